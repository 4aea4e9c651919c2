"""A plain function with bounds, as a problem."""

import functools
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from workbench.contracts.arrays import Array
from workbench.contracts.bound import Bound
from workbench.contracts.errors import InputError, unknown
from workbench.contracts.function_calls import Function, Limits, files_of, limits_of, values_of
from workbench.contracts.problem import Problem
from workbench.contracts.schedule import Assessment, Schedule, Violation
from workbench.hashing.digest import digest

#: An assumption: a result this share below a stated optimum only shows that the optimum was
#: rounded, or that a constraint's tolerance was used.
_ALLOWANCE = 1e-4
_ALWAYS_SET = ("function", "lower", "upper", "batch")
#: These change no result.
_LABELS = ("name", "optimum", "description", "source", "citation", "notes", "units_of_measure")


class FunctionProblem(Problem):
    """Minimise `function(x)` within bounds. With `batch`, each function takes one point a row.

    A point is feasible where each entry of `constraints(x)` is at most 0, and each entry of
    `equalities(x)` is within `equality_tolerance` of 0. The variables listed in `integers` are
    rounded first. `objectives` names the values of a function that returns several.
    """

    assesses_separately = False
    _uncounted = (*Problem._uncounted, "function", "constraints", "equalities")
    #: What the user is told of a function that does not repeat itself.
    noise_notice = (
        "The function gave two values for one point, so it has noise or hidden state. Each result "
        "is a second evaluation of the point that seemed best"
    )
    #: The names of the variables.
    names: tuple[str, ...] = ()
    #: The variables that are rounded before a function sees them.
    integers: tuple[str, ...] = ()
    #: A point is feasible where each of its values is at most 0.
    constraints: Function | None = None
    #: A point is feasible where each of its values is near enough to 0.
    equalities: Function | None = None
    equality_tolerance = 1e-4

    def __init__(
        self,
        function: Function,
        lower: ArrayLike,
        upper: ArrayLike,
        *,
        name: str | None = None,
        batch: bool = False,
        optimum: float | None = None,
        names: Iterable[str] | None = None,
        integers: Iterable[str] | None = None,
        constraints: Function | None = None,
        equalities: Function | None = None,
        equality_tolerance: float = 1e-4,
        objectives: Iterable[str] | None = None,
    ) -> None:
        self.function = function
        self.name = name or str(getattr(function, "__name__", "function")).strip("<>")
        self.lower = np.array(lower, dtype=float, ndmin=1)
        self.upper = np.array(upper, dtype=float, ndmin=1)
        self.batch = batch
        self.optimum = optimum
        if self.lower.ndim != 1 or self.lower.shape != self.upper.shape or not self.lower.size:
            raise InputError(f"{self.name}: lower and upper must be two lists of one length")
        if not np.isfinite([self.lower, self.upper]).all() or (self.lower > self.upper).any():
            raise InputError(f"{self.name}: the bounds must be finite, with lower <= upper")
        given = {
            "names": self._checked_names("names", names),
            "integers": self._checked_names("integers", integers),
            "objectives": self._checked_names("objectives", objectives),
            "constraints": constraints,
            "equalities": equalities,
            "equality_tolerance": equality_tolerance,
        }
        # Only what is used is kept, so that it alone is in the fingerprint.
        vars(self).update({k: v for k, v in given.items() if v != getattr(FunctionProblem, k)})
        if self.objectives:
            self.default_objectives = self.objectives
        self._check()

    def _checked_names(self, key: str, given: Iterable[str] | None) -> tuple[str, ...]:
        names = () if given is None else (given,) if isinstance(given, str) else tuple(given)
        if not all(isinstance(one, str) and one.strip() and one.isprintable() for one in names):
            raise InputError(f"{self.name}: {key} must be a list of names, not {names!r:.80}")
        if len({one.casefold() for one in names}) < len(names):
            raise InputError(f"{self.name}: {key} lists a name twice")
        return names

    def _check(self) -> None:
        if self.names and len(self.names) != self.dimension:
            counts = f"{len(self.names)} names for {self.dimension} variables"
            raise InputError(f"{self.name}: there are {counts}")
        if "hour" in map(str.lower, self.names):
            raise InputError(f"{self.name}: a schedule has a column 'hour', so use another name")
        if not 0 <= self.equality_tolerance < np.inf:
            raise InputError(f"{self.name}: equality_tolerance must be a finite number, 0 or more")
        for name in self.integers:
            if name not in self.columns:
                raise InputError(
                    f"{self.name}: integers: {unknown('variable', name, self.columns)}"
                )
            place = self.columns.index(name)
            if np.ceil(self.lower[place]) > self.upper[place]:
                raise InputError(f"{self.name}: no integer lies between the bounds of {name}")

    @property
    def columns(self) -> tuple[str, ...]:
        return self.names or super().columns

    @property
    def repairs(self) -> bool:
        return type(self).evaluate is not FunctionProblem.evaluate

    @functools.cached_property
    def _integer_places(self) -> list[int]:
        return [place for place, name in enumerate(self.columns) if name in self.integers]

    def __getstate__(self) -> dict[str, Any]:
        return {k: v for k, v in vars(self).items() if k != "_integer_places"}

    def _rounded(self, points: Array) -> Array:
        """A copy. The algorithm keeps its fractions, in which small steps can add up."""
        rounded = np.array(points, dtype=float)
        if self.integers:
            at = self._integer_places
            least, most = np.ceil(self.lower[at]), np.floor(self.upper[at])
            rounded[..., at] = np.rint(rounded[..., at]).clip(least, most) + 0.0  # never -0
        return rounded

    def _objectives(self, points: Array) -> Array:
        count = len(self.objectives) or 1
        return values_of(self.function, self._rounded(points), self.batch, count)

    def _limits(self, points: Array) -> Limits:
        functions = self.constraints, self.equalities
        return limits_of(*functions, self._rounded(points), self.batch, self.equality_tolerance)

    def _violation(self, points: Array) -> Array:
        if self.constraints is None and self.equalities is None:
            return np.zeros(len(points))
        return np.asarray(self._limits(points).excess.sum(axis=1))

    def evaluate(self, points: Array, repair: bool) -> tuple[Array, Array]:
        return self._objectives(points)[:, 0].copy(), self._violation(points)

    def evaluate_objectives(
        self, points: Array, repair: bool, names: Sequence[str]
    ) -> tuple[Array, Array]:
        if self.repairs or not self.objectives:  # a subclass has equations of its own
            return super().evaluate_objectives(points, repair, names)
        measured = self.measure(points)
        return np.column_stack([measured[name] for name in names]), self._violation(points)

    def measure(self, points: Array) -> Mapping[str, Array]:
        if not self.objectives:
            return super().measure(points)
        values = self._objectives(points)
        return {"cost": values[:, 0]} | dict(zip(self.objectives, values.T, strict=True))

    def schedule(self, point: Array) -> Schedule:
        return Schedule(self.columns, self._rounded(point).reshape(self.hours, -1), self.integers)

    def assess(self, schedule: Schedule, tolerance: float) -> Assessment:
        """No more than a second evaluation: there is only the user's function."""
        points, point = schedule.values, schedule.values[0]
        value = float(self.evaluate(points, False)[0][0])
        measured = self.measure(points) if self.objectives else {}
        several = {name: float(measured[name][0]) for name in self.objectives}
        outside = np.maximum(self.lower - point, point - self.upper).clip(min=0)
        found = [
            Violation("limit", 1, self.names[at] if self.names else at + 1, float(outside[at]))
            for at in np.flatnonzero(outside).tolist()
        ]
        fractions = np.abs(point - np.rint(point)).tolist()
        found += [
            Violation("integer", 1, self.columns[at], fractions[at]) for at in self._integer_places
        ]
        limits = self._limits(points)
        found += limits.violations()
        return Assessment(
            value,
            several.get("cost", value),
            several.get("emission"),
            violations=tuple(one for one in found if one.amount > tolerance),
            violation=max((one.amount for one in found), default=0.0),
            allowance=_ALLOWANCE * abs(value),
            hourly=limits.figures(),
            objectives=several,
        )

    def source_files(self) -> Sequence[Path]:
        return files_of(self.function, self.constraints, self.equalities)

    def fingerprint(self) -> str:
        state = {key: value for key, value in self.__getstate__().items() if key not in _LABELS}
        own = [state] if state.keys() - {*_ALWAYS_SET, *vars(Problem)} or self.objectives else []
        return digest(type(self), self.function, self.lower, self.upper, self.batch, *own)

    def reference(self) -> Bound | None:
        if self.optimum is None:
            return None
        return Bound(self.optimum, self.optimum, method="stated by the problem's author")
