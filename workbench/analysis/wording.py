"""Figures and lists as a sentence says them."""

from collections.abc import Iterable

import numpy as np


def listed(names: Iterable[object], most: int = 8) -> str:
    """`a, b and c`. A long list ends with the count of the rest."""
    words = [str(name) for name in names]
    if len(words) > most:
        words = [*words[: most - 1], f"{len(words) - most + 1:,} more"]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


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


def share(fraction: float) -> str:
    return f"{short(100 * fraction)} %"


def p_value(p: float) -> str:
    return "< 0.0001" if p < 1e-4 else short(p)


def p_equals(p: float) -> str:
    return f"p {p_value(p)}" if p < 1e-4 else f"p = {p_value(p)}"
