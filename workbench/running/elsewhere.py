"""Runs that other software made, read from the table that a suite's `elsewhere` names."""

import dataclasses
from collections.abc import Callable, Collection, Iterator, Mapping
from pathlib import Path
from typing import NamedTuple, Protocol

import numpy as np

from workbench.contracts.bound import Bound
from workbench.contracts.errors import InputError, unknown
from workbench.contracts.problem import Problem
from workbench.files.formatting import listed, number
from workbench.files.reading import read_table
from workbench.files.tables import Table
from workbench.hashing.digest import digest
from workbench.records.runs import Pair, Result
from workbench.running.entries import LabelledProblem
from workbench.running.suite_file import ELSEWHERE_PROBLEM_COLUMN, MAX_LABEL, MAX_RUNS, Suite

#: What such a pair has in place of its method's name.
NOT_RUN_HERE = "not run here"
_ALGORITHM, _OBJECTIVE = ("algorithm", "method"), ("objective", "cost", "fitness")
_RUN, _EVALUATIONS = ("run", "seed", "trial", "run no"), ("evaluations", "budget", "nfe", "fes")
#: Rows that papers print under the runs.
_STATISTICS = ("best", "min", "mean", "average", "avg", "median", "worst", "max", "std", "sd")


class Checked(Protocol):
    """What `verify` finds of a schedule."""

    @property
    def feasible(self) -> bool: ...
    @property
    def objective(self) -> float: ...
    @property
    def cost_rounding(self) -> float: ...


class _Row(NamedTuple):
    problem: str
    algorithm: str
    objective: float
    #: Half of the last digit that the objective is printed with.
    rounding: float
    evaluations: int
    schedule: str


def runs_made_elsewhere(
    suite: Suite,
    problems: Mapping[str, LabelledProblem],
    references: Mapping[str, Bound | None],
    taken: Collection[str],
    verify: Callable[[Problem, Path], Checked],
) -> list[Result]:
    """Numbered from 1 in the order of their rows. `taken` are the labels of our own algorithms."""
    if (path := suite.table_file("elsewhere")) is None:
        return []
    if suite.goal != "best":
        raise InputError(f"{suite.origin}: elsewhere: one objective a run cannot stand for a front")
    groups: dict[tuple[str, str], list[_Row]] = {}
    for row in _rows(read_table(path), problems):
        label = row.algorithm + " (elsewhere)" * (row.algorithm in taken)
        groups.setdefault((row.problem, label), []).append(row)
    if not groups:
        raise InputError(f"{path}: it has no runs")
    runs: list[Result] = []
    for (label, algorithm), rows in groups.items():
        if len(rows) > MAX_RUNS or len(algorithm) > MAX_LABEL:
            limits = f"{MAX_RUNS:,} runs, and a name of {MAX_LABEL} characters"
            raise InputError(f"{path}: an algorithm may have at most {limits}")
        one, reference = problems[label], references[label]
        fingerprint, budget = one.problem.fingerprint(), max(row.evaluations for row in rows)
        settings = dataclasses.replace(suite.settings(one.entry), horizon="joint")
        pair = Pair(label, algorithm, NOT_RUN_HERE, {}, budget, settings, fingerprint, "")
        own = []
        for seed, row in enumerate(rows, start=1):
            run = Result(pair, seed, "finished", row.evaluations, objective=row.objective)
            run = dataclasses.replace(run, feasible=True, allowance=row.rounding)
            if row.schedule:
                schedule = path.parent / Path(row.schedule.replace("\\", "/")).expanduser()
                run = _verified(run, verify(one.problem, schedule))
            own.append(_flagged(run, reference))
        figures = [(r.objective, r.allowance, r.evaluations, r.feasible, r.reason) for r in own]
        key = digest(NOT_RUN_HERE, fingerprint, algorithm, figures)
        pair = dataclasses.replace(pair, key=key, elsewhere=len(own))
        runs += [dataclasses.replace(run, pair=pair).judged(reference) for run in own]
    return runs


def _verified(run: Result, checked: Checked) -> Result:
    """A schedule outweighs the figure that is claimed for it."""
    claimed, room = run.objective or 0.0, run.allowance + checked.cost_rounding
    if not checked.feasible:
        return dataclasses.replace(run, feasible=False, reason="its schedule is not feasible")
    if abs(checked.objective - claimed) <= room + 1e-9 * abs(claimed):
        return dataclasses.replace(run, allowance=room)
    reason = f"its schedule gives {number(checked.objective)}, and not {number(claimed)}"
    return dataclasses.replace(run, objective=checked.objective, allowance=room, reason=reason)


def _flagged(run: Result, reference: Bound | None) -> Result:
    if run.score is None or not (reference and reference.excludes(run.score, run.allowance)):
        return run
    reason = f"{number(run.score)} is below the proved lower bound, {number(reference.lower)}"
    return dataclasses.replace(run, feasible=False, reason=reason)


def _rows(table: Table, problems: Mapping[str, LabelledProblem]) -> Iterator[_Row]:
    """The long form has a row for each run, and the wide form a column for each algorithm."""
    problem, run = table.find(*ELSEWHERE_PROBLEM_COLUMN), table.find(*_RUN)
    algorithm, spent = table.find(*_ALGORITHM), table.find(*_EVALUATIONS)
    if run is not None:
        names = [table.key(text) for text in table.texts(run)]
        table = table.take(row for row, name in enumerate(names) if name not in _STATISTICS)
    if problem is None and len(problems) > 1:
        raise InputError(f"{table.path}: add a column 'problem', since the suite has several")
    if algorithm is None:
        values = [at for at in table.columns if at not in (problem, run, spent)]
        if not all(
            table.headers[at] and table.key(table.headers[at]) not in _OBJECTIVE for at in values
        ):
            raise InputError(
                f"{table.path}: give it the columns 'algorithm' and 'objective', or else one "
                "column for each algorithm, under its name"
            )
    else:
        values = [table.column(*_OBJECTIVE)]
    schedule = None if algorithm is None else table.find("schedule")
    counts = np.zeros(len(table.rows)) if spent is None else table.numbers(spent, empty=0)
    seen = set()
    for column in values:
        # In the wide form, an algorithm with fewer runs has empty cells.
        figures, places = table.printed(column, empty=np.nan if algorithm is None else None)
        for row in np.flatnonzero(~np.isnan(figures)).tolist():
            cells = table.rows[row]
            label = next(iter(problems)) if problem is None else _label(cells[problem], problems)
            name = table.headers[column] if algorithm is None else cells[algorithm]
            if label is None:
                raise table.error(
                    row, problem or 0, unknown("problem", cells[problem or 0], problems)
                )
            if not name:
                raise table.error(row, algorithm or 0, "the algorithm has no name")
            if spent is not None and (counts[row] < 0 or counts[row] % 1):
                raise table.error(row, spent, "evaluations must be a whole number, 0 or more")
            if run is not None and cells[run] and (label, name, cells[run]) in seen:
                raise table.error(row, run, f"this run of {name} on {label} is listed twice")
            seen.add((label, name, cells[run or 0]))
            file, rounding = "" if schedule is None else cells[schedule], 0.5 * 10.0 ** -places[row]
            yield _Row(label, name, float(figures[row]), float(rounding), int(counts[row]), file)


def _label(text: str, problems: Mapping[str, LabelledProblem]) -> str | None:
    """A problem is named by its label, or else as the suite or papers name it."""
    if text in problems:
        return text
    found = [
        label
        for label, one in problems.items()
        for names in [(label, one.problem.name, str(one.entry.name), *one.problem.aliases)]
        if text.casefold() in map(str.casefold, names)
    ]
    if len(found) > 1:
        raise InputError(f"elsewhere: {text!r} may be {listed(found)}; use one of these labels")
    return found[0] if found else None
