"""Finds algorithms, problems and suites by what the user calls them."""

from __future__ import annotations

import copy
import functools
import re
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from workbench.contracts.algorithm import Algorithm
from workbench.contracts.errors import InputError
from workbench.contracts.problem import Deferred, Problem
from workbench.files.documents import read_toml
from workbench.hybrids import Hybrid, hybrid_of
from workbench.plugin_loading import Plugins, algorithm_name
from workbench.python_files import algorithm_in, file_that_defines, problem_in, python_file_in

if TYPE_CHECKING:
    from collections.abc import Callable, Iterable

    from workbench.contracts.arrays import Array

AlgorithmLike: TypeAlias = str | Path | Algorithm | type[Algorithm]
ProblemLike: TypeAlias = str | Path | Problem


class Registry(Plugins):
    """Finds what a name stands for: something that a plugin lists or makes, or a file."""

    def __init__(self, plugins: Iterable[str | Path] | None = None) -> None:
        super().__init__(plugins)
        #: What was found by a name, with that name. A list, since a problem need not be hashable.
        self._typed: list[tuple[object, str]] = []
        #: The files that are being read, each because the one before names it.
        self._reading: set[Path] = set()

    def algorithm(
        self, wanted: AlgorithmLike, params: dict[str, Any] | None = None, folder: Path = Path()
    ) -> Algorithm:
        """Make an algorithm from a name, a file in `folder`, a class or an instance."""
        if isinstance(wanted, str | Path):
            typed = str(wanted)
            wanted = self.algorithms.get(typed) or self._find_algorithm(typed, folder)
            halves = typed.split("+") if issubclass(wanted, Hybrid) else [typed]
            self._typed.append((wanted, "+".join(self._from_here(h, folder) for h in halves)))
        name = algorithm_name(wanted if isinstance(wanted, type) else type(wanted))
        try:
            instance = wanted() if isinstance(wanted, type) else wanted
        except (TypeError, ValueError) as error:
            raise InputError(f"{name}: cannot be made with its defaults: {error}") from error
        return instance.with_params(params or {})

    def problem(self, wanted: ProblemLike, folder: Path = Path()) -> Problem:
        """Find a problem by its name, or read it from a file, relative to `folder`."""
        if isinstance(wanted, Problem):
            return wanted
        if isinstance(wanted, str) and (name := self._problem_called(wanted, folder)):
            found = self.problems[name]
            built = found.build() if isinstance(found, Deferred) else found
            self._typed.append((built, name))
            return built
        is_name = isinstance(wanted, str) and not (folder / wanted).is_file()
        if is_name and (made := self._manager.hook.workbench_find_problem(name=wanted)):
            self._typed.append((made, str(wanted)))
            return made
        if file := python_file_in(str(wanted), folder, "problem"):
            read, typed = problem_in(*file), str(folder / wanted)
        else:
            path = self._file("problem", wanted, folder, self.problems)
            read, typed = self._read_problem(path), str(path)
        self._typed.append((read, typed))
        return read

    def _read_problem(self, path: Path, changed: dict[str, Any] | None = None) -> Problem:
        if path.suffix.lower() == ".m":
            raise InputError(
                f"{path} is no problem yet. For a cost function, run `workbench new problem NAME "
                f"--from {path}`; for a system's data, run `workbench import {path}`"
            )
        if path.resolve() in self._reading:
            raise InputError(f"{path} is its own base")
        self._reading.add(path.resolve())
        try:
            document = changed or read_toml(path)
            find = functools.partial(self.problem, folder=path.parent)
            read = self._manager.hook.workbench_read_problem(
                path=path, document=document, parts=self.parts, find=find
            )
        finally:
            self._reading.remove(path.resolve())
        if not isinstance(read, Problem):
            kind = f"kind = {document['kind']!r}" if "kind" in document else "this kind of file"
            raise InputError(f"{path}: no plugin reads {kind}")
        return read

    def changed_problem(self, problem: Problem, keys: dict[str, Any]) -> Problem:
        """A problem that this registry found, read again with other values for keys of its file.

        A key of a table is written with a dot, as in `objective.weight`.
        """
        typed = self.typed_name(problem) or ""
        listed = self.problems.get(typed)
        path = listed.file if isinstance(listed, Deferred) else Path(typed)
        if path is None or path.suffix.lower() == ".py" or not path.is_file():
            raise InputError(f"{problem.name} is not read from a file with keys to change")
        document = copy.deepcopy(read_toml(path))
        for key, value in keys.items():
            *tables, last = key.split(".")
            inner = document
            for name in tables:
                inner = inner.setdefault(name, {})
                if isinstance(inner, list) and len(inner) == 1:  # such as the only [[storage]]
                    (inner,) = inner
                if not isinstance(inner, dict):
                    raise InputError(f"{key}: {name} is no single table of {path.name}")
            inner[last] = value
        return self._read_problem(path, document)

    def typed_name(self, found: Problem | type[Algorithm]) -> str | None:
        """What to type for something that this registry found. None if it was given as it is."""
        return next((name for thing, name in self._typed if thing is found), None)

    def suite_path(self, wanted: str | Path) -> Path:
        if isinstance(wanted, str) and wanted in self.suites:
            return self.suites[wanted]
        return self._file("suite", wanted, Path(), self.suites)

    def _from_here(self, typed: str, folder: Path) -> str:
        is_file = typed not in self.algorithms and (folder / typed.partition(":")[0]).is_file()
        return str(folder / typed) if is_file else typed

    def _find_algorithm(self, name: str, folder: Path) -> type[Algorithm]:
        if "+" in name and not any((folder / n).is_file() for n in (name, name.rpartition(":")[0])):
            return self._hybrid(name, folder)
        file = python_file_in(name, folder, "algorithm")
        found = algorithm_in(*file) if file else None
        found = found or self._manager.hook.workbench_find_algorithm(name=name, folder=folder)
        if found:
            return found
        if file:
            raise InputError(f"{file.path} has no subclass of workbench.Algorithm")
        if not self._faults and (better := file_that_defines(name, folder)):
            raise InputError(
                f"unknown algorithm {name!r}; a file here defines it, so name that file: {better}"
            )
        raise self._unknown("algorithm", name, self.algorithms)

    def _hybrid(self, name: str, folder: Path) -> type[Algorithm]:
        """A file's name may hold a plus too, so each one is tried."""
        faults = []
        for plus in re.finditer(r"\+", name):
            halves = (name[: plus.start()].strip(), name[plus.end() :].strip())
            try:
                stages = [self.algorithms.get(h) or self._find_algorithm(h, folder) for h in halves]
            except InputError as error:
                faults.append(error)
                continue
            if any(issubclass(stage, Hybrid) for stage in stages):
                raise InputError(f"{name}: a name can join two methods; for more, use task.phase")
            return hybrid_of(*stages)
        raise faults[0]

    def _problem_called(self, name: str, folder: Path) -> str | None:
        """The listed problem of this name, or the one that papers call so."""
        if name in self.problems:
            return name
        if (folder / name).is_file():
            return None
        called = [
            listed
            for listed, problem in self.problems.items()
            if _as_spoken(name) in map(_as_spoken, problem.aliases)
        ]
        if len(called) > 1:
            raise InputError(
                f"several problems are called {name!r}; choose from {', '.join(called)}"
            )
        return called[0] if called else None

    def _file(self, kind: str, wanted: str | Path, folder: Path, known: Iterable[str]) -> Path:
        path = folder / Path(str(wanted).replace("\\", "/")).expanduser()
        if path.is_file():
            return path
        if path.suffix or len(Path(wanted).parts) > 1:
            raise InputError(f"{path}: there is no such {kind} file")
        raise self._unknown(kind, str(wanted), known)


def _as_spoken(name: str) -> str:
    """So that "IEEE 30-bus system" equals "ieee30", and "40-unit" equals "40 units"."""
    words = re.findall(r"[^\W\d_]+|\d+", name.lower())
    units = dict.fromkeys(("units", "gen", "generator", "generators"), "unit")
    unsaid = ("the", "bus", "test", "system", "case")
    return " ".join(units.get(word, word) for word in words if word not in unsaid)


def get_problem(problem: ProblemLike, *, plugins: Iterable[str | Path] | None = None) -> Problem:
    """Return a problem, given its name or the path of its file."""
    return Registry(plugins).problem(problem)


def get_parts(*, plugins: Iterable[str | Path] | None = None) -> list[Any]:
    """Return the kinds of part that a system file may have."""
    return Registry(plugins).parts


def extend(
    base: ProblemLike,
    *,
    cost: Callable[[Array], Any] | None = None,
    constraints: Callable[[Array], Any] | None = None,
    name: str | None = None,
    batch: bool = False,
    plugins: Iterable[str | Path] | None = None,
) -> Problem:
    """Return a problem with a cost term or constraints added. It keeps its repair.

    Each function gets a schedule's values, hours by `problem.columns`, or with `batch` a stack of
    them. `cost` returns one number, or one for each hour. A schedule is feasible where each entry
    of `constraints` is at most 0. The result has no reference cost.
    """
    from workbench.contracts.extended_problem import ExtendedProblem  # loads NumPy

    return ExtendedProblem(get_problem(base, plugins=plugins), cost, constraints, name, batch)


def get_algorithm(
    algorithm: AlgorithmLike,
    params: dict[str, Any] | None = None,
    *,
    plugins: Iterable[str | Path] | None = None,
) -> Algorithm:
    """Return an algorithm by its name, file or class, with `params` in place of the defaults."""
    return Registry(plugins).algorithm(algorithm, params)
