"""Costs from the literature beside ours, each with the audit's verdict."""

from collections.abc import Iterator, Sequence
from statistics import fmean
from typing import Any, NamedTuple

from workbench.analysis.comparison import Comparison, Sample, SuiteComparison
from workbench.analysis.page import Column, Items, Part, Section, Table, Text, named
from workbench.analysis.wording import distinct
from workbench.contracts.claim import Claim
from workbench.files.formatting import counted, listed, number, percent

_VERDICTS = Text(
    "Optimal: the cost is the proved optimum. Attainable: a feasible schedule is known that costs "
    "no more. Undecided: the cost is below the best known cost, but not below the lower bound. "
    "Within-tolerance: it is below the bound only by what a small miss of the power balance "
    "explains. Impossible: it is below a proved lower bound. A verdict is about a number under a "
    "stated model, and says nothing about people.",
    "note",
)
#: A longer source is given once under the table, and by its number in the table.
_LONGEST_SOURCE = 30


def published_section(suite: SuiteComparison, paper: list[Claim], own: list[Claim]) -> Section:
    """With the costs of the suite's `paper`, and those in its file `published`."""
    parts = list(_shipped_paper(suite, paper)) if suite.manifest.paper else []
    return Section("Published costs", [*parts, *(_own_file(suite, own) if own else ())])


def _own_file(suite: SuiteComparison, claims: Sequence[Claim]) -> Iterator[Part]:
    names = {one.facts.name for one in suite.comparisons}
    for comparison in suite.comparisons:
        if own := [claim for claim in claims if claim.problem == comparison.facts.name]:
            yield from _problem(comparison, own)
    if others := distinct(claim.problem for claim in claims if claim.problem not in names):
        yield Text(f"The file also has costs for {listed(others)}, which this suite does not run.")
    yield _VERDICTS


class _Row(NamedTuple):
    method: str
    source: str
    cost: float
    mean_cost: float | None
    gap: float | None
    verdict: str
    note: str = ""


def _problem(comparison: Comparison, claims: list[Claim]) -> Iterator[Part]:
    rows = [
        _Row(c.method, source, c.claimed, None, c.gap, c.verdict, c.note)
        for c in sorted(claims, key=lambda claim: -claim.claimed)
        for source in [", ".join(filter(None, [c.paper, c.where]))]
    ]
    ours = [_our_row(sample) for sample in comparison.samples if _least_cost([sample]) is not None]
    rows += sorted(ours, key=lambda row: (row.method == comparison.proposed, -row.cost))
    # Only a cost that some schedule is known to reach can be the best.
    reached = [row for row in rows if row.verdict in ("optimal", "attainable", "feasible")]
    least = min((row.cost for row in reached), default=0.0) + comparison.tolerance
    unit = comparison.facts.units_of_measure.get("cost")
    columns = [
        *named("Method", "Source"),
        *(Column("cost", "Best cost", number), Column("mean_cost", "Mean cost", number)),
        *(Column("gap", "Gap", percent), *named("Verdict", "Note")),
    ]
    caption = (
        f"Published costs{f' ({unit})' * bool(unit)} on {comparison.label} beside those of this "
        "study, with the gap to the least known cost and the audit's verdict. The least cost that "
        "a feasible schedule is known to reach is bold. Budgets differ between studies."
    )
    long = distinct(row.source for row in rows if len(row.source) > _LONGEST_SOURCE)
    notes = distinct(row.note for row in rows if row.note)
    marks = {note: f"({place})" for place, note in enumerate(notes, start=1)}
    marks |= {source: f"[{place}]" for place, source in enumerate(long, start=1)}
    shown = []
    for row in rows:
        verdict = f"{row.verdict} {marks.get(row.note, '')}".strip()
        shown.append(row._replace(source=marks.get(row.source, row.source), verdict=verdict)[:-1])
    yield Table(f"published-{comparison.slug}", caption, columns, rows).printed_with(
        columns=columns[:-1],  # the notes stand below
        rows=shown,
        marked={(at, 2) for at, row in enumerate(rows) if row in reached and row.cost <= least},
        rules=[len(claims)],
        footnotes=[f"{mark} {words}" for words, mark in marks.items()],
    )
    if own := next((row for row in ours if row.method == comparison.proposed), None):
        yield Text(_standing(comparison, own.method, own.cost, claims))


def _our_row(sample: Sample) -> _Row:
    best = min(sample.feasible, key=lambda run: run.cost or 0.0)
    mean = fmean(run.cost or 0.0 for run in sample.feasible)
    gap = best.gap if best.score == best.cost else None
    return _Row(sample.label, "this study", best.cost or 0.0, mean, gap, "feasible")


def _standing(comparison: Comparison, label: str, cost: float, claims: list[Claim]) -> str:
    above = sum(claim.claimed > cost + comparison.tolerance for claim in claims)
    below = [claim for claim in claims if claim.claimed < cost - comparison.tolerance]
    impossible = sum(claim.verdict == "impossible" for claim in below)
    return (
        f"Of {counted(len(claims), 'published cost')} on {comparison.label}, the best cost of "
        f"{label} is lower than {above}, equal to {len(claims) - above - len(below)} and higher "
        f"than {len(below)}."
        + f" The audit finds {impossible} of those lower costs impossible for this system."
        * bool(impossible)
    )


def _shipped_paper(suite: SuiteComparison, claims: Sequence[Claim]) -> Iterator[Part]:
    paper = suite.manifest.paper
    if not claims:
        yield Text(f"No audited figures of {paper} are installed.")
        return
    caption = (
        f"The costs that {paper} prints, with the audit's verdict and their gap to "
        "the least known cost, beside the least cost of our feasible runs."
    )
    columns = [
        *named("Problem", "Where", "Method"),
        *(Column("claimed", "Published", number), *named("Verdict"), Column("gap", "Gap", percent)),
        Column("ours_same_method", "Ours, same method", number),
        Column("ours_any_method", "Ours, any method", number),
    ]
    yield Table("published", caption, columns, [_paper_row(suite, claim) for claim in claims])
    notes = [(f"{c.method} on {c.problem} ({c.where})", c.note) for c in claims if c.note]
    yield from (Items(notes, "note"), _VERDICTS)


def _paper_row(suite: SuiteComparison, claim: Claim) -> list[Any]:
    comparisons = (one for one in suite.comparisons if one.facts.name == claim.problem)
    ours = [sample for comparison in comparisons for sample in comparison.samples]
    method = claim.method.casefold()
    same = [one for one in ours if one.label.casefold() == method]
    same = same or [one for one in ours if one.pair.method.casefold() == method]
    same = same or [one for one in ours if one.pair.analytical and method == "analytical"]
    printed = [claim.problem, claim.where, claim.method, claim.claimed, claim.verdict]
    return [*printed, claim.gap, _least_cost(same), _least_cost(ours)]


def _least_cost(samples: list[Sample]) -> float | None:
    costs = (run.cost for sample in samples for run in sample.feasible)
    return min((cost for cost in costs if cost is not None), default=None)
