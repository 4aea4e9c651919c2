"""The tables that reviewers ask for: success rates, intervals, and tests against one method."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from workbench.analysis import significance
from workbench.analysis.comparison import Comparison, Sample, SuiteComparison
from workbench.analysis.page import RUNS, Column, Table, named, where_it_changes
from workbench.analysis.tables import Block, in_blocks
from workbench.analysis.wording import p_value, share, short, two_places
from workbench.files.formatting import listed, number, scientific
from workbench.records.fairness import ALPHA

#: A method leans on the origin if a shift multiplies its median error by this much ...
_MANY_TIMES = 100
#: ... on at least this share of the functions that also ran shifted.
_MANY_FUNCTIONS = 1 / 3


def success(suite: SuiteComparison) -> Table | None:
    rows, blocks = [], []
    for one in (one for one in suite.comparisons if one.best):
        cells: dict[str, dict[str, str]] = {}
        for target in one.distance.main_targets:
            name = f"{one.distance.name.capitalize()} {one.distance.in_words(target)}"
            for sample in one.samples:
                successes, cost = _success(one, sample, target)
                runs, rate = len(sample.runs), successes / len(sample.runs)
                words = share(rate) + (f" ({cost:,.0f})" if cost else "")
                cells.setdefault(name, {})[sample.label] = words
                rows.append([one.label, sample.label, target, runs, successes, rate, cost])
        blocks.append(Block(one.label, cells))
    columns = [
        *(*named("Problem", "Algorithm"), *named("Target", show=short)),
        *(*named("Runs", "Successes", show=str), *named("Success rate", show=share)),
        *named("Expected evaluations", show="{:,.0f}".format),
    ]
    caption = (
        "The share of runs that reach each target, and in brackets the expected evaluations to "
        "reach it: those that all runs spent until they reached it or ended, divided by the runs "
        "that reached it."
    )
    if unknown := [one.label for one in suite.comparisons if one.best and one.facts.upper is None]:
        caption += f" On {listed(unknown)} the gap is to the best run, as no optimum is known."
    records = Table("success", caption, columns, rows, folded=True)
    return in_blocks(records, suite.featured, blocks) if rows else None


def _success(comparison: Comparison, sample: Sample, target: float) -> tuple[int, float | None]:
    """The runs that reach the target, and COCO's expected running time, which needs every curve."""
    successes = int((comparison.distance.of(sample.scores) <= target).sum())
    spent = 0.0
    for curve in sample.curves:
        hits = curve.evaluations[comparison.distance.of(curve.scores) <= target]
        is_success = comparison.distance.of(curve.scores[-1]) <= target
        spent += hits[0] if is_success else curve.run.evaluations or sample.pair.budget
    is_known = successes and len(sample.curves) == len(sample.runs)
    return successes, float(spent / successes) if is_known else None


def intervals(suite: SuiteComparison) -> Table:
    rows = []
    for one in suite.comparisons:
        for sample in (sample for sample in one.samples if sample.feasible):
            values = np.array([run.value for run in sample.feasible], dtype=float)
            mean = [sample.summary.mean, *significance.mean_interval(values)]
            median = [sample.summary.median, *significance.median_interval(values)]
            rows.append([one.label, sample.label, len(values), *mean, *median])
    show = scientific if all(one.by_error for one in suite.comparisons) else number
    titles = ("Mean", "Mean low", "Mean high", "Median", "Median low", "Median high")
    caption = (
        "The mean and the median of the feasible runs, each with the low and the high end of its "
        "95 % confidence interval: Student's for the mean, and for the median the one from the "
        "order of the runs, which needs 6 of them."
    )
    columns = [*named("Problem", "Algorithm"), RUNS, *named(*titles, show=show)]
    rules = where_it_changes([row[0] for row in rows])
    return Table("intervals", caption, columns, rows, folded=True, rules=rules, stub=2)


def control(suite: SuiteComparison) -> Table | None:
    """Against the proposed method, or else against the one that ranks first."""
    ranking = suite.ranking
    chosen = suite.proposed or (ranking and str(ranking.ranks.columns[0]))
    if not ranking or not chosen or chosen not in ranking.ranks:
        return None
    post_hoc = significance.against_control(ranking, chosen)
    tests = [
        significance.signed_ranks([_lead(one, chosen, rival) for one in suite.decided])
        for rival in post_hoc.index
    ]
    corrected = significance.holm([test.p_value for test in tests])
    rows = [
        [rival, float(ranking.mean_ranks[rival]), *test, float(p_holm), *post_hoc.loc[rival]]
        for rival, test, p_holm in zip(post_hoc.index, tests, corrected, strict=True)
    ]
    columns = [
        *(*named("Rival"), *named("Mean rank", show=two_places)),
        *(Column("r_plus", "R+", "{:g}".format), Column("r_minus", "R-", "{:g}".format)),
        *(Column("p_wilcoxon", "p", p_value), Column("p_wilcoxon_holm", "p (Holm)", p_value)),
        *(Column("z", "z", two_places), Column("p_friedman", "p of z", p_value)),
        Column("p_friedman_holm", "p of z (Holm)", p_value),
    ]
    caption = (
        f"{chosen}, with a mean rank of {ranking.mean_ranks[chosen]:.2f}, against each rival over "
        f"{len(suite.decided)} problems, by Wilcoxon's signed-rank test of the mean results (R+, "
        f"R-, p) and Friedman's post-hoc test (z). It is significantly better if p (Holm) is below "
        f"{ALPHA}, and R+ is above R- or z is above 0."
    )
    return Table("control", caption, columns, rows, folded=True)


def _lead(comparison: Comparison, label: str, rival: str) -> float:
    """A greater share of feasible runs outweighs any difference of the means."""
    own, other = comparison.sample(label), comparison.sample(rival)
    assert own and other
    if shares := own.summary.feasible_share - other.summary.feasible_share:
        return math.copysign(math.inf, shares)
    is_tie = comparison.standing[label] == comparison.standing[rival]
    return 0.0 if is_tie else other.mean - own.mean


class _Shift(NamedTuple):
    problem: str
    algorithm: str
    median_error: float
    median_error_shifted: float
    is_much_worse: bool


def _shifts(suite: SuiteComparison) -> Iterator[_Shift]:
    """For each function that also ran under the name NAME-shifted."""
    by_name = {one.facts.name: one for one in suite.comparisons if one.by_error}
    for name, plain in by_name.items():
        shifted = by_name.get(f"{name}-shifted")
        for own in plain.samples:
            other = shifted.sample(own.label) if shifted else None
            if other and own.summary.median is not None and other.summary.median is not None:
                before, after = own.summary.median, other.summary.median
                # The runs must also lie apart, or one lucky half of them would decide.
                is_apart = (own.scores[:, None] < other.scores).mean() >= 0.9
                is_far = after >= _MANY_TIMES * max(before, plain.tolerance)
                yield _Shift(plain.label, own.label, before, after, bool(is_apart and is_far))


def origin(suite: SuiteComparison) -> Table:
    rows = [[*one[:-1], "yes" if one.is_much_worse else "no"] for one in _shifts(suite)]
    errors = named("Median error", "Median error shifted", show=scientific)
    columns = [*named("Problem", "Algorithm"), *errors, *named("Much worse")]
    caption = (
        "The median error before and after the optimum is shifted. A method is much worse if its "
        f"error grows {_MANY_TIMES} times or more, and it loses nine in ten pairs of runs."
    )
    return Table("origin", caption, columns, rows, folded=True, stub=2)


def origin_notices(suite: SuiteComparison) -> Iterator[str]:
    shifts = list(_shifts(suite))
    for label in suite.algorithms:
        own = [one for one in shifts if one.algorithm == label]
        worse = [one.problem for one in own if one.is_much_worse]
        if worse and len(worse) >= _MANY_FUNCTIONS * len(own):
            yield (
                f"{label} is good only where the optimum is at the origin: a shift makes its error "
                f"at least {_MANY_TIMES} times larger on {len(worse)} of {len(own)} functions "
                f"({listed(worse, 4)}). Judge it by the shifted functions."
            )
