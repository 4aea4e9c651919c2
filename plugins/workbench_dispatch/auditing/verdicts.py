"""A claimed cost, set against a lower and an upper bound."""

import dataclasses
import functools
import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from workbench import (
    Array,
    Assessment,
    Bound,
    Claim,
    Problem,
    Schedule,
    Verification,
    get_problem,
    reference_cost,
)
from workbench_dispatch.auditing.entries import Entry
from workbench_dispatch.problem import DispatchProblem

#: The relative distance from a proved optimum within which a cost counts as optimal.
OPTIMAL = 1e-6
#: Papers commonly accept a miss of the balance of up to this many MW in an hour.
BALANCE_MISS = 0.01

Plugins = list[str | Path] | None


@dataclass(frozen=True)
class JudgedClaim(Claim):
    """A claim, with the bounds on the cost that judged it."""

    lower: float | None = None
    upper: float | None = None
    #: For an impossible cost: the closest other form of the system under which it is possible.
    variant: str | None = None


def cost_bound(problem: Problem, store: str | Path | None, seconds: float) -> Bound:
    """A bound on the cost alone. That of a weighted objective says nothing about it."""
    if isinstance(problem, DispatchProblem) and problem.system.cost_weight < 1:
        ones = np.ones(problem.hours)
        system = dataclasses.replace(problem.system, cost_weight=1.0, price_penalty=ones)
        problem = DispatchProblem(system)
    bound = reference_cost(problem, store, seconds) or Bound(None, None)
    if bound.schedule is not None:
        reached = problem.assess(bound.schedule, math.inf)
        if not math.isclose(reached.cost, reached.objective):
            return Bound(None, None)
    return bound


class Judge:
    """Judges claims, and computes each problem's bounds once."""

    def __init__(self, store: str | Path | None, seconds: float, plugins: Plugins = None) -> None:
        self._bound = functools.cache(lambda problem: cost_bound(problem, store, seconds))
        self._saving = functools.cache(lambda problem: _miss_saving(problem, self._bound(problem)))
        self._problem = functools.cache(lambda name: get_problem(name, plugins=plugins))

    def __call__(self, entry: Entry, schedule: Verification | None = None) -> JudgedClaim:
        """A figure may have been rounded up or cut short, so it stands for a small interval."""
        assert entry.cost is not None
        claimed, problem, bound = entry.cost, entry.problem, self._bound(entry.problem)
        is_sound = schedule and schedule.feasible and not schedule.contradiction
        shown = schedule if schedule and is_sound and entry.is_reproduced(schedule) else None
        verdict, note = _verdict(claimed, entry.step, bound, shown is not None)
        variant = None
        if verdict == "impossible" and not bound.infeasible:
            if not bound.excludes(claimed, entry.step + self._saving(problem)):
                miss = f"{BALANCE_MISS} {problem.units_of_measure.get('power', '')}".strip()
                verdict = "within-tolerance"
                note += f", but only by what a miss of {miss} in the balance explains"
            # Twice the rounding's own cost, since the missing MW may come from a dearer unit.
            elif shown and not bound.excludes(shown.cost, 2 * shown.cost_rounding):
                verdict = "within-tolerance"
                note += ", but only by what the rounding of its printed schedule explains"
            elif variant := self._closest_variant(problem, claimed + entry.step):
                other = self._problem(variant)
                note += f"; it is possible for {variant} ({other.description}), "
                note += f"with {_lower_in_words(self._bound(other))}"
        words = (entry.paper, entry.where, problem.name, entry.method)
        figures = (bound.gap(claimed), note, bound.lower, bound.upper)
        return JudgedClaim(*words, claimed, verdict, *figures, variant)

    def _closest_variant(self, problem: Problem, cost: float) -> str | None:
        """Of the variants that do not exclude the cost, the one with the highest lower bound."""
        possible = {}
        for name in problem.variants:
            other = self._problem(name)
            bound = self._bound(other)
            if bound.lower is not None and not (
                bound.excludes(cost) and bound.excludes(cost, self._saving(other))
            ):
                possible[name] = bound.lower
        return max(possible, key=possible.__getitem__, default=None)


def _miss_saving(problem: Problem, bound: Bound) -> float:
    """What the best schedule saves when in every hour one of its values misses the balance."""
    if bound.schedule is None:
        return 0.0

    def hourly_cost(assessment: Assessment) -> Array:
        evenly = np.full(problem.hours, assessment.cost / problem.hours)
        return assessment.hourly.get("cost", evenly)

    best = bound.schedule
    before, rates = hourly_cost(problem.assess(best, math.inf)), np.zeros(problem.hours)
    for shift in BALANCE_MISS * np.vstack([np.eye(len(best.columns)), -np.eye(len(best.columns))]):
        moved = problem.assess(Schedule(best.columns, best.values + shift), BALANCE_MISS / 100)
        missed = np.zeros(problem.hours)
        for one in moved.violations:
            missed[one.hour - 1] += one.amount if one.kind == "balance" else np.inf
        saved = before - hourly_cost(moved)
        rates = np.maximum(rates, saved / np.where(missed > 0, missed, np.inf))
    return BALANCE_MISS * float(rates.sum())


def _lower_in_words(bound: Bound) -> str:
    return f"the {'optimum' if bound.proven else 'lower bound'} of {bound.lower:.4f}"


def _verdict(claimed: float, step: float, bound: Bound, is_shown: bool) -> tuple[str, str]:
    if bound.infeasible:
        return "impossible", f"no schedule exists: {bound.infeasible}"
    if bound.excludes(claimed, step):
        return "impossible", f"below {_lower_in_words(bound)}"
    if bound.upper is not None and not bound.is_beaten_by(claimed, step):
        is_near = claimed - step / 2 <= bound.upper + OPTIMAL * abs(bound.upper)
        return "optimal" if bound.proven and is_near else "attainable", ""
    if bound.proven:
        return "optimal", ""
    if is_shown:
        return "attainable", "its printed schedule reaches it"
    return "undecided", "no schedule that cheap is known, and no bound excludes one"
