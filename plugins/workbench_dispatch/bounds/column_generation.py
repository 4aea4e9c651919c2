"""Lagrangian relaxation of the balance, which separates the units and keeps their ramp limits.

Its gap does not grow with the number of units, so it suits large days. Identical units are solved
once. Column generation (Dantzig-Wolfe) finds the prices. Any prices give a valid bound, so nothing
rests on the accuracy of the linear programme.
"""

from collections.abc import Iterator

import numpy as np

from workbench import Array
from workbench.linear_program import LinearProgram
from workbench_dispatch import equations
from workbench_dispatch.bounds.model import CONSTANT, E_CONSTANT, LOSS_LINEAR, Model
from workbench_dispatch.bounds.quadratic_programming import polish
from workbench_dispatch.bounds.state import SolverState
from workbench_dispatch.bounds.unit_trajectories import Cells, cells_of, cheapest_cells

METHOD = "Lagrangian relaxation of the balance"
_ROUNDED = "column generation, rounded"
_MAX_HOURS, _MAX_KINDS = 168, 1_000
#: Cells of a unit while the prices are sought; and cells x hours for the final bound.
_COARSE, _FINE = 2_000, 5_000_000
_MAX_ITERATIONS = 500
#: The weight of the best prices so far in the next ones (Wentges smoothing).
_SMOOTHING = 0.8
_ROUNDINGS = 8


def applies_to(model: Model) -> bool:
    """Quadratic losses tie the units together in a way that a price does not separate."""
    if model.curves.B.size or model.hours > _MAX_HOURS:
        return False
    return int(model.kinds(model.ramps).max()) < _MAX_KINDS


def decompose_by_unit(state: SolverState) -> Iterator[None]:
    """Raise the lower bound, then round the mixture of trajectories to schedules."""
    model = state.model
    kinds = _Kinds(model)
    master, cells = _Master(model, kinds), [cells_of(model, i, _COARSE) for i in kinds.first]
    prices = best_prices = np.zeros(model.hours)
    best = -np.inf
    for _ in range(_MAX_ITERATIONS):
        values = np.empty(len(cells))
        for kind, own in enumerate(cells):
            values[kind], outputs = kinds.reply(kind, own, prices)
            master.add(kind, outputs, values[kind] + kinds.delivered[kind] * prices @ outputs)
            yield
        if (bound := kinds.dual(values, prices)) > best:
            best, best_prices = bound, prices
            state.raise_lower(best, METHOD)
        value, duals = master.solve()
        if value + kinds.constant - best <= 1e-6 * abs(best):
            break
        prices = _SMOOTHING * best_prices + (1 - _SMOOTHING) * duals
    rng = np.random.default_rng(0)
    for _ in range(_ROUNDINGS):
        polish(state, master.rounded(rng), _ROUNDED)
        yield
    for kind, source in enumerate(kinds.first):
        fine = cells_of(model, source, min(_FINE // model.hours, 100 * _COARSE))
        values[kind] = kinds.reply(kind, fine, best_prices)[0]
        yield
    state.raise_lower(kinds.dual(values, best_prices), METHOD)


class _Kinds:
    """The groups of identical sources."""

    def __init__(self, model: Model) -> None:
        self.model, self.of_source = model, model.kinds(model.ramps)
        _, self.first, self.sizes = np.unique(self.of_source, return_index=True, return_counts=True)
        self.delivered = 1 - model.curves.terms[LOSS_LINEAR, self.first]
        own = model.curves.segments[model.curves.first[:-1]]
        constants = (
            model.hours * own[:, CONSTANT] + model.emission_weight.sum() * own[:, E_CONSTANT]
        )
        #: By this much the sources' constant terms exceed those of the first of their kinds.
        self.constant = float(constants.sum() - self.sizes @ constants[self.first])

    def reply(self, kind: int, cells: Cells, prices: Array) -> tuple[float, Array]:
        """The least of one source's objective less what the prices pay it, and its outputs."""
        model, source, outputs = self.model, self.first[kind], np.empty(len(prices))
        low, high, ramps = (
            table[:, source].copy() for table in (model.low, model.high, model.ramps)
        )
        paid = self.delivered[kind] * prices
        return cheapest_cells(
            cells, model.emission_weight, paid, low, high, ramps, outputs
        ), outputs

    def dual(self, values: Array, prices: Array) -> float:
        return float(self.sizes @ values + self.constant + prices @ self.model.demand)


class _Master:
    """The cheapest mixture of known trajectories. Its rows are the hours, then the kinds."""

    def __init__(self, model: Model, kinds: _Kinds) -> None:
        self.model, self.kinds, self.program = model, kinds, LinearProgram()
        self.program.listed_rows([(total, {}, total) for total in (*model.demand, *kinds.sizes)])
        # A costly imbalance keeps the programme feasible while it has few columns.
        penalty = 10 * (equations.steepest_slope(model.system) or 1.0)
        for hour in range(model.hours):
            for sign in (1.0, -1.0):
                self.program.column(penalty, np.array([hour]), np.array([sign]))
        self.weights = np.empty(0)
        self.owners: list[int] = []
        self.trajectories: list[Array] = []

    def add(self, kind: int, outputs: Array, cost: float) -> None:
        rows = np.append(np.arange(len(outputs)), len(outputs) + kind)
        entries = np.append(self.kinds.delivered[kind] * outputs, 1.0)
        self.program.column(cost, rows, entries)
        self.owners.append(kind)
        self.trajectories.append(outputs)

    def solve(self) -> tuple[float, Array]:
        """The mixture's cost, and the price of each hour's balance."""
        found = self.program.solve()
        if found.values is not None:
            self.weights = found.values[2 * self.model.hours :]
        return found.objective, self.program.duals()[: self.model.hours]

    def rounded(self, rng: np.random.Generator) -> Array:
        """Give each source one trajectory, in the mixture's proportions (systematic sampling)."""
        weights = np.resize(self.weights, len(self.owners))
        point = np.empty((self.model.hours, self.model.sources))
        for kind, size in enumerate(self.kinds.sizes):
            own = np.flatnonzero(np.equal(self.owners, kind))
            drawn = np.searchsorted(weights[own].cumsum(), rng.random() + np.arange(size))
            chosen = [self.trajectories[column] for column in own[drawn.clip(max=len(own) - 1)]]
            point[:, self.kinds.of_source == kind] = np.transpose(chosen)
        return point.clip(self.model.low, self.model.high)
