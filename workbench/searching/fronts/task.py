"""A multi-objective algorithm, and the task that it is given."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from workbench.contracts.algorithm import Algorithm
from workbench.contracts.arrays import Array
from workbench.contracts.problem import Problem
from workbench.contracts.settings import Settings
from workbench.contracts.task import Task
from workbench.searching.fronts.archive import Archive


class FrontTask(Task):
    """A task whose points have two objectives, cost and emission. It keeps their front."""

    def __init__(self, problem: Problem, budget: int, settings: Settings | None = None) -> None:
        super().__init__(problem, budget, settings)
        self.archive = Archive(problem, budget, self.settings.tolerance, self._hides_repair)
        self._latest = np.empty((0, 2))

    @property
    def front(self) -> tuple[Array, Array]:
        """The front so far, the cheapest first: its points, and their cost and emission."""
        return self.from_native(self.archive.points_seen), self.archive.objectives

    def evaluate(self, x: ArrayLike, *, repair: bool = True) -> tuple[Array, Array]:
        """Clip and repair a batch, and return the repaired points with a row of objectives each.

        The two columns are cost and emission. Under repair, an infeasible point has one vast value
        in both, so that plain dominance prefers the feasible, and then the less violating.
        """
        points, _ = super().evaluate(x, repair=repair)
        return points, self._latest[: len(points)]

    def evaluate_one(self, point: ArrayLike) -> tuple[Array, Array]:  # type: ignore[override]
        """Evaluate one point, and return the repaired point with its cost and emission."""
        return super().evaluate_one(point)[0], self._latest[0]

    def fitness(self, point: ArrayLike) -> float:
        raise TypeError("a point of a front has two objectives: use task.evaluate")

    def batch_fitness(self, x: ArrayLike) -> Array:
        """Evaluate a batch, and return only the cost and emission of each row."""
        count = len(super().batch_fitness(x))
        return self._latest[:count]

    def _price(self, placed: Array, repair: bool) -> tuple[Array, Array]:
        objectives, violation = self.archive.evaluate(placed, repair)
        self._latest = objectives
        if violation.any():
            self._latest = self._handicapped(objectives, violation[:, None])
        return objectives[:, 0].copy(), violation

    def _handicapped(self, objectives: Array, violation: Array) -> Array:
        settings = self.settings
        if settings.constraints == "repair":
            vast = Problem.ceiling * (1 + np.minimum(violation, Problem.ceiling))
            return np.where(violation > settings.tolerance, vast, objectives)
        with np.errstate(invalid="ignore"):
            fined = objectives + settings.penalty * violation
        return np.where(np.isfinite(fined), fined, Problem.ceiling)


@dataclass(frozen=True)
class FrontAlgorithm(Algorithm):
    """An algorithm that searches for the whole trade-off between cost and emission."""

    finds_fronts: ClassVar[bool] = True

    @abstractmethod
    def search(self, task: FrontTask, rng: np.random.Generator) -> None:  # type: ignore[override]
        """Propose points to `task.evaluate`, drawing random numbers from `rng` alone."""
