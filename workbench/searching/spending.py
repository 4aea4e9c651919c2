"""Lets an algorithm spend the budget of a task, and records what that took."""

import contextlib
import copy
import importlib
from dataclasses import dataclass, field

import numpy as np

from workbench.contracts.algorithm import Algorithm
from workbench.contracts.arrays import Array
from workbench.contracts.evaluator import BudgetSpent, supervised
from workbench.contracts.settings import Settings
from workbench.contracts.task import Task
from workbench.counting.history import Logbook, as_of
from workbench.searching.stopwatch import Stopwatch


@dataclass
class Searcher:
    """The algorithm of one run, and what its tasks took together. Most runs have one task."""

    algorithm: Algorithm
    rng: np.random.Generator
    budget: int
    settings: Settings
    #: Where all methods begin with the same points, it seeds the first sample of each task.
    shared_rng: np.random.Generator | None = None
    #: True if the algorithm never asked for those points.
    ignored_start: bool | None = None
    evaluations: int = 0
    repaired_points_given: int = 0
    seconds: float = 0.0
    cpu_seconds: float = 0.0
    _logbook: Logbook = field(init=False)

    def __post_init__(self) -> None:
        self._logbook = Logbook(self.budget)

    def spend(self, task: Task) -> None:
        """Let the algorithm search until it stops or the task's budget ends."""
        # A copy, so that state which a plugin keeps in its fields cannot pass to the next run.
        fresh = copy.deepcopy(self.algorithm)
        for module in fresh.preload:
            importlib.import_module(module)
        task._shared_rng = self.shared_rng and self.shared_rng.spawn(1)[0]
        with supervised(task), Stopwatch() as watch, contextlib.suppress(BudgetSpent):
            fresh.search(task, self.rng)
        if not task.evaluations:
            raise RuntimeError(f"{fresh.name} returned without evaluating a point")
        self.ignored_start = self.ignored_start or task.has_start or None
        for name, entries in task.logbook.entries.items():
            for evaluations, value in entries:
                self._logbook.add(name, self.evaluations + evaluations, value)
        self.evaluations += task.evaluations
        self.repaired_points_given += task.repaired_points_given
        self.seconds += watch.seconds
        self.cpu_seconds += watch.cpu_seconds

    @property
    def feedback(self) -> str:
        return feedback_of(self.repaired_points_given, self.evaluations)

    def with_logged(self, curve: dict[str, Array]) -> dict[str, Array]:
        """The curve with a column for each logged quantity, and a row for each logged moment."""
        logged = {name: np.array(rows).T for name, rows in self._logbook.entries.items() if rows}
        if not logged:
            return curve
        own = curve["evaluations"]
        moments = np.unique(np.concatenate([own, *(spent for spent, _ in logged.values())]))
        moments = moments[moments >= own[0]]
        merged = {name: as_of(own, values, moments) for name, values in curve.items()}
        merged |= {name: as_of(spent, values, moments) for name, (spent, values) in logged.items()}
        return merged | {"evaluations": moments}


def feedback_of(repaired_points_given: int, evaluations: int) -> str:
    """A method that takes the repaired points of its first population alone gains little."""
    return "points" if 2 * repaired_points_given >= evaluations else "fitness"
