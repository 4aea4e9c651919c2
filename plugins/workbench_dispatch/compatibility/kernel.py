"""Compiled steps for one hour of thermal units beside other sources.

`power` holds the outputs of the thermal units, then those of the other sources.
"""

import dataclasses
import math
from typing import NamedTuple

import numpy as np

from workbench import Array, compiled
from workbench_dispatch.compatibility.thermal import ThermalPart
from workbench_dispatch.kernel.clipping import step
from workbench_dispatch.kernel.constraints import (
    HIGH,
    LOW,
    Constraints,
    constraints_of,
    shortfall,
    violation_of,
)
from workbench_dispatch.kernel.repair import SCRATCH_ROWS, repair_within_ramps
from workbench_dispatch.system import TOUCHING


class ThermalTables(NamedTuple):
    """The first five are those of `Constraints`. `fuels` has a row for each fuel."""

    limits: Array
    ramps: Array
    demand: Array
    losses: Array
    zones: Array
    fuels: Array


def thermal_tables(part: ThermalPart) -> ThermalTables:
    system = dataclasses.replace(part.system, losses=part.losses)
    limits, ramps, demand, losses, zones, _ = constraints_of(system)
    fuels = np.column_stack([*system.fuels, part.cubic[system.fuels.unit]])
    return ThermalTables(limits[..., : system.units].copy(), ramps, demand, losses, zones, fuels)


@step
def _delivery(power: Array, source: int, losses: Array) -> tuple[float, float]:
    """A step d of one source delivers slope x d - bend x d^2."""
    if not len(losses):
        return 1.0, 0.0
    slope = 1.0 - losses[len(power), source]
    for other in range(len(power)):
        slope -= 2.0 * losses[source, other] * power[other]
    return slope, losses[source, source]


@step
def balancing_output(power: Array, source: int, gap: float, losses: Array) -> float:
    slope, bend = _delivery(power, source, losses)
    divisor = slope + math.sqrt(max(slope * slope - 4.0 * bend * gap, 0.0))
    return power[source] + (2.0 * gap / divisor if divisor > 0.0 else 0.0)


@step
def set_output(power: Array, source: int, output: float, gap: float, losses: Array) -> float:
    slope, bend = _delivery(power, source, losses)
    moved, power[source] = output - power[source], output
    return gap - moved * (slope - bend * moved)


@compiled
def _two_hours(
    power: Array, before: Array, hour: int, tables: ThermalTables
) -> tuple[Array, Constraints]:
    """This hour after the one before it, with the other sources held at their outputs."""
    units, sources = tables.limits.shape[2], len(power)
    day, limits = np.empty((2, sources)), np.empty((2, 2, sources))
    day[0], day[1], limits[1, LOW], limits[1, HIGH] = before, power, power, power
    limits[1, :, :units] = tables.limits[hour]
    ramps = np.full((2, sources), np.inf)
    if hour:
        ramps[:, :units] = tables.ramps[:, :units]
    demand = np.full(2, tables.demand[hour])
    return day, Constraints(limits, ramps, demand, tables.losses, tables.zones, False)


@compiled
def repair_thermal(power: Array, before: Array, hour: int, tables: ThermalTables) -> float:
    day, constraints = _two_hours(power, before, hour, tables)
    repair_within_ramps(day, 1, constraints, np.empty((SCRATCH_ROWS, len(power))))
    power[:] = day[1]
    return shortfall(day[1], tables.demand[hour], tables.losses)


@compiled
def thermal_violation(power: Array, before: Array, hour: int, tables: ThermalTables) -> float:
    day, both = _two_hours(power, before, hour, tables)
    first = Constraints(both.limits, both.ramps, both.demand[:1], both.losses, both.zones, False)
    return violation_of(day, both) - violation_of(day, first)


@step
def thermal_cost(power: Array, fuels: Array) -> float:
    total, cheapest = 0.0, np.inf
    for row in range(len(fuels)):
        unit, p_from, p_to, constant, linear, quadratic, amplitude, frequency, cubic = fuels[row]
        p, is_last = power[int(unit)], row + 1 == len(fuels) or fuels[row + 1, 0] != unit
        is_only = is_last and (row == 0 or fuels[row - 1, 0] != unit)
        if is_only or p_from - TOUCHING <= p <= p_to + TOUCHING:
            ripple = abs(amplitude * math.sin(frequency * (p - p_from)))
            cheapest = min(cheapest, constant + p * (linear + p * (quadratic + p * cubic)) + ripple)
        if is_last:
            total, cheapest = total + cheapest, np.inf
    return total
