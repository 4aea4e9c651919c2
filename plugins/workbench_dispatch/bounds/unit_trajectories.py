"""One source's cheapest trajectory under hourly prices, by dynamic programming.

Its range is cut into narrow cells, also at each valve point. A cell costs no more than any output
in it, and two cells may follow each other if any of their outputs keep to the ramps. So the value
of the cheapest sequence of cells is a lower bound on that of every trajectory.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from workbench import Array, compiled
from workbench_dispatch.bounds import model as columns
from workbench_dispatch.bounds.model import SLACK, Model

_MAX_ARCHES = 64


class Cells(NamedTuple):
    """Each table has a row for the cells' lower ends, and one for their upper ends."""

    output: Array
    #: Within a cell, the line between these two values lies under the curve.
    cost: Array
    emission: Array


def cells_of(model: Model, source: int, count: int, cuts: Sequence[float] = ()) -> Cells:
    """About `count` cells, in order of output. They are also cut at `cuts`."""
    segments, first = model.curves.segments, model.curves.first
    own = segments[first[source] : first[source + 1]]
    width = (own[:, columns.END] - own[:, columns.START]).sum() / count or 1.0
    parts = [_segment_cells(segment, width, np.array(cuts)) for segment in own]
    return Cells(*(np.hstack(tables) for tables in zip(*parts, strict=True)))


def _segment_cells(segment: Array, width: float, cuts: Array) -> Cells:
    start, end, origin, constant, linear, quadratic, amplitude, frequency, *emitted = segment
    nodes = np.linspace(start, end, 2 + int((end - start) / width))
    if amplitude and (end - start) * frequency < np.pi * max(len(nodes), _MAX_ARCHES):
        arches = np.arange(*np.ceil((np.array([start, end]) - origin) * frequency / np.pi))
        cuts = np.append(cuts, origin + arches * np.pi / frequency)
    else:
        amplitude = 0.0  # too many arches count as 0, which is their least
    nodes = np.sort(np.append(nodes, np.unique(cuts[(start < cuts) & (cuts < end)])))
    p = np.array([nodes[:-1], nodes[1:]])
    # A curve lies under its chord by at most its curvature x width^2 / 8. An arch lies over it.
    sag = (p[1] - p[0]) ** 2 / 8
    cost = constant + (linear + quadratic * p) * p - max(2 * quadratic, 0) * sag
    cost += amplitude * np.abs(np.sin(frequency * (p - origin)))
    e_constant, e_linear, e_quadratic, e_amplitude, rate = emitted
    growth = e_amplitude * np.exp(rate * p)
    curvature = (2 * e_quadratic + rate**2 * growth.max(axis=0)).clip(min=0)
    return Cells(p, cost, e_constant + (e_linear + e_quadratic * p) * p + growth - curvature * sag)


@compiled
def cheapest_cells(
    cells: Cells,
    weight: Array,
    price: Array,
    low: Array,
    high: Array,
    ramps: Array,
    trajectory: Array,
) -> float:
    """Return a lower bound on the objective less price . output, and fill in the outputs.

    The outputs may miss a limit or a ramp by the width of a cell.
    """
    output, cost, emission = cells
    hours, count = len(price), output.shape[1]
    origins, queue = np.zeros((hours, count), np.int32), np.empty(count, np.int64)
    before, totals = np.zeros(count), np.zeros(count)
    for hour in range(hours):
        before, totals = totals, before
        head, tail, entering = 0, 0, 0
        for cell in range(count):
            # The queue holds the cells within a ramp of this one, the cheapest first.
            while entering < count and output[0, entering] <= output[1, cell] + ramps[1] + SLACK:
                while tail > head and before[queue[tail - 1]] >= before[entering]:
                    tail -= 1
                queue[tail], tail, entering = entering, tail + 1, entering + 1
            while output[1, queue[head]] < output[0, cell] - ramps[0] - SLACK:
                head += 1
            origins[hour, cell], totals[cell] = queue[head], np.inf
            if low[hour] <= output[1, cell] and output[0, cell] <= high[hour]:
                w, lam = weight[hour], price[hour]
                lower_end = cost[0, cell] + w * emission[0, cell] - lam * output[0, cell]
                upper_end = cost[1, cell] + w * emission[1, cell] - lam * output[1, cell]
                totals[cell] = before[queue[head]] + min(lower_end, upper_end)
    cell = int(totals.argmin())
    least = totals[cell]
    for hour in range(hours - 1, -1, -1):
        rise = (
            cost[1, cell] - cost[0, cell] + weight[hour] * (emission[1, cell] - emission[0, cell])
        )
        falls = rise < price[hour] * (output[1, cell] - output[0, cell])
        trajectory[hour], cell = output[int(falls), cell], origins[hour, cell]
    return least
