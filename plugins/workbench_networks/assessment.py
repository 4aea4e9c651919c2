"""Checks every limit of a table of controls against the plain power flow."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from workbench import Array, Assessment, Violation
from workbench_networks.equations import Operation, objectives, power_flow, with_controls
from workbench_networks.model import Kind, Model
from workbench_networks.network import Network


class _Limits(NamedTuple):
    kind: str
    places: Sequence[str]
    values: ArrayLike
    low: ArrayLike
    high: ArrayLike
    measure: str


def per_unit(network: Network, measure: str) -> float:
    """One per unit, in this unit of measure."""
    if measure == "degrees":
        return math.degrees(1)
    return network.base * {"M": 1, "k": 1000}[measure[0]] if measure[:1] in ("M", "k") else 1.0


def reactive_limits(network: Network) -> tuple[Array, Array]:
    """By held bus. Generators at one bus share its reactive output, so their limits add up."""
    generators, held = network.generators, network.held_buses
    low, high = (
        np.bincount(generators.bus, end)[held] for end in (generators.q_min, generators.q_max)
    )
    return low.astype(float), high.astype(float)


def assess(model: Model, values: Array, tolerance: float) -> Assessment:
    """`tolerance` is in per unit. Each violation's amount is in its own unit of measure."""
    network = with_controls(model, values)
    with np.errstate(all="ignore"):
        operation = power_flow(network)
    limits = [
        *_control_limits(model, values),
        *(_network_limits(model, operation) if operation else ()),
    ]
    broken = [
        (violation, violation.amount / per_unit(network, violation.measure))
        for violation in (*_off_their_steps(model, values), *_passed(limits))
    ]
    violations = tuple(violation for violation, excess in broken if excess > tolerance)
    if operation is None:
        diverged = Violation(
            "divergence", 1, None, math.inf, "the power flow has no solution", "pu"
        )
        return Assessment(math.inf, math.inf, None, None, (*violations, diverged), math.inf)
    figures = objectives(model, operation)
    objective = sum(weight * figures[name] for name, weight in model.weights.items())
    deviation = figures.pop("voltage_deviation")
    supply = _supply(model, operation, values)
    controls = zip(model.controls, values, strict=True)
    hourly = {
        **{f"{c.name} ({c.measure})": value for c, value in controls if c.measure},
        slack_label(model): supply[slack_name(model)],
        "Voltage deviation (pu)": deviation,
        "Lowest voltage (pu)": abs(operation.voltage).min(),
        "demand": model.network.buses.load.sum() * model.per_megawatt,
        "objective": objective,
        **figures,
        **({"fuel": figures["cost"]} if model.costs else {}),
    }
    # An estimate with room to spare: one per unit of excess is worth ten times the objective.
    worth = 10 * (
        abs(objective) + model.weights.get("voltage_deviation", 0) * len(operation.voltage)
    )
    return Assessment(
        objective=objective,
        cost=figures.get("cost", objective),
        emission=figures.get("emission"),
        loss=figures["loss"],
        violations=violations,
        violation=max((excess for _, excess in broken), default=0.0),
        allowance=worth * sum(excess for _, excess in broken if excess <= tolerance),
        hourly={name: np.array([value]) for name, value in hourly.items()},
        objectives={"voltage_deviation": deviation},
        supply={name: np.array([value]) for name, value in supply.items()},
    )


def slack_name(model: Model) -> str:
    return "Substation" if model.placement else model.network.generator_names()[model.network.slack]


def slack_label(model: Model) -> str:
    return f"{slack_name(model)} ({model.power_unit})"


def _supply(model: Model, operation: Operation, values: Array) -> dict[str, float]:
    names = model.network.generator_names()
    names[model.network.slack] = slack_name(model)
    supply = dict(zip(names, operation.outputs * model.per_megawatt, strict=True))
    if model.placement and model.placement.active:
        pairs = zip(model.controls, values, strict=True)
        supply |= {control.name: value for control, value in pairs if control.kind == Kind.SIZE}
    return supply


def _passed(limits: list[_Limits]) -> Iterator[Violation]:
    for kind, places, *figures, measure in limits:
        values, low, high = np.broadcast_arrays(*map(np.atleast_1d, figures))
        for at in np.flatnonzero((values < low) | (values > high)).tolist():
            side, limit = ("below", low[at]) if values[at] < low[at] else ("above", high[at])
            words = f"{values[at]:.6g} is {side} {limit:g}"
            yield Violation(kind, 1, places[at], float(abs(values[at] - limit)), words, measure)


def _control_limits(model: Model, values: Array) -> Iterator[_Limits]:
    for control, value in zip(model.controls, values, strict=True):
        if control.kind != Kind.BUS and not control.low <= value <= control.high:
            yield _Limits(
                "limit", [control.name], value, control.low, control.high, control.measure
            )
    if model.placement:
        total, measure = values[model.placement.devices :].sum(), model.controls[-1].measure
        yield _Limits("total size", ["all"], total, -np.inf, model.placement.total_size, measure)


def _off_their_steps(model: Model, values: Array) -> Iterator[Violation]:
    sites = model.network.buses.number[model.network.is_load_bus]
    for control, value in zip(model.controls, values.tolist(), strict=True):
        if control.kind == Kind.BUS and value not in sites:
            distance = float(abs(sites - value).min())
            yield Violation("site", 1, control.name, distance, f"{value:g} is no load bus", "buses")
        elif (
            control.step and (off := abs(math.remainder(value - control.low, control.step))) > 1e-11
        ):
            words = f"{value:g} lies between steps of {control.step:g}"
            yield Violation("step", 1, control.name, off, words, control.measure)


def _network_limits(model: Model, operation: Operation) -> Iterator[_Limits]:
    network = model.network
    buses, branches, generators = network.buses, network.branches, network.generators
    places, loads = np.array([f"bus {number}" for number in buses.number]), network.is_load_bus
    magnitude = abs(operation.voltage[loads])
    yield _Limits(
        "voltage", places[loads].tolist(), magnitude, buses.v_min[loads], buses.v_max[loads], "pu"
    )
    lines = [f"branch {name}" for name in network.branch_names()]
    yield _Limits("loading", lines, operation.loading, 0, branches.rating, "MVA")
    across = np.angle(operation.voltage[branches.start] / operation.voltage[branches.end], deg=True)
    yield _Limits("angle", lines, across, branches.angle_min, branches.angle_max, "degrees")
    if model.placement is None:
        held, slack = network.held_buses, network.slack
        reactive = operation.reactive[held]
        yield _Limits(
            "reactive output", places[held].tolist(), reactive, *reactive_limits(network), "MVAr"
        )
        ends = generators.p_min[slack], generators.p_max[slack]
        place = [str(places[generators.bus[slack]])]
        yield _Limits("slack output", place, operation.outputs[slack], *ends, "MW")
