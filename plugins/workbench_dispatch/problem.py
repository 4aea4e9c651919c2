"""A dispatch system as a problem of the workbench."""

import collections
import dataclasses
import functools
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

import workbench
from workbench import Array, Assessment, Bound, BoundProgress, Plot, Problem, Schedule, Violation
from workbench_dispatch import assessment, equations
from workbench_dispatch.data_tables import data_tables
from workbench_dispatch.part import DataTables
from workbench_dispatch.references.shipped import shipped_bound, shipped_front
from workbench_dispatch.system import DESCRIPTIVE, System, system_digest

if TYPE_CHECKING:
    from workbench_dispatch.kernel.thermal import Kernel
    from workbench_dispatch.kernel.with_parts import PartsKernel

#: Raise this when a change to the repair changes results, so that stored runs are not reused.
KERNEL_REVISION = 3
#: The same, for the systems with parts alone.
PARTS_REVISION = 1


class DispatchProblem(Problem):
    """A system as a problem.

    A point holds, hour after hour, the outputs of the units and of the curtailable renewables, and
    then the columns of each part.
    """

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
            "power": system.power_unit,
            "objective": system.money_unit + hourly if system.cost_weight else emission,
            "cost": system.money_unit + hourly,
            "emission": emission,
            "loss": system.power_unit + ("" if system.hours == 1 else "h"),
        }
        offered = {"cost": True, "emission": system.emissions, "loss": system.losses}
        self.objectives = tuple(name for name, data in offered.items() if data)
        low, high = system.source_reach()
        self.ceiling = _ceiling(system, low, high)
        limits = [part.limits() for part in system.parts]
        self.lower = np.hstack([low, *(least for least, _ in limits)]).ravel()
        self.upper = np.hstack([high, *(most for _, most in limits)]).ravel()

    @functools.cached_property
    def _kernel(self) -> "Kernel | PartsKernel":
        from workbench_dispatch.kernel.thermal import Kernel  # loads numba
        from workbench_dispatch.kernel.with_parts import PartsKernel

        return PartsKernel(self.system) if self.system.parts else Kernel(self.system, self._ahead)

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
        measures = self._kernel.measure(points)
        return measures | ({"loss": self._kernel.losses(points)} if self.system.losses else {})

    def evaluate_objectives(
        self, points: Array, repair: bool, names: Sequence[str]
    ) -> tuple[Array, Array]:
        violation = self.evaluate(points, repair)[1]
        measures = (self if "loss" in names else self._kernel).measure(points)
        return np.column_stack([measures[name] for name in names]), violation

    def evaluate_slack(self, points: Array) -> tuple[Array, Array]:
        """The slack unit is the one with the widest range."""
        unit = int(np.argmax(self.system.p_max - self.system.p_min))
        self._kernel.close_with_slack(points, unit)
        objective, violation = self._kernel.evaluate(points, False)
        own = np.s_[..., unit :: self.system.width]
        outside = points[own] - points[own].clip(self.lower[own], self.upper[own])
        return objective, violation + np.abs(outside).sum(axis=1)

    @property
    def columns(self) -> tuple[str, ...]:
        return assessment.schedule_columns(self.system)

    def schedule(self, point: Array) -> Schedule:
        return assessment.schedule_of(self.system, point)

    def implied_columns(self) -> Mapping[str, Array]:
        return {plant.name: plant.available for plant in self.system.renewables}

    def assess(self, schedule: Schedule, tolerance: float = 1e-6) -> Assessment:
        return assessment.assess(self.system, schedule, tolerance)

    def column_aliases(self) -> Mapping[str, str]:
        """A header that two parts would take, such as "SOC", stands for neither."""
        aliases = [pair for part in self.system.parts for pair in part.column_aliases().items()]
        counts = collections.Counter(header for header, _ in aliases)
        return {header: column for header, column in aliases if counts[header] == 1}

    def column_factors(self) -> Mapping[str, Mapping[str, float]]:
        return {k: v for part in self.system.parts for k, v in part.column_factors().items()}

    def derived_columns(self, figures: Mapping[str, Array]) -> Mapping[str, Array]:
        parts = self.system.parts
        return {k: v for part in parts for k, v in part.derived_columns(figures).items()}

    def costs_by_kind(self, schedule: Schedule) -> Mapping[str, float]:
        return assessment.costs_by_kind(self.system, schedule) if self.system.parts else {}

    def rounding_effect(self, violation: Violation, rounding: Array) -> float | None:
        units, renewables, own = assessment.split(self.system, rounding)
        parts = zip(self.system.parts, own, strict=True)
        effects = [part.rounding_effect(violation, values, units) for part, values in parts]
        known = [effect for effect in effects if effect is not None]
        if violation.kind == "balance":
            known += [float(values[violation.hour - 1].sum()) for values in (units, renewables)]
        return sum(known) if known else None

    def plots(self, schedule: Schedule) -> list[Plot]:
        units, _, own = assessment.split(self.system, schedule.values)
        parts = zip(self.system.parts, own, strict=True)
        return [plot for part, values in parts for plot in part.plots(values, units)]

    def data_tables(self) -> DataTables:
        return data_tables(self.system)

    def fingerprint(self) -> str:
        revision = (KERNEL_REVISION, PARTS_REVISION) if self.system.parts else KERNEL_REVISION
        return workbench.digest(revision, system_digest(self.system))

    def reference(self) -> Bound | None:
        return shipped_bound(self.system)

    def bound(self, seconds: float, progress: BoundProgress | None = None) -> Bound:
        if self.system.parts or self.system.cubic is not None:
            from workbench_dispatch.bounds.with_parts import bound_by_relaxation  # loads HiGHS

            return bound_by_relaxation(self.system, DispatchProblem(self.system), seconds, progress)
        from workbench_dispatch.bounds.solver import bound_thermal_system  # loads numba

        return bound_thermal_system(self.system, seconds, progress)

    def hour(self, index: int, previous: Schedule | None) -> "DispatchProblem":
        system = self.system
        start = system.p_initial if previous is None else previous.values[-1, : system.units]
        ahead = system.window(index, self.hours, start)
        return DispatchProblem(ahead.window(0, 1, start), ahead)

    def reference_front(self) -> workbench.ReferenceFront | None:
        return shipped_front(self.system)

    def rough_ends(self) -> Array:
        from workbench_dispatch.merit_order import cheapest_and_cleanest  # loads SciPy

        return cheapest_and_cleanest(self.system)

    def weighted(self, cost_weight: float, price_penalty: float) -> "DispatchProblem":
        return DispatchProblem(self.system.weighted(cost_weight, price_penalty))


def bound_system(system: System, seconds: float, progress: BoundProgress | None = None) -> Bound:
    """A proved lower bound and the best schedule, in about `seconds` or once they meet."""
    return DispatchProblem(system).bound(seconds, progress)


def _ceiling(system: System, low: Array, high: Array) -> float:
    """No schedule has a higher objective. `low` and `high` limit the units and the renewables."""
    alone = dataclasses.replace(system, parts=(), losses=None)
    at_least = assessment.assess(alone, assessment.schedule_of(alone, low), 0).objective
    climb = equations.steepest_slope(alone) * float((high - low).ravel().sum())
    # A change of fuel may be a jump, which no slope accounts for.
    ceiling = at_least + climb + system.hours * equations.fuel_jumps(system)
    if system.switches_units:  # a unit's objective may be negative, and is 0 while it is off
        idle = np.zeros(system.units)
        saved = system.hours * np.abs(equations.fuel_cost(system, idle)).sum()
        if curves := system.emissions:
            saved += system.price_penalty.sum() * np.abs(equations.emission(curves, idle)).sum()
        ceiling += float(saved)
    weights = (1 - system.cost_weight) * float(system.price_penalty.sum())
    return ceiling + sum(
        system.cost_weight * part.most_cost + weights * part.most_emission for part in system.parts
    )
