"""The command `report`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

import workbench
from workbench.terminal import options
from workbench.terminal.printing import print_json, print_message, print_wrapped
from workbench.terminal.progress import progress_bar


def report(
    context: typer.Context,
    suite: Annotated[str, typer.Argument(help="A suite, or the name of a tuning study.")],
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="The report's folder.", show_default="SUITE-report"),
    ] = None,
    storage: Annotated[
        str | None, typer.Option(metavar="URL", help="The Optuna database that holds the study.")
    ] = None,
    as_stored: Annotated[
        bool,
        typer.Option("--as-stored", help="Report the runs as the earlier release stored them."),
    ] = False,
    store: options.StoreOption = options.DEFAULT_STORE,
    plugins: options.PluginOption = None,
    as_json: options.JsonOption = False,
) -> None:
    """Write a suite's report from the store: statistics, figures and LaTeX tables.

    Example: workbench report quick --out quick-report
    """
    with progress_bar("figures") as progress:
        written = options.call_with(workbench.report, context, progress=progress)
    for notice in written.notices:
        print_message("warning", notice)
    if as_json:
        print_json(written)
    else:
        for sentences in written.answer:
            print_wrapped(sentences)
            print()
        print(f"The report: {written.path}")
