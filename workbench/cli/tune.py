"""The command `tune`."""

from __future__ import annotations

import os
import re
import shlex
from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import workbench
from workbench.contracts.parameters import as_typed
from workbench.contracts.settings import DEFAULT_BUDGET, Settings
from workbench.files.formatting import number, percent, scientific
from workbench.terminal import options
from workbench.terminal.printing import print_command, print_json, print_message, print_wrapped
from workbench.terminal.progress import print_failures, progress_bar, resumable
from workbench.terminal.tables import print_table
from workbench.tracking import StoreFolder, without_credentials
from workbench.tuning import defaults

if TYPE_CHECKING:
    from workbench.tuning.validation import Side, Validation


def tune(
    context: typer.Context,
    algorithm: Annotated[str, typer.Argument(help=options.ALGORITHM_HELP)],
    problems: Annotated[list[str], typer.Argument(help="Built-in problems, or TOML files.")],
    trials: Annotated[int, typer.Option(help="Trials in all. More extend it.")] = defaults.TRIALS,
    budget: Annotated[int, typer.Option(help="Evaluations of each run.")] = DEFAULT_BUDGET,
    seeds: Annotated[int, typer.Option(help="Runs of a trial on a problem.")] = defaults.SEEDS,
    param: Annotated[
        list[str] | None, typer.Option("--param", "--fix", metavar="K=V", help="Fix a parameter.")
    ] = None,
    range_: Annotated[
        list[str] | None,
        typer.Option("--range", metavar="K=LOW:HIGH", help="Change a range, or choices: K=A,B."),
    ] = None,
    only: Annotated[list[str] | None, typer.Option(metavar="K,K", help="Tune only these.")] = None,
    validate_on: Annotated[
        list[str] | None, typer.Option(metavar="PROBLEM", help="Also validate on this problem.")
    ] = None,
    validation_runs: Annotated[int, typer.Option(help="Fresh seeds.")] = defaults.VALIDATION_RUNS,
    prune: Annotated[bool, typer.Option(help="Stop hopeless trials early.")] = True,
    concurrency: Annotated[int, typer.Option(help="Trials at once.")] = defaults.CONCURRENCY,
    study: Annotated[str | None, typer.Option(help="The study's name.")] = None,
    start_from: Annotated[
        str | None, typer.Option(metavar="STUDY", help="Begin with this study's best trials.")
    ] = None,
    out: Annotated[
        Path | None, typer.Option(help="The report's folder.", show_default="STUDY-report")
    ] = None,
    constraints: options.ConstraintsOption = Settings.constraints,
    horizon: options.HorizonOption = Settings.horizon,
    scale: options.ScaleOption = Settings.scale,
    tolerance: options.ToleranceOption = Settings.tolerance,
    penalty: options.PenaltyOption = Settings.penalty,
    goal: Annotated[str, typer.Option(help="best, or front for hypervolume.")] = Settings.goal,
    feedback: options.FeedbackOption = Settings.feedback,
    objectives: options.ObjectivesOption = None,
    first_population: options.FirstPopulationOption = Settings.first_population,
    jobs: options.JobsOption = None,
    time_limit: options.TimeLimitOption = None,
    scheduler: options.SchedulerOption = None,
    storage: Annotated[
        str | None, typer.Option(metavar="URL", help="Keep the study in this Optuna database.")
    ] = None,
    fresh: options.FreshOption = False,
    store: options.StoreOption = options.DEFAULT_STORE,
    plugins: options.PluginOption = None,
    as_json: options.JsonOption = False,
) -> None:
    """Tune an algorithm, and test the gain on fresh seeds.

    Example: workbench tune tsa ed20 --budget 25000
    """
    from workbench.api.tune import TuningFailed, with_report  # loads Optuna

    ranges = options.parse_pairs(range_, "--range")
    try:
        with resumable(), progress_bar("tuning") as progress:
            tuned = options.call_with(
                workbench.tune,
                context,
                params=options.parse_pairs(param),
                ranges={name: re.split(r"\s*[:,]\s*", text) for name, text in ranges.items()},
                only=[name.strip() for name in ",".join(only).split(",")] if only else None,
                validate_on=validate_on or (),
                settings=options.call_with(Settings, context),
                out=None,  # the report is written once the progress bar has ended
                progress=progress,
            )
    except TuningFailed as failure:
        print_failures(failure.failures, "trial")
        print_message("error", f"{failure.result.reason}")
        raise typer.Exit(1) from None
    tuned = with_report(tuned, out)
    if as_json:
        print_json(tuned.as_dict())
    _print(tuned, trials)
    address = storage or os.environ.get(defaults.STORAGE_VARIABLE)
    journal = store / StoreFolder(store).journal.name
    place = without_credentials(address) if address else str(journal)
    print(f"Report: {tuned.report}")
    print_command("Dashboard:", f"optuna-dashboard {shlex.quote(place)}")
    if tuned.validation.improved:
        print(f"For a suite's algorithms:\n  {tuned.suite_line}")


def _print(tuned: workbench.TuningResult, asked: int) -> None:
    states = Counter(trial.state for trial in tuned.trials)
    counted = ", ".join(f"{count} {state}" for state, count in states.items())
    size = f"{len(tuned.trials)} trials ({counted})"
    print_wrapped(f"Study {tuned.study}: {size}, {tuned.reused} reused.")
    if len(tuned.trials) < asked:
        print("The search space has no other valid point to try.")
    print(f"They took {tuned.runs} runs, of {tuned.runs_without_pruning} without pruning.")
    print_failures(tuned.failures, "trial")
    if not tuned.failures:
        for reason, count in Counter(t.reason for t in tuned.trials if t.reason).items():
            print_message("warning", f"{count} stored trials failed: {reason}")
    if tuned.finalists:
        raced = sum(one.runs for one in tuned.finalists)
        print(f"The best {len(tuned.finalists)} then raced on new seeds, in {raced} runs.")
    first, shares = tuned.trials[0].params, tuned.importance
    rows = (
        [name, as_typed(first[name]), as_typed(value), _share(shares.get(name))]
        for name, value in tuned.best.params.items()
    )
    print()
    print_table(["parameter", "default", f"best (trial {tuned.best.number})", "importance"], rows)
    for notice in tuned.notices:
        print_wrapped(notice, "notice: ")
    _print_validation(tuned.validation, "On fresh seeds")
    if tuned.held_out:
        _print_validation(tuned.held_out, "On a problem that was not tuned on")
    print()


def _share(fraction: float | None) -> str:
    return "-" if fraction is None else f"{fraction:.0%}"


def _print_validation(validation: Validation, title: str) -> None:
    for one in validation.problems:
        by_error = one.default.error is not None or one.tuned.error is not None
        sides = {"defaults": one.default, "tuned": one.tuned}
        rows = ([name, *_figures(side, by_error)] for name, side in sides.items())
        print()
        headers = ["", "best", "mean", "worst", "std", "median gap", "feasible"]
        if by_error:
            headers = ["f - f*", "best", "mean", "worst", "std", "median"]
        print_table(headers, rows, title=f"{title}: {one.problem}")
    print_wrapped(validation.verdict)


def _figures(side: Side, by_error: bool) -> list[str]:
    if by_error:
        return list(map(scientific, (side.best, side.mean, side.worst, side.std, side.error)))
    spread = "-" if side.std is None else f"{side.std:.3g}"
    values = map(number, (side.best, side.mean, side.worst))
    return [*values, spread, percent(side.gap), _share(side.feasible_share)]
