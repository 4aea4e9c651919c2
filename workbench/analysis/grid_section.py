"""A grid in a report: an algorithm's sensitivity or ablation, or results by a problem's key."""

from collections import Counter
from collections.abc import Iterator
from functools import partial
from typing import Any, NamedTuple

from workbench.analysis import answer, page, tables
from workbench.analysis.comparison import Comparison, SuiteComparison
from workbench.analysis.figures import grid as figures
from workbench.analysis.figures.style import Looks
from workbench.analysis.page import A12, P_HOLM, Chart, Column, Part, Section, Table, named
from workbench.analysis.significance import PairwiseTest
from workbench.analysis.titles import part_name
from workbench.analysis.wording import (
    assignments,
    listed_in_full,
    ordinal,
    share,
    short,
)
from workbench.files.formatting import counted, listed, number
from workbench.records.fairness import ALPHA
from workbench.records.grids import Grid, value_text

_TEST = f"Wilcoxon rank-sum test with Holm's correction on each problem, at {ALPHA}"
_EFFECTS = {"+": "helps", "=": "no significant effect", "-": "harms"}


class _Ablation(NamedTuple):
    problem: str
    part: str
    other_parts: str
    mean_with: float | None
    mean_without: float | None
    gain: float
    a12: float
    p_holm: float
    effect: str


class GridReport:
    def __init__(self, suite: SuiteComparison, grid: Grid) -> None:
        self._grid, self._slug = grid, suite.slugs[grid.label]
        self._comparisons = [c for c in suite.comparisons if any(map(c.sample, grid.combinations))]
        self._against_default = {one.label: self._default_tests(one) for one in self._comparisons}
        self._ablation = [row for one in self._comparisons for row in self._ablation_rows(one)]

    def section(self) -> Section:
        title = "Ablation" if self._grid.switches else "Parameters"
        return Section(f"{title} of {self._grid.label}", list(self._parts()))

    def sentences(self) -> list[tuple[str, str]]:
        """For each problem a heading and what the grid shows there."""
        say = self._what_each_part_adds if self._grid.switches else self._best_combination
        return [(f"{self._grid.label} on {one.label}", say(one)) for one in self._comparisons]

    def _parts(self) -> Iterator[Part]:
        grid = self._grid
        if self._ablation:
            yield self._ablation_table()
        for one in self._comparisons:
            name = f"grid-{self._slug}-{one.slug}"
            if any(sample.feasible for sample in map(one.sample, grid.combinations) if sample):
                draw, shows = figures.figure_for(grid)
                what = f"The mean {one.distance.name} of {grid.label} on {one.label}"
                caption = f"{what}, over the feasible runs. {shows}"
                yield Chart(name, caption, partial(draw, grid=grid, comparison=one))
            yield self._table(name, one)

    def _default_tests(self, comparison: Comparison) -> dict[str, PairwiseTest]:
        default = self._grid.default
        ran = [label for label in self._grid.combinations if comparison.sample(label)]
        pairs = [(label, default) for label in ran if default and label != default]
        if not pairs or comparison.obstacle(pairs):
            return {}
        return {test.first: test for test in comparison.test(pairs)}

    def _table(self, name: str, comparison: Comparison) -> Table:
        grid, tests = self._grid, self._against_default[comparison.label]
        skipped = {pair.algorithm: pair.skip_reason for pair in comparison.pairs}
        rows = []
        for label in grid.combinations:
            row: dict[str, Any] = {"note": "the defaults" if label == grid.default else ""}
            if skipped[label]:
                row["note"] = f"skipped: {skipped[label]}"
            if sample := comparison.sample(label):
                row |= tables.figures_of(comparison, sample)
            if test := tests.get(label):
                row |= {"p_holm": test.p_holm, "sign": test.sign}
            rows.append(row)
        is_infeasible = any(row.get("feasible_share", 1) < 1 for row in rows)
        columns = [
            *tables.result_columns(comparison, "Best", "Mean", "Worst"),
            *[Column("feasible_share", "Feasible", share, max)] * is_infeasible,
            *[P_HOLM, Column("sign", "Sign", str)] * bool(tests),
            *named("Note") * any(row["note"] for row in rows),
        ]
        caption = (
            f"The {comparison.measure} of {grid.label} on {comparison.label} for each "
            f"combination of {listed(grid.values)}, over the feasible runs."
        ) + (
            " The sign says whether a combination is better than the defaults (+), not "
            f"significantly different (=) or worse (-): {_TEST}."
        ) * bool(tests)
        both = zip(grid.combinations.values(), page.by_key(columns, rows), strict=True)
        cells = [[*values.values(), *row] for values, row in both]
        stub = page.labelled(grid.values, value_text)
        return Table(name, caption, [*stub, *columns], cells, stub=len(stub))

    def _best_combination(self, comparison: Comparison) -> str:
        grid = self._grid
        ran = [one for one in comparison.samples if one.label in grid.combinations]
        if not ran[0].feasible:
            return "no combination ended with a feasible result."
        standings = [comparison.standing[one.label] for one in ran]
        best = assignments(grid.combinations[ran[0].label])
        level = standings.count(standings[0]) - 1
        words = (
            f"the best of {counted(len(ran), 'combination')} is {best}"
            + f", level with {counted(level, 'other')}" * bool(level)
            + f". Its {answer.mean_in_words(comparison, ran[0].mean)}."
        )
        if edges := list(self._edges([one.label for one in ran[: level + 1]])):
            words += f" The best lies at the edge of the grid in {listed(edges)}."
        if grid.default in comparison.standing:
            place = 1 + sum(other < comparison.standing[grid.default] for other in standings)
            words += f" The defaults come {ordinal(place)}."
        if tests := self._against_default[comparison.label]:
            signs = Counter(test.sign for test in tests.values())
            words += (
                f" Against the defaults, the others have {counted(signs['+'], 'significant win')} "
                f"and {counted(signs['-'], 'significant loss')}."
            )
        return words

    def _edges(self, best: list[str]) -> Iterator[str]:
        """The numeric parameters whose least or greatest value all these combinations have."""
        for name, values in self._grid.values.items():
            if len(values) > 2 and all(type(value) in (int, float) for value in values):
                taken = {self._grid.combinations[label][name] for label in best}
                if taken in ({min(values)}, {max(values)}):
                    yield name

    def _ablation_rows(self, comparison: Comparison) -> Iterator[_Ablation]:
        """Each part is taken out of the full method, and put alone into the method with none."""
        grid = self._grid
        contexts: dict[tuple[str, str], tuple[str, str]] = {}
        for part in grid.switches:
            for others, parts in (("all on", set(grid.switches)), ("all off", {part})):
                pair = (grid.with_switches_on(parts), grid.with_switches_on(parts - {part}))
                if all(map(comparison.sample, pair)):
                    contexts.setdefault(pair, (part, others))
        is_withheld = not contexts or comparison.obstacle(list(contexts))
        for test in comparison.test(list(contexts)):
            on, off = comparison.sample(test.first), comparison.sample(test.second)
            assert on and off
            part, others = contexts[test.first, test.second]
            means = on.summary.mean, off.summary.mean, off.mean - on.mean
            effect = "no verdict" if is_withheld else _EFFECTS[test.sign]
            yield _Ablation(
                comparison.label, part, others, *means, test.effect, test.p_holm, effect
            )

    def _ablation_table(self) -> Table:
        columns = [
            *named("Problem", "Part"),
            *named("Other parts") * (len(self._grid.switches) > 1),
            *named("Mean with", "Mean without", show=number),
            *(Column("gain", "Gain", short), A12, P_HOLM, Column("effect", "Effect")),
        ]
        caption = (
            f"What each part of {self._grid.label} adds: the mean of the feasible runs with the "
            "part and without it. A gain above 0 is an improvement. A12 is the chance that a run "
            f"with the part beats a run without it. The effect is by the {_TEST}."
        )
        rows = page.by_key(columns, (row._asdict() for row in self._ablation))
        rules = page.where_it_changes([row.problem for row in self._ablation])
        records = Table(f"grid-{self._slug}-ablation", caption, columns, rows, rules=rules)
        return records.printed_with(rows=[[on, part_name(part), *rest] for on, part, *rest in rows])

    def _what_each_part_adds(self, comparison: Comparison) -> str:
        rows = [row for row in self._ablation if row.problem == comparison.label]
        rows = [row for row in rows if row.other_parts == "all on"]
        if not rows or rows[0].effect == "no verdict":
            return f"there is no verdict on the parts, but {self._best_combination(comparison)}"
        verbs = {"helps": "helps significantly", "harms": "harms significantly"}
        clauses = (
            f"{part_name(row.part)} {verbs.get(row.effect, 'has no significant effect')}"
            for row in rows
        )
        return f"in the full method, {listed_in_full(clauses)}."


def problem_grid_section(suite: SuiteComparison, grid: Grid, looks: Looks) -> Section:
    each = [one for one in suite.comparisons if one.label in grid.combinations]
    labels = [label for label in suite.featured if any(one.sample(label) for one in each)]
    rows: list[list[Any]] = []
    marked = set()
    for one in each:
        row = [*grid.combinations[one.label].values(), None if one.by_error else one.known]
        marked |= {(len(rows), at) for at, k in enumerate(labels, len(row)) if k in one.winners}
        rows.append(row + [own.summary.mean if own else None for own in map(one.sample, labels)])
    show, keys, name = each[0].in_table, listed(grid.values), f"grid-{suite.slugs[grid.label]}"
    what = f"The mean {each[0].measure} of the feasible runs on {grid.label}"
    caption = (
        f"{what}, for each value of {keys}. The reference is the proved optimum or else the best "
        "known result. Where there is a verdict, the best mean is bold."
    )
    stub = page.labelled(grid.values, value_text)
    columns = [*stub, Column("reference", "Reference", show), *page.labelled(labels, show)]
    table = Table(name, caption, columns, rows, marked=marked, stub=len(stub))
    draw = partial(figures.against_key, grid=grid, comparisons=each, looks=looks)
    chart = Chart(name, f"{what}, against {keys}. The dashed line is the reference.", draw)
    title = f"{suite.titles.get(grid.label, grid.label)} by {keys}"
    return Section(title, [table, *[chart] * any(one.best for one in each)])
