"""A feasible schedule below a proved bound: explained by its tolerance, or a contradiction."""

from workbench.contracts.bound import Bound
from workbench.contracts.problem import Problem
from workbench.contracts.schedule import Schedule

#: A violation that floating point alone causes.
_EXACT = 1e-9


def below_the_bound(
    problem: Problem, schedule: Schedule, bound: Bound, floor: float, rounding: float
) -> tuple[str | None, bool]:
    """Return a sentence if the schedule undercuts the bound, and whether that is a contradiction.

    Its violations are all tolerated: up to `floor` anyway, and beyond it as rounding, which can
    move the objective by `rounding`.
    """
    largest = problem.assess(schedule, floor).violation
    if bound.infeasible:
        exact = largest <= _EXACT
        proof = f"the system was proved to have no schedule ({bound.infeasible})"
        return (f"{proof}, yet this one is feasible", True) if exact else (proof, False)
    assessment = problem.assess(schedule, max(floor, largest))
    if bound.lower is None or not bound.excludes(assessment.objective):
        return None, False
    explained = assessment.allowance + (rounding if largest > floor else 0.0)
    short = bound.lower - assessment.objective
    below = f"it is {short:.6g} below the proved lower bound of {bound.lower:.10g}"
    if not bound.excludes(assessment.objective, explained):
        return f"{below}, which its tolerated violations explain", False
    return (
        f"{below}, and its tolerated violations explain at most {explained:.3g}. Either no "
        "exactly feasible schedule lies near this one, or the bound is wrong. Check it with a "
        "smaller --tolerance, and compute the bound again with `workbench bound`",
        True,
    )
