"""`python -m workbench_microgrids.compute_references [NAME ...]` writes the shipped bounds anew."""

import json
import sys

from workbench import write_text
from workbench_microgrids.bounds.solver import bound_system
from workbench_microgrids.builtin import problem_names
from workbench_microgrids.reading import load_system
from workbench_microgrids.references import FOLDER, INDEX

_SECONDS = 180


def _compute_again(names: list[str]) -> None:
    index = json.loads(INDEX.read_text(encoding="utf-8"))
    for name in names or problem_names():
        system = load_system(name)
        found = bound_system(system, _SECONDS)
        if found.schedule is None:
            raise SystemExit(f"{name}: no schedule was found")
        bounds = {"lower": found.lower, "upper": found.upper, "method": found.method}
        index[name] = {"digest": system.digest(), **bounds}
        write_text(FOLDER / f"{name}.csv", found.schedule.to_csv())
        write_text(INDEX, json.dumps(index, indent=2, sort_keys=True) + "\n")
        print(name, found.lower, found.upper, "proved" if found.proven else "best found")


if __name__ == "__main__":
    _compute_again(sys.argv[1:])
