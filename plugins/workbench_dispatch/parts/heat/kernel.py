"""The compiled repair and cost of heat and power.

The repair uses no costs. It moves each cogenerator to the nearest point of its region, and closes
the heat balance with the boilers. Cogenerators take only the heat and the power that others cannot.
"""

import math
from typing import NamedTuple

import numpy as np

from workbench import Array
from workbench_dispatch.kernel.clipping import ROUNDING, clip, first_turn, inner_step, step
from workbench_dispatch.part import Need

#: The cost and the violation of each point, and its emission in each hour.
_Totals = tuple[Array, Array, Array]


class Cogenerators(NamedTuple):
    """One entry a cogenerator. Its emission follows its power."""

    constant: Array
    linear: Array
    quadratic: Array
    heat_linear: Array
    heat_quadratic: Array
    cross: Array
    emission_linear: Array


class Boilers(NamedTuple):
    """One entry a boiler."""

    h_min: Array
    h_max: Array
    constant: Array
    linear: Array
    quadratic: Array
    emission_linear: Array


@step
def repair(values: Array, need: Need, demand: Array, outlines: Array, extents: Array) -> None:
    count = len(outlines)
    for row in range(len(values)):
        for hour in range(len(demand)):
            power, heat = values[row, hour, :count], values[row, hour, count:]
            for k in range(count):
                power[k], heat[k] = _nearest_point(outlines[k], power[k], heat[k])
            _close_heat(power, heat, demand[hour] - _total(heat), outlines, extents)
            given = _total(power)
            gap = clip(given, need.low[row, hour], need.high[row, hour]) - given
            _shift_power(power, heat, gap, outlines)


@step
def evaluate(
    values: Array, out: _Totals, demand: Array, outlines: Array, c: Cogenerators, boilers: Boilers
) -> None:
    count, (cost, violation, emission) = len(outlines), out
    for row in range(len(values)):
        total, missed = 0.0, 0.0
        for hour in range(len(demand)):
            power, heat, emitted = values[row, hour, :count], values[row, hour, count:], 0.0
            missed += abs(demand[hour] - _total(heat))
            for k in range(count):
                p, h = power[k], heat[k]
                on_p, on_h = _nearest_point(outlines[k], p, h)
                missed += math.sqrt((on_p - p) ** 2 + (on_h - h) ** 2)
                total += c.constant[k] + p * (c.linear[k] + c.quadratic[k] * p + c.cross[k] * h)
                total += h * (c.heat_linear[k] + c.heat_quadratic[k] * h)
                emitted += c.emission_linear[k] * p
            for k in range(len(heat) - count):
                h = heat[count + k]
                total += boilers.constant[k] + h * (boilers.linear[k] + h * boilers.quadratic[k])
                emitted += boilers.emission_linear[k] * h
            emission[row, hour] = emitted
        cost[row], violation[row] = total, missed


@inner_step
def _total(values: Array) -> float:
    total = 0.0
    for index in range(len(values)):
        total += values[index]
    return total


@inner_step
def _close_heat(power: Array, heat: Array, gap: float, outlines: Array, extents: Array) -> None:
    """Boilers come first. A cogenerator that changes its heat stays in its region."""
    count = len(outlines)
    for start, size in ((count, len(heat) - count), (0, count)):
        first = first_turn(gap, size)
        for turn in range(first, first + size):
            if abs(gap) <= ROUNDING:
                return
            k = start + turn % size
            moved = clip(heat[k] + gap, extents[0, count + k], extents[1, count + k])
            gap -= moved - heat[k]
            heat[k] = moved
            if k < count:
                power[k] = _nearest_power(outlines[k], power[k], moved)


@inner_step
def _shift_power(power: Array, heat: Array, gap: float, outlines: Array) -> None:
    first = first_turn(gap, len(power))
    for turn in range(first, first + len(power)):
        if abs(gap) <= ROUNDING:
            return
        k = turn % len(power)
        moved = _nearest_power(outlines[k], power[k] + gap, heat[k])
        gap -= moved - power[k]
        power[k] = moved


@inner_step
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


@inner_step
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
