"""The variant of `sos` in which each phase moves the whole population."""

import numpy as np
from numpy.typing import NDArray

from workbench import Array, Task
from workbench_algorithms.agents import copy_row, keep_better, partners, step
from workbench_algorithms.draws import uniforms


def phase_by_phase(task: Task, rng: np.random.Generator, x: Array, fitness: Array) -> None:
    each_agent, each_value = uniforms(rng, len(x), 3), uniforms(rng, *x.shape)
    while task.remaining:
        mates, hosts, victims = partners(next(each_agent)).T
        mate, u = x.take(mates, axis=0), next(each_agent)
        first = benefit(x, mate, task.best, u[:, 0], next(each_value))
        second = benefit(mate, x, task.best, u[:, 1], next(each_value))
        keep_better(x, fitness, *task.evaluate(first))
        displace(x, fitness, mates, *task.evaluate(second))
        guests = feed(x, hosts, task.best, next(each_value))
        keep_better(x, fitness, *task.evaluate(guests))
        parasites = mutate(x, task.lower, task.upper, next(each_agent), next(each_value))
        displace(x, fitness, victims, *task.evaluate(parasites))


@step
def benefit(x: Array, mate: Array, best: Array, u: Array, v: Array) -> Array:
    """Mutualism, for one side of each pair."""
    moved = np.empty_like(x)
    for i in range(len(x)):
        factor = 1 if u[i] < 0.5 else 2
        for d in range(len(best)):
            mutual = (x[i, d] + mate[i, d]) / 2
            moved[i, d] = x[i, d] + v[i, d] * (best[d] - factor * mutual)
    return moved


@step
def feed(x: Array, hosts: NDArray[np.int64], best: Array, v: Array) -> Array:
    """Commensalism."""
    moved = np.empty_like(x)
    for i, host in enumerate(hosts):
        for d in range(len(best)):
            moved[i, d] = x[i, d] + (2 * v[i, d] - 1) * (best[d] - x[host, d])
    return moved


@step
def mutate(x: Array, lower: Array, upper: Array, u: Array, v: Array) -> Array:
    """Parasitism: a copy in which a random share of the coordinates, at least one, is new."""
    moved = np.empty_like(x)
    for i in range(len(x)):
        share, always = u[i, 0], int(u[i, 1] * len(lower))
        for d in range(len(lower)):
            # A number that is below `share` is uniform again once divided by it.
            fresh = lower[d] + v[i, d] / share * (upper[d] - lower[d])
            moved[i, d] = fresh if v[i, d] < share else x[i, d]
        moved[i, always] = lower[always] + u[i, 2] * (upper[always] - lower[always])
    return moved


@step
def displace(
    x: Array, fitness: Array, rivals: NDArray[np.int64], tried: Array, found: Array
) -> None:
    """Each newcomer takes its rival's place if it is no worse."""
    for i, rival in enumerate(rivals):
        if found[i] <= fitness[rival]:
            fitness[rival] = found[i]
            copy_row(tried, i, x, rival)
