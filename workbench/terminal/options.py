"""The options that several commands have."""

import inspect
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Annotated, Any, TypeVar

import typer

from workbench.contracts.errors import InputError
from workbench.tracking import DEFAULT_STORE as DEFAULT_STORE

T = TypeVar("T")
#: The flag `--json`, for a plugin's command.
JsonOption = Annotated[bool, typer.Option("--json", help="Print one JSON document.")]
#: The flag `--plugin`, for a plugin's command.
PluginOption = Annotated[
    list[Path] | None,
    typer.Option("--plugin", metavar="FILE", help="A Python file with hooks. May be repeated."),
]
#: The flag `--store`, for a plugin's command.
StoreOption = Annotated[
    Path,
    typer.Option("--store", metavar="DIR", path_type=Path, help="The folder that keeps the runs."),
]
FreshOption = Annotated[
    bool, typer.Option("--fresh", help="Compute again, and replace what is stored.")
]
#: The flag `--param`, for a plugin's command.
ParamOption = Annotated[
    list[str] | None,
    typer.Option("--param", metavar="K=V", help="Set a parameter. May be repeated."),
]
#: The flag `--jobs`, for a plugin's command.
JobsOption = Annotated[
    int | None, typer.Option("--jobs", min=1, help="Workers.", show_default="all cores")
]
SchedulerOption = Annotated[
    str | None, typer.Option("--scheduler", metavar="ADDRESS", help="Run on this Dask scheduler.")
]
TimeLimitOption = Annotated[
    float | None,
    typer.Option("--time-limit", metavar="SECONDS", help="Fail a run that takes more."),
]
ConstraintsOption = Annotated[
    str, typer.Option("--constraints", help="repair, penalty, slack or rules.")
]
HorizonOption = Annotated[str, typer.Option("--horizon", help="joint or hourly.")]
ScaleOption = Annotated[str, typer.Option("--scale", help="unit or native.")]
FeedbackOption = Annotated[
    str,
    typer.Option("--feedback", help="points, or fitness to hide repaired points from the method."),
]
ObjectivesOption = Annotated[
    str | None,
    typer.Option(metavar="A,B", help="What a front trades off.", show_default="cost,emission"),
]
FirstPopulationOption = Annotated[
    str, typer.Option(help="own, or same: the points that any method with this seed begins with.")
]
PROBLEM_HELP = "A name from `list problems`, or a problem's file."
ALGORITHM_HELP = "A name from `list algorithms`, or a file such as my_idea.py or GWO.m."
PenaltyOption = Annotated[float, typer.Option("--penalty", help="k in objective + k x violation.")]
ToleranceOption = Annotated[
    float, typer.Option("--tolerance", metavar="MW", help="The violation that is still feasible.")
]


def parse_pairs(pairs: Iterable[str] | None, option: str = "--param") -> dict[str, str]:
    """Read repeated `K=V` options."""
    parsed: dict[str, str] = {}
    for pair in pairs or ():
        key, equals, value = (part.strip() for part in pair.partition("="))
        if not (key and equals):
            raise InputError(f"{option} {pair}: expected NAME=VALUE")
        if key in parsed:
            raise InputError(f"{option} {pair}: {key} is given twice")
        parsed[key] = value
    return parsed


def call_with(call: Callable[..., T], context: typer.Context, **converted: Any) -> T:
    """Give `call` each of the command's options that has the name of one of its arguments."""
    names = inspect.signature(call).parameters
    given = {name: value for name, value in context.params.items() if name in names}
    return call(**given | converted)
