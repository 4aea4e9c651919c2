"""The compiled kernel: it repairs and prices a batch, and shares no code with the assessment.

A row holds the power of the units and the cogenerators, then the heat of the cogenerators and the
boilers. The repair reads no price. It moves each cogenerator to the nearest point of its region,
closes the heat balance with the boilers, and closes the power balance with the units. Cogenerators
take only what the others cannot.
"""

import math

import numpy as np

from workbench import Array, compiled
from workbench_chp.system import ChpSystem
from workbench_dispatch import (
    ROUNDING,
    ThermalTables,
    balancing_output,
    first_turn,
    repair_thermal,
    set_output,
    thermal_cost,
    thermal_tables,
    thermal_violation,
)

# Nothing is allocated, so no references need counting.
_step = compiled(_nrt=False)


class Kernel:
    def __init__(self, system: ChpSystem) -> None:
        # Each outline is closed, and filled to a common length, by repeating its first vertex.
        size = 1 + max(map(len, system.regions))
        outlines = [np.vstack([one, *[one[0]] * (size - len(one))]) for one in system.regions]
        low, high = system.extents()
        boilers = system.boilers
        self._tables = (
            system.heat_demand,
            np.array(outlines),
            np.array([[*low[:, 1], *boilers.h_min], [*high[:, 1], *boilers.h_max]]),
            np.column_stack(system.cogenerators),
            np.column_stack(boilers[2:]),
            *thermal_tables(system.thermal),
        )

    def __call__(self, points: Array, repair: bool) -> tuple[Array, Array]:
        cost, violation = np.empty(len(points)), np.empty(len(points))
        _evaluate(points, repair, cost, violation, *self._tables)
        return cost, violation


# numba takes separate arguments in faster than a tuple of them.
@_step
def _evaluate(
    points: Array,
    repair: bool,
    cost: Array,
    violation: Array,
    heat_demand: float,
    outlines: Array,
    heat_limits: Array,
    cogenerators: Array,
    boilers: Array,
    limits: Array,
    ramps: Array,
    demand: Array,
    losses: Array,
    zones: Array,
    fuels: Array,
) -> None:
    thermal = ThermalTables(limits, ramps, demand, losses, zones, fuels)
    units, count = len(fuels), len(outlines)
    for row in range(len(points)):
        power, heat = points[row, : units + count], points[row, units + count :]
        outside = 0.0
        for k in range(count):
            p, h = _nearest_point(outlines[k], power[units + k], heat[k])
            if repair:
                power[units + k], heat[k] = p, h
            else:
                outside += math.hypot(p - power[units + k], h - heat[k])
        if repair:
            _close_heat(power[units:], heat, heat_demand, outlines, heat_limits)
            _close_power(power, heat, outlines, thermal)
        missed = abs(_heat_gap(heat, heat_demand)) + thermal_violation(power, power, 0, thermal)
        violation[row] = outside + missed
        total = thermal_cost(power, fuels)
        for k in range(count):
            c, p, h = cogenerators[k], power[units + k], heat[k]
            total += c[0] + p * (c[1] + c[2] * p + c[5] * h) + h * (c[3] + c[4] * h)
        for k in range(len(boilers)):
            h = heat[count + k]
            total += boilers[k, 0] + h * (boilers[k, 1] + h * boilers[k, 2])
        cost[row] = total


@_step
def _heat_gap(heat: Array, demand: float) -> float:
    for source in range(len(heat)):
        demand -= heat[source]
    return demand


@_step
def _close_heat(power: Array, heat: Array, demand: float, outlines: Array, limits: Array) -> None:
    """`power` is that of the cogenerators. One that changes its heat stays in its region."""
    gap, count = _heat_gap(heat, demand), len(outlines)
    for start, size in ((count, len(heat) - count), (0, count)):
        first = first_turn(gap, size)
        for turn in range(first, first + size):
            if abs(gap) <= ROUNDING:
                return
            k = start + turn % size
            moved = min(max(heat[k] + gap, limits[0, k]), limits[1, k])
            gap -= moved - heat[k]
            heat[k] = moved
            if k < count:
                power[k] = _nearest_power(outlines[k], power[k], moved)


@_step
def _close_power(power: Array, heat: Array, outlines: Array, thermal: ThermalTables) -> None:
    gap, count = repair_thermal(power, power, 0, thermal), len(outlines)
    first = first_turn(gap, count)
    for turn in range(first, first + count):
        if abs(gap) <= ROUNDING:
            return
        k = turn % count
        source = len(power) - count + k
        wanted = balancing_output(power, source, gap, thermal.losses)
        output = _nearest_power(outlines[k], wanted, heat[k])
        gap = set_output(power, source, output, gap, thermal.losses)


@_step
def _nearest_power(outline: Array, p: float, h: float) -> float:
    """The power nearest to `p` that the region allows with the heat `h`."""
    inside, nearest = False, np.inf
    for edge in range(len(outline) - 1):
        p0, h0 = outline[edge, 0], outline[edge, 1]
        p1, h1 = outline[edge + 1, 0], outline[edge + 1, 1]
        if min(h0, h1) <= h <= max(h0, h1):
            if h0 == h1:
                crossing = min(max(p, min(p0, p1)), max(p0, p1))
            else:
                crossing = p0 + (p1 - p0) * (h - h0) / (h1 - h0)
            # A point is inside if a ray from it crosses an odd number of edges.
            inside ^= (h0 > h) != (h1 > h) and crossing > p
            if abs(crossing - p) < abs(nearest - p):
                nearest = crossing
    return p if inside else nearest


@_step
def _nearest_point(outline: Array, p: float, h: float) -> tuple[float, float]:
    if _nearest_power(outline, p, h) == p:
        return p, h
    least, nearest = np.inf, (p, h)
    for edge in range(len(outline) - 1):
        p0, h0 = outline[edge, 0], outline[edge, 1]
        p1, h1 = outline[edge + 1, 0], outline[edge + 1, 1]
        length = (p1 - p0) ** 2 + (h1 - h0) ** 2
        if length > 0.0:
            share = min(max(((p - p0) * (p1 - p0) + (h - h0) * (h1 - h0)) / length, 0.0), 1.0)
            on_p = p0 + share * (p1 - p0)
            # Rounding must not take the heat past a vertex, where no power is allowed.
            on_h = min(max(h0 + share * (h1 - h0), min(h0, h1)), max(h0, h1))
            distance = (on_p - p) ** 2 + (on_h - h) ** 2
            if distance < least:
                least, nearest = distance, (on_p, on_h)
    return nearest
