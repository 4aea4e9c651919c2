"""Recognises a program's arguments by their names."""

import re
from collections.abc import Collection, Mapping, Sequence
from enum import StrEnum


class Role(StrEnum):
    POPULATION = "population"
    ITERATIONS = "iterations"
    EVALUATIONS = "evaluations"
    LOWER = "lower"
    UPPER = "upper"
    BOUNDS = "bounds"
    DIMENSION = "dimension"
    OBJECTIVE = "objective"
    SEED = "seed"
    GENERATOR = "generator"
    #: The number of objectives.
    OBJECTIVES = "objectives"
    #: The number of a benchmark function, or a number of repeated runs. Both are given 1.
    FUNCTION_NUMBER = "function_number"
    RUNS = "runs"


def _counted(things: str) -> str:
    return f"(n|no|num|number)?(of)?({things})s?(no|num|number|count|size)?"


def _limited(things: str) -> str:
    return f"(max|maximum|m|total)?(n|no|num|number)?(of)?({things})s?(max|total|no|num|number)?"


def _bound(letter: str, words: str, extreme: str) -> str:
    return (
        f"x?{letter}b(ound|nd)?s?|x{letter}|({words})(b|bounds?|band|limits?|lim)?"
        f"|(x|var|vr|pos|pop|range|bound){extreme}|{extreme}(x|var|pos|bounds?|values?)"
    )


_AGENTS = (
    "searchagent|agent|particle|individual|solution|wolves|whale|hawk|salp|ant|bee|bat|bird|moth"
    "|nest|fireflies|thieves|whiteshark"
)
#: Names that leave no doubt, in lower case and without underscores.
_NAMES = {
    Role.POPULATION: f"{_counted(f'pop|population|swarm|{_AGENTS}')}|np|ps|(eco|colony)size"
    "|sizepop",
    Role.ITERATIONS: f"{_limited('iter|iteration|ite|itr|gen|generation|epoch|cycle')}"
    "|maxit|itmax|itern|[tg]max|max[tg]",
    Role.EVALUATIONS: f"{_limited('fe|nfe|fev|eval|evaluation|funeval|functionevaluation')}|budget",
    Role.LOWER: _bound("l", "lo|low|lower", "min"),
    Role.UPPER: _bound("u", "hi|high|up|upper", "max"),
    Role.BOUNDS: "bounds",
    Role.DIMENSION: f"{_counted('dim|dimension|variable')}|(n|num)vars?|nd|problemsize",
    Role.OBJECTIVE: "f?obj(ective)?(f|fn|fcn|fun|func|function)?|fhd|fhandle|feval|evaluatef?"
    "|(cost|fit|fitness|eval|target)?(fn|fcn|fun|func|function)|fitness|cost|fcost|fitf",
    Role.SEED: "(random)?seed|randomstate",
    Role.GENERATOR: "rng",
    Role.FUNCTION_NUMBER: "(f|fun|func|function)(num|no|number|id|index)",
    Role.RUNS: "runs?(no|num)|(n|num)?runs",
}
#: Further names, which count in a script, and for an argument that is given nothing.
_LIKELY_NAMES = {
    Role.POPULATION: "greywolvesnum|hms|foodnumber|nscoutbee|numcuckoos|nbird|nswarm",
    Role.LOWER: "mini|varlo|lbs?|x?low",
    Role.UPPER: "maxi|varhi|ubs?|x?high",
    Role.DIMENSION: "var|npar|nx|d",
    Role.OBJECTIVES: "objno|n(um)?(of)?obj(ective)?s?",
}
#: Names that mean this only if no other argument does, and the roles that must be known first.
SHORT_NAMES: dict[str, tuple[Role, set[Role]]] = {
    "D": (Role.DIMENSION, {Role.LOWER, Role.UPPER}),
    "d": (Role.DIMENSION, {Role.LOWER, Role.UPPER}),
    "N": (Role.POPULATION, {Role.DIMENSION}),
    "n": (Role.POPULATION, {Role.DIMENSION}),
    "T": (Role.ITERATIONS, set()),
    "Max_time": (Role.ITERATIONS, set()),
    "f": (Role.OBJECTIVE, set()),
}


def recognise(names: Sequence[str], possible: Collection[Role]) -> dict[str, Role]:
    """The role of each argument whose name is certain. Two that claim one role both get none."""
    claims = {
        role: [name for name in names if re.fullmatch(pattern, name.lower().replace("_", ""))]
        for role, pattern in _NAMES.items()
        if role in possible
    }
    roles = {found[0]: role for role, found in claims.items() if len(found) == 1}
    claimed = {role for role, found in claims.items() if found}
    if Role.EVALUATIONS in claimed:
        claimed.add(Role.ITERATIONS)  # T may then be a temperature
    for name, (role, needed) in SHORT_NAMES.items():
        rivals = [other for other in names if SHORT_NAMES.get(other, (None,))[0] is role]
        if rivals == [name] and role not in claimed and needed <= set(roles.values()):
            roles[name] = role
    return {name: roles[name] for name in names if name in roles}


def roles_of_variable(name: str) -> list[Role]:
    plain, tables = name.lower().replace("_", ""), (_NAMES, _LIKELY_NAMES)
    found = [role for table in tables for role in table if re.fullmatch(table[role], plain)]
    found += [Role.POPULATION] * (name == "N") + [Role.ITERATIONS] * (name == "Max_time")
    unset = (Role.BOUNDS, Role.GENERATOR, Role.FUNCTION_NUMBER)
    return [role for role in dict.fromkeys(found) if role not in unset]


def lacking(roles: Mapping[str, Role]) -> list[Role]:
    """The roles without which no program can search."""
    given = set(roles.values())
    bounds = [] if Role.BOUNDS in given else [Role.LOWER, Role.UPPER]
    return [role for role in (*bounds, Role.OBJECTIVE) if role not in given]
