"""Figures and lists as a sentence says them."""

from collections.abc import Iterable, Mapping
from typing import TypeVar

import numpy as np

from workbench.files.formatting import listed
from workbench.records.grids import value_text

Item = TypeVar("Item")


def ordinal(number: int) -> str:
    ending = "th" if 10 < number % 100 < 14 else {1: "st", 2: "nd", 3: "rd"}.get(number % 10, "th")
    return f"{number}{ending}"


def two_places(value: float) -> str:
    return f"{value:.2f}"


def short(value: float) -> str:
    """Three significant digits, with an exponent only for the very small or large."""
    if value and not 1e-4 <= abs(float(f"{value:.3g}")) < 1e9:
        return f"{value:.3g}"
    return np.format_float_positional(value + 0.0, 3, fractional=False, trim="-")


def setting(value: object) -> str:
    """A parameter's value."""
    return f"{value:.6g}" if isinstance(value, float) else str(value)


def assignments(values: Mapping[str, object]) -> str:
    """A combination of a grid."""
    return ", ".join(f"{name} = {value_text(value)}" for name, value in values.items())


def share(fraction: float) -> str:
    return f"{short(100 * fraction)} %"


def p_value(p: float) -> str:
    return "< 0.0001" if p < 1e-4 else short(p)


def p_equals(p: float) -> str:
    return f"p {p_value(p)}" if p < 1e-4 else f"p = {p_value(p)}"


def listed_in_full(names: Iterable[object]) -> str:
    return listed(every := list(names), len(every))


def distinct(items: Iterable[Item]) -> list[Item]:
    return list(dict.fromkeys(items))
