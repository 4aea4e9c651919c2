"""The algorithm that runs a program: its parameters, its refusals and its search."""

import functools
import logging
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar, Self, cast

import numpy as np

from workbench import InputError, Problem, Task
from workbench_adapters import classes
from workbench_adapters.iterations import remembered
from workbench_adapters.objective import TaskObjective, objectives_of
from workbench_adapters.programs.program import Program, ProgramError
from workbench_adapters.programs.rehearsal import Binding, Plan, rehearse
from workbench_adapters.programs.roles import SHORT_NAMES, Role, lacking

#: What to set in place of an argument that has a role.
_INSTEAD = {
    Role.POPULATION: "set the parameter population instead",
    Role.ITERATIONS: "they are worked out from the budget, so set that instead",
    Role.EVALUATIONS: "set the budget instead",
}


def adapt(program: Program, name: str, restated: Collection[str] = ()) -> type["ProgramAlgorithm"]:
    """Each argument that is not recognised becomes a parameter, which takes a value or a role."""
    roles = {one: role for one, role in program.roles_by_name().items() if one not in restated}
    others = [one for one in program.arguments if one not in roles]
    parameters = [classes.argument(_parameter(one), program.defaults.get(one)) for one in others]
    sizes = [program.defaults.get(one) for one, role in roles.items() if role is Role.POPULATION]
    if sizes or Role.POPULATION in restated:
        size = sizes[0] if sizes and isinstance(sizes[0], int) else classes.DEFAULT_POPULATION
        parameters.insert(0, classes.population(size))
    members = {
        "__program__": program,
        "code_digest": program.code_digest(),
        "recognised": roles,
        "restated": tuple(sorted(restated)),
    }
    members |= {"finds_fronts": True} if program.compares_vectors else {}
    return classes.adapted_class(ProgramAlgorithm, name, parameters, members)


@functools.cache
def _note(text: str) -> None:
    """Once, though a suite asks for each of its problems."""
    logging.getLogger("workbench").warning("%s", text, extra={"kind": "note"})


def _parameter(argument_name: str) -> str:
    return classes.free_name(argument_name, ProgramAlgorithm)


@dataclass(frozen=True)
class ProgramAlgorithm(classes.Adapted):
    """A published or home-made program, run unchanged. It sees only the fitness."""

    #: A run's key leaves out such a name, so comments and the folder's place outdate no run.
    __program__: ClassVar[Program]
    code_digest: ClassVar[str] = ""
    recognised: ClassVar[dict[str, Role]] = {}
    restated: ClassVar[tuple[str, ...]] = ()

    @property
    def program(self) -> Program:
        return self.__program__

    @classmethod
    def source_files(cls) -> list[Path]:
        program = cls.__program__
        return [*(program.root / name for name in program.files), *program.outside]

    def with_params(self, params: dict[str, Any]) -> Self:
        """Stating a role may change which parameters there are, and so the class."""
        given, restated = {}, set(self.restated)
        if "population" not in self.params:  # so that the population can be set, and tuned
            unset = {name for name, value in self.params.items() if value is None}
            likely = self.program.roles_by_use().items()
            sizes = unset - self.program.defaults.keys()
            params = {n: r.value for n, r in likely if r is Role.POPULATION and n in sizes} | params
        for name, value in params.items():
            role = self._role(value)
            if role is Role.POPULATION:
                restated.add(role.value)
            if name in self.recognised and name != "population":
                if not (role or name in SHORT_NAMES):
                    own = self.recognised[name]
                    advice = _INSTEAD.get(own, "the workbench sets it")
                    cause = f"the argument {name} has the role {own.value!r}"
                    raise InputError(f"{self.name}: {cause}; {advice}")
                restated.add(name)
            known = name in self.program.arguments and name != "population"
            given[_parameter(name) if known else name] = value
        if restated == set(self.restated):
            return super().with_params(given)
        blank = adapt(self.program, self.name, restated)()
        kept = {name: value for name, value in self.params.items() if name in blank.params}
        return cast("Self", classes.Adapted.with_params(blank, kept | given))

    def skip_reason(self, problem: Problem) -> str | None:
        # Refused only here, since a grid or a tuning range may still give an argument its value.
        binding = self._binding()
        self.program.require_tools()
        guessed = [f"{name} as the {binding.roles[name]}" for name in binding.by_use]
        if guessed:
            _note(f"{self.program.path}: going by their use, it takes {', '.join(guessed)}")
        elif note := self.program.note(binding.roles):
            _note(note)
        return None

    def search(self, task: Task, rng: np.random.Generator) -> None:
        plan, objective = self._plan(task), TaskObjective(task)
        try:
            with (
                objective.watching(self.name),
                self.program.interpreter(plan.binding.given) as run,
            ):
                while before := task.remaining:  # a program that stops early starts again
                    length = plan.pace.iterations(before) if plan.pace else before
                    run(plan.call(objective, length, before, int(rng.integers(2**32))))
                    if task.remaining == before:
                        break
        except ProgramError:
            if task.remaining:  # what fails after the last evaluation is no part of the search
                raise
        if task.remaining and task.progress < 0.95:
            raise ProgramError(
                f"{self.program.path} returned without calling its objective, with "
                f"{task.remaining:,} evaluations left. Does it use a function of its own instead?"
            )

    def _plan(self, task: Task) -> Plan:
        binding = self._binding()
        key = self.code_digest, binding, task.lower, task.upper, task.budget, objectives_of(task)
        return remembered(key, lambda: rehearse(self.program, binding, task))

    def _role(self, value: Any) -> Role | None:
        stated = isinstance(value, str) and value in self.program.possible_roles
        return Role(value) if stated else None

    def _binding(self) -> Binding:
        roles, values, unset = dict(self.recognised), {}, []
        for name in self.program.arguments:
            if name in roles:
                continue
            value = getattr(self, _parameter(name))
            if name in self.program.defaults and value == self.program.defaults[name]:
                continue
            if role := self._role(value):
                roles[name] = role
            elif value is None:
                unset.append(name)
            else:
                values[name] = value
        likely = self.program.roles_by_use() if unset else {}
        by_use = [name for name in unset if likely.get(name) not in (None, *roles.values())]
        roles |= {name: likely[name] for name in by_use}
        unset = [name for name in unset if name not in by_use]
        has_length = {Role.ITERATIONS, Role.EVALUATIONS} & set(roles.values())
        if not (has_length or self.program.keeps_own_iterations):
            # One of these may be the iterations, under a name that is not known.
            left_out = [name for name in self.program.defaults if name not in roles | values]
            unset += [name for name in left_out if type(self.program.defaults[name]) is int]
        repeated = [role for role in Role if list(roles.values()).count(role) > 1]
        if unset or lacking(roles) or set(repeated) - {Role.OBJECTIVE}:
            raise InputError(self._refusal(roles, values, unset, repeated))
        self.program.check_values({**values, **roles})
        size = getattr(self, "population", classes.DEFAULT_POPULATION)
        return Binding(roles, values, size, tuple(by_use))

    def _refusal(
        self, roles: dict[str, Role], values: dict[str, Any], unset: list[str], repeated: list[Role]
    ) -> str:
        width = max(map(len, self.program.arguments))
        lines = [f"{self.program.path}: its arguments are not certain. This was understood:"]
        for name in self.program.arguments:
            meaning = roles.get(name, values.get(name, "its default"))
            lines.append(f"  {name:<{width}}  {'?' if name in unset else meaning}")
        if missing := lacking(roles):
            lines.append(f"No argument is known to be: {', '.join(missing)}.")
            lines += filter(None, [self.program.advice])
        if repeated:
            lines.append(f"More than one argument is: {', '.join(repeated)}.")
        asked = unset or [name for name in self.program.arguments if name not in roles] or ["NAME"]
        possible = [role for role in Role if role in self.program.possible_roles]
        lines += [
            "Give each unknown argument a value, or one of these roles:",
            f"  {', '.join(possible[:6])},",
            f"  {', '.join(possible[6:])}",
            f"On the command line: {' '.join(f'--param {name}=...' for name in asked)}",
            f"In a suite: params = {{ {', '.join(f'{name} = ...' for name in asked)} }}",
            f'A role is written as {asked[0]}=iterations, or {asked[0]} = "iterations".',
        ]
        return "\n".join(lines)
