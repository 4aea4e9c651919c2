"""The folder in which Octave runs a copy of a program, with stand-ins for what Octave lacks."""

import io
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from importlib.resources import files as package_files
from pathlib import Path, PurePosixPath

import numpy as np

from workbench import matlab_syntax as syntax
from workbench_adapters.matlab.source import is_code

#: These do nothing. `rng` is among them, since the run's seed decides the random numbers.
_IDLE_CALLS = """
    addpoints animatedline annotation area axes axis bar barh beep box boxplot caxis cla clc clf
    close colorbar colormap contour contour3 contourf delete drawnow errorbar exportgraphics figure
    fill fplot gca gcf get getframe grid histogram hold image imagesc legend line loglog mesh meshc
    movegui msgbox nexttile patch pause pcolor plot plot3 print quiver refreshdata rng saveas
    scatter scatter3 semilogx semilogy set sgtitle shading shg stairs stem subplot surf surfc text
    tiledlayout title view waitbar xlabel xlim xticklabels xticks ylabel ylim yticks yyaxis zlabel
    zlim savefig workbench_keep_seed xline yline xlswrite writematrix
    gaoptimset optimoptions psoptimset saoptimset
"""
_IDLE = "function varargout = {}(varargin)\n  varargout(1:nargout) = {{struct()}};\nend\n"
# A stand-in for `rand` itself would slow every draw, so the copy calls another function to reseed.
_RESEEDING = re.compile(
    r"""\brandn?(?=[ \t]*\([ \t]*['"](?:seed|state|twister)['"][ \t]*,"""
    r"|[ \t]+(?:seed|state|twister)[ \t]+\w)",
    re.I,
)
#: Likewise, only those calls of these are redirected that have options which Octave may lack.
_WITH_OPTIONS = re.compile(r"(?<![\w.])(sum|prod|mean|median|min|max|any|all|std|var|round) *\(")
_OWN = ("serve", "objective", "given", "evaluate")


def function_name(name: str) -> str:
    """The name under which Octave finds a file. `GWO (1).m` cannot keep its own."""
    path = PurePosixPath(name)
    if re.fullmatch(r"[A-Za-z]\w{0,62}\.m", path.name, re.A):
        return path.stem
    return "workbench_" + re.sub(r"\W", "_", path.stem, flags=re.A)[:50]


def script_name(name: str) -> str:
    """A script may have a variable that is called like its file."""
    return f"workbench_script_{function_name(name)}"[:63]


@dataclass(frozen=True)
class Workspace:
    #: The main file as the user wrote it. Octave works in the copy of its folder.
    path: Path
    #: The contents of each file, by its path from that folder.
    files: Mapping[str, bytes]
    #: Those that are run as scripts, each under its `script_name`.
    scripts: tuple[str, ...] = ()
    #: Files of the adapter's making, which take the place of the user's.
    replacements: Mapping[str, bytes] = field(default_factory=dict)

    def home(self, folder: Path) -> Path:
        """Deep enough for the files that lie above it."""
        return folder.joinpath("program", *"_" * max(name.count("../") for name in self.files))

    def fill(self, folder: Path) -> dict[str, str]:
        """Write the copies and the adapter's own files. Return the original of each copy."""
        own = {f"workbench_{name}": _packaged(f"workbench_{name}") for name in _OWN}
        words, originals = {"workbench_keep_seed", "workbench_outputs"}, {}
        for name, copy, content in self._copies():
            if is_code(name):
                content = _adapted(content.decode(), self.files).encode()
                words |= syntax.words_of(syntax.code_of(content.decode()))
            target = Path(os.path.normpath(self.home(folder) / copy))
            target.parent.mkdir(parents=True, exist_ok=True)
            target.write_bytes(content)
            if name.lower().endswith(".xlsx"):
                _save_numbers(content, f"{target}.mat")
            shown = self.path if name == self.path.name else self.path.parent / name
            originals[str(target)] = os.path.normpath(shown)
        for name, content in self.replacements.items():
            (self.home(folder) / name).write_bytes(content)
            originals.pop(str(self.home(folder) / name), None)
        stand_ins = {name: _IDLE.format(name) for name in _IDLE_CALLS.split()} | _toolbox()
        stand_ins["RandStream"] = _packaged("RandStream")
        while called := syntax.words_of(" ".join(stand_ins.get(w, "") for w in words)) - words:
            words |= called  # one stand-in may call another
        wanted = (words & stand_ins.keys()) - {Path(name).stem for name in originals}
        for name, text in (own | {name: stand_ins[name] for name in wanted}).items():
            (folder / f"{name}.m").write_text(text, encoding="utf-8")
        return originals

    def _copies(self) -> Iterator[tuple[str, PurePosixPath, bytes]]:
        """Each file's name, a place for a copy, and that copy's contents."""
        for name, content in self.files.items():
            yield name, PurePosixPath(name), content
            if is_code(name):
                yield name, PurePosixPath(name).with_name(f"{function_name(name)}.m"), content
        for name in self.scripts:
            for stem, text in _split_script(self.files[name].decode(), script_name(name)).items():
                yield name, PurePosixPath(name).with_name(f"{stem}.m"), text.encode()


def _split_script(text: str, name: str) -> dict[str, str]:
    """Octave sees a script's functions too late, so each gets a file. Lines keep their numbers."""
    functions: dict[str, list[syntax.Statement]] = {}
    for one in syntax.statements(syntax.masked(text)):
        if header := syntax.header_of(one.text):
            inside = functions[header.name] = []
        if functions and "function" in one.blocks:
            inside.append(one)
    parts, body = {}, text
    for function, inside in functions.items():
        start, end = inside[0].start, inside[-1].end
        parts[function] = "\n" * (inside[0].line - 1) + f"{text[start:end]}\n"
        body = body[:start] + re.sub(r".", " ", text[start:end]) + body[end:]
    return {**parts, name: f"{body}\n1;\n"}


def _save_numbers(workbook: bytes, target: str) -> None:
    """For the stand-in of `xlsread`: each sheet as a matrix, with NaN for what is no number."""
    from openpyxl import load_workbook
    from scipy.io import savemat

    sheets = load_workbook(io.BytesIO(workbook), data_only=True).worksheets
    matrices = np.empty(len(sheets), dtype=object)
    for at, sheet in enumerate(sheets):
        rows = sheet.iter_rows(min_row=1, min_col=1, values_only=True)
        cells = [[v if isinstance(v, int | float) else np.nan for v in row] for row in rows]
        matrices[at] = np.array(cells, dtype=float, ndmin=2)
    savemat(target, {"sheets": matrices, "names": np.array([s.title for s in sheets], object)})


def _adapted(text: str, files: Iterable[str]) -> str:
    for name in files:  # as Windows writes a path
        text = text.replace(name.replace("/", "\\"), name)
    mask = syntax.masked(text)
    for call in reversed(list(_WITH_OPTIONS.finditer(mask))):
        places = syntax.call_arguments(mask, call.end() - 1)
        options = {re.sub(r"""\s|['"]$""", "", text[at]).lower() for at in places[1:]}
        has_options = options & {f"{q}{word}" for q in "'\"" for word in ("all", "omitnan")}
        if has_options or (call[1] == "round" and options):
            name = "workbench_round(" if call[1] == "round" else f"workbench_reduce(@{call[1]}, "
            mask = f"{mask[: call.start()]}{name}{mask[call.end() :]}"
            text = f"{text[: call.start()]}{name}{text[call.end() :]}"
    return _RESEEDING.sub("workbench_keep_seed", text)


def _packaged(name: str) -> str:
    return (package_files(__package__) / f"{name}.m").read_text(encoding="utf-8")


def _toolbox() -> dict[str, str]:
    """Each function gets a file, so that a helper of the same name can take its place."""
    pattern = r"^function (?:\w+|\[.*?\]) = (\w+)\(.*?^end$"
    functions = re.finditer(pattern, _packaged("toolbox"), re.M | re.S)
    return {found[1]: f"{found[0]}\n" for found in functions}
