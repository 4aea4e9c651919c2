"""`workbench check`."""

from __future__ import annotations

import textwrap
from typing import Annotated

import typer

import workbench
from workbench.terminal.options import JsonOption, ParamOption, PluginOption, parse_pairs
from workbench.terminal.printing import print_json


def command(
    algorithm: Annotated[str, typer.Argument(help="See `list algorithms`.")],
    param: ParamOption = None,
    problem: Annotated[
        str | None, typer.Option(help="Check on this problem, in place of plain boxes.")
    ] = None,
    plugin: PluginOption = None,
    json: JsonOption = False,
) -> None:
    """Check that an algorithm keeps the contract, and explain each failure."""
    result = workbench.check(algorithm, params=parse_pairs(param), problem=problem, plugins=plugin)
    (print_json if json else _print)(result)
    raise typer.Exit(0 if result.passed else 1)


def _print(result: workbench.Conformance) -> None:
    for one in result.checks:
        status = "skipped" if not one.applies else "ok" if one.passed else "FAILED"
        _line(status, one.name, one.explanation)
    if pull := result.origin_pull:
        verdict = "it is pulled to the origin" if pull.pulled else "no pull to the origin shows"
        errors = (
            f"{pull.centred:.2g} with the optimum at zero, and {pull.shifted:.2g} with it moved"
        )
        _line("finding", "origin-pull", f"{verdict}: its error is {errors}")
    failed = sum(not one.passed for one in result.checks)
    outcome = f"fails {failed} of {len(result.checks)} checks" if failed else "conforms"
    print(f"\n{result.algorithm} {outcome}")


def _line(status: str, name: str, text: str) -> None:
    start = f"{status:<8}{name:<21}"
    print(textwrap.fill(text, 100, initial_indent=start, subsequent_indent=" " * len(start)))
