"""Thermal units and the power balance, as parts of a relaxation."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from workbench_dispatch.families.cells import Cell, Monomial, Term, ValveTerm, segment, squares
from workbench_dispatch.families.relaxation import Curve, Model
from workbench_dispatch.families.thermal import ThermalPart
from workbench_dispatch.system import TOUCHING

#: A fuel with more valve points is bounded without its valve term, which is never negative.
_MOST_VALVE_POINTS = 200
_OUTPUT = np.ones(1)


class Source(NamedTuple):
    """The column of a model that holds a source's power, and the limits of that power."""

    column: int
    low: float
    high: float


def unit_cells(part: ThermalPart, unit: int, hour: int = 0, valves: bool = True) -> list[Cell]:
    """A unit's cost, cut at its zones, its changes of fuel and its valve points."""
    system, cubic, cells = part.system, float(part.cubic[unit]), []
    least, most = (float(limits[hour, unit]) for limits in part.reach)
    for fuel in np.flatnonzero(system.fuels.unit == unit):
        start, end, constant, linear, quadratic, amplitude, frequency = (
            float(values[fuel]) for values in system.fuels[1:]
        )
        terms: list[Term] = [Monomial(_OUTPUT, c, n) for c, n in ((quadratic, 2), (cubic, 3)) if c]
        cuts = [0.0] if cubic else []
        arches = (end - start) * abs(frequency) / math.pi
        if valves and amplitude and 0 < arches <= _MOST_VALVE_POINTS:
            terms.append(ValveTerm(_OUTPUT, amplitude, frequency, start))
            # Also at the top of each arch: the chord of a whole arch is zero.
            cuts += [start + k * math.pi / abs(2 * frequency) for k in range(int(2 * arches) + 1)]
        for low, high in system.allowed(unit, least, most):
            low, high = max(low, start), min(high, end)
            if low <= high + TOUCHING:
                edges = [low, *sorted(cut for cut in cuts if low < cut < high), high]
                cells += [segment(a, b, constant, linear, *terms) for a, b in pairwise(edges)]
    return cells


def require_balance(
    model: Model, part: ThermalPart, hour: int, sources: Sequence[Source], price: float
) -> None:
    """The sources meet the demand and the losses. With losses, each source is one unit."""
    demand = float(part.system.demand[hour])
    columns, low, high = (np.array(values) for values in zip(*sources, strict=True))
    delivered = dict.fromkeys(columns.tolist(), 1.0)
    if losses := part.losses:
        demand += losses.B00
        delivered = dict(zip(columns.tolist(), 1 - losses.B0, strict=True))
        for direction, coefficient, _ in squares(losses.B):
            ends = np.sort([direction * low, direction * high], axis=0).sum(axis=1)
            cell = segment(ends[0], ends[1], 0, 0, Monomial(_OUTPUT, coefficient, 2))
            square = model.add([cell], price=price)
            along = dict(zip(columns.tolist(), direction, strict=True))
            model.require(0, {square.x[0]: -1, **along}, 0)
            delivered[square.y] = -1
    model.require(demand, delivered, demand)


def power_of(curve: Curve) -> Source:
    """The source whose power is a curve's first coordinate."""
    outputs = np.concatenate([cell.vertices[:, 0] for cell in curve.cells])
    return Source(curve.x[0], float(outputs.min()), float(outputs.max()))
