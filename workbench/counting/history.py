"""The history of a search: its best point over time, and what its algorithm logs."""

import functools
from typing import NamedTuple, SupportsFloat, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from workbench.counting.kernels import Array

_COMMON_STEPS = 25
#: The column of a run's curve that counts its phases. It is 0 outside them.
PHASE_COLUMN = "phase_number"
#: How many points a phase keeps, unless they would have more values than this.
_ELITE, _ELITE_VALUES = 500, 2_000_000
MAX_NAMES, MAX_NAME_LENGTH = 50, 100
#: The columns and metrics that the workbench itself gives a run.
_TAKEN = frozenset(
    (
        *("problem", "algorithm", "seed", "evaluations", "objective", "cost", "emission", "loss"),
        *("violation", "feasible", "allowance", "gap", "gap_percent", "error", "hypervolume"),
        *("igd_plus", "seconds", "cpu_seconds"),
    )
)


def common_steps(budget: int) -> list[int]:
    """Every run on this budget knows its exact best at these counts, whatever its population."""
    return sorted({budget * k // _COMMON_STEPS for k in range(1, _COMMON_STEPS + 1)} - {0})


def next_mark(evaluations: int, budget: int) -> int:
    """Steps of a tenth at first, then of a hundredth of the budget: dense on either axis scale."""
    return evaluations + min(evaluations // 10, budget // 100) + 1


@functools.lru_cache(maxsize=64)
def trace_marks(budget: int) -> list[int]:
    """The counts at which a search keeps its best point: about 250, with each common step."""
    marks = [1]
    for step in (*common_steps(budget), budget + 1):  # the last is never reached
        while marks[-1] < step:
            marks.append(min(next_mark(marks[-1], budget), step))
    return marks


def as_of(known_at: Array, values: Array, moments: ArrayLike) -> Array:
    """A column of a curve as it stood at each moment. It is NaN before its first value."""
    return np.append(np.nan, values)[np.searchsorted(known_at, moments, side="right")]


class Incumbent(NamedTuple):
    """A point that was the best so far, in the problem's own units."""

    evaluations: int
    objective: float
    violation: float
    point: Array


#: An `Incumbent` as a plain tuple, which is quicker to make.
Step: TypeAlias = tuple[int, float, float, Array]


class Elite:
    """The best points of a phase. Of those with one fitness, only the first is kept."""

    def __init__(self, dimension: int) -> None:
        self._size = max(1, min(_ELITE, _ELITE_VALUES // dimension))
        self._points, self._fitness = [np.empty((0, dimension))], [np.empty(0)]
        self._count, self._limit = 0, np.inf

    def worth_keeping(self, fitness: Array) -> NDArray[np.intp]:
        return (fitness <= self._limit).nonzero()[0]

    def add(self, points: Array, fitness: Array) -> None:
        self._points.append(points)
        self._fitness.append(fitness)
        self._count += len(points)
        if self._count > 2 * self._size:
            self._sort()

    def best(self, count: int) -> Array:
        self._sort()
        return self._points[0][:count].copy()

    def _sort(self) -> None:
        fitness, rows = np.unique(np.concatenate(self._fitness), return_index=True)
        self._points = [np.concatenate(self._points)[rows[: self._size]]]
        self._fitness = [fitness[: self._size]]
        self._count = len(self._fitness[0])
        if self._count == self._size:
            self._limit = self._fitness[0][-1]


class Logbook:
    """Keeps a few hundred values of each quantity, however often it is given, and the last."""

    def __init__(self, budget: int) -> None:
        self._budget = budget
        self._marks: dict[str, int] = {}
        #: By name, the evaluations spent and the value. The last entry is always the latest.
        self.entries: dict[str, list[tuple[int, float]]] = {}

    def add(self, name: str, evaluations: int, value: SupportsFloat) -> None:
        entries = self.entries.get(name) or self._begin(name)
        entry = (evaluations, _number(name, value))
        if entries and (entries[-1][0] == evaluations or entries[-1][0] < self._marks[name]):
            entries[-1] = entry
            return
        if entries:
            self._marks[name] = next_mark(entries[-1][0], self._budget)
        entries.append(entry)

    def _begin(self, name: str) -> list[tuple[int, float]]:
        if not (isinstance(name, str) and name.isprintable() and 0 < len(name) <= MAX_NAME_LENGTH):
            raise ValueError(
                f"task.log takes a name of 1 to {MAX_NAME_LENGTH} characters, and then a number; "
                f"the name given is {name!r:.120}"
            )
        if name in _TAKEN:
            raise ValueError(f"task.log: the workbench records {name!r} itself; use another name")
        if len(self.entries) >= MAX_NAMES:
            raise ValueError(f"task.log: {name!r} is past the limit of {MAX_NAMES} names in a run")
        self._marks[name] = 0
        return self.entries.setdefault(name, [])


def _number(name: str, value: SupportsFloat) -> float:
    try:
        return float(value.item() if hasattr(value, "item") else value)
    except (TypeError, ValueError):
        raise ValueError(
            f"task.log: {name!r} must be one number, not {value!r:.60}. For an array, log its mean"
        ) from None
