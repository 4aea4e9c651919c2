"""Turns the keys of a hydrothermal file into arrays, and checks that they fit together."""

import graphlib

import numpy as np

from workbench import InputError
from workbench_dispatch import build_thermal_part, count_entries, merged_zones
from workbench_hydro import equations
from workbench_hydro.schema import MAX_DISCHARGES, MAX_PLANTS, HydroFile, HydroSection
from workbench_hydro.system import HydroSystem, Limits

_SLACK = 1e-7


def build_hydro_system(file: HydroFile, name: str, notes: tuple[str, ...]) -> HydroSystem:
    hydro, hours = file.hydro, len(file.demand)
    count = count_entries("hydro", hydro, "q_min")
    for size, what, limit in (
        (count, "plants", MAX_PLANTS),
        (count * hours, "plants x hours", MAX_DISCHARGES),
    ):
        if size > limit:
            raise InputError(f"hydro: {size:,} {what} are past the limit of {limit:,}")
    for plant in range(count):
        _check_plant(hydro, plant, hours)
    downstream = tuple(receiver - 1 for receiver in hydro.downstream or [0] * count)
    system = HydroSystem(
        thermal=build_thermal_part(file, name, notes, count),
        limits=Limits(*(np.array(getattr(hydro, key), dtype=float) for key in Limits._fields)),
        inflow=np.array(hydro.inflow, dtype=float).T.copy(),
        power=np.array(hydro.power, dtype=float),
        clip_power=hydro.clip_power,
        downstream=downstream,
        delay=tuple(hydro.delay or [0] * count),
        order=_upstream_first(downstream),
        zones=tuple(map(merged_zones, hydro.zones or [[]] * count)),
    )
    system.thermal.check_demand(system.limits.p_min, system.limits.p_max)
    _check_water(system)
    return system


def _check_plant(hydro: HydroSection, plant: int, hours: int) -> None:
    def fault(key: str, words: str) -> InputError:
        return InputError(f"hydro.{key}: plant {plant + 1} {words}")

    for letter in "qvp":
        low, high = (getattr(hydro, f"{letter}_{end}")[plant] for end in ("min", "max"))
        if low > high:
            raise fault(f"{letter}_min", f"has {letter}_min {low:g} above {letter}_max {high:g}")
    low, high = hydro.v_min[plant], hydro.v_max[plant]
    if not low <= (final := hydro.v_final[plant]) <= high:
        raise fault("v_final", f"must end at {final:g}, outside its limits of {low:g} to {high:g}")
    if (given := len(hydro.inflow[plant])) != hours:
        raise fault("inflow", f"has {given} entries, but demand has {hours}")
    if hydro.downstream and (receiver := hydro.downstream[plant]) > len(hydro.q_min):
        raise fault("downstream", f"flows into plant {receiver}, and there is no such plant")
    zones = hydro.zones[plant] if hydro.zones else []
    for start, end in zones:
        if start > end:
            raise fault("zones", f"has [{start:g}, {end:g}] backwards")
    for start, end in merged_zones(zones):
        if start < hydro.q_min[plant] and hydro.q_max[plant] < end:
            raise fault("zones", "has no discharge left between q_min and q_max")


def _upstream_first(downstream: tuple[int, ...]) -> tuple[int, ...]:
    river: graphlib.TopologicalSorter[int] = graphlib.TopologicalSorter()
    for plant, receiver in enumerate(downstream):
        river.add(plant)
        if receiver >= 0:
            river.add(receiver, plant)
    try:
        return tuple(river.static_order())
    except graphlib.CycleError as error:
        circle = " -> ".join(str(plant + 1) for plant in error.args[1])
        raise InputError(f"hydro.downstream: the river runs in a circle: {circle}") from None


def _check_water(system: HydroSystem) -> None:
    """Follow each reservoir's least and greatest volume. Passing this proves no schedule."""
    limits, ones = system.limits, np.ones((system.hours, 1))
    falls = system.inflow + equations.arrivals(system, ones * limits.q_min) - limits.q_max
    rises = system.inflow + equations.arrivals(system, ones * limits.q_max) - limits.q_min
    low = high = limits.v_initial
    for hour in range(system.hours):
        is_last = hour == system.hours - 1
        floor, top = (limits.v_final,) * 2 if is_last else (limits.v_min, limits.v_max)
        low, high = low + falls[hour], high + rises[hour]
        for plant in np.flatnonzero((low > top + _SLACK) | (high < floor - _SLACK)):
            is_full = low[plant] > top[plant]
            key = "v_final" if is_last else "v_max" if is_full else "v_min"
            held = f"at least {low[plant]:g}" if is_full else f"at most {high[plant]:g}"
            raise InputError(
                f"no schedule exists: after hour {hour + 1} reservoir {plant + 1} holds {held}, "
                f"but its {key} is {getattr(limits, key)[plant]:g}"
            )
        low, high = np.maximum(low, floor), np.minimum(high, top)
