"""The repair: clip to the ramp window, leave the zones, close the balance. It uses no costs."""

import numpy as np

from workbench import Array
from workbench_dispatch.kernel.balance import close_in_turn, close_together
from workbench_dispatch.kernel.compiling import inlined, inner, optional, single_caller
from workbench_dispatch.kernel.constraints import (
    DOWN,
    END,
    HIGH,
    LOW,
    START,
    UNIT,
    UP,
    Constraints,
    plus_depth,
    shortfall,
    violation_of,
)
from workbench_dispatch.system import TOUCHING

# The scratch table has a column for each source. Its rows LOW and HIGH hold an hour's window.
_PIECE_LOW, _PIECE_HIGH = 2, 3  # the part of the window between the zones around each output
_ROOM = 4  # for `close_together`
_LATER, _KEPT = 5, 6  # for `keep_within_reach`: a later hour's outputs, and a second window
SCRATCH_ROWS = 8
#: MW. A smaller shortfall is rounding, and no reason to cross a zone or to move another hour.
ROUNDING = 1e-9


@single_caller
def repair_day(day: Array, constraints: Constraints, scratch: Array) -> float:
    """Repair a day hour by hour, and return the violation that is left."""
    total = 0.0
    for hour in range(len(day)):
        left = repair_within_ramps(day, hour, constraints, scratch)
        total += pull_back(day, hour, constraints, scratch) if left > ROUNDING and hour else left
    return violation_left(day, total, constraints)


@inlined
def repair_within_ramps(day: Array, hour: int, constraints: Constraints, scratch: Array) -> float:
    """Repair an hour within reach of the one before it, and return the violation that is left."""
    if hour:
        _enter_window(day[hour], constraints.limits[hour], day[hour - 1], 1, constraints, scratch)
    else:
        _enter_limits(day[hour], constraints.limits[hour], scratch)
    return _repair_hour(day[hour], constraints.demand[hour], constraints, scratch)


@inlined
def repair_alone(power: Array, hour: int, constraints: Constraints, scratch: Array) -> float:
    """Repair an hour by itself, and return the violation that is left."""
    _enter_limits(power, constraints.limits[hour], scratch)
    return _repair_hour(power, constraints.demand[hour], constraints, scratch)


@inlined
def pull_back(day: Array, hour: int, constraints: Constraints, scratch: Array) -> float:
    """Meet a demand that the ramps cannot reach, and pull the hours before it along.

    Return the violation that is left in the hours that moved.
    """
    limits, total = constraints.limits, 0.0
    _enter_limits(day[hour], limits[hour], scratch)
    for back in range(hour, -1, -1):
        total += _repair_hour(day[back], constraints.demand[back], constraints, scratch)
        if not back or not _enter_window(
            day[back - 1], limits[back - 1], day[back], -1, constraints, scratch
        ):
            break
    return total


@inlined
def violation_left(day: Array, total: float, constraints: Constraints) -> float:
    """`total` counts an hour each time it was repaired, so it is right only where it is nil."""
    return violation_of(day, constraints) if total > ROUNDING and len(day) > 1 else total


@single_caller
def keep_within_reach(power: Array, constraints: Constraints, scratch: Array) -> None:
    """Move the first hour's outputs alone, so that the ramps can reach each later demand."""
    later, kept = scratch[_LATER], scratch[_KEPT:]
    _enter_limits(power, constraints.limits[0], kept)
    _enter_limits(power, kept, scratch)
    _repair_hour(power, constraints.demand[0], constraints, scratch)
    for hour in range(1, len(constraints.demand)):
        for source in range(len(power)):
            later[source] = power[source]
        _enter_window(later, constraints.limits[hour], power, hour, constraints, scratch)
        if _repair_hour(later, constraints.demand[hour], constraints, scratch) > ROUNDING:
            _enter_limits(later, constraints.limits[hour], scratch)
            _repair_hour(later, constraints.demand[hour], constraints, scratch)
            _enter_window(power, kept, later, -hour, constraints, kept)
            _enter_limits(power, kept, scratch)
            _repair_hour(power, constraints.demand[0], constraints, scratch)


@inner
def _enter_limits(power: Array, limits: Array, window: Array) -> None:
    """Make the output limits the window, and clip to it."""
    for source in range(len(power)):
        low, high = limits[LOW, source], limits[HIGH, source]
        window[LOW, source], window[HIGH, source] = low, high
        power[source] = min(max(power[source], low), high)


@inlined
def _enter_window(
    power: Array,
    limits: Array,
    other: Array,
    hours_since: int,
    constraints: Constraints,
    window: Array,
) -> bool:
    """Clip to the outputs that the ramps join to those of another hour. True if one moved."""
    fall, rise = constraints.ramps[DOWN], constraints.ramps[UP]
    if hours_since < 0:
        fall, rise = rise, fall
    hours, moved = float(abs(hours_since)), False
    for source in range(len(power)):
        least, most, output = limits[LOW, source], limits[HIGH, source], power[source]
        low = min(max(other[source] - hours * fall[source], least), most)
        high = min(max(other[source] + hours * rise[source], least), most)
        window[LOW, source], window[HIGH, source] = low, high
        power[source] = min(max(output, low), high)
        moved |= (output < low) | (output > high)
    return moved


@inner
def _repair_hour(power: Array, demand: float, constraints: Constraints, scratch: Array) -> float:
    """Repair one hour within the window in `scratch`, and return the violation that is left."""
    zones, losses, together = constraints.zones, constraints.losses, constraints.together
    low, high = scratch[LOW], scratch[HIGH]
    gap, crossed = 0.0, -1
    for crossings_left in range(2 * len(zones), -1, -1):
        if len(zones):
            _leave_zones(zones, power, scratch)
            low, high = scratch[_PIECE_LOW], scratch[_PIECE_HIGH]
        gap = shortfall(power, demand, losses)
        if gap == 0.0:
            break
        if together:
            gap = close_together(together, gap, power, low, high, losses, scratch[_ROOM])
        else:
            gap = close_in_turn(power, low, high, gap, losses)
        if abs(gap) <= ROUNDING or not crossings_left:
            break
        crossed = _cross_zones(zones, crossed, power, gap, scratch)
        if crossed < 0:
            break
    return plus_depth(zones, abs(gap), power)


@optional()
def _leave_zones(zones: Array, power: Array, scratch: Array) -> None:
    """Move each unit in a zone to the nearer edge in its window, and note the piece it is in."""
    for source in range(len(power)):
        scratch[_PIECE_LOW, source] = scratch[LOW, source]
        scratch[_PIECE_HIGH, source] = scratch[HIGH, source]
    for zone in range(len(zones)):
        unit, start, end = np.uintp(zones[zone, UNIT]), zones[zone, START], zones[zone, END]
        can_fall = start >= scratch[LOW, unit] - TOUCHING
        can_rise = end <= scratch[HIGH, unit] + TOUCHING
        if can_fall and (not can_rise or power[unit] - start < end - power[unit]):
            power[unit] = min(power[unit], start)
            scratch[_PIECE_HIGH, unit] = min(scratch[_PIECE_HIGH, unit], start)
            scratch[_PIECE_LOW, unit] = min(scratch[_PIECE_LOW, unit], start)
        elif can_rise:
            power[unit] = max(power[unit], end)
            scratch[_PIECE_LOW, unit] = max(scratch[_PIECE_LOW, unit], end)
            scratch[_PIECE_HIGH, unit] = max(scratch[_PIECE_HIGH, unit], end)


@optional(inline=False)
def _cross_zones(zones: Array, last: int, power: Array, gap: float, scratch: Array) -> int:
    """Take units over the zones that block them. Return a zone that was crossed, or -1.

    A unit crosses if the gap needs all that lies beyond. If none does, the narrowest zone is
    crossed, though never straight back over the `last`.
    """
    near, far = (START, END) if gap > 0 else (END, START)
    piece_end, window_end = (_PIECE_HIGH, HIGH) if gap > 0 else (_PIECE_LOW, LOW)
    needed, crossed, narrowest, least = abs(gap), -1, -1, np.inf
    for zone in range(len(zones)):
        unit, start, end = int(zones[zone, UNIT]), zones[zone, START], zones[zone, END]
        passable = scratch[LOW, unit] - TOUCHING <= start and end <= scratch[HIGH, unit] + TOUCHING
        if zone == last or not passable or scratch[piece_end, unit] != zones[zone, near]:
            continue
        beyond = abs(scratch[window_end, unit] - zones[zone, near])
        if beyond <= needed + TOUCHING:
            power[unit], crossed = zones[zone, far], zone
            needed -= beyond
        elif end - start < least:
            narrowest, least = zone, end - start
    if crossed < 0 and narrowest >= 0:
        power[int(zones[narrowest, UNIT])], crossed = zones[narrowest, far], narrowest
    return crossed
