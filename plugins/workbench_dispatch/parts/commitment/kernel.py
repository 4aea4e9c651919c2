"""The compiled repair and cost of a commitment. The repair uses no costs.

A unit wants to be on if its variable is above half of its least output. Hour after hour, the
minimum times overrule that wish. Units are then started or stopped in turn until the hour's demand
and reserve fit. If the minimum times leave no such unit, an earlier stop or start is taken back.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from workbench import Array
from workbench_dispatch.kernel.clipping import HIGH, LOW, first_turn, inner_step, step

#: Whether each unit is on, by hour and unit.
States = NDArray[np.bool_]
_SLACK = 1e-9
#: The rows of the table `room`: by hour, how far the running units are from each of three limits.
_CAPACITY, _RESERVE, _MINIMUM = range(3)


class Units(NamedTuple):
    """One entry a unit."""

    p_min: Array
    p_max: Array
    ramp_up: Array
    ramp_down: Array
    #: NaN if it is not known, and 0 if the unit is off.
    p_initial: Array
    min_up: Array
    min_down: Array
    #: Positive for a unit that is on before the first hour.
    initial_hours: Array
    #: For so many hours the state before the first hour must last.
    fixed_hours: Array
    #: The most spinning reserve that it can give.
    reserve: Array


class Costs(NamedTuple):
    """One entry a unit."""

    hot_start_cost: Array
    cold_start_cost: Array
    #: A start after at most so many hours off is hot.
    hot_hours: Array
    shutdown_cost: Array


@step
def commit(
    power: Array,
    limits: Array,
    low: Array,
    high: Array,
    missed: Array,
    reserve: Array,
    units: Units,
    on: States,
    room: Array,
) -> None:
    """Set the limits of each point's units. Row 0 of `on` is the state before the first hour."""
    count = len(units.p_min)
    for row in range(len(power)):
        for hour in range(len(reserve)):
            capacity, spare, minimum = 0.0, 0.0, 0.0
            for unit in range(count):
                state = power[row, hour, unit] > units.p_min[unit] / 2
                if state != on[hour, unit] and _is_held(on, hour, unit, units):
                    state = not state
                on[hour + 1, unit] = state
                capacity += state * units.p_max[unit]
                spare += state * units.reserve[unit]
                minimum += state * units.p_min[unit]
            room[_CAPACITY, hour] = capacity - reserve[hour] - low[row, hour]
            room[_RESERVE, hour] = spare - reserve[hour]
            room[_MINIMUM, hour] = high[row, hour] - minimum
            gap = missed[row, hour]
            if abs(gap) > _SLACK:
                limit = _CAPACITY if gap > 0.0 else _MINIMUM
                room[limit, hour] = min(room[limit, hour], -abs(gap))
            if not (_suffices(room, hour, True) and _suffices(room, hour, False)):
                first = first_turn(power[row, hour, 0] + capacity + hour / 7, count)
                _fit(on, hour, room, first, units)
        _set_limits(limits[row], on, units)


@inner_step
def _is_held(on: States, hour: int, unit: int, units: Units) -> bool:
    """Must the unit keep the state that it had in the hour before?"""
    state = on[hour, unit]
    least = int(units.min_up[unit] if state else units.min_down[unit])
    for earlier in range(hour - 1, max(hour - least, -1), -1):
        if on[earlier, unit] != state:
            return True
    return hour < units.fixed_hours[unit]


@inner_step
def _suffices(room: Array, hour: int, starting: bool) -> bool:
    """Is there no need to start more units, or no need to stop more?"""
    if starting:
        return min(room[_CAPACITY, hour], room[_RESERVE, hour]) >= -_SLACK
    return room[_MINIMUM, hour] >= -_SLACK


@inner_step
def _fit(on: States, hour: int, room: Array, first: int, units: Units) -> None:
    """Start units, then stop units. The third attempt starts units that others must give way to."""
    count = len(units.p_min)
    for attempt in range(4):
        state = attempt % 2 == 0
        for turn in range(2 * count):  # the second round may take earlier switches back
            if _suffices(room, hour, state):
                break
            unit, since = (first + turn) % count, hour
            if on[hour + 1, unit] == state:
                continue
            if on[hour, unit] != state and _is_held(on, hour, unit, units):
                if turn < count or hour < units.fixed_hours[unit]:
                    continue
                while on[since, unit] != state:
                    since -= 1
            if attempt == 2 or _has_room(room, since, hour, unit, state, units):
                sign = 1.0 if state else -1.0
                for changed in range(since, hour + 1):
                    on[changed + 1, unit] = state
                    room[_CAPACITY, changed] += sign * units.p_max[unit]
                    room[_RESERVE, changed] += sign * units.reserve[unit]
                    room[_MINIMUM, changed] -= sign * units.p_min[unit]


@inner_step
def _has_room(room: Array, since: int, hour: int, unit: int, state: bool, units: Units) -> bool:
    for at in range(since, hour + 1):
        if state:
            left = room[_MINIMUM, at] - units.p_min[unit]
        else:
            left = min(
                room[_CAPACITY, at] - units.p_max[unit], room[_RESERVE, at] - units.reserve[unit]
            )
        if left < -_SLACK:
            return False
    return True


@inner_step
def _set_limits(limits: Array, on: States, units: Units) -> None:
    """What the ramps allow after the first hour's state and each start, and before each stop."""
    for unit in range(len(units.p_min)):
        p_min, p_max = units.p_min[unit], units.p_max[unit]
        up, down, low = units.ramp_up[unit], units.ramp_down[unit], units.p_initial[unit]
        if min(up, down) == np.inf:  # the usual case, in which no hour waits for the one before
            for hour in range(len(limits)):
                limits[hour, LOW, unit] = p_min * on[hour + 1, unit]
                limits[hour, HIGH, unit] = p_max * on[hour + 1, unit]
            continue
        low, high = (p_min, p_max) if np.isnan(low) else (low, low)
        for hour in range(len(limits)):
            low = min(max(low - down, p_min), p_max) * on[hour + 1, unit]
            high = min(max(high + up, p_min), p_max) * on[hour + 1, unit]
            limits[hour, LOW, unit], limits[hour, HIGH, unit] = low, high
        for hour in range(len(limits) - 2, -1, -1):
            reach = max(limits[hour + 1, HIGH, unit] + down, limits[hour, LOW, unit])
            limits[hour, HIGH, unit] = min(limits[hour, HIGH, unit], reach)


@step
def evaluate(power: Array, cost: Array, violation: Array, units: Units, costs: Costs) -> None:
    for row in range(len(power)):
        total, missed = 0.0, 0.0
        for unit in range(len(units.p_min)):
            p_min, up, down = units.p_min[unit], units.ramp_up[unit], units.ramp_down[unit]
            was_on, lasted = units.initial_hours[unit] > 0, abs(units.initial_hours[unit])
            before = units.p_initial[unit]
            for hour in range(power.shape[1]):
                output = power[row, hour, unit]
                is_on, excess = output > p_min / 2, 0.0
                missed += max(p_min - output, 0.0) if is_on else abs(output)
                if is_on == was_on:
                    excess = max(output - before - up, before - output - down) if is_on else 0.0
                elif is_on:
                    is_hot = lasted <= costs.hot_hours[unit]
                    total += costs.hot_start_cost[unit] if is_hot else costs.cold_start_cost[unit]
                    missed += max(units.min_down[unit] - lasted, 0.0)
                    excess, lasted = output - max(p_min, up), 0.0
                else:
                    total += costs.shutdown_cost[unit]
                    missed += max(units.min_up[unit] - lasted, 0.0)
                    excess, lasted = before - max(p_min, down), 0.0
                missed += excess if excess > 0.0 else 0.0  # NaN, from an unknown output, is none
                was_on, before, lasted = is_on, output, lasted + 1.0
        cost[row], violation[row] = total, missed
