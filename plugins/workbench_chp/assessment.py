"""The last word on a heat and power schedule. It shares no code with the kernel."""

import dataclasses

import numpy as np

from workbench import Array, Assessment, Violation
from workbench_chp.regions import distances
from workbench_chp.system import Boilers, ChpSystem, Cogenerators
from workbench_dispatch import Breach

HEAT = "MWth"


def cogeneration_cost(c: Cogenerators, power: Array, heat: Array) -> Array:
    electric = c.constant + c.linear * power + c.quadratic * power**2
    return electric + c.heat_linear * heat + c.heat_quadratic * heat**2 + c.cross * power * heat


def boiler_cost(boilers: Boilers, heat: Array) -> Array:
    return boilers.constant + boilers.linear * heat + boilers.quadratic * heat**2


def steepest_slope(system: ChpSystem) -> float:
    """No MW or MWth of any source changes the cost by more than this."""
    c, boilers = Cogenerators(*np.abs(system.cogenerators)), Boilers(*np.abs(system.boilers))
    power, heat = system.extents()[1].T
    slopes = [
        c.linear + 2 * c.quadratic * power + c.cross * heat,
        c.heat_linear + 2 * c.heat_quadratic * heat + c.cross * power,
        boilers.linear + 2 * boilers.quadratic * np.maximum(boilers.h_min, boilers.h_max),
    ]
    return max(system.thermal.steepest_slope, float(np.concatenate(slopes).max()))


def ceiling(system: ChpSystem) -> float:
    """No schedule within the limits costs more."""
    c, boilers = Cogenerators(*np.abs(system.cogenerators)), Boilers(*np.abs(system.boilers))
    cogeneration = cogeneration_cost(c, *system.extents()[1].T).sum()
    heating = boiler_cost(boilers, np.maximum(boilers.h_min, boilers.h_max)).sum()
    return system.thermal.ceiling + float(cogeneration + heating)


def assess(system: ChpSystem, values: Array, tolerance: float) -> Assessment:
    """Price a schedule as it stands, and list each constraint that it breaks."""
    units, count, boilers = system.units, len(system.regions), system.boilers
    thermal, power, heat, boiled = np.hsplit(values, [units, units + count, units + 2 * count])
    cost = cogeneration_cost(system.cogenerators, power, heat).sum(axis=1)
    cost += boiler_cost(boilers, boiled).sum(axis=1)
    surplus = np.array([[heat.sum() + boiled.sum() - system.heat_demand]])
    outside = distances(system.regions, power[0], heat[0])[None]
    numbers: list[int | str | None] = [*range(units + 1, units + count + boiled.size + 1)]
    slope = steepest_slope(system)
    # A point that moves onto its region upsets both balances, and so moves two more sources.
    breaches = [
        Breach("heat balance", "surplus", [None], surplus, 4 * slope, HEAT),
        Breach("heat balance", "shortfall", [None], -surplus, 4 * slope, HEAT),
        Breach("region", "outside its region", numbers, outside, 4 * slope),
        Breach("heat limit", "below h_min", numbers[count:], boilers.h_min - boiled, slope, HEAT),
        Breach("heat limit", "above h_max", numbers[count:], boiled - boilers.h_max, slope, HEAT),
    ]
    columns = dict(zip(system.columns, values.T, strict=True))
    others = {name: columns[name] for name in system.columns[units : units + count]}
    found = system.thermal.assess(thermal, others, cost, slope, breaches, tolerance)
    heats = {f"{name} ({HEAT})": columns[name] for name in system.columns[units + count :]}
    return dataclasses.replace(found, hourly={**found.hourly, **heats})


def rounding_effect(system: ChpSystem, violation: Violation, rounding: Array) -> float | None:
    count = len(system.regions)
    power, heat = np.split(rounding[0], [system.units + count])
    if not isinstance(violation.unit, int):
        return float((power if violation.kind == "balance" else heat).sum())
    unit = violation.unit - 1
    if violation.kind == "region":
        return float(np.hypot(power[unit], heat[unit - system.units]))
    return float(heat[unit - system.units]) if violation.kind == "heat limit" else None
