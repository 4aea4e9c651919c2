"""Starts and stops in a relaxation, for groups of identical units.

The minimum times are the inequalities of Rajan and Takriti (2005). A hot start is matched with an
earlier stop, and identical units are only counted, as in Knueven, Ostrowski and Watson (2018).
"""

import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from workbench import Array
from workbench_dispatch.part import ValueReader
from workbench_dispatch.parts.commitment.kernel import Costs, Units
from workbench_dispatch.relaxation.model import Group, Model
from workbench_dispatch.relaxation.program import Relaxation


def relax_commitment(model: Model, units: Units, costs: Costs, reserve: Array) -> ValueReader:
    # These rows follow from the others. They are knapsacks, from which the solver makes good cuts.
    for own, needed in zip(model.units, reserve + model.least_thermal, strict=True):
        capacity = {curve.x[1]: units.p_max[members[0]] for members, curve in own}
        model.require(needed, capacity, math.inf)
    groups = [list(hours) for hours in zip(*model.units, strict=True)]
    switches = [_add_switches(model, group, *_figures_of(group, units, costs)) for group in groups]

    def read(solution: Relaxation) -> Array:
        """Say which members of each group run, by listing them first."""
        for group, columns in zip(groups, switches, strict=True):
            members = sorted(group[0].members)
            counts = solution.values[np.array(columns)].round().astype(int).T
            states = _assign(counts, len(members), *_figures_of(group, units, costs))
            for hour, on in zip(group, states, strict=True):
                hour.members[:] = [members[at] for at in np.argsort(~on, kind="stable")]
        return np.empty((len(model.units), 0))

    return read


def _figures_of(group: list[Group], units: Units, costs: Costs) -> tuple[Units, Costs]:
    """Those of one member, as plain numbers."""
    unit = group[0].members[0]
    return Units(*np.array(units)[:, unit].tolist()), Costs(*np.array(costs)[:, unit].tolist())


def _add_switches(model: Model, group: list[Group], unit: Units, costs: Costs) -> list[list[int]]:
    """Return the columns of a group's starts, and those of its stops."""
    curves = [hour.curve for hour in group]
    count, was_on = curves[0].count, bool(unit.initial_hours > 0)
    starts = [model.variable(0, count, float(costs.cold_start_cost), count > 1) for _ in curves]
    stops = [model.variable(0, count, float(costs.shutdown_cost), count > 1) for _ in curves]
    on = [model.variable(count * was_on, count * was_on), *(curve.x[1] for curve in curves)]
    for hour in range(len(curves)):
        now = on[hour + 1]
        model.require(0, {now: 1, on[hour]: -1, starts[hour]: -1, stops[hour]: 1}, 0)
        recent = starts[max(hour + 1 - int(unit.min_up), 0) : hour + 1]
        held = count * bool(hour < unit.fixed_hours)
        model.require(held * was_on, {now: 1, **dict.fromkeys(recent, -1.0)}, math.inf)
        recent = stops[max(hour + 1 - int(unit.min_down), 0) : hour + 1]
        most = count - held * (not was_on)
        model.require(-math.inf, {now: 1, **dict.fromkeys(recent, 1.0)}, most)
    if saving := float(costs.cold_start_cost - costs.hot_start_cost):
        stopped = dict(enumerate(stops))
        if not was_on:
            stopped[int(unit.initial_hours)] = model.variable(count, count)
        uses = {column: {column: -1.0} for column in (*starts, *stopped.values())}
        for left, stop in stopped.items():
            last = min(left + int(costs.hot_hours), len(starts) - 1)
            for back in range(max(left + int(unit.min_down), 0), last + 1):
                hot = model.variable(0, count, -saving)
                uses[stop][hot] = uses[starts[back]][hot] = 1.0
        for row in uses.values():
            model.require(-math.inf, row, 0)
    before = float(unit.p_initial)
    power = [model.variable(before, before) if math.isfinite(before) else None]
    power += [curve.x[0] for curve in curves]
    for hour, (earlier, later) in enumerate(pairwise(power)):
        for ramp, high, low, running, switch in (
            (float(unit.ramp_up), later, earlier, on[hour + 1], starts[hour]),
            (float(unit.ramp_down), earlier, later, on[hour], stops[hour]),
        ):
            if math.isfinite(ramp) and high is not None and low is not None:
                extra = max(float(unit.p_min) - ramp, 0.0)
                model.require(-math.inf, {high: 1, low: -1, running: -ramp, switch: -extra}, 0)
    return [starts, stops]


def _assign(counts: Array, size: int, unit: Units, costs: Costs) -> Iterator[NDArray[np.bool_]]:
    """The states of identical units in each hour, given how many start and stop in it."""
    on, lasted = np.full(size, unit.initial_hours > 0), np.full(size, abs(unit.initial_hours))
    for starting, stopping in counts:
        is_ready, is_hot = lasted >= unit.min_down, lasted <= costs.hot_hours
        # Of the units that are still hot, the one that would go cold first starts.
        started = np.lexsort([-lasted, ~is_hot, ~is_ready, on])[:starting]
        switched = np.isin(np.arange(size), [*started, *np.lexsort([-lasted, ~on])[:stopping]])
        on, lasted = on ^ switched, np.where(switched, 0, lasted) + 1
        yield on
