"""A first schedule for a day that leaves little room: differential evolution on the violation."""

from collections.abc import Iterator

import numpy as np

from workbench_dispatch.bounds.model import SLACK
from workbench_dispatch.bounds.state import SolverState
from workbench_dispatch.kernel.thermal import Kernel

METHOD = "differential evolution on the violation"
_POPULATION, _GENERATIONS = 50, 300
_SCALE, _CROSSOVER = 0.5, 0.9
_MAX_VARIABLES = 100_000


def seek_any_schedule(state: SolverState) -> Iterator[None]:
    """Evolve repaired points, and start again from random ones, until a schedule is known."""
    model, rng = state.model, np.random.default_rng(0)
    if model.low.size > _MAX_VARIABLES:
        return
    kernel, low, high = Kernel(state.system), model.low.ravel(), model.high.ravel()
    while True:
        points = rng.uniform(low, high, (_POPULATION, len(low)))
        violations = kernel.evaluate(points, True)[1]
        for _ in range(_GENERATIONS):
            if violations.min() <= SLACK:
                state.offer(points[violations.argmin()].reshape(model.low.shape), METHOD)
            yield
            base, plus, minus = points[rng.integers(_POPULATION, size=(3, _POPULATION))]
            crossed = rng.random(points.shape) < _CROSSOVER
            trials = np.where(crossed, base + _SCALE * (plus - minus), points).clip(low, high)
            left = kernel.evaluate(trials, True)[1]
            better = left <= violations
            points[better], violations[better] = trials[better], left[better]
