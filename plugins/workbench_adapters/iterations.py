"""Works out the iterations with which a method's own schedule ends with the budget."""

import math
from collections.abc import Callable
from typing import Any, TypeVar

from workbench import digest

T = TypeVar("T")
#: The first rehearsal's iterations. With fewer, a schedule such as t / (T - 1) can be undefined.
SHORTEST = 3
#: A further rehearsal's share of the whole run, and the error of the fit that makes it the last.
_CHECKS = ((0.05, 0.01), (0.15, 0.08), (1.0, math.inf))
_MOST_REMEMBERED = 256
_remembered: dict[str, Any] = {}


def remembered(inputs: object, rehearse: Callable[[], T]) -> T:
    """The runs of one worker share their rehearsals, which do not depend on the seed."""
    key = digest(inputs)
    if key not in _remembered:
        if len(_remembered) >= _MOST_REMEMBERED:
            _remembered.clear()
        _remembered[key] = rehearse()
    return _remembered[key]


class Pace:
    """The evaluations that a method makes in a number of iterations, fitted to rehearsals.

    Two short rehearsals give a line. Longer ones follow for as long as they miss that line, as
    they do if the evaluations in an iteration vary.
    """

    def __init__(self, count: Callable[[int], int], budget: int) -> None:
        self._short = self._long = (SHORTEST, count(SHORTEST))
        while self._long[1] <= self._short[1] < budget and self._long[0] < budget:
            length = self._long[0] * (2 if self._long == self._short else 4)
            self._long = (length, count(length))
        for share, tolerance in _CHECKS:
            whole = self.iterations(budget)
            length = min(max(round(share * whole), self._long[0] + 5), whole)
            if not self._slope or length <= self._long[0]:
                break
            expected, counted = self._evaluations(length), count(length)
            if counted > self._long[1]:
                self._short, self._long = self._long, (length, counted)
            if abs(counted - expected) <= tolerance * counted:
                break

    def iterations(self, evaluations: int) -> int:
        """The fewest that make this many evaluations, so the budget ends within the last one."""
        length, counted = self._long
        if not self._slope:  # a small budget, or a method that does not heed its iterations
            return max(math.ceil(length * evaluations / max(counted, evaluations)), 2)
        return max(math.ceil(length + (evaluations - counted) / self._slope - 1e-9), 2)

    @property
    def _slope(self) -> float:
        rise, run = self._long[1] - self._short[1], self._long[0] - self._short[0]
        return rise / run if rise > 0 else 0.0

    def _evaluations(self, iterations: int) -> float:
        return self._long[1] + (iterations - self._long[0]) * self._slope
