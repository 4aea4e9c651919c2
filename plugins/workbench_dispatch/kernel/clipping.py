"""Compiled: clipping to limits and out of zones, and other small steps that parts share."""

from collections.abc import Sequence

import numpy as np

from workbench import Array, compiled
from workbench_dispatch.system import TOUCHING

#: A smaller miss of a balance is rounding.
ROUNDING = 1e-10
#: The rows of a table of limits.
LOW, HIGH = 0, 1
#: Compiles a function that allocates nothing, so that no references need counting.
step = compiled(_nrt=False, no_cfunc_wrapper=True)
#: The same for one that only compiled code calls, which then needs no wrapper for Python.
inner_step = compiled(_nrt=False, no_cfunc_wrapper=True, no_cpython_wrapper=True, forceinline=True)


@inner_step
def clip(value: float, low: float, high: float) -> float:
    return min(max(value, low), high)


@step
def clip_to_need(values: Array, low: Array, high: Array, least: Array, most: Array) -> None:
    """Repair one column of power that is free in each hour, between `least` and `most`."""
    for row in range(len(values)):
        for hour in range(len(least)):
            wanted = clip(values[row, hour, 0], low[row, hour], high[row, hour])
            values[row, hour, 0] = clip(wanted, least[hour], most[hour])


@step
def first_turn(gap: float, count: int) -> int:
    """The gap's far digits choose who starts: as fair as a lot, yet a function of the point."""
    digits = min(abs(gap) * 1e6, 1e18)
    return int((digits - np.floor(digits)) * count)


def zone_table(zones: Sequence[Sequence[tuple[float, float]]]) -> Array:
    """Unit, zone, lower or upper edge. Zones of no width fill the rows."""
    table = np.zeros((len(zones), max(map(len, zones)), 2))
    for row, own in zip(table, zones, strict=True):
        row[: len(own)] = np.reshape(own, (-1, 2))
    return table


@step
def zone_depth(value: float, zones: Array, unit: int) -> float:
    """How far a value lies inside one of a unit's zones."""
    for zone in range(zones.shape[1]):
        if zones[unit, zone, 0] < value < zones[unit, zone, 1]:
            return min(value - zones[unit, zone, 0], zones[unit, zone, 1] - value)
    return 0.0


@step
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
