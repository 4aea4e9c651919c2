"""The section of a suite's report that is about one problem."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from workbench.analysis import answer, schedule_tables, tables
from workbench.analysis.comparison import Comparison, Solution, SuiteComparison
from workbench.analysis.figures import convergence
from workbench.analysis.figures.schedule import schedule
from workbench.analysis.figures.style import Looks
from workbench.analysis.front_section import FrontReport, final_points
from workbench.analysis.page import Chart, Items, Link, Part, Section, Text, slug
from workbench.analysis.wording import short
from workbench.contracts.schedule import Schedule
from workbench.files.formatting import counted, listed
from workbench.records.runs import Details, Result, grouped


def problem_section(suite: SuiteComparison, comparison: Comparison, looks: Looks) -> Section:
    parts = list(_introduction(comparison))
    if comparison.samples:
        parts.append(tables.summary(comparison))
    parts += schedule_tables.violations(comparison)
    if comparison.pairwise_tests:
        parts.append(tables.pairwise(comparison))
    shown = [sample for sample in comparison.samples if sample.label in looks and sample.feasible]
    if shown:
        shown.sort(key=lambda sample: sample.label != suite.proposed)
        best = comparison.solutions(sample.feasible[0] for sample in shown)
        if is_front := comparison.pairs[0].settings.goal == "front":
            parts += FrontReport(comparison, shown).parts(looks)
        parts += _solution_tables(comparison, best)
        parts += _progress_and_spread(comparison, looks)
        parts += () if is_front else final_points(comparison, shown, looks)
        if comparison.problem:
            parts += schedule_tables.cost_table(comparison, best, comparison.problem)
    parts += _best_schedules(comparison)
    title = suite.titles.get(comparison.label)
    return Section(f"{comparison.label}: {title}" if title else comparison.label, parts)


def _introduction(comparison: Comparison) -> Iterator[Part]:
    facts, settings = comparison.facts, comparison.pairs[0].settings
    if facts.description:
        yield Text(_sentence(facts.description))
    size = counted(facts.dimension, "variable")
    size += f", {counted(facts.hours, 'hour')}" * (facts.hours > 1 or bool(facts.units_of_measure))
    size += ", solved hour by hour" * (settings.horizon == "hourly")
    grids = comparison.stored.manifest.grids  # their own tables say what was skipped
    alone = (p for p in comparison.pairs if not any(p.algorithm in g.combinations for g in grids))
    skipped = grouped((pair.skip_reason, pair.algorithm) for pair in alone if pair.skip_reason)
    items = [
        ("Reference", _reference(comparison)),
        ("Size", size),
        ("Source", facts.source),
        *(("Note", note) for note in facts.notes),
        *((f"Skipped {listed(labels)}", reason) for reason, labels in skipped.items()),
    ]
    yield Items([(term, _sentence(words)) for term, words in items if words], "note")


def _sentence(words: str) -> str:
    return words.strip() and words.strip().removesuffix(".") + "."


def _reference(comparison: Comparison) -> str:
    facts = comparison.facts
    known = "no optimum is known, so gaps are measured from the best feasible result in this suite"
    if facts.upper is not None:
        name = comparison.goal.wording.reference_value.format(comparison.reference_name)
        known = f"the {name} is {answer.quantity(comparison, facts.upper)}"
    if facts.lower is not None and not facts.reference.proven:
        known += f"; the lower bound is {answer.quantity(comparison, facts.lower)}"
    return f"{known} ({facts.method})" if facts.method else known


def _solution_tables(comparison: Comparison, best: list[Solution]) -> Iterator[Part]:
    facts = comparison.facts
    if facts.hours > 1:
        days = (one for one in _subject(comparison) if one.details.supply)
        yield from (schedule_tables.hour_by_hour(comparison, one) for one in days)
    elif best and best[0].details.supply:
        yield schedule_tables.side_by_side(comparison, best)
    elif best and not (facts.units_of_measure or facts.by_error):
        yield schedule_tables.best_solutions(comparison, best)


def _subject(comparison: Comparison) -> list[Solution]:
    """The best run of the proposed method, or else of all. Empty if the store has no schedule."""
    own = comparison.sample(comparison.proposed)
    proposed = own.feasible[:1] if own and not own.pair.elsewhere else []
    return comparison.solutions(proposed or filter(None, [comparison.best_here]))


def _progress_and_spread(comparison: Comparison, looks: Looks) -> Iterator[Chart]:
    label, shown = comparison.label, [one for one in comparison.samples if one.label in looks]
    some = " Of the grid, the best combinations are shown." * comparison.is_large_grid
    views = [(True, "", comparison.distance.name, some)]
    if (comparison.unit or comparison.proposed) and not comparison.by_error:
        line = f" The dashed line is the {comparison.reference_name}."
        is_known = comparison.known is not None
        views.insert(0, (False, "cost-", comparison.measure, line * is_known + some))
    has_phases = any(len(one.phases) for one in shown)
    for as_gap, prefix, measure, note in views if any(one.curves for one in shown) else ():
        note += " Dotted lines mark the phases of a method's median run." * has_phases
        note += " Any inset enlarges the end of the leading curves."
        yield Chart(
            f"{prefix}convergence-{comparison.slug}",
            f"Convergence of the {measure} on {label}: the median of the runs, in a band between "
            f"the quartiles. A curve is drawn where more than half of the runs are feasible.{note}",
            partial(convergence.convergence, comparison=comparison, looks=looks, as_gap=as_gap),
        )
    for as_gap, prefix, measure, note in views:
        yield Chart(
            f"{prefix}spread-{comparison.slug}",
            f"Box plot of the final {measure} of each feasible run on {label}. Boxes show the "
            f"median and the quartiles, and whiskers the range.{note}",
            partial(convergence.spread, comparison=comparison, looks=looks, as_gap=as_gap),
        )


def _best_schedules(comparison: Comparison) -> Iterator[Part]:
    """The figure shows the proposed method's. That and the best of all are written as files."""
    name, problem, units = comparison.slug, comparison.problem, comparison.facts.units_of_measure
    as_text = problem.schedule_csv if problem else Schedule.to_csv
    what = "best point" if comparison.by_error else comparison.goal.wording.best_schedule
    what = what if units else what.replace("schedule", "solution")

    def origin(run: Result) -> str:
        if run.error is not None:
            return f"{run.algorithm}, seed {run.seed}, error {short(run.error)}"
        return f"{run.algorithm}, seed {run.seed}, {answer.quantity(comparison, run.score or 0)}"

    for run, details in _subject(comparison):
        whose = " of the proposed method" * (run.algorithm == comparison.proposed)
        words = f"{what}{whose} on {comparison.label} ({origin(run)})."
        if details.supply:
            caption = f"The {words} {_balance(details, comparison)}".strip()
            draw = partial(schedule, details=details, units=units)
            yield Chart(f"schedule-{name}", caption, draw)
        for plot in problem.plots(details.schedule) if problem else ():
            caption = f"{_sentence(plot.caption)} This is the {words}"
            yield Chart(f"{slug(plot.name)}-{name}", caption, plot.draw)
        if whose:
            yield Link(f"schedules/proposed/{name}.csv", f"the {words}", as_text(details.schedule))
    for run, details in comparison.solutions(filter(None, [comparison.best_here])):
        words = f"the {what} of all algorithms ({origin(run)})."
        yield Link(f"schedules/{name}.csv", words, as_text(details.schedule))
        for file, (folder, words) in comparison.goal.exports.items():
            if file in details.files:
                yield Link(f"{folder}/{name}.csv", words, details.files[file])


def _balance(details: Details, comparison: Comparison) -> str:
    if "demand" not in details.hourly:
        return ""
    demand, loss = details.hourly["demand"].sum(), np.sum(details.hourly.get("loss", 0.0))
    unit = comparison.facts.units_of_measure.get("power", "")
    unit += "h" if unit and comparison.facts.hours > 1 else ""
    losses = f", and the losses are {short(float(loss))} {unit}".rstrip() if loss else ""
    taken = " Power below zero is taken in, as by a battery that charges."
    is_negative = any(power.min() < 0 for power in details.supply.values())
    return f"The demand is {demand:,.6g} {unit}".rstrip() + f"{losses}.{taken * is_negative}"
