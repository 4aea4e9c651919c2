"""Reads a MATLAB file: its arguments, and the files beside it that it uses."""

import os
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from pathlib import Path

from workbench import InputError, digest, read_bytes, read_text
from workbench.matlab_syntax import NUMBER, Header, code_of, texts_of, words_of
from workbench_adapters.programs.program import MAX_BYTES, check_size

#: With these a program can call a function whose name is not written anywhere.
_COMPUTED_CALL = re.compile(r"\b(eval|evalc|str2func)\b|\bfeval\s*\(\s*(\[|sprintf|strcat)")
_READS_DATA = re.compile(
    r"\b(load|fopen|importdata|csvread|dlmread|textread|fileread|xlsread|readmatrix)\b"
)
#: Stored runs have digests in which a block comment ends at the first closing mark.
_UNNESTED_COMMENT = re.compile(r"^[ \t]*[%#]\{[ \t]*$.*?^[ \t]*[%#]\}[ \t]*$", re.M | re.S)
_DATA_SUFFIXES = {".mat", ".txt", ".dat", ".csv", ".xls", ".xlsx"}


def arguments_of(header: Header, path: Path) -> list[str]:
    names = header.arguments
    usual = f"function [best, x] = {path.stem}(N, Max_iter, lb, ub, dim, fobj)"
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
        stated = rf"(?:{tests}){empty}[\s,;)]*{name}\s*=\s*({NUMBER})\s*[;,\n]"
        if found := re.search(stated, body):
            defaults[name] = float(found[1])
        elif re.search(rf"(?:{tests})(?:(?!\bend\b).)*?\b{name}\s*=[^=]", body, re.S):
            defaults[name] = None
    return defaults


def codes_of(files: Mapping[str, bytes]) -> dict[str, str]:
    """The MATLAB files among these, without their comments."""
    return {n: code_of(content.decode()) for n, content in files.items() if is_code(n)}


def is_code(file: str | Path) -> bool:
    return str(file).lower().endswith(".m")


def globals_of(code: str) -> list[str]:
    """What follows each `global`."""
    return re.findall(r"\bglobal[ \t]+([\w \t]+)", code)


def files_of(path: Path) -> dict[str, bytes]:
    """The program and all that it names, however indirectly, with MATLAB text as UTF-8.

    Other programs in its folder are left out, so that an edit to them outdates none of its runs.
    """
    files: dict[str, bytes] = {}
    new = {path.name: path}
    while new:
        for name, file in new.items():
            text = read_text(file, legacy=True) if is_code(file) else None
            files[name] = read_bytes(file, MAX_BYTES) if text is None else text.encode()
            check_size(path, files)
        used = _used(path.parent, "\n".join(codes_of(files).values()))
        new = {n: file for file in used if (n := relative_name(path.parent, file)) not in files}
    return dict(sorted(files.items()))


def problem_files(paths: Sequence[Path], folder: Path) -> tuple[dict[str, bytes], list[Path]]:
    """What a problem's functions use, by paths from the first one's folder; and what lies outside.

    Besides `files_of` each, this has every file that they name in quotes, wherever it lies.
    """
    files: dict[str, bytes] = {}
    home, outside, waiting = paths[0].parent, set(), list(paths)
    folders = [*(path.parent for path in paths), folder]
    while waiting:
        if relative_name(home, path := waiting.pop()) in files:
            continue
        own = files_of(path) if is_code(path) else {path.name: read_bytes(path, MAX_BYTES)}
        files |= {relative_name(home, path.parent / name): c for name, c in own.items()}
        check_size(paths[0], files)
        code = "\n".join(codes_of(own).values())
        outside |= set(outside_helpers(code))
        texts = {text.replace("\\", "/") for text in texts_of(code) if text}
        texts |= set(re.findall(r"\bload[ \t]+([\w./-]+)", code))
        if re.search(r"\baddpath\b", code):
            relative = [text for text in texts if not Path(text).is_absolute()]
            folders += _existing([path.parent], relative, os.path.isdir)
        names = [*texts, *(f"{t}.mat" for t in texts), *(f"{word}.m" for word in words_of(code))]
        absolute = {name for name in names if Path(name).is_absolute()}
        outside |= set(_existing([home], absolute, os.path.isfile))
        waiting += _existing([path.parent, *folders], set(names) - absolute, os.path.isfile)
    return dict(sorted(files.items())), sorted(outside)


def _existing(
    folders: list[Path], names: Iterable[str], exists: Callable[[Path], bool]
) -> list[Path]:
    """Each name in the first folder that has it."""
    found = (next((p / name for p in folders if exists(p / name)), None) for name in sorted(names))
    return list(filter(None, found))


def relative_name(folder: Path, path: Path) -> str:
    return Path(os.path.relpath(path, folder)).as_posix()


def code_digest(files: Mapping[str, bytes]) -> str:
    """Comments and layout do not change it."""

    def lines(content: bytes) -> list[str]:
        code = code_of(_UNNESTED_COMMENT.sub("", content.decode()))
        return list(filter(None, map(str.strip, code.splitlines())))

    return digest({n: lines(c) if is_code(n) else c for n, c in files.items()})


def words_reached(mains: Iterable[Path], files: Mapping[str, bytes]) -> set[str]:
    """The words of these files, and of the helpers that they name, however indirectly."""
    helpers = {Path(name).stem: code for name, code in codes_of(files).items()}
    words = {main.stem for main in mains}
    while named := words & helpers.keys():
        words |= words_of(" ".join(helpers.pop(name) for name in named))
    return words


def compares_vectors(main: Path, files: Mapping[str, bytes]) -> bool:
    """Does the program speak of dominance and of a front?"""
    text = " ".join(words_reached([main], files)).lower()
    return "domina" in text and bool(re.search("pareto|crowding|archive|front|grid[a-z]", text))


def outside_helpers(code: str) -> tuple[Path, ...]:
    """The functions in folders that the program adds to Octave's path by their absolute names."""
    added = re.findall(r"""\baddpath\s*\(\s*(genpath\s*\(\s*)?['"]([^'"]+)""", code)
    found: set[Path] = set()
    for with_subfolders, name in added:
        if Path(name).is_absolute():
            found |= set(Path(name).glob("**/*.m" if with_subfolders else "*.m"))
    return tuple(sorted(found))


def _used(root: Path, code: str) -> Iterator[Path]:
    words = {"private", *words_of(code)}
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
