"""The search space: an algorithm's `tunable` fields, as the user narrows them, and its points."""

import contextlib
import dataclasses
import enum
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from workbench.contracts.algorithm import Algorithm
from workbench.contracts.errors import InputError, unknown
from workbench.contracts.parameters import UNLIMITED, Parameter, as_typed
from workbench.hashing.code_owners import origin
from workbench.hybrids import population_names


def search_space(
    algorithm: Algorithm,
    fixed: Iterable[str] = (),
    ranges: Mapping[str, Sequence[Any]] | None = None,
    only: Iterable[str] | None = None,
) -> list[Parameter]:
    """`ranges` gives a parameter its low and high, or the choices to keep."""
    declared, ranges, fixed = algorithm.parameters(), ranges or {}, set(fixed)
    fixed |= set(population_names(algorithm) if "population" in fixed else ())
    chosen = None if only is None else list(only)
    for name in (*ranges, *(chosen or ())):
        if name not in declared:
            raise InputError(f"{algorithm.name}: {unknown('parameter', name, declared)}")
        if name in fixed:
            raise InputError(f"{algorithm.name}: {name} cannot be both fixed and tuned")
        if name not in ranges and not declared[name].is_tunable:
            raise InputError(f"{algorithm.name}: {name} is not tunable; give it a range")
        if chosen is not None and name not in chosen:
            raise InputError(f"{algorithm.name}: {name} has a range, but is not among those tuned")
    return [
        _narrowed(algorithm.name, parameter, ranges[name]) if name in ranges else parameter
        for name, parameter in declared.items()
        if (parameter.is_tunable or name in ranges)
        and name not in fixed
        and (chosen is None or name in chosen)
    ]


@contextlib.contextmanager
def beyond_declared(algorithm: Algorithm, ranges: Iterable[str]) -> Iterator[None]:
    """A user's `tunable` without `limits` says where to search, so their `--range` may leave it."""
    own = algorithm.parameters() if origin(type(algorithm).__module__) == "user" else {}
    names = [k for k in ranges if k in own and own[k].limits == (own[k].low, own[k].high)]
    token = UNLIMITED.set(tuple(names))
    try:
        yield
    finally:
        UNLIMITED.reset(token)


def _narrowed(algorithm: str, parameter: Parameter, given: Sequence[Any]) -> Parameter:
    try:
        values = [parameter.checked(parameter.parse(v) if isinstance(v, str) else v) for v in given]
    except InputError as error:
        raise InputError(f"{algorithm}: in --range, {error}") from None
    where = f"{algorithm}: the range of {parameter.name}"
    texts = any(isinstance(value, str) for value in values)
    if parameter.kind not in (int, float) or parameter.choices is not None or texts:
        if len(set(map(str, values))) < 2:
            raise InputError(f"{where} is empty: give two or more choices, or fix it")
        return dataclasses.replace(parameter, choices=tuple(dict.fromkeys(values)))
    if len(values) != 2:
        raise InputError(f"{where} must be a low and a high, as in {parameter.name}=1:4")
    low, high = values
    if not float("-inf") < low < high < float("inf"):
        raise InputError(f"{where} is empty: {low} to {high}. Give a finite low < high, or fix it")
    # An adapted program declares no types: `c1=2` may well be a real number.
    kind = float if isinstance(low + high, float) else parameter.kind
    log = parameter.log and low > 0
    return dataclasses.replace(parameter, kind=kind, low=low, high=high, log=log)


def starting_values(algorithm: Algorithm, space: list[Parameter]) -> dict[str, Any]:
    """A MATLAB argument has no default. Tuning then takes the middle of its range as that."""
    return {
        one.name: one.choices[0] if one.choices else sum(filter(None, (one.low, one.high))) / 2
        for one in space
        if one.kind is float and algorithm.params[one.name] is None
    }


def holds(parameter: Parameter, value: Any) -> bool:
    if parameter.choices is not None:
        return value in parameter.choices
    return bool(parameter.low <= value <= parameter.high)


def is_inside(space: list[Parameter], params: dict[str, Any]) -> bool:
    """Only the defaults can be outside, when the user has moved a range."""
    return all(holds(parameter, params[parameter.name]) for parameter in space)


def describe(space: list[Parameter]) -> dict[str, str]:
    return {
        one.name: f"{one.low:g} to {one.high:g}{', log' if one.log else ''}"
        if one.choices is None
        else " | ".join(map(str, stored_choices(one)))
        for one in space
    }


def position(parameter: Parameter, value: Any) -> float:
    """Where a value lies on its parameter's own scale: 0 at the low end, and 1 at the high."""
    if parameter.choices is not None:
        return (parameter.choices.index(value) + 0.5) / len(parameter.choices)
    low, high = _ends(parameter)
    if parameter.log:
        return (math.log(max(value, 1e-300)) - low) / (high - low)
    return (value - low) / (high - low)


def value_at(parameter: Parameter, share: float) -> Any:
    """The reverse. A share past 0 or 1 leaves the range."""
    if parameter.choices is not None:
        count = len(parameter.choices)
        return parameter.choices[min(int(share * count), count - 1)]
    low, high = _ends(parameter)
    value = low + share * (high - low)
    value = math.exp(min(value, 700)) if parameter.log else value
    return round(value) if parameter.kind is int else value


def params_at(space: list[Parameter], shares: Sequence[float]) -> dict[str, Any]:
    return {one.name: value_at(one, share) for one, share in zip(space, shares, strict=True)}


def _ends(parameter: Parameter) -> tuple[float, float]:
    assert parameter.low is not None and parameter.high is not None
    if parameter.log:
        return math.log(parameter.low), math.log(parameter.high)
    return float(parameter.low), float(parameter.high)


def stored_choices(parameter: Parameter) -> tuple[Any, ...]:
    """Each choice as a plain value that is the same in every process, and unlike the others."""
    plain = [plain_value(choice) for choice in parameter.choices or ()]
    return tuple(
        f"choice {place}" if plain.count(one) > 1 or " at 0x" in str(one) else one
        for place, one in enumerate(plain, start=1)
    )


def plain_value(value: Any) -> Any:
    """As a study stores it: Optuna and JSON take only plain values."""
    if isinstance(value, np.generic):
        return value.item()
    is_plain = value is None or isinstance(value, bool | int | float | str)
    return value if is_plain and not isinstance(value, enum.Enum) else as_typed(value)


def plain_values(params: Mapping[str, Any]) -> dict[str, Any]:
    return {name: plain_value(value) for name, value in params.items()}


def to_stored(space: list[Parameter], params: dict[str, Any]) -> dict[str, Any]:
    stored = plain_values(params)
    for one in space:
        if one.choices and params[one.name] in one.choices:
            stored[one.name] = stored_choices(one)[one.choices.index(params[one.name])]
    return stored


def from_stored(space: list[Parameter], stored: dict[str, Any]) -> dict[str, Any]:
    params = dict(stored)
    for one in space:
        value = stored[one.name]
        if isinstance(value, list):  # format 1 stored a tuple so
            value = plain_value(tuple(value))
        if one.choices and value in (plain := stored_choices(one)):
            params[one.name] = one.choices[plain.index(value)]
    return params


def design_size(space: list[Parameter]) -> int:
    """The first trials, which fill the space. The size of the study plays no part."""
    return 1 + min(max(4 * len(space), 8), 20)
