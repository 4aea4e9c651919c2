"""A file of claims: its rows, and the printed schedules that they name."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from workbench import (
    InputError,
    Problem,
    Table,
    Verification,
    Violation,
    get_problem,
    read_table,
    read_variables,
    verify,
)
from workbench_dispatch.builtin import DATA

CLAIMS = DATA / "claims"


@dataclass(frozen=True)
class Entry:
    """A row of a claims file: a cost, a printed schedule, or both."""

    paper: str
    where: str
    problem: Problem
    method: str
    cost: float | None
    #: One unit of the cost's last printed place.
    step: float
    schedule: Path | None

    def is_reproduced(self, schedule: Verification) -> bool:
        """Does the schedule cost what is claimed, as far as the digits of both can tell?"""
        allowed = self.step + schedule.cost_rounding + 1e-9 * abs(schedule.cost)
        return self.cost is None or abs(self.cost - schedule.cost) <= allowed


@dataclass(frozen=True)
class PrintedSchedule:
    paper: str
    where: str
    problem: str
    method: str
    summary: str
    verification: Verification


def read_entries(
    path: Path,
    paper: str | None = None,
    plugins: list[str | Path] | None = None,
    known: Mapping[str, Problem] | None = None,
) -> tuple[list[Entry], tuple[str, ...]]:
    """The rows of a claims file, or those of one paper, and what the reader left out.

    A row may name a problem in `known`, beside the installed ones and files.
    """
    table = read_table(path).unfolded()
    named = table.column("problem", "system", "test system", "test case")
    has_schedules = table.find("schedule") is not None
    cost = table.find("cost", "total cost", "claimed", "claimed cost")
    if cost is None:
        cost = table.find("best cost", "min cost", "minimum cost", "reported cost", "best")
    if cost is None and not has_schedules:
        cost = table.column("cost")
    costs, decimals = [math.nan] * len(table), [0.0] * len(table)
    if cost is not None:
        printed = table.printed(cost, empty=math.nan if has_schedules else None)
        costs, decimals = (values.tolist() for values in printed)
    papers, wheres, files = (_texts(table, name) for name in ("paper", "where", "schedule"))
    methods = _texts(table, "method", "algorithm")
    problems = dict(known or {})
    entries = []
    for row, name in enumerate(table.texts(named)):
        if paper is not None and papers[row].casefold() != paper.casefold():
            continue
        if math.isnan(costs[row]) and not files[row]:
            raise table.error(row, cost or named, "expected a cost or a schedule")
        try:
            problems[name] = problems.get(name) or _problem(name, path.parent, plugins)
        except InputError as error:
            raise table.error(row, named, str(error)) from None
        claimed = None if math.isnan(costs[row]) else costs[row]
        schedule = path.parent / files[row].replace("\\", "/") if files[row] else None
        words = (papers[row], wheres[row], problems[name], methods[row])
        entries.append(Entry(*words, claimed, 10.0 ** -decimals[row], schedule))
    others = (c for c in table.columns if c not in (cost, named))
    unread = [table.label(c) for c in others if re.search("cost|mean|worst", table.keys[c])]
    return entries, (*table.notes, *(f"{column} is not judged" for column in unread))


def _texts(table: Table, *names: str) -> list[str]:
    column = table.find(*names)
    return [""] * len(table) if column is None else table.texts(column)


def _problem(name: str, folder: Path, plugins: list[str | Path] | None) -> Problem:
    """A system file is looked for beside the claims, and a built-in name in any letter case."""
    if not name:
        raise InputError("expected a problem, but the cell is empty")
    if name.lower().endswith(".toml") and (folder / name.replace("\\", "/")).is_file():
        return get_problem(folder / name, plugins=plugins)
    try:
        return get_problem(name, plugins=plugins)
    except InputError:
        if name.lower().endswith(".toml") or name.islower():
            raise
        return get_problem(name.lower(), plugins=plugins)


def verify_entry(entry: Entry) -> PrintedSchedule | None:
    if entry.schedule is None:
        return None
    # A file with one schedule need not name its method.
    method = entry.method if _mentions(entry.schedule, entry.method) else None
    result = verify(entry.problem, entry.schedule, method=method, seconds=0)
    parts = [_feasibility(result, entry.problem.units_of_measure.get("power", ""))]
    for column in result.comparisons:
        both = f"{column.quantity} {column.computed:.9g} (printed {column.printed:.10g})"
        parts.append(f"{column.quantity} as printed" if column.agrees else both)
    if not entry.is_reproduced(result):
        parts.append(f"it costs {result.cost:.9g}, not the claimed {entry.cost:.12g}")
    words = (entry.paper, entry.where, entry.problem.name, entry.method)
    return PrintedSchedule(*words, "; ".join(parts), result)


def _mentions(path: Path, method: str) -> bool:
    if variables := read_variables(path):
        records = (variable.cells for variable in variables.found.values() if variable.names)
        texts = {*map(variables.short, variables.found), *(c for cells in records for c in cells)}
    else:
        table = read_table(path)
        texts = {cell for row in (table.headers, *table.rows) for cell in row}
    keys = {Table.key(part) for text in texts for part in (text, text.partition("[")[0])}
    return bool(Table.key(method)) and Table.key(method) in keys


def _feasibility(result: Verification, power: str) -> str:
    if result.contradiction:
        return f"contradiction: {result.notes[-1]}"
    if result.feasible:
        return f"feasible within rounding ({result.violation:.2g} {power})"
    worst: dict[str, Violation] = {}
    for violation in sorted(result.violations, key=lambda violation: -violation.amount):
        worst.setdefault(violation.kind, violation)
    return "; ".join(
        f"{v.kind}: {'unit ' * isinstance(v.unit, int)}{f'{v.unit} ' if v.unit else ''}{v.detail} "
        f"by {v.amount:.5g} {v.measure or power} in hour {v.hour}"
        for v in worst.values()
    )
