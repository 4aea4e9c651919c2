"""What a system file inherits through `extends`."""

from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from workbench import extended_files, read_notes
from workbench_dispatch.builtin import system_paths
from workbench_dispatch.series import with_series

#: These speak of one system's very figures.
_NOT_INHERITED = ("aliases", "variants", "data_status")


def resolve_extends(
    document: Mapping[str, Any],
    name: str,
    path: Path | None = None,
    known: Mapping[str, Path] | None = None,
    tables: Collection[str] | None = None,
) -> tuple[dict[str, Any], tuple[str, ...]]:
    """Return the document's keys with the inherited ones, and the notes of all their files.

    `known` has the files of the built-in names. The keys of a table override one by one, unless
    `tables` leaves it out. Any other key replaces the whole.
    """
    builtin = system_paths() if known is None else known
    files = [(path, dict(document)), *extended_files(document, path or name, builtin)]
    merged: dict[str, Any] = {}
    for file, keys in reversed(files):
        unit = keys.get("power_unit", merged.get("power_unit", "MW"))
        child, base = with_series(keys, file.parent if file else Path(), unit), merged
        own = [*_NOT_INHERITED, "citation"] if "source" in child else _NOT_INHERITED
        merged = {key: value for key, value in base.items() if key not in own} | child
        for key in child if tables is None else tables:
            if isinstance(base.get(key), dict) and isinstance(child.get(key), dict):
                merged[key] = base[key] | child[key]
    return merged, tuple(note for file, _ in files if file for note in read_notes(file))
