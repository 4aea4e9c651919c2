"""The best point of a search over time."""

from typing import NamedTuple, TypeAlias

from workbench.contracts.arrays import Array
from workbench.contracts.steps import common_steps, next_mark


class Incumbent(NamedTuple):
    """A point that was the best so far, in the problem's own units."""

    evaluations: int
    objective: float
    violation: float
    point: Array


#: An `Incumbent` as a plain tuple, which is quicker to make.
Step: TypeAlias = tuple[int, float, float, Array]


class Trace:
    """Keeps the incumbent at about 250 moments, among them each of the common steps."""

    def __init__(self, budget: int) -> None:
        self._budget = budget
        self._steps: list[Step] = []
        #: The common steps still ahead, the nearest last. The first is never reached.
        self.ahead = [budget + 1, *reversed(common_steps(budget))]
        self.incumbent: Step | None = None

    def mark(self, evaluations: int) -> int:
        """Keep the incumbent, and return the count of evaluations at which to do so again."""
        self._steps += self._unmarked()
        while self.ahead[-1] <= evaluations:
            self.ahead.pop()
        return min(next_mark(evaluations, self._budget), self.ahead[-1])

    def incumbents(self) -> list[Incumbent]:
        return [Incumbent(*step) for step in self._steps + self._unmarked()]

    def _unmarked(self) -> list[Step]:
        if self.incumbent is None or (self._steps and self._steps[-1] is self.incumbent):
            return []
        return [self.incumbent]
