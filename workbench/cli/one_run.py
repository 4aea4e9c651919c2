"""The commands that make one run, `solve` and `front`, which have the same options."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

import typer

import workbench
from workbench.contracts.settings import DEFAULT_BUDGET, Settings
from workbench.files.formatting import counted, listed, number, percent, scientific
from workbench.processes import is_debugger_attached
from workbench.terminal import options
from workbench.terminal.printing import print_json, print_message, print_wrapped
from workbench.terminal.tables import print_table

_MOST_VARIABLES, _FRONT_ROWS = 20, 9
_ENDS = {"cost": "cheapest", "emission": "cleanest"}
_OUT_HELP = "The schedule's CSV file. For a front, its folder, which is in the store by default."


@dataclass(frozen=True)
class Finished:
    """A run, which may have failed, and how the user wants it shown."""

    result: workbench.Result
    problem: workbench.Problem
    out: Path | None
    store: Path
    as_json: bool

    @property
    def title(self) -> str:
        return f"{self.result.algorithm} on {self.result.problem}, seed {self.result.seed}"

    def print_figures(self, figures: Mapping[str, str]) -> None:
        """With those that every run has, and the problem's notes."""
        result, pair = self.result, self.result.pair
        spent = counted(result.evaluations, "evaluation")
        lines = {**figures, "search": f"{spent} in {result.seconds:.3f} s"}
        if result.evaluations < pair.budget and not pair.analytical:
            lines["search"] += f", of a budget of {pair.budget:,}"
        if result.feedback == "fitness" and not pair.analytical:
            lines["feedback"] = "the fitness alone, and no repaired points"
        width = max(9, *map(len, lines)) + 1
        for name, text in lines.items():
            print_wrapped(text, f"  {name:<{width}} ")
        for note in self.problem.notes:
            print_wrapped(note, "note: ")


def _command(goal: str, show: Callable[[Finished], None]) -> Callable[..., None]:
    """The command that makes one run with this goal. Its help is the docstring of `show`."""

    def command(
        context: typer.Context,
        problem: Annotated[str, typer.Argument(help=options.PROBLEM_HELP)],
        algorithm: Annotated[str, typer.Option("--algorithm", "-a", help=options.ALGORITHM_HELP)],
        param: options.ParamOption = None,
        budget: Annotated[int, typer.Option(help="Evaluations in all.")] = DEFAULT_BUDGET,
        seed: Annotated[int, typer.Option(help="It decides the run's random numbers.")] = 1,
        population: Annotated[
            int | None, typer.Option(help="The number of agents.", show_default="the method's own")
        ] = None,
        out: Annotated[Path | None, typer.Option(help=_OUT_HELP)] = None,
        constraints: options.ConstraintsOption = Settings.constraints,
        horizon: options.HorizonOption = Settings.horizon,
        scale: options.ScaleOption = Settings.scale,
        tolerance: options.ToleranceOption = Settings.tolerance,
        penalty: options.PenaltyOption = Settings.penalty,
        feedback: options.FeedbackOption = Settings.feedback,
        objectives: options.ObjectivesOption = None,
        first_population: options.FirstPopulationOption = Settings.first_population,
        time_limit: options.TimeLimitOption = None,
        track: Annotated[bool, typer.Option(help="Keep the run in the store.")] = True,
        fresh: options.FreshOption = False,
        store: options.StoreOption = options.DEFAULT_STORE,
        plugin: options.PluginOption = None,
        as_json: options.JsonOption = False,
    ) -> None:
        if goal == "front" and out and out.exists() and not out.is_dir():
            raise workbench.InputError(f"--out {out}: this is a file, and a front needs a folder")
        found = workbench.get_problem(problem, plugins=plugin)
        sized = [] if population is None else [f"population={population}"]
        if objectives and goal != "front":
            raise workbench.InputError("--objectives is for `workbench front`")
        # A debugger stops only in its own process, and only in a run that is not reused.
        debugged = is_debugger_attached()
        try:
            result = workbench.solve(
                found,
                algorithm,
                params=options.parse_pairs([*(param or ()), *sized]),
                budget=budget,
                seed=seed,
                settings=options.call_with(Settings, context, goal=goal),
                store=store if track and not debugged else None,
                fresh=fresh,
                plugins=plugin,
                time_limit=None if debugged else time_limit,
                isolate=not debugged,
            )
        except workbench.RunFailed as failure:
            print_message("error", str(failure))
            result = failure.result
        show(Finished(result, found, out, store, as_json))
        if not result.feasible:
            raise typer.Exit(1)

    command.__doc__ = show.__doc__
    return command


def _show_best(run: Finished) -> None:
    """Run one algorithm once, and check its schedule.

    Example: workbench solve ed40 --algorithm lshade --budget 100000
    """
    result = run.result
    if run.as_json:
        print_json({**result.as_dict(), "notes": run.problem.notes})
    elif result.status == "finished":
        print(run.title)
        run.print_figures(_figures(run))
    if result.beats_best_known:
        print(f"New best known: this beats the best known cost by {percent(-(result.gap or 0))}.")
    if run.out and result.schedule:
        workbench.write_text(run.out, run.problem.schedule_csv(result.schedule))


def _figures(run: Finished) -> dict[str, str]:
    result, units = run.result, run.problem.units_of_measure
    power = units.get("power", "")
    lines = {
        name: f"{number(value)} {units.get(name, power if name == 'loss' else '')}"
        for name in ("objective", "cost", "emission", "loss")
        if (value := getattr(result, name)) is not None
    }
    verdict = "yes" if result.feasible else "NO"
    is_own_function = not (units or run.problem.assesses_separately)
    repeats = result.cost == result.objective and (is_own_function or result.error is not None)
    if repeats or ("violation" in units and "cost" not in units):  # a network without costs
        lines.pop("cost", None)
    largest = f"{result.violation:.3g} {units.get('violation', power)}".strip()
    lines["feasible"] = f"{verdict} (largest violation {largest})"
    if not result.feasible and result.schedule:
        from workbench.records.fairness import IF_INFEASIBLE  # loads NumPy

        found = run.problem.assess(result.schedule, result.pair.settings.tolerance).violations
        worst_first = sorted(found, key=lambda one: -one.amount)
        named = [f"{one.label(run.problem.hours)} by {one.amount:.3g}" for one in worst_first]
        lines["violated"] = listed(named, 5)
        lines |= {} if run.problem.repairs else {"advice": f"{IF_INFEASIBLE}."}
    if result.error is not None:
        return lines | {"error": f"{scientific(result.error)} (f - f*)"}
    if repeats and result.schedule and run.problem.dimension <= _MOST_VARIABLES:
        pairs = zip(result.schedule.columns, result.schedule.rows()[0], strict=True)
        lines["solution"] = ", ".join(f"{name}={value:.7g}" for name, value in pairs)
    return lines | {"gap": percent(result.gap)}


def _show_front(run: Finished) -> None:
    """Find the trade-off between objectives, and its best compromise.

    A single-objective algorithm sweeps their weights.

    Example: workbench front eed6 --algorithm mode
    """
    if run.result.status == "failed":
        if run.as_json:
            print_json({**run.result.as_dict(), "compromise": None, "points": []})
        return
    found = workbench.Front.of(run.result, run.problem)
    folder = run.out or run.store.expanduser() / "fronts" / _folder_name(run.result)
    found.save(folder)
    if run.as_json:
        print_json(found.as_dict(folder))
    else:
        _print_front(run, found, folder)


def _folder_name(result: workbench.Result) -> str:
    """The digest tells runs of other budgets and parameters apart."""
    words = re.sub(r"[^A-Za-z0-9]+", "-", f"{result.problem}-{result.algorithm}")[:60].strip("-")
    return f"{words}-seed{result.seed}-{result.pair.key[:8]}"


def _print_front(run: Finished, found: workbench.Front, folder: Path) -> None:
    result, units = found.result, found.problem.units_of_measure
    if found.points:
        named = [f"{name} {units.get(name, '')}".strip() for name in found.objectives]
        print_table(["", "point", *named, "membership"], _rows(found), title=run.title)
    else:
        violation = f"{result.violation:.3g} {units.get('power', '')}".strip()
        print(f"{run.title}\nNO feasible schedule: the nearest has a violation of {violation}.")
    share = "" if result.gap is None else f" ({percent(1 - result.gap)} of the reference front's)"
    lines = {
        "points": f"{len(found.points)}",
        "hypervolume": f"{number(found.hypervolume)}{share}",
        "IGD+": number(found.igd_plus),
        "files": str(folder),
    }
    print()
    run.print_figures(lines)


def _rows(found: workbench.Front) -> list[list[str]]:
    """The ends, the compromise, and a few points between."""
    last = len(found.points) - 1
    best = found.points.index(found.compromise)
    roles = {round(last * row / (_FRONT_ROWS - 1)): "" for row in range(_FRONT_ROWS)}
    for name in found.objectives:
        values = [point.values[name] for point in found.points]
        roles[values.index(min(values))] = _ENDS.get(name, f"least {name}")
    roles[best] = "compromise"
    return [
        [roles[index], str(index + 1), *map(number, p.values.values()), f"{p.membership:.5f}"]
        for index, p in enumerate(found.points)
        if index in roles
    ]


solve, front = _command("best", _show_best), _command("front", _show_front)
