"""The command `run`."""

from __future__ import annotations

import itertools
from typing import Annotated

import typer

import workbench
from workbench.files.formatting import command_line, percent
from workbench.terminal import options
from workbench.terminal.printing import print_command, print_json, print_wrapped
from workbench.terminal.progress import print_failures, progress_bar, resumable
from workbench.terminal.tables import print_table

_HEADERS = ("rank", "algorithm", "best", "mean", "worst", "std", "feasible", "mean gap", "seconds")
_ERROR_HEADERS = ("rank", "algorithm", "best", "mean", "worst", "std", "seconds")


def run(
    context: typer.Context,
    suite: Annotated[str, typer.Argument(help="A built-in suite, or a TOML file.")],
    runs: Annotated[int | None, typer.Option(help="Seeds 1 to N, in place of the suite's.")] = None,
    budget: Annotated[
        int | None, typer.Option(help="Evaluations of each run, in place of the suite's.")
    ] = None,
    feedback: Annotated[
        str | None, typer.Option(help="points, or fitness to hide repaired points from all.")
    ] = None,
    problems: Annotated[
        list[str] | None,
        typer.Option("--problem", metavar="LABEL", help="Run only this problem of the suite."),
    ] = None,
    algorithms: Annotated[
        list[str] | None,
        typer.Option("--algorithm", "-a", metavar="LABEL", help="Run only this algorithm."),
    ] = None,
    jobs: options.JobsOption = None,
    time_limit: options.TimeLimitOption = None,
    scheduler: options.SchedulerOption = None,
    fresh: options.FreshOption = False,
    store: options.StoreOption = options.DEFAULT_STORE,
    plugins: options.PluginOption = None,
    as_json: options.JsonOption = False,
) -> None:
    """Run a suite and rank its algorithms. Stored runs are reused.

    Example: workbench run quick --runs 5 --problem ed13
    """
    with resumable(), progress_bar("runs") as progress:
        done = options.call_with(workbench.run, context, progress=progress)
    if as_json:
        print_json(done.as_dict())
    else:
        _print_tables(done)
    worst_first = sorted(done.runs, key=lambda one: -(one.gap or 0))
    for result in {one.problem: one for one in worst_first if one.beats_best_known}.values():
        print_wrapped(
            f"New best known on {result.problem}: {result.algorithm} with seed {result.seed} beats "
            f"the best known cost by {percent(-(result.gap or 0))}."
        )
    print_failures(done.failures)
    for notice in done.unfairness:
        print_wrapped(notice, "notice: ")
    counted = sum(result.status != "skipped" for result in done.runs)
    outside = sum(bool(result.pair.elsewhere) for result in done.runs)
    sources = f"{counted - outside - done.reused} computed, {done.reused} reused"
    print(f"{counted} runs: {sources}{f', {outside} made elsewhere' * bool(outside)}.")
    same_store = ("--store", store) if store != options.DEFAULT_STORE else ()
    print_command("For the report:", command_line("report", suite, *same_store))
    print_command("To browse the runs:", command_line("ui", *same_store))
    raise typer.Exit(1 if any(result.status == "failed" for result in done.runs) else 0)


def _print_tables(done: workbench.SuiteResult) -> None:
    from workbench.api.run import summary_cells  # slow to load

    noted: set[str] = set()
    for problem, group in itertools.groupby(done.summary, key=lambda row: row.problem):
        rows, facts = list(group), done.manifest.problems[problem]
        headers = _ERROR_HEADERS if facts.by_error else _HEADERS
        ran = []
        for row in (row for row in rows if not row.skipped):
            cells = summary_cells(row, facts.by_error)
            if row.std is not None and not facts.by_error:  # fewer digits, so that the table fits
                cells["std"] = f"{row.std:.3g}" if row.std < 100 else f"{row.std:.0f}"
            ran.append([cells[header] for header in headers])
        title = f"{problem}: {done.goal.heading(facts.reference)}"
        print_table(headers, ran, title=title, left=2, optional=("seconds", "std", "worst"))
        if len(ran) > 1 and rows[0].unranked:
            print_wrapped(f"No ranks, since {rows[0].unranked}.")
        for row in rows:
            if row.skipped:
                print_wrapped(f"{row.algorithm}: {row.skipped}", "skipped ")
        for note in facts.notes:
            if note not in noted:  # systems inherit their notes
                noted.add(note)
                print_wrapped(note, "note: ")
        print()
