"""How widely a search's points are spread, as the search goes on.

The measures are those of Hussain, Salleh, Cheng and Shi (2019), "On the exploration and
exploitation in popular swarm-based metaheuristic algorithms".
"""

from dataclasses import dataclass

import numpy as np

from workbench.conformance.trials import trial
from workbench.contracts.algorithm import Algorithm
from workbench.contracts.arrays import Array
from workbench.contracts.problem import Problem

_USUAL_POPULATION = 30


@dataclass(frozen=True, eq=False)
class Diversity:
    """One value for each generation of evaluated points, as the mean over some runs."""

    algorithm: str
    problem: str
    runs: int
    evaluations: Array
    #: The mean distance of a variable from its median, with each variable scaled to [0, 1].
    spread: Array

    @property
    def exploration(self) -> Array:
        """The spread as a share of its largest value. The rest is the share of exploitation."""
        return self.spread / (self.spread.max() or 1.0)

    def to_csv(self) -> str:
        rows = zip(self.evaluations, self.spread, self.exploration, strict=True)
        lines = (f"{at:.0f},{spread:.6g},{part:.6g},{1 - part:.6g}\n" for at, spread, part in rows)
        return "evaluations,spread,exploration,exploitation\n" + "".join(lines)


def diversity_of(algorithm: Algorithm, problem: Problem, budget: int, runs: int) -> Diversity:
    spreads = [_spreads(algorithm, problem, budget, seed) for seed in range(1, runs + 1)]
    moments = min((spent for spent, _ in spreads), key=lambda spent: spent[-1])
    mean = np.mean([np.interp(moments, spent, values) for spent, values in spreads], axis=0)
    return Diversity(algorithm.name, problem.name, runs, moments, mean)


def _spreads(algorithm: Algorithm, problem: Problem, budget: int, seed: int) -> Array:
    """A generation is a batch, or as many single points as the method has agents."""
    population = algorithm.params.get("population")
    size = max(population, 2) if isinstance(population, int) else _USUAL_POPULATION
    width = np.where(problem.upper > problem.lower, problem.upper - problem.lower, np.inf)
    generation: list[Array] = []
    counts, spreads = [], []

    def close() -> None:
        points = np.vstack(generation) / width
        counts.append(len(points))
        spreads.append(np.abs(points - np.median(points, axis=0)).mean())
        generation.clear()

    def watch(batch: Array) -> None:
        generation.append(batch.copy())
        if sum(map(len, generation)) >= size:
            close()

    trial(algorithm, problem, budget, seed, watch=watch)
    if not counts:
        close()
    return np.array([np.cumsum(counts), spreads])
