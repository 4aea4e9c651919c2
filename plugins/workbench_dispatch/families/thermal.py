"""Thermal units that share a demand with other sources: their file, and their plain equations."""

import dataclasses
import functools
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from workbench import Array, Assessment, InputError, Schedule, Violation, digest
from workbench_dispatch import equations
from workbench_dispatch.assessment import assess, schedule_columns
from workbench_dispatch.building import build_losses, build_system
from workbench_dispatch.data_tables import Columns, data_tables, loss_table
from workbench_dispatch.schema import Section, SystemFile, UnitsSection
from workbench_dispatch.system import Losses, System, system_digest

#: By name, a table's caption and its columns.
DataTables = dict[str, tuple[str, Columns]]


class CubicUnitsSection(UnitsSection):
    cubic: list[float] | None = None


class FamilyFile(SystemFile):
    units: CubicUnitsSection


class Breach(NamedTuple):
    """By how much one kind of constraint is broken, for each hour and each of `units`."""

    kind: str
    detail: str
    units: list[int | str | None]
    amounts: Array
    #: The most that one unit of the amount can save, in $.
    worth: float
    #: The unit of measure, if it is not MW.
    measure: str = ""


@dataclass(frozen=True, eq=False)
class ThermalPart:
    #: The thermal units, the whole demand, and the texts of the file. It has no losses.
    system: System
    cubic: Array
    #: These cover the thermal units, then the other sources.
    losses: Losses | None

    @property
    def columns(self) -> tuple[str, ...]:
        return schedule_columns(self.system)

    @functools.cached_property
    def reach(self) -> tuple[Array, Array]:
        return self.system.reach()

    @functools.cached_property
    def steepest_slope(self) -> float:
        """No MW of a thermal unit changes the cost by more than this, within one fuel."""
        far = np.maximum(np.abs(self.system.p_min), np.abs(self.system.p_max))
        return equations.steepest_slope(self.system) + float(3 * np.abs(self.cubic * far**2).max())

    @property
    def ceiling(self) -> float:
        """No outputs within their limits cost more over all hours."""
        system = self.system
        least = (equations.fuel_cost(system, system.p_min) + self.cubic * system.p_min**3).sum()
        climb = self.steepest_slope * (system.p_max - system.p_min).sum()
        return float(system.hours * (least + climb + equations.fuel_jumps(system)))

    def digest(self) -> str:
        return digest(system_digest(self.system), self.cubic, self.losses)

    def data_tables(self) -> DataTables:
        tables = data_tables(self.system)
        if self.cubic.any():
            caption, columns = tables["cost"]
            cubic = {"d ($/MW^3h)": self.cubic[self.system.fuels.unit].tolist()}
            tables["cost"] = (f"{caption} The cubic term d P^3 is added.", columns | cubic)
        if self.losses and (table := loss_table(self.losses)):
            tables["loss"] = (f"{table[0]} The thermal units come first.", table[1])
        return tables

    def check_demand(self, low: Array, high: Array) -> None:
        """Refuse a demand that cannot be met while the other sources give `low` to `high`."""
        system, (least, most) = self.system, self.reach
        for unit in range(system.units):
            if not system.allowed(unit, least[0, unit], most[0, unit]):
                raise InputError(
                    f"no schedule exists: in hour 1 the limits, ramps and zones of unit {unit + 1} "
                    "leave it no output"
                )
        losses = self.loss_range(low, high)
        floor = least.sum(axis=1) + low.sum() - losses[1]
        top = most.sum(axis=1) + high.sum() - losses[0]
        for hour in np.flatnonzero((system.demand < floor - 1e-7) | (system.demand > top + 1e-7)):
            demand = system.demand[hour]
            limit = f"at most {top[hour]:g}" if demand > top[hour] else f"at least {floor[hour]:g}"
            raise InputError(
                f"no schedule exists: the demand of hour {hour + 1} is {demand:g} MW, "
                f"but the sources deliver {limit} MW"
            )

    def loss_range(self, low: Array, high: Array) -> tuple[float, float]:
        """Limits of the loss, by interval arithmetic."""
        if self.losses is None:
            return 0.0, 0.0
        ends = np.array([[*self.system.p_min, *low], [*self.system.p_max, *high]])
        products = np.array([np.outer(a, b) * self.losses.B for a in ends for b in ends])
        linear = ends * self.losses.B0
        least, most = (
            float(pick(products, axis=0).sum() + pick(linear, axis=0).sum() + self.losses.B00)
            for pick in (np.min, np.max)
        )
        return least, most

    def assess(
        self,
        power: Array,
        others: Mapping[str, Array],
        other_cost: Array,
        slope: float,
        breaches: Iterable[Breach],
        tolerance: float,
    ) -> Assessment:
        """Check the thermal units and the power balance, and add what the family has found.

        `others` holds the output of each other source, and `other_cost` their cost, by hour.
        One more MW of any source costs at most `slope`.
        """
        given = np.column_stack(list(others.values()))
        loss = equations.loss(self.losses, np.hstack([power, given]))
        rest = self.system.demand + loss - given.sum(axis=1)
        own = assess(
            dataclasses.replace(self.system, demand=rest), Schedule(self.columns, power), tolerance
        )
        cost = own.hourly["cost"] + power**3 @ self.cubic + other_cost
        violations, largest = list(own.violations), own.violation
        # `assess` knows neither the cubic terms nor the other sources.
        known = equations.steepest_slope(self.system)
        allowance = own.allowance * max(slope / known, 1) if known else slope * tolerance
        for kind, detail, units, amounts, worth, measure in breaches:
            violations += [
                Violation(kind, int(t) + 1, units[unit], float(amounts[t, unit]), detail, measure)
                for t, unit in np.argwhere(amounts > tolerance)
            ]
            largest = max(largest, float(amounts.max(initial=0)))
            allowance += worth * float(amounts.clip(0, tolerance).sum())
        return Assessment(
            objective=float(cost.sum()),
            cost=float(cost.sum()),
            loss=float(loss.sum()),
            violations=tuple(sorted(violations, key=lambda violation: violation.hour)),
            violation=largest,
            allowance=allowance,
            hourly={"demand": self.system.demand, "loss": loss, "fuel": cost, "cost": cost},
            supply={**own.supply, **others},
        )


def build_thermal_part(
    file: FamilyFile, name: str, notes: tuple[str, ...], others: int
) -> ThermalPart:
    """The thermal units of a file that has `others` more sources of power."""
    given = [f"units.{key}" for key in sorted(file.units.model_fields_set) if "emission" in key]
    for key in (*given, *sorted(file.model_fields_set & {"renewables", "objective"})):
        raise InputError(f"{key}: only a system of thermal units alone can have this key")
    system = build_system(file.model_copy(update={"losses": None}), name, notes)
    try:
        losses = build_losses(file.losses, system.units + others)
    except InputError as error:
        raise InputError(f"{error} that give power; the thermal ones come first") from None
    cubic = np.array(file.units.cubic or [0.0] * len(file.units.p_min), dtype=float)
    return ThermalPart(system, np.tile(cubic, file.copies), losses)


def count_entries(table: str, section: Section, leading: str) -> int:
    """The number of a table's units, which each of its lists must have."""
    count = len(getattr(section, leading))
    if not count:
        raise InputError(f"{table}.{leading} must have at least one entry")
    for key, values in section:
        if isinstance(values, list) and len(values) != count:
            raise InputError(f"{table}.{key} has {len(values)} entries, but {leading} has {count}")
    return count
