"""The command `verify`."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated

import typer

import workbench
from workbench.files.formatting import number, percent, scientific
from workbench.terminal import options
from workbench.terminal.printing import print_json, print_wrapped
from workbench.terminal.tables import print_table

_MAX_LISTED = 200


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
