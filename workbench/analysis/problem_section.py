"""The section of a suite's report that is about one problem."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from workbench.analysis import answer, tables
from workbench.analysis.figures import gaps
from workbench.analysis.figures.schedule import schedule
from workbench.analysis.figures.style import Looks
from workbench.analysis.figures.tradeoff import cost_and_emission
from workbench.analysis.page import Chart, Items, Link, Part, Section, Text, slug
from workbench.analysis.study import Comparison
from workbench.analysis.wording import counted, listed, short
from workbench.contracts.arrays import Array
from workbench.contracts.problem import Problem
from workbench.records.runs import Details
from workbench.running.stored_suite import StoredSuite


def problem_section(
    comparison: Comparison, stored: StoredSuite, looks: Looks, reference_front: Array | None
) -> Section:
    parts = list(_introduction(comparison))
    if comparison.samples:
        parts.append(tables.summary(comparison))
    if comparison.pairwise_tests:
        parts.append(tables.pairwise(comparison))
    if comparison.best:
        parts += _gaps(comparison, looks)
        parts += _trade_off(comparison, stored, looks, reference_front)
        if details := stored.details(comparison.best):
            parts += _best_schedule(comparison, details, stored.problems.get(comparison.label))
    return Section(comparison.label, parts)


def _introduction(comparison: Comparison) -> Iterator[Part]:
    facts, settings = comparison.facts, comparison.pairs[0].settings
    size = f"{counted(facts.dimension, 'variable')}, {counted(facts.hours, 'hour')}"
    if facts.description:
        yield Text(_sentence(facts.description))
    constraints = "repair" if settings.constraints == "repair" else f"penalty {settings.penalty:g}"
    rules = (
        f"constraints by {constraints}, {settings.horizon} horizon, {settings.scale} scale, "
        f"feasible within {settings.tolerance:g} {facts.units_of_measure.get('power', '')}"
    )
    skipped: dict[str, list[str]] = {}
    for pair in comparison.pairs:
        if pair.skip_reason:
            skipped.setdefault(pair.skip_reason, []).append(pair.algorithm)
    items = [
        ("Reference", _reference(comparison)),
        ("Rules", f"{size}, {rules}"),
        ("Source", facts.source),
        *(("Note", note) for note in facts.notes),
        *((f"Skipped {listed(labels)}", reason) for reason, labels in skipped.items()),
    ]
    yield Items([(term, _sentence(words)) for term, words in items if words], "note")


def _sentence(words: str) -> str:
    return words.strip() and words.strip().removesuffix(".") + "."


def _reference(comparison: Comparison) -> str:
    facts = comparison.facts
    if facts.upper is None:
        known = "none is known, so gaps are to the best run here"
    else:
        name = comparison.goal.wording.reference_value.format(comparison.reference_name)
        known = f"the {name} is {answer.quantity(comparison, facts.upper)}"
    if facts.lower is not None and not facts.reference.proven:
        known += f"; nothing feasible is below {answer.quantity(comparison, facts.lower)}"
    return f"{known} ({facts.method})" if facts.method else known


def _gaps(comparison: Comparison, looks: Looks) -> Iterator[Chart]:
    label = comparison.label
    if any(len(sample.progress) for sample in comparison.samples):
        yield Chart(
            f"convergence-{slug(label)}",
            f"Convergence on {label}: the median of the runs, in a band between the quartiles. "
            "A curve is drawn where more than half of the runs are feasible.",
            partial(gaps.convergence, comparison=comparison, looks=looks),
        )
    yield Chart(
        f"spread-{slug(label)}",
        f"The final result of each feasible run on {label}. Boxes show the median and the "
        "quartiles, and whiskers the range.",
        partial(gaps.spread, comparison=comparison, looks=looks),
    )


def _trade_off(
    comparison: Comparison, stored: StoredSuite, looks: Looks, reference: Array | None
) -> Iterator[Chart]:
    goal, units = comparison.goal, comparison.facts.units_of_measure
    points = {
        sample.label: rows
        for sample in comparison.samples
        if (rows := goal.trade_off(sample.feasible, stored.details)) is not None
    }
    if points:
        yield Chart(
            f"{goal.wording.trade_off_name}-{slug(comparison.label)}",
            goal.wording.trade_off_caption.format(comparison.label)
            + " The black line is the reference front." * (reference is not None),
            partial(
                cost_and_emission, points=points, units=units, looks=looks, reference=reference
            ),
        )


def _best_schedule(
    comparison: Comparison, details: Details, problem: Problem | None
) -> Iterator[Part]:
    best, name, units = comparison.best, slug(comparison.label), comparison.facts.units_of_measure
    assert best and best.score is not None
    origin = f"{best.algorithm}, seed {best.seed}, {answer.quantity(comparison, best.score)}"
    what = comparison.goal.wording.best_schedule
    if details.supply:
        caption = f"The {what} on {comparison.label} ({origin}). {_balance(details, comparison)}"
        yield Chart(
            f"schedule-{name}", caption.strip(), partial(schedule, details=details, units=units)
        )
    for plot in problem.plots(details.schedule) if problem else ():
        caption = f"{_sentence(plot.caption)} This is the {what} on {comparison.label} ({origin})."
        yield Chart(f"{slug(plot.name)}-{name}", caption, plot.draw)
    yield Link(f"schedules/{name}.csv", f"the {what} ({origin}).", details.schedule.to_csv())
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
