"""The command `check`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

import workbench
from workbench.terminal import options
from workbench.terminal.printing import print_json, print_wrapped


def check(
    algorithm: Annotated[
        str, typer.Argument(help=f"{options.ALGORITHM_HELP} Or a problem, or a part's file.")
    ],
    param: options.ParamOption = None,
    problem: Annotated[
        str | None, typer.Option(help="Check on this problem, in place of sphere functions.")
    ] = None,
    figure: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Draw exploration and exploitation, as PNG, PDF or SVG."),
    ] = None,
    budget: Annotated[
        int | None, typer.Option(help="Evaluations of the figure's runs.", show_default="15000")
    ] = None,
    plugin: options.PluginOption = None,
    as_json: options.JsonOption = False,
) -> None:
    """Check an algorithm, a problem or a part for faults that would spoil a comparison.

    Example: workbench check my_idea.py --figure diversity.png
    """
    params = options.parse_pairs(param)
    result = workbench.check(algorithm, params=params, problem=problem, plugins=plugin)
    (print_json if as_json else _print_checks)(result)
    if figure:
        workbench.diversity_figure(
            algorithm, problem, params=params, budget=budget, out=figure, plugins=plugin
        )
        print_wrapped(
            f"The figure is {figure}, and its numbers are in {figure.with_suffix('.csv')}."
        )
    raise typer.Exit(0 if result.passed else 1)


def _print_checks(result: workbench.Conformance) -> None:
    for one in result.checks:
        status = "skipped" if not one.applies else "ok" if one.passed else "FAILED"
        _line(status, one.name, one.explanation)
    if pull := result.origin_pull:
        verdict = "it is pulled to the origin" if pull.pulled else "no pull to the origin shows"
        errors = (
            f"{pull.centred:.2g} with the optimum at zero, and {pull.shifted:.2g} with it moved"
        )
        _line("finding", "origin-pull", f"{verdict}: its error is {errors}")
    if result.feedback == "points":
        _line("finding", "feedback", "it carries on from the repaired points")
    for notice in result.notices:
        _line("notice", "feedback", notice)
    failed = sum(not one.passed for one in result.checks)
    outcome = f"fails {failed} of {len(result.checks)} checks" if failed else "conforms"
    name = result.algorithm or result.problem
    print(f"\n{name} {outcome}{', but see the notice' * bool(result.notices)}")


def _line(status: str, name: str, text: str) -> None:
    print_wrapped(text, f"{status:<8}{name:<21}")
