"""The key `extends`, by which a problem's file builds on another."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from workbench.contracts.errors import InputError, unknown
from workbench.files.documents import read_toml


def locate(
    source: str | Path, folder: Path, known: Mapping[str, Path], what: str = "system"
) -> Path:
    """The file of a name in `known`, or of a path that starts from `folder`."""
    if isinstance(source, str) and source in known:
        return known[source]
    path = folder / Path(str(source).replace("\\", "/")).expanduser()
    for candidate in (path, Path(f"{path}.toml")):
        if candidate.is_file():
            return candidate
    if path.suffix:
        raise InputError(f"there is no file {path}")
    raise InputError(unknown(what, str(source), known))


def extended_files(
    document: Mapping[str, Any], path: Path | str, known: Mapping[str, Path], what: str = "system"
) -> Iterator[tuple[Path, dict[str, Any]]]:
    """The path and keys of the file that a document extends, then of the one that this extends.

    A document that has no file gives its name as `path`. A circle raises `InputError`.
    """
    chain = [path] if isinstance(path, Path) else []
    while isinstance(document.get("extends"), str):
        try:
            parent = locate(document["extends"], chain[-1].parent if chain else Path(), known, what)
        except InputError as error:
            raise InputError(f"{path}: extends: {error}") from None
        if parent.resolve() in [file.resolve() for file in chain]:
            circle = " -> ".join(file.name for file in [*chain, parent])
            raise InputError(f"{path}: extends is circular: {circle}")
        path, document = parent, read_toml(parent)
        chain.append(parent)
        yield parent, document
