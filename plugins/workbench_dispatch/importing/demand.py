"""The demand: one figure, or loads by hour, by bus or by region."""

import math
import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from workbench import Array, InputError, Table, read_table, read_variables, table_of
from workbench_dispatch.importing.draft import Draft, few, is_called, tidy
from workbench_dispatch.importing.hours import in_hour_order
from workbench_dispatch.importing.series import PLACE, Series, is_power, megawatts, read_series
from workbench_dispatch.importing.vocabulary import DEMAND

_LOAD = re.compile("load|demand|consumption")
_PART = re.compile(rf"(?:{PLACE.pattern}|{DEMAND.pattern}|[zbr])*(?:\d+|[a-z])?(?:load|demand)?")
_HOURLY = re.compile(r"(?:load|demand|pd)?(?:hour|hr|h|t|period|interval)?(\d+)(?:load|demand)?")
_SUM = "to sum several, give --demand-columns NAME,NAME"


def add_demand(draft: Draft, demand: float | str | Path, names: Sequence[str]) -> None:
    try:
        return draft.put("demand", [float(demand)], "as given")  # type: ignore[arg-type]
    except (TypeError, ValueError):
        if not Path(str(demand).rpartition("#")[0] or str(demand)).exists():
            raise InputError(f"--demand {demand}: neither a number of MW nor a file") from None
    path, evaluate = Path(str(demand)), draft.choices.evaluate
    variables = read_variables(path, evaluate=evaluate)
    if variables and not variables.chosen:
        own = [n for n in variables.found if DEMAND.fullmatch(Table.key(variables.short(n)))]
        if len(own) == 1:
            return add_loads(draft, table_of(variables, own), names)
    return add_loads(draft, read_table(path, evaluate=evaluate), names)


def add_loads(draft: Draft, table: Table, names: Sequence[str] = (), unstated: float = 1) -> None:
    """The sum of the columns `names`, or else of those that hold loads."""
    series = read_series(table, draft.choices)
    table = series.table
    if series.place is not None and not (series.timed or names) and _has_hours_across(series):
        used = series.figures
        values = np.array([megawatts(table, c, unstated, least=-math.inf).sum() for c in used])
    else:
        used = [_named(series, name) for name in names] or _load_columns(series)
        values = _by_hour(series, used, draft, unstated)
    is_sum = len(used) > 1 or series.place is not None
    if values.min() < 0:
        raise table.refusal(f"the loads add up to {values.min():g} MW; give them as positive")
    source = few(map(table.label, used), 3)
    if series.place is not None:
        source += f" over {table.label(series.place)}"
    source = f"{table.path.name}, {'the sum of ' * is_sum}{source}"
    draft.put("demand", tidy(values) if is_sum else values.tolist(), source)
    if len(used) > 1 and not names and series.place is None:
        draft.assumptions.append("The columns of loads are taken as regions, and are added up.")
    series.note_others(used, draft)
    capacity = sum(draft.p_max)
    if not is_power(table, used[0]) and 0 < values.max() <= 1.5 and capacity > 20:
        draft.doubts.append(
            f"The demand is at most {values.max():g} MW, for units of {capacity:g} MW. Is it a "
            "share of the peak, or in GW?"
        )


def _named(series: Series, name: str) -> int:
    table = series.table
    found = [column for column in series.figures if is_called(table.headers[column], name)]
    if len(found) != 1 and name.isdecimal():
        found = [column for column in series.figures if column + 1 == int(name)]
    return found[0] if len(found) == 1 else table.column(name)


def _has_hours_across(series: Series) -> bool:
    """A row for each bus, and a column for each hour."""
    hours = [_HOURLY.fullmatch(series.table.keys[column]) for column in series.figures]
    numbers = [int(hour[1]) for hour in hours if hour]
    return len(numbers) == len(hours) > 1 and bool((np.diff(numbers) == 1).all())


def _load_columns(series: Series) -> list[int]:
    table, keys = series.table, series.table.keys
    columns = [
        c for c in series.figures if is_power(table, c) is not False or DEMAND.fullmatch(keys[c])
    ]
    columns = [c for c in columns if len(table) == 1 or not table.counts(c)] or columns
    named = [column for column in columns if DEMAND.fullmatch(keys[column])]
    totals = [c for c in columns if re.fullmatch("(total|sum|system)(load|demand)?", keys[c])]
    parts = [c for c in columns if c not in named + totals and keys[c] and _PART.fullmatch(keys[c])]
    loads = [c for c in columns if c not in named + totals and _LOAD.search(keys[c])]
    if len(totals) == 1 and set(named) <= set(totals):
        return totals
    if len(named) == 1 and not loads:
        return named
    if not named and len(loads or columns) == 1:
        return loads or columns
    is_numbered = parts and all(
        re.search(r"\d|load|demand|zone|region|area|bus", keys[c]) for c in parts
    )
    is_distinct = len({keys[column] for column in parts}) == len(parts)
    # Bare numbers name regions under a date. Under an hour alone they may be days or scenarios.
    are_places = len(set(series.timed)) > 1 or not all(keys[column].isdigit() for column in parts)
    if not named and parts == columns and is_numbered and is_distinct and are_places:
        return parts
    found = few(map(table.label, columns or series.figures)) or "no column of numbers"
    raise table.refusal(f"expected one column named demand; it has {found}; {_SUM}")


def _by_hour(series: Series, used: list[int], draft: Draft, unstated: float) -> Array:
    table, place = series.table, series.place
    least = 0 if len(used) == 1 and place is None else -math.inf  # a bus may feed power in

    def load(part: Table) -> Array:
        return np.sum([megawatts(part, column, unstated, least=least) for column in used], axis=0)

    if place is None:
        _check_rows_are_hours(series, used)
        return load(in_hour_order(table, series.hour, draft))
    by_place: dict[str, list[int]] = {}
    for row, name in enumerate(table.texts(place)):
        by_place.setdefault(name, []).append(row)
    if not series.timed:
        if len(by_place) < len(table):
            raise table.refusal(f"{table.label(place)} repeats, so add a column 'hour'")
        return load(table).sum(keepdims=True)
    parts = [in_hour_order(table.take(rows), series.hour, draft) for rows in by_place.values()]
    if len({tuple(tuple(part.texts(c)) for c in series.timed) for part in parts}) > 1:
        raise table.refusal(f"each of {table.label(place)} must have the same hours")
    return np.sum([load(part) for part in parts], axis=0)


def _check_rows_are_hours(series: Series, used: list[int]) -> None:
    table = series.table
    if series.timed or len(table) == 1:
        return
    for column in set(table.columns) - set(used):
        cells = table.texts(column)
        is_label = not table.is_numeric(column) or (not column and all(map(str.isdigit, cells)))
        if is_label and len(set(cells)) == len(table):
            raise table.refusal(
                f"the rows may be hours, or loads to add up; name "
                f"{table.label(column)} 'hour' or 'bus'"
            )
