"""Puts runs on different problems on one bounded scale, so that none dominates a mean."""

import itertools
import statistics
from collections.abc import Sequence
from typing import NamedTuple

from scipy import stats

from workbench.contracts.bound import ERROR_TOLERANCE, Bound
from workbench.records.runs import Result

#: The score of a run that gave no result. An infeasible one has 1 to 2.
WORST = 2.0
PRUNING_LEVEL = 0.2
#: With fewer pairs, a signed-rank test cannot reach that level.
FIRST_CHECK = 3
#: Objectives that differ by less than this share of their size differ by rounding alone.
_NOISE = 1e-8


class Scale(NamedTuple):
    """On one problem. With a reference it scores 0, and the defaults' median 0.5."""

    origin: float
    width: float
    #: With no reference, the origin is the defaults' median, and that scores 0.5.
    centred: bool
    #: True if the origin is an arbitrary shift, whose size says nothing about a tie.
    by_error: bool = False

    @classmethod
    def of(cls, defaults: Sequence[Result], reference: Bound | None) -> "Scale":
        values = [run.score for run in defaults if run.score is not None]
        values = values or [run.objective for run in defaults if run.objective is not None] or [1.0]
        middle = statistics.median(values)
        if reference and reference.upper is not None:
            floor = ERROR_TOLERANCE if reference.by_error else _NOISE * abs(reference.upper)
            width = max(abs(middle - reference.upper), floor or 1e-300)
            return cls(reference.upper, width, False, reference.by_error)
        spread = max(values) - min(values)
        return cls(middle, spread if spread > _NOISE * abs(middle) else abs(middle) or 1.0, True)

    def score(self, value: float | None, violation: float | None) -> float:
        if value is None:
            return WORST if violation is None else 1 + violation / (1 + violation)
        distance = value - self.origin
        if abs(distance) <= (ERROR_TOLERANCE if self.by_error else _NOISE * abs(self.origin)):
            distance = 0.0
        squeezed = distance / (abs(distance) + self.width)
        return 0.5 + squeezed / 2 if self.centred else squeezed


def scores_of(results: Sequence[Result], scales: Sequence[Scale]) -> list[float]:
    """Of runs that go seed after seed, through all problems within a seed."""
    pairs = zip(results, itertools.cycle(scales))
    return [scale.score(result.score, result.violation) for result, scale in pairs]


def signed_rank_p(differences: Sequence[float], alternative: str) -> float:
    untied = [difference for difference in differences if difference]
    if not untied:
        return 1.0
    # Naming the method keeps SciPy from a slow permutation test when ranks tie.
    method = "exact" if len(untied) <= 50 else "asymptotic"
    return float(stats.wilcoxon(untied, alternative=alternative, method=method).pvalue)


def is_hopeless(scores: Sequence[float], best: Sequence[float]) -> bool:
    """Is a trial so far behind the best one, on the same runs, that the rest can be spared?"""
    behind = [own - other for own, other in zip(scores, best, strict=False)]
    if len(behind) < FIRST_CHECK or sum(behind) <= 0:
        return False
    return signed_rank_p(behind, "greater") < PRUNING_LEVEL
