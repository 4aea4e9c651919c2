"""Compiled: what an output costs, and how to close an hour's balance."""

import math
from typing import Any

import numpy as np

from workbench import Array, compiled
from workbench_dispatch.bounds.model import (
    AMPLITUDE,
    CONSTANT,
    E_AMPLITUDE,
    E_CONSTANT,
    E_LINEAR,
    E_QUADRATIC,
    E_RATE,
    END,
    FREQUENCY,
    LINEAR,
    LOSS_LINEAR,
    ORIGIN,
    QUADRATIC,
    SLACK,
    START,
    Curves,
    Indices,
)
from workbench_dispatch.system import TOUCHING


@compiled
def segment_value(segments: Array, row: int, weight: float, p: float) -> float:
    value = segments[row, CONSTANT] + (segments[row, LINEAR] + segments[row, QUADRATIC] * p) * p
    if segments[row, AMPLITUDE]:
        angle = segments[row, FREQUENCY] * (p - segments[row, ORIGIN])
        value += segments[row, AMPLITUDE] * abs(math.sin(angle))
    if weight:
        emitted = (segments[row, E_LINEAR] + segments[row, E_QUADRATIC] * p) * p
        emitted += segments[row, E_AMPLITUDE] * math.exp(segments[row, E_RATE] * p)
        value += weight * (segments[row, E_CONSTANT] + emitted)
    return value


@compiled
def value_at(segments: Array, first: Indices, source: int, weight: float, p: float) -> float:
    """A source's share of the objective: infinite in a zone or outside its limits."""
    value = np.inf
    for row in range(first[source], first[source + 1]):
        if segments[row, START] - TOUCHING <= p <= segments[row, END] + TOUCHING:
            value = min(value, segment_value(segments, row, weight, p))
    return value


@compiled
def nearest_allowed(
    segments: Array, first: Indices, source: int, low: float, high: float, p: float
) -> float:
    """The output nearest to p between low and high and outside the zones, or infinity."""
    nearest = np.inf
    for row in range(first[source], first[source + 1]):
        start, end = max(low, segments[row, START]), min(high, segments[row, END])
        if start <= end and abs(min(max(p, start), end) - p) < abs(nearest - p):
            nearest = min(max(p, start), end)
    return nearest


@compiled
def linearise(B: Array, terms: Array, x: Array, delivered: Array) -> float:
    """Return output less loss at x, and fill in how it grows with each source."""
    total = 0.0
    for i in range(len(x)):
        pull = 0.0
        for j in range(len(B)):
            pull += B[i, j] * x[j]
        delivered[i] = 1 - terms[LOSS_LINEAR, i] - 2 * pull
        total += (delivered[i] + pull) * x[i]
    return total


@compiled
def closing_step(shortfall: float, delivered: float, bend: float) -> float:
    """The smaller root of delivered s - bend s^2 = shortfall, or NaN."""
    discriminant = delivered * delivered - 4 * bend * shortfall
    if discriminant < 0:
        return np.nan
    return 2 * shortfall / (delivered + math.copysign(math.sqrt(discriminant), delivered))


@compiled
def repair_hour(
    curves: Curves, demand: float, low: Array, high: Array, x: Array, lead: int
) -> bool:
    """Move x out of the zones and close its balance, source after source from `lead` on."""
    segments, first, B, terms = curves
    count = len(x)
    for i in range(count):
        x[i] = nearest_allowed(segments, first, i, low[i], high[i], x[i])
        if x[i] == np.inf:
            return False
    delivered = np.empty(count)
    shortfall = demand - linearise(B, terms, x, delivered)
    for turn in range(count):
        if abs(shortfall) <= SLACK / 1e4:
            break
        i = (lead + turn) % count
        bend = B[i, i] if len(B) else 0.0
        step = closing_step(shortfall, delivered[i], bend)
        if math.isfinite(step):
            moved = nearest_allowed(segments, first, i, low[i], high[i], x[i] + step)
            step, x[i] = moved - x[i], moved
            shortfall -= (delivered[i] - bend * step) * step
            for j in range(len(B)):
                delivered[j] -= 2 * B[i, j] * step
    return abs(shortfall) <= SLACK


@compiled
def repair_schedule(
    curves: Curves, demand: Array, low: Array, high: Array, ramps: Array, point: Array
) -> bool:
    """Repair every hour in place, within the ramps from the hour before and towards the next."""
    hours, count = point.shape
    floor, roof = np.empty(count), np.empty(count)
    lead: Any = np.int64(0)  # a literal 0 would have `repair_hour` compiled a second time
    for hour in range(hours):
        repaired = False
        for looking_ahead in (hour + 1 < hours, False):
            x = point[hour].copy()
            for i in range(count):
                floor[i], roof[i] = low[hour, i], high[hour, i]
                if hour:
                    floor[i] = max(floor[i], point[hour - 1, i] - ramps[1, i] - SLACK / 100)
                    roof[i] = min(roof[i], point[hour - 1, i] + ramps[0, i] + SLACK / 100)
                if looking_ahead:
                    floor[i] = max(floor[i], min(x[i], point[hour + 1, i] - ramps[0, i]))
                    roof[i] = min(roof[i], max(x[i], point[hour + 1, i] + ramps[1, i]))
            repaired = repair_hour(curves, demand[hour], floor, roof, x, lead)
            if repaired:
                for i in range(count):
                    point[hour, i] = x[i]
                break
        if not repaired:
            return False
    return True
