"""What is to be relaxed: curves, variables, and linear constraints between their columns."""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from workbench import Array
from workbench_dispatch.relaxation.convex_pieces import Cell


@dataclass(eq=False)
class Curve:
    """`count` identical units, each with a point in one of the cells, and the value there."""

    #: The pieces of the curve.
    cells: list[Cell]
    #: The number of units.
    count: int
    #: The columns that hold the sums of the units' coordinates, and of their values.
    x: range
    #: The column that holds the sum of their values.
    y: int
    #: None for a cost. Otherwise about the most that one unit of the value adds to the cost.
    price: float | None


class Source(NamedTuple):
    """The column of a model that holds a source's power, and the limits of that power."""

    #: The number of the column.
    column: int
    #: The least power.
    low: float
    #: The largest power.
    high: float


class Group(NamedTuple):
    """Identical units, by their places in their own table, and the curve that stands for them."""

    members: list[int]
    curve: Curve


class Model:
    """A relaxation as it is being written. The weighted sum of cost and emission is minimised."""

    def __init__(
        self, cost_weight: float = 1.0, emission_weights: Sequence[float] = (), price: float = 1.0
    ) -> None:
        self.cost_weight, self.emission_weights = cost_weight, emission_weights
        #: About the most that one more unit of power adds to the objective.
        self.price = price
        self.curves: list[Curve] = []
        self.constraints: list[tuple[float, Mapping[int, float], float]] = []
        self.columns = 0
        #: These three hold only the columns that they concern.
        self.limits: dict[int, tuple[float, float]] = {}
        self.objective: dict[int, float] = defaultdict(float)
        self.integers: list[int] = []
        #: By hour: each column's coefficient in the balance, and the sources that cause losses.
        self.supply: dict[int, dict[int, float]] = defaultdict(dict)
        self.sources: dict[int, list[Source]] = defaultdict(list)
        #: The thermal units by hour. x[0] is their output, and x[1] how many run, if they can stop.
        self.units: list[list[Group]] = []
        self.has_losses = False
        #: By hour, a power that the thermal units must give whatever the other sources do.
        self.least_thermal: Sequence[float] = ()

    def variable(self, low: float, high: float, cost: float = 0.0, integer: bool = False) -> int:
        """Add a variable with its limits and its cost for each unit, and return its column."""
        column, self.columns = self.columns, self.columns + 1
        self.limits[column], self.objective[column] = (low, high), self.cost_weight * cost
        if integer:
            self.integers.append(column)
        return column

    def add(self, cells: list[Cell], count: int = 1, price: float | None = None) -> Curve:
        """Add a function that is given cell by cell. Without a `price`, its value is a cost."""
        y = self.columns + cells[0].vertices.shape[1]
        self.curves.append(Curve(cells, count, range(self.columns, y), y, price))
        self.columns = y + 1
        if price is None:
            self.objective[y] = self.cost_weight
        return self.curves[-1]

    def add_groups(self, units: Iterable[list[Cell]], traits: Iterable[Hashable]) -> list[Group]:
        """Add one cost curve for all units that have the same cells and the same traits."""
        alike: dict[Hashable, tuple[list[int], list[Cell]]] = {}
        for place, (cells, trait) in enumerate(zip(units, traits, strict=False)):
            key = (trait, *(cell.figures() for cell in cells))
            alike.setdefault(key, ([], cells))[0].append(place)
        return [Group(members, self.add(cells, len(members))) for members, cells in alike.values()]

    def require(self, low: float, coefficients: Mapping[int, float], high: float) -> None:
        """Keep a weighted sum of columns from `low` to `high`."""
        self.constraints.append((low, coefficients, high))

    def exclude(self, first: int, second: int) -> None:
        """Let at most one of two variables be above 0. Both need 0 as their lower limit."""
        chosen = self.variable(0, 1, integer=True)
        self.require(-math.inf, {first: 1, chosen: -self.limits[first][1]}, 0)
        self.require(-math.inf, {second: 1, chosen: self.limits[second][1]}, self.limits[second][1])

    def add_supply(self, hour: int, coefficients: Mapping[int, float]) -> None:
        """Add a weighted sum of columns to the power that meets an hour's demand."""
        self.supply[hour].update(coefficients)

    def add_emission(self, hour: int, column: int, rate: float) -> None:
        """Count `rate` of emission for each unit of a column."""
        self.objective[column] += self.emission_weights[hour] * rate


def power_of(curve: Curve) -> Source:
    """The source whose power is a curve's first coordinate."""
    outputs: Array = np.concatenate([cell.vertices[:, 0] for cell in curve.cells])
    return Source(curve.x[0], float(outputs.min()), float(outputs.max()))
