"""The goal of a whole front: the trade-off between objectives, such as cost and emission."""

import dataclasses
import itertools
from collections.abc import Callable, Mapping
from typing import ClassVar, NamedTuple

import moocore
import numpy as np

from workbench.contracts.algorithm import Algorithm
from workbench.contracts.bound import Bound
from workbench.contracts.errors import InputError
from workbench.contracts.problem import Problem
from workbench.contracts.schedule import Assessment, Schedule
from workbench.contracts.settings import Settings
from workbench.contracts.task import Task
from workbench.files.formatting import number
from workbench.searching.fronts.archive import Archive
from workbench.searching.fronts.indicators import Frame, memberships, reference_front
from workbench.searching.fronts.objectives import default_of, objectives_of, require_offered
from workbench.searching.fronts.tables import FRONT_FILE, Point, to_files
from workbench.searching.fronts.task import FrontTask
from workbench.searching.fronts.weighted_sum import sweep, sweep_skip_reason
from workbench.searching.goal import Goal, Outcome, Wording
from workbench.searching.spending import Searcher

#: A run keeps 100 schedules as text, which at this size is about 100 MB.
MAX_VARIABLES = 50_000


class _Checked(NamedTuple):
    schedule: Schedule
    found: Assessment
    values: list[float]


class ParetoFront(Goal):
    command = "front"
    task = FrontTask
    measure, sign = "hypervolume", -1
    curves = ("hypervolume",)
    indicators = ("igd_plus",)
    exports: ClassVar[Mapping[str, tuple[str, str]]] = {
        FRONT_FILE: ("fronts", "the points of that front.")
    }
    wording = Wording(
        measure="hypervolume (higher is better)",
        mean="mean hypervolume",
        of_reference="that of ",
        reference_value="{}'s hypervolume",
        gap="Hypervolume short of",
        best_schedule="best compromise of the best front",
    )

    def checked(self, problem: Problem, settings: Settings) -> Settings:
        if settings.horizon == "hourly" and problem.hours > 1:
            raise InputError(
                'horizon: a front weighs whole schedules, so it needs horizon = "joint"'
            )
        if problem.dimension > MAX_VARIABLES:
            raise InputError(
                f"{problem.name}: {problem.dimension:,} variables are past the limit of "
                f"{MAX_VARIABLES:,} for a front"
            )
        require_offered(problem, objectives_of(problem, settings))
        is_usual = settings.objectives == default_of(problem)  # naming them makes no other run
        return dataclasses.replace(settings, objectives=()) if is_usual else settings

    def skip_reason(self, problem: Problem, algorithm: Algorithm, settings: Settings) -> str | None:
        if algorithm.finds_fronts:
            return algorithm.skip_reason(problem)
        return sweep_skip_reason(problem, algorithm, objectives_of(problem, settings))

    def search(self, problem: Problem, searcher: Searcher) -> Outcome:
        if problem.objectives:  # known without an evaluation; `workbench.search` plans nothing
            require_offered(problem, objectives_of(problem, searcher.settings))
        if not searcher.algorithm.finds_fronts:
            return _outcome(problem, sweep(problem, searcher), searcher)
        task = FrontTask(problem, searcher.budget, searcher.settings)
        searcher.spend(task)
        return _outcome(problem, task.archive, searcher)

    def task_scores(self, tasks: list[Task]) -> list[float]:
        fronts = [task.front[1] for task in tasks if isinstance(task, FrontTask)]
        worst = np.vstack(fronts).max(axis=0, initial=-np.inf)
        return [-moocore.hypervolume(front, ref=worst) if len(front) else 0.0 for front in fronts]

    def reference(
        self, problem: Problem, settings: Settings, least_cost: Callable[[], Bound | None]
    ) -> Bound | None:
        """Even an exact front is a sample of points, so its hypervolume is no bound."""
        front = reference_front(problem, settings)
        if front is None:
            return None
        volume = Frame.of(problem, settings).hypervolume(front.points)
        return Bound(None, -volume, method=front.method)

    def reference_name(self, reference: Bound) -> str:
        return "reference front"

    def heading(self, reference: Bound) -> str:
        if reference.upper is None:
            return "hypervolume"
        return f"hypervolume; the reference front has {number(-reference.upper)}"


def _outcome(problem: Problem, archive: Archive, searcher: Searcher) -> Outcome:
    """The plain equations have the last word on what is feasible, and on what dominates what."""
    names, frame = archive.names, Frame.of(problem, searcher.settings)
    candidates = _checked(problem, archive, searcher.settings.tolerance)
    feasible = sorted((one for one in candidates if one.found.feasible), key=lambda one: one.values)
    stays = moocore.is_nondominated([one.values for one in feasible]) if feasible else []
    kept = list(itertools.compress(feasible, stays))
    front = np.array([one.values for one in kept]).reshape(-1, len(names))
    shares = memberships(front)
    points = [
        Point(dict(zip(names, one.values, strict=True)), share, one.schedule)
        for share, one in zip(shares.tolist(), kept, strict=True)
    ]
    shown = kept[shares.argmax()] if kept else min(candidates, key=lambda one: one.found.violation)
    history = archive.history | {archive.evaluations: front}
    curve = {
        "evaluations": np.array(list(history), dtype=float),
        "hypervolume": np.array([frame.hypervolume(then) for then in history.values()]),
    }
    return Outcome.of(
        searcher,
        shown.schedule,
        shown.found,
        curve,
        hypervolume=frame.hypervolume(front),
        igd_plus=frame.igd_plus(front),
        files=to_files(points, names, shown.schedule.columns),
    )


def _checked(problem: Problem, archive: Archive, tolerance: float) -> list[_Checked]:
    points = list(archive.points) or ([] if archive.nearest is None else [archive.nearest])
    checked = []
    for schedule in map(problem.schedule, points):
        found = problem.assess(schedule, tolerance)
        values = np.array([found.value_of(name) for name in archive.names], dtype=float)
        if np.isfinite(values).all():
            checked.append(_Checked(schedule, found, values.tolist()))
    if not checked:
        raise RuntimeError(f"{problem.name} gave NaN or infinity, so the run has no result")
    return checked
