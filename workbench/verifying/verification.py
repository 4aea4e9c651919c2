"""A schedule judged by a problem's plain equations."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from workbench.contracts.arrays import Array
from workbench.contracts.bound import Bound
from workbench.contracts.errors import InputError
from workbench.contracts.problem import Problem
from workbench.contracts.schedule import Assessment, Schedule, Violation
from workbench.contracts.settings import DEFAULT_TOLERANCE
from workbench.files import notebook
from workbench.files.formatting import percent
from workbench.registry import ProblemLike, get_problem
from workbench.running.references import reference_cost
from workbench.verifying.rounding import drift, explained, hourly_figures
from workbench.verifying.schedule_file import Printed, read_printed

#: A violation that floating point alone causes.
_EXACT = 1e-9


@dataclass(frozen=True)
class Comparison:
    """A column of the file beside what the schedule gives, summed over the hours that have it."""

    quantity: str
    printed: float
    computed: float
    #: Is every hour within what rounding explains?
    agrees: bool
    #: The hour that differs most, and its printed less its computed value. For a printed total,
    #: the last hour and the difference of the totals.
    hour: int
    difference: float


@dataclass(frozen=True)
class Verification:
    """What `verify` returns."""

    #: The name of the problem.
    problem: str
    #: True if no violation is larger than the tolerance.
    feasible: bool
    #: What a search would minimise.
    objective: float
    #: The total over all hours.
    cost: float
    #: The total over all hours, if the problem has emission.
    emission: float | None
    #: The total over all hours, if the problem has losses.
    loss: float | None
    #: Only those that the tolerance does not cover.
    violations: tuple[Violation, ...]
    #: The largest violation, tolerated or not.
    violation: float
    #: The most that is allowed anywhere, and the reason for it.
    tolerance: float
    #: Where the tolerance comes from, in words.
    tolerance_reason: str
    #: The most that rounding can have moved the cost.
    cost_rounding: float
    #: Each printed figure beside the computed one.
    comparisons: tuple[Comparison, ...]
    #: The objective's excess over the best known, as a fraction. None if infeasible.
    gap: float | None
    #: The problem's lower bound, if one is known.
    lower: float | None
    #: Its best known objective, if one is known.
    upper: float | None
    #: True if these two agree.
    proven: bool
    #: What was assumed in reading the file.
    notes: tuple[str, ...]
    #: It is within the tolerance, but further below a proved bound than the tolerance explains.
    contradiction: bool = False
    #: f - f*, in place of the gap, on a problem whose results are measured by it.
    error: float | None = None

    def _repr_html_(self) -> str:
        names = ("problem", "feasible", "objective", "cost", "emission", "loss", "violation")
        figures = {name: getattr(self, name) for name in names}
        figures |= {"gap": percent(self.gap)} if self.error is None else {"error": self.error}
        rows = [
            [v.kind, str(v.hour), str(v.unit or ""), f"{v.amount:.6g}", v.detail]
            for v in self.violations
        ]
        broken = notebook.table(("violation", "hour", "unit", "amount", ""), rows) if rows else ""
        return notebook.fields(figures) + broken + notebook.paragraphs(self.notes)


def verify(
    problem: ProblemLike,
    schedule: str | Path | Schedule,
    *,
    tolerance: float | None = None,
    method: str | None = None,
    seconds: float = 10,
    store: str | Path | None = None,
    plugins: Iterable[str | Path] | None = None,
) -> Verification:
    """Price a schedule and list its violations. By default its printed digits set the tolerance.

    `method` picks one schedule of a file that has several. A problem that ships no bounds gets
    them computed for up to `seconds`, and they are kept in `store` if that is given.
    """
    if tolerance is not None and not (math.isfinite(tolerance) and tolerance >= 0):
        raise InputError(f"tolerance must be a finite number, 0 or more; got {tolerance}")
    problem = get_problem(problem, plugins=plugins)
    printed = _printed(problem, schedule, method)
    with np.errstate(all="ignore"):
        floor = DEFAULT_TOLERANCE if tolerance is None else tolerance
        assessment = problem.assess(printed.schedule, floor)
        moved = drift(problem, printed.schedule, printed.rounding)
    slack = printed.rounding if tolerance is None else 0 * printed.rounding
    excused = explained(problem, printed.schedule, assessment.violations, slack)
    if tolerance is None:  # a constraint that is among the figures moves as they do
        own = (one for one in excused if isinstance(one.unit, str) and one.unit in moved)
        excused |= {one: float(moved[str(one.unit)][one.hour - 1]) for one in own}
    violations = tuple(one for one in assessment.violations if one.amount > floor + excused[one])
    wants_gap = seconds > 0 and not violations
    found = reference_cost(problem, store, seconds) if wants_gap else problem.reference()
    bound = found or Bound(None, None)
    gap = None if violations else bound.gap(assessment.objective)
    remark, contradiction = None, False
    if not violations:
        rounding = float(np.sum(moved.get("objective", moved.get("cost", 0.0))))
        remark, contradiction = _below_the_bound(problem, printed.schedule, bound, floor, rounding)
    widest = max([float(slack.sum(axis=1).max()), *excused.values()])
    return Verification(
        problem=problem.name,
        feasible=not violations,
        objective=assessment.objective,
        cost=assessment.cost,
        emission=assessment.emission,
        loss=assessment.loss,
        violations=violations,
        violation=assessment.violation,
        tolerance=floor + widest * (not problem.probes_rounding),
        tolerance_reason="as given" if tolerance is not None else _reason(problem, slack),
        cost_rounding=float(np.sum(moved.get("cost", 0.0))),
        comparisons=tuple(_comparisons(printed, assessment, moved)),
        gap=gap,
        lower=bound.lower,
        upper=bound.upper,
        proven=bound.proven,
        notes=(*printed.notes, remark) if remark else printed.notes,
        contradiction=contradiction,
        error=None if violations else bound.error(assessment.objective),
    )


def _printed(problem: Problem, schedule: str | Path | Schedule, method: str | None) -> Printed:
    if not isinstance(schedule, Schedule):
        return read_printed(problem, schedule, method)
    if schedule.columns != problem.columns or len(schedule.values) != problem.hours:
        columns = ", ".join(problem.columns)
        raise InputError(f"a schedule for {problem.name} has {problem.hours} rows of {columns}")
    return Printed(schedule, np.zeros_like(schedule.values, dtype=float), {})


def _reason(problem: Problem, slack: Array) -> str:
    if not slack.any():
        return "the values are whole numbers or unrounded, so they are taken as exact"
    if problem.probes_rounding:
        return "and for each limit, as much as the rounding of the printed digits can move it"
    return f"the printed digits leave each value open by {slack.max():g}, summed over a balance"


def _comparisons(
    printed: Printed, assessment: Assessment, moved: dict[str, Array]
) -> Iterable[Comparison]:
    computed = hourly_figures(assessment, len(printed.rounding))
    for name, stated in {**printed.figures, **printed.totals}.items():
        if name not in computed:
            continue
        own, slack, is_total = computed[name], moved[name], name in printed.totals
        if is_total:
            own, slack = own.sum(keepdims=True), slack.sum(keepdims=True)
        given = ~np.isnan(stated.values)
        difference = np.where(given, stated.values - own, 0)
        agrees = bool((abs(difference) <= stated.slack + slack + 1e-9 * abs(own)).all())
        worst = int(abs(difference).argmax())
        hour = len(computed[name]) if is_total else worst + 1
        sums = float(stated.values[given].sum()), float(own[given].sum())
        yield Comparison(name, *sums, agrees, hour, float(difference[worst]))


def _below_the_bound(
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
