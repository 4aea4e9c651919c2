"""From a suite to the pairs that it runs. All bad input is refused here, before any run."""

import contextlib
import functools
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from workbench.contracts.algorithm import Algorithm
from workbench.contracts.errors import InputError, unknown
from workbench.contracts.problem import Problem
from workbench.contracts.settings import Settings
from workbench.dependencies.inventory import Inventory, inventory_of_algorithm, inventory_of_problem
from workbench.files.reading import read_table
from workbench.hashing.digest import digest
from workbench.hybrids import population_names
from workbench.records.grids import Grid, proposed_label
from workbench.records.runs import Pair
from workbench.registry import Registry
from workbench.running.entries import (
    LabelledAlgorithm,
    LabelledProblem,
    algorithms_of,
    problems_of,
    storable,
)
from workbench.running.execution import Job, UserCode
from workbench.running.pickling import pack
from workbench.running.suite_file import ELSEWHERE_PROBLEM_COLUMN, MAX_BUDGET, ProblemEntry, Suite
from workbench.searching.search import goal_of

#: Raise this when a change to the task or the generator changes what a seed gives.
SEARCH_REVISION = 2


@dataclass(frozen=True, eq=False)
class PlannedPair:
    """A pair, with the objects that a worker needs to run it."""

    pair: Pair
    problem: Problem
    algorithm: Algorithm
    #: What the "algorithm" and the "problem" depend on.
    inventories: dict[str, Inventory]
    #: The grid that it is a combination of.
    grid: Grid | None = None

    @property
    def user_code(self) -> UserCode:
        both = self.inventories.values()
        if any(known.imports_late for known in both):
            return "imports late"
        return "loaded" if any(known.has_user_code for known in both) else "none"

    @property
    def doubts(self) -> list[str]:
        """Why none of its stored runs may be reused."""
        return [doubt for known in self.inventories.values() for doubt in known.doubts]

    def job(self, seed: int, time_limit: float | None, with_details: bool = True) -> Job:
        return Job(self.pair, seed, self.pickled, time_limit, with_details, self.user_code)

    @functools.cached_property
    def pickled(self) -> bytes:
        return pack((self.problem, self.algorithm), f"{self.pair.algorithm} on {self.pair.problem}")

    def with_params(self, params: dict[str, Any]) -> "PlannedPair":
        pair, other = self.pair, self.algorithm.with_params(params)
        labels = (pair.problem, pair.algorithm)
        return plan_pair(self.problem, other, pair.budget, pair.settings, labels, pair.fingerprint)


def plan_pair(
    problem: Problem,
    algorithm: Algorithm,
    budget: int,
    settings: Settings,
    labels: tuple[str, str] | None = None,
    fingerprint: str | None = None,
) -> PlannedPair:
    settings = _checked(problem, budget, settings)
    fingerprint = fingerprint or problem.fingerprint()
    params = algorithm.params
    inventories = {
        "algorithm": inventory_of_algorithm(algorithm),
        "problem": inventory_of_problem(problem),
    }
    code = [(known.code, known.libraries) for known in inventories.values()]
    pair = Pair(
        *(labels or (problem.name, algorithm.name)),
        method=algorithm.name,
        params={name: storable(value) for name, value in params.items()},
        budget=int(budget),
        settings=settings,
        fingerprint=fingerprint,
        key=digest(
            SEARCH_REVISION, fingerprint, code, vars(algorithm), int(budget), _deciding(settings)
        ),
        analytical=algorithm.analytical,
        skip_reason=goal_of(settings).skip_reason(problem, algorithm, settings),
        sweeps=settings.goal == "front" and not algorithm.finds_fronts,
    )
    return PlannedPair(pair, problem, algorithm, inventories)


def _checked(problem: Problem, budget: int, settings: Settings) -> Settings:
    if not 1 <= budget <= MAX_BUDGET or budget != int(budget):
        raise InputError(f"budget must be a whole number from 1 to {MAX_BUDGET:,}; got {budget}")
    if problem.hours == 1:
        settings = replace(settings, horizon="joint")
    if settings.horizon == "hourly" and not problem.splits_into_hours:
        raise InputError(f'horizon: {problem.name} cannot be split into hours; use "joint"')
    if settings.horizon == "hourly" and budget < problem.hours:
        raise InputError(f"budget: {budget} cannot be split over {problem.hours} hours")
    if settings.constraints == "slack":  # a problem without a balance refuses
        problem.evaluate_slack(np.array([problem.lower], dtype=float))
    return goal_of(settings).checked(problem, settings)


def _deciding(settings: Settings) -> dict[str, Any]:
    """Defaults are left out, so that a setting added later leaves stored runs current."""
    changed = settings.changed()
    if not settings.penalises:
        changed.pop("penalty", None)
    if settings.constraints != "repair":  # there is no repaired point to hide
        changed.pop("feedback", None)
    return changed


def open_suite(
    wanted: str | Path | Suite, plugins: Iterable[str | Path] | None
) -> tuple[Suite, Registry]:
    """Read a suite, and load the plugin files that it and the caller name."""
    files = [plugins] if isinstance(plugins, str | Path) else list(plugins or ())
    suite = wanted if isinstance(wanted, Suite) else Suite.read(Registry(files).suite_path(wanted))
    if not suite.problems and (path := suite.table_file("elsewhere")):
        table = read_table(path)
        names = dict.fromkeys(filter(None, table.texts(table.column(*ELSEWHERE_PROBLEM_COLUMN))))
        suite = suite.model_copy(update={"problems": [ProblemEntry(name=name) for name in names]})
    with _at(suite, "plugins"):
        return suite, Registry([*files, *map(suite.file, suite.plugins)])


def problems_in(suite: Suite, registry: Registry) -> dict[str, LabelledProblem]:
    problems: dict[str, LabelledProblem] = {}
    for number, entry in enumerate(suite.problems, start=1):
        with _at(suite, f"problems, entry {number}"):
            for one in problems_of(entry, registry, suite.folder):
                problems[_fresh(one.label, problems)] = one
    return problems


def plan(
    suite: Suite, registry: Registry, problems: dict[str, LabelledProblem] | None = None
) -> list[PlannedPair]:
    """Every algorithm on every problem, in the suite's order."""
    algorithms, problems = _algorithms(suite, registry), problems or problems_in(suite, registry)
    planned: list[PlannedPair] = []
    for name, listed in problems.items():
        problem, entry = listed.problem, listed.entry
        with _at(suite, f"problems, entry {suite.problems.index(entry) + 1}"):
            fingerprint, settings = problem.fingerprint(), suite.settings(entry)
            for one in algorithms:
                sized = one.algorithm.with_params(_population(suite, entry, name, one))
                budget = one.entry.budget or entry.budget or suite.budget
                own = replace(settings, constraints=one.entry.constraints or suite.constraints)
                made = plan_pair(problem, sized, budget, own, (name, one.label), fingerprint)
                planned.append(_in_grid(made, one) if one.grid else made)
    for label in {label for one in algorithms for label in one.entry.populations} - problems.keys():
        raise InputError(f"{suite.origin}: populations: {unknown('problem', label, problems)}")
    return planned


def _algorithms(suite: Suite, registry: Registry) -> list[LabelledAlgorithm]:
    algorithms: dict[str, LabelledAlgorithm] = {}
    grids: dict[str, Grid] = {}
    for number, entry in enumerate(suite.algorithms, start=1):
        with _at(suite, f"algorithms, entry {number}"):
            own = algorithms_of(entry, registry, suite.folder)
            if grid := own[0].grid:
                grids[_fresh(grid.label, grids)] = grid
            for one in own:
                algorithms[_fresh(one.label, algorithms)] = one
    if suite.proposed and not suite.elsewhere:
        with _at(suite, "proposed"):
            proposed_label(suite.proposed, algorithms, grids.values())
    return list(algorithms.values())


def _in_grid(planned: PlannedPair, one: LabelledAlgorithm) -> PlannedPair:
    pair = planned.pair
    if one.refusal:
        params = pair.params | {name: storable(value) for name, value in one.params.items()}
        key = digest(pair.key, one.label)
        pair = replace(pair, params=params, key=key, skip_reason=one.refusal)
    return replace(planned, pair=pair, grid=one.grid)


def _population(
    suite: Suite, listed: ProblemEntry, label: str, one: LabelledAlgorithm
) -> dict[str, int]:
    if label in one.entry.populations:
        return {"population": one.entry.populations[label]}
    size = listed.population or suite.population
    free = [name for name in population_names(one.algorithm) if name not in one.params]
    return dict.fromkeys(free, size) if size and "population" not in one.params else {}


def _fresh(label: str, taken: Iterable[str]) -> str:
    if label in taken:
        raise InputError(f"{label!r} is listed twice; give each its own label")
    return label


@contextlib.contextmanager
def _at(suite: Suite, place: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{suite.origin}: {place}: {error}") from error
