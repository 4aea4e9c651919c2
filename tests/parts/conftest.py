import numpy as np
import pytest

import workbench


@pytest.fixture(scope="session")
def agreement():
    """Checks a kernel against the plain equations, at random points."""

    def check(problem, seed, repair):
        shares = np.random.default_rng(seed).uniform(-0.1, 1.1, (6, problem.dimension))
        given = problem.lower + shares.clip(0, 1) * (problem.upper - problem.lower)
        points = given.clip(problem.lower, problem.upper)
        alone = points[-1:].copy()
        costs, violations = problem.evaluate(points, repair)
        problem.evaluate(alone, repair)
        assert (alone == points[-1]).all()
        for point, cost, violation in zip(points, costs, violations, strict=True):
            found = problem.assess(problem.schedule(point), 0)
            assert cost == pytest.approx(found.cost, rel=1e-12) and cost <= problem.ceiling
            assert violation == pytest.approx(sum(v.amount for v in found.violations), abs=1e-8)

    return check


@pytest.fixture(scope="session")
def proof():
    """Checks that an optimum is proved, and that a search comes near it and not below."""

    def check(problem):
        bound = problem.bound(120)
        outcome = workbench.search(problem, workbench.get_algorithm("lshade"), 30_000, 1)
        found = problem.assess(outcome.schedule)
        assert bound.proven and found.feasible
        assert bound.lower <= found.cost <= 1.01 * bound.upper

    return check
