"""Offers the command `reference-costs`, also under its earlier name."""

import functools
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from workbench import JsonOption, hookimpl, number, print_json, print_table, progress_bar


def reference_costs(
    context: typer.Context,
    problems: Annotated[
        list[str] | None,
        typer.Argument(metavar="[PROBLEM]...", help="Built-in systems.", show_default="all"),
    ] = None,
    seconds: Annotated[float, typer.Option(help="The most for each system.")] = 300,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Where to write.", show_default="the command's name"),
    ] = None,
    json: JsonOption = False,
) -> None:
    """Compute the shipped bounds and best schedules again.

    Example: workbench reference-costs ed40 ed140 --out references
    """
    from workbench_dispatch.references.computing import compute_bounds  # loads numba

    command = str(context.info_name)
    out = out or Path(command)
    with progress_bar("bounds") as update:
        done = compute_bounds(problems or (), seconds, out, update)
    if json:
        keys = ("lower", "upper", "proven", "method")
        rows = [
            {"problem": name, **{key: getattr(bound, key) for key in keys}, "cpu_seconds": spent}
            for name, bound, spent in done
        ]
        print_json({command.replace("-", "_"): rows, "out": out})
        return
    print_table(
        ["problem", "lower", "upper", "proved", "CPU s"],
        (
            [name, number(b.lower), number(b.upper), "yes" if b.proven else "no", f"{spent:.2f}"]
            for name, b, spent in done
        ),
    )
    print(f"Written to {out}")


@functools.wraps(reference_costs, assigned=("__annotations__",))
def yardsticks(*args: Any, **options: Any) -> None:
    """The earlier name of reference-costs.

    Example: workbench yardsticks ed40
    """
    reference_costs(*args, **options)


@hookimpl
def workbench_add_commands() -> list[Callable[..., Any]]:
    return [reference_costs, yardsticks]
