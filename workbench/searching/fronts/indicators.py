"""How good a front is, on scales that the problem alone fixes, so that runs compare."""

from dataclasses import dataclass
from typing import Self

import moocore
import numpy as np

from workbench.contracts.arrays import Array
from workbench.contracts.problem import Problem
from workbench.contracts.settings import DEFAULT_TOLERANCE
from workbench.searching.fronts.archive import measures

#: The hypervolume's reference point, on both scales. Being past 1, it lets the ends count.
REFERENCE = 1.1
_SAMPLES = 128


@dataclass(frozen=True, eq=False)
class Frame:
    """Takes cost and emission to scales on which the ideal point is 0 and the nadir 1."""

    ideal: Array
    nadir: Array
    #: The points of the reference front, if the problem has one.
    reference: Array | None = None

    @classmethod
    def of(cls, problem: Problem) -> Self:
        front = problem.reference_front()
        ideal, nadir = _estimate(problem) if front is None else _corners(front.points)
        size = np.where(ideal == 0, 1.0, np.abs(ideal))
        # An objective that no decision changes has no range, so its own size is the scale.
        nadir = np.where(nadir - ideal > 1e-9 * size, nadir, ideal + size)
        return cls(ideal, nadir, None if front is None else front.points)

    @property
    def reference_point(self) -> Array:
        """As a cost and an emission. A point beyond either adds nothing to the hypervolume."""
        return self.ideal + REFERENCE * (self.nadir - self.ideal)

    def hypervolume(self, front: Array) -> float:
        if not len(front):
            return 0.0
        return float(moocore.hypervolume(self._scaled(front), ref=[REFERENCE, REFERENCE]))

    def igd_plus(self, front: Array) -> float | None:
        if self.reference is None or not len(front):
            return None
        return float(moocore.igd_plus(self._scaled(front), ref=self._scaled(self.reference)))

    def _scaled(self, front: Array) -> Array:
        return (front - self.ideal) / (self.nadir - self.ideal)


def _corners(front: Array) -> tuple[Array, Array]:
    return front.min(axis=0), front.max(axis=0)


def _estimate(problem: Problem) -> tuple[Array, Array]:
    """The corners of the front of one fixed sample, repaired, and the problem's rough ends.

    The nadir is no better than the sample's median, so that a weak search still has a score.
    """
    # The legacy generator, since NumPy promises never to change its numbers.
    shares = np.random.RandomState(0).random_sample((_SAMPLES, problem.dimension))
    sample = problem.lower + shares * (problem.upper - problem.lower)
    feasible = problem.evaluate(sample, True)[1] <= DEFAULT_TOLERANCE
    points = np.vstack([sample[feasible] if feasible.any() else sample, problem.rough_ends()])
    found = measures(problem, points)
    found = found[np.isfinite(found).all(axis=1)]
    if not len(found):
        raise RuntimeError(f"{problem.name} gave NaN or infinity, so its front has no scales")
    ideal, nadir = _corners(moocore.filter_dominated(found))
    return ideal, np.maximum(nadir, np.median(found, axis=0))


def memberships(front: Array) -> Array:
    """Each point's share of the fuzzy satisfaction. The largest marks the best compromise.

    An objective satisfies fully at its best value on the front, and not at all at its worst.
    """
    if len(front) < 2:
        return np.ones(len(front))
    best, worst = _corners(front)
    satisfaction = ((worst - front) / (worst - best)).sum(axis=1)
    return satisfaction / satisfaction.sum()
