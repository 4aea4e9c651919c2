"""A stored suite, arranged for comparison: one comparison a problem, with its samples in order."""

import functools
from collections import Counter
from dataclasses import dataclass

import numpy as np
import pandas as pd

from workbench.analysis import significance
from workbench.analysis.significance import TIE, PairwiseTest, Ranking
from workbench.analysis.wording import counted, listed
from workbench.contracts.arrays import Array
from workbench.records.manifest import ProblemFacts
from workbench.records.runs import Details, Pair, Result
from workbench.records.summary import Summary, summarise
from workbench.running.stored_suite import StoredSuite
from workbench.searching.search import goal_of

#: The shares of a problem's budget at which curves are read: dense on a linear and a log axis.
MOMENTS = np.union1d(np.geomspace(1e-3, 0.1, 31)[:-1], np.arange(1, 101) / 100)


@dataclass(frozen=True, eq=False)
class Sample:
    """One algorithm's runs on one problem. An infeasible or failed run scores infinity."""

    pair: Pair
    runs: list[Result]
    summary: Summary
    scores: Array
    #: [run, moment]: the score so far. A run whose curve is lost has no row.
    progress: Array

    @property
    def label(self) -> str:
        return self.pair.algorithm

    @property
    def feasible(self) -> list[Result]:
        """The runs that count, the best first."""
        return [self.runs[i] for i in self.scores.argsort(kind="stable") if self.scores[i] < np.inf]

    @property
    def mean(self) -> float:
        finite = self.scores[np.isfinite(self.scores)]
        return float(finite.mean()) if len(finite) else np.inf


class Comparison:
    """All algorithms on one problem."""

    def __init__(self, label: str, stored: StoredSuite) -> None:
        self.label = label
        self.facts: ProblemFacts = stored.manifest.problems[label]
        self.pairs = [pair for pair in stored.manifest.pairs if pair.problem == label]
        self.goal = goal_of(self.pairs[0].settings)
        self._applicable = [pair for pair in self.pairs if not pair.skip_reason]
        self._searching = [pair for pair in self._applicable if not pair.analytical]
        self.budget = max(pair.budget for pair in self._searching or self.pairs)
        runs: dict[str, list[Result]] = {}
        for run in stored.results:
            if run.problem == label:
                runs.setdefault(run.algorithm, []).append(run)
        samples = [_sample(own, stored, self.budget) for own in runs.values()]
        leaders = [run for sample in samples for run in sample.feasible[:1]]
        self.best = min(leaders, key=_score, default=None)
        found = _score(self.best) if self.best else 0.0
        #: What gaps are measured from: the reference cost, or else the best run.
        self.reference = found if self.facts.upper is None else self.facts.upper
        self.tolerance = TIE * (abs(self.reference) or 1.0)
        #: Equal for a tie, and lower for the better: by the share feasible, then by the mean.
        self.standing = _standing(samples, self.tolerance)
        self.samples = sorted(samples, key=lambda one: (self.standing[one.label], one.mean))

    def gap(self, scores: Array | float) -> Array:
        """A fraction of the reference, or the plain difference where that is 0."""
        return (np.asarray(scores) - self.reference) / (abs(self.reference) or 1.0)

    def rank(self, label: str) -> int:
        return 1 + sum(other < self.standing[label] for other in self.standing.values())

    @property
    def unit(self) -> str:
        """Of the figure that runs are ranked by."""
        return self.facts.units_of_measure.get(self.goal.measure, "")

    @property
    def leaders(self) -> list[Sample]:
        return [sample for sample in self.samples if self.rank(sample.label) == 1]

    @property
    def reference_name(self) -> str:
        if self.facts.upper is None:
            return "best run"
        return self.goal.reference_name(self.facts.reference)

    @functools.cached_property
    def withheld(self) -> str | None:
        """Why there is no verdict, or None if there is one."""
        if not self._applicable:
            return "no algorithm of the suite applies to it"
        if not self.samples:
            return "its runs are missing"
        if self.best is None:
            return "no run ended with a feasible result"
        if len(self._applicable) == 1:
            return f"{self.samples[0].label} has no rival"
        if len(budgets := sorted({pair.budget for pair in self._searching})) > 1:
            return f"the budgets are unequal ({listed(f'{b:,}' for b in budgets)} evaluations)"
        runs = {sample.label: len(sample.runs) for sample in self.samples}
        if absent := [pair.algorithm for pair in self._applicable if pair.algorithm not in runs]:
            return f"the runs of {listed(absent)} are missing"
        needed = significance.runs_needed(len(self._searching), len(runs) - len(self._searching))
        fewest = min((runs[pair.algorithm] for pair in self._searching), default=needed)
        if fewest < needed:
            return (
                f"there are too few runs ({fewest}, where a test of "
                f"{counted(len(runs), 'algorithm')} needs {needed} of each)"
            )
        return None

    @functools.cached_property
    def pairwise_tests(self) -> list[PairwiseTest]:
        """Each pair, with the better placed first. None where there is no verdict."""
        if self.withheld:
            return []
        samples = {sample.label: sample.scores for sample in self.samples}
        exact = [sample.label for sample in self.samples if sample.pair.analytical]
        return significance.pairwise_tests(samples, self.tolerance, exact)

    def record(self, label: str) -> Counter[str]:
        """An algorithm's `wins`, `ties` and `losses` against each of the others."""
        own = (test for test in self.pairwise_tests if label in (test.first, test.second))
        return Counter({label: "wins", None: "ties"}.get(test.winner, "losses") for test in own)


class Study:
    def __init__(self, stored: StoredSuite) -> None:
        self.stored, self.manifest = stored, stored.manifest
        self.comparisons = [Comparison(label, stored) for label in stored.manifest.problems]
        #: The comparisons that have a verdict.
        self.decided = [comparison for comparison in self.comparisons if not comparison.withheld]
        everywhere = self.common(self.decided)
        self.ranking: Ranking | None = None
        if len(self.decided) > 1 and len(everywhere) > 1:
            standings = {comparison.label: comparison.standing for comparison in self.decided}
            self.ranking = significance.friedman(pd.DataFrame(standings).T[everywhere])

    def common(self, comparisons: list[Comparison]) -> list[str]:
        """The algorithms that ran in each of these comparisons, in the suite's order."""
        labels = dict.fromkeys(pair.algorithm for pair in self.manifest.pairs)
        return [label for label in labels if all(label in one.standing for one in comparisons)]

    @property
    def algorithms(self) -> list[str]:
        """All that have runs, the best across problems first."""
        first = self.ranking.ranks.columns if self.ranking else ()
        rest = (sample.label for comparison in self.comparisons for sample in comparison.samples)
        return list(dict.fromkeys([*first, *rest]))

    @property
    def lost(self) -> int:
        """The number of runs whose artifacts are gone."""
        samples = (sample for comparison in self.comparisons for sample in comparison.samples)
        return sum(len(sample.runs) - len(sample.progress) for sample in samples)


def _score(run: Result) -> float:
    return np.inf if run.score is None else run.score


def _sample(runs: list[Result], stored: StoredSuite, budget: int) -> Sample:
    rows = []
    for run in runs:
        if run.status == "failed":
            rows.append(np.full(len(MOMENTS), np.inf))
        elif details := stored.details(run):
            rows.append(_progress(run, details, np.ceil(MOMENTS * budget)))
    scores = np.array([_score(run) for run in runs])
    progress = np.reshape(rows, (-1, len(MOMENTS)))
    return Sample(runs[0].pair, runs, summarise(runs)[0], scores, progress)


def _progress(run: Result, details: Details, evaluations: Array) -> Array:
    curve, goal = details.curve, goal_of(run.pair.settings)
    scores = goal.sign * curve[goal.measure]
    if "violation" in curve:
        scores = np.where(curve["violation"] <= run.pair.settings.tolerance, scores, np.inf)
    # Before the first point there is no result, and the last is the independent check's.
    steps = np.concatenate([[np.inf], scores[:-1], [_score(run)]])
    return steps[np.searchsorted(curve["evaluations"], evaluations, side="right")]


def _standing(samples: list[Sample], tolerance: float) -> dict[str, float]:
    if not samples:
        return {}
    shares = significance.levels([-one.summary.feasible_share for one in samples], 0)
    means = significance.levels([one.mean for one in samples], tolerance)
    labels = [one.label for one in samples]
    return dict(zip(labels, (shares * len(samples) + means).tolist(), strict=True))
