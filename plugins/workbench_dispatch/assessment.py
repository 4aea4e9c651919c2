"""Checks a schedule with the plain equations. It shares no code with the kernel."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from workbench import Array, Assessment, InputError, Schedule, Violation
from workbench_dispatch import equations
from workbench_dispatch.part import Breach, Findings
from workbench_dispatch.system import System


class Columns(NamedTuple):
    """A schedule's values, or their roundings, by hour and column."""

    units: Array
    renewables: Array
    parts: list[Array]


def schedule_columns(system: System) -> tuple[str, ...]:
    units = (f"P{unit + 1}" for unit in range(system.units))
    own = (column for part in system.parts for column in part.columns)
    return (*units, *(plant.name for plant in system.renewables), *own)


def schedule_of(system: System, point: Array) -> Schedule:
    """A point lacks only the columns of the renewables that must be taken."""
    power, chosen = np.hsplit(np.reshape(point, (system.hours, -1)), [system.units])
    decided = iter(chosen.T)
    taken = [next(decided) if r.curtail else r.available for r in system.renewables]
    return Schedule(schedule_columns(system), np.column_stack([power, *taken, *decided]))


def check_values(name: str, values: Array, hours: int, columns: int) -> None:
    if values.shape != (hours, columns):
        raise InputError(f"{name} needs {hours} hours of {columns} columns, not {values.shape}")
    if not np.isfinite(values).all():
        raise InputError(f"a schedule for {name} holds NaN or infinity")


def split(system: System, values: Array) -> Columns:
    sizes = [system.units, len(system.renewables), *(len(part.columns) for part in system.parts)]
    check_values(system.name, values, system.hours, sum(sizes))
    units, renewables, *parts = np.hsplit(values, np.cumsum(sizes[:-1]))
    return Columns(units, renewables, parts)


def assess(system: System, schedule: Schedule, tolerance: float) -> Assessment:
    """Compute the cost of a schedule as it stands, and list each constraint that it breaks."""
    columns = split(system, schedule.values)
    found = _findings(system, columns)
    lossy = [
        power
        for part, own in zip(system.parts, found[1:], strict=True)
        if part.sources_with_losses
        for power in own.supply.values()
    ]
    loss = equations.loss(system.losses, np.column_stack([columns.units, *lossy]))
    supply = {name: power for own in found for name, power in own.supply.items()}
    surplus = np.column_stack([*supply.values()]).sum(axis=1) - system.demand - loss
    breaches = [
        Breach("balance", "surplus", [None], surplus),
        Breach("balance", "shortfall", [None], -surplus),
        *(breach for own in found for breach in own.breaches),
    ]
    breaches = [one for one in breaches if not one.amounts.max(initial=0) <= 0]  # NaN stays
    violations = []
    for one in breaches:
        amounts = one.amounts if one.amounts.ndim == 2 else one.amounts[:, None]
        for hour, at in np.argwhere(amounts > tolerance).tolist():
            unit, amount = one.units[at], float(amounts[hour, at])
            violations.append(Violation(one.kind, hour + 1, unit, amount, one.detail, one.measure))
    hourly = {"demand": system.demand, "loss": loss, **_hourly(system, found)}
    return Assessment(
        objective=float(hourly["objective"].sum()),
        cost=float(hourly["cost"].sum()),
        emission=float(hourly["emission"].sum()) if system.emissions else None,
        loss=float(loss.sum()),
        violations=tuple(sorted(violations, key=lambda violation: violation.hour)),
        violation=max((float(one.amounts.max()) for one in breaches), default=0.0),
        allowance=_allowance(system, breaches, tolerance) if breaches else 0.0,
        hourly=hourly,
        supply=supply,
    )


def costs_by_kind(system: System, schedule: Schedule) -> dict[str, float]:
    costs = _costs(_findings(system, split(system, schedule.values)))
    return {kind: float(hourly.sum()) for kind, hourly in costs.items()}


def _findings(system: System, columns: Columns) -> list[Findings]:
    """Those of the units and the renewables, and then each part's."""
    power, taken = columns.units, columns.renewables
    on = equations.running(system, power)
    costs = {"Fuel": _of_running(equations.fuel_cost(system, power), on)}
    if system.renewables:
        costs["Renewables"] = taken @ np.array([plant.price for plant in system.renewables])
    curves = system.emissions
    own = Findings(
        dict(zip(schedule_columns(system), (*power.T, *taken.T), strict=False)),
        costs,
        list(_breaches(system, power, on, taken)),
        _of_running(equations.emission(curves, power), on) if curves else None,
    )
    parts = zip(system.parts, columns.parts, strict=True)
    return [own, *(part.assess(values, power) for part, values in parts)]


def _of_running(by_unit: Array, on: NDArray[np.bool_]) -> Array:
    by_unit[~on] = 0  # a copy could have another layout, and its sums other last bits
    return by_unit.sum(axis=1)


def _costs(found: list[Findings]) -> dict[str, Array]:
    costs: dict[str, Array] = {}
    for own in found:
        costs |= {kind: costs.get(kind, 0.0) + cost for kind, cost in own.costs.items()}
    return costs


def _hourly(system: System, found: list[Findings]) -> dict[str, Array]:
    costs = _costs(found)
    cost = np.sum(list(costs.values()), axis=0)
    hourly = {"fuel": costs["Fuel"], "cost": cost, "objective": system.cost_weight * cost}
    if system.emissions:
        hourly["emission"] = np.sum([f.emission for f in found if f.emission is not None], axis=0)
        if system.cost_weight < 1:
            weight = (1 - system.cost_weight) * system.price_penalty
            hourly["objective"] += weight * hourly["emission"]
    return hourly | {name: values for own in found for name, values in own.hourly.items()}


def _allowance(system: System, breaches: list[Breach], tolerance: float) -> float:
    # A ramp that is stretched in one hour can move every later hour, and two units move at once.
    usual = 2 * (system.hours if np.isfinite([system.ramp_up, system.ramp_down]).any() else 1)
    slope = equations.steepest_slope(system)
    return sum(
        float(one.amounts.clip(0, tolerance).sum()) * (max(one.leverage, usual) * slope + one.worth)
        for one in breaches
    )


def _breaches(
    system: System, power: Array, on: NDArray[np.bool_], taken: Array
) -> Iterator[Breach]:
    units = range(1, system.units + 1)
    yield Breach("limit", "below p_min", units, (system.p_min - power) * on)
    yield Breach("limit", "above p_max", units, power - system.p_max)
    start = power[0] if system.p_initial is None else system.p_initial
    step = np.diff(power, axis=0, prepend=start[None])
    if system.switches_units:  # that part checks the ramps, since starts and stops have their own
        yield Breach("limit", "neither off nor at p_min", units, np.where(on, 0, np.abs(power)))
    else:
        yield Breach("ramp", "rises too fast", units, step - system.ramp_up)
        yield Breach("ramp", "falls too fast", units, -step - system.ramp_down)
    for unit, zones in enumerate(system.zones):
        for low, high in zones:
            edge = max(low, 0) if system.switches_units else low
            depth = np.minimum(power[:, unit] - edge, high - power[:, unit])
            detail = f"inside {low:g} to {high:g} {system.power_unit}"
            yield Breach("zone", detail, [unit + 1], depth)
    for plant, given in zip(system.renewables, taken.T, strict=True):
        yield Breach("limit", "more than is available", [plant.name], given - plant.available)
        if plant.curtail:
            yield Breach("limit", "below zero", [plant.name], -given)
        else:
            yield Breach("limit", "not all taken", [plant.name], plant.available - given)
