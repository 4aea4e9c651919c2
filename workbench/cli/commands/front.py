from __future__ import annotations

import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import workbench
from workbench.contracts.settings import DEFAULT_BUDGET, Settings
from workbench.files.formatting import number, percent
from workbench.terminal import options
from workbench.terminal.printing import (
    print_json,
    print_message,
    print_wrapped,
)
from workbench.terminal.tables import print_table

if TYPE_CHECKING:
    from workbench import Front, Result

_ROWS = 9


def command(
    problem: Annotated[str, typer.Argument(help="A problem with emission data, or its TOML file.")],
    algorithm: Annotated[
        str, typer.Option("--algorithm", "-a", help="A single-objective one sweeps the weight.")
    ],
    param: options.ParamOption = None,
    budget: Annotated[int, typer.Option(help="Evaluations for the whole front.")] = DEFAULT_BUDGET,
    seed: int = 1,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR",
            help="The folder for the table, the figure and the schedules.",
            show_default="under fronts/ in the store",
        ),
    ] = None,
    constraints: options.ConstraintsOption = Settings.constraints,
    scale: options.ScaleOption = Settings.scale,
    tolerance: options.ToleranceOption = Settings.tolerance,
    penalty: Annotated[
        float, typer.Option(help="k in objective + k x violation.")
    ] = Settings.penalty,
    feedback: options.FeedbackOption = Settings.feedback,
    time_limit: options.TimeLimitOption = None,
    track: Annotated[bool, typer.Option(help="Keep the run in MLflow.")] = True,
    fresh: options.FreshOption = False,
    store: options.StoreOption = options.DEFAULT_STORE,
    plugin: options.PluginOption = None,
    as_json: options.JsonOption = False,
) -> None:
    """Find the trade-off between cost and emission, and its best compromise.

    Example: workbench front eed6 --algorithm mode
    """
    from workbench.running.debugging import is_debugger_attached  # loads NumPy

    debugged = is_debugger_attached()
    if out and out.exists() and not out.is_dir():
        raise workbench.InputError(f"--out {out}: this is a file, and a front needs a folder")
    try:
        found = workbench.front(
            problem,
            algorithm,
            params=options.parse_pairs(param),
            budget=budget,
            seed=seed,
            settings=Settings(constraints, "joint", scale, tolerance, penalty, feedback=feedback),  # type: ignore[arg-type]
            store=store if track and not debugged else None,
            fresh=fresh,
            plugins=plugin,
            time_limit=None if debugged else time_limit,
            isolate=not debugged,
        )
    except workbench.RunFailed as failure:
        print_message("error", str(failure))
        if as_json:
            print_json({**failure.result.as_dict(), "compromise": None, "points": []})
        raise typer.Exit(1) from None
    folder = out or store.expanduser() / "fronts" / _folder_name(found.result)
    found.save(folder)
    if as_json:
        print_json(found.as_dict(folder))
    else:
        _print(found, folder)
    if not found.points:
        raise typer.Exit(1)


def _folder_name(result: Result) -> str:
    """The digest tells runs of other budgets and parameters apart."""
    words = re.sub(r"[^A-Za-z0-9]+", "-", f"{result.problem}-{result.algorithm}")[:60].strip("-")
    return f"{words}-seed{result.seed}-{result.pair.key[:8]}"


def _print(found: Front, folder: Path) -> None:
    result, units = found.result, found.problem.units_of_measure
    title = f"{result.algorithm} on {result.problem}, seed {result.seed}"
    if found.points:
        named = [f"{name} {units.get(name, '')}".strip() for name in ("cost", "emission")]
        print_table(["", "point", *named, "membership"], _rows(found), title=title)
    else:
        violation = f"{result.violation:.3g} {units.get('power', '')}".strip()
        print(f"{title}\nNO feasible schedule: the nearest has a violation of {violation}.")
    share = "" if result.gap is None else f" ({percent(1 - result.gap)} of the reference front's)"
    lines = {
        "points": f"{len(found.points)}",
        "hypervolume": f"{number(found.hypervolume)}{share}",
        "IGD+": number(found.igd_plus),
        "search": f"{result.evaluations:,} evaluations in {result.seconds:.3f} s",
        "files": str(folder),
    }
    print()
    for name, text in lines.items():
        print_wrapped(text, f"  {name:<12} ")
    for note in found.problem.notes:
        print_wrapped(note, "note: ")


def _rows(found: Front) -> list[list[str]]:
    """The ends, the compromise, and a few points between."""
    last = len(found.points) - 1
    best = found.points.index(found.compromise)
    roles = {round(last * row / (_ROWS - 1)): "" for row in range(_ROWS)}
    roles |= {0: "cheapest", last: "cleanest", best: "compromise"}
    return [
        [roles[index], str(index + 1), number(p.cost), number(p.emission), f"{p.membership:.5f}"]
        for index, p in enumerate(found.points)
        if index in roles
    ]
