"""The bounds and best schedules that ship with the built-in problems. No solver reads them."""

import csv
import json

import numpy as np

from workbench import Bound, Schedule
from workbench_microgrids.builtin import DATA
from workbench_microgrids.system import System

FOLDER = DATA / "bounds"
INDEX = FOLDER / "index.json"


def shipped_bound(system: System) -> Bound | None:
    """The bounds of the built-in system with exactly these figures, if there is one."""
    wanted = system.digest()
    for name, entry in json.loads(INDEX.read_text(encoding="utf-8")).items():
        if entry["digest"] == wanted:
            lines = (FOLDER / f"{name}.csv").read_text(encoding="utf-8").splitlines()
            header, *rows = csv.reader(lines)
            schedule = Schedule(tuple(header[1:]), np.array(rows, dtype=float)[:, 1:])
            return Bound(entry["lower"], entry["upper"], schedule, entry["method"])
    return None
