"""The least cost: every switch state in turn where they are few, else branch and bound."""

import dataclasses
import itertools
import time

import numpy as np

from workbench import Array, Bound, BoundProgress, Schedule
from workbench.linear_program import Solution
from workbench_microgrids.assessment import assess
from workbench_microgrids.bounds.relaxation import Relaxation
from workbench_microgrids.cost_curves import steepest_price
from workbench_microgrids.feasibility import impossibility
from workbench_microgrids.kernel import Kernel
from workbench_microgrids.system import Decisions, System

MAX_ENUMERATED_SWITCHES = 8
#: The share of the cost by which a solution may break the curves once it counts as solved.
_PRECISION = 2e-8
#: Taken off the lower bound, as a share of it, for the tolerances of the solver.
_SAFETY = 1e-7
#: What is tried when a solution is no schedule: a margin and a surcharge. The margin narrows limits
#: that it just missed. The surcharge, a share of the steepest price, is laid on losses: where a
#: voltage is at its top, the relaxation may gain by losses that no current causes.
_FALLBACKS = ((1e-7, 0), (1e-5, 0), (1e-5, 0.1), (1e-5, 0.3), (1e-5, 1), (1e-5, 10), (1e-4, 100))
_MAX_ROUNDS = 60


def bound_system(
    system: System, seconds: float, progress: BoundProgress | None = None, *, prune: bool = False
) -> Bound:
    """With `prune`, a switch state is dropped as soon as it is proved dearer than the best."""
    if cause := impossibility(system):
        return Bound(None, None, method="capacity", infeasible=cause)
    search = _Search(system, seconds, progress)
    free = int((system.switch_low < system.switch_high).sum())
    fractions = search.relax()
    if fractions is None:
        method = "a conic relaxation"
    elif free <= MAX_ENUMERATED_SWITCHES:
        solved = search.enumerate(prune)
        method = f"{solved} of {2**free} switch states, each solved on a conic relaxation"
    else:
        search.descend(fractions)
        search.branch()
        method = f"branch and bound over {free} switches on a conic relaxation"
    if search.lower == np.inf and search.schedule is None:
        cause = "no choice of switches serves the essential load within the limits of the "
        return Bound(None, None, method=method, infeasible=cause + "plants, lines and voltage")
    return Bound(*search.bounds(), search.schedule, method)


class _Search:
    def __init__(self, system: System, seconds: float, progress: BoundProgress | None) -> None:
        self.system, self._progress = system, progress
        self._free = (system.switch_low, system.switch_high)
        # The kernel is compiled at its first call, which is no part of the time for the search.
        Kernel(system).decisions(np.zeros(3 * system.load.size))
        self._deadline = time.monotonic() + seconds
        self._relaxation = Relaxation(system)
        self._fallbacks: dict[tuple[float, float], Relaxation] = {}
        self.lower, self.upper = -np.inf, np.inf
        self.schedule: Schedule | None = None

    @property
    def _left(self) -> float:
        return self._deadline - time.monotonic()

    def _fallback(self, margin: float, surcharge: float) -> Relaxation:
        if (margin, surcharge) not in self._fallbacks:
            prices = self.system.prices
            loss = prices.loss + surcharge * steepest_price(self.system)
            dearer = dataclasses.replace(
                self.system, prices=prices.model_copy(update={"loss": loss})
            )
            self._fallbacks[margin, surcharge] = Relaxation(dearer, margin)
        return self._fallbacks[margin, surcharge]

    def bounds(self) -> tuple[float | None, float | None]:
        lower = min(self.lower, self.upper) * (1 - _SAFETY)
        return (
            max(float(lower), 0.0) if np.isfinite(lower) else None,
            float(self.upper) if self.schedule else None,
        )

    def relax(self) -> Array | None:
        """Bound the cost with switches that may be partly closed, and return those."""
        root = self._tighten(self._relaxation, *self._free, precision=1e-4)
        self._raise_lower(root.lower)
        return None if root.values is None else root.values[self._relaxation.switch]

    def enumerate(self, prune: bool) -> int:
        """Return the number of states that were settled in time."""
        low, high = self._free
        lowers: list[float] = []
        for choice in itertools.product((1.0, 0.0), repeat=int((low < high).sum())):
            if self._left <= 0:
                return len(lowers)
            switches = low.copy()
            switches[low < high] = choice
            lowers.append(self._dispatch(switches, self.upper if prune else np.inf))
        self._raise_lower(min(lowers))
        return len(lowers)

    def descend(self, fractions: Array) -> None:
        """Round the switches, then flip one at a time while that pays, in half of the time."""
        stop = self._left / 2
        for least in (0.02, 0.2):  # a switch is only as far closed as its flow needs
            self._dispatch((fractions > least).astype(float), self.upper)
        before = np.inf
        while self.schedule and self.upper < before:
            before = self.upper
            for hour, index in np.argwhere(np.less(*self._free)):
                if self._left < stop:
                    return
                switches = self.system.decisions(self.schedule).switch
                switches[hour, index] = 1 - switches[hour, index]
                self._dispatch(switches, self.upper)

    def branch(self) -> None:
        """Each state that the solver picks adds its tangents, until it picks one again."""
        program, switch = self._relaxation.program, self._relaxation.switch
        tried = set()
        while self._left > 0 and not Bound(*self.bounds()).proven:
            program.limit(switch, *self._free)
            integer = program.solve_integer(switch, 0.9 * self._left, gap=1e-7)
            self._raise_lower(integer.lower)
            if integer.values is None:
                return
            switches = integer.values[switch].round() + 0.0
            if switches.tobytes() in tried:
                return
            tried.add(switches.tobytes())
            self._dispatch(switches, np.inf)

    def _dispatch(self, switches: Array, cutoff: float) -> float:
        """Solve one switch state, keep its schedule if it is the best, and return its bound."""
        found = self._tighten(self._relaxation, switches, switches, cutoff)
        if found.values is None or found.lower >= self.upper:
            return found.lower
        if self._offer(self._relaxation.decisions(found.values)):
            return found.lower
        for fallback in itertools.starmap(self._fallback, _FALLBACKS):
            values = self._tighten(fallback, switches, switches).values
            if values is None or self._offer(fallback.decisions(values)):
                break
        return found.lower

    def _tighten(
        self,
        relaxation: Relaxation,
        low: Array,
        high: Array,
        cutoff: float = np.inf,
        precision: float = _PRECISION,
    ) -> Solution:
        relaxation.program.limit(relaxation.switch, low, high)
        best = Solution(-np.inf, None)
        for _ in range(_MAX_ROUNDS):
            found = relaxation.program.solve(self._left)
            if found.values is None:
                return found if found.lower == np.inf else best
            best = found
            if (
                found.lower >= cutoff
                or relaxation.add_tangents(found.values) <= precision * found.lower
            ):
                break
        return best

    def _offer(self, decisions: Decisions) -> bool:
        schedule = self.system.schedule(_balanced(self.system, decisions))
        assessment = assess(self.system, schedule, 1e-8)
        if assessment.feasible and assessment.cost < self.upper:
            self.upper, self.schedule = assessment.cost, schedule
            self._report()
        return assessment.feasible

    def _raise_lower(self, lower: float) -> None:
        self.lower = max(self.lower, lower)
        self._report()

    def _report(self) -> None:
        if self._progress:
            self._progress(*self.bounds())


def _balanced(system: System, decisions: Decisions) -> Decisions:
    """Close what the tangents left open, keeping the solution's own shedding and curtailment."""
    shed = decisions.shed.clip(0, system.load - system.essential)
    fixed = dataclasses.replace(
        system,
        load=system.load - shed,
        wind=system.wind._replace(high=decisions.wind.clip(0, system.wind.high)),
        solar=system.solar._replace(high=decisions.solar.clip(0, system.solar.high)),
    )
    turbine = decisions.turbine.clip(system.turbine.low, system.turbine.high)
    point = np.hstack([decisions.switch, turbine, decisions.battery]).ravel()
    closed = Kernel(fixed).decisions(point, repair=True)
    return closed._replace(shed=closed.shed + shed)
