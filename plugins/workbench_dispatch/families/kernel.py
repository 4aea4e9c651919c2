"""Compiled steps for one hour of thermal units beside other sources. The repair reads no price.

`power` holds the outputs of the thermal units, then those of the other sources.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from workbench import Array, compiled
from workbench_dispatch.families.thermal import ThermalPart
from workbench_dispatch.system import TOUCHING

#: A smaller miss of a balance is rounding.
ROUNDING = 1e-10
_PASSES = 3  # a unit that leaves a zone can undo what the units before it have done

# Nothing is allocated, so no references need counting.
_step = compiled(_nrt=False)


class ThermalTables(NamedTuple):
    #: Hour, lower or upper limit, unit. The limits include the ramps from `p_initial`.
    limits: Array
    #: Down or up, unit.
    ramps: Array
    #: For each hour, with the constant loss.
    demand: Array
    #: The rows of B, and B0 under them. No rows if there are no losses.
    losses: Array
    #: As `zone_table` makes it.
    zones: Array
    #: Unit, fuel, and then p_from, p_to, constant, linear, quadratic, amplitude, frequency, cubic.
    fuels: Array


def thermal_tables(part: ThermalPart) -> ThermalTables:
    system, losses = part.system, part.losses
    curves = np.column_stack([*system.fuels[1:], part.cubic[system.fuels.unit]])
    counts = np.bincount(system.fuels.unit)
    # A unit with fewer fuels than others repeats its last one.
    own = np.minimum(np.arange(counts.max()), counts[:, None] - 1)
    return ThermalTables(
        np.stack(system.reach(), axis=1),
        np.array([system.ramp_down, system.ramp_up]),
        system.demand + (losses.B00 if losses else 0.0),
        np.vstack([losses.B, losses.B0]) if losses else np.empty((0, 0)),
        zone_table(system.zones),
        curves[(counts.cumsum() - counts)[:, None] + own],
    )


def zone_table(zones: Sequence[Sequence[tuple[float, float]]]) -> Array:
    """Unit, zone, lower or upper edge. Zones of no width fill the rows."""
    table = np.zeros((len(zones), max(map(len, zones)), 2))
    for row, own in zip(table, zones, strict=True):
        row[: len(own)] = np.reshape(own, (-1, 2))
    return table


@_step
def zone_depth(value: float, zones: Array, unit: int) -> float:
    for zone in range(zones.shape[1]):
        if zones[unit, zone, 0] < value < zones[unit, zone, 1]:
            return min(value - zones[unit, zone, 0], zones[unit, zone, 1] - value)
    return 0.0


@_step
def nearest_allowed(value: float, low: float, high: float, zones: Array, unit: int) -> float:
    """The nearest value from `low` to `high` that is in no zone, if there is one."""
    value = min(max(value, low), high)
    for zone in range(zones.shape[1]):
        start, end = zones[unit, zone, 0], zones[unit, zone, 1]
        if start < value < end:
            can_fall, can_rise = start >= low - TOUCHING, end <= high + TOUCHING
            if can_fall and (not can_rise or value - start < end - value):
                return start
            return end if can_rise else value
    return value


@_step
def first_turn(gap: float, count: int) -> int:
    """The gap's far digits choose who starts: as fair as a lot, yet a function of the point."""
    digits = min(abs(gap) * 1e6, 1e18)
    return int((digits - np.floor(digits)) * count)


@_step
def shortfall(power: Array, demand: float, losses: Array) -> float:
    """What the outputs lack of the demand and the losses; negative for a surplus."""
    gap = demand
    for source in range(len(power)):
        gap -= power[source]
    for source in range(len(losses) - 1):
        rate = losses[len(power), source]
        for other in range(len(power)):
            rate += losses[source, other] * power[other]
        gap += rate * power[source]
    return gap


@_step
def _delivery(power: Array, source: int, losses: Array) -> tuple[float, float]:
    """A step d of one source delivers slope x d - bend x d^2."""
    if not len(losses):
        return 1.0, 0.0
    slope = 1.0 - losses[len(power), source]
    for other in range(len(power)):
        slope -= 2.0 * losses[source, other] * power[other]
    return slope, losses[source, source]


@_step
def balancing_output(power: Array, source: int, gap: float, losses: Array) -> float:
    """The output at which this source alone would close the gap, without regard to its limits."""
    slope, bend = _delivery(power, source, losses)
    if bend == 0.0 and slope == 1.0:
        return power[source] + gap
    # This form of the root loses no digits when the losses are small.
    divisor = slope + math.sqrt(max(slope * slope - 4.0 * bend * gap, 0.0))
    return power[source] + (2.0 * gap / divisor if divisor > 0.0 else 0.0)


@_step
def set_output(power: Array, source: int, output: float, gap: float, losses: Array) -> float:
    """Move one source, and return the gap that is left."""
    slope, bend = _delivery(power, source, losses)
    step = output - power[source]
    power[source] = output
    return gap - step * (slope - bend * step)


@_step
def _window(before: Array, hour: int, unit: int, tables: ThermalTables) -> tuple[float, float]:
    low, high = tables.limits[hour, 0, unit], tables.limits[hour, 1, unit]
    if not hour:
        return low, high
    fallen, risen = before[unit] - tables.ramps[0, unit], before[unit] + tables.ramps[1, unit]
    return min(max(fallen, low), high), min(max(risen, low), high)


@_step
def repair_thermal(power: Array, before: Array, hour: int, tables: ThermalTables) -> float:
    """Close the balance with the thermal units, and return the gap that is left.

    `before` holds the outputs of the hour before. One unit after another takes all that it can,
    so most stay on their valve points.
    """
    units, zones, losses = len(tables.zones), tables.zones, tables.losses
    for unit in range(units):
        low, high = _window(before, hour, unit, tables)
        power[unit] = nearest_allowed(power[unit], low, high, zones, unit)
    gap = shortfall(power, tables.demand[hour], losses)
    unit = first_turn(gap, units)
    for _ in range(units * (_PASSES if zones.shape[1] else 1)):
        if abs(gap) <= ROUNDING:
            break
        low, high = _window(before, hour, unit, tables)
        output = nearest_allowed(balancing_output(power, unit, gap, losses), low, high, zones, unit)
        gap = set_output(power, unit, output, gap, losses)
        unit = unit + 1 if unit + 1 < units else 0
    return gap


@_step
def thermal_violation(power: Array, before: Array, hour: int, tables: ThermalTables) -> float:
    """The MW by which the hour misses its balance, and the units their ramps and zones."""
    total = abs(shortfall(power, tables.demand[hour], tables.losses))
    for unit in range(len(tables.zones)):
        total += zone_depth(power[unit], tables.zones, unit)
        if hour:
            step = power[unit] - before[unit]
            total += max(0.0, step - tables.ramps[1, unit], -step - tables.ramps[0, unit])
    return total


@_step
def thermal_cost(power: Array, fuels: Array) -> float:
    """On an edge that two fuels share, the cheaper counts."""
    total = 0.0
    for unit in range(len(fuels)):
        p, cheapest = power[unit], np.inf
        for k in range(fuels.shape[1]):
            fuel = fuels[unit, k]
            if fuels.shape[1] == 1 or fuel[0] - TOUCHING <= p <= fuel[1] + TOUCHING:
                cost = fuel[2] + p * (fuel[3] + p * (fuel[4] + p * fuel[7]))
                if fuel[5] != 0.0:
                    cost += abs(fuel[5] * math.sin(fuel[6] * (p - fuel[0])))
                cheapest = min(cheapest, cost)
        total += cheapest
    return total
