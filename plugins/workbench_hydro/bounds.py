"""A lower bound and a schedule for a hydrothermal system, from its data alone."""

import math
import time
from collections.abc import Callable
from itertools import pairwise

import numpy as np

from workbench import Array, Bound
from workbench_dispatch import (
    Cell,
    Curve,
    Model,
    Refinement,
    Relaxation,
    Source,
    power_of,
    require_balance,
    squares,
    unit_cells,
)
from workbench_hydro.system import HydroSystem

_METHOD = "mixed-integer outer approximation of the hydro outputs, refined (HiGHS)"
#: Shares of the time: for the system without its valve terms, and for a local search.
_SMOOTH_SHARE, _SEARCH_SHARE = 0.5, 0.1


def bound_hydro_system(system: HydroSystem, bounds: Refinement, seconds: float) -> Bound:
    start = time.monotonic()
    if bounds.can_relax and system.thermal.system.fuels.valve_amplitude.any():
        # Valve terms are never negative, and without them a good bound comes much sooner.
        smooth = start + _SMOOTH_SHARE * seconds
        bounds.refine(*_model(system, valves=False), smooth, exact=False)
        bounds.search_locally(time.monotonic() + _SEARCH_SHARE * seconds)
    if bounds.can_relax and not bounds.is_closed:
        bounds.refine(*_model(system, valves=True), start + (1 - _SEARCH_SHARE) * seconds)
    bounds.search_locally(start + seconds)
    return bounds.result(_METHOD)


def _model(system: HydroSystem, valves: bool) -> tuple[Model, Callable[[Relaxation], Array]]:
    """A plant's curve in an hour has the coordinates V and Q, and its output as the value."""
    model, thermal, limits = Model(), system.thermal, system.limits
    price = thermal.steepest_slope
    units: list[list[Curve]] = []
    plants: list[list[Curve]] = []
    for hour in range(system.hours):
        costs = (unit_cells(thermal, unit, hour, valves) for unit in range(system.units))
        units.append([model.add(cells) for cells in costs])
        outputs = (_plant_cells(system, plant, hour) for plant in range(system.plants))
        plants.append([model.add(cells, price=price) for cells in outputs])
        sources = [power_of(curve) for curve in units[-1]]
        for curve, low, high in zip(plants[-1], limits.p_min, limits.p_max, strict=True):
            model.require(low, {curve.y: 1}, high)
            sources.append(Source(curve.y, low, high))
        require_balance(model, thermal, hour, sources, price)
    _require_ramps(model, system, units)
    _require_continuity(model, system, plants)
    decisions = [
        curve.x[-1] for hour in range(system.hours) for curve in units[hour] + plants[hour]
    ]
    return model, lambda relaxation: relaxation.values[decisions]


def _plant_cells(system: HydroSystem, plant: int, hour: int) -> list[Cell]:
    limits, (c1, c2, c3, c4, c5, c6) = system.limits, system.power[plant]
    terms = squares(np.array([[c1, c3 / 2], [c3 / 2, c2]]))
    is_last = hour == system.hours - 1
    volumes = [limits.v_final] if is_last else [limits.v_min, limits.v_max]
    cells = []
    for least, most in _allowed_discharges(system, plant):
        corners = [(v[plant], least) for v in volumes] + [(v[plant], most) for v in volumes[::-1]]
        cells.append(Cell(np.array(corners), c6, np.array([c4, c5]), terms))
        if system.clip_power and cells[-1].least_value() < 0:
            cells.append(Cell(np.array(corners), 0.0, np.zeros(2)))  # water passes, and makes 0
    return cells


def _allowed_discharges(system: HydroSystem, plant: int) -> list[tuple[float, float]]:
    least, most = system.limits.q_min[plant], system.limits.q_max[plant]
    edges = [-math.inf, *(edge for zone in system.zones[plant] for edge in zone), math.inf]
    pieces = ((max(a, least), min(b, most)) for a, b in zip(edges[::2], edges[1::2], strict=True))
    return [(low, high) for low, high in pieces if low <= high]


def _require_ramps(model: Model, system: HydroSystem, units: list[list[Curve]]) -> None:
    down, up = system.thermal.system.ramp_down, system.thermal.system.ramp_up
    for before, after in pairwise(units):
        for unit in np.flatnonzero(np.isfinite(down) | np.isfinite(up)):
            model.require(-down[unit], {after[unit].x[0]: 1, before[unit].x[0]: -1}, up[unit])


def _require_continuity(model: Model, system: HydroSystem, plants: list[list[Curve]]) -> None:
    """V[t] - V[t-1] + Q[t] - upstream Q[t - delay] = inflow[t]."""
    for hour, curves in enumerate(plants):
        rows = [dict.fromkeys(curve.x, 1.0) for curve in curves]
        for plant, receiver in enumerate(system.downstream):
            if hour:
                rows[plant][plants[hour - 1][plant].x[0]] = -1
            if receiver >= 0 and (sent := hour - system.delay[plant]) >= 0:
                rows[receiver][plants[sent][plant].x[1]] = -1
        gained = system.inflow[hour] + (0 if hour else system.limits.v_initial)
        for row, amount in zip(rows, gained, strict=True):
            model.require(amount, row, amount)
