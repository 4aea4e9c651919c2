"""Lagrangian relaxation of the balance, which separates the units and keeps their ramp limits.

Its gap does not grow with the number of units, so it suits large days. Identical units are solved
once. Column generation (Dantzig-Wolfe) finds the prices. Any prices give a valid bound, so nothing
rests on the accuracy of the linear programme.
"""

import itertools
from collections.abc import Iterator

import numpy as np

from workbench import Array
from workbench.linear_program import LinearProgram
from workbench_dispatch import equations
from workbench_dispatch.bounds.model import Model
from workbench_dispatch.bounds.quadratic_programming import polish
from workbench_dispatch.bounds.state import SolverState
from workbench_dispatch.bounds.unit_trajectories import cells_of, cheapest_cells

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
    if model.B.size or model.hours > _MAX_HOURS:
        return False
    return int(model.kinds(model.ramps).max()) < _MAX_KINDS


def decompose_by_unit(state: SolverState) -> Iterator[None]:
    """Raise the lower bound, then round the mixture of trajectories to schedules."""
    model, master = state.model, _Master(state)
    cells = [cells_of(model, source, _COARSE) for source in master.first]
    prices = best_prices = np.zeros(model.hours)
    best, values = -np.inf, np.empty(len(cells))
    for _ in range(_MAX_ITERATIONS):
        for kind, source in enumerate(master.first):
            paid = master.delivered[kind] * prices
            values[kind], outputs = cheapest_cells(model, source, cells[kind], paid)
            master.add(kind, outputs, values[kind] + paid @ outputs)
            yield
        if (bound := master.dual(values, prices)) > best:
            best, best_prices = bound, prices
            state.raise_lower(best, METHOD)
        mixture = master.program.solve()
        if mixture.values is None or mixture.objective + master.constant - best <= 1e-6 * abs(best):
            break
        duals = master.program.duals()[: model.hours]
        prices = _SMOOTHING * best_prices + (1 - _SMOOTHING) * duals
    rng = np.random.default_rng(0)
    if mixture.values is not None:
        for _ in range(_ROUNDINGS):
            polish(state, master.rounded(mixture.values, rng), _ROUNDED)
            yield
    for kind, source in enumerate(master.first):
        fine = cells_of(model, source, min(_FINE // model.hours, 100 * _COARSE))
        values[kind] = cheapest_cells(model, source, fine, master.delivered[kind] * best_prices)[0]
        yield
    state.raise_lower(master.dual(values, best_prices), METHOD)


class _Master:
    """The cheapest mixture of known trajectories of each kind of identical sources.

    Its rows are the hours, then the kinds.
    """

    def __init__(self, state: SolverState) -> None:
        self.model = model = state.model
        self.kinds = model.kinds(model.ramps)
        _, self.first, self.sizes = np.unique(self.kinds, return_index=True, return_counts=True)
        self.delivered = 1 - model.B0[self.first]
        own = model.segments[model.first[:-1]]
        constants = model.hours * own.constant + model.emission_weight.sum() * own.e_constant
        #: By this much the sources' constant terms exceed those of the first of their kinds.
        self.constant = float(constants.sum() - self.sizes @ constants[self.first])
        self.program = LinearProgram()
        self.program.listed_rows([(total, {}, total) for total in (*model.demand, *self.sizes)])
        # A costly imbalance keeps the programme feasible while it has few columns.
        penalty = 10 * (equations.steepest_slope(state.system) or 1.0)
        for hour, sign in itertools.product(range(model.hours), (1.0, -1.0)):
            self.program.column(penalty, np.array([hour]), np.array([sign]))
        self.owners: list[int] = []
        self.trajectories: list[Array] = []

    def add(self, kind: int, outputs: Array, cost: float) -> None:
        rows = np.append(np.arange(len(outputs)), len(outputs) + kind)
        self.program.column(cost, rows, np.append(self.delivered[kind] * outputs, 1.0))
        self.owners.append(kind)
        self.trajectories.append(outputs)

    def dual(self, values: Array, prices: Array) -> float:
        """`values` are the least of each kind's objective, less what the prices pay it."""
        return float(self.sizes @ values + self.constant + prices @ self.model.demand)

    def rounded(self, mixture: Array, rng: np.random.Generator) -> Array:
        """Give each source one trajectory, in the mixture's proportions (systematic sampling)."""
        weights, point = mixture[-len(self.owners) :], np.empty_like(self.model.low)
        for kind, size in enumerate(self.sizes):
            own = np.flatnonzero(np.equal(self.owners, kind))
            drawn = np.searchsorted(weights[own].cumsum(), rng.random() + np.arange(size))
            chosen = [self.trajectories[column] for column in own[drawn.clip(max=len(own) - 1)]]
            point[:, self.kinds == kind] = np.transpose(chosen)
        return point.clip(self.model.low, self.model.high)
