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
from workbench.verifying.rounding import rounding, rounding_by_kind
from workbench.verifying.schedule_table import Total, hourly_table, label_columns


@dataclass(frozen=True)
class Printed:
    """A schedule as a file gives it."""

    schedule: Schedule
    #: How far each value may lie from the one that was rounded to it.
    rounding: Array
    #: The file's own cost, fuel, emission or loss by hour, each with its rounding.
    figures: Mapping[str, tuple[Array, Array]]
    notes: tuple[str, ...] = ()
    #: The same figures, where the file gives one for all hours together.
    totals: Mapping[str, Total] = field(default_factory=dict)


class _Column(NamedTuple):
    values: Array
    decimals: Array
    #: Turns the printed values into the problem's unit of measure.
    factor: float

    @property
    def converted(self) -> Array:
        return self.values * self.factor


def read_schedule(problem: ProblemLike, path: str | Path, *, method: str | None = None) -> Schedule:
    """Read a problem's schedule from a table. `method` picks one where the file has several."""
    return read_printed(get_problem(problem), path, method).schedule


def read_printed(problem: Problem, path: str | Path, method: str | None) -> Printed:
    headers = Headers(problem.columns, problem.column_aliases())
    table, totals = hourly_table(problem, path, method)
    places, notes = _places(table, problem, headers)
    table = _in_hour_order(table, problem)
    power = problem.units_of_measure.get("power", "")
    largest = _largest(problem, table)
    factors = problem.column_factors()
    read = {
        name: _outputs(table, column, power, largest.get(name, 0), factors.get(name, {}))
        for name, column in places.items()
    }
    figures = {
        name: (cells.converted, 0.5 * cells.factor * 10.0**-cells.decimals)
        for name, cells in read.items()
        if name not in problem.columns
    }
    derived = {name: own for name, own in _derived(problem, figures).items() if name not in read}
    implied = {**problem.implied_columns(), **{name: own for name, (own, _) in derived.items()}}
    values = [read[name].converted if name in read else implied[name] for name in problem.columns]
    slack = np.zeros((problem.hours, len(values)))
    at = [place for place, name in enumerate(problem.columns) if name in read]
    cells = [read[problem.columns[place]] for place in at]
    printed, decimals, factor = map(np.column_stack, zip(*cells, strict=True))
    if problem.probes_rounding:
        kinds = [problem.columns[place][0] for place in at]
        slack[:, at] = rounding_by_kind(printed, decimals, kinds) * factor
    else:
        slack[:, at] = rounding(printed, decimals) * factor
    for name, (_, uncertainty) in derived.items():
        slack[:, problem.columns.index(name)] = uncertainty
        notes.append(f"the file has no column {name}, so it is computed from the other figures")
    used = {*places.values(), table.find(*HOUR)}
    if method is not None:
        used |= {c for c in label_columns(table) if is_method(table.texts(c)[0], method)}
    for name, names in FIGURES.items():
        alike = [c for c, header in enumerate(table.headers) if figure(header) == name]
        alike.sort(key=lambda column: table.keys[column] not in map(Table.key, names))
        for column in [c for c in alike if c not in used and table.is_numeric(c)][:1]:
            used.add(column)
            unit = power if name == "loss" else ""
            printed, decimals = table.printed(column, empty=np.nan, power=unit)
            figures[name] = printed, 0.5 * 10.0**-decimals
    if len(table) == 1:  # the name of the one schedule
        titles = ("", "control", "controls", "variable", "parameter", *map(Table.key, UNIT))
        used |= {column for column in label_columns(table) if table.keys[column] in titles}
    others = [c for c in table.columns if c not in used]
    costs = [
        c for c in others if re.search(r"cost|\$", table.headers[c].lower()) and table.is_numeric(c)
    ]
    if costs:
        notes.append(f"not compared with the computed cost: {_few(list(map(table.label, costs)))}")
    if ignored := [table.label(c) for c in others if c not in costs]:
        notes.append(f"not part of the schedule: {_few(ignored)}")
    if missing := [name for name in problem.columns if name not in read | derived]:
        notes.append(f"the file has no {_few(missing)}, so the problem's own values are taken")
    schedule = Schedule(problem.columns, np.column_stack(values))
    totals = {name: total for name, total in totals.items() if name not in figures}
    return Printed(schedule, slack, figures, (*table.notes, *notes), totals)


def _derived(
    problem: Problem, figures: Mapping[str, tuple[Array, Array]]
) -> dict[str, tuple[Array, Array]]:
    """The columns that follow from printed figures, and how far their rounding moves each."""
    printed = {name: values for name, (values, _) in figures.items()}
    columns = problem.derived_columns(printed)
    moved = {name: np.zeros(problem.hours) for name in columns}
    signs = (-1.0) ** np.arange(problem.hours)  # the worst case for a change from hour to hour
    for name, (values, open_by) in figures.items() if columns else ():
        for column, other in problem.derived_columns(
            printed | {name: values + signs * open_by}
        ).items():
            moved[column] += np.abs(other - columns[column])
    return {name: (columns[name], moved[name]) for name in columns}


def _outputs(
    table: Table, column: int, power: str, largest: float, factors: Mapping[str, float]
) -> _Column:
    values, decimals = table.printed(column, power=power, at_most=largest)
    exponent = Table.power_of_ten(table.headers[column]) or 0
    measure = table.measure(column).lower().replace(".", "")
    if exponent > 0 and not measure.endswith("w") and abs(values).max() > largest:
        # As in (10^4 m3): the factor is part of the problem's own unit of measure.
        values, decimals = values / 10**exponent, decimals + exponent
    return _Column(values, decimals, factors.get(measure, 1.0))


def _largest(problem: Problem, table: Table) -> dict[str, float]:
    """Twice each column's limit, where there is a factor or a numeral like 19.250 to settle."""
    is_doubtful = any(re.search(r"[.,]\d{3}(?!\d)", cell) for row in table.rows for cell in row)
    if not (is_doubtful or any(map(Table.power_of_ten, table.headers))):
        return {}
    corners = [problem.schedule(point).values for point in (problem.lower, problem.upper)]
    return dict(zip(problem.columns, 2 * np.abs(np.vstack(corners)).max(axis=0), strict=True))


def _places(table: Table, problem: Problem, headers: Headers) -> tuple[dict[str, int], list[str]]:
    """Where each of the problem's columns stands in the table."""
    needed = [name for name in problem.columns if name not in problem.implied_columns()]
    expected = f"{problem.name} needs {_few(needed)}"
    places: dict[str, int] = {}
    factors = problem.column_factors()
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
    counts_hours = free and table.texts(free[0]) == [str(h + 1) for h in range(len(table))]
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
    if stated.tolist() == [*range(1, hours), 0]:  # midnight closes the day
        return table
    order = np.argsort(stated, kind="stable")
    for before in np.flatnonzero(np.diff(stated[order]) != 1):
        cause = f"expected hour {stated[order[before]] + 1:g}, not {stated[order[before + 1]]:g}"
        raise table.error(int(order[before + 1]), column, cause)
    return table.take(order.tolist())


def _few(names: list[str]) -> str:
    return ", ".join(names) if len(names) <= 8 else f"{', '.join(names[:3])} ... {names[-1]}"
