"""How a problem is put to an algorithm."""

import math
from dataclasses import dataclass, fields
from typing import Any, Literal, TypeAlias, get_args, get_origin

from workbench.contracts.errors import InputError, unknown

DEFAULT_BUDGET = 50_000
DEFAULT_TOLERANCE = 1e-6
MAX_OBJECTIVES = 5
Constraints: TypeAlias = Literal["repair", "penalty", "slack", "rules"]


@dataclass(frozen=True)
class Settings:
    """The settings that a run records, because each can change a ranking."""

    #: How a point that breaks a constraint is treated. docs/algorithms.md describes the four ways.
    constraints: Constraints = "repair"
    #: One search for all hours, or one for each hour in turn.
    horizon: Literal["joint", "hourly"] = "joint"
    #: Whether variables run from 0 to 1, or in the problem's own units.
    scale: Literal["unit", "native"] = "unit"
    #: The violation that still counts as feasible, in the problem's unit of power.
    tolerance: float = DEFAULT_TOLERANCE
    #: k in objective + k x violation, under `constraints = "penalty"` or `"slack"`.
    penalty: float = 10_000.0
    #: One best schedule, or the whole trade-off between objectives.
    goal: Literal["best", "front"] = "best"
    #: Whether an algorithm gets repaired points back, or only their fitness.
    feedback: Literal["points", "fitness"] = "points"
    #: What a front trades off. By default the problem chooses, which is mostly cost and emission.
    objectives: tuple[str, ...] = ()
    #: With `"same"`, every method with one seed gets the same points from its first `task.sample`.
    first_population: Literal["own", "same"] = "own"

    def __post_init__(self) -> None:
        for name, choices in _CHOICES.items():
            if getattr(self, name) not in choices:
                raise InputError(f"{name}: {unknown('value', getattr(self, name), choices)}")
        for name in ("tolerance", "penalty"):
            value = getattr(self, name)
            if not (math.isfinite(value) and value >= 0):
                raise InputError(f"{name} must be a finite number, 0 or more; got {value}")
            object.__setattr__(self, name, float(value))
        given: Any = self.objectives or ()
        names = tuple(map(str.strip, given.split(",")) if isinstance(given, str) else given)
        if names and not 2 <= len(set(names)) == len(names) <= MAX_OBJECTIVES:
            raise InputError(
                f"objectives: a front needs 2 to {MAX_OBJECTIVES} different ones; got {list(names)}"
            )
        object.__setattr__(self, "objectives", names)

    @property
    def penalises(self) -> bool:
        """Is a violation added to the objective? Otherwise every feasible point ranks first."""
        return self.constraints in ("penalty", "slack")

    def changed(self) -> dict[str, Any]:
        """The settings that differ from their defaults, with a list in place of a tuple."""
        own = {k: value for k, value in vars(self).items() if value != getattr(Settings, k)}
        return own | ({"objectives": list(self.objectives)} if self.objectives else {})


_CHOICES = {f.name: get_args(f.type) for f in fields(Settings) if get_origin(f.type) is Literal}
