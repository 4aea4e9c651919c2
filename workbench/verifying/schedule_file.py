"""Reading a schedule from a table, upright or on its side."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np

from workbench.contracts.arrays import Array
from workbench.contracts.problem import Problem
from workbench.contracts.schedule import Schedule
from workbench.files.tables import Table
from workbench.registry import ProblemLike, get_problem
from workbench.verifying.headers import FIGURES, HOUR, UNIT, Headers, figure, is_method
from workbench.verifying.rounding import Rounded, rounding, rounding_by_kind
from workbench.verifying.schedule_table import Totals, hourly_table, label_columns


@dataclass(frozen=True)
class Printed:
    """A schedule as a file gives it."""

    schedule: Schedule
    #: How far each value may lie from the one that was rounded to it.
    rounding: Array
    #: The file's own cost, fuel, emission or loss by hour.
    figures: Mapping[str, Rounded]
    notes: tuple[str, ...] = ()
    #: The same figures, where the file gives one for all hours together.
    totals: Totals = field(default_factory=dict)


class _Column(NamedTuple):
    printed: Array
    decimals: Array
    #: Turns the printed values into the problem's unit of measure.
    factor: float


def read_schedule(problem: ProblemLike, path: str | Path, *, method: str | None = None) -> Schedule:
    """Read a problem's schedule from a table. `method` picks one where the file has several."""
    return read_printed(get_problem(problem), path, method).schedule


def read_printed(problem: Problem, path: str | Path, method: str | None) -> Printed:
    table, totals = hourly_table(problem, path, method)
    places, notes = _places(table, problem)
    table = _in_hour_order(table, problem)
    cells = _cells(table, problem, places)
    own = {name: cells.pop(name) for name in problem.columns if name in cells}
    figures = {
        name: Rounded(one.printed * one.factor, 0.5 * one.factor * 10.0**-one.decimals)
        for name, one in cells.items()
    }
    derived = {name: one for name, one in _derived(problem, figures).items() if name not in own}
    for name in derived:
        notes.append(f"the file has no column {name}, so it is computed from the other figures")
    exact = np.zeros(problem.hours)
    columns = {name: Rounded(values, exact) for name, values in problem.implied_columns().items()}
    columns |= derived | _rounded(problem, own)
    values, slack = map(np.column_stack, zip(*map(columns.get, problem.columns), strict=True))
    used = {*places.values(), table.find(*HOUR)}
    if method is not None:
        used |= {c for c in label_columns(table) if is_method(table.texts(c)[0], method)}
    for name, names in FIGURES.items():
        alike = [c for c, header in enumerate(table.headers) if figure(header) == name]
        alike.sort(key=lambda column: table.keys[column] not in map(Table.key, names))
        for column in [c for c in alike if c not in used and table.is_numeric(c)][:1]:
            used.add(column)
            unit = problem.units_of_measure.get("power", "") if name == "loss" else ""
            printed, decimals = table.printed(column, empty=np.nan, power=unit)
            figures[name] = Rounded(printed, 0.5 * 10.0**-decimals)
    if len(table) == 1:  # the name of the one schedule
        titles = ("", "control", "controls", "variable", "parameter", *map(Table.key, UNIT))
        used |= {column for column in label_columns(table) if table.keys[column] in titles}
    others = [c for c in table.columns if c not in used]
    priced = (c for c in others if re.search(r"cost|\$", table.headers[c].lower()))
    if costs := list(filter(table.is_numeric, priced)):
        notes.append(f"not compared with the computed cost: {_few(list(map(table.label, costs)))}")
    if ignored := [table.label(c) for c in others if c not in costs]:
        notes.append(f"not part of the schedule: {_few(ignored)}")
    if missing := [name for name in problem.columns if name not in own | derived]:
        notes.append(f"the file has no {_few(missing)}, so the problem's own values are taken")
    totals = {name: total for name, total in totals.items() if name not in figures}
    return Printed(
        Schedule(problem.columns, values), slack, figures, (*table.notes, *notes), totals
    )


def _cells(table: Table, problem: Problem, places: Mapping[str, int]) -> dict[str, _Column]:
    power, limits, found = problem.units_of_measure.get("power", ""), _largest(problem, table), {}
    factors = problem.column_factors()
    for name, column in places.items():
        largest = limits.get(name, 0)
        values, decimals = table.printed(column, power=power, at_most=largest)
        exponent = Table.power_of_ten(table.headers[column]) or 0
        measure = table.measure(column).lower().replace(".", "")
        if exponent > 0 and not measure.endswith("w") and abs(values).max() > largest:
            # As in (10^4 m3): the factor is part of the problem's own unit of measure.
            values, decimals = values / 10**exponent, decimals + exponent
        found[name] = _Column(values, decimals, factors.get(name, {}).get(measure, 1.0))
    return found


def _rounded(problem: Problem, cells: Mapping[str, _Column]) -> dict[str, Rounded]:
    """The schedule's own columns, whose usual count of places is judged from them all."""
    printed, decimals, factor = map(np.column_stack, zip(*cells.values(), strict=True))
    if problem.probes_rounding:
        slack = rounding_by_kind(printed, decimals, [name[0] for name in cells])
    else:
        slack = rounding(printed, decimals)
    return dict(zip(cells, map(Rounded, (printed * factor).T, (slack * factor).T), strict=True))


def _derived(problem: Problem, figures: Mapping[str, Rounded]) -> dict[str, Rounded]:
    """The columns that follow from printed figures, and how far their rounding moves each."""
    printed = {name: one.values for name, one in figures.items()}
    columns = problem.derived_columns(printed)
    moved = {name: np.zeros(problem.hours) for name in columns}
    signs = (-1.0) ** np.arange(problem.hours)  # the worst case for a change from hour to hour
    for name, one in figures.items() if columns else ():
        shifted = problem.derived_columns(printed | {name: one.values + signs * one.slack})
        for column, other in shifted.items():
            moved[column] += np.abs(other - columns[column])
    return {name: Rounded(columns[name], moved[name]) for name in columns}


def _largest(problem: Problem, table: Table) -> dict[str, float]:
    """Twice each column's limit, where there is a factor or a numeral like 19.250 to settle."""
    is_doubtful = any(re.search(r"[.,]\d{3}(?!\d)", cell) for row in table.rows for cell in row)
    if not (is_doubtful or any(map(Table.power_of_ten, table.headers))):
        return {}
    corners = [problem.schedule(point).values for point in (problem.lower, problem.upper)]
    return dict(zip(problem.columns, 2 * np.abs(np.vstack(corners)).max(axis=0), strict=True))


def _places(table: Table, problem: Problem) -> tuple[dict[str, int], list[str]]:
    """Where each of the problem's columns stands in the table."""
    needed = [name for name in problem.columns if name not in problem.implied_columns()]
    expected = f"{problem.name} needs {_few(needed)}"
    places: dict[str, int] = {}
    headers, factors = Headers(problem), problem.column_factors()
    for column, header in enumerate(table.headers):
        name = headers.meaning(header) if header else None
        if np.isnan(factors.get(name or "", {}).get(table.measure(column), 1.0)):
            continue
        if name in places:
            both = f"{table.label(places[name])} and {table.label(column)}"
            raise table.refusal(f"{both} both give {name}; keep one")
        if name:
            places[name] = column
        elif headers.unit_number(header) is not None:
            raise table.refusal(f"{table.label(column)} is no unit: {expected}")
    for name, column in [*places.items()]:
        # U1 is a unit's state beside a column P1, and its output otherwise.
        output = headers.numbered.get(headers.unit_number(table.headers[column]) or 0)
        if name not in problem.columns and output and output not in places:
            places[output] = places.pop(name)
    derived = problem.derived_columns(dict.fromkeys(places, np.zeros(problem.hours)))
    missing = [name for name in needed if name not in places and name not in derived]
    if len(missing) == len(needed):
        return _by_position(table, problem, places, expected)
    if missing:
        raise table.refusal(f"there is no column for {_few(missing)}; {expected}")
    return places, []


def _by_position(
    table: Table, problem: Problem, named: dict[str, int], expected: str
) -> tuple[dict[str, int], list[str]]:
    """For a file with no header, or with the user's own names for the units."""
    others = {table.find(*names) for names in (HOUR, ("demand", "load"))}
    others |= {*named.values(), *(c for c, header in enumerate(table.headers) if figure(header))}
    free = [c for c in table.columns if c not in others and table.is_numeric(c)]
    wanted = [name for name in problem.columns if name not in named]
    needed = [name for name in wanted if name not in problem.implied_columns()]
    counts_hours = free and table.counts(free[0])
    if counts_hours and (len(table) > 1 or len(free) not in (len(wanted), len(needed))):
        free = free[1:]
    for names in (wanted, needed):
        if len(names) == len(free):
            note = f"no header names a unit, so the numbers are read in order as {_few(names)}"
            return named | dict(zip(names, free, strict=True)), [note]
    raise table.refusal(f"it has {len(free)} columns of outputs, but {expected}")


def _in_hour_order(table: Table, problem: Problem) -> Table:
    hours = problem.hours
    if len(table) != hours:
        cause = f"{problem.name} has {hours} hour{'s' * (hours > 1)}, but the file has {len(table)}"
        for label in label_columns(table):
            if len(names := list(dict.fromkeys(table.texts(label)))) * hours == len(table):
                cause += f"; choose one of {_few(names)} with --method"
                break
        if len(table) > hours:
            raise table.error(hours, 0, cause)
        raise table.error(len(table) - 1, 0, f"the schedule ends here: {cause}")
    column = table.find(*HOUR)
    if column is None or not table.is_numeric(column):
        return table
    stated = table.numbers(column)
    is_closed_by_midnight = stated.tolist() == [*range(1, hours), 0]
    return table if is_closed_by_midnight else table.in_hour_order(column, stated)


def _few(names: list[str]) -> str:
    return ", ".join(names) if len(names) <= 8 else f"{', '.join(names[:3])} ... {names[-1]}"
