"""The bounds and fronts that come with the built-in systems. No algorithm or solver reads them."""

import csv
import functools
import io
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from workbench import Bound, ReferenceFront, ShippedBounds, write_text
from workbench_dispatch.builtin import DATA
from workbench_dispatch.reading import load_system
from workbench_dispatch.system import System, system_digest

BOUNDS = DATA / "bounds"
#: For each system NAME.csv has the costs and emissions, and NAME.npy the schedules behind them.
FRONTS = DATA / "fronts"
FRONT_INDEX = "fronts.csv"


def shipped_bound(system: System) -> Bound | None:
    """The bounds of the built-in system that has these very figures, whatever its name."""
    return ShippedBounds(BOUNDS).find(system_digest(system))


def shipped_front(system: System) -> ReferenceFront | None:
    """The front of the built-in system with these very figures, whatever its name and weights."""
    shape = (str(system.units), str(system.hours))
    for row in read_rows(FRONTS / FRONT_INDEX):
        if (row["units"], row["hours"]) == shape and _builtin(row["problem"]) == _figures(system):
            points = np.loadtxt(FRONTS / f"{row['problem']}.csv", delimiter=",", skiprows=1)
            return ReferenceFront(points, row["exact"] == "True", row["method"])
    return None


def _figures(system: System) -> str:
    return system_digest(system.weighted(1.0, 1.0))


@functools.cache
def _builtin(name: str) -> str:
    return _figures(load_system(name))


def read_rows(path: Path) -> list[dict[str, str]]:
    """A file that does not exist has none."""
    text = path.read_text(encoding="utf-8") if path.is_file() else ""
    return list(csv.DictReader(text.splitlines()))


def write_rows(path: Path, rows: Iterable[Iterable[object]]) -> None:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    write_text(path, text.getvalue())


def update_index(path: Path, header: list[str], *new: list[object]) -> None:
    """Write a table with a row for each problem, in order of name. New rows replace old ones."""
    rows = {row["problem"]: list[object](row.values()) for row in read_rows(path)}
    rows |= {str(row[0]): row for row in new}
    write_rows(path, [header, *(rows[name] for name in sorted(rows))])
