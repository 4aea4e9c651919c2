"""One search, from the seed to the checked schedule. It knows nothing of stores or workers."""

import dataclasses

from workbench.contracts.algorithm import Algorithm
from workbench.contracts.problem import Problem
from workbench.contracts.settings import Settings
from workbench.searching.fronts.goal import ParetoFront
from workbench.searching.goal import Goal, Outcome
from workbench.searching.random_streams import data_of, generator, seeded_globals
from workbench.searching.spending import Searcher

_GOALS: dict[str, Goal] = {"best": Goal(), "front": ParetoFront()}


def goal_of(settings: Settings) -> Goal:
    return _GOALS[settings.goal]


def suited_to(algorithm: Algorithm, settings: Settings) -> Settings:
    """The settings, with the only goal that a multi-objective algorithm or `objectives` allow."""
    is_front = algorithm.finds_fronts or settings.objectives
    return dataclasses.replace(settings, goal="front") if is_front else settings


def search(
    problem: Problem,
    algorithm: Algorithm,
    budget: int,
    seed: int,
    settings: Settings | None = None,
    *,
    fingerprint: str | None = None,
) -> Outcome:
    """Run one search, and have the problem's plain equations judge what it found.

    Giving the problem's `fingerprint` spares a short search the time to compute it again.
    """
    settings = settings or Settings()
    data = data_of(problem, fingerprint)
    searcher = Searcher(algorithm, generator(seed, data), budget, settings)
    if settings.first_population == "same":
        searcher.shared_rng = generator(seed, data, "first population")
    with seeded_globals(seed, data):
        found = goal_of(settings).search(problem, searcher)
    return dataclasses.replace(found, curve=searcher.with_logged(found.curve))
