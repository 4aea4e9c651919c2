"""The bounds and best schedules that come with a plugin's problems. No solver reads them."""

import csv
import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from workbench.contracts.bound import Bound
from workbench.contracts.schedule import Schedule
from workbench.files.writing import write_text


@dataclass(frozen=True)
class ShippedBounds:
    """A folder with `index.json`, and each problem's best schedule in a file of its name."""

    #: Where the files are.
    folder: Path

    def find(self, digest: str) -> Bound | None:
        """The bounds of the problem whose figures have this digest, whatever its name."""
        for name, entry in self._index().items():
            if entry["digest"] == digest:
                lines = (self.folder / f"{name}.csv").read_text(encoding="utf-8").splitlines()
                header, *rows = csv.reader(lines)
                schedule = Schedule(tuple(header[1:]), np.array(rows, dtype=float)[:, 1:])
                return Bound(entry["lower"], entry["upper"], schedule, entry["method"])
        return None

    def store(self, name: str, digest: str, bound: Bound, **facts: float) -> None:
        """Write a problem's bounds and schedule, and any `facts`, in place of earlier ones."""
        if bound.schedule is None:
            raise ValueError(f"{name}: no schedule was found")
        entry = {"lower": bound.lower, "upper": bound.upper, "method": bound.method}
        index = self._index() | {name: {"digest": digest, **entry, **facts}}
        write_text(self.folder / f"{name}.csv", bound.schedule.to_csv())
        write_text(self.folder / "index.json", json.dumps(index, indent=2, sort_keys=True) + "\n")

    def _index(self) -> dict[str, dict[str, Any]]:
        path = self.folder / "index.json"
        return json.loads(path.read_text(encoding="utf-8")) if path.exists() else {}
