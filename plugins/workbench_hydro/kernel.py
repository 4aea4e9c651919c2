"""The compiled kernel: it repairs and prices a batch, and shares no code with the assessment.

A row holds, hour after hour, each thermal unit's output and then each plant's discharge. The repair
reads no price. It takes the plants from upstream down, and the thermal units take what is left.
"""

from typing import Any

import numpy as np

from workbench import Array, compiled
from workbench_dispatch import (
    ROUNDING,
    ThermalTables,
    nearest_allowed,
    repair_thermal,
    thermal_cost,
    thermal_tables,
    thermal_violation,
    zone_depth,
    zone_table,
)
from workbench_hydro.system import HydroSystem

# The columns of the table of plants. The six coefficients of the output come last.
_Q_MIN, _Q_MAX, _V_MIN, _V_MAX, _P_MIN, _P_MAX, _V_INITIAL, _V_FINAL, _FLOOR, _POWER = range(10)
_SHIFTS = 3

# Nothing is allocated, so no references need counting.
_step = compiled(_nrt=False)


class Kernel:
    def __init__(self, system: HydroSystem) -> None:
        floor = np.full(system.plants, 0.0 if system.clip_power else -np.inf)
        river = [(plant, system.downstream[plant], system.delay[plant]) for plant in system.order]
        self._tables: tuple[Any, ...] = (
            np.empty((system.plants + 3, system.hours)),
            np.empty((system.hours, system.units + system.plants)),
            np.column_stack([*system.limits, floor, system.power]),
            np.array(river, dtype=np.int64),
            system.inflow.T.copy(),
            zone_table(system.zones),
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
    water: Array,
    power: Array,
    plants: Array,
    river: Array,
    inflow: Array,
    discharge_zones: Array,
    limits: Array,
    ramps: Array,
    demand: Array,
    losses: Array,
    zones: Array,
    fuels: Array,
) -> None:
    """`water` and `power` are scratch: each plant's inflow and three more rows, and the outputs."""
    thermal = ThermalTables(limits, ramps, demand, losses, zones, fuels)
    (hours, width), units = power.shape, len(fuels)
    q, low, high = water[-3], water[-2], water[-1]
    for row in range(len(points)):
        point, total, missed = points[row], 0.0, 0.0
        for plant in range(len(plants)):
            for hour in range(hours):
                water[plant, hour] = inflow[plant, hour]
        for place in range(len(river)):
            plant, receiver, delay = river[place, 0], river[place, 1], river[place, 2]
            for hour in range(hours):
                q[hour] = point[hour * width + units + plant]
            if repair:
                _shift_towards_final_volume(q, water[plant], plants[plant])
                _find_safe_volumes(low, high, water[plant], plants[plant])
                _keep_volumes(q, low, high, water[plant], plants[plant], discharge_zones, plant)
            missed += _generate(power[:, units + plant], q, water[plant], plants[plant])
            for hour in range(hours):
                point[hour * width + units + plant] = q[hour]
                missed += zone_depth(q[hour], discharge_zones, plant)
            for hour in range(delay, hours if receiver >= 0 else 0):
                water[receiver, hour] += q[hour - delay]
        for hour in range(hours):
            for unit in range(units):
                power[hour, unit] = point[hour * width + unit]
            if repair:
                repair_thermal(power[hour], power[hour - 1], hour, thermal)
                for unit in range(units):
                    point[hour * width + unit] = power[hour, unit]
            missed += thermal_violation(power[hour], power[hour - 1], hour, thermal)
            total += thermal_cost(power[hour], fuels)
        cost[row], violation[row] = total, missed


@_step
def _shift_towards_final_volume(q: Array, inflow: Array, plant: Array) -> None:
    """All discharges that have room change by the same amount."""
    for _ in range(_SHIFTS):
        excess = plant[_V_INITIAL] - plant[_V_FINAL]
        for hour in range(len(q)):
            excess += inflow[hour] - q[hour]
        limit, free = plant[_Q_MAX if excess > 0.0 else _Q_MIN], 0
        for hour in range(len(q)):
            free += q[hour] != limit
        if abs(excess) <= ROUNDING or not free:
            return
        shift = excess / free
        for hour in range(len(q)):
            q[hour] = min(max(q[hour] + shift, plant[_Q_MIN]), plant[_Q_MAX])


@_step
def _find_safe_volumes(low: Array, high: Array, inflow: Array, plant: Array) -> None:
    """The volumes after each hour from which the final volume can still be reached."""
    low[-1] = high[-1] = plant[_V_FINAL]
    for hour in range(len(low) - 1, 0, -1):
        low[hour - 1] = max(low[hour] - inflow[hour] + plant[_Q_MIN], plant[_V_MIN])
        high[hour - 1] = min(high[hour] - inflow[hour] + plant[_Q_MAX], plant[_V_MAX])


@_step
def _keep_volumes(
    q: Array, low: Array, high: Array, inflow: Array, plant: Array, zones: Array, index: int
) -> None:
    volume = plant[_V_INITIAL]
    for hour in range(len(q)):
        volume += inflow[hour]
        least = min(max(volume - high[hour], plant[_Q_MIN]), plant[_Q_MAX])
        most = min(max(volume - low[hour], plant[_Q_MIN]), plant[_Q_MAX])
        q[hour] = nearest_allowed(q[hour], least, most, zones, index)
        volume -= q[hour]


@_step
def _generate(power: Array, q: Array, inflow: Array, plant: Array) -> float:
    """Fill in a plant's outputs, and return by how much they and its volumes miss their limits."""
    c, v, missed = plant[_POWER:], plant[_V_INITIAL], 0.0
    for hour in range(len(q)):
        v += inflow[hour] - q[hour]
        made = v * (c[0] * v + c[2] * q[hour] + c[3]) + q[hour] * (c[1] * q[hour] + c[4]) + c[5]
        made = power[hour] = max(made, plant[_FLOOR])
        missed += max(0.0, plant[_V_MIN] - v, v - plant[_V_MAX])
        missed += max(0.0, plant[_P_MIN] - made, made - plant[_P_MAX])
    return missed + abs(v - plant[_V_FINAL])
