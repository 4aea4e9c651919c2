"""Methods as a researcher ports them from MATLAB, one agent at a time. Also a `--plugin` file."""

from dataclasses import dataclass

import numpy as np

from workbench import Algorithm, hookimpl


@dataclass(frozen=True)
class PortedDe(Algorithm):
    """DE/rand/1/bin. `calls` says how it evaluates."""

    name = "port"
    population: int = 50
    calls: str = "evaluate_one"
    max_iter: int = 0

    def search(self, task, rng):
        size, dimension = self.population, task.dimension
        x, fitness = self.evaluated(task, task.sample(size, rng))
        for _ in range(self.max_iter or task.iterations(size)):
            trials = np.empty_like(x)
            for i in range(size):
                r1, r2, r3 = (rng.permutation(size - 1)[:3] + i + 1) % size
                crossed = rng.random(dimension) < 0.9
                crossed[rng.integers(dimension)] = True
                trials[i] = np.where(crossed, x[r1] + 0.5 * (x[r2] - x[r3]), x[i])
            trials, found = self.evaluated(task, trials)
            better = found <= fitness
            x[better], fitness[better] = trials[better], found[better]
            task.log("success rate", better.mean())

    def evaluated(self, task, x):
        if self.calls == "evaluate":
            return task.evaluate(x)
        if self.calls == "evaluate_one":
            return tuple(map(np.array, zip(*map(task.evaluate_one, x), strict=True)))
        x = np.clip(x, task.lower, task.upper)
        if self.calls == "fitness":
            return x, np.array([task.fitness(point) for point in x])
        return x, task.batch_fitness(x) if self.calls == "batch_fitness" else task.evaluate(x)[1]


@hookimpl
def workbench_add_algorithms():
    return [PortedDe]
