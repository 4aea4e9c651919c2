"""The front of a run so far: the feasible points that no other evaluated point dominates."""

import numpy as np
from numpy.typing import NDArray

from workbench.compiling import compiled
from workbench.contracts.arrays import Array
from workbench.contracts.problem import Problem
from workbench.contracts.settings import Settings
from workbench.searching.fronts.objectives import measures, objectives_of

#: The most points of a front. It is the same for every method, since more points raise the score.
MAX_POINTS = 100


class Archive:
    """Evaluates batches of a problem, and keeps their front. Points are in the problem's units."""

    def __init__(
        self, problem: Problem, budget: int, settings: Settings, hides_repair: bool = False
    ) -> None:
        self._problem, self._budget, self._tolerance = problem, budget, settings.tolerance
        self.names = objectives_of(problem, settings)
        self._uses_slack = settings.constraints == "slack"
        self._size = 0
        self._objectives = np.empty((MAX_POINTS + 1, len(self.names)))
        self._slots = np.arange(MAX_POINTS + 1, dtype=np.int64)
        self._hides_repair = hides_repair
        # Where the repair is hidden, a row holds the repaired point and then the proposed one.
        self._store = np.empty((MAX_POINTS + 1, problem.dimension * (1 + hides_repair)))
        self._least_violation = np.inf
        self._next_mark = 1
        self.evaluations = 0
        #: The least violating point, which stands in while none is feasible.
        self.nearest: Array | None = None
        #: The front's objectives at up to about 150 moments, by evaluations spent.
        self.history: dict[int, Array] = {}

    @property
    def objectives(self) -> Array:
        """A row for each point, in the order of the first objective."""
        return self._objectives[: self._size].copy()

    @property
    def points(self) -> Array:
        return self._store[self._slots[: self._size], : self._problem.dimension]

    @property
    def points_seen(self) -> Array:
        """The points as the algorithm may see them."""
        return self._store[self._slots[: self._size], -self._problem.dimension :]

    def evaluate(self, points: Array, repair: bool) -> tuple[Array, Array]:
        """Return each row's objectives, and its violation: infinite if any is no number."""
        proposed = points.copy() if self._hides_repair else None
        if repair and self._uses_slack:
            violation = self._problem.evaluate_slack(points)[1]
            objectives = measures(self._problem, points, self.names)
        else:
            objectives, violation = self._problem.evaluate_objectives(points, repair, self.names)
        objectives, violation = np.array(objectives, float, order="C"), np.array(violation, float)
        if violation.shape != (len(points),) or objectives.shape != (len(points), len(self.names)):
            raise ValueError(f"{self._problem.name}: evaluate must return one value for each row")
        rows = points if proposed is None else np.hstack([points, proposed])
        start, done = self.evaluations, 0
        while done < len(points):  # in pieces, so that the history does not depend on the batches
            piece = slice(done, done := min(self._next_mark - start, len(points)))
            kept = self._tolerance, self._objectives, self._slots, self._store, self._size
            self._size = _admit(rows[piece], objectives[piece], violation[piece], *kept)
            if (spent := start + done) == self._next_mark:
                self.history[spent] = self.objectives
                self._next_mark = spent + min(spent // 5, self._budget // 100) + 1
        self.evaluations += len(points)
        if not self._size and violation.min() < self._least_violation:
            row = violation.argmin()
            self._least_violation, self.nearest = violation[row], points[row].copy()
        return objectives, violation


@compiled
def _admit(
    points: Array,
    objectives: Array,
    violation: Array,
    tolerance: float,
    kept: Array,
    slots: NDArray[np.int64],
    store: Array,
    size: int,
) -> int:
    """`kept` stays sorted by the first objective, and its row i is store[slots[i]]'s."""
    has_two = kept.shape[1] == 2
    for row in range(len(points)):
        total = violation[row]
        for column in range(kept.shape[1]):
            total += objectives[row, column]
        if not np.isfinite(total):
            violation[row] = np.inf
        if violation[row] > tolerance:
            continue
        place, first = 0, objectives[row, 0]
        for index in range(size):
            place += kept[index, 0] <= first
        # Only a point before `place` can dominate it, and with two objectives only the nearest.
        rival, farthest = place - 1, place - 1 if has_two and place else 0
        while rival >= farthest and not _covers(kept, rival, objectives, row):
            rival -= 1
        if rival >= farthest:
            continue
        index = place
        while index and kept[index - 1, 0] == first:
            index -= 1
        while index < size:
            if _covers(objectives, row, kept, index):
                size -= 1
                place -= index < place
                _move(kept, slots, index, size)
            else:  # with two objectives, those that it dominates lie side by side
                index = size if has_two else index + 1
        for column in range(kept.shape[1]):
            kept[size, column] = objectives[row, column]
        for column in range(points.shape[1]):
            store[slots[size], column] = points[row, column]
        _move(kept, slots, size, place)
        if size < len(kept) - 1:
            size += 1
        else:
            _move(kept, slots, _least_missed(kept) if has_two else _best_replaced(kept), size)
    return size


@compiled(_nrt=False, forceinline=True)
def _covers(ones: Array, one: int, others: Array, other: int) -> bool:
    """Is a row of `ones` nowhere worse than a row of `others`?"""
    worse = 0
    for column in range(ones.shape[1]):
        worse += ones[one, column] > others[other, column]
    return worse == 0


@compiled
def _move(kept: Array, slots: NDArray[np.int64], origin: int, target: int) -> None:
    """Take one entry to another place, and shift those between."""
    step = 1 if target > origin else -1
    for column in range(kept.shape[1]):
        value = kept[origin, column]
        for index in range(origin, target, step):
            kept[index, column] = kept[index + step, column]
        kept[target, column] = value
    slot = slots[origin]
    for index in range(origin, target, step):
        slots[index] = slots[index + step]
    slots[target] = slot


@compiled
def _least_missed(kept: Array) -> int:
    """The inner point that adds the least area. No scale of either axis changes which it is."""
    chosen, least = 1, np.inf
    for index in range(1, len(kept) - 1):
        area = (kept[index + 1, 0] - kept[index, 0]) * (kept[index - 1, 1] - kept[index, 1])
        if area < least:
            chosen, least = index, area
    return chosen


@compiled(fastmath={"contract", "reassoc", "nsz"})
def _best_replaced(kept: Array) -> int:
    """The point that another comes nearest to dominating, by the distance of IGD+.

    The best point in each objective stays. The hypervolume would take far too long here.
    """
    size, count = kept.shape
    scaled, is_end = np.empty((count, size)), np.zeros(size, dtype=np.bool_)
    for column in range(count):
        values = kept[:, column]
        is_end[values.argmin()] = True
        span = max(values.max() - values.min(), 1e-300)
        for index in range(size):
            scaled[column, index] = values[index] / span
    nearest, short = np.full(size, np.inf), np.empty(size)
    for other in range(size):
        short[:] = 0.0
        for column in range(count):
            value = scaled[column, other]
            for index in range(size):
                short[index] += max(value - scaled[column, index], 0.0) ** 2
        short[other] = np.inf
        for index in range(size):
            nearest[index] = min(nearest[index], short[index])
    for index in range(size):
        nearest[index] = np.inf if is_end[index] else nearest[index]
    return int(nearest.argmin())
