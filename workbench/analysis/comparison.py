"""A stored suite, arranged for comparison: one comparison a problem, with its samples in order."""

import functools
import itertools
import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from workbench.analysis import significance
from workbench.analysis.distance import distance_to, error_from
from workbench.analysis.page import slugs
from workbench.analysis.significance import PairwiseTest, Ranking, family_of_tests
from workbench.analysis.titles import titles_of
from workbench.analysis.wording import distinct
from workbench.contracts.arrays import Array
from workbench.contracts.problem import Problem
from workbench.counting.history import PHASE_COLUMN
from workbench.files.formatting import listed, number, scientific
from workbench.records.fairness import runs_needed, why_no_verdict
from workbench.records.runs import Details, Pair, Result, grouped
from workbench.records.summary import Summary, summarise
from workbench.running.stored_suite import StoredSuite
from workbench.searching.search import goal_of

#: The shares of a problem's budget at which curves are read: dense on a linear and a log axis.
MOMENTS = np.union1d(np.geomspace(1e-3, 0.1, 31)[:-1], np.arange(1, 101) / 100)
#: With more algorithms, a suite with a grid draws only some, and does not test every pair.
_LARGE_GRID = 14


class Curve(NamedTuple):
    """A run's score after so many evaluations. It is infinite until the run is feasible."""

    run: Result
    evaluations: Array
    scores: Array

    def at(self, evaluations: Array) -> Array:
        steps = np.concatenate([[np.inf], self.scores])
        return steps[np.searchsorted(self.evaluations, evaluations, side="right")]


class Solution(NamedTuple):
    run: Result
    details: Details


@dataclass(frozen=True, eq=False)
class Sample:
    """One algorithm's runs on one problem. An infeasible or failed run scores infinity."""

    pair: Pair
    runs: list[Result]
    summary: Summary
    scores: Array
    #: A run that was made elsewhere, or whose artifacts are lost, has none.
    curves: list[Curve]
    #: [curve, moment]: the score so far.
    progress: Array
    #: The evaluations at which the median run went from one phase to the next.
    phases: Array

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

    def __init__(self, label: str, suite: "SuiteComparison") -> None:
        self.stored = stored = suite.stored
        self.proposed = proposed = suite.proposed
        self.label, self.slug = label, suite.slugs[label]
        #: None if it is not at hand, or has changed since it ran.
        self.problem = suite.problems.get(label)
        self.facts = stored.manifest.problems[label]
        self.pairs = [pair for pair in stored.manifest.pairs if pair.problem == label]
        self.goal = goal_of(self.pairs[0].settings)
        self.applicable = [pair for pair in self.pairs if not pair.skip_reason]
        searching = [pair for pair in self.applicable if not (pair.analytical or pair.elsewhere)]
        self.budget = max(pair.budget for pair in searching or self.pairs)
        self.runs = [run for run in stored.results if run.problem == label]
        runs = grouped((run.algorithm, run) for run in self.runs)
        samples = [_sample(own, stored, self.budget) for own in runs.values()]
        leaders = [run for sample in samples for run in sample.feasible[:1]]
        self.best = min(leaders, key=_score, default=None)
        #: Only a run that was made here has a schedule in the store.
        self.best_here = min((r for r in leaders if not r.pair.elsewhere), key=_score, default=None)
        known, self.by_error = self.facts.upper, self.facts.by_error
        #: The reference as tables print it: a cost, or a hypervolume.
        self.known = None if known is None else self.goal.sign * known
        self.reference_name = (
            "best run" if known is None else self.goal.reference_name(self.facts.reference)
        )
        #: What gaps are measured from: the reference cost, or else the best run.
        self.reference = (_score(self.best) if self.best else 0.0) if known is None else known
        title = f"{self.goal.wording.gap} the {self.reference_name}"
        self.distance = (
            error_from(self.reference) if self.by_error else distance_to(self.reference, title)
        )
        #: Of the figure that runs are ranked by: its unit, and how a table writes a value.
        self.unit = self.facts.units_of_measure.get(self.goal.measure, "")
        self.in_table = scientific if self.by_error else number
        self.tolerance = self.distance.tie * self.distance.divisor
        #: Equal for a tie, and lower for the better: by the share feasible, then by the mean.
        self.standing = _standing(samples, self.tolerance)
        self.samples = sorted(samples, key=lambda one: (self.standing[one.label], one.mean))
        self._by_label = {sample.label: sample for sample in samples}
        self._scores = {sample.label: sample.scores for sample in self.samples}
        self.exact = {pair.algorithm for pair in self.pairs if pair.analytical}
        rivals = [pair.algorithm for pair in self.applicable if pair.algorithm != proposed]
        self._with_rivals = [(proposed, rival) for rival in rivals if proposed]
        self.is_large_grid = bool(stored.manifest.grids) and len(self.pairs) > _LARGE_GRID

    def sample(self, label: str | None) -> Sample | None:
        return self._by_label.get(label or "")

    def rank(self, label: str) -> int:
        return 1 + sum(other < self.standing[label] for other in self.standing.values())

    def solutions(self, runs: Iterable[Result]) -> list[Solution]:
        """Of those runs whose artifacts the store has."""
        return [Solution(run, details) for run in runs if (details := self.stored.details(run))]

    @property
    def measure(self) -> str:
        """The figure that runs are ranked by, with its unit, as a caption names it."""
        name = self.goal.wording.measure.replace("objective", self.objective_name)
        return f"{name} ({self.unit})" if self.unit else name

    @functools.cached_property
    def objective_name(self) -> str:
        if self.by_error:
            return "error f - f*"
        runs = (run for run in self.runs if run.score is not None and not run.pair.elsewhere)
        is_cost = "cost" in self.facts.units_of_measure and all(r.objective == r.cost for r in runs)
        return "cost" if is_cost else "objective"

    @property
    def leaders(self) -> list[Sample]:
        first = min(self.standing.values(), default=0)
        return [sample for sample in self.samples if self.standing[sample.label] == first]

    @property
    def winners(self) -> list[str]:
        """The leaders, if there is a verdict."""
        return [] if self.withheld else [sample.label for sample in self.leaders]

    @functools.cached_property
    def withheld(self) -> str | None:
        """Why there is no verdict among all algorithms, or None if there is one."""
        return why_no_verdict(self.applicable, self.runs)

    def obstacle(self, pairs: Sequence[tuple[str, str]]) -> str | None:
        """Why the tests of only these pairs can give no verdict, or None if they can."""
        labels = {label for pair in pairs for label in pair}
        involved = [pair for pair in self.pairs if pair.algorithm in labels]
        if skipped := [pair.algorithm for pair in involved if pair.skip_reason]:
            return f"{listed(skipped)} does not apply to it"
        kinds = Counter((first in self.exact) + (second in self.exact) for first, second in pairs)
        return why_no_verdict(involved, self.runs, runs_needed(kinds[0] + kinds[1], kinds[1]))

    def test(self, pairs: Sequence[tuple[str, str]], untested: int = 0) -> list[PairwiseTest]:
        """The pairs that have runs, as one family for Holm's correction."""
        present = [pair for pair in pairs if all(map(self.sample, pair))]
        return family_of_tests(present, self._scores, self.tolerance, self.exact, untested)

    @functools.cached_property
    def proposed_tests(self) -> dict[str, PairwiseTest]:
        """By rival. They are a family of their own for Holm, in every table of a report."""
        return {test.second: test for test in self.test(self._with_rivals)}

    @functools.cached_property
    def proposed_withheld(self) -> str | None:
        """Why `proposed_tests` give no verdict, or None if they give one."""
        pairs = self._with_rivals
        return self.obstacle(pairs) if pairs else f"{self.proposed} has no rival"

    @functools.cached_property
    def pairwise_tests(self) -> list[PairwiseTest]:
        """Each pair that has a verdict, with the better placed first.

        Of a large grid only the pairs with the leader. It was picked after the fact, so the
        correction still counts every pair.
        """
        tests = [] if self.proposed_withheld else list(self.proposed_tests.values())
        others = [label for label in self._scores if label != self.proposed]
        if self.is_large_grid and not self.withheld:
            leader, *rest = others
            tests += self.test([(leader, other) for other in rest], math.comb(len(rest), 2))
        elif not self.withheld:
            pairs = list(itertools.combinations(others, 2))
            tests += significance.pairwise_tests(pairs, self._scores, self.tolerance, self.exact)
        found = {(one.first, one.second): one for test in tests for one in (test, test.reversed())}
        return [found[pair] for pair in itertools.combinations(self._scores, 2) if pair in found]

    def record(self, label: str) -> Counter[str]:
        """An algorithm's `wins`, `ties` and `losses` against each of the others."""
        own = (test for test in self.pairwise_tests if label in (test.first, test.second))
        return Counter({label: "wins", None: "ties"}.get(test.winner, "losses") for test in own)


class SuiteComparison:
    def __init__(
        self, stored: StoredSuite, proposed: str | None = None, problems: Mapping[str, Problem] = {}
    ) -> None:
        self.stored, self.manifest, self.proposed = stored, stored.manifest, proposed
        #: By label: the problems that are at hand, and are still those that ran.
        self.problems = problems
        grids = (grid.label for grid in (*self.manifest.grids, *self.manifest.problem_grids))
        #: By label: what stands for a problem or a grid in a file's name, and what tables print.
        self.slugs, self.titles = slugs([*self.manifest.problems, *grids]), titles_of(self.manifest)
        self.comparisons = [Comparison(label, self) for label in self.manifest.problems]
        self.is_large_grid = self.comparisons[0].is_large_grid
        #: The comparisons that have a verdict.
        self.decided = [comparison for comparison in self.comparisons if not comparison.withheld]
        everywhere = self.common(self.decided)
        self.ranking: Ranking | None = None
        if len(self.decided) > 1 and len(everywhere) > 1:
            standings = {comparison.label: comparison.standing for comparison in self.decided}
            self.ranking = significance.friedman(pd.DataFrame(standings).T[everywhere])

    def common(self, comparisons: list[Comparison]) -> list[str]:
        """The algorithms that ran in each of these comparisons, in the suite's order."""
        labels = distinct(pair.algorithm for pair in self.manifest.pairs)
        return [label for label in labels if all(label in one.standing for one in comparisons)]

    @property
    def algorithms(self) -> list[str]:
        """All that have runs, the best across problems first."""
        first = self.ranking.ranks.columns if self.ranking else ()
        rest = (sample.label for comparison in self.comparisons for sample in comparison.samples)
        return distinct([*first, *rest])

    @property
    def featured(self) -> list[str]:
        """Those that figures show, the proposed first. Of a large grid: defaults and best."""
        labels = sorted(self.algorithms, key=lambda label: label != self.proposed)
        left_out: set[str] = set()
        for grid in self.manifest.grids if self.is_large_grid else ():
            best_first = [label for label in labels if label in grid.combinations]
            left_out |= set(best_first[4:]) - {grid.default}
        return [label for label in labels if label not in left_out]

    @property
    def lost(self) -> int:
        """The number of runs whose artifacts are gone."""
        samples = (sample for comparison in self.comparisons for sample in comparison.samples)
        return sum(len(one.runs) - len(one.curves) for one in samples if not one.pair.elsewhere)


def _score(run: Result) -> float:
    return np.inf if run.score is None else run.score


def _sample(runs: list[Result], stored: StoredSuite, budget: int) -> Sample:
    curves = []
    for run in runs if not runs[0].pair.elsewhere else ():
        if run.status == "failed":
            curves.append(Curve(run, np.ones(1), np.array([np.inf])))
        elif details := stored.details(run):
            curves.append(_curve(run, details))
    scores = np.array([_score(run) for run in runs])
    progress = np.reshape([one.at(np.ceil(MOMENTS * budget)) for one in curves], (-1, len(MOMENTS)))
    median = runs[scores.argsort(kind="stable")[(len(runs) - 1) // 2]]
    phases = _phases(median, stored)
    return Sample(runs[0].pair, runs, summarise(runs)[0], scores, curves, progress, phases)


def _phases(run: Result, stored: StoredSuite) -> Array:
    details = stored.details(run) if run.pair.settings.horizon == "joint" else None
    if details is None or PHASE_COLUMN not in details.curve:
        return np.empty(0)
    numbers = np.nan_to_num(details.curve[PHASE_COLUMN])
    return details.curve["evaluations"][1:][np.diff(numbers) != 0]


def _curve(run: Result, details: Details) -> Curve:
    curve, goal = details.curve, goal_of(run.pair.settings)
    scores = goal.sign * curve[goal.measure]
    if "violation" in curve:
        scores = np.where(curve["violation"] <= run.pair.settings.tolerance, scores, np.inf)
    return Curve(run, curve["evaluations"], np.append(scores[:-1], _score(run)))  # as assessed


def _standing(samples: list[Sample], tolerance: float) -> dict[str, float]:
    if not samples:
        return {}
    shares = significance.levels([-one.summary.feasible_share for one in samples], 0)
    means = significance.levels([one.mean for one in samples], tolerance)
    labels = [one.label for one in samples]
    return dict(zip(labels, (shares * len(samples) + means).tolist(), strict=True))
