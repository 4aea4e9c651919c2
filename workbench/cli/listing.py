"""The command `list`."""

from enum import StrEnum
from typing import Annotated, Any

import typer

import workbench
from workbench.files.formatting import number
from workbench.terminal import options
from workbench.terminal.printing import print_json
from workbench.terminal.tables import print_table


class Kind(StrEnum):
    algorithms = "algorithms"
    problems = "problems"
    suites = "suites"


def list_(
    kind: Annotated[Kind, typer.Argument(help="What to list.")],
    plugin: options.PluginOption = None,
    as_json: options.JsonOption = False,
) -> None:
    """List the algorithms, problems or suites.

    Example: workbench list problems
    """
    rows = getattr(workbench, f"list_{kind}")(plugins=plugin)
    if as_json:
        print_json(rows)
    elif kind == Kind.problems:
        print_table(["name", "least cost", "description"], map(_problem_cells, rows), left=3)
        print("\n* This is the best known cost. The others are proved optima.")
        print("With --json: each problem's source, lower bound, and the notes on its data.")
    elif kind == Kind.algorithms:
        cells = ([row["name"], f"{row['description']} {_defaults(row)}"] for row in rows)
        print_table(["name", "description and defaults"], cells, left=2)
    else:
        print_table(["name", "description"], ([r["name"], r["description"]] for r in rows), left=2)


def _defaults(algorithm: dict[str, Any]) -> str:
    return " ".join(f"{one['name']}={one['default']}" for one in algorithm["parameters"])


def _problem_cells(problem: dict[str, Any]) -> list[str]:
    mark = "" if problem["proven"] or problem["reference"] is None else "*"
    words = "; ".join(filter(None, [problem["description"], f"{problem['dimension']} variables"]))
    return [problem["name"], number(problem["reference"]) + mark, words]
