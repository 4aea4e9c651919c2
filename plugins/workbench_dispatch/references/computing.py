"""Computes the shipped bounds and best schedules again."""

import dataclasses
import re
import time
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import NamedTuple

from workbench import Bound, InputError, ShippedBounds, get_problem, unknown
from workbench_dispatch.assessment import assess
from workbench_dispatch.bounds.state import methods_text
from workbench_dispatch.builtin import system_paths
from workbench_dispatch.reading import load_system
from workbench_dispatch.references.shipped import shipped_bound, update_index
from workbench_dispatch.system import System, system_digest

_COLUMNS = ["problem", "units", "hours", "lower", "upper", "cpu_seconds", "method"]
#: How the index of `ShippedBounds` begins.
_INDEX = r'{\s*".*": {\s*"(cpu_seconds|digest)"'


class ComputedBound(NamedTuple):
    problem: str
    bound: Bound
    cpu_seconds: float


def compute_bounds(
    problems: Iterable[str], seconds: float, folder: Path, progress: Callable[[int, int, str], None]
) -> list[ComputedBound]:
    """Bound built-in systems (all, if none is named), and write the files that ship.

    The lower bound is always the new one. Of the new and the shipped schedule the better is kept.
    Each system is written as it ends, and other systems' files in the folder stay. The table
    `bounds.csv` repeats the figures for a reader.
    """
    known, table = system_paths(), folder / "bounds.csv"
    names = list(dict.fromkeys(problems)) or list(known)
    for name in names:
        if name not in known:
            raise InputError(unknown("built-in system", name, known))
    if not 0 <= seconds < float("inf"):
        raise InputError(f"seconds must be a number, 0 or more; not {seconds}")
    _refuse_other_files(table)
    update_index(table, _COLUMNS)  # a folder that cannot be written should not cost minutes
    done: list[ComputedBound] = []
    for name in names:
        progress(len(done), len(names), name)
        system, start = load_system(name), time.process_time()
        computed = get_problem(name).bound(seconds) or Bound(None, None)
        bound = _with_better_schedule(system, computed)
        spent = round(time.process_time() - start, 2)
        done.append(ComputedBound(name, bound, spent))
        if bound.schedule:
            ShippedBounds(folder).store(name, system_digest(system), bound, cpu_seconds=spent)
        row = [name, system.units, system.hours, bound.lower, bound.upper, spent, bound.method]
        update_index(table, _COLUMNS, row)
    return done


def _with_better_schedule(system: System, new: Bound) -> Bound:
    old = shipped_bound(system)
    if old is None or old.schedule is None:
        return new
    assessment = assess(system, old.schedule, 1e-6)
    beaten = new.upper is None or new.is_beaten_by(assessment.objective, assessment.allowance)
    if not (assessment.feasible and beaten):
        return new
    lower = new.method.partition("; upper: ")[0].removeprefix("lower: ")
    method = methods_text(lower, old.method.rpartition("upper: ")[2])
    return dataclasses.replace(
        new, upper=assessment.objective, schedule=old.schedule, method=method
    )


def _refuse_other_files(table: Path) -> None:
    for path, start in ((table, ",".join(_COLUMNS)), (table.with_name("index.json"), _INDEX)):
        if path.is_file() and not re.match(start.encode(), path.read_bytes()):
            cause = "is not a table of bounds, and would be lost"
            raise InputError(f"{path}: {cause}; choose another folder")
