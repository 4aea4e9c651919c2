"""The lower bound and the best schedule of one computation so far, and its clock."""

import time
from collections.abc import Callable

import numpy as np

from workbench import Array, Bound, BoundProgress
from workbench_dispatch.assessment import assess, schedule_of
from workbench_dispatch.bounds.model import SLACK, model_of
from workbench_dispatch.kernel.compiling import entry
from workbench_dispatch.kernel.constraints import constraints_of
from workbench_dispatch.kernel.repair import SCRATCH_ROWS, repair_day
from workbench_dispatch.system import System

_repair = entry(repair_day)
#: Bounds within this relative gap are as near as the arithmetic lets them be.
_MET = 1e-9
_Clock = Callable[[], float]


class SolverState:
    def __init__(
        self, system: System, seconds: float, progress: BoundProgress | None, idle: _Clock
    ) -> None:
        """`idle` gives the seconds so far that do not count."""
        self.system, self.model = system, model_of(system)
        # One source closes a gap where it can, so that the others stay on their edges.
        self.constraints = constraints_of(system)._replace(together=False)
        #: The part of the objective that no decision changes. The model leaves it out.
        self.fixed = system.cost_weight * system.fixed_cost
        self.lower, self.upper = -np.inf, np.inf
        #: The point that reaches `upper`.
        self.point: Array | None = None
        self.infeasible: str | None = None
        self._methods = {"lower": "", "upper": ""}
        self._progress = progress
        self._seconds, self._start, self._idle = seconds, time.monotonic(), idle

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self._start - self._idle()

    @property
    def remaining(self) -> float:
        return self._seconds - self.elapsed

    @property
    def finished(self) -> bool:
        met = self.point is not None and self.upper - self.lower <= _MET * abs(self.upper)
        return met or self.infeasible is not None or self.remaining <= 0

    def raise_lower(self, value: float, method: str) -> None:
        """Take a bound on the objective without its fixed part."""
        if self.lower < value + self.fixed < np.inf:
            self.lower, self._methods["lower"] = float(value + self.fixed), method
            self._moved()

    def offer(self, point: Array, method: str) -> float:
        """Have a repaired copy of a point assessed. Return its objective, or infinity."""
        point, scratch = point.copy(), np.empty((SCRATCH_ROWS, point.shape[1]))
        if _repair(point, self.constraints, scratch) > len(point) * SLACK:
            return np.inf
        assessment = assess(self.system, schedule_of(self.system, point), 2 * SLACK)
        if not assessment.feasible:
            return np.inf
        if assessment.objective < self.upper:
            if self.upper - assessment.objective > _MET * abs(assessment.objective):
                self._methods["upper"] = method
            self.upper, self.point = assessment.objective, point
            self._moved()
        return assessment.objective

    def bound(self) -> Bound:
        if self.infeasible and self.point is None:
            return Bound(None, None, infeasible=self.infeasible)
        schedule = None if self.point is None else schedule_of(self.system, self.point)
        return Bound(*self._known(), schedule, methods_text(**self._methods))

    def _known(self) -> tuple[float | None, float | None]:
        lower = self.lower if self.lower > -np.inf else None
        if self.point is None:
            return lower, None
        # Rounding can cross the bounds slightly. More than that would be a fault, and must show.
        crossed = 0 < self.lower - self.upper <= 10 * _MET * (1 + abs(self.upper))
        return self.upper if crossed else lower, self.upper

    def _moved(self) -> None:
        known = self._known()
        if Bound(*known).proven:
            # The last digits get as long again as the proof took, and at most a second.
            self._seconds = min(self._seconds, self.elapsed + min(self.elapsed + 0.05, 1.0))
        if self._progress:
            self._progress(*known)


def methods_text(lower: str, upper: str) -> str:
    if lower == upper:
        return lower
    return "; ".join(f"{end}: {text}" for end, text in (("lower", lower), ("upper", upper)) if text)
