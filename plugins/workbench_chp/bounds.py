"""A lower bound and a schedule for a heat and power system, from its data alone."""

import time
from collections.abc import Callable, Hashable, Iterable

import numpy as np

from workbench import Array, Bound
from workbench_chp.assessment import steepest_slope
from workbench_chp.regions import convex_parts
from workbench_chp.system import ChpSystem
from workbench_dispatch import (
    Cell,
    Curve,
    Model,
    Monomial,
    Refinement,
    Relaxation,
    power_of,
    require_balance,
    segment,
    squares,
    unit_cells,
)

_METHOD = "mixed-integer linear relaxation over counts of identical units, refined (HiGHS)"
_SEARCH_SHARE = 0.1  # of the time, kept for a local search if the gap stays open

#: Identical units, by their places in their own table, and the curve that stands for them.
_Groups = list[tuple[list[int], Curve]]


def bound_chp_system(system: ChpSystem, bounds: Refinement, seconds: float) -> Bound:
    end = time.monotonic() + seconds
    if bounds.can_relax:
        bounds.refine(*_model(system), end - _SEARCH_SHARE * seconds)
    bounds.search_locally(end)
    return bounds.result(_METHOD)


def _model(system: ChpSystem) -> tuple[Model, Callable[[Relaxation], Array]]:
    model, thermal = Model(), system.thermal
    # Losses tell units apart that are otherwise identical.
    alike = thermal.losses is None
    units = _add(model, (unit_cells(thermal, unit) for unit in range(system.units)), alike)
    cogenerators = _add(model, _cogenerator_cells(system), alike)
    boilers = _add(model, _boiler_cells(system), True)
    sources = [power_of(curve) for _, curve in units + cogenerators]
    require_balance(model, thermal, 0, sources, steepest_slope(system))
    heat = {curve.x[-1]: 1.0 for _, curve in cogenerators + boilers}
    model.require(system.heat_demand, heat, system.heat_demand)

    def read(relaxation: Relaxation) -> Array:
        tables = (_points(groups, relaxation.points) for groups in (units, cogenerators, boilers))
        return np.concatenate([table.T.ravel() for table in tables])

    return model, read


def _cogenerator_cells(system: ChpSystem) -> Iterable[list[Cell]]:
    parts: dict[bytes, list[Array]] = {}
    for region, costs in zip(system.regions, np.column_stack(system.cogenerators), strict=True):
        constant, linear, quadratic, heat_linear, heat_quadratic, cross = costs
        terms = squares(np.array([[quadratic, cross / 2], [cross / 2, heat_quadratic]]))
        if (key := region.tobytes()) not in parts:
            parts[key] = convex_parts(region)
        yield [Cell(part, constant, np.array([linear, heat_linear]), terms) for part in parts[key]]


def _boiler_cells(system: ChpSystem) -> Iterable[list[Cell]]:
    for low, high, constant, linear, quadratic in np.column_stack(system.boilers):
        yield [segment(low, high, constant, linear, Monomial(np.ones(1), quadratic, 2))]


def _add(model: Model, units: Iterable[list[Cell]], join_identical: bool) -> _Groups:
    groups: dict[Hashable, tuple[list[int], list[Cell]]] = {}
    for place, cells in enumerate(units):
        key = tuple(cell.figures() for cell in cells) if join_identical else place
        groups.setdefault(key, ([], cells))[0].append(place)
    return [(places, model.add(cells, len(places))) for places, cells in groups.values()]


def _points(groups: _Groups, points_of: Callable[[Curve], Array]) -> Array:
    """A row for each unit, in the order of its table."""
    if not groups:
        return np.empty((0, 1))
    order = np.argsort([place for places, _ in groups for place in places])
    return np.vstack([points_of(curve) for _, curve in groups])[order]
