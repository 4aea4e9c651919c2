"""Sentences on what makes a comparison unfair."""

from collections.abc import Iterable, Mapping

from workbench.records.manifest import ProblemFacts
from workbench.records.runs import Result

#: A loop of whole iterations cannot end exactly with the budget.
MOST_UNSPENT = 0.05
TO_MAKE_FAIR = (
    "To make the comparison fair, either carry on from the repaired point, with "
    "`x, f = task.evaluate_one(x)`, or hide that point from every method, with "
    'feedback = "fitness" in the suite or --feedback fitness'
)
_MOST_NAMES = 6


def fairness_notices(runs: Iterable[Result], problems: Mapping[str, ProblemFacts]) -> list[str]:
    """Analytical methods need neither feedback nor a budget, so they are left out."""
    searches = [run for run in runs if run.status == "finished" and not run.pair.analytical]
    repaired = [run for run in searches if problems[run.problem].repairs]
    return [*_unequal_feedback(repaired), *_unspent_budgets(searches)]


def left_unspent(run: Result) -> bool:
    is_search = run.status == "finished" and not run.pair.analytical
    return is_search and run.evaluations < (1 - MOST_UNSPENT) * run.pair.budget


def _unequal_feedback(runs: list[Result]) -> list[str]:
    got: dict[str, dict[str | None, dict[str, None]]] = {}
    for run in runs:
        got.setdefault(run.problem, {}).setdefault(run.feedback, {})[run.algorithm] = None
    mixed = [
        kinds
        for kinds in got.values()
        if "fitness" in kinds and "points" in kinds and len(kinds["fitness"] | kinds["points"]) > 1
    ]
    if not mixed:
        return []
    blind, seeing = (
        _listed(label for kinds in mixed for label in kinds[kind]) for kind in ("fitness", "points")
    )
    return [
        f"The methods got unequal feedback: {blind} used only the fitness, while {seeing} also got "
        f"the repaired points, which can be a large advantage. {TO_MAKE_FAIR}."
    ]


def _unspent_budgets(runs: list[Result]) -> list[str]:
    short: dict[tuple[str, int], list[Result]] = {}
    for run in filter(left_unspent, runs):
        short.setdefault((run.algorithm, run.pair.budget), []).append(run)
    notices = []
    for (algorithm, budget), own in short.items():
        least, most = min(run.evaluations for run in own), max(run.evaluations for run in own)
        spent = f"{least:,}" if least == most else f"{least:,} to {most:,}"
        count = f"{len(own):,} run{'s' * (len(own) > 1)}"
        notices.append(
            f"{algorithm} spent only {spent} of its budget of {budget:,} evaluations, in {count} "
            f"on {_listed(run.problem for run in own)}, so its results stand for less work. Take "
            "the number of iterations from `task.iterations`, or loop `while task.remaining`."
        )
    return notices


def _listed(names: Iterable[str]) -> str:
    *first, last = distinct = list(dict.fromkeys(names))
    if len(distinct) > _MOST_NAMES:
        first, last = first[: _MOST_NAMES - 1], f"{len(distinct) - _MOST_NAMES + 1} others"
    return f"{', '.join(first)} and {last}" if first else last
