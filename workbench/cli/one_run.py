"""What `solve` and `front` share: their options, the run, and how its figures are printed."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import workbench
from workbench.contracts.settings import DEFAULT_BUDGET, Settings
from workbench.processes import is_debugger_attached
from workbench.terminal import options
from workbench.terminal.printing import print_message, print_wrapped

if TYPE_CHECKING:
    from workbench import Problem, Result

_OUT_HELP = "The schedule's CSV file. For a front, its folder, which is in the store by default."


@dataclass(frozen=True)
class Finished:
    """A run, which may have failed, and how the user wants it shown."""

    result: Result
    problem: Problem
    out: Path | None
    store: Path
    as_json: bool

    @property
    def title(self) -> str:
        return f"{self.result.algorithm} on {self.result.problem}, seed {self.result.seed}"

    def print_figures(self, figures: Mapping[str, str]) -> None:
        """With those that every run has, and the problem's notes."""
        result, pair = self.result, self.result.pair
        spent = f"{result.evaluations:,} evaluation{'s' * (result.evaluations != 1)}"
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


def one_run(goal: str, show: Callable[[Finished], None]) -> Callable[..., None]:
    """The command that makes one run with this goal. Its help is the docstring of `show`."""

    def command(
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
        chosen: tuple[Any, ...] = (constraints, horizon, scale, tolerance, penalty, goal, feedback)
        chosen += (objectives, first_population)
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
                settings=Settings(*chosen),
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
