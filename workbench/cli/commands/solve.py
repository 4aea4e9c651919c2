from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import workbench
from workbench.contracts.settings import DEFAULT_BUDGET, Settings
from workbench.files.formatting import number, percent, scientific
from workbench.terminal import options
from workbench.terminal.printing import (
    print_json,
    print_message,
    print_wrapped,
)

if TYPE_CHECKING:
    from workbench import Problem, Result


def command(
    problem: Annotated[str, typer.Argument(help="A built-in problem, or a TOML file.")],
    algorithm: Annotated[str, typer.Option("--algorithm", "-a", help=options.ALGORITHM_HELP)],
    param: options.ParamOption = None,
    budget: Annotated[int, typer.Option(help="Evaluations for the whole run.")] = DEFAULT_BUDGET,
    seed: int = 1,
    population: Annotated[
        int | None, typer.Option(help="The number of agents.", show_default="the method's own")
    ] = None,
    out: Annotated[Path | None, typer.Option(help="Write the schedule to this CSV file.")] = None,
    constraints: options.ConstraintsOption = Settings.constraints,
    horizon: options.HorizonOption = Settings.horizon,
    scale: options.ScaleOption = Settings.scale,
    tolerance: options.ToleranceOption = Settings.tolerance,
    penalty: options.PenaltyOption = Settings.penalty,
    feedback: options.FeedbackOption = Settings.feedback,
    time_limit: options.TimeLimitOption = None,
    track: Annotated[bool, typer.Option(help="Keep the run in the store.")] = True,
    fresh: options.FreshOption = False,
    store: options.StoreOption = options.DEFAULT_STORE,
    plugin: options.PluginOption = None,
    as_json: options.JsonOption = False,
) -> None:
    """Run one algorithm once, and check its schedule.

    Example: workbench solve ed40 --algorithm lshade --budget 100000
    """
    from workbench.running.debugging import is_debugger_attached  # loads NumPy

    found = workbench.get_problem(problem, plugins=plugin)
    sized = [] if population is None else [f"population={population}"]
    # A debugger stops only in its own process, and only in a run that is not reused.
    debugged = is_debugger_attached()
    try:
        result = workbench.solve(
            found,
            algorithm,
            params=options.parse_pairs([*(param or ()), *sized]),
            budget=budget,
            seed=seed,
            settings=Settings(constraints, horizon, scale, tolerance, penalty, "best", feedback),  # type: ignore[arg-type]
            store=store if track and not debugged else None,
            fresh=fresh,
            plugins=plugin,
            time_limit=None if debugged else time_limit,
            isolate=not debugged,
        )
    except workbench.RunFailed as failure:
        print_message("error", str(failure))
        result = failure.result
    if as_json:
        print_json({**result.as_dict(), "notes": found.notes})
    elif result.status == "finished":
        _print(result, found)
    if result.beats_best_known:
        print(f"New best known: this beats the best known cost by {percent(-(result.gap or 0))}.")
    if out and result.schedule:
        workbench.write_text(out, result.schedule.to_csv())
    if not result.feasible:
        raise typer.Exit(1)


def _print(result: Result, problem: Problem) -> None:
    units = problem.units_of_measure
    power = units.get("power", "")
    print(f"{result.algorithm} on {result.problem}, seed {result.seed}")
    lines = {
        name: f"{number(value)} {units.get(name, power if name == 'loss' else '')}"
        for name in ("objective", "cost", "emission", "loss")
        if (value := getattr(result, name)) is not None
    }
    verdict = "yes" if result.feasible else "NO"
    lines["feasible"] = f"{verdict} (largest violation {result.violation:.3g} {power}".strip() + ")"
    if result.error is None:
        lines["gap"] = percent(result.gap)
    else:
        lines["error"] = f"{scientific(result.error)} (f - f*)"
        if result.cost == result.objective:
            del lines["cost"]
    spent = f"{result.evaluations:,} evaluation{'s' * (result.evaluations != 1)}"
    lines["search"] = f"{spent} in {result.seconds:.3f} s"
    if result.evaluations < result.pair.budget and not result.pair.analytical:
        lines["search"] += f", of a budget of {result.pair.budget:,}"
    if result.feedback == "fitness" and not result.pair.analytical:
        lines["feedback"] = "the fitness alone, and no repaired points"
    for name, text in lines.items():
        print_wrapped(text, f"  {name:<10} ")
    for note in problem.notes:
        print_wrapped(note, "note: ")
