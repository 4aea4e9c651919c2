"""The command `compare`."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Annotated

import typer

import workbench
from workbench.api.defaults import COMPARE_BUDGET, COMPARE_PROBLEMS, COMPARE_RIVALS, COMPARE_RUNS
from workbench.terminal import options
from workbench.terminal.printing import print_json, print_wrapped
from workbench.terminal.progress import TimeLeft, print_failures, progress_bar, resumable


def compare(
    context: typer.Context,
    algorithm: Annotated[
        str, typer.Argument(help="A name, a .py or .m file, or a library's method.")
    ],
    problems: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[PROBLEM]...", help="Names or files.", show_default=" ".join(COMPARE_PROBLEMS)
        ),
    ] = None,
    against: Annotated[
        list[str] | None,
        typer.Option(metavar="A,B", help="The rivals.", show_default=",".join(COMPARE_RIVALS)),
    ] = None,
    budget: Annotated[int, typer.Option(help="Evaluations of each run.")] = COMPARE_BUDGET,
    runs: Annotated[int, typer.Option(help="Runs of each method on each problem.")] = COMPARE_RUNS,
    population: Annotated[
        int | None,
        typer.Option(help="The same for every method.", show_default="one that suits each rival"),
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR", help="The report's folder.", show_default="compare-NAME-report"
        ),
    ] = None,
    label: Annotated[str | None, typer.Option(help="Your method's name in the report.")] = None,
    param: options.ParamOption = None,
    feedback: Annotated[
        str | None,
        typer.Option(help="points or fitness.", show_default="what all the methods can use"),
    ] = None,
    goal: Annotated[
        str | None, typer.Option(help="best, or front.", show_default="what the method finds")
    ] = None,
    objectives: options.ObjectivesOption = None,
    first_population: options.FirstPopulationOption = "own",
    published: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A table of costs from the literature.")
    ] = None,
    fresh: options.FreshOption = False,
    jobs: options.JobsOption = None,
    time_limit: options.TimeLimitOption = None,
    scheduler: options.SchedulerOption = None,
    store: options.StoreOption = options.DEFAULT_STORE,
    plugins: options.PluginOption = None,
    as_json: options.JsonOption = False,
) -> None:
    """Run your method against strong rivals, and write a paper's results section.

    Example: workbench compare my_idea.py ed13 ed40 --against lshade,pso
    """
    with resumable(), _stages() as progress:
        rivals, params = ",".join(against or ()), options.parse_pairs(param)
        compared = options.call_with(
            workbench.compare, context, against=rivals, params=params, progress=progress
        )
    done = compared.result
    print_failures(done.failures)
    if as_json:
        print_json(compared.as_dict())
    counted = sum(run.status != "skipped" for run in done.runs)
    print(f"{counted} runs: {counted - done.reused} computed, {done.reused} reused.")
    print(f"The report: {compared.report.path}")
    print(f"The suite, to edit and run again: {compared.suite_file}")
    for notice in compared.report.notices:
        print_wrapped(notice, "notice: ")
    overall, *each = compared.answer
    for sentences in (compared.terms, *each, overall):
        print()
        print_wrapped(sentences)
    raise typer.Exit(1 if done.failures else 0)


@contextlib.contextmanager
def _stages() -> Iterator[Callable[[int, int, str], None]]:
    """A bar for each stage. The runs come with no note, and the other stages with their name."""
    bars: dict[str, Callable[..., None]] = {}
    time_left = TimeLeft()
    with contextlib.ExitStack() as stack:

        def update(done: int, total: int, note: str) -> None:
            stage = note if note == "figures" or not total else "runs"
            if stage not in bars:
                stack.close()
                bars[stage] = stack.enter_context(progress_bar(stage))
            if total:
                bars[stage](done, total, time_left(done, total) if stage == "runs" else "")

        yield update
