"""Does a method find an optimum at zero, and miss the same optimum elsewhere?"""

from dataclasses import dataclass

import numpy as np

from workbench.conformance import spheres
from workbench.conformance.trials import trial
from workbench.contracts.algorithm import Algorithm

_BUDGET = 10_000
_SEEDS = range(1, 6)
_SHIFT = 20.0  # a tenth of the range
_FLOOR = 1e-8
_PULLED = 10.0


@dataclass(frozen=True)
class OriginPull:
    #: Geometric means of the error, with the optimum at the origin and shifted.
    centred: float
    shifted: float
    ratio: float
    pulled: bool


def origin_pull(algorithm: Algorithm) -> OriginPull:
    def error(shift: float) -> float:
        sphere = spheres.shifted(shift)
        runs = (trial(algorithm, sphere, _BUDGET, seed, native=True) for seed in _SEEDS)
        return float(np.exp(np.mean([np.log(max(run.task.best_fitness, _FLOOR)) for run in runs])))

    centred, shifted = error(0), error(_SHIFT)
    return OriginPull(centred, shifted, shifted / centred, shifted > _PULLED * centred)
