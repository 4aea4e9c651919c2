"""What an algorithm searches through. The task counts evaluations and keeps the best point."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from typing import Any, SupportsFloat, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from workbench.contracts.arrays import Array
from workbench.contracts.errors import InputError
from workbench.contracts.evaluator import BudgetSpent, Evaluated, Evaluator
from workbench.counting.history import PHASE_COLUMN, Elite, Incumbent
from workbench.counting.kernels import INVERSE_SPAN, ORIGIN

#: Population x variables. A search holds several arrays of this size, at 8 bytes a value.
MAX_BATCH_VALUES = 200_000_000
P = TypeVar("P", bound="Phase")


class Task(Evaluator):
    """One search of one problem, on an exact budget of evaluations."""

    #: A phase's place among those of its run, from 1.
    _number = 0

    @property
    def budget(self) -> int:
        """The number of evaluations that the search may make."""
        return self._budget

    @property
    def evaluations(self) -> int:
        """How many it has made."""
        return self._evaluations

    @property
    def remaining(self) -> int:
        """How many are left."""
        return self._budget - self._evaluations

    @property
    def progress(self) -> float:
        """The share of the budget that is spent, from 0 to 1."""
        return self._evaluations / self._budget

    @property
    def best(self) -> Array:
        """The best point so far. Changing it does not change the run's result."""
        if self._best is None:
            if self._incumbent is None:
                raise RuntimeError("task.best is not known until a point has been evaluated")
            placed = self._incumbent[-1][None].copy()
            self._best = self._as_seen(placed, placed)[0]
        return self._best

    @property
    def best_fitness(self) -> float:
        """The fitness of the best point so far."""
        return self._best_fitness

    @property
    def bounds(self) -> list[tuple[float, float]]:
        """The bounds as pairs, the form that SciPy takes."""
        return list(zip(self.lower.tolist(), self.upper.tolist(), strict=True))

    @property
    def has_start(self) -> bool:
        """True if the next `sample` begins with given points, from which a method should start."""
        return self._shared_rng is not None

    def iterations(self, evaluations_each: int) -> int:
        """How many more iterations the budget allows: the `Max_iter` of a MATLAB program."""
        if not evaluations_each > 0:
            raise ValueError(f"an iteration needs 1 evaluation or more; got {evaluations_each}")
        return int(self.remaining // evaluations_each)

    def log(self, name: str, value: SupportsFloat) -> None:
        """Record a quantity of your own, such as a step size. It becomes a curve of the run."""
        self.logbook.add(name, self._evaluations, value)

    def sample(self, count: int, rng: np.random.Generator) -> Array:
        """Draw points uniformly between the bounds. The first call may begin with given points."""
        if count * self.dimension > MAX_BATCH_VALUES:
            raise InputError(
                f"{count:,} points of {self.dimension:,} variables are past the limit of "
                f"{MAX_BATCH_VALUES:,} values; use a smaller population or the hourly horizon"
            )
        rng, self._shared_rng = self._shared_rng or rng, None
        points = rng.random((count, self.dimension))
        return points if self._unit_scale else self.lower + points * (self.upper - self.lower)

    def evaluate(self, x: ArrayLike, *, repair: bool = True) -> tuple[Array, Array]:
        """Clip and repair a batch, and return the repaired points with their fitness.

        Lower fitness is better, and `x` is left as it was. If the budget does not cover the batch,
        the rows that it covers are evaluated and the search ends. `repair=False` has points judged
        as they stand. Under `feedback = "fitness"` the points come back only clipped.
        """
        found = self._evaluate_rows(x, repair and self._repair, True)
        return self._as_seen(found.given, found.placed), found.fitness

    def evaluate_constrained(self, x: ArrayLike) -> tuple[Array, Array, Array]:
        """Clip a batch, and return the points, their objectives and their violations.

        Nothing is repaired or penalised. A point is feasible up to `settings.tolerance`.
        """
        found = self._evaluate_rows(x, False, False)
        points = found.given.clip(self.lower, self.upper)
        return points, np.array(found.objective, float), np.array(found.violation, float)

    def evaluate_one(self, point: ArrayLike) -> tuple[Array, float]:
        """Evaluate one point, and return the repaired point with its fitness."""
        return self._evaluate_point(point, True)

    def fitness(self, point: ArrayLike) -> float:
        """Evaluate one point, and return its fitness alone. Other optimisers can call this."""
        return self._evaluate_point(point, False)

    def batch_fitness(self, x: ArrayLike) -> Array:
        """Evaluate a batch, with one point a row, and return the fitness alone."""
        return self._evaluate_rows(x, self._repair, False).fitness

    def phase(
        self, evaluations: float, start: ArrayLike | None = None
    ) -> contextlib.AbstractContextManager[Phase]:
        """For a `with` block: a task with this share of the budget, to hand to any method.

        It has its own `progress` and `best`, and its first `sample` begins with `start`.
        When its budget is spent, only the block ends. Phases may follow each other, and nest.
        """
        return entered(Phase(self, evaluations, start))

    def from_native(self, points: ArrayLike) -> Array:
        """Express points given in the problem's own units on the scale that the algorithm sees."""
        return (np.asarray(points, dtype=float) - self._frame[ORIGIN]) * self._frame[INVERSE_SPAN]

    def trace(self) -> list[Incumbent]:
        """The best point at up to about 250 moments. The last is the result of the run."""
        steps = {id(step): step for step in (*self._trace, self._incumbent) if step}
        return list(map(Incumbent._make, steps.values()))


class Phase(Task):
    """A share of another task's budget. That task evaluates and counts every point."""

    def __init__(self, whole: Task, evaluations: float, start: ArrayLike | None) -> None:
        is_share = 0 < evaluations < 1 and whole.remaining > 100
        if is_share or not evaluations >= 0:
            raise ValueError(
                f"task.phase takes a number of evaluations, such as 0.5 * task.budget; got "
                f"{evaluations}"
            )
        self._whole, self._root = whole, getattr(whole, "_root", whole)
        for name in ("dimension", "lower", "upper", "_frame", "_hides_repair", "_unit_scale"):
            setattr(self, name, getattr(whole, name))  # each batch needs them
        self._budget = int(min(max(evaluations, 1), whole.remaining))
        self._evaluations, self._best, self._best_fitness = 0, None, np.inf
        self._start = None if start is None or not np.size(start) else self._as_rows(start).copy()
        self._elite = Elite(self.dimension)

    def __getattr__(self, name: str) -> Any:
        """All else is the whole task's: its problem, settings and logbook."""
        return getattr(vars(self).get("_whole"), name)

    @property
    def remaining(self) -> int:
        return min(self._budget - self._evaluations, self._whole.remaining)

    @property
    def best(self) -> Array:
        return self._whole.best if self._best is None else self._best

    @property
    def best_fitness(self) -> float:
        return self._whole.best_fitness if self._best is None else self._best_fitness

    @property
    def has_start(self) -> bool:
        return self._start is not None or self._whole.has_start

    def best_points(self, count: int) -> Array:
        """The best points that this phase evaluated, the best first. It keeps up to 500."""
        return self._elite.best(count)

    def log(self, name: str, value: SupportsFloat) -> None:
        self._whole.log(name, value)

    def sample(self, count: int, rng: np.random.Generator) -> Array:
        points = self._whole.sample(count, rng)
        if self._start is not None:
            given, self._start = self._start[:count], None
            points[: len(given)] = given.clip(self.lower, self.upper)
        return points

    def _evaluate_rows(self, x: ArrayLike, repair: bool, returns_points: bool) -> Evaluated:
        batch, remaining = self._as_rows(x), self.remaining
        if len(batch) > remaining or not remaining:
            if remaining:
                self._evaluate_rows(batch[:remaining], repair, returns_points)
            raise BudgetSpent
        found = self._judged(self._whole._evaluate_rows(batch, repair, returns_points))
        self._evaluations += len(batch)
        if len(rows := self._elite.worth_keeping(found.fitness)):
            seen, fitness = self._as_seen(batch[rows], found.placed[rows]), found.fitness[rows]
            self._elite.add(seen, fitness)
            if fitness[best := fitness.argmin()] < self._best_fitness or self._best is None:
                self._best, self._best_fitness = seen[best].copy(), float(fitness[best])
        return found

    def _judged(self, found: Evaluated) -> Evaluated:
        return found

    def _evaluate_point(self, point: Any, returns_point: bool) -> Any:
        found = self._evaluate_rows(self._as_point(point), self._repair, returns_point)
        fitness = float(found.fitness[0])
        return (self._as_seen(found.given, found.placed)[0], fitness) if returns_point else fitness

    def _as_real(self, points: Any) -> Array:
        return self._root._as_real(points)  # it takes note of complex points


@contextlib.contextmanager
def entered(part: P) -> Iterator[P]:
    """Mark a phase on the run's curve, and let the end of its budget end only the block."""
    if not part.remaining:
        raise BudgetSpent
    root = part._root
    root._phases = part._number = root._phases + 1
    root.log(PHASE_COLUMN, part._number)
    try:
        yield part
    except BudgetSpent:
        if part.remaining:
            raise
    if root.remaining:
        root.log(PHASE_COLUMN, part._whole._number)
