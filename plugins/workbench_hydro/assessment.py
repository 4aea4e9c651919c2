"""The last word on a hydrothermal schedule. It shares no code with the kernel."""

import dataclasses
from collections.abc import Iterator

import numpy as np

from workbench import Array, Assessment, Violation
from workbench_dispatch import Breach
from workbench_hydro import equations
from workbench_hydro.system import HydroSystem

#: The file does not name its unit of water.
WATER = "water"


def plant_names(system: HydroSystem) -> list[str]:
    return [f"Hydro {plant + 1}" for plant in range(system.plants)]


def assess(system: HydroSystem, values: Array, tolerance: float) -> Assessment:
    """Price a schedule as it stands, and list each constraint that it breaks."""
    thermal, discharge = np.hsplit(values, [system.units])
    volume = equations.volumes(system, discharge)
    power = equations.output(system, volume, discharge)
    found = system.thermal.assess(
        thermal,
        dict(zip(plant_names(system), power.T, strict=True)),
        np.zeros(system.hours),
        system.thermal.steepest_slope,
        _breaches(system, discharge, volume, power),
        tolerance,
    )
    tables = {f"Q{{}} ({WATER})": discharge, "Ph{} (MW)": power, f"V{{}} ({WATER})": volume}
    by_plant = {
        title.format(plant + 1): table[:, plant]
        for title, table in tables.items()
        for plant in range(system.plants)
    }
    return dataclasses.replace(found, hourly={**found.hourly, **by_plant})


def _breaches(system: HydroSystem, q: Array, volume: Array, power: Array) -> Iterator[Breach]:
    limits, price = system.limits, system.thermal.steepest_slope
    plants: list[int | str | None] = [*plant_names(system)]
    # Water can raise every plant's head all day, and pass through all their turbines.
    by_volume, by_discharge = equations.steepest_slopes(system)
    worth = price * float((system.hours * by_volume + by_discharge).sum())
    excess = np.zeros_like(volume)
    excess[-1] = volume[-1] - limits.v_final
    for kind, detail, amounts in (
        ("discharge", "below q_min", limits.q_min - q),
        ("discharge", "above q_max", q - limits.q_max),
        ("volume", "below v_min", limits.v_min - volume),
        ("volume", "above v_max", volume - limits.v_max),
        ("volume", "below v_final", -excess),
        ("volume", "above v_final", excess),
    ):
        yield Breach(kind, detail, plants, amounts, worth, WATER)
    for plant, zones in enumerate(system.zones):
        for low, high in zones:
            depth = np.minimum(q[:, [plant]] - low, high - q[:, [plant]])
            yield Breach(
                "discharge", f"inside {low:g} to {high:g}", [plants[plant]], depth, worth, WATER
            )
    yield Breach("output", "below p_min", plants, limits.p_min - power, worth)
    yield Breach("output", "above p_max", plants, power - limits.p_max, worth)


def rounding_effect(system: HydroSystem, violation: Violation, rounding: Array) -> float | None:
    """A rounded discharge moves all later volumes, at its own plant and at the next."""
    thermal, discharge = np.hsplit(rounding, [system.units])
    volume = (discharge + equations.arrivals(system, discharge)).cumsum(axis=0)
    by_volume, by_discharge = equations.steepest_slopes(system)
    power, hour = by_volume * volume + by_discharge * discharge, violation.hour - 1
    if violation.kind == "balance":
        return float(thermal[hour].sum() + power[hour].sum())
    if not isinstance(violation.unit, str):
        return None
    moved = {"discharge": discharge, "volume": volume, "output": power}[violation.kind]
    return float(moved[hour, plant_names(system).index(violation.unit)])
