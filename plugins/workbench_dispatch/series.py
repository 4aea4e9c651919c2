"""Hourly series that a system file takes from a table: `demand = { file = "day.csv" }`."""

from itertools import pairwise
from pathlib import Path
from typing import Any

from workbench import InputError, read_table

#: The keys whose columns are converted if they state another unit of power.
_POWERS = {"demand", "available", "p_min", "p_max", "power"}
_POWERS |= {"charge_max", "discharge_max", "buy_max", "sell_max"}


def with_series(value: Any, folder: Path, power_unit: str, key: str = "") -> Any:
    """A document in which each `{ file, column }` is replaced by that column's numbers."""
    if isinstance(value, list):
        return [
            with_series(item, folder, power_unit, key) if isinstance(item, dict) else item
            for item in value
        ]
    if not isinstance(value, dict):
        return value
    if not (key and "file" in value and value.keys() <= {"file", "column"}):
        return {name: with_series(item, folder, power_unit, name) for name, item in value.items()}
    if not all(isinstance(text, str) for text in value.values()):
        raise InputError(f"{key}: file and column must be texts in quotation marks")
    table = read_table(folder / value["file"].replace("\\", "/"))
    hour = table.find("hour", "time", "period", "t")
    others = [at for at in table.columns if at != hour and table.is_numeric(at)]
    is_obvious = len(others) == 1 and "column" not in value
    column = others[0] if is_obvious else table.column(value.get("column", key))
    if hour is not None and table.is_numeric(hour):
        for row, (before, now) in enumerate(pairwise(table.numbers(hour)), start=1):
            if (now - before) % 24 != 1:
                raise table.error(row, hour, f"expected hour {before + 1:g}, not {now:g}")
    return table.numbers(column, power=power_unit if key in _POWERS else "").tolist()
