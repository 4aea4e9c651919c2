"""The tables of a suite's report."""

import dataclasses
import itertools
from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple

from workbench.analysis.comparison import Comparison, Sample, SuiteComparison
from workbench.analysis.page import (
    A12,
    P_HOLM,
    P_VALUE,
    RUNS,
    Column,
    Table,
    by_key,
    labelled,
    named,
)
from workbench.analysis.significance import Ranking
from workbench.analysis.wording import p_equals, share, short, two_places
from workbench.contracts.bound import ERROR_TOLERANCE
from workbench.files.formatting import scientific
from workbench.records.fairness import ALPHA, left_unspent

_ALGORITHM = Column("algorithm", "Algorithm")
_ZERO = f"An error of up to {ERROR_TOLERANCE:g} counts as 0."
#: With more problems, a table has a row for each, and not a column.
MANY_PROBLEMS = 10
RECORD = named("Wins", "Ties", "Losses", show=str)


def result_columns(comparison: Comparison, *titles: str) -> list[Column]:
    """These figures of a sample's results, then their spread and their mean gap."""
    return [
        *named(*titles, show=comparison.in_table, best=min if comparison.goal.sign > 0 else max),
        Column("std", "Std", scientific if comparison.by_error else short, min),
        *[Column("gap", "Mean gap", comparison.distance.in_table, min)] * (not comparison.by_error),
    ]


def summary(comparison: Comparison) -> Table:
    rows = [figures_of(comparison, sample) for sample in comparison.samples]
    budgets = {row["budget"] for row in rows} - {None}
    is_unspent = any(map(left_unspent, comparison.runs))
    is_all_feasible = all(row["feasible_share"] == 1 for row in rows)
    columns = [
        *[Column("rank", "Rank", str)] * (not comparison.withheld),
        _ALGORITHM,
        *result_columns(comparison, "Best", "Mean", "Median", "Worst"),
        *[Column("igd_plus", "IGD+", short, min)] * ("igd_plus" in comparison.goal.indicators),
        RUNS,
        Column("feasible_share", "Feasible", share, None if is_all_feasible else max),
        Column("seconds", "Time (s)", short, min),
        *[Column("budget", "Budget", "{:,}".format)] * (len(budgets) > 1),
        *[Column("evaluations", "Spent", "{:,}".format)] * is_unspent,
    ]
    if len(budgets) > 1:  # no value is the best of unequal efforts
        columns = [dataclasses.replace(column, best=None) for column in columns]
    origin = f"The gap is measured from the {comparison.reference_name}."
    origin = _ZERO if comparison.by_error else origin
    is_known = all(sample.pair.budget for sample in comparison.samples)
    effort = f" after {'at most ' * is_unspent}{comparison.budget:,} evaluations" * is_known
    caption = (
        f"The {comparison.measure} on {comparison.label}{effort * (len(budgets) == 1)}, over the "
        f"feasible runs. {origin} "
        f"The time{' and the evaluations spent are medians' if is_unspent else ' is a median'}."
    ) + " The best value of each column is bold." * (len(budgets) < 2 <= len(rows))
    name = f"summary-{comparison.slug}"
    return Table(name, caption, columns, by_key(columns, rows), folded=comparison.is_large_grid)


def figures_of(comparison: Comparison, sample: Sample) -> dict[str, Any]:
    distances = [run.igd_plus for run in sample.feasible if run.igd_plus is not None]
    return {
        **vars(sample.summary),
        "rank": comparison.rank(sample.label) if sample.feasible else None,
        "gap": float(comparison.distance.of(sample.mean)),
        "igd_plus": sum(distances) / len(distances) if distances else None,
        "budget": None if sample.pair.analytical else sample.pair.budget or None,
    }


def pairwise(comparison: Comparison) -> Table:
    caption = (
        f"Pairwise tests on {comparison.label}, with {_holm(comparison.proposed)}. A12 is the "
        "chance that a run of the first beats a run of the second."
    )
    winner = Column("winner", "Significantly better")
    columns = [*named("First", "Second"), A12, P_VALUE, P_HOLM, winner]
    rows = [(*dataclasses.astuple(test), test.winner) for test in comparison.pairwise_tests]
    return Table(f"pairwise-{comparison.slug}", caption, columns, rows, folded=True)


def _holm(proposed: str | None) -> str:
    apart = f", apart for the pairs with {proposed} and for the others" if proposed else ""
    return f"Holm's correction over the pairs on a problem{apart}"


def wins(suite: SuiteComparison) -> Table:
    rows = []
    for label in suite.algorithms:
        if records := [record for one in suite.comparisons if (record := one.record(label))]:
            counts = [sum(record[column.key] for record in records) for column in RECORD]
            firsts = sum(one.rank(label) == 1 for one in suite.decided if label in one.standing)
            rows.append([label, len(records), firsts, *counts])
    caption = (
        "Wins, ties and losses against every other algorithm on every problem. A win is "
        f"significant at {ALPHA} after {_holm(suite.proposed)}. Any other outcome is a tie."
    )
    columns = [_ALGORITHM, *named("Problems", "First", show=str), *RECORD]
    return Table("wins", caption, columns, rows)


def head_to_head(suite: SuiteComparison) -> Table:
    rows, met = [], [test for one in suite.comparisons for test in one.pairwise_tests]
    for label, rival in itertools.combinations(suite.algorithms, 2):
        if winners := [test.winner for test in met if {test.first, test.second} == {label, rival}]:
            rows.append([label, rival, *map(winners.count, (label, None, rival))])
    caption = "Each algorithm against each rival: the problems that it wins, ties and loses."
    columns = [_ALGORITHM, Column("rival", "Rival"), *RECORD]
    return Table("head-to-head", caption, columns, rows, folded=True)


def ranks(ranking: Ranking, folded: bool) -> Table:
    problems, algorithms = ranking.ranks.shape
    statistic = "" if ranking.statistic is None else f"statistic {ranking.statistic:.2f}, "
    means = ranking.mean_ranks
    caption = (
        f"Ranks on {problems} problems; ties share the mean of their ranks. "
        f"{ranking.test_name.capitalize()}: {statistic}{p_equals(ranking.p_value)}."
    )
    columns = [_ALGORITHM, Column("mean_rank", "Mean rank", two_places, min)]
    columns += labelled(ranking.ranks.index, "{:g}".format, min)
    rows = [[label, float(means[label]), *ranking.ranks[label].tolist()] for label in means.index]
    wide = Table("ranks", caption, columns, rows, folded=folded)
    if problems <= max(MANY_PROBLEMS, algorithms):
        return wide
    each = [(str(label), own, "{:g}") for label, own in ranking.ranks.iterrows()]
    blocks = [
        Block(label, {"": dict(own.map(form.format))}, list(own.index[own == own.min()]))
        for label, own, form in [*each, ("Mean rank", means, "{:.2f}")]
    ]
    return dataclasses.replace(in_blocks(wide, list(means.index), blocks), rules=[problems])


class Block(NamedTuple):
    """A problem's rows in a table that has a column for each algorithm."""

    title: str
    #: By the name of a row, the text of each algorithm.
    rows: Mapping[str, Mapping[str, str]]
    #: The algorithms that are bold in the first row.
    best: Collection[str] = ()


def in_blocks(records: Table, labels: Sequence[str], blocks: Sequence[Block]) -> Table:
    """The layout that journals print. CSV and Excel get the `records`."""
    stub = [Column("problem", "Problem"), *[Column("figure", "")] * any(blocks[0].rows)]
    rows: list[list[str]] = []
    marked, rules = set(), []
    for block in blocks:
        marked |= {(len(rows), at) for at, one in enumerate(labels, len(stub)) if one in block.best}
        for place, (name, cells) in enumerate(block.rows.items()):
            names = ["" if place else block.title, name][: len(stub)]
            rows.append([*names, *(cells.get(label, "") for label in labels)])
        rules.append(len(rows))
    columns = [*stub, *labelled(labels, str)]
    return records.printed_with(
        columns=columns, rows=rows, marked=marked, rules=rules, stub=len(stub)
    )


def errors(suite: SuiteComparison) -> Table | None:
    """The table that a paper prints for benchmark functions."""
    functions = [one for one in suite.comparisons if one.by_error and one.samples]
    if len(functions) < 2 or suite.is_large_grid:
        return None
    blocks, rows = [], []
    for one in functions:
        found = [sample.summary for sample in map(one.sample, suite.featured) if sample]
        means = {own.algorithm: scientific(own.mean) for own in found}
        spreads = {own.algorithm: scientific(own.std) for own in found}
        blocks.append(Block(one.label, {"Mean": means, "Std": spreads}, one.winners))
        rows += [[one.label, own.algorithm, own.mean, own.std] for own in found]
    caption = (
        f"The mean and the standard deviation of the error f - f*. {_ZERO} "
        "Where there is a verdict, the best mean is bold."
    )
    columns = [*named("Problem", "Algorithm"), *named("Mean", "Std", show=scientific)]
    return in_blocks(Table("errors", caption, columns, rows), suite.featured, blocks)
