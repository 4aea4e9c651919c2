"""Offers the command `yardsticks`."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from workbench import JsonOption, hookimpl, number, print_json, print_table, progress_bar


def yardsticks(
    problems: Annotated[
        list[str] | None,
        typer.Argument(metavar="[PROBLEM]...", help="Built-in systems.", show_default="all"),
    ] = None,
    seconds: Annotated[float, typer.Option(help="The most for each system.")] = 300,
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where to write.")] = Path("yardsticks"),
    json: JsonOption = False,
) -> None:
    """Compute the shipped bounds and best schedules again."""
    from workbench_dispatch.references.computing import compute_bounds

    with progress_bar("yardsticks") as update:
        done = compute_bounds(problems or (), seconds, out, update)
    if json:
        keys = ("lower", "upper", "proven", "method")
        rows = [
            {"problem": name, **{key: getattr(bound, key) for key in keys}, "cpu_seconds": spent}
            for name, bound, spent in done
        ]
        print_json({"yardsticks": rows, "out": out})
        return
    print_table(
        ["problem", "lower", "upper", "proven", "CPU s"],
        (
            [name, number(b.lower), number(b.upper), "yes" if b.proven else "no", f"{spent:.2f}"]
            for name, b, spent in done
        ),
    )
    print(f"Written to {out}")


@hookimpl
def workbench_add_commands() -> list[Callable[..., Any]]:
    return [yardsticks]
