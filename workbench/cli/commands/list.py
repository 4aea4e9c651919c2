from enum import StrEnum
from typing import Annotated, Any

import typer

from workbench.api import listing
from workbench.files.formatting import number
from workbench.terminal.options import JsonOption, PluginOption
from workbench.terminal.printing import print_json, print_table


class Kind(StrEnum):
    algorithms = "algorithms"
    problems = "problems"
    suites = "suites"


def command(
    kind: Annotated[Kind, typer.Argument(help="What to list.")],
    plugin: PluginOption = None,
    as_json: JsonOption = False,
) -> None:
    """List the algorithms, problems or suites."""
    rows = getattr(listing, f"list_{kind}")(plugins=plugin)
    if as_json:
        print_json(rows)
    elif kind == Kind.problems:
        _print_problems(rows)
    elif kind == Kind.algorithms:
        cells = ([row["name"], row["description"], _defaults(row)] for row in rows)
        print_table(["name", "description", "defaults"], cells, left=3)
    else:
        print_table(["name", "description"], ([r["name"], r["description"]] for r in rows), left=2)


def _defaults(algorithm: dict[str, Any]) -> str:
    return " ".join(f"{one['name']}={one['default']}" for one in algorithm["parameters"])


def _print_problems(rows: list[dict[str, Any]]) -> None:
    def yardstick(row: dict[str, Any]) -> str:
        kind = "optimum" if row["proven"] else "best known"
        return "-" if row["reference"] is None else f"{number(row['reference'])} ({kind})"

    cells = (
        [row["name"], str(row["hours"]), str(row["dimension"]), yardstick(row), row["description"]]
        for row in rows
    )
    print_table(["name", "hours", "variables", "yardstick", "description"], cells, left=5)
    print("\nWith --json: each problem's source, lower bound, and the notes on its data.")
