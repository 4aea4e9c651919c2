"""Closes the gap between the bounds: solve the relaxation, repair its solution, refine, repeat."""

import math
import time
from collections.abc import Callable

import numpy as np

from workbench import Array, Bound, BoundProgress, Problem, Schedule
from workbench_dispatch.relaxation.model import Model
from workbench_dispatch.relaxation.program import Relaxation

#: Fractions of the cost: the gap at which to stop, the gap left to HiGHS, the error left to the
#: tangents and the cells, and what is taken off each lower bound for HiGHS's own tolerances.
_CLOSED, _SOLVER_GAP, _MODEL_ERROR, _MARGIN = 9e-7, 5e-7, 1e-7, 5e-8
#: Finer tangents around the solution without whole numbers would only slow HiGHS down.
_FIRST_ERROR = 2e-5
_MOST_ROUNDS = 40  # of tangents, each of which quarters the error
_ROUNDS_OF_A_PIECE = 3
_FEASIBLE = 1e-8
_MOST_VARIABLES, _MOST_CELLS = 5_000, 20_000
_BATCH, _BATCHES, _MOST_VALUES_IN_BATCH = 100, 3_000, 4_000_000

#: Reads a point of the problem from a relaxation's solution.
PointReader = Callable[[Relaxation], Array]


class Refinement:
    """The best bounds so far. Of the problem it uses only the repair and the plain equations."""

    def __init__(self, problem: Problem, progress: BoundProgress | None) -> None:
        self._problem, self._progress = problem, progress
        self._lower, self._upper = -math.inf, math.inf
        self._point = (problem.lower + problem.upper) / 2
        #: The best one so far.
        self.schedule: Schedule | None = None
        self._searched = False
        self._rng = np.random.default_rng(0)

    @property
    def is_closed(self) -> bool:
        return self._upper < math.inf and self._upper - self._lower <= _CLOSED * abs(self._upper)

    @property
    def can_relax(self) -> bool:
        """False if merely writing the relaxation down would take longer than a user waits."""
        return self._problem.dimension <= _MOST_VARIABLES

    def refine(self, model: Model, read: PointReader, deadline: float, exact: bool = True) -> None:
        """Go on until the gap is closed, the model is as good as it gets, or time is up.

        A model that is not `exact` leaves out some cost, so it cannot close the gap.
        """
        if sum(len(curve.cells) for curve in model.curves) > _MOST_CELLS:
            return
        relaxation = Relaxation(model)
        error = _FIRST_ERROR if relaxation.has_integers else _MODEL_ERROR
        if not self._converge(relaxation, deadline, error, bounds=True):
            return
        self._offer(read(relaxation))
        reached = math.inf
        while not self.is_closed and time.monotonic() < deadline:
            best = min(self._upper, reached)
            cutoff = best - _SOLVER_GAP * abs(best) if best < math.inf else best
            lower, solved = relaxation.solve(deadline, _SOLVER_GAP, cutoff)
            self._raise_lower(lower)
            if not solved:
                return
            self._offer(read(relaxation))
            tolerance = _MODEL_ERROR * abs(relaxation.objective)
            if changed := relaxation.add_tangents(tolerance):
                relaxation.fix_counts()
                is_linear = not relaxation.has_integers
                solved = self._converge(relaxation, deadline, _MODEL_ERROR, bounds=is_linear)
                relaxation.share_tangents()
                self._offer(read(relaxation))
            if relaxation.split(tolerance):
                changed = True
            elif solved:
                reached = min(reached, relaxation.objective)
            if not changed or (not exact and math.isclose(reached, lower, rel_tol=_CLOSED)):
                return
            relaxation = Relaxation(model)

    def improve(self, model: Model, read: PointReader, deadline: float) -> None:
        """Look for a better schedule in a model that covers only some, and so bounds nothing."""
        for _ in range(_ROUNDS_OF_A_PIECE):
            relaxation = Relaxation(model)
            if not relaxation.solve(deadline, _FIRST_ERROR, self._upper)[1]:
                return
            tolerance = _MODEL_ERROR * abs(relaxation.objective)
            relaxation.fix_counts()
            self._converge(relaxation, deadline, _MODEL_ERROR, bounds=False)
            self._searched |= self._offer(read(relaxation))
            if not relaxation.split(tolerance):
                return

    def search_locally(self, deadline: float) -> None:
        """Shift amounts between pairs of variables at random, and keep what the repair improves."""
        problem, rng = self._problem, self._rng
        rows = np.arange(min(_BATCH, 2 + _MOST_VALUES_IN_BATCH // problem.dimension))
        span, width = problem.upper - problem.lower, problem.dimension // problem.hours
        best, rank = self._point, (math.inf, math.inf)
        for _ in range(_BATCHES):
            if self.is_closed or time.monotonic() > deadline:
                break
            points = np.tile(best, (len(rows), 1))
            first, second = rng.integers(problem.dimension, size=(2, len(rows)))
            if problem.hours > 1:  # the same variable in another hour
                second += first % width - second % width
            steps = span[first] * 10 ** rng.uniform(-4, 0, len(rows)) * (rows > 0)
            points[rows, first] += steps
            points[rows, second] -= steps
            points = points.clip(problem.lower, problem.upper)
            cost, violation = problem.evaluate(points, True)
            violation[violation <= _FEASIBLE] = 0
            row = np.lexsort([cost, violation])[0]
            if (violation[row], cost[row]) < rank:
                best, rank = points[row], (violation[row], cost[row])
        self._searched |= self._offer(best)

    def result(self, method: str) -> Bound:
        if self.schedule is None and self._lower == math.inf:
            return Bound(None, None, None, method, "even a relaxation of its constraints has none")
        lower = self._known_lower()
        method = "none was found" if lower is None else method
        if self.schedule is None:
            return Bound(lower, None, None, f"lower: {method}")
        found = "local search" if self._searched else "its solution, repaired"
        return Bound(lower, self._upper, self.schedule, f"lower: {method}; upper: {found}")

    def _known_lower(self) -> float | None:
        # A bound above a checked schedule's cost is a failure of the solver, and proves nothing.
        is_sound = math.isfinite(self._lower) and self._lower <= self._upper + 1e-9
        return min(self._lower, self._upper) if is_sound else None

    def _converge(
        self, relaxation: Relaxation, deadline: float, error: float, bounds: bool
    ) -> bool:
        """Kelley's cutting planes on the linear program. True if it ends with a solution."""
        for _ in range(_MOST_ROUNDS):
            lower, solved = relaxation.solve(deadline)
            if bounds:
                self._raise_lower(lower)
            if not solved or not relaxation.add_tangents(error * abs(relaxation.objective)):
                break
        return solved

    def _raise_lower(self, lower: float) -> None:
        lower -= _MARGIN * abs(lower) if math.isfinite(lower) else 0
        if lower > self._lower:
            self._lower = lower
            self._report()

    def _offer(self, point: Array) -> bool:
        problem = self._problem
        points = np.clip([point], problem.lower, problem.upper)
        problem.evaluate(points, True)
        schedule = problem.schedule(points[0])
        found = problem.assess(schedule, _FEASIBLE)
        if self.schedule is None:
            self._point = points[0]
        if not (found.feasible and found.objective < self._upper):
            return False
        self._point, self.schedule, self._upper = points[0], schedule, found.objective
        self._searched = False
        self._report()
        return True

    def _report(self) -> None:
        if self._progress:
            self._progress(self._known_lower(), self._upper if self.schedule else None)
