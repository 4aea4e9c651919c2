"""How numbers and commands are written for people."""

import math
import shlex


def number(value: float | None, digits: int = 4) -> str:
    """A figure for a table, with enough digits to tell close results apart."""
    if value is None or not math.isfinite(value):
        return "-"
    return f"{value:.{digits}f}" if value == 0 or 10 <= abs(value) < 1e12 else f"{value:.7g}"


def percent(fraction: float | None) -> str:
    if fraction is None or not math.isfinite(fraction):
        return "-"
    return f"{round(100 * fraction, 4) + 0.0:.4f} %"


def scientific(value: float | None) -> str:
    """An error f - f*, as papers print it."""
    if value is None or not math.isfinite(value):
        return "-"
    return f"{value:.3e}" if value else "0"


def command_line(*words: object) -> str:
    """A `workbench` command to suggest, quoted for a shell."""
    return shlex.join(["workbench", *map(str, words)])
