"""What a search is for: how it is set up, scored, stored and shown. Mostly it is one schedule."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar, Self

import numpy as np

from workbench.contracts.algorithm import Algorithm
from workbench.contracts.arrays import Array
from workbench.contracts.bound import Bound
from workbench.contracts.errors import InputError
from workbench.contracts.function_problem import FunctionProblem
from workbench.contracts.problem import Problem
from workbench.contracts.schedule import Assessment, Schedule
from workbench.contracts.settings import Settings
from workbench.contracts.task import Task
from workbench.counting.history import as_of, common_steps
from workbench.files.documents import warn_once
from workbench.files.formatting import number
from workbench.searching.spending import Searcher

#: Columns of one length: evaluations, objective, violation, the problem's measures, and what
#: the algorithm logged.
Curve = dict[str, Array]
#: Of the objectives that a front may have, those that the curve of a best point shows.
_TRACED = ("cost", "emission")


@dataclass(frozen=True)
class Outcome:
    """What one search found, as the problem's plain equations judge it."""

    #: The best schedule found.
    schedule: Schedule
    #: The check of that schedule.
    assessment: Assessment
    #: How many were spent.
    evaluations: int
    #: The duration of the search.
    seconds: float
    #: The convergence curve.
    curve: Curve
    #: Of a front, whose schedule and assessment are those of its best compromise.
    hypervolume: float | None = None
    #: For a front, its distance from the reference front.
    igd_plus: float | None = None
    #: More text files to keep with the run, by name.
    files: dict[str, str] = field(default_factory=dict)
    #: The processor time of the search.
    cpu_seconds: float | None = None
    #: What the algorithm got back: repaired "points", or their "fitness" alone.
    feedback: str | None = None
    #: True if the algorithm drew its own first points, where all were to have the same.
    ignored_start: bool | None = None

    @classmethod
    def of(
        cls, by: Searcher, schedule: Schedule, assessment: Assessment, curve: Curve, **more: Any
    ) -> Self:
        """The outcome with what the search has spent."""
        more |= {"cpu_seconds": by.cpu_seconds, "feedback": by.feedback}
        more["ignored_start"] = by.ignored_start
        return cls(schedule, assessment, by.evaluations, by.seconds, curve, **more)


@dataclass(frozen=True)
class Wording:
    """The words in which tables and figures speak of a goal."""

    #: The figure that runs are ranked by, as a caption names it.
    measure: str
    mean: str
    #: What stands before the reference's name, in a sentence on the mean.
    of_reference: str
    #: The reference's value, with `{}` for the reference's name.
    reference_value: str
    gap: str
    best_schedule: str


class Goal:
    """The usual goal: one schedule with the least objective. `ParetoFront` is the other."""

    #: The command that makes one such run.
    command = "solve"
    #: The task that an algorithm of this goal's own kind is given.
    task = Task
    #: The figure of a `Result` that runs are ranked by. Its score is `sign` times that figure.
    measure, sign = "objective", 1
    #: The columns of a run's curve that are tracked, and further figures that tables show.
    curves: tuple[str, ...] = ("objective", "cost", "emission")
    indicators: tuple[str, ...] = ()
    #: The files of the best run that a report exports, each with its folder and its description.
    exports: ClassVar[Mapping[str, tuple[str, str]]] = {}
    wording = Wording(
        measure="objective",
        mean="mean",
        of_reference="",
        reference_value="{}",
        gap="Gap to",
        best_schedule="best schedule",
    )

    def checked(self, problem: Problem, settings: Settings) -> Settings:
        """Raise `InputError` if this goal makes no sense for the problem."""
        if settings.objectives:
            raise InputError('objectives: they are for a front, so add goal = "front"')
        return settings

    def skip_reason(self, problem: Problem, algorithm: Algorithm, settings: Settings) -> str | None:
        """Say why the algorithm does not apply, or None if it does."""
        if algorithm.finds_fronts:
            return 'it finds fronts: use `workbench front`, or goal = "front" in a suite'
        hourly = settings.horizon == "hourly"
        return algorithm.skip_reason(problem.hour(0, None) if hourly else problem)

    def search(self, problem: Problem, searcher: Searcher) -> Outcome:
        """Run one search, and have the problem's plain equations judge what it found."""
        if searcher.settings.horizon == "hourly" and problem.hours > 1:
            return _hour_by_hour(problem, searcher)
        return _jointly(problem, searcher, searcher.budget)

    def task_scores(self, tasks: list[Task]) -> list[float]:
        """Score finished tasks of one problem against each other. Lower is better."""
        return [task.best_fitness for task in tasks]

    def reference(
        self, problem: Problem, settings: Settings, least_cost: Callable[[], Bound | None]
    ) -> Bound | None:
        """What a score is set beside. `least_cost` is slow, so it is called only at need."""
        found = least_cost()
        if found and found.infeasible:
            raise InputError(f"{problem.name}: no schedule exists: {found.infeasible}")
        return found

    def reference_name(self, reference: Bound) -> str:
        """What to call a reference whose value is known."""
        if reference.proven and reference.by_error:
            return "optimum"
        return "proved optimum" if reference.proven else "best known value"

    def heading(self, reference: Bound) -> str:
        """A few words on the reference, to stand above a problem's results."""
        if reference.upper is None:
            return "no reference cost is known"
        if reference.by_error:
            return f"the error f - f*, with f* = {reference.upper:.10g}"
        if reference.proven:
            return f"optimum {number(reference.upper)}"
        floor = "" if reference.lower is None else f", lower bound {number(reference.lower)}"
        return f"best known {number(reference.upper)}{floor}"


def _jointly(problem: Problem, searcher: Searcher, budget: int) -> Outcome:
    task = Task(problem, budget, searcher.settings)
    searcher.spend(task)
    trace = task.trace()
    schedule = problem.schedule(trace[-1].point)
    assessment = problem.assess(schedule, task.settings.tolerance)
    has_verdict = math.isfinite(assessment.objective) or not assessment.feasible
    if not (math.isfinite(task.best_fitness) and has_verdict):
        raise RuntimeError(
            f"{problem.name} gave NaN or infinity (or complex values), so the run has no result"
        )
    curve = {
        "evaluations": np.array([step.evaluations for step in trace], dtype=float),
        "objective": np.array([step.objective for step in trace]),
        "violation": np.array([step.violation for step in trace]),
    }
    if _has_measures(problem):
        measured = problem.measure(np.array([step.point for step in trace]))
        curve |= {k: v for k, v in measured.items() if k in _TRACED or k not in problem.objectives}
    else:  # a user's function may be slow, and has nothing more to tell
        curve["cost"] = curve["objective"]
    repeats = math.isclose(trace[-1].objective, assessment.objective, rel_tol=1e-7, abs_tol=1e-12)
    if not (repeats or problem.assesses_separately):
        warn_once(f"{problem.name}: {FunctionProblem.noise_notice}")
    return Outcome.of(searcher, schedule, assessment, curve)


def _has_measures(problem: Problem) -> bool:
    is_plain = isinstance(problem, FunctionProblem) and not problem.objectives
    return not (is_plain and type(problem).measure is FunctionProblem.measure)


def _hour_by_hour(problem: Problem, searcher: Searcher) -> Outcome:
    share, extra = divmod(searcher.budget, problem.hours)
    hours: list[Outcome] = []
    for index in range(problem.hours):
        hour = problem.hour(index, hours[-1].schedule if hours else None)
        hours.append(_jointly(hour, searcher, share + (index < extra)))
    schedule = Schedule(hours[0].schedule.columns, np.vstack([h.schedule.values for h in hours]))
    assessment = problem.assess(schedule, searcher.settings.tolerance)
    curve = _side_by_side([hour.curve for hour in hours], searcher.budget)
    return Outcome.of(searcher, schedule, assessment, curve)


def _side_by_side(curves: list[Curve], budget: int) -> Curve:
    """The day's curve: at k x hours evaluations, the sum of each hour's best after k of its own."""
    first = max(curve["evaluations"][0] for curve in curves)
    last = max(curve["evaluations"][-1] for curve in curves)
    spaced = np.concatenate([np.geomspace(first, last, 60), np.linspace(first, last, 60)])
    common = np.clip(common_steps(budget // len(curves)), first, last)
    steps = np.union1d(spaced.round(), common)
    day: Curve = {name: np.zeros(len(steps)) for name in curves[0]}
    for curve in curves:
        for name, values in curve.items():
            combine = np.maximum if name == "violation" else np.add
            day[name] = combine(day[name], as_of(curve["evaluations"], values, steps))
    day["evaluations"] = np.minimum(steps * len(curves), budget)
    return day
