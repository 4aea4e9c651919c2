"""From a suite's entry to the algorithms or problems that it stands for: one, or a whole grid."""

import enum
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from workbench.contracts.algorithm import Algorithm
from workbench.contracts.errors import InputError
from workbench.contracts.parameters import as_typed
from workbench.contracts.problem import Problem
from workbench.records.grids import Grid, value_text
from workbench.registry import Registry
from workbench.running.suite_file import AlgorithmEntry, ProblemEntry


@dataclass(frozen=True)
class LabelledAlgorithm:
    label: str
    algorithm: Algorithm
    entry: AlgorithmEntry
    #: The parameters that the suite sets for it.
    params: dict[str, Any]
    grid: Grid | None = None
    #: Why the algorithm refuses `params`. It is then an accepted combination that stands here.
    refusal: str | None = None


@dataclass(frozen=True)
class LabelledProblem:
    label: str
    problem: Problem
    entry: ProblemEntry
    grid: Grid | None = None


def problems_of(entry: ProblemEntry, registry: Registry, folder: Path) -> list[LabelledProblem]:
    problem = registry.problem(entry.name, folder)
    label = entry.label or problem.name
    if not entry.grid:
        return [LabelledProblem(label, problem, entry)]
    _refuse_repeats(entry.grid)
    grid, made = Grid(label, entry.grid), []
    for label, values in grid.combinations.items():
        try:
            changed = registry.changed_problem(problem, values)
        except InputError as error:
            raise InputError(f"grid: {label}: {error}") from error
        made.append(LabelledProblem(label, changed, entry, grid))
    if made[1:] and len({one.problem.fingerprint() for one in made}) == 1:
        raise InputError(f"grid: {', '.join(entry.grid)} makes no difference to {grid.label}")
    return made


def algorithms_of(
    entry: AlgorithmEntry, registry: Registry, folder: Path
) -> list[LabelledAlgorithm]:
    def attempt(values: dict[str, Any]) -> Algorithm | InputError:
        try:
            return registry.algorithm(entry.name, entry.params | values, folder)
        except InputError as refusal:
            return refusal

    def label_of(algorithm: Algorithm) -> str:
        return entry.label or algorithm.name + f" ({entry.constraints})" * bool(entry.constraints)

    if not entry.grid:
        algorithm = registry.algorithm(entry.name, entry.params, folder)
        return [LabelledAlgorithm(label_of(algorithm), algorithm, entry, entry.params)]
    if entry.populations:
        raise InputError("a grid cannot have populations; give the problems a population")
    for name in entry.grid.keys() & entry.params.keys():
        raise InputError(f"{name} is in both params and grid; keep one")
    _refuse_repeats(entry.grid)
    combinations = list(Grid("", entry.grid).combinations.values())
    made = [attempt(values) for values in combinations]
    accepted = next((one for one in made if isinstance(one, Algorithm)), None)
    if accepted is None:
        raise InputError(f"no combination of the grid can run: {made[0]}")
    plain = {name: list(map(storable, values)) for name, values in entry.grid.items()}
    grid = Grid(label_of(accepted), plain)
    if len(grid.combinations) < len(made):
        raise InputError("grid: two combinations have the same label; rename their values")
    if isinstance(usual := attempt({}), Algorithm):
        labelled = zip(grid.combinations, made, strict=True)
        same = (k for k, one in labelled if isinstance(one, Algorithm) and _alike(one, usual))
        grid = replace(grid, default=next(same, None))
    return [
        LabelledAlgorithm(label, one, entry, entry.params | values, grid)
        if isinstance(one, Algorithm)
        else LabelledAlgorithm(label, accepted, entry, entry.params | values, grid, str(one))
        for label, values, one in zip(grid.combinations, combinations, made, strict=True)
    ]


def storable(value: Any) -> Any:
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, enum.Enum | tuple) or (callable(value) and hasattr(value, "__name__")):
        return as_typed(value).partition(" at 0x")[0]
    return value if value is None or isinstance(value, bool | int | float | str) else repr(value)


def _alike(one: Algorithm, other: Algorithm) -> bool:
    return list(map(storable, one.params.values())) == list(map(storable, other.params.values()))


def _refuse_repeats(grid: dict[str, list[Any]]) -> None:
    for name, values in grid.items():
        texts = list(map(value_text, values))
        if repeated := next((text for text in texts if texts.count(text) > 1), None):
            raise InputError(f"grid: {name} has the value {repeated} twice")
