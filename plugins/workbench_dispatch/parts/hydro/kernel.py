"""The compiled repair and output of hydro plants, from upstream down. The repair uses no costs."""

import numpy as np

from workbench import Array, compiled
from workbench_dispatch.kernel.clipping import ROUNDING, inner_step, nearest_allowed, zone_depth

# The columns of the table of plants. The last six are the coefficients of the output.
_Q_MIN, _Q_MAX, _V_MIN, _V_MAX, _P_MIN, _P_MAX, _V_INITIAL, _V_FINAL, _FLOOR = range(9)
_VV, _QQ, _VQ, _V, _Q, _CONSTANT = range(9, 15)
_SHIFTS = 3


@compiled
def follow_river(
    values: Array, repair: bool, plants: Array, river: Array, inflow: Array, zones: Array
) -> tuple[Array, Array]:
    """Return the outputs and each point's violation; or, with `repair`, only repair in place."""
    power, violation, hours = np.empty(values.shape), np.zeros(len(values)), values.shape[1]
    water, q, low, high = np.empty(inflow.shape), np.empty(hours), np.empty(hours), np.empty(hours)
    for row in range(len(values)):
        for plant in range(len(plants)):
            for hour in range(hours):
                water[plant, hour] = inflow[plant, hour]
        for plant, receiver, delay in river:
            for hour in range(hours):
                q[hour] = values[row, hour, plant]
            if repair:
                _shift_towards_final_volume(q, water[plant], plants[plant])
                _find_safe_volumes(low, high, water[plant], plants[plant])
                _keep_volumes(q, low, high, water[plant], plants[plant], zones, plant)
                for hour in range(hours):
                    values[row, hour, plant] = q[hour]
            else:
                violation[row] += _generate(power[row, :, plant], q, water[plant], plants[plant])
                for hour in range(hours if zones.shape[1] else 0):
                    violation[row] += zone_depth(q[hour], zones, plant)
            for hour in range(delay, hours if receiver >= 0 else 0):
                water[receiver, hour] += q[hour - delay]
    return power, violation


@inner_step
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


@inner_step
def _find_safe_volumes(low: Array, high: Array, inflow: Array, plant: Array) -> None:
    """The volumes after each hour from which the final volume can still be reached."""
    low[-1] = high[-1] = plant[_V_FINAL]
    for hour in range(len(low) - 1, 0, -1):
        low[hour - 1] = max(low[hour] - inflow[hour] + plant[_Q_MIN], plant[_V_MIN])
        high[hour - 1] = min(high[hour] - inflow[hour] + plant[_Q_MAX], plant[_V_MAX])


@inner_step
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


@inner_step
def _generate(power: Array, q: Array, inflow: Array, plant: Array) -> float:
    """Fill in a plant's outputs, and return by how much they and its volumes miss their limits."""
    v, missed = plant[_V_INITIAL], 0.0
    for hour in range(len(q)):
        v += inflow[hour] - q[hour]
        made = plant[_CONSTANT] + v * (plant[_VV] * v + plant[_VQ] * q[hour] + plant[_V])
        made += q[hour] * (plant[_QQ] * q[hour] + plant[_Q])
        made = power[hour] = max(made, plant[_FLOOR])
        missed += max(0.0, plant[_V_MIN] - v, v - plant[_V_MAX])
        missed += max(0.0, plant[_P_MIN] - made, made - plant[_P_MAX])
    return missed + abs(v - plant[_V_FINAL])
