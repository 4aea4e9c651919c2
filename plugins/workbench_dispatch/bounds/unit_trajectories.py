"""One source's cheapest trajectory under hourly prices, by dynamic programming.

Its range is cut into narrow cells, also at each valve point. A cell costs no more than any output
in it, and two cells may follow each other if any of their outputs keep to the ramps. So the value
of the cheapest sequence of cells is a lower bound on that of every trajectory.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from workbench import Array, compiled
from workbench_dispatch.bounds.model import SLACK, Model, Records

_MAX_ARCHES = 64


class Cells(NamedTuple):
    """Each table has a row for the cells' lower ends, and one for their upper ends."""

    output: Array
    #: Within a cell, the line between these two values lies under the curve.
    cost: Array
    emission: Array


def cells_of(model: Model, source: int, count: int, cuts: Sequence[float] = ()) -> Cells:
    """About `count` cells, in order of output. They are also cut at `cuts`."""
    own = model.segments_of(source)
    width = (own.end - own.start).sum() / count or 1.0
    parts = [_segment_cells(segment, width, np.array(cuts)) for segment in own]
    return Cells(*(np.hstack(tables) for tables in zip(*parts, strict=True)))


def _segment_cells(segment: Records, width: float, cuts: Array) -> Cells:
    start, end, origin, frequency = segment.start, segment.end, segment.origin, segment.frequency
    nodes, amplitude = np.linspace(start, end, 2 + int((end - start) / width)), segment.amplitude
    if amplitude and (end - start) * frequency < np.pi * max(len(nodes), _MAX_ARCHES):
        arches = np.arange(*np.ceil((np.array([start, end]) - origin) * frequency / np.pi))
        cuts = np.append(cuts, origin + arches * np.pi / frequency)
    else:
        amplitude = 0.0  # too many arches count as 0, which is their least
    nodes = np.sort(np.append(nodes, np.unique(cuts[(start < cuts) & (cuts < end)])))
    p = np.array([nodes[:-1], nodes[1:]])
    # A curve lies under its chord by at most its curvature x width^2 / 8. An arch lies over it.
    sag = (p[1] - p[0]) ** 2 / 8
    cost = segment.constant + (segment.linear + segment.quadratic * p) * p
    cost += amplitude * np.abs(np.sin(frequency * (p - origin)))
    growth = segment.e_amplitude * np.exp(segment.e_rate * p)
    emission = segment.e_constant + (segment.e_linear + segment.e_quadratic * p) * p + growth
    curvature = (2 * segment.e_quadratic + segment.e_rate**2 * growth.max(axis=0)).clip(min=0)
    return Cells(p, cost - max(2 * segment.quadratic, 0) * sag, emission - curvature * sag)


@compiled
def cheapest_cells(model: Model, source: int, cells: Cells, price: Array) -> tuple[float, Array]:
    """Return a lower bound on the objective less price . output, and the outputs.

    The outputs may miss a limit or a ramp by the width of a cell.
    """
    output, cost, emission = cells
    hours, count, weight = len(price), output.shape[1], model.emission_weight
    up, down = model.ramps[0, source] + SLACK, model.ramps[1, source] + SLACK
    origins, queue = np.zeros((hours, count), np.int32), np.empty(count, np.int64)
    before, totals = np.zeros(count), np.zeros(count)
    for hour in range(hours):
        before, totals = totals, before
        head, tail, entering = 0, 0, 0
        low, high = model.low[hour, source], model.high[hour, source]
        for cell in range(count):
            # The queue holds the cells within a ramp of this one, the cheapest first.
            while entering < count and output[0, entering] <= output[1, cell] + down:
                while tail > head and before[queue[tail - 1]] >= before[entering]:
                    tail -= 1
                queue[tail], tail, entering = entering, tail + 1, entering + 1
            while output[1, queue[head]] < output[0, cell] - up:
                head += 1
            origins[hour, cell], totals[cell] = queue[head], np.inf
            if low <= output[1, cell] and output[0, cell] <= high:
                w, lam = weight[hour], price[hour]
                lower_end = cost[0, cell] + w * emission[0, cell] - lam * output[0, cell]
                upper_end = cost[1, cell] + w * emission[1, cell] - lam * output[1, cell]
                totals[cell] = before[queue[head]] + min(lower_end, upper_end)
    cell = int(totals.argmin())
    least, trajectory = totals[cell], np.empty(hours)
    for hour in range(hours - 1, -1, -1):
        rise = cost[1, cell] - cost[0, cell]
        rise += weight[hour] * (emission[1, cell] - emission[0, cell])
        falls = rise < price[hour] * (output[1, cell] - output[0, cell])
        trajectory[hour], cell = output[int(falls), cell], origins[hour, cell]
    return least, trajectory
