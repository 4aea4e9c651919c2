"""Where the shipped data are, and which files are about microgrids."""

import contextlib
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from workbench import InputError, read_toml, unknown

DATA = Path(__file__).parent / "data"
#: The paper's system at its ratings. It is there to be extended, so it is not listed as a problem.
BASE = "mmg6"
_OWN_KEYS = {"microgrids", "microgrid", "regions", "ties"}


def system_paths() -> dict[str, Path]:
    return {path.stem: path for path in sorted((DATA / "systems").glob("*.toml"))}


def problem_names() -> list[str]:
    return [name for name in system_paths() if name != BASE]


def aliases_of(name: str) -> tuple[str, ...]:
    """The paper's names for its cases."""
    case = re.fullmatch(rf"{BASE}-(\d[ab]?)", name)
    return (f"Rashidi case {case[1]}", f"6-microgrid case {case[1]}") if case else ()


def locate(source: str | Path, folder: Path) -> Path:
    """The file of a built-in system, or a file named relative to `folder`."""
    known = system_paths()
    if isinstance(source, str) and source in known:
        return known[source]
    path = folder / Path(str(source).replace("\\", "/")).expanduser()
    for candidate in (path, Path(f"{path}.toml")):
        if candidate.is_file():
            return candidate
    if path.suffix:
        raise InputError(f"there is no file {path}")
    raise InputError(unknown("system of microgrids", str(source), known))


def is_about_microgrids(path: Path, document: Mapping[str, Any]) -> bool:
    """Does this file, or one that it extends, have a key that only microgrid files have?"""
    seen = set()
    with contextlib.suppress(InputError):
        while not _OWN_KEYS & set(document):
            if path.resolve() in seen or not isinstance(document.get("extends"), str):
                return False
            seen.add(path.resolve())
            path = locate(document["extends"], path.parent)
            document = read_toml(path)
        return True
    return str(document["extends"]).startswith("mmg")  # a mistyped name of ours
