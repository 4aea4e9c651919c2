"""The thermal units and the power balance in a relaxation, and the bound of a whole system."""

import math
import time
from collections.abc import Hashable, Sequence
from itertools import pairwise

import numpy as np

from workbench import Array, Bound, BoundProgress, Problem
from workbench_dispatch import equations
from workbench_dispatch.relaxation import convex_pieces as pieces
from workbench_dispatch.relaxation.convex_pieces import Cell, Monomial, Term
from workbench_dispatch.relaxation.model import Model, Source, power_of
from workbench_dispatch.relaxation.program import Relaxation
from workbench_dispatch.relaxation.refinement import PointReader, Refinement
from workbench_dispatch.system import TOUCHING, Losses, System

_METHOD = "mixed-integer linear relaxation, refined (HiGHS)"
#: Shares of the time: until a day is relaxed without its valve terms, and with them; for a search.
_SMOOTH_SHARE, _VALVE_SHARE, _SEARCH_SHARE = 0.3, 0.5, 0.05
_FREE_OUTPUTS, _MOST_PIECES, _SECONDS_FOR_A_PIECE = 24, 1_000, 5
#: A fuel with more valve points is bounded without its valve term, which is never negative.
_MOST_VALVE_POINTS = 200
_SWITCHED_TANGENTS = 17


def bound_by_relaxation(
    system: System, problem: Problem, seconds: float, progress: BoundProgress | None
) -> Bound:
    """`problem` is the system's, and gives the repair and the plain equations."""
    bounds = Refinement(problem, progress)
    problem.evaluate(problem.lower[None].copy(), True)  # compiling is not the search's time
    start = time.monotonic()
    reach = np.array(system.reach())
    has_valves = bool(system.cost_weight and system.fuels.valve_amplitude.any())
    is_hard = bounds.can_relax and has_valves and system.hours > 1
    if is_hard and (built := _model(system, reach, False)):
        # Valve terms are never negative, and without them a good bound comes much sooner.
        bounds.refine(*built, start + _SMOOTH_SHARE * seconds, exact=False)
    if bounds.can_relax and not bounds.is_closed and (built := _model(system, reach, True)):
        bounds.refine(*built, start + (_VALVE_SHARE if is_hard else 1 - _SEARCH_SHARE) * seconds)
    if is_hard and not system.switches_units:
        bounds.search_locally(time.monotonic() + _SEARCH_SHARE * seconds)
        _solve_pieces(system, bounds, start + (1 - _SEARCH_SHARE) * seconds)
    bounds.search_locally(start + seconds)
    return bounds.result(_METHOD)


def _solve_pieces(system: System, bounds: Refinement, deadline: float) -> None:
    """Improve the best schedule: free a few hours or two units at a time, and hold the others."""
    rng, hours = np.random.default_rng(0), np.arange(system.hours)
    span = max(_FREE_OUTPUTS // (2 * system.units), 1)
    for _ in range(_MOST_PIECES):
        if bounds.schedule is None or bounds.is_closed or time.monotonic() > deadline:
            return
        is_free = np.zeros((system.hours, system.units), dtype=bool)
        first, second = ((hours - at) % system.hours for at in rng.choice(hours, 2))
        if rng.random() < 0.5 or system.units < 3:
            is_free[(first < span) | (second < span)] = True
        else:
            is_free[np.ix_(first < _FREE_OUTPUTS // 2, rng.permutation(system.units)[:2])] = True
        limits = np.where(is_free, system.reach(), bounds.schedule.values[:, : system.units])
        if not (built := _model(system, limits, True)):
            return
        bounds.improve(*built, min(deadline, time.monotonic() + _SECONDS_FOR_A_PIECE))


def _model(system: System, limits: Array, valves: bool) -> tuple[Model, PointReader] | None:
    """`limits` are the units' least and most, by hour. Return None if a part has no relaxation."""
    weights = ((1 - system.cost_weight) * system.price_penalty).tolist()
    model = Model(system.cost_weight, weights, equations.steepest_slope(system) or 1.0)
    model.has_losses = system.losses is not None
    others = sum((part.power_range()[1] for part in system.parts), system.curtailable_power)
    model.least_thermal = (system.net_demand + system.loss_range()[0] - others).tolist()
    _add_units(model, system, limits, valves)
    readers = [part.relax(model) for part in system.parts]
    if not all(readers):
        return None
    model.variable(1, 1, cost=system.fixed_cost)
    curtailed = []
    for hour, demand in enumerate(system.net_demand):
        own = [model.variable(0, r.available[hour], r.price) for r in system.curtailable]
        curtailed.append(own)
        model.add_supply(hour, dict.fromkeys(own, 1.0))
        require_balance(model, hour, demand, system.losses, model.sources[hour], model.price)

    def read(solution: Relaxation) -> Array:
        # A part may first say which of several identical units is which.
        own = [reader(solution) for reader in filter(None, readers)]
        units = [solution.points_of(groups)[:, 0] for groups in model.units]
        return np.hstack([units, solution.values[np.array(curtailed, dtype=int)], *own]).ravel()

    return model, read


def _add_units(model: Model, system: System, limits: Array, valves: bool) -> None:
    span = system.p_max - limits[0].min(axis=0)
    has_ramps = np.minimum(system.ramp_up, system.ramp_down) < span
    # Losses and ramps tell units apart that are otherwise identical.
    is_single = (has_ramps & (system.hours > 1 or system.switches_units)) | model.has_losses
    tables = [own for part in system.parts if (own := part.unit_traits) is not None]
    traits: list[Hashable] = [
        unit if is_single[unit] else tuple(table[unit].tobytes() for table in tables)
        for unit in range(system.units)
    ]
    for hour in range(system.hours):
        ends = enumerate(limits[:, hour].T)
        cells = (cost_cells(system, unit, hour, low, high, valves) for unit, (low, high) in ends)
        model.units.append(model.add_groups(cells, traits))
        for group in model.units[-1]:
            model.objective[group.curve.y] = 1.0  # its cells hold the weights
            model.sources[hour].append(power_of(group.curve))
    for before, after in pairwise(() if system.switches_units else model.units):
        by_unit = {group.members[0]: group.curve.x[0] for group in before}
        for (unit, *_), curve in after:
            if has_ramps[unit]:
                step = {curve.x[0]: 1, by_unit[unit]: -1}
                model.require(-system.ramp_down[unit], step, system.ramp_up[unit])


def cost_cells(
    system: System, unit: int, hour: int, least: float, most: float, valves: bool
) -> list[Cell]:
    """A unit's share of the objective, cut at its zones, its changes of fuel and its valve points.

    A unit that can stop has a second coordinate, which is 1 while it runs.
    """
    fuels, weight = system.fuels, system.cost_weight
    along = np.array([1.0, 0.0] if system.switches_units else [1.0])
    cubic = weight * float(system.cubic_terms[unit])
    emitted, shared = np.zeros(3), [Monomial(along, cubic, 3)] if cubic else list[Term]()
    if system.emissions and (penalty := (1 - weight) * system.price_penalty[hour]):
        curves = system.emissions
        emitted = penalty * np.array([curves.constant, curves.linear, curves.quadratic])[:, unit]
        if amplitude := penalty * curves.exp_amplitude[unit]:
            shared = [*shared, pieces.Exponential(along, amplitude, curves.exp_rate[unit])]
    cells = []
    for fuel in np.flatnonzero(fuels.unit == unit):
        start, end, frequency = fuels.p_from[fuel], fuels.p_to[fuel], fuels.valve_frequency[fuel]
        costs = np.array([fuels.constant[fuel], fuels.linear[fuel], fuels.quadratic[fuel]])
        constant, linear, quadratic = (weight * costs + emitted).tolist()
        terms: list[Term] = [Monomial(along, quadratic, 2), *shared] if quadratic else [*shared]
        cuts = [0.0] if cubic else []
        arches, amplitude = (end - start) * abs(frequency) / math.pi, fuels.valve_amplitude[fuel]
        if valves and weight * amplitude and 0 < arches <= _MOST_VALVE_POINTS:
            terms.append(pieces.ValveTerm(along, weight * amplitude, frequency, start))
            # Also at the top of each arch: the chord of a whole arch is zero.
            cuts += [start + k * math.pi / abs(2 * frequency) for k in range(int(2 * arches) + 1)]
        for low, high in system.allowed(unit, max(least, system.p_min[unit]), most):
            low, high = max(low, start), min(high, end)
            if low <= high + TOUCHING:
                edges = [low, *sorted(cut for cut in cuts if low < cut < high), high]
                for a, b in pairwise(edges):
                    vertices = np.array([[a, 1.0], [b, 1.0]])[:, : len(along)]
                    cells.append(Cell(vertices, constant, linear * along, tuple(terms)))
    if not system.switches_units:
        return cells
    for cell in cells:  # each round with whole numbers is slow, so the first should be the last
        outputs = np.linspace(cell.vertices[0, 0], cell.vertices[1, 0], _SWITCHED_TANGENTS).tolist()
        cell.tangents = {index: [*outputs] for index in range(len(cell.terms))}
    return [*cells, Cell(np.zeros((1, 2)), 0.0, np.zeros(2))]


def require_balance(
    model: Model,
    hour: int,
    demand: float,
    losses: Losses | None,
    sources: Sequence[Source],
    price: float,
) -> None:
    """The supply meets the demand and the losses. With losses, each source is one unit."""
    columns, low, high = (np.array(values) for values in zip(*sources, strict=True))
    delivered = dict.fromkeys(columns.tolist(), 1.0)
    if losses:
        demand += losses.B00
        delivered = dict(zip(columns.tolist(), 1 - losses.B0, strict=True))
        for direction, coefficient, _ in pieces.squares(losses.B):
            ends = np.sort([direction * low, direction * high], axis=0).sum(axis=1)
            cell = pieces.segment(ends[0], ends[1], 0, 0, Monomial(np.ones(1), coefficient, 2))
            square = model.add([cell], price=price)
            along = dict(zip(columns.tolist(), direction, strict=True))
            model.require(0, {square.x[0]: -1, **along}, 0)
            delivered[square.y] = -1
    model.require(demand, delivered | model.supply[hour], demand)
