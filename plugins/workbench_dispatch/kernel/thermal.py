"""The kernel of the thermal units and the renewables: one pass repairs and evaluates a batch.

A row holds, hour after hour, each unit's output and then each curtailable renewable's. Sources of
parts that cause losses follow them, held at their outputs.
"""

import functools
import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from workbench import Array, bind
from workbench_dispatch.kernel.compiling import UNUSED, entry
from workbench_dispatch.kernel.constraints import (
    Constraints,
    constraints_ahead,
    constraints_of,
    dot,
    shortfall,
    violation_of,
)
from workbench_dispatch.kernel.days import new_workspace, repair_days
from workbench_dispatch.kernel.objective import Curves, Objective, objective_of, price, price_rows
from workbench_dispatch.kernel.repair import SCRATCH_ROWS, keep_within_reach, repair_day
from workbench_dispatch.system import System

#: With more sources an hour fills the vectors by itself, and a day is repaired row by row.
MOST_SOURCES_SIDE_BY_SIDE = 32
_FLOAT = np.dtype(np.float64)


class _Rules(NamedTuple):
    """Those of the `Constraints` that are the same for every point."""

    ramps: Array
    losses: Array
    zones: Array
    together: bool

    def used(self) -> tuple[Any, ...]:
        """For the repair of days, which is slow to compile: only what this system needs."""
        zones = self.zones if len(self.zones) else UNUSED
        return self.ramps, self.losses, zones, self.together or UNUSED


class Kernel:
    """Evaluates batches of one system. What a row gives depends on that row alone.

    Where `system` is one hour of a day, `ahead` holds that hour and those after it, and the repair
    keeps their demand within reach of the ramps.
    """

    def __init__(self, system: System, ahead: System | None = None) -> None:
        self._system = system
        self._constant_loss = system.losses.B00 if system.losses else 0.0
        limits, ramps, demand, losses, zones, together = constraints_of(system)
        #: By hour, LOW or HIGH, and source.
        self.limits = limits
        self._demand = demand[None]
        self._rules = _Rules(ramps, losses, zones, together)
        #: Those whose violations `run` counts. A part that switches units counts their ramps.
        self._counted = self._rules._replace(
            ramps=ramps + np.inf if system.switches_units else ramps
        )
        self._ahead = None if ahead is None else constraints_ahead(ahead)
        weight = system.cost_weight
        self._objective = objective_of(system, weight, (1 - weight) * system.price_penalty)
        self._scratch = np.empty((SCRATCH_ROWS, system.sources))
        curves = self._objective.curves
        self._tables = (limits[None], self._demand, self._scratch, *self._rules, *curves)
        self._dimension = system.hours * system.sources
        # The system decides this, never the batch: the two ways round differently.
        side_by_side = system.hours > 1 and system.sources <= MOST_SOURCES_SIDE_BY_SIDE
        self._work = new_workspace(system.sources) if side_by_side else None
        self._is_one_call = system.hours == 1 and ahead is None and self._objective.is_plain

    def evaluate(self, points: Array, repair: bool) -> tuple[Array, Array]:
        """Return each row's objective and total violation. With `repair`, repair it in place."""
        self._check(points)
        if self._is_one_call and points.dtype is _FLOAT and points.flags.carray:
            objective, violation = np.empty(len(points)), np.empty(len(points))
            self._evaluate(points, bool(repair), objective, violation)
            return objective, violation
        if repair and self._ahead is not None:
            _look_ahead(points, self._scratch, self._ahead)
        return self._run(points, repair, self._demand, None, self._rules)

    def run(
        self, days: Array, repair: bool, demand: Array, limits: Array | None = None
    ) -> tuple[Array, Array]:
        """The same for points by hour and source, each with its own demand and maybe limits."""
        points, demand = days.reshape(len(days), self._dimension), demand + self._constant_loss
        if repair and limits is None:
            return self._run(points, True, demand, None, self._rules)
        if limits is not None:
            self._run(points, True, demand, limits, self._rules)
        # Narrow limits can break a ramp unnoticed.
        return self._run(points, False, demand, None, self._counted)

    def shortfalls(self, days: Array, demand: Array) -> Array:
        """What the sources lack of the demand and the losses, by point and hour."""
        missed = demand + self._constant_loss
        _shortfalls(days, missed, self._rules.losses)
        return missed

    def close_with_slack(self, points: Array, unit: int, demand: Array | None = None) -> None:
        """Give one unit the output that closes each hour's balance, whatever its limits."""
        days = points.reshape(len(points), self._system.hours, self._system.sources)
        needed = self._demand if demand is None else demand + self._constant_loss
        _close_with_slack(days, unit, needed, self._rules.losses)

    def losses(self, points: Array) -> Array:
        """Each row's loss over all hours, in a system that has losses."""
        hours, table = self._system.hours, self._rules.losses
        days = np.ascontiguousarray(points, dtype=float).reshape(len(points), hours, -1)
        varying = ((days @ table[:-1] + table[-1]) * days).sum(axis=(1, 2))
        return varying + hours * self._constant_loss

    def bind(
        self, points: Array, repair: bool, objective: Array, violation: Array
    ) -> Callable[[], object] | None:
        """The same as one call on fixed arrays."""
        if self._ahead is not None or not self._objective.is_plain:
            return None
        self._check(points)
        if not repair or self._work is None:
            return bind(_evaluate, *self._tables, points, repair, objective, violation)
        tables = self._work, self._scratch, self.limits, self._demand, *self._rules.used()
        repaired = bind(repair_days, points, violation, *tables)
        priced = bind(price_rows, points, objective, *self._objective.curves)
        return lambda: (repaired(), priced())

    def measure(self, points: Array) -> dict[str, Array]:
        """Return each row's cost, and its emission if the system has the data."""
        points = np.ascontiguousarray(points, dtype=float)
        self._check(points)
        return {name: objective.of(points) for name, objective in self._measures.items()}

    def _run(
        self, points: Array, repair: bool, demand: Array, limits: Array | None, rules: _Rules
    ) -> tuple[Array, Array]:
        """`limits` are each point's own, if it has any."""
        violation, scratch, curves = np.empty(len(points)), self._scratch, self._objective.curves
        if repair and limits is None and self._work is not None:
            repair_days(points, violation, self._work, scratch, self.limits, demand, *rules.used())
            return self._objective.of(points), violation
        objective, limits = np.empty(len(points)), self.limits[None] if limits is None else limits
        _evaluate(limits, demand, scratch, *rules, *curves, points, repair, objective, violation)
        return objective if self._objective.is_plain else self._objective.of(points), violation

    @functools.cached_property
    def _evaluate(self) -> Callable[..., object]:
        return bind(_evaluate, *self._tables, like=[np.empty((2, 2)), True, *np.empty((2, 2))])

    @functools.cached_property
    def _measures(self) -> dict[str, Objective]:
        system = self._system
        measures = {"cost": objective_of(system, 1.0, np.zeros(system.hours))}
        if system.emissions:
            measures["emission"] = objective_of(system, 0.0, np.ones(system.hours))
        return measures

    def _check(self, points: Array) -> None:
        # Compiled code checks no index.
        if points.shape[1:] != (self._dimension,):
            raise ValueError(f"expected rows of {self._dimension} values, got {points.shape}")


# numba takes separate arguments in twice as fast as a tuple of them.
@entry
def _evaluate(
    limits: Array,
    demand: Array,
    scratch: Array,
    ramps: Array,
    losses: Array,
    zones: Array,
    together: bool,
    smooth: Array,
    valves: Array,
    growth: Array,
    fuels: Array,
    points: Array,
    repair: bool,
    objective: Array,
    violation: Array,
) -> None:
    """`limits` and `demand` have a row for each point, or one for all."""
    days, last = points.reshape((len(points), demand.shape[1], scratch.shape[1])), len(demand) - 1
    for row in range(len(points) if repair else 0):
        own_limits = limits[min(row, len(limits) - 1)]
        own = Constraints(own_limits, ramps, demand[min(row, last)], losses, zones, together)
        violation[row] = repair_day(days[row], own, scratch)
    for row in range(0 if repair else len(points)):
        own = Constraints(limits[0], ramps, demand[min(row, last)], losses, zones, together)
        violation[row] = violation_of(days[row], own)
    price(points, Curves(smooth, valves, growth, fuels), objective)


@entry
def _look_ahead(points: Array, scratch: Array, constraints: Constraints) -> None:
    for row in range(len(points)):
        keep_within_reach(points[row], constraints, scratch)


@entry
def _shortfalls(days: Array, demand: Array, losses: Array) -> None:
    for row in range(len(days)):
        for hour in range(days.shape[1]):
            demand[row, hour] = shortfall(days[row, hour], demand[row, hour], losses)


@entry
def _close_with_slack(days: Array, unit: int, demand: Array, losses: Array) -> None:
    for row in range(len(days)):
        for hour in range(days.shape[1]):
            power, slope, bend = days[row, hour], 1.0, 0.0
            gap = shortfall(power, demand[min(row, len(demand) - 1), hour], losses)
            if len(losses):
                slope -= 2.0 * dot(power, losses[unit]) + losses[len(power), unit]
                bend = losses[unit, unit]
            # Without a root, the unit goes to where it delivers the most.
            root = math.sqrt(max(slope * slope - 4.0 * bend * gap, 0.0))
            if slope + root > 0.0:
                power[unit] += 2.0 * gap / (slope + root) if root else slope / (2.0 * bend)
