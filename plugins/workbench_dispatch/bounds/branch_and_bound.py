"""Branch and bound on each hour by itself, many hours at a time."""

from collections.abc import Iterator

import numpy as np

from workbench import Array, compiled
from workbench_dispatch.bounds import boxes
from workbench_dispatch.bounds.boxes import BOUND, ERROR, HOUR
from workbench_dispatch.bounds.model import SLACK, Indices, Model, value_at
from workbench_dispatch.bounds.state import SolverState
from workbench_dispatch.kernel.constraints import Constraints
from workbench_dispatch.kernel.repair import SCRATCH_ROWS, repair_alone

METHOD = "branch and bound on each hour"
#: An hour is closed when its bounds are within this relative gap.
CLOSED = 1e-10
#: Outputs in the boxes that are relaxed between two looks at the clock.
_STRIDE = 100_000


class HourlySearch:
    """The least of each hour's objective plus prices . p, with no ramps between hours."""

    def __init__(self, state: SolverState, prices: Array, guess: Array) -> None:
        self.model, self.constraints = state.model, state.constraints
        self.prices, self.point = prices, guess.copy()
        self.lower = np.full(len(guess), -np.inf)
        #: The value of each hour of `point`, infinite until that hour is feasible.
        self.upper = np.full(len(guess), np.inf)

    def unsolved(self) -> Indices:
        return np.flatnonzero(self.lower < _target(self.upper))

    def search(self, splits: float) -> Iterator[None]:
        """Work on the unsolved hours, with about so many splits for each."""
        hours, count = self.unsolved(), self.model.sources
        together = max(int(min(boxes.MAX_BYTES / (100 * (splits + 1)), _STRIDE) / count), 1)
        kinds = self.model.kinds(self.prices) if splits and len(hours) else None
        for start in range(0, len(hours), together):
            yield from self._branch(hours[start : start + together], splits, kinds)

    def _branch(self, hours: Indices, splits: float, kinds: Indices | None) -> Iterator[None]:
        model, left = self.model, splits * len(hours)
        new = boxes.whole_hours(model, hours, self.prices, self.point)
        table, dropped = new[:0], np.full(model.hours, np.inf)
        while True:
            _try_solutions(model, self.constraints, self.prices, new, self.upper, self.point)
            table = np.concatenate([table, new])
            hour, bound = table[:, HOUR].astype(np.int64), table[:, BOUND]
            least = dropped.copy()
            np.minimum.at(least, hour, bound)
            self.lower[hours] = np.maximum(self.lower, np.minimum(least, self.upper))[hours]
            yield
            alive = (bound < _target(self.upper)[hour]) & (table[:, ERROR] > 0)
            if left <= 0 or not alive.any():
                return
            rank = np.full(len(table), np.inf)
            rank[alive] = (bound[alive] - least[hour[alive]]) / (1e-9 + np.abs(bound[alive]))
            order = np.argsort(rank, kind="stable")
            batch = int(min(max(alive.sum() // 4, 8 * len(hours)), _STRIDE / model.sources + 1))
            room = min(alive.sum(), boxes.MAX_BYTES // (3 * table[0].nbytes))
            # What is given up, as solved or for lack of memory, still limits the lower bound.
            np.minimum.at(dropped, hour[order[room:]], bound[order[room:]])
            new = boxes.halves(model, self.prices, table[order[: min(batch, room)]], kinds)
            table, left = table[order[batch:room]], left - len(new) / 2


def _target(upper: Array) -> Array:
    return upper * (1 - CLOSED * np.sign(upper)) - 1e-14


@compiled
def _try_solutions(
    model: Model, constraints: Constraints, prices: Array, table: Array, upper: Array, point: Array
) -> None:
    """Make each box's relaxed solution feasible, and keep the best of each hour."""
    count = prices.shape[1]
    scratch = np.empty((SCRATCH_ROWS, count))
    for row in table:
        hour, x = int(row[HOUR]), row[-count:].copy()
        if row[BOUND] < upper[hour] and repair_alone(x, hour, constraints, scratch) <= SLACK:
            value = 0.0
            for i in range(count):
                value += value_at(model, i, hour, x[i]) + prices[hour, i] * x[i]
            if value < upper[hour]:
                upper[hour] = value
                for i in range(count):
                    point[hour, i] = x[i]
