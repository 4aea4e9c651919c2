"""The model in plain NumPy. Arrays have a row for each hour, and a column for each plant."""

import numpy as np

from workbench import Array
from workbench_hydro.system import HydroSystem


def arrivals(system: HydroSystem, discharge: Array) -> Array:
    """The water that reaches each plant from upstream. None is on its way when the day starts."""
    arriving = np.zeros(discharge.shape)
    for plant, (receiver, delay) in enumerate(zip(system.downstream, system.delay, strict=True)):
        if receiver >= 0 and delay < system.hours:
            arriving[delay:, receiver] += discharge[: system.hours - delay, plant]
    return arriving


def volumes(system: HydroSystem, discharge: Array) -> Array:
    """The volume at the end of each hour. Nothing spills."""
    gained = system.inflow + arrivals(system, discharge) - discharge
    return system.limits.v_initial + gained.cumsum(axis=0)


def output(system: HydroSystem, volume: Array, discharge: Array) -> Array:
    c1, c2, c3, c4, c5, c6 = system.power.T
    power = c1 * volume**2 + c2 * discharge**2 + c3 * volume * discharge
    power += c4 * volume + c5 * discharge + c6
    return power.clip(min=0) if system.clip_power else power


def steepest_slopes(system: HydroSystem) -> tuple[Array, Array]:
    """The most MW that one more unit of volume, and of discharge, makes at each plant."""
    c1, c2, c3, c4, c5, _ = system.power.T
    limits = system.limits
    corners = [(v, q) for v in (limits.v_min, limits.v_max) for q in (limits.q_min, limits.q_max)]
    by_volume = np.abs([2 * c1 * v + c3 * q + c4 for v, q in corners]).max(axis=0)
    by_discharge = np.abs([2 * c2 * q + c3 * v + c5 for v, q in corners]).max(axis=0)
    return by_volume, by_discharge
