"""Reads a MATLAB file: its arguments, and the files beside it that it uses."""

import os
import re
from collections.abc import Iterator
from pathlib import Path

from workbench import InputError, read_bytes, read_text
from workbench_adapters.programs.program import MAX_BYTES, check_size

_BLOCK_COMMENT = re.compile(r"^[ \t]*[%#]\{[ \t]*$.*?^[ \t]*[%#]\}[ \t]*$", re.M | re.S)
# A quote after a name, a bracket, a dot or another quote is a transpose.
_TEXT_OR_COMMENT = re.compile(
    r"""((?<![\w)\]}.'])'(?:[^'\n]|'')*'|"[^"\n]*")|[%#].*|(\.\.\..*\n)"""
)
_HEADER = re.compile(r"\s*function\b\s*(?:(?:\[[^\]]*\]|\w+)\s*=\s*)?\w+[ \t]*(?:\(([^)]*)\))?")
_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
#: With these a program can call a function whose name is not written anywhere.
_COMPUTED_CALL = re.compile(r"\b(eval|evalc|str2func)\b|\bfeval\s*\(\s*(\[|sprintf|strcat)")
_READS_DATA = re.compile(
    r"\b(load|fopen|importdata|csvread|dlmread|textread|fileread|xlsread|readmatrix)\b"
)
_DATA_SUFFIXES = {".mat", ".txt", ".dat", ".csv", ".xls", ".xlsx"}


def code_of(text: str) -> str:
    """The text without its comments, and with continued lines joined."""
    return _TEXT_OR_COMMENT.sub(lambda found: found[1] or " ", _BLOCK_COMMENT.sub("", text))


def words_of(code: str) -> set[str]:
    return set(re.findall(r"[^\W\d]\w*", code))


def arguments_of(code: str, path: Path) -> list[str]:
    header = _HEADER.match(code)
    usual = f"function [best, x] = {path.stem}(N, Max_iter, lb, ub, dim, fobj)"
    if not header:
        raise InputError(
            f"{path} is a script, so it cannot be given an objective. Name the file of the "
            f"method's function, or make this one a function that starts:\n  {usual}"
        )
    names = [name.strip() for name in (header[1] or "").split(",") if name.strip()]
    if wrong := [name for name in names if not re.fullmatch(r"~|[A-Za-z]\w*", name, re.A)]:
        raise InputError(f"{path}: {wrong[0]!r} is not the name of an argument")
    if len(names) < 3:
        raise InputError(
            f"{path} takes ({', '.join(names)}), but it needs an argument for the objective "
            f"and one for each bound, as in:\n  {usual}"
        )
    return names


def defaults_of(code: str, arguments: list[str]) -> dict[str, float | None]:
    """The arguments for which the function tests whether they were given."""
    body = re.split(r"^\s*function\b", code, flags=re.M)[1]
    defaults: dict[str, float | None] = {}
    for place, name in enumerate(arguments, start=1):
        tests = (
            rf"nargin\s*(?:<\s*{place}|(?:<=|==)\s*{place - 1})\b"
            rf"|~\s*exist\s*\(\s*['\"]{name}['\"][^)]*\)"
        )
        empty = rf"(?:\s*\|\|?\s*isempty\s*\(\s*{name}\s*\))?"
        stated = rf"(?:{tests}){empty}[\s,;)]*{name}\s*=\s*({_NUMBER})\s*[;,\n]"
        if found := re.search(stated, body):
            defaults[name] = float(found[1])
        elif re.search(rf"(?:{tests})(?:(?!\bend\b).)*?\b{name}\s*=[^=]", body, re.S):
            defaults[name] = None
    return defaults


def files_of(path: Path) -> dict[str, bytes]:
    """The program and all that it names, however indirectly, with MATLAB text as UTF-8.

    Other programs in its folder are left out, so that an edit to them outdates none of its runs.
    """
    root = path.parent
    files, words, code = {}, {"private"}, ""
    new = [path]
    while new:
        for file in new:
            if file.suffix.lower() == ".m":
                text = read_text(file, legacy=True)
                content, code = text.encode(), f"{code}\n{code_of(text)}"
            else:
                content = read_bytes(file, MAX_BYTES)
            files[file.relative_to(root).as_posix()] = content
            check_size(path, files)
        words |= words_of(code)
        new = [f for f in _used(root, words, code) if f.relative_to(root).as_posix() not in files]
    return dict(sorted(files.items()))


def outside_helpers(code: str) -> tuple[Path, ...]:
    """The functions in folders that the program adds to Octave's path by their absolute names."""
    added = re.findall(r"""\baddpath\s*\(\s*(genpath\s*\(\s*)?['"]([^'"]+)""", code)
    found: set[Path] = set()
    for with_subfolders, name in added:
        if Path(name).is_absolute():
            found |= set(Path(name).glob("**/*.m" if with_subfolders else "*.m"))
    return tuple(sorted(found))


def _used(root: Path, words: set[str], code: str) -> Iterator[Path]:
    any_function, any_data = bool(_COMPUTED_CALL.search(code)), bool(_READS_DATA.search(code))
    for folder, subfolders, names in os.walk(root):
        subfolders[:] = [
            name
            for name in subfolders
            if not name.startswith(".")
            and ("genpath" in words or name.lstrip("+@") in words or _quoted(name, code))
        ]
        for file in (Path(folder, name) for name in names if not name.startswith(".")):
            if file.suffix == ".m":
                used = file.stem in words or any_function or file.parent.name.startswith("@")
            else:
                # `M_%d.txt` names `M_3.txt`.
                named = re.split(r"\d", file.stem)[0] in code
                used = any_data and named and file.suffix.lower() in _DATA_SUFFIXES
            if used and file.is_file():
                yield file


def _quoted(folder: str, code: str) -> bool:
    return bool(re.search(rf"""['"/\\]{re.escape(folder)}['"/\\]""", code))
