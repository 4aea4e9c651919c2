"""A tuning study's report: whether it helped, how it went, and the line to paste into a suite."""

import re
from collections import Counter
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from workbench.analysis import page
from workbench.analysis.figures import tuning
from workbench.analysis.page import RUNS, Chart, Column, Items, Part, Section, Table, Text, named
from workbench.analysis.publishing import Report, publish
from workbench.analysis.wording import setting, share, short
from workbench.contracts.parameters import Parameter
from workbench.files.formatting import counted, listed, number, percent, scientific
from workbench.searching.search import goal_of
from workbench.tracking import redact
from workbench.tuning.outcome import TuningResult
from workbench.tuning.space import plain_value, plain_values, stored_choices
from workbench.tuning.validation import Validation

_MOST_FAULTS = 5
_TRIAL = Column("trial", "Trial", str)


def write_tuning_report(tuned: TuningResult, out: str | Path | None) -> Report:
    """Write the report into the folder `out`, by default `STUDY-report`."""
    effort = (
        f"{counted(len(tuned.trials), 'trial')} on {listed(tuned.problems)}, each of up to "
        f"{counted(tuned.seeds, 'seed')} a problem at {tuned.budget:,} evaluations"
    )
    sections = [
        Section("The answer", list(_answer(tuned))),
        Section("Validation", list(_validation(tuned))),
        Section("History", list(_history(tuned))),
        Section("Parameters", list(_parameters(tuned))),
        Section("Use it in a suite", list(_line(tuned))),
    ]
    content = page.Page(f"Tuning of {tuned.algorithm}", effort, [s for s in sections if s.parts])
    folder = out or re.sub(r"[^\w.-]+", "-", tuned.study).lstrip(".") + "-report"
    files = publish(content, Path(folder).expanduser())
    return Report(tuned.study, files[0], [_verdict(tuned)], tuned.notices, files, content)


def _verdict(tuned: TuningResult) -> str:
    if tuned.validation.runs:
        return tuned.validation.verdict
    return (
        f"Trial {tuned.best.number} has the best score, but the study has no validation, so that "
        "may be luck. `workbench tune` validates it."
    )


def _answer(tuned: TuningResult) -> Iterator[Part]:
    yield Text(_verdict(tuned), "lead")
    if tuned.held_out:
        others = listed(one.problem for one in tuned.held_out.problems)
        yield Text(f"The parameters were also tried on {others}. {tuned.held_out.verdict}")
    faults = Counter(redact(t.reason or "") for t in tuned.trials if t.state == "failed")
    lines = [f"{counted(n, 'trial')} failed: {why}" for why, n in faults.most_common(_MOST_FAULTS)]
    yield Items([("", line) for line in [*tuned.notices, *lines]], "warning")
    defaults, best, rows = plain_values(tuned.trials[0].params), plain_values(tuned.best.params), []
    for one in tuned.space:
        values = defaults.get(one.name, plain_value(one.default)), best[one.name]
        rows.append([one.name, _tried(one, tuned), *values, tuned.importance.get(one.name)])
    rows += [[name, "fixed", None, plain_value(value), None] for name, value in tuned.fixed.items()]
    columns = [
        *(*named("Parameter", "Searched"), *named("Default", show=setting)),
        Column("tuned", "Tuned" if tuned.validation.improved else "Best trial", setting),
        Column("importance", "Importance", share),
    ]
    trial = f"the chosen trial, number {tuned.best.number}"
    yield Table("parameters", f"The parameters of {tuned.algorithm} in {trial}.", columns, rows)


def _tried(parameter: Parameter, tuned: TuningResult) -> str:
    """A range may have been widened after the last trial that could have used it."""
    values = [trial.params[parameter.name] for trial in tuned.trials]
    if parameter.choices is not None:
        names = zip(parameter.choices, stored_choices(parameter), strict=True)
        return ", ".join(str(name) for choice, name in names if choice in values)
    return f"{min(values):g} to {max(values):g}{', log scale' * parameter.log}"


def _validation(tuned: TuningResult) -> Iterator[Part]:
    if not tuned.validation.runs:
        return
    what = goal_of(tuned.settings).wording.measure
    yield _comparison("validation", tuned.validation, what, "the problems that were tuned on")
    if tuned.held_out:
        yield _comparison("held-out", tuned.held_out, what, "problems that were not tuned on")
    yield Text(
        "p is from a two-sided Wilcoxon signed-rank test, with runs paired by problem and seed. "
        "A is Vargha and Delaney's effect size: the chance that a tuned run beats a default one. "
        "The gain is the mean difference of the pairs, with Student's interval. A difference does "
        "not matter if two one-sided tests show it to be less than one standard deviation of the "
        "runs.",
        "note",
    )


def _comparison(name: str, validation: Validation, what: str, where: str) -> Table:
    errors = [one.problem for one in validation.problems if one.default.error is not None]
    has_gaps = len(errors) < len(validation.problems)
    if errors:
        what = f"{what} (on {listed(errors)}, the error f - f*)" if has_gaps else "error f - f*"
    columns = [
        *named("Problem", "Parameters"),
        *named("Best", "Mean", "Median", "Worst", show=number if has_gaps else scientific),
        Column("std", "Std", short),
        *[Column("gap", "Median gap", percent)] * has_gaps,
        Column("feasible_share", "Feasible", share),
    ]
    rows = (
        {"problem": one.problem, "parameters": kind, **vars(side)}
        for one in validation.problems
        for kind, side in (("default", one.default), ("tuned", one.tuned))
    )
    seeds = f"{counted(validation.runs, 'seed')} that the tuner never saw"
    caption = f"The {what} of the feasible runs, on {where} and {seeds}."
    return Table(name, caption, columns, page.by_key(columns, rows))


def _history(tuned: TuningResult) -> Iterator[Part]:
    states = Counter(trial.state for trial in tuned.trials)
    saved = tuned.runs_without_pruning - tuned.runs
    yield Text(
        f"Trials: {listed(f'{count} {state}' for state, count in states.items())}. They took "
        f"{counted(tuned.runs, 'run')}, and pruning saved {saved:,}. A score is a mean over runs: "
        "0 is the reference cost, about 0.5 the defaults, and 1 or more an infeasible run."
    )
    yield Chart(
        "history",
        "The score of each trial. That of a pruned trial is over its first seeds only. The best "
        "score flatters, since it was picked: trust the validation.",
        partial(tuning.history, tuned=tuned),
    )
    if tuned.finalists:
        caption = (
            "The leading trials raced again on new seeds, and the first was chosen. The weaker "
            "ones left the race early, so they have fewer runs."
        )
        columns = [_TRIAL, Column("study_score", "Score as a trial", short)]
        columns += [Column("score", "Score in the race", short), RUNS]
        rows = [[f.trial, tuned.trials[f.trial].score, f.score, f.runs] for f in tuned.finalists]
        yield Table("finalists", caption, columns, rows)
    names = [parameter.name for parameter in tuned.space]
    columns = [_TRIAL, Column("state", "State"), Column("score", "Score", short), RUNS]
    columns += [Column(f"param_{name}", name, setting) for name in names]
    every = [
        [t.number, t.state, t.score, len(t.scores), *(plain_value(t.params[n]) for n in names)]
        for t in tuned.trials
    ]
    chosen = {(tuned.best.number, at) for at in range(len(columns))}
    yield Table("trials", "Every trial.", columns, every, folded=True, marked=chosen)


def _parameters(tuned: TuningResult) -> Iterator[Part]:
    if tuned.importance:
        caption = "Parameter importance: each one's share of the variance of the score, by fANOVA."
        yield Chart("importance", caption, partial(tuning.importance, tuned=tuned))
    else:
        yield Text("No importance is given: the trials are too few, or all score alike.", "note")
    caption = "Slices: the score against each parameter, while the others vary too."
    yield Chart("slices", caption, partial(tuning.slices, tuned=tuned))
    if len(tuned.space) < 2:
        yield Text("A landscape needs two parameters, and only one was tuned.", "note")
        return
    across, up, *_ = sorted(tuned.space, key=lambda one: -tuned.importance.get(one.name, 0))
    yield Chart(
        "landscape",
        f"The landscape of {across.name} and {up.name}. Dots are complete trials and crosses "
        "pruned ones. Any shading between them is interpolated.",
        partial(tuning.landscape, tuned=tuned, across=across, up=up),
    )


def _line(tuned: TuningResult) -> Iterator[Part]:
    if tuned.validation.improved:
        yield Text("Paste this entry into a suite's list of algorithms.")
        yield Text(tuned.suite_line, "code")
