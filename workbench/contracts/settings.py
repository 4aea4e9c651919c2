"""How a problem is put to an algorithm."""

import math
from dataclasses import dataclass
from typing import Literal

from workbench.contracts.errors import InputError, unknown

DEFAULT_BUDGET = 50_000
DEFAULT_TOLERANCE = 1e-6
_CHOICES = {
    "constraints": ("repair", "penalty"),
    "horizon": ("joint", "hourly"),
    "scale": ("unit", "native"),
    "goal": ("best", "front"),
    "feedback": ("points", "fitness"),
}


@dataclass(frozen=True)
class Settings:
    """The settings that a run records, because each can change a ranking."""

    constraints: Literal["repair", "penalty"] = "repair"
    horizon: Literal["joint", "hourly"] = "joint"
    scale: Literal["unit", "native"] = "unit"
    #: The violation that still counts as feasible, in the problem's unit of power.
    tolerance: float = DEFAULT_TOLERANCE
    #: k in objective + k x violation, under `constraints = "penalty"`.
    penalty: float = 10_000.0
    #: One best schedule, or the whole trade-off between cost and emission.
    goal: Literal["best", "front"] = "best"
    #: Whether an algorithm gets repaired points back, or only their fitness.
    feedback: Literal["points", "fitness"] = "points"

    def __post_init__(self) -> None:
        for name, choices in _CHOICES.items():
            if getattr(self, name) not in choices:
                raise InputError(f"{name}: {unknown('value', getattr(self, name), choices)}")
        for name in ("tolerance", "penalty"):
            value = getattr(self, name)
            if not (math.isfinite(value) and value >= 0):
                raise InputError(f"{name} must be a finite number, 0 or more; got {value}")
            object.__setattr__(self, name, float(value))
