"""A plain Python function as an algorithm."""

import ast
import contextlib
import inspect
import re
import traceback
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

from workbench import Algorithm, InputError, digest, unknown
from workbench_adapters.classes import is_plain
from workbench_adapters.objective import isolated
from workbench_adapters.programs.algorithm import adapt
from workbench_adapters.programs.program import BoundsForm, Call, Interpreter, Program, ProgramError
from workbench_adapters.programs.roles import Role, lacking, recognise
from workbench_adapters.python import source
from workbench_adapters.python.importer import Importer


def adapt_python_file(path: Path, wanted: str | None) -> type[Algorithm]:
    try:
        program = PythonProgram(path, wanted)
    except ProgramError as error:
        raise InputError(str(error)) from error
    return adapt(program, f"{path.name}:{wanted}" if wanted else path.name)


def _arguments(function: Callable[..., Any]) -> list[inspect.Parameter]:
    listed = inspect.signature(function).parameters.values()
    return [one for one in listed if one.kind not in (one.VAR_POSITIONAL, one.VAR_KEYWORD)]


def _chosen(module: ModuleType, path: Path, wanted: str | None) -> str:
    """The function named like the file, or else the only one that takes an objective and bounds."""
    own = {
        name: value
        for name, value in vars(module).items()
        if inspect.isfunction(inspect.unwrap(value)) and value.__module__ == module.__name__
    }
    if wanted:
        if wanted not in own:
            raise ProgramError(f"{path}: {unknown('function', wanted, own)}")
        return wanted
    takes = {name: [one.name for one in _arguments(function)] for name, function in own.items()}
    possible = [name for name in own if len(takes[name]) > 1 and not name.startswith("_")]
    namesakes = [name for name in possible if name.lower() == path.stem.lower()]
    searching = [name for name in possible if not lacking(recognise(takes[name], set(Role)))]
    for candidates in (namesakes, searching, possible):
        if len(candidates) == 1:
            return candidates[0]
    if candidates := searching or possible:
        raise ProgramError(
            f"{path} has several functions: {', '.join(candidates)}. "
            f"Name the method, as in {path.name}:{candidates[0]}"
        )
    raise ProgramError(
        f"{path} has neither a subclass of workbench.Algorithm nor a function such as\n"
        "  def my_method(objective, lb, ub, dim, population, iterations)"
    )


class PythonProgram(Program):
    def __init__(self, path: Path, wanted: str | None) -> None:
        self.path, self.root = path, source.root_of(path)
        self.files = source.files_of(path, self.root)
        #: The program's own file among `files`.
        self.main = path.absolute().relative_to(self.root).as_posix()
        with self._importing(seed=0) as importer:
            module = importer.main()
            self.function = _chosen(module, path, wanted)
            arguments = _arguments(getattr(module, self.function))
        optional = (one for one in arguments if one.default is not one.empty)
        self.defaults = {a.name: a.default if is_plain(a.default) else None for a in optional}
        self.arguments = tuple(one.name for one in arguments)
        self.outside = tuple(sorted(importer.outside))

    def bounds_forms(self, roles: Mapping[str, Role]) -> list[BoundsForm]:
        """Arrays come first, unless the program asks whether a bound is a list."""
        names = "|".join(name for name, role in roles.items() if role in (Role.LOWER, Role.UPPER))
        if re.search(rf"isinstance\(\s*({names})\s*,\s*list\b", self.files[self.main].decode()):
            return ["list", "vector", "scalar"]
        return ["vector", "list", "scalar"]

    def code_digest(self) -> str:
        def tree(content: bytes) -> str:
            return ast.dump(ast.parse(content.decode()))

        files = {n: tree(c) if n.lower().endswith(".py") else c for n, c in self.files.items()}
        return digest(files, self.function)

    def interpreter(self, given: list[str]) -> AbstractContextManager[Interpreter]:
        return contextlib.nullcontext(self._run)

    def _run(self, call: Call) -> None:
        with self._importing(call.seed) as importer:
            function = getattr(importer.main(), self.function)
            named = {name: _given(value, call) for name, value in call.values.items()}
            placed = [one for one in _arguments(function) if one.kind is one.POSITIONAL_ONLY]
            function(*[named.pop(one.name, one.default) for one in placed], **named)

    @contextlib.contextmanager
    def _importing(self, seed: int) -> Iterator[Importer]:
        importer = Importer(self.root, self.files, self.main, seed)
        try:
            with contextlib.closing(importer), isolated(seed):
                yield importer
        except (Exception, SystemExit) as error:
            raise self._located(error) from error

    def _located(self, error: BaseException) -> ProgramError:
        own = {str(self.root / name): self.root / name for name in self.files}
        own[str(self.root / self.main)] = self.path
        frames = traceback.extract_tb(error.__traceback__)
        places = [f"{own[f.filename]}, line {f.lineno}" for f in frames if f.filename in own]
        called = f" (called from {places[0]})" if places[1:] else ""
        if isinstance(error, ProgramError):
            return type(error)(f"{places[-1]}: {error}{called}" if places else str(error))
        place = places[-1] if places else self.path
        return ProgramError(f"{place}: {type(error).__name__}: {error}{called}")


def _given(value: Any, call: Call) -> Any:
    if not isinstance(value, Role):
        return list(value) if isinstance(value, tuple) else value
    lower, upper = call.objective.lower, call.objective.upper
    if value is Role.OBJECTIVE:
        return _objective(call)
    if value is Role.GENERATOR:
        return np.random.default_rng(call.seed)
    if value is Role.BOUNDS:
        pairs = np.column_stack([lower, upper])
        return pairs if call.bounds == "vector" else list(map(tuple, pairs.tolist()))
    bound = lower if value is Role.LOWER else upper
    return {"scalar": float(bound[0]), "list": bound.tolist()}.get(call.bounds, bound.copy())


def _objective(call: Call) -> Callable[..., Any]:
    dimension = len(call.objective.lower)

    def objective(x: Any, *_: Any, **__: Any) -> Any:
        points = np.array(x, dtype=complex if np.iscomplexobj(x) else float, ndmin=1)
        if points.shape == (dimension,):
            return call.objective.one(points)
        if points.ndim != 2:
            raise ProgramError(
                f"the objective takes points of {dimension} values, "
                f"but was given an array of shape {points.shape}"
            )
        return call.objective.many(points if call.in_rows(*points.shape) else points.T)

    return objective
