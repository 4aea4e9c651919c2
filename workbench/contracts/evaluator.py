"""The inside of a `Task`: it places, evaluates, ranks and counts points, and keeps the best."""

import contextlib
import copy
import functools
import logging
from bisect import bisect
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from typing import Any, NamedTuple, NoReturn

import numpy as np
from numpy.typing import ArrayLike, NDArray

from workbench.contracts.arrays import Array
from workbench.contracts.problem import Problem
from workbench.contracts.settings import Settings
from workbench.counting.history import Logbook, Step, trace_marks
from workbench.counting.kernels import SinglePoint, fitness_of, place, rank, unplace

_ARRAY, _FLOAT = np.ndarray, np.dtype(np.float64)
#: Makes a named tuple in a third of the time that its class takes.
_record = tuple.__new__
_HAS_NAN = "the algorithm proposed a point with NaN in it"
_searched: ContextVar[Problem | None] = ContextVar("searched", default=None)


class BudgetSpent(BaseException):
    """Ends a search. It is no `Exception`, so that `except Exception` lets it pass."""


class Evaluated(NamedTuple):
    """A batch as it was given, as it was evaluated, and what was found."""

    given: Array
    placed: Array
    fitness: Array
    objective: Array
    violation: Array


class Evaluator:
    def __init__(self, problem: Problem, budget: int, settings: Settings | None = None) -> None:
        if _is_being_searched(problem):
            _refuse_uncounted("a second Task of the same problem")
        #: Its data may be read. In a run, nothing can be evaluated through it.
        self.problem = self._problem = problem
        self.settings = settings or Settings()
        self.dimension = problem.dimension
        self._budget = budget
        self._evaluations = 0
        low, high = np.array(problem.lower, dtype=float), np.array(problem.upper, dtype=float)
        self._unit_scale = self.settings.scale == "unit"
        zeros, ones = np.zeros(self.dimension), np.ones(self.dimension)
        origin, span = (low, high - low) if self._unit_scale else (zeros, ones)
        inverse_span = np.divide(1, span, out=zeros.copy(), where=span > 1e-300)
        self._frame = np.array([origin, span, inverse_span, low, high])
        #: The variables' bounds, on the scale that the algorithm sees.
        self.lower = _frozen(zeros if self._unit_scale else low)
        self.upper = _frozen(ones if self._unit_scale else high)
        self._uses_slack = self.settings.constraints == "slack"
        self._repair = self.settings.constraints == "repair" or self._uses_slack
        penalty = self.settings.penalty if self.settings.penalises else -1.0
        ceiling = Problem.ceiling if problem.is_changed else float(problem.ceiling)
        self._ranking = (self.settings.tolerance, ceiling, penalty)
        self._incumbent: Step | None = None
        #: The incumbent as the algorithm sees it. Most never ask, so it is made when they do.
        self._best: Array | None = None
        self._best_fitness = np.inf
        # A slack unit is no variable of the search, so its output is not given back.
        self._hides_repair = self.settings.feedback == "fitness" or self._uses_slack
        self._shows_repair = self._repair and not self._hides_repair
        #: A call takes one out while it works, so that threads never share one.
        self._idle: list[SinglePoint] = []
        #: The incumbent at each of the marks so far.
        self._trace: list[Step | None] = []
        self._marks, self._next_mark = trace_marks(int(budget)), 1
        self._met_complex = False
        #: The evaluations whose repaired point was given back to the algorithm.
        self.repaired_points_given = 0
        self.logbook = Logbook(budget)
        #: It draws the first sample, where all methods are to begin with the same points.
        self._shared_rng: np.random.Generator | None = None
        self._phases = 0

    def _evaluate_rows(self, x: ArrayLike, repair: bool, returns_points: bool) -> Evaluated:
        batch = self._as_rows(x)
        count, remaining = len(batch), self._budget - self._evaluations
        if count > remaining or not remaining:
            if remaining:
                self._evaluate_rows(batch[:remaining], repair, returns_points)
            raise BudgetSpent
        placed, fitness = np.empty(batch.shape), np.empty(count)
        if not count:
            return Evaluated(batch, placed, fitness, fitness, fitness)
        if not place(batch, self._frame, placed):
            raise ValueError(_HAS_NAN)
        objective, violation = self._price(placed, repair)
        if len(objective) != count or len(violation) != count:
            raise self._wrong_count()
        tolerance, ceiling, penalty = self._ranking
        best = rank(objective, violation, fitness, tolerance, ceiling, penalty)
        start, end = self._evaluations, self._evaluations + count
        improves = fitness.item(best) < self._best_fitness or self._incumbent is None
        # The trace is marked at the same counts as if the rows had come one by one.
        while improves or self._next_mark <= end:
            if improves:
                known = self._next_mark - start
                row = best if best < known else int(fitness[:known].argmin())
                if fitness[row] < self._best_fitness or self._incumbent is None:
                    found = (start + row + 1, objective[row], violation[row], placed[row].copy())
                    self._improve(found, batch[row], float(fitness[row]))
                improves = row != best
            if self._next_mark <= end:
                self._mark(self._next_mark)
        self._evaluations = end
        if returns_points and repair and not self._hides_repair:
            self.repaired_points_given += count
        return _record(Evaluated, (batch, placed, fitness, objective, violation))

    def _evaluate_point(self, point: Any, returns_point: bool) -> Any:
        """The same for one point, where each tenth of a microsecond counts."""
        if self._evaluations >= self._budget:
            raise BudgetSpent
        try:
            one = self._idle.pop()
        except IndexError:
            one = SinglePoint(self._frame, self._pricer)
        if type(point) is not _ARRAY or point.dtype is not _FLOAT or point.ndim != 1:
            point = self._as_point(point)
        if not one.place(point):
            self._as_point(point)
            raise ValueError(_HAS_NAN)
        one.price()
        fitness = objective = one.figures[0]
        violation = one.figures[1]
        if violation or objective - objective:  # the difference is NaN unless it is finite
            fitness = fitness_of(objective, violation, *self._ranking)
        self._evaluations = spent = self._evaluations + 1
        if fitness < self._best_fitness or self._incumbent is None:
            self._improve((spent, objective, violation, one.placed.copy()), point, fitness)
        if spent >= self._next_mark:
            self._mark(spent)
        if not returns_point:
            self._idle.append(one)
            return fitness
        if self._hides_repair:
            seen = self._clipped(point)
        elif self._unit_scale:
            one.unplace()
            seen = one.scaled.copy()
        else:
            seen = one.placed.copy()
        self.repaired_points_given += self._shows_repair
        self._idle.append(one)
        return seen, fitness

    def _pricer(self, placed: Array, objective: Array, violation: Array) -> Callable[[], object]:
        def price() -> None:
            own = placed.copy()  # a problem may keep the array that it is given
            objectives, violations = self._price(own, self._repair)
            if len(objectives) != 1 or len(violations) != 1:
                raise self._wrong_count()
            placed[...], objective[0], violation[0] = own, objectives[0], violations[0]

        if self._uses_slack or getattr(self._price, "__func__", None) is not Evaluator._price:
            return price  # every point must pass `_price`
        return self._problem.bind(placed, self._repair, objective, violation) or price

    def _improve(self, incumbent: Step, proposed: Array, fitness: float) -> None:
        self._incumbent, self._best_fitness = incumbent, fitness
        self._best = self._clipped(proposed) if self._hides_repair else None

    def _mark(self, spent: int) -> None:
        self._trace.append(self._incumbent)
        self._next_mark = self._marks[bisect(self._marks, spent)]

    def _clipped(self, proposed: Array) -> Array:
        return np.minimum(np.maximum(proposed, self.lower), self.upper)

    def _as_seen(self, proposed: Array, placed: Array) -> Array:
        """Evaluated points as the algorithm may see them."""
        if self._hides_repair:
            return self._clipped(proposed)
        if not self._unit_scale:
            return placed
        points = np.empty(placed.shape)
        unplace(placed, self._frame, points)
        return points

    def _price(self, placed: Array, repair: bool) -> tuple[Array, Array]:
        """Every point passes here, in the problem's own units. The tasks of fronts look on."""
        if repair and self._uses_slack:
            return self._problem.evaluate_slack(placed)
        return self._problem.evaluate(placed, repair)

    def _as_real(self, points: NDArray[Any]) -> Array:
        if points.dtype.kind == "c":
            self._met_complex |= bool(points.imag.any())
            points = points.real
        return np.asarray(points, np.float64, order="C")

    def _as_rows(self, x: ArrayLike) -> Array:
        batch = np.ascontiguousarray(x)
        if batch.dtype is not _FLOAT:
            batch = self._as_real(batch)
        if batch.ndim == 2 and batch.shape[1] == self.dimension:
            return batch
        if batch.shape == (self.dimension,):
            return batch.reshape(1, -1)
        is_turned = batch.ndim == 2 and batch.shape[0] == self.dimension
        hint = ". Each point must be a row, so pass x.T" if is_turned else ""
        raise ValueError(f"expected rows of {self.dimension} values, got shape {batch.shape}{hint}")

    def _as_point(self, point: ArrayLike) -> Array:
        given = self._as_real(np.asarray(point))
        if given.size == self.dimension:
            return given.ravel()
        expected = f"task.fitness and task.evaluate_one take one point of {self.dimension} values"
        if given.ndim == 2 and self.dimension in given.shape:
            raise ValueError(
                f"{expected}, but got a whole population, of shape {given.shape}. Use "
                "`points, fitness = task.evaluate(population)`, with one point in each row"
            )
        raise ValueError(f"{expected}, but got shape {given.shape}")

    def _wrong_count(self) -> ValueError:
        return ValueError(f"{self.problem.name}: evaluate must return one value for each row")


@contextlib.contextmanager
def supervised(task: Evaluator) -> Iterator[None]:
    """Refuse evaluations that the task cannot count, and warn of complex points at the end."""
    problem, task.problem = task.problem, copy.copy(task.problem)
    for name in problem._uncounted:
        vars(task.problem)[name] = functools.partial(_refuse_uncounted, f"task.problem.{name}")
    token = _searched.set(problem)
    try:
        yield
    finally:
        _searched.reset(token)
        task.problem = problem
        if task._met_complex:
            logging.getLogger("workbench").warning(
                "the algorithm proposed complex points, and only their real parts were used. "
                "Does it take a root, a power or a logarithm of a negative number?"
            )


def _is_being_searched(problem: Problem) -> bool:
    searched = _searched.get()
    if searched is None or (type(problem), problem.name) != (type(searched), searched.name):
        return False
    return "evaluate" in vars(problem) or problem.fingerprint() == searched.fingerprint()


def _refuse_uncounted(way: str, *_: Any, **__: Any) -> NoReturn:
    raise RuntimeError(
        f"{way} would go round the budget. Evaluate every point with task.evaluate or "
        "task.fitness. To use another method inside yours, hand it a part of your task: "
        "`with task.phase(evaluations) as part:`"
    )


def _frozen(values: Array) -> Array:
    frozen = values.copy()
    frozen.flags.writeable = False
    return frozen
