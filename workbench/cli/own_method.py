"""The commands for a method of one's own: `new`, `check` and `compare`."""

from __future__ import annotations

import contextlib
import re
import shlex
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Annotated

import typer

import workbench
from workbench.api.defaults import COMPARE_BUDGET, COMPARE_PROBLEMS, COMPARE_RIVALS, COMPARE_RUNS
from workbench.terminal import options
from workbench.terminal.printing import print_json, print_wrapped
from workbench.terminal.progress import TimeLeft, print_failures, progress_bar, resumable


def new(
    kind: Annotated[str, typer.Argument(help="algorithm, problem or part.")],
    name: Annotated[str, typer.Argument(help="Its name in commands and suites.")],
    package: Annotated[
        bool, typer.Option("--package", help="An installable plugin with a test, not one file.")
    ] = False,
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where to write it.")] = Path(),
    source: Annotated[
        str | None,
        typer.Option("--from", metavar="FILE", help="A cost function: cost.m, or model.py:cost."),
    ] = None,
    as_json: options.JsonOption = False,
) -> None:
    """Write a working algorithm, problem or part to start from.

    Example: workbench new algorithm my-idea
    """
    files = workbench.new(kind, name, package=package, folder=out, source=source)
    if as_json:
        print_json({"kind": kind, "name": name, "files": files})
        return
    print(*(f"Wrote {file}" for file in files), "\nNext:", sep="\n")
    file = shlex.quote(str(files[0]))
    if source:
        for missing in re.findall("^# To fill in: (.*)", files[0].read_text("utf-8"), re.M):
            print_wrapped(f"In that file, fill in {missing}", "  ")
        print(f"  workbench solve {file} --algorithm lshade")
        return
    if package:
        print(f"  pip install -e {shlex.quote(str((out / name).resolve()))}")
    typed, plugin = (name, "") if package else (file, f" --plugin {file}")
    print(f"  workbench check {typed}")
    if kind == "algorithm":
        print(f"  workbench solve ed13 --algorithm {typed}")
    else:
        print(f"  workbench solve {name} --algorithm de{plugin}")


def check(
    algorithm: Annotated[
        str, typer.Argument(help=f"{options.ALGORITHM_HELP} Or a problem, or a part's file.")
    ],
    param: options.ParamOption = None,
    problem: Annotated[
        str | None, typer.Option(help="Check on this problem, in place of sphere functions.")
    ] = None,
    figure: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Draw exploration and exploitation, as PNG, PDF or SVG."),
    ] = None,
    budget: Annotated[
        int | None, typer.Option(help="Evaluations of the figure's runs.", show_default="15000")
    ] = None,
    plugin: options.PluginOption = None,
    as_json: options.JsonOption = False,
) -> None:
    """Check an algorithm, a problem or a part for faults that would spoil a comparison.

    Example: workbench check my_idea.py --figure diversity.png
    """
    params = options.parse_pairs(param)
    result = workbench.check(algorithm, params=params, problem=problem, plugins=plugin)
    (print_json if as_json else _print_checks)(result)
    if figure:
        workbench.diversity_figure(
            algorithm, problem, params=params, budget=budget, out=figure, plugins=plugin
        )
        print_wrapped(
            f"The figure is {figure}, and its numbers are in {figure.with_suffix('.csv')}."
        )
    raise typer.Exit(0 if result.passed else 1)


def _print_checks(result: workbench.Conformance) -> None:
    for one in result.checks:
        status = "skipped" if not one.applies else "ok" if one.passed else "FAILED"
        _line(status, one.name, one.explanation)
    if pull := result.origin_pull:
        verdict = "it is pulled to the origin" if pull.pulled else "no pull to the origin shows"
        errors = (
            f"{pull.centred:.2g} with the optimum at zero, and {pull.shifted:.2g} with it moved"
        )
        _line("finding", "origin-pull", f"{verdict}: its error is {errors}")
    if result.feedback == "points":
        _line("finding", "feedback", "it carries on from the repaired points")
    for notice in result.notices:
        _line("notice", "feedback", notice)
    failed = sum(not one.passed for one in result.checks)
    outcome = f"fails {failed} of {len(result.checks)} checks" if failed else "conforms"
    name = result.algorithm or result.problem
    print(f"\n{name} {outcome}{', but see the notice' * bool(result.notices)}")


def _line(status: str, name: str, text: str) -> None:
    print_wrapped(text, f"{status:<8}{name:<21}")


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
