"""A dispatch system as a problem of the workbench."""

import dataclasses
import functools
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from workbench import (
    Array,
    Assessment,
    Bound,
    BoundProgress,
    Problem,
    ReferenceFront,
    Schedule,
    digest,
)
from workbench_dispatch import equations
from workbench_dispatch.assessment import assess, schedule_columns, schedule_of
from workbench_dispatch.data_tables import Columns, data_tables
from workbench_dispatch.references.costs import shipped_bound
from workbench_dispatch.references.fronts import shipped_front
from workbench_dispatch.system import DESCRIPTIVE, System, system_digest

if TYPE_CHECKING:
    from workbench_dispatch.kernel import Kernel

#: Raise this when a change to the repair changes results, so that stored runs are not reused.
KERNEL_REVISION = 3


class DispatchProblem(Problem):
    """A point holds, hour after hour, each unit's output and then each curtailable renewable's."""

    splits_into_hours = True

    def __init__(self, system: System, ahead: System | None = None) -> None:
        """Where `system` is one hour of a day, `ahead` holds that hour and those after it."""
        self.system, self._ahead = system, ahead
        self.name, self.hours = system.name, system.hours
        for key in DESCRIPTIVE:
            setattr(self, key, getattr(system, key))
        hourly = "/h" if system.hours == 1 else ""
        emission = system.emission_unit
        emission += hourly if emission and "/" not in emission else ""
        self.units_of_measure = {
            "power": "MW",
            "objective": f"${hourly}" if system.cost_weight else emission,
            "cost": f"${hourly}",
            "emission": emission,
        }
        low, high = system.reach()
        available = [plant.available for plant in system.curtailable]
        self.lower = np.column_stack([low, *np.zeros_like(available)]).ravel()
        self.upper = np.column_stack([high, *available]).ravel()
        at_least = self.assess(self.schedule(self.lower), 0).objective
        climb = equations.steepest_slope(system) * float((self.upper - self.lower).sum())
        # A change of fuel may be a jump, which no slope accounts for.
        jumps = system.hours * equations.fuel_jumps(system)
        self.ceiling = at_least + climb + jumps

    @functools.cached_property
    def _kernel(self) -> "Kernel":
        from workbench_dispatch.kernel import Kernel  # loads numba

        return Kernel(self.system, self._ahead)

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "_kernel"}

    def evaluate(self, points: Array, repair: bool) -> tuple[Array, Array]:
        return self._kernel.evaluate(points, repair)

    def bind(
        self, points: Array, repair: bool, objective: Array, violation: Array
    ) -> Callable[[], object] | None:
        if getattr(self.evaluate, "__func__", None) is not DispatchProblem.evaluate:
            return None  # a subclass has an objective of its own
        return self._kernel.bind(points, repair, objective, violation)

    def measure(self, points: Array) -> Mapping[str, Array]:
        return self._kernel.measure(points)

    @property
    def columns(self) -> tuple[str, ...]:
        return schedule_columns(self.system)

    def schedule(self, point: Array) -> Schedule:
        return schedule_of(self.system, point)

    def implied_columns(self) -> Mapping[str, Array]:
        return {plant.name: plant.available for plant in self.system.renewables}

    def assess(self, schedule: Schedule, tolerance: float = 1e-6) -> Assessment:
        return assess(self.system, schedule, tolerance)

    def data_tables(self) -> dict[str, tuple[str, Columns]]:
        return data_tables(self.system)

    def fingerprint(self) -> str:
        return digest(KERNEL_REVISION, system_digest(self.system))

    def reference(self) -> Bound | None:
        return shipped_bound(self.system)

    def bound(self, seconds: float, progress: BoundProgress | None = None) -> Bound:
        from workbench_dispatch.bounds.solver import bound_system  # loads numba

        return bound_system(self.system, seconds, progress)

    def hour(self, index: int, previous: Schedule | None) -> "DispatchProblem":
        system = self.system
        start = system.p_initial if previous is None else previous.values[-1, : system.units]
        ahead = system.window(index, self.hours, start)
        return DispatchProblem(ahead.window(0, 1, start), ahead)

    def reference_front(self) -> ReferenceFront | None:
        return shipped_front(self.system)

    def rough_ends(self) -> Array:
        from workbench_dispatch.merit_order import cheapest_and_cleanest  # loads SciPy

        return cheapest_and_cleanest(self.system)

    def weighted(self, cost_weight: float, price_penalty: float) -> "DispatchProblem":
        hourly = np.full(self.hours, float(price_penalty))
        return DispatchProblem(
            dataclasses.replace(self.system, cost_weight=float(cost_weight), price_penalty=hourly)
        )
