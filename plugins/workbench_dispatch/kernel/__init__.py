"""The compiled kernel: one pass repairs and prices a batch. It shares no code with the assessment.

A row holds, hour after hour, each unit's output and then each curtailable renewable's.
"""

import functools
from collections.abc import Callable

import numpy as np

from workbench import Array, bind
from workbench_dispatch.kernel.compiling import entry
from workbench_dispatch.kernel.constraints import (
    Constraints,
    constraints_ahead,
    constraints_of,
    violation_of,
)
from workbench_dispatch.kernel.days import new_workspace, repair_days
from workbench_dispatch.kernel.objective import Curves, curves_of, price
from workbench_dispatch.kernel.repair import SCRATCH_ROWS, keep_within_reach, repair_day
from workbench_dispatch.system import System

#: With more sources an hour fills the vectors by itself, and a day is repaired row by row.
MOST_SOURCES_SIDE_BY_SIDE = 32


class Kernel:
    """Evaluates batches of one system. What a row gives depends on that row alone.

    Where `system` is one hour of a day, `ahead` holds that hour and those after it, and the repair
    keeps their demand within reach of the ramps.
    """

    def __init__(self, system: System, ahead: System | None = None) -> None:
        self._system = system
        self._constraints = constraints_of(system)
        self._ahead = None if ahead is None else constraints_ahead(ahead)
        self._dimension = self._constraints.limits[:, 0].size
        weight = system.cost_weight
        self._objective = curves_of(system, weight, (1 - weight) * system.price_penalty)
        self._tables = (*self._constraints, *self._objective)
        sources = self._constraints.limits.shape[2]
        self._scratch = np.empty((SCRATCH_ROWS, sources))
        # The system decides this, never the batch: the two ways round differently.
        side_by_side = system.hours > 1 and sources <= MOST_SOURCES_SIDE_BY_SIDE
        self._work = new_workspace(sources) if side_by_side else None

    def evaluate(self, points: Array, repair: bool) -> tuple[Array, Array]:
        """Return each row's objective and total violation. With `repair`, repair it in place."""
        self._check(points)
        if repair and self._ahead is not None:
            _look_ahead(points, self._scratch, self._ahead)
        objective, violation = np.empty(len(points)), np.empty(len(points))
        if repair and self._work is not None:
            repair_days(points, violation, self._work, self._scratch, *self._constraints)
            _price(points, objective, *self._objective)
        else:
            _evaluate(points, repair, objective, violation, self._scratch, *self._tables)
        return objective, violation

    def bind(
        self, points: Array, repair: bool, objective: Array, violation: Array
    ) -> Callable[[], object] | None:
        """The same as one call on fixed arrays. A day takes too long for that to matter."""
        if self._system.hours > 1 or self._ahead is not None:
            return None
        self._check(points)
        return bind(_evaluate, points, repair, objective, violation, self._scratch, *self._tables)

    def measure(self, points: Array) -> dict[str, Array]:
        """Return each row's cost, and its emission if the system has the data."""
        points = np.ascontiguousarray(points, dtype=float)
        self._check(points)
        measures = {name: np.empty(len(points)) for name in self._measures}
        for name, curves in self._measures.items():
            _price(points, measures[name], *curves)
        return measures

    @functools.cached_property
    def _measures(self) -> dict[str, Curves]:
        system = self._system
        measures = {"cost": curves_of(system, 1.0, np.zeros(system.hours))}
        if system.emissions:
            measures["emission"] = curves_of(system, 0.0, np.ones(system.hours))
        return measures

    def _check(self, points: Array) -> None:
        # Compiled code checks no index.
        if points.shape[1:] != (self._dimension,):
            raise ValueError(f"expected rows of {self._dimension} values, got {points.shape}")


# numba takes separate arguments in twice as fast as a tuple of them.
@entry
def _evaluate(
    points: Array,
    repair: bool,
    objective: Array,
    violation: Array,
    scratch: Array,
    limits: Array,
    ramps: Array,
    demand: Array,
    losses: Array,
    zones: Array,
    in_turn: bool,
    smooth: Array,
    valves: Array,
    growth: Array,
    fuels: Array,
) -> None:
    constraints = Constraints(limits, ramps, demand, losses, zones, in_turn)
    days = points.reshape((len(points), len(demand), scratch.shape[1]))
    for row in range(len(points)):
        day = days[row]
        violation[row] = (
            repair_day(day, constraints, scratch) if repair else violation_of(day, constraints)
        )
    price(points, Curves(smooth, valves, growth, fuels), objective)


@entry
def _look_ahead(points: Array, scratch: Array, constraints: Constraints) -> None:
    for row in range(len(points)):
        keep_within_reach(points[row], constraints, scratch)


@entry
def _price(
    points: Array, totals: Array, smooth: Array, valves: Array, growth: Array, fuels: Array
) -> None:
    price(points, Curves(smooth, valves, growth, fuels), totals)
