"""Branch and bound on each hour by itself, many hours at a time."""

from collections.abc import Iterator

import numpy as np

from workbench import Array, compiled
from workbench_dispatch.bounds import boxes
from workbench_dispatch.bounds.boxes import BOUND, ERROR, HEAD, HOUR, SOURCE
from workbench_dispatch.bounds.evaluation import repair_hour, value_at
from workbench_dispatch.bounds.model import Curves, Indices, Model

METHOD = "branch and bound on each hour"
#: An hour is closed when its bounds are within this relative gap.
CLOSED = 1e-10
#: Outputs in the boxes that are relaxed between two looks at the clock.
_STRIDE = 100_000


class HourlySearch:
    """The least of each hour's objective plus prices . p, with no ramps between hours."""

    def __init__(self, model: Model, prices: Array, guess: Array) -> None:
        self.model, self.prices, self.point = model, prices, guess.copy()
        self.lower = np.full(model.hours, -np.inf)
        #: The value of each hour of `point`, infinite until that hour is feasible.
        self.upper = np.full(model.hours, np.inf)

    def unsolved(self) -> Indices:
        return np.flatnonzero(self.lower < _target(self.upper))

    def search(self, splits: float) -> Iterator[None]:
        """Work on the unsolved hours, with about so many splits for each."""
        hours, count = self.unsolved(), self.model.sources
        together = int(np.clip(boxes.MAX_BYTES / (100 * count * (splits + 1)), 1, _STRIDE / count))
        kinds = self.model.kinds(self.prices) if splits and len(hours) else None
        for start in range(0, len(hours), max(together, 1)):
            yield from self._branch(hours[start : start + max(together, 1)], splits, kinds)

    def _branch(self, hours: Indices, splits: float, kinds: Indices | None) -> Iterator[None]:
        model, left = self.model, splits * len(hours)
        new = boxes.whole_hours(model, hours, self.prices, self.point)
        table, dropped = new[:0], np.full(model.hours, np.inf)
        while True:
            data = (model.curves, model.demand, model.emission_weight, model.low, model.high)
            _try_solutions(*data, self.prices, new, self.upper, self.point)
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
    curves: Curves,
    demand: Array,
    weight: Array,
    low: Array,
    high: Array,
    prices: Array,
    table: Array,
    upper: Array,
    point: Array,
) -> None:
    """Make each box's relaxed solution feasible, and keep the best of each hour."""
    count = prices.shape[1]
    for index in range(len(table)):
        row = table[index]
        hour = int(row[HOUR])
        if row[BOUND] >= upper[hour]:
            continue
        x = row[HEAD + 2 * count :].copy()
        if repair_hour(curves, demand[hour], low[hour], high[hour], x, int(row[SOURCE])):
            value = 0.0
            for i in range(count):
                value += value_at(curves.segments, curves.first, i, weight[hour], x[i])
                value += prices[hour, i] * x[i]
            if value < upper[hour]:
                upper[hour] = value
                for i in range(count):
                    point[hour, i] = x[i]
