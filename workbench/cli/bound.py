"""The command `bound`."""

from __future__ import annotations

import sys
import time
from pathlib import Path
from typing import Annotated

import typer

import workbench
from workbench.files.formatting import number, percent
from workbench.terminal import options
from workbench.terminal.printing import print_json, print_wrapped
from workbench.terminal.progress import progress_bar


def bound(
    problem: Annotated[str, typer.Argument(help=options.PROBLEM_HELP)],
    seconds: Annotated[float, typer.Option(help="Stop after this long, if not proved.")] = 60.0,
    out: Annotated[Path | None, typer.Option(help="Write the schedule to this CSV file.")] = None,
    store: options.StoreOption = options.DEFAULT_STORE,
    plugin: options.PluginOption = None,
    as_json: options.JsonOption = False,
) -> None:
    """Prove a lower bound, and find the best schedule that the time allows.

    Example: workbench bound ed13 --out best.csv
    """
    start = time.monotonic()
    with progress_bar("seconds") as update:

        def progress(lower: float | None, upper: float | None) -> None:
            ends = f"lower {number(lower)}, upper {number(upper)}"
            update(min(time.monotonic() - start, seconds), seconds, ends)

        found = workbench.bound(
            problem, seconds=seconds, store=store, plugins=plugin, progress=progress
        )
    gap = None if found.lower is None else found.gap(found.lower)
    width = None if gap is None else abs(gap)
    if as_json:
        ends = {"lower": found.lower, "upper": found.upper, "proven": found.proven, "gap": width}
        told = {"method": found.method, "infeasible": found.infeasible}
        print_json({"problem": problem, **ends, **told, "seconds": time.monotonic() - start})
    elif not found.infeasible:
        print(f"lower   {number(found.lower)}\nupper   {number(found.upper)}")
        apart = "" if width is None else f": the gap between the bounds is {percent(width)}"
        print(f"proven  {'yes' if found.proven else 'no' + apart}")
        print_wrapped(found.method, "method  ")
    if found.infeasible:
        print(f"{problem}: no schedule exists: {found.infeasible}", file=sys.stderr)
    elif found.upper is None:
        print(f"{problem}: no schedule was found in {seconds:g} s", file=sys.stderr)
    if out and found.schedule:
        text = workbench.get_problem(problem, plugins=plugin).schedule_csv(found.schedule)
        workbench.write_text(out, text)
    if found.upper is None:
        raise typer.Exit(1)
