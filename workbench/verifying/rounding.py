"""What the printed digits of a schedule leave open."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from workbench.contracts.arrays import Array
from workbench.contracts.problem import Problem
from workbench.contracts.schedule import Assessment, Schedule, Violation

#: From this many decimals on, nobody rounded the file for print.
_UNROUNDED = 8
_MAX_PROBES = 64


class Rounded(NamedTuple):
    """Printed figures, and how far each may lie from the one that was rounded to it."""

    values: Array
    slack: Array


def rounding(values: Array, decimals: Array) -> Array:
    """Half a unit of each value's last place.

    Tables drop trailing zeros, so no value counts as coarser than the table's usual one. A table
    of whole numbers alone is taken as exact: those are typed, not rounded.
    """
    values, decimals = _without_binary_noise(values, decimals)
    fractions = decimals[values != values.round()]
    if not fractions.size or fractions.max() >= _UNROUNDED:
        return np.zeros_like(values)
    return 0.5 * 10.0 ** -np.maximum(decimals, np.ceil(np.median(fractions)))


def rounding_by_kind(values: Array, decimals: Array, kinds: Sequence[str]) -> Array:
    """For columns of several kinds, such as voltages and taps, each printed to its own places.

    A kind has the places of its longest value, and at most one fewer than the table's usual ones.
    """
    slack = 10 * rounding(values, decimals)
    values, decimals = _without_binary_noise(values, decimals)
    for kind in set(kinds):
        own = np.array(kinds) == kind
        places = decimals[:, own].max()
        slack[:, own] = slack[:, own].clip(max=0.5 * 10.0**-places * (values[:, own] % 1).any())
    return slack


def _without_binary_noise(values: Array, decimals: Array) -> tuple[Array, Array]:
    """A program that writes all of a float's digits makes 66.93 into 66.93000000000001."""
    is_full = np.abs(values) >= 10.0 ** (14 - decimals)
    for places in range(_UNROUNDED):
        short = values.round(places)
        is_noise = is_full & (decimals > places) & np.isclose(values, short, rtol=1e-15, atol=0)
        values, decimals = np.where(is_noise, short, values), np.where(is_noise, places, decimals)
    return values, decimals


def explained(
    problem: Problem, schedule: Schedule, violations: Sequence[Violation], slack: Array
) -> dict[Violation, float]:
    """The most of each violation that rounding can cause."""
    if not problem.probes_rounding:
        return {one: _by_kind(problem, one, slack) for one in violations}
    effects = dict.fromkeys(violations, 0.0)
    for column in np.flatnonzero(slack.any(axis=0)) if violations else ():
        shift = slack * (np.arange(slack.shape[1]) == column)
        probes = (Schedule(schedule.columns, schedule.values + way * shift) for way in (1, -1))
        amounts = [
            {(one.kind, one.hour, one.unit): one.amount for one in found.violations}
            for found in (problem.assess(probe, 0.0) for probe in probes)
            if np.isfinite(found.violation)
        ]
        for one in (one for one in violations if np.isfinite(one.amount)):
            moved = (found.get((one.kind, one.hour, one.unit), 0.0) for found in amounts)
            effects[one] += max((abs(amount - one.amount) for amount in moved), default=0.0)
    return effects


def _by_kind(problem: Problem, violation: Violation, slack: Array) -> float:
    if (own := problem.rounding_effect(violation, slack)) is not None:
        return own
    hour, unit = violation.hour - 1, violation.unit
    if isinstance(unit, str) and unit in problem.columns:
        unit = problem.columns.index(unit) + 1
    if not isinstance(unit, int) or unit > slack.shape[1] or violation.kind == "balance":
        return float(slack[hour].sum())
    first = max(hour - 1, 0) if violation.kind == "ramp" else hour
    return float(slack[first : hour + 1, unit - 1].sum())


def hourly_figures(assessment: Assessment, hours: int) -> dict[str, Array]:
    totals = {"cost": assessment.cost, "emission": assessment.emission, "loss": assessment.loss}
    single = {name: np.array([value]) for name, value in totals.items() if value is not None}
    return {**(single if hours == 1 else {}), **assessment.hourly}


def drift(problem: Problem, schedule: Schedule, slack: Array) -> dict[str, Array]:
    """How far rounding can move each hourly figure, found by moving one column at a time."""

    def figures(shift: Array) -> dict[str, Array]:
        moved = Schedule(schedule.columns, schedule.values + shift)
        return hourly_figures(problem.assess(moved, np.inf), problem.hours)

    base = figures(0 * slack)
    moved = {name: np.zeros(problem.hours) for name in base}
    groups = np.arange(slack.shape[1]) % _MAX_PROBES
    for group in np.unique(groups[slack.any(axis=0)]):
        up, down = (figures(sign * slack * (groups == group)) for sign in (1, -1))
        for name, values in base.items():
            moved[name] += np.maximum(*(abs(one.get(name, values) - values) for one in (up, down)))
    return moved
