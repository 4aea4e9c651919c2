"""Works out the iterations with which a method's own schedule ends with the budget."""

import math
from collections.abc import Callable
from typing import Any, TypeVar

from workbench import digest

T = TypeVar("T")
#: The first rehearsal's iterations. With fewer, a schedule such as t / (T - 1) can be undefined.
SHORTEST = 3
#: A step that a method takes only once in this many iterations is still seen.
_PERIOD = 25
#: Each further rehearsal's share of the whole run.
_SHARES = (0.05, 0.15, 1.0, 1.0)
#: The share by which a rehearsal may miss the fit, without and with chance in the count.
_EXACT, _BY_CHANCE = 0.005, 0.08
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

    Two short rehearsals give a line. Longer ones follow for as long as they miss that line.
    `count` takes the iterations and a seed.
    """

    def __init__(self, count: Callable[[int, int], int], budget: int) -> None:
        self._short = self._long = (SHORTEST, count(SHORTEST, 1))
        while self._long[1] <= self._short[1] < budget and self._long[0] < budget:
            length = self._long[0] * (2 if self._long == self._short else 4)
            self._long = (length, count(length, 1))
        if self._slope:
            self._refine(count, budget)

    def _refine(self, count: Callable[[int, int], int], budget: int) -> None:
        brief, tolerance = self._long, _EXACT
        for step, share in enumerate(_SHARES):
            whole, longest = self.iterations(budget), self._long[0]
            length = min(max(round(share * whole), 2 * longest, _PERIOD), whole)
            if length == longest or length <= brief[0]:
                return
            expected, counted = self._evaluations(length), count(length, 1)
            miss = abs(counted - expected) / max(counted, 1)
            if (counted - self._long[1]) * (length - longest) <= 0:
                return
            if counted < (1 - _BY_CHANCE) * expected and count(3 * length, 1) < 1.5 * counted:
                return  # it stops once it stalls, which says nothing of its schedule
            # A long baseline evens out chance, but a curve needs the nearest two points.
            self._short = self._long if miss > _BY_CHANCE or share == 1 else self._short
            self._long = (length, counted)
            if miss <= tolerance:
                return
            if step == 0 and any(count(brief[0], seed) != brief[1] for seed in (2, 3)):
                tolerance = _BY_CHANCE

    def iterations(self, evaluations: int) -> int:
        """The fewest that make this many evaluations, so the budget ends within the last one."""
        length, counted = self._long
        if not self._slope:  # a small budget, or a method that does not heed its iterations
            return max(math.ceil(length * evaluations / max(counted, evaluations)), 2)
        return max(math.ceil(length + (evaluations - counted) / self._slope - 1e-9), 2)

    @property
    def _slope(self) -> float:
        rise, run = self._long[1] - self._short[1], self._long[0] - self._short[0]
        return rise / run if rise * run > 0 else 0.0

    def _evaluations(self, iterations: int) -> float:
        return self._long[1] + (iterations - self._long[0]) * self._slope
