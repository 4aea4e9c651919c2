"""A family's shipped systems and their bounds, and which files belong to the family."""

import contextlib
import functools
import pkgutil
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

import workbench
from workbench import Bound, Deferred, InputError, Problem, Schedule
from workbench_dispatch.builtin import aliases_in
from workbench_dispatch.extending import resolve_extends
from workbench_dispatch.references.shipped import read_rows
from workbench_dispatch.schema import prefixed


@dataclass(frozen=True, eq=False)
class Catalogue:
    #: It holds `systems/NAME.toml`, `bounds/NAME.csv` and their index, `bounds/bounds.csv`.
    folder: Path
    #: The tables that only this family's files have. `extends` overrides them key by key.
    tables: tuple[str, ...]
    #: The family's subclass of `FamilyProblem`, as "package:Class".
    problem_class: str

    @functools.cached_property
    def paths(self) -> dict[str, Path]:
        return {path.stem: path for path in sorted((self.folder / "systems").glob("*.toml"))}

    def problems(self) -> list[Deferred]:
        return [
            Deferred(name, functools.partial(self.load, name), aliases_in(path))
            for name, path in self.paths.items()
        ]

    def load(self, source: str | Path) -> Problem:
        """A built-in system by its name, or a system file."""
        path = workbench.locate(source, Path(), self.paths)
        return self.read(workbench.read_toml(path), path.stem, path)

    def read(self, document: Mapping[str, Any], name: str, path: Path | None = None) -> Problem:
        """Build a system from the keys of a file. `path` is where they were read, if at all."""
        origin, problem_class = path or name, pkgutil.resolve_name(self.problem_class)
        tables = ("units", "losses", *self.tables)
        merged, notes = resolve_extends(document, name, path, self.paths, tables)
        file = workbench.validated(problem_class.file_model, merged, origin)
        with prefixed(f"{origin}: "), np.errstate(over="ignore", invalid="ignore"):
            problem: Problem = problem_class.from_file(file, name, notes)
            if not np.isfinite(problem.ceiling):
                raise InputError("the cost overflows within the limits; check the coefficients")
        return problem

    def owns(self, path: Path, document: Mapping[str, Any]) -> bool:
        """Does this file, or one that it extends, have a table of this family?"""
        files = [document]
        with contextlib.suppress(InputError):
            files.extend(keys for _, keys in workbench.extended_files(document, path, self.paths))
        is_mistyped = str(files[-1].get("extends")).lower().startswith(self.tables)
        return is_mistyped or any(set(self.tables) & set(keys) for keys in files)

    def shipped_bound(self, problem: Problem) -> Bound | None:
        """The bounds of the built-in system that has these very figures. No solver reads them."""
        for row in read_rows(self.folder / "bounds" / "bounds.csv"):
            is_alike = int(row["variables"]) == problem.dimension
            if is_alike and _fingerprint(self, row["problem"]) == problem.fingerprint():
                hours = read_rows(self.folder / "bounds" / f"{row['problem']}.csv")
                values = np.array([list(hour.values()) for hour in hours], dtype=float)
                schedule = Schedule(tuple(hours[0])[1:], values[:, 1:])
                lower = float(row["lower"]) if row["lower"] else None
                return Bound(lower, float(row["upper"]), schedule, row["method"])
        return None


@functools.cache
def _fingerprint(catalogue: Catalogue, name: str) -> str:
    return catalogue.load(name).fingerprint()
