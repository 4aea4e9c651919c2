"""Lets an algorithm spend the budget of a task, on the clock."""

import contextlib
import copy
import importlib

import numpy as np

from workbench.contracts.algorithm import Algorithm
from workbench.contracts.task import BudgetSpent, Task
from workbench.searching.stopwatch import Stopwatch


def spend(algorithm: Algorithm, task: Task, rng: np.random.Generator) -> float:
    """Let an algorithm search until it stops or the budget ends, and return the seconds."""
    # A copy, so that state which a plugin keeps in its fields cannot pass to the next run.
    fresh = copy.deepcopy(algorithm)
    for module in algorithm.preload:
        importlib.import_module(module)
    with Stopwatch() as watch, contextlib.suppress(BudgetSpent):
        fresh.search(task, rng)
    return watch.seconds
