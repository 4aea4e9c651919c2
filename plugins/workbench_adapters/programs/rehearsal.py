"""Short runs on a free objective, which show how a program must be called."""

import contextlib
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from workbench import Array, Task
from workbench_adapters.iterations import SHORTEST, Pace
from workbench_adapters.objective import FreeObjective, Objective, RehearsalOver, objectives_of
from workbench_adapters.programs.program import (
    BoundsForm,
    Call,
    Interpreter,
    Layout,
    Program,
    ProgramError,
    SquareMatrix,
    VectorForm,
)
from workbench_adapters.programs.roles import Role


@dataclass(frozen=True)
class Binding:
    """What each argument of a program is given: a role, or a value of the user's."""

    roles: Mapping[str, Role]
    values: Mapping[str, Any]
    population: int
    #: The arguments whose roles are known only from their use.
    by_use: tuple[str, ...] = ()

    @property
    def given(self) -> list[str]:
        return [*self.roles, *self.values]

    def has(self, role: Role) -> bool:
        return role in self.roles.values()


@dataclass
class Plan:
    """It depends on no seed of a run, and on nothing of the problem but its bounds."""

    binding: Binding
    bounds: BoundsForm = "vector"
    layout: Layout | None = None
    objectives_as: VectorForm = "column"
    #: None if the program takes no iterations, and counts its evaluations rightly or not at all.
    pace: Pace | None = None

    def call(self, objective: Objective, length: int, limit: int, seed: int) -> Call:
        """`length` is its iterations, within `limit` evaluations; or else its evaluations."""
        binding = self.binding
        numbers = {
            Role.POPULATION: binding.population,
            Role.ITERATIONS: length,
            Role.EVALUATIONS: limit if binding.has(Role.ITERATIONS) else length,
            Role.DIMENSION: len(objective.lower),
            Role.OBJECTIVES: objective.count,
            Role.SEED: seed,
            Role.FUNCTION_NUMBER: 1,
            Role.RUNS: 1,
        }
        values = {**binding.values, **{n: numbers.get(r, r) for n, r in binding.roles.items()}}
        return Call(values, objective, self.bounds, seed, self.layout, self.objectives_as)


def rehearse(program: Program, binding: Binding, task: Task) -> Plan:
    is_uniform = np.ptp(task.lower) == 0 == np.ptp(task.upper) and binding.has(Role.DIMENSION)
    forms = [f for f in program.bounds_forms(binding.roles) if is_uniform or f != "scalar"]
    plan = Plan(binding)
    with program.interpreter(binding.given) as interpreter:
        rehearsals = _Rehearsals(interpreter, plan, task)
        rehearsals.choose_bounds(forms)
        plan.pace = rehearsals.pace()
    return plan


class _Outcome(NamedTuple):
    evaluations: int
    error: ProgramError | None


class _Rehearsals:
    """They enter in the plan what they learn."""

    def __init__(self, interpreter: Interpreter, plan: Plan, task: Task) -> None:
        self._interpreter, self._plan, self._task = interpreter, plan, task
        binding = plan.binding
        self._shortest = SHORTEST * (1 if binding.has(Role.ITERATIONS) else binding.population)
        self._outcomes: dict[tuple[BoundsForm, VectorForm, int, int], _Outcome] = {}

    def choose_bounds(self, forms: list[BoundsForm]) -> None:
        """Take the first form that runs, or else the one that gets furthest."""
        plan, is_front = self._plan, objectives_of(self._task) > 1
        vectors: list[VectorForm] = ["column", "row"] if is_front else ["column"]
        choices = [(form, vector) for form in forms for vector in vectors]
        for length in (self._shortest, 10 * self._shortest):
            for plan.bounds, plan.objectives_as in choices:
                if self._outcome(length).error is None:
                    return
        counts = [self._outcomes[form, vector, length, 1].evaluations for form, vector in choices]
        plan.bounds, plan.objectives_as = choices[counts.index(max(counts))]
        furthest = self._outcome(length)
        # A program that fails later may do so only after its last evaluation. The run will show.
        if furthest.error and not furthest.evaluations:
            raise furthest.error

    def pace(self) -> Pace | None:
        binding, budget = self._plan.binding, self._task.budget
        if not binding.has(Role.ITERATIONS):
            if not binding.has(Role.EVALUATIONS):
                return None
            asked = max(budget // 10, self._shortest)
            slack = max(SHORTEST * binding.population, asked // 20)
            if asked >= budget or abs(self._outcome(asked).evaluations - asked) <= slack:
                return None
        return Pace(lambda length, seed: self._outcome(length, seed).evaluations, budget)

    def _outcome(self, length: int, seed: int = 1) -> _Outcome:
        key = self._plan.bounds, self._plan.objectives_as, length, seed
        if key not in self._outcomes:
            lower, upper = self._task.lower, self._task.upper
            outcome = self._run(length, seed, lower, upper)
            if isinstance(outcome.error, SquareMatrix):
                # With one more variable the matrix is no longer square.
                self._run(length, seed, np.append(lower, lower[-1]), np.append(upper, upper[-1]))
                outcome = self._run(length, seed, lower, upper)
            self._outcomes[key] = outcome
        return self._outcomes[key]

    def _run(self, length: int, seed: int, lower: Array, upper: Array) -> _Outcome:
        limit = 2 * max(self._task.budget, 10 * self._plan.binding.population)
        objective = FreeObjective(lower, upper, limit, objectives_of(self._task))
        call = self._plan.call(objective, length, limit, seed)
        try:
            with contextlib.suppress(RehearsalOver):
                self._interpreter(call)
        except ProgramError as error:
            return _Outcome(objective.evaluations, error)
        finally:
            self._plan.layout = call.layout
        return _Outcome(objective.evaluations, None)
