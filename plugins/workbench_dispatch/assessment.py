"""Checks and prices a schedule with the plain equations. It shares no code with the kernel."""

from collections.abc import Iterator

import numpy as np

from workbench import Array, Assessment, InputError, Schedule, Violation
from workbench_dispatch import equations
from workbench_dispatch.system import System

#: A kind, a few words, the units concerned, and the amounts by hour and unit.
_Breach = tuple[str, str, list[int | str | None], Array]


def schedule_columns(system: System) -> tuple[str, ...]:
    units = (f"P{unit + 1}" for unit in range(system.units))
    return (*units, *(plant.name for plant in system.renewables))


def schedule_of(system: System, point: Array) -> Schedule:
    """A point holds, hour after hour, each unit's output and then each curtailable renewable's."""
    power, chosen = np.hsplit(np.reshape(point, (system.hours, -1)), [system.units])
    decided = iter(chosen.T)
    taken = [next(decided) if r.curtail else r.available for r in system.renewables]
    return Schedule(schedule_columns(system), np.column_stack([power, *taken]))


def assess(system: System, schedule: Schedule, tolerance: float) -> Assessment:
    """Price a schedule as it stands, and list each constraint that it breaks."""
    columns = schedule_columns(system)
    if schedule.values.shape != (system.hours, len(columns)):
        expected = f"{system.hours} hours of {len(columns)} columns"
        raise InputError(f"{system.name} needs {expected}, not {schedule.values.shape}")
    if not np.isfinite(schedule.values).all():
        raise InputError(f"a schedule for {system.name} holds NaN or infinity")
    power, taken = np.hsplit(schedule.values, [system.units])
    hourly = _hourly(system, power, taken)
    surplus = schedule.values.sum(axis=1) - system.demand - hourly["loss"]
    breaches = list(_breaches(system, power, taken, surplus))
    violations = [
        Violation(kind, int(hour) + 1, units[unit], float(amounts[hour, unit]), detail)
        for kind, detail, units, amounts in breaches
        for hour, unit in np.argwhere(amounts > tolerance)
    ]
    excess = np.concatenate([amounts.ravel() for *_, amounts in breaches]).clip(min=0)
    # A ramp that is stretched in one hour can move every later hour, and two units move at once.
    leverage = 2 * (system.hours if np.isfinite([system.ramp_up, system.ramp_down]).any() else 1)
    return Assessment(
        objective=float(hourly["objective"].sum()),
        cost=float(hourly["cost"].sum()),
        emission=float(hourly["emission"].sum()) if system.emissions else None,
        loss=float(hourly["loss"].sum()),
        violations=tuple(sorted(violations, key=lambda violation: violation.hour)),
        violation=float(excess.max()),
        allowance=float(excess.clip(max=tolerance).sum())
        * leverage
        * equations.steepest_slope(system),
        hourly=hourly,
        supply=dict(zip(columns, schedule.values.T, strict=True)),
    )


def _hourly(system: System, power: Array, taken: Array) -> dict[str, Array]:
    fuel = equations.fuel_cost(system, power).sum(axis=1)
    cost = fuel + taken @ np.array([plant.price for plant in system.renewables])
    hourly = {
        "demand": system.demand,
        "loss": equations.loss(system.losses, power),
        "fuel": fuel,
        "cost": cost,
        "objective": system.cost_weight * cost,
    }
    if system.emissions:
        hourly["emission"] = equations.emission(system.emissions, power).sum(axis=1)
        if system.cost_weight < 1:
            weight = (1 - system.cost_weight) * system.price_penalty
            hourly["objective"] += weight * hourly["emission"]
    return hourly


def _breaches(system: System, power: Array, taken: Array, surplus: Array) -> Iterator[_Breach]:
    units: list[int | str | None] = list(range(1, system.units + 1))
    yield "balance", "surplus", [None], surplus[:, None]
    yield "balance", "shortfall", [None], -surplus[:, None]
    yield "limit", "below p_min", units, system.p_min - power
    yield "limit", "above p_max", units, power - system.p_max
    start = power[0] if system.p_initial is None else system.p_initial
    step = np.diff(power, axis=0, prepend=start[None])
    yield "ramp", "rises too fast", units, step - system.ramp_up
    yield "ramp", "falls too fast", units, -step - system.ramp_down
    for unit, zones in enumerate(system.zones):
        for low, high in zones:
            depth = np.minimum(power[:, [unit]] - low, high - power[:, [unit]])
            yield "zone", f"inside {low:g} to {high:g} MW", [unit + 1], depth
    for index, plant in enumerate(system.renewables):
        given, available = taken[:, [index]], plant.available[:, None]
        yield "limit", "more than is available", [plant.name], given - available
        if plant.curtail:
            yield "limit", "below zero", [plant.name], -given
        else:
            yield "limit", "not all taken", [plant.name], available - given
