"""The commands that judge a system or a schedule with no search: `bound` and `verify`."""

from __future__ import annotations

import sys
import time
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated

import typer

import workbench
from workbench.files.formatting import number, percent, scientific
from workbench.terminal import options
from workbench.terminal.printing import print_json, print_wrapped
from workbench.terminal.progress import progress_bar
from workbench.terminal.tables import print_table

_MAX_LISTED = 200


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


def verify(
    problem: Annotated[str, typer.Argument(help="A built-in name or a system file.")],
    schedule: Annotated[Path, typer.Argument(help="A CSV, TSV or XLSX table.")],
    tolerance: Annotated[
        float | None,
        typer.Option(
            metavar="MW",
            help="The violation that still counts as feasible.",
            show_default="what the printed digits explain",
        ),
    ] = None,
    method: Annotated[
        str | None, typer.Option(help="The schedule to take, where the file has several.")
    ] = None,
    seconds: Annotated[
        float, typer.Option(min=0, help="Time for a bound, if the problem has none yet.")
    ] = 10,
    store: options.StoreOption = options.DEFAULT_STORE,
    plugin: options.PluginOption = None,
    as_json: options.JsonOption = False,
) -> None:
    """Check a schedule: its totals, its gap and each violation.

    Example: workbench verify ed40 schedule.csv
    """
    found = workbench.get_problem(problem, plugins=plugin)
    result = workbench.verify(
        found, schedule, tolerance=tolerance, method=method, seconds=seconds, store=store
    )
    if as_json:
        print_json(result)
    else:
        _print_verification(result, found.units_of_measure)
    raise typer.Exit(0 if result.feasible and not result.contradiction else 1)


def _print_verification(result: workbench.Verification, measures: Mapping[str, str]) -> None:
    power = measures.get("power", "")
    measures = {"fuel": measures.get("cost", ""), "loss": power, **measures}
    count = len(result.violations)
    verdict = f"infeasible, with {count} violation{'s' * (count > 1)}" if count else "feasible"
    if result.contradiction:
        verdict = "CONTRADICTION: within the tolerance, but below what was proved"
    print_wrapped(f"{result.problem}: {verdict}")
    totals = {name: getattr(result, name) for name in ("objective", "cost", "emission", "loss")}
    if result.objective == result.cost:
        del totals["cost" if measures.get("violation") and "cost" not in measures else "objective"]
    for name, value in totals.items():
        if value is not None:
            print(f"{name:<10} {number(value)} {measures.get(name, '')}".rstrip())
    if result.error is not None:
        print(f"{'error':<10} {scientific(result.error)} (f - f*)")
    if result.gap is not None:
        best = "the optimum" if result.proven else "the best known"
        print(f"{'gap':<10} {percent(result.gap)} to {best}, {number(result.upper)}")
    tolerance = f"{result.tolerance:.3g} {measures.get('violation', power)}".strip()
    print_wrapped(f"{tolerance} ({result.tolerance_reason})", f"{'tolerance':<11}")
    if count:
        print()
        rows = []
        for one in result.violations[:_MAX_LISTED]:
            amount = f"{one.amount:.6g} {one.measure or power}".rstrip()
            rows.append((one.kind, one.detail, str(one.hour), str(one.unit or "-"), amount))
        print_table(("violation", "", "hour", "unit", "amount"), rows, left=2)
        if count > _MAX_LISTED:
            print(f"and {count - _MAX_LISTED} more, which --json lists")
    if result.comparisons:
        print()
        compared = [
            (
                f"{c.quantity} {measures.get(c.quantity, '')}".strip(),
                "agrees" if c.agrees else "differs",
                number(c.printed),
                number(c.computed),
                f"{c.difference:+.6g} in hour {c.hour}",
            )
            for c in result.comparisons
        ]
        print_table(("column", "", "printed", "computed", "largest difference"), compared, left=2)
    for note in result.notes:
        print_wrapped(note, "note: ")
