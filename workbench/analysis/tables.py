"""The tables of a suite's report."""

from typing import Any

from workbench.analysis.page import Column, Table, slug
from workbench.analysis.significance import ALPHA, Ranking
from workbench.analysis.study import Comparison, Sample, Study
from workbench.analysis.wording import counted, listed, p_equals, p_value, setting, share, short
from workbench.contracts.claim import Claim
from workbench.files.formatting import number, percent
from workbench.records.fairness import left_unspent

_ALGORITHM, _PROBLEM = Column("algorithm", "Algorithm"), Column("problem", "Problem")
_RECORD = [Column(key, key.capitalize(), str) for key in ("wins", "ties", "losses")]
_two_places = "{:.2f}".format


def summary(comparison: Comparison) -> Table:
    columns = [
        Column("rank", "Rank", str),
        _ALGORITHM,
        *(Column(key, key.capitalize(), number) for key in ("best", "mean", "median", "worst")),
        Column("std", "Std", short),
        Column("gap", "Mean gap", percent if comparison.reference else short),
        Column("igd_plus", "IGD+", short),
        Column("runs", "Runs", str),
        Column("feasible_share", "Feasible", share),
        Column("seconds", "Time (s)", short),
        Column("evaluations", "Spent", "{:,}".format),
        Column("budget", "Budget", "{:,}".format),
    ]
    rows = [_figures(comparison, sample) for sample in comparison.samples]
    budgets = {row["budget"] for row in rows} - {None}
    unspent = any(left_unspent(run) for sample in comparison.samples for run in sample.runs)
    unwanted = {
        "budget": len(budgets) < 2,
        "evaluations": not unspent,
        "igd_plus": "igd_plus" not in comparison.goal.indicators,
    }
    unwanted["rank"] = bool(comparison.withheld)
    columns = [column for column in columns if not unwanted.get(column.key)]
    unit = f" ({comparison.unit})" if comparison.unit else ""
    what = f"The {comparison.goal.wording.measure}{unit}"
    spent = f" after {'at most ' * unspent}{comparison.budget:,} evaluations" * (len(budgets) == 1)
    return Table(
        f"summary-{slug(comparison.label)}",
        f"{what} on {comparison.label}{spent}, over the feasible runs. The gap is to the "
        f"{comparison.reference_name}; the time is the median of one search.",
        columns,
        [[row[column.key] for column in columns] for row in rows],
        bold=() if comparison.withheld else range(len(comparison.leaders)),
    )


def _figures(comparison: Comparison, sample: Sample) -> dict[str, Any]:
    distances = [run.igd_plus for run in sample.feasible if run.igd_plus is not None]
    return {
        **vars(sample.summary),
        "rank": comparison.rank(sample.label) if sample.feasible else None,
        "gap": float(comparison.gap(sample.mean)),
        "igd_plus": sum(distances) / len(distances) if distances else None,
        "budget": None if sample.pair.analytical else sample.pair.budget,
    }


def pairwise(comparison: Comparison) -> Table:
    columns = [
        *(Column("first", "First"), Column("second", "Second")),
        Column("a12", "A12", _two_places),
        *(Column("p_value", "p", p_value), Column("p_holm", "p (Holm)", p_value)),
        Column("winner", "Significantly better"),
    ]
    return Table(
        f"pairwise-{slug(comparison.label)}",
        f"Pairwise tests on {comparison.label}, with Holm's correction. A12 is the chance that a "
        "run of the first beats a run of the second.",
        columns,
        [
            (d.first, d.second, d.effect, d.p_value, d.p_holm, d.winner)
            for d in comparison.pairwise_tests
        ],
        folded=True,
    )


def wins(study: Study) -> Table:
    rows = []
    for label in study.algorithms:
        records = [one.record(label) for one in study.decided if label in one.standing]
        counts = [sum(record[column.key] for record in records) for column in _RECORD]
        firsts = sum(one.rank(label) == 1 for one in study.decided if label in one.standing)
        if records:
            rows.append([label, len(records), firsts, *counts])
    return Table(
        "wins",
        "Wins, ties and losses against every other algorithm on every problem. A win is "
        f"significant at {ALPHA} after Holm's correction; a tie is any other outcome.",
        [_ALGORITHM, Column("problems", "Problems", str), Column("first", "First", str), *_RECORD],
        rows,
    )


def head_to_head(study: Study) -> Table:
    rows = []
    for place, label in enumerate(study.algorithms):
        for rival in study.algorithms[place + 1 :]:
            met = (test for one in study.decided for test in one.pairwise_tests)
            winners = [test.winner for test in met if {test.first, test.second} == {label, rival}]
            if winners:
                rows.append([label, rival, *map(winners.count, (label, None, rival))])
    caption = "Each algorithm against each rival: the problems that it wins, ties and loses."
    columns = [_ALGORITHM, Column("rival", "Rival"), *_RECORD]
    return Table("head-to-head", caption, columns, rows, folded=True)


def ranks(ranking: Ranking) -> Table:
    problems, algorithms = ranking.ranks.shape
    test = "Sign test: "
    if ranking.statistic is not None:
        test = f"Friedman test: chi-squared {ranking.statistic:.2f} "
        test += f"with {counted(algorithms - 1, 'degree')} of freedom, "
    means = ranking.mean_ranks
    return Table(
        "ranks",
        f"Ranks on {problems} problems; ties share the mean of their ranks. "
        f"{test}{p_equals(ranking.p_value)}.",
        [
            *(_ALGORITHM, Column("mean_rank", "Mean rank", _two_places)),
            *(Column(label, label, "{:g}".format) for label in ranking.ranks.index),
        ],
        [[label, float(means[label]), *ranking.ranks[label].tolist()] for label in means.index],
        bold=range(int((means == means.min()).sum())),
    )


def published(study: Study, claims: list[Claim]) -> Table:
    def row(claim: Claim) -> list[Any]:
        comparisons = (one for one in study.comparisons if one.facts.name == claim.problem)
        ours = [sample for comparison in comparisons for sample in comparison.samples]
        method = claim.method.casefold()
        same = [one for one in ours if one.label.casefold() == method]
        same = same or [one for one in ours if one.pair.method.casefold() == method]
        same = same or [one for one in ours if one.pair.analytical and method == "analytical"]
        printed = [claim.problem, claim.where, claim.method, claim.claimed, claim.verdict]
        return [*printed, claim.gap, _least_cost(same), _least_cost(ours)]

    return Table(
        "published",
        f"The costs that {study.manifest.paper} prints, with the audit's verdict and their gap to "
        "the least known cost, beside the least cost of our feasible runs.",
        [
            *(_PROBLEM, Column("where", "Where"), Column("method", "Method")),
            *(Column("claimed", "Published", number), Column("verdict", "Verdict")),
            Column("gap", "Gap", percent),
            Column("ours_same_method", "Ours, same method", number),
            Column("ours_any_method", "Ours, any method", number),
        ],
        [row(claim) for claim in claims],
    )


def _least_cost(samples: list[Sample]) -> float | None:
    costs = (run.cost for sample in samples for run in sample.feasible)
    return min((cost for cost in costs if cost is not None), default=None)


def parameters(study: Study) -> Table:
    uses: dict[tuple[str, str, str], list[str]] = {}
    for pair in study.manifest.pairs:
        if not pair.skip_reason:
            values = (f"{name} = {setting(value)}" for name, value in pair.params.items())
            key = (pair.algorithm, pair.method, ", ".join(values))
            uses.setdefault(key, []).append(pair.problem)
    rows = [
        [
            *key,
            "all" if len(problems) == len(study.comparisons) else listed(problems, len(problems)),
        ]
        for key, problems in uses.items()
    ]
    titles = ("Method", "Parameters", "Problems")
    columns = [_ALGORITHM, *(Column(title.lower(), title) for title in titles)]
    return Table("parameters", "The algorithms and their parameters.", columns, rows)
