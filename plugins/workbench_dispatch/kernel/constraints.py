"""A system's constraints as tables, and by how much a day breaks them."""

from typing import NamedTuple

import numpy as np

from workbench import Array
from workbench_dispatch.kernel.compiling import inlined, inner, optional
from workbench_dispatch.system import System

LOW, HIGH = 0, 1
DOWN, UP = 0, 1
#: The columns of the table of zones.
UNIT, START, END = range(3)


class Constraints(NamedTuple):
    """A source is a unit or a curtailable renewable, which has no ramps, zones or losses."""

    #: Hour, LOW or HIGH, source. It holds the ramps from `p_initial`.
    limits: Array
    #: DOWN or UP, source.
    ramps: Array
    #: For each hour: the demand and the constant loss, less the renewables that must be taken.
    demand: Array
    #: The rows of B, and B0 under them. No rows if there are no losses.
    losses: Array
    #: Rows of UNIT, START, END; sorted.
    zones: Array
    #: Whether the sources close the balance together, or one after another.
    together: bool


def constraints_of(system: System) -> Constraints:
    units, sources = system.units, system.sources
    limits = np.zeros((system.hours, 2, sources))
    limits[:, LOW, :units], limits[:, HIGH, :units] = system.reach()
    for source, plant in enumerate(system.curtailable, start=units):
        limits[:, HIGH, source] = plant.available
    ramps = np.full((2, sources), np.inf)
    ramps[:, :units] = system.ramp_down, system.ramp_up
    demand = np.array(system.net_demand, dtype=float)
    losses = np.zeros((sources + 1 if system.losses else 0, sources))
    if system.losses:
        lossy = np.r_[:units, units + len(system.curtailable) : sources]
        losses[np.ix_(lossy, lossy)], losses[-1, lossy] = system.losses.B, system.losses.B0
        demand += system.losses.B00
    zones = [(unit, *zone) for unit, zones in enumerate(system.zones) for zone in zones]
    table = np.array(zones, dtype=float).reshape(-1, 3)
    if system.switches_units:  # a unit that is off is in no zone
        table[:, START:] = table[:, START:].clip(min=0)
    has_valve_points = bool(system.cost_weight and system.fuels.valve_amplitude.any())
    # With parts, units often belong at a limit, where most of them then stay.
    return Constraints(limits, ramps, demand, losses, table, not (has_valve_points or system.parts))


def constraints_ahead(system: System) -> Constraints | None:
    """The constraints of the first hour and of those that its ramps bear on, if any."""
    span, slowest = system.p_max - system.p_min, np.minimum(system.ramp_down, system.ramp_up)
    hours = 1
    while hours < system.hours and (hours * slowest < span).any():
        hours += 1
    return constraints_of(system.window(0, hours, system.p_initial)) if hours > 1 else None


@inlined
def dot(left: Array, right: Array) -> float:
    total = 0.0
    for index in range(len(left)):
        total += left[index] * right[index]
    return total


@inner
def bilinear(left: Array, matrix: Array, right: Array) -> float:
    """left' B right. Four rows share a loop, since on few units its set-up is most of the work."""
    total, count = 0.0, len(left)
    for block in range(count // 4):
        i = 4 * block
        a, b, c, d = left[i], left[i + 1], left[i + 2], left[i + 3]
        for j in range(count):
            rows = a * matrix[i, j] + b * matrix[i + 1, j] + c * matrix[i + 2, j]
            total += (rows + d * matrix[i + 3, j]) * right[j]
    for i in range(count - count % 4, count):
        total += left[i] * dot(right, matrix[i])
    return total


@inlined
def shortfall(power: Array, demand: float, losses: Array) -> float:
    """What an hour's output lacks of demand and losses; negative for a surplus."""
    gap = demand
    for source in range(len(power)):
        gap -= power[source]
    if len(losses):
        gap += bilinear(power, losses, power) + dot(power, losses[len(power)])
    return gap


@optional()
def plus_depth(zones: Array, violation: float, power: Array) -> float:
    """Add how far the outputs lie inside the zones."""
    total = 0.0
    for zone in range(len(zones)):
        output = power[int(zones[zone, UNIT])]
        total += max(0.0, min(output - zones[zone, START], zones[zone, END] - output))
    return violation + total


# As a function of its own, it sums in another order in the process that has just compiled it.
@inlined
def violation_of(day: Array, constraints: Constraints) -> float:
    """The MW by which a day misses the balance, the ramps and the zones, over all hours."""
    total = 0.0
    for hour in range(len(constraints.demand)):
        power = day[hour]
        total += abs(shortfall(power, constraints.demand[hour], constraints.losses))
        total += plus_depth(constraints.zones, 0.0, power)
        if hour:
            before = day[hour - 1]
            for source in range(len(power)):
                step = power[source] - before[source]
                total += max(
                    0.0,
                    step - constraints.ramps[UP, source],
                    -step - constraints.ramps[DOWN, source],
                )
    return total
