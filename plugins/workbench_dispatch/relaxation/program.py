"""A mixed-integer linear relaxation of functions that are given cell by cell, solved by HiGHS.

A point is a convex combination of its cell's vertices. A convex term lies above its tangents and
below the same combination of its values at the vertices; a concave term the other way round. All
these inequalities are homogeneous in the weights. So identical units need no variables of their
own: the weights of a cell sum to the whole number of units that are in it.
"""

import math
import time
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from workbench import Array
from workbench.linear_program import LinearProgram
from workbench_dispatch.relaxation.convex_pieces import Cell, ValveTerm
from workbench_dispatch.relaxation.model import Curve, Group, Model

_FIRST_TANGENTS = 5
_EMPTY = 1e-6  # a cell with less weight than this holds no unit
_FREE = (-math.inf, math.inf)


class _Block(NamedTuple):
    """The columns of one cell: a weight for each vertex, and an estimate of each term."""

    curve: Curve
    cell: Cell
    weights: list[int]
    estimates: list[int]


class _Error(NamedTuple):
    """A term whose estimate is off at the point `u`, on the side of its tangents or not."""

    block: _Block
    term: int
    u: float
    needs_tangent: bool


class Relaxation:
    """The program of a model as its cells are now. After `split`, make a new one."""

    def __init__(self, model: Model) -> None:
        self._model, self._program = model, LinearProgram(interruptible=True)
        self._blocks: dict[Curve, list[_Block]] = {}
        self._counts = list(model.integers)
        self._rows = list(model.constraints)
        self._limits = [model.limits.get(column, _FREE) for column in range(model.columns)]
        for curve in model.curves:
            self._add_curve(curve)
        costs = [model.objective.get(column, 0.0) for column in range(len(self._limits))]
        low, high = np.array(self._limits, dtype=float).T
        self._program.variables(low, high, costs)
        self.values: Array = np.zeros(len(costs))
        self.objective = math.nan

    @property
    def has_integers(self) -> bool:
        """True if the program is mixed-integer."""
        return bool(self._counts)

    def solve(
        self, deadline: float, gap: float | None = None, cutoff: float = math.inf
    ) -> tuple[float, bool]:
        """A lower bound, infinite if there is no solution, and whether `values` holds a new one.

        With a relative `gap` the counts are whole numbers, and only solutions below `cutoff` are
        looked for. Without one the program is linear.
        """
        self._program.listed_rows(self._rows)
        self._rows, seconds = [], deadline - time.monotonic()
        if gap is not None and self.has_integers:
            found = self._program.solve_integer(np.array(self._counts), seconds, gap, cutoff)
        else:
            found = self._program.solve(seconds)
        if found.values is not None:
            self.values, self.objective = found.values, found.objective
        return found.lower, found.values is not None

    def fix_counts(self) -> None:
        """Keep every unit in the cell that it is in. The program then bounds nothing."""
        counts = self.values[self._counts].round()
        self._program.limit(np.array(self._counts, dtype=int), counts, counts)

    def add_tangents(self, tolerance: float) -> bool:
        """Cut off the solution where a tangent can. `tolerance` is the cost that may stay wrong."""
        errors = [error for error in self._errors(tolerance) if error.needs_tangent]
        for block, index, u, _ in errors:
            block.cell.tangents.setdefault(index, []).append(u)
            self._add_tangent(block, index, u)
        return bool(errors)

    def share_tangents(self) -> None:
        """Give a unit's other cells tangents near its point, where the next solution may try it."""
        for curve in self._model.curves:
            if curve.price is not None and len(curve.cells) > 1:
                for cell in curve.cells:
                    cell.add_tangents_near(self.values[curve.x])

    def split(self, tolerance: float) -> bool:
        """Split the cells at the solution where the values at their vertices misjudge it."""
        parts: dict[Cell, list[Cell]] = {}
        for block, index, u, needs_tangent in self._errors(tolerance):
            if not needs_tangent:
                cell, direction = block.cell, block.cell.terms[index].direction
                for at in (u, self._remainder(block, direction)):
                    before = parts.get(cell, [cell])
                    parts[cell] = [part for one in before for part in one.split(direction, at)]
        for curve in self._model.curves:
            curve.cells = [part for cell in curve.cells for part in parts.get(cell, [cell])]
        return any(len(cells) > 1 for cells in parts.values())

    def points(self, curve: Curve) -> Array:
        """A row for each of the curve's units. Those in one cell share its mean point."""
        points = []
        for block in self._blocks[curve]:
            weights = self.values[block.weights]
            if count := round(weights.sum()):
                points += [weights @ block.cell.vertices / weights.sum()] * count
        if len(points) != curve.count or curve.count == 1:  # a linear program's are not whole
            return np.tile(self.values[curve.x] / curve.count, (curve.count, 1))
        return np.array(points)

    def points_of(self, groups: list[Group]) -> Array:
        """A row for each unit of the groups, in the order of their table."""
        order = np.argsort([member for group in groups for member in group.members])
        return np.vstack([self.points(group.curve) for group in groups])[order]

    def _remainder(self, block: _Block, direction: Array) -> float:
        """Where one unit of a cell stands if all the others are at its two extremes."""
        u, weights = block.cell.vertices @ direction, self.values[block.weights]
        return float(u.min() + (weights @ (u - u.min())) % np.ptp(u))

    def _errors(self, tolerance: float) -> Iterator[_Error]:
        share = tolerance / len(self._blocks)
        for curve, blocks in self._blocks.items():
            allowed = max(share / (curve.price or 1.0), 2e-7)  # HiGHS holds a row to 1e-7
            for block in blocks:
                weights = self.values[block.weights]
                if (count := weights.sum()) < _EMPTY:
                    continue
                mean = weights @ block.cell.vertices / count
                for index, term in enumerate(block.cell.terms):
                    u = mean @ term.direction
                    short = count * term.value(u) - self.values[block.estimates[index]]
                    if short > allowed or (-short > allowed and curve.price is not None):
                        is_convex = _is_convex(block.cell, index)
                        yield _Error(block, index, float(u), (short > 0) == is_convex)

    def _new_columns(self, count: int, low: float, high: float) -> list[int]:
        self._limits += [(low, high)] * count
        return list(range(len(self._limits) - count, len(self._limits)))

    def _add_curve(self, curve: Curve) -> None:
        blocks = self._blocks[curve] = [self._add_cell(curve, cell) for cell in curve.cells]
        weights = [column for block in blocks for column in block.weights]
        self._rows.append((curve.count, dict.fromkeys(weights, 1.0), curve.count))
        vertices = np.vstack([cell.vertices for cell in curve.cells])
        for column, coordinates in zip(curve.x, vertices.T, strict=True):
            self._rows.append((0, {column: -1, **dict(zip(weights, coordinates, strict=True))}, 0))
        value = {curve.y: -1.0}
        for _, cell, columns, estimates in blocks:
            value |= zip(columns, cell.constant + cell.vertices @ cell.linear, strict=True)
            value |= dict.fromkeys(estimates, 1.0)
        self._rows.append((0, value, 0))

    def _add_cell(self, curve: Curve, cell: Cell) -> _Block:
        weights = self._new_columns(len(cell.vertices), 0, math.inf)
        estimates = self._new_columns(len(cell.terms), -math.inf, math.inf)
        block = _Block(curve, cell, weights, estimates)
        if len(curve.cells) > 1:
            self._counts += self._new_columns(1, 0, curve.count)
            self._rows.append((0, {self._counts[-1]: -1, **dict.fromkeys(weights, 1.0)}, 0))
        for index, term in enumerate(cell.terms):
            u, is_convex = cell.vertices @ term.direction, _is_convex(cell, index)
            # A cost is minimised, so it needs no estimate from above.
            if curve.price is not None or not is_convex:
                self._bound(block, index, term.value(u), from_below=not is_convex)
            if curve.price is not None or is_convex:
                first = np.linspace(u.min(), u.max(), _FIRST_TANGENTS)
                added = [at for at in cell.tangents.get(index, ()) if u.min() < at < u.max()]
                for at in np.unique([*first, *added]):
                    self._add_tangent(block, index, at)
        return block

    def _add_tangent(self, block: _Block, index: int, at: float) -> None:
        term, point = block.cell.terms[index], np.array(at)
        assert not isinstance(term, ValveTerm)  # valve terms occur only in costs
        u = block.cell.vertices @ term.direction
        line = term.value(point) + term.slope(point) * (u - at)
        self._bound(block, index, line, from_below=_is_convex(block.cell, index))

    def _bound(self, block: _Block, index: int, at_vertices: Array, from_below: bool) -> None:
        row = dict(zip(block.weights, (-at_vertices).tolist(), strict=True))
        row[block.estimates[index]] = 1.0
        self._rows.append((0, row, math.inf) if from_below else (-math.inf, row, 0))


def _is_convex(cell: Cell, index: int) -> bool:
    term = cell.terms[index]
    return term.is_convex_at(float(cell.vertices.mean(axis=0) @ term.direction))
