"""Has GNU Octave run a MATLAB data file, and save its variables."""

import os
import re
import shutil
import subprocess
import tempfile
from pathlib import Path

from workbench.contracts.errors import InputError
from workbench.files.literals import CASE_COLUMNS, CASE_INDICES

MAX_SECONDS = 120
_FUNCTION = re.compile(r"(?:\s|[%#].*+)*+function\b\s*(?:([^=(\n]*)=)?")
#: Paths and names travel in the environment, which the file's `clear all` does not touch.
_SAVE = """
function value = workbench_data(value)
  if isstruct(value)
    for entry = 1:numel(value)
      for name = fieldnames(value)'
        value(entry).(name{1}) = workbench_data(value(entry).(name{1}));
      end
    end
  elseif iscell(value)
    value = cellfun(@workbench_data, value, 'UniformOutput', false);
  elseif isnumeric(value) || islogical(value)
    value = full(double(value));
  elseif ~ischar(value)
    value = [];
  end
end
"""
_RUN = """
addpath(getenv('WORKBENCH_FOLDER'), '-end');
{call};
workbench_ = struct();
for workbench_name = setdiff(who(), {{'ans', 'workbench_'}})(:)'
  workbench_.(workbench_name{{1}}) = workbench_data(eval(workbench_name{{1}}));
end
save('-v6', fullfile(getenv('WORKBENCH_FOLDER'), 'saved.mat'), '-struct', 'workbench_');
"""
#: What MATPOWER's functions of indices return, in order, for machines that do not have them.
_INDEX_FUNCTIONS = {
    "idx_bus": f"PQ PV REF NONE {CASE_COLUMNS['bus']}",
    "idx_gen": CASE_COLUMNS["gen"].replace("PC1", "MU_PMAX MU_PMIN MU_QMAX MU_QMIN PC1"),
    "idx_brch": CASE_COLUMNS["branch"].replace("ANGMIN", "PF QF PT QT MU_SF MU_ST ANGMIN"),
    "idx_cost": f"PW_LINEAR POLYNOMIAL {CASE_COLUMNS['gencost']}",
}
_CODES = {"PQ": 1, "PV": 2, "REF": 3, "NONE": 4, "PW_LINEAR": 1, "POLYNOMIAL": 2}


def find_octave() -> str:
    """The path of GNU Octave, or an `InputError` that says how to install it."""
    if found := shutil.which("octave-cli") or shutil.which("octave"):
        return found
    raise InputError(
        "a MATLAB file runs in GNU Octave, which is not on the PATH. Install it:\n"
        "  Debian, Ubuntu  sudo apt-get install octave\n"
        "  macOS           brew install octave\n"
        "  Windows         winget install GNU.Octave, then add the folder of\n"
        "                  octave-cli.exe to the PATH"
    )


def saved_by_octave(text: str, file: Path) -> bytes:
    """A `.mat` file of a script's variables, or of what a function without arguments returns."""
    call = "source(fullfile(getenv('WORKBENCH_FOLDER'), 'workbench_file.m'))"
    if function := _FUNCTION.match(text):
        if not (outputs := re.findall(r"[A-Za-z]\w*", function[1] or "", re.ASCII)):
            raise InputError(f"{file}: its function returns nothing; return the data from it")
        call = f"[{', '.join(outputs)}] = workbench_file()"
    files = {"workbench_file": text, "workbench_data": _SAVE}
    indices = CASE_INDICES | _CODES
    files["define_constants"] = "".join(f"{name} = {at};\n" for name, at in indices.items())
    for name, returned in _INDEX_FUNCTIONS.items():
        # 0 stands for a column of results. Four more of these may follow.
        values = [indices.get(word, 0) for word in returned.split()] + [0] * 4
        files[name] = f"function varargout = {name}\nvarargout = num2cell({values});\n"
    with tempfile.TemporaryDirectory(prefix="workbench-octave-") as folder:
        for name, code in files.items():
            Path(folder, f"{name}.m").write_text(code, encoding="utf-8")
        options = ("--norc", "--quiet", "--no-history", "--no-window-system", "--eval")
        try:
            done = subprocess.run(
                [find_octave(), *options, _RUN.format(call=call)],
                cwd=file.parent,
                env=os.environ | {"WORKBENCH_FOLDER": folder},
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.PIPE,
                timeout=MAX_SECONDS,
                check=False,
            )
        except subprocess.TimeoutExpired:
            raise InputError(f"{file}: Octave did not finish it in {MAX_SECONDS} s") from None
        if (saved := Path(folder, "saved.mat")).exists() and not done.returncode:
            return saved.read_bytes()
    said = done.stderr.decode(errors="replace").replace(f"{folder}/workbench_file.m", file.name)
    errors = re.findall(r"(?m)^(?:parse )?error:? (?!ignoring const).*", said)
    raise InputError(f"{file}: Octave stopped before its end: {errors[0] if errors else 'exit'}")
