"""Parameters' values as a study stores them. Optuna and JSON take only plain values."""

import enum
from typing import Any

import numpy as np

from workbench.contracts.parameters import Parameter, as_typed


def stored_choices(parameter: Parameter) -> tuple[Any, ...]:
    """Each choice as a plain value that is the same in every process, and unlike the others."""
    plain = [plain_value(choice) for choice in parameter.choices or ()]
    return tuple(
        f"choice {place}" if plain.count(one) > 1 or " at 0x" in str(one) else one
        for place, one in enumerate(plain, start=1)
    )


def plain_value(value: Any) -> Any:
    if isinstance(value, np.generic):
        return value.item()
    is_plain = value is None or isinstance(value, bool | int | float | str)
    return value if is_plain and not isinstance(value, enum.Enum) else as_typed(value)


def to_stored(space: list[Parameter], params: dict[str, Any]) -> dict[str, Any]:
    stored = {name: plain_value(value) for name, value in params.items()}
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
