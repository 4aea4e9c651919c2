"""What a method does that is no fault, but bears on a comparison."""

from dataclasses import dataclass

import numpy as np

from workbench.conformance import spheres
from workbench.conformance.trials import BUDGET, trial
from workbench.contracts.algorithm import Algorithm
from workbench.contracts.problem import Problem

_ORIGIN_BUDGET = 10_000
_SEEDS = range(1, 6)
_SHIFT = 20.0  # a tenth of the range
_FLOOR = 1e-8
_PULLED = 10.0


def feedback_used(algorithm: Algorithm, problem: Problem) -> str | None:
    """A method that takes the repaired points and drops them runs the same when they are hidden."""
    if algorithm.analytical:
        return None
    problem = problem if problem.repairs else spheres.with_repair()
    seeing = trial(algorithm, problem, BUDGET)
    if seeing.feedback == "fitness":
        return "fitness"
    blind = trial(algorithm, problem, BUDGET, feedback="fitness")
    return "fitness" if blind.path == seeing.path else "points"


@dataclass(frozen=True)
class OriginPull:
    #: Geometric means of the error, with the optimum at the origin and shifted.
    centred: float
    shifted: float
    ratio: float
    pulled: bool


def origin_pull(algorithm: Algorithm) -> OriginPull:
    """Does a method find an optimum at zero, and miss the same optimum elsewhere?"""

    def error(shift: float) -> float:
        sphere = spheres.shifted(shift)
        runs = (trial(algorithm, sphere, _ORIGIN_BUDGET, seed, native=True) for seed in _SEEDS)
        return float(np.exp(np.mean([np.log(max(run.task.best_fitness, _FLOOR)) for run in runs])))

    centred, shifted = error(0), error(_SHIFT)
    return OriginPull(centred, shifted, shifted / centred, shifted > _PULLED * centred)
