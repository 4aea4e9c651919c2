"""A claimed cost, set against a lower and an upper bound."""

import dataclasses
import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from workbench import Bound, Claim, Problem, Verification, yardstick
from workbench_dispatch.auditing.entries import Entry
from workbench_dispatch.problem import DispatchProblem

#: The relative distance from a proved optimum within which a cost counts as optimal.
OPTIMAL = 1e-6


@dataclass(frozen=True)
class JudgedClaim(Claim):
    """A claim, with the bounds on the cost that judged it."""

    lower: float | None = None
    upper: float | None = None


def cost_bound(problem: Problem, store: str | Path | None, seconds: float) -> Bound:
    """A bound on the cost alone. That of a weighted objective says nothing about it."""
    if isinstance(problem, DispatchProblem) and problem.system.cost_weight < 1:
        ones = np.ones(problem.hours)
        system = dataclasses.replace(problem.system, cost_weight=1.0, price_penalty=ones)
        problem = DispatchProblem(system)
    bound = yardstick(problem, store, seconds) or Bound(None, None)
    if bound.schedule is not None:
        reached = problem.assess(bound.schedule, math.inf)
        if not math.isclose(reached.cost, reached.objective):
            return Bound(None, None)
    return bound


def judge(entry: Entry, bound: Bound, schedule: Verification | None = None) -> JudgedClaim:
    """The figure may have been rounded up or cut short, so it stands for a small interval."""
    assert entry.cost is not None
    claimed, step = entry.cost, entry.step
    is_shown = schedule and schedule.feasible and reproduces(entry, schedule)
    if bound.infeasible:
        verdict, note = "impossible", f"no schedule exists: {bound.infeasible}"
    elif bound.excludes(claimed, step):
        end = "optimum" if bound.proven else "lower bound"
        verdict, note = "impossible", f"below the {end} of {bound.lower:.4f}"
    elif bound.upper is None or bound.is_beaten_by(claimed, step):
        verdict, note = "undecided", "no schedule that cheap is known, and no bound excludes one"
        if bound.proven:
            verdict, note = "optimal", ""
        elif is_shown:
            verdict, note = "attainable", "its printed schedule reaches it"
    elif bound.proven and claimed - step / 2 <= bound.upper + OPTIMAL * abs(bound.upper):
        verdict, note = "optimal", ""
    else:
        verdict, note = "attainable", ""
    return JudgedClaim(
        *(entry.paper, entry.where, entry.problem.name, entry.method, claimed, verdict),
        gap=bound.gap(claimed),
        note=note,
        lower=bound.lower,
        upper=bound.upper,
    )


def reproduces(entry: Entry, schedule: Verification) -> bool:
    """Does the printed schedule cost what is claimed, as far as the digits of both can tell?"""
    allowed = entry.step + schedule.cost_rounding + 1e-9 * abs(schedule.cost)
    return entry.cost is None or abs(entry.cost - schedule.cost) <= allowed
