"""Gives each algorithm of a suite the same tuning effort, before the comparison."""

import logging
from typing import Any

from workbench.contracts.bound import Bound
from workbench.hashing.digest import digest
from workbench.running.planning import SEARCH_REVISION, PlannedPair, plan_pair
from workbench.running.suite_file import Suite, TuningEffort
from workbench.running.workers import Progress, Workers
from workbench.tracking import StoreFolder
from workbench.tuning.plan import StudyPlan
from workbench.tuning.space import search_space
from workbench.tuning.study import open_study

_log = logging.getLogger("workbench")


def tune_suite(
    suite: Suite,
    planned: list[PlannedPair],
    references: dict[str, Bound | None],
    workers: Workers,
    folder: StoreFolder | None,
    time_limit: float | None,
    progress: Progress,
    fresh: bool,
) -> tuple[list[PlannedPair], dict[str, Any]]:
    """One study an algorithm, over all the suite's problems. Returns the tuned pairs."""
    effort = suite.tuning or TuningEffort()
    labels = dict.fromkeys(one.pair.algorithm for one in planned if not one.grid)
    entries = [entry for entry in suite.algorithms if not entry.grid]
    is_sized = suite.population or any(problem.population for problem in suite.problems)
    best: dict[str, dict[str, Any]] = {}
    for label, entry in zip(labels, entries, strict=True):
        own = [
            _on_budget(one, effort.budget)
            for one in planned
            if one.pair.algorithm == label and not one.pair.skip_reason
        ]
        fixed = [*entry.params, *["population"] * bool(is_sized or entry.populations)]
        space = search_space(own[0].algorithm, fixed) if own and entry.tune else []
        if not space:
            continue
        own.sort(key=lambda one: one.pair.problem)  # reordering a suite must not change a study
        known = [references[one.pair.problem] for one in own]
        plan = StudyPlan(own, known, space, effort.seeds, time_limit=time_limit)
        # A change to the suite starts another study, where `tune` would ask for a new name.
        name = f"{own[0].pair.method}-{digest(SEARCH_REVISION, plan.definition())[:8]}"

        def report(done: int, total: int, note: str, label: str = label) -> None:
            progress(done, total, f"trials of {label}")

        with open_study(
            name, plan, effort.trials, workers, folder, None, report, fresh, in_suite=True
        ) as done:
            if winner := done.best:
                best[label] = winner.params
            else:
                _log.warning("every trial of %s failed, so it keeps its defaults", label)
    tuned = [
        one.with_params(best[one.pair.algorithm]) if one.pair.algorithm in best else one
        for one in planned
    ]
    return tuned, {**dict(effort), "tuned": list(best)}


def _on_budget(one: PlannedPair, budget: int | None) -> PlannedPair:
    pair = one.pair
    labels = (pair.problem, pair.algorithm)
    return plan_pair(
        one.problem, one.algorithm, budget or pair.budget, pair.settings, labels, pair.fingerprint
    )
