"""Thermal units that share a demand with other sources, which a family describes by itself."""

import dataclasses
import functools
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from workbench import Array, Assessment, InputError, Schedule, digest
from workbench_dispatch import equations
from workbench_dispatch.assessment import assess, schedule_columns
from workbench_dispatch.bounds import with_parts
from workbench_dispatch.building import build_losses, build_system
from workbench_dispatch.data_tables import data_tables
from workbench_dispatch.feasibility import unmet_hour
from workbench_dispatch.part import Breach, DataTables, Findings, Part
from workbench_dispatch.problem import DispatchProblem
from workbench_dispatch.relaxation.convex_pieces import Cell
from workbench_dispatch.relaxation.model import Model, Source
from workbench_dispatch.schema import SystemFile
from workbench_dispatch.system import Losses, System, system_digest


@dataclass(frozen=True, eq=False)
class _Others(Part):
    """A family's other sources, with their limits and what its own equations found."""

    low: Array
    high: Array
    found: Findings = Findings()  # noqa: RUF009 - it is a tuple
    slope: float = 0.0

    read = limits = evaluate = NotImplemented
    columns = ()
    steepest_slope = property(lambda self: self.slope)

    def source_limits(self) -> tuple[Array, Array]:
        return self.low, self.high

    def power_range(self) -> tuple[Any, Any]:
        return self.low.sum(keepdims=True), self.high.sum(keepdims=True)

    def assess(self, values: Array, units: Array) -> Findings:
        return self.found


@dataclass(frozen=True, eq=False)
class ThermalPart:
    """`system` has no losses and no cubic terms. `losses` cover its units, then other sources."""

    system: System
    cubic: Array
    losses: Losses | None

    def _whole(self, *others: Any) -> System:
        parts = (_Others(None, *others),) if others else ()  # type: ignore[arg-type]
        cubic = self.cubic if self.cubic.any() else None
        return dataclasses.replace(self.system, cubic=cubic, losses=self.losses, parts=parts)

    @property
    def columns(self) -> tuple[str, ...]:
        return schedule_columns(self.system)

    @functools.cached_property
    def reach(self) -> tuple[Array, Array]:
        return self.system.reach()

    @functools.cached_property
    def steepest_slope(self) -> float:
        return equations.steepest_slope(self._whole())

    @property
    def ceiling(self) -> float:
        return DispatchProblem(dataclasses.replace(self._whole(), losses=None)).ceiling

    def digest(self) -> str:
        return digest(system_digest(self.system), self.cubic, self.losses)

    def data_tables(self) -> DataTables:
        return data_tables(self._whole())

    def check_demand(self, low: Array, high: Array) -> None:
        if reason := unmet_hour(self._whole(low, high)):
            raise InputError(f"no schedule exists: {reason}")

    def loss_range(self, low: Array, high: Array) -> tuple[float, float]:
        return self._whole(low, high).loss_range()

    def assess(
        self,
        power: Array,
        others: Mapping[str, Array],
        other_cost: Array,
        slope: float,
        breaches: Iterable[Breach],
        tolerance: float,
    ) -> Assessment:
        found, unknown = Findings(others, {"Fuel": other_cost}, [*breaches]), np.zeros(len(others))
        system = self._whole(unknown, unknown, found, slope)
        return assess(system, Schedule(self.columns, power), tolerance)


def build_thermal_part(
    file: SystemFile, name: str, notes: tuple[str, ...], others: int
) -> ThermalPart:
    given = [f"units.{key}" for key in sorted(file.units.model_fields_set) if "emission" in key]
    for key in (*given, *sorted(file.model_fields_set & {"renewables", "objective"})):
        raise InputError(f"{key}: only a system of thermal units alone can have this key")
    system = build_system(file.model_copy(update={"losses": None}), name, notes)
    losses = build_losses(file.losses, system.units + others)
    return ThermalPart(dataclasses.replace(system, cubic=None), system.cubic_terms, losses)


def unit_cells(part: ThermalPart, unit: int, hour: int = 0, valves: bool = True) -> list[Cell]:
    least, most = (float(limits[hour, unit]) for limits in part.reach)
    return with_parts.cost_cells(part._whole(), unit, hour, least, most, valves)


def require_balance(
    model: Model, part: ThermalPart, hour: int, sources: Sequence[Source], price: float
) -> None:
    with_parts.require_balance(model, hour, part.system.demand[hour], part.losses, sources, price)
