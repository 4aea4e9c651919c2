"""The compiled loop that sets each point's controls, solves its power flow, and prices it."""

import math
from typing import Any

import numpy as np

from workbench import Array, compiled
from workbench.vectors import WIDTH, absolute, full, load, maximum, sqrt, store, where
from workbench_networks.kernel.newton import (
    BRANCH_ROWS,
    BUS_ROWS,
    FED_P,
    FED_Q,
    IMAG,
    INVERSE_RATIO,
    LOSS,
    REAL,
    SHUNT,
    SQUARED_FLOW,
    WANTED_P,
    WANTED_Q,
    solve,
)
from workbench_networks.model import Kind

#: The rows of the results.
OBJECTIVE, VIOLATION, COST, TOTAL_LOSS, DEVIATION, EMISSION, MISMATCH, TOTAL_SIZE = range(8)
RESULT_ROWS = 8
#: What a limit applies to.
OF_VOLTAGE, OF_REACTIVE, OF_FLOW, OF_ANGLE, OF_OUTPUT, OF_TOTAL_SIZE = range(6)
#: Added to each violation, so that what passes here is sure to pass the assessment.
MARGIN = 2e-8
#: The least violation of a point whose power flow does not converge.
DIVERGED = 1e5
_OUTPUT, _VOLTAGE, _TAP, _SHUNT, _BUS, _SIZE = map(int, Kind)

_inlined = compiled(_nrt=False, forceinline=True)


@compiled
def evaluate_batch(
    plan: Any,
    settings: Any,
    controls: Any,
    sites: Any,
    generators: Any,
    limits: Any,
    points: Array,
    results: Array,
    limited: Array,
) -> None:
    """Fill a column of `results` for each point, and of `limited` too, unless that is empty."""
    buses, branches, common = plan[0], plan[1], settings[0]
    nodes, lines = _table(len(buses) * BUS_ROWS), _table(len(branches) * BRANCH_ROWS)
    blocks, outputs = _table(common.block_rows), _table(len(generators))
    totals, values = _table(RESULT_ROWS), _table(len(limits))
    for first in range(0, len(points), WIDTH):
        _reset(buses, branches, generators, nodes, lines, outputs)
        store(totals, TOTAL_SIZE, full(0.0))
        for lane in range(WIDTH):  # the last point fills the spare lanes
            point = points[min(first + lane, len(points) - 1)]
            _set_controls(
                point, lane, common, controls, sites, buses, nodes, lines, outputs, totals
            )
        lossless = load(outputs, common.slack) + common.load  # what the slack would have to give
        for index in range(len(generators)):
            at = generators[index].bus * BUS_ROWS + WANTED_P
            store(nodes, at, load(nodes, at) + load(outputs, index))
            lossless = lossless - load(outputs, index)
        store(totals, MISMATCH, solve(plan, common.tolerance, nodes, lines, blocks))
        at = generators[common.slack].bus * BUS_ROWS
        lacking = load(nodes, at + FED_P) - load(nodes, at + WANTED_P)
        store(outputs, common.slack, load(outputs, common.slack) + lacking)
        _measure_limits(limits, branches, nodes, lines, outputs, totals, values)
        _price(common, generators, len(branches), lines, outputs, totals)
        _rank_diverged(common, lossless, totals)
        for lane in range(min(WIDTH, len(points) - first)):
            is_solved = totals[MISMATCH, lane] < common.tolerance
            for row in range(len(results)):
                results[row, first + lane] = (
                    totals[row, lane] if is_solved or row <= VIOLATION else math.inf
                )
            for row in range(len(limited)):
                limited[row, first + lane] = values[row, lane] if is_solved else math.nan


@_inlined
def _rank_diverged(common: Any, lossless: Any, totals: Array) -> None:
    """Such a point is worse than any other, and the worse the further it is from a power flow.

    On a large network no random point converges, so a search needs this slope to start at all.
    """
    mismatch = load(totals, MISMATCH)
    imbalance = maximum(maximum(common.slack_min - lossless, lossless - common.slack_max), 0.0)
    is_solved = mismatch < common.tolerance
    violation = where(is_solved, load(totals, VIOLATION), DIVERGED + imbalance + mismatch)
    store(totals, VIOLATION, violation)
    store(totals, OBJECTIVE, where(is_solved, load(totals, OBJECTIVE), common.ceiling))


@compiled
def _table(rows: int) -> Array:
    """A row that starts on a line of the cache is loaded in one piece."""
    room = np.empty((rows + 1) * WIDTH)
    start = (-np.int64(room.ctypes.data) // 8) % WIDTH
    return room[start : start + rows * WIDTH].reshape((rows, WIDTH))


@_inlined
def _reset(
    buses: Any, branches: Any, generators: Any, nodes: Array, lines: Array, outputs: Array
) -> None:
    for index in range(len(buses)):
        bus, at = buses[index], index * BUS_ROWS
        store(nodes, at + REAL, full(bus.magnitude * bus.cosine))
        store(nodes, at + IMAG, full(bus.magnitude * bus.sine))
        store(nodes, at + WANTED_P, full(-bus.load))
        store(nodes, at + WANTED_Q, full(-bus.reactive_load))
        store(nodes, at + SHUNT, full(bus.susceptance))
    for index in range(len(branches)):
        store(lines, index * BRANCH_ROWS + INVERSE_RATIO, full(branches[index].inverse_ratio))
    for index in range(len(generators)):
        store(outputs, index, full(generators[index].output))


@_inlined
def _set_controls(
    point: Array,
    lane: int,
    common: Any,
    controls: Any,
    sites: Any,
    buses: Any,
    nodes: Array,
    lines: Array,
    outputs: Array,
    totals: Array,
) -> None:
    for index in range(len(controls)):
        control, value = controls[index], point[index]
        if control.step:
            steps = np.floor((value - control.low) / control.step + 0.5)
            value = min(control.low + steps * control.step, control.high)
        value, target = value * control.to_per_unit, control.target
        if control.role == _OUTPUT:
            outputs[target, lane] = value
        elif control.role == _VOLTAGE:
            nodes[target * BUS_ROWS + REAL, lane] = value * buses[target].cosine
            nodes[target * BUS_ROWS + IMAG, lane] = value * buses[target].sine
        elif control.role == _TAP:
            lines[target * BRANCH_ROWS + INVERSE_RATIO, lane] = 1 / value
        elif control.role == _SHUNT:
            nodes[target * BUS_ROWS + SHUNT, lane] = value
        elif control.role == _SIZE:
            place = int(np.floor(point[target] + 0.5)) - common.first_site
            at = sites[min(max(place, 0), len(sites) - 1)] * BUS_ROWS
            nodes[at + WANTED_P, lane] += value * common.active
            nodes[at + WANTED_Q, lane] += value * common.reactive
            totals[TOTAL_SIZE, lane] += value


@_inlined
def _measure_limits(
    limits: Any,
    branches: Any,
    nodes: Array,
    lines: Array,
    outputs: Array,
    totals: Array,
    values: Array,
) -> None:
    """Each limited quantity in per unit, the sum of their excesses, and the voltage deviation."""
    violation = deviation = full(0.0)
    for index in range(len(limits)):
        limit = limits[index]
        at = limit.target * BUS_ROWS
        if limit.role == OF_VOLTAGE:
            e, f = load(nodes, at + REAL), load(nodes, at + IMAG)
            value = sqrt(e * e + f * f)
            deviation = deviation + absolute(value - 1.0)
        elif limit.role == OF_REACTIVE:
            value = load(nodes, at + FED_Q) - load(nodes, at + WANTED_Q)
        elif limit.role == OF_FLOW:
            value = sqrt(load(lines, limit.target * BRANCH_ROWS + SQUARED_FLOW))
        elif limit.role == OF_ANGLE:
            branch = branches[limit.target]
            start, end = branch.start * BUS_ROWS, branch.end * BUS_ROWS
            for lane in range(WIDTH):
                e, f = nodes[start + REAL, lane], nodes[start + IMAG, lane]
                g, h = nodes[end + REAL, lane], nodes[end + IMAG, lane]
                values[index, lane] = math.atan2(f * g - e * h, e * g + f * h)
            value = load(values, index)
        elif limit.role == OF_OUTPUT:
            value = load(outputs, limit.target)
        else:
            value = load(totals, TOTAL_SIZE)
        store(values, index, value)
        excess = maximum(limit.low - value, value - limit.high)
        violation = violation + where(excess > 0.0, excess + MARGIN, 0.0)
    store(totals, VIOLATION, violation)
    store(totals, DEVIATION, deviation)


@_inlined
def _price(
    common: Any, generators: Any, branches: int, lines: Array, outputs: Array, totals: Array
) -> None:
    cost = loss = emission = full(0.0)
    for index in range(branches):
        loss = loss + load(lines, index * BRANCH_ROWS + LOSS)
    store(totals, EMISSION, emission)
    for index in range(len(generators)):
        unit, output = generators[index], load(outputs, index) * common.base
        polynomial, highest = full(0.0), full(-math.inf)
        for term in range(len(unit.polynomial)):
            polynomial = polynomial * output + unit.polynomial[term]
            highest = maximum(highest, output * unit.slopes[term] + unit.intercepts[term])
        cost = cost + polynomial + highest
        emission = emission + unit.constant + output * (unit.linear + output * unit.quadratic)
        for lane in range(WIDTH if unit.exp_amplitude else 0):
            exponent = unit.exp_rate * common.base * outputs[index, lane]
            totals[EMISSION, lane] += unit.exp_amplitude * math.exp(min(exponent, 600.0))
    loss, emission = loss * common.loss_unit, emission + load(totals, EMISSION)
    store(totals, COST, cost)
    store(totals, TOTAL_LOSS, loss)
    store(totals, EMISSION, emission)
    objective = cost * common.cost + loss * common.loss + emission * common.emission
    store(totals, OBJECTIVE, objective + load(totals, DEVIATION) * common.voltage_deviation)
