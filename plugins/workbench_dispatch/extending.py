"""What a system file takes from other files: `extends`, and `demand = { file = "day.csv" }`."""

from collections.abc import Collection, Mapping
from itertools import pairwise
from pathlib import Path
from typing import Any

from workbench import InputError, extended_files, read_notes, read_table
from workbench_dispatch.builtin import system_paths

#: These speak of one system's very figures.
_NOT_INHERITED = ("aliases", "variants", "data_status")
#: The keys whose columns are converted if they state another unit of power.
_POWERS = {"demand", "available", "p_min", "p_max", "power"}
_POWERS |= {"charge_max", "discharge_max", "buy_max", "sell_max"}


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
        child, base = _with_series(keys, file.parent if file else Path(), unit), merged
        own = [*_NOT_INHERITED, "citation"] if "source" in child else _NOT_INHERITED
        merged = {key: value for key, value in base.items() if key not in own} | child
        for key in child if tables is None else tables:
            if isinstance(base.get(key), dict) and isinstance(child.get(key), dict):
                merged[key] = base[key] | child[key]
    return merged, tuple(note for file, _ in files if file for note in read_notes(file))


def _with_series(value: Any, folder: Path, power_unit: str, key: str = "") -> Any:
    """A document in which each `{ file, column }` is replaced by that column's numbers."""
    if isinstance(value, list):
        return [
            _with_series(item, folder, power_unit, key) if isinstance(item, dict) else item
            for item in value
        ]
    if not isinstance(value, dict):
        return value
    if not (key and "file" in value and value.keys() <= {"file", "column"}):
        return {name: _with_series(item, folder, power_unit, name) for name, item in value.items()}
    if not all(isinstance(text, str) for text in value.values()):
        raise InputError(f"{key}: file and column must be texts in quotation marks")
    table = read_table(folder / value["file"].replace("\\", "/"))
    hour = table.find("hour", "time", "period", "t")
    others = [at for at in range(len(table.headers)) if at != hour and table.is_numeric(at)]
    is_obvious = len(others) == 1 and "column" not in value
    column = others[0] if is_obvious else table.column(value.get("column", key))
    if hour is not None and table.is_numeric(hour):
        for row, (before, now) in enumerate(pairwise(table.numbers(hour)), start=1):
            if (now - before) % 24 != 1:
                raise table.error(row, hour, f"expected hour {before + 1:g}, not {now:g}")
    return table.numbers(column, power=power_unit if key in _POWERS else "").tolist()
