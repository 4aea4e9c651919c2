"""Reading a file of claims."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from workbench import InputError, Problem, Table, get_problem, read_table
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
    others = (c for c in range(len(table.headers)) if c not in (cost, named))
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
