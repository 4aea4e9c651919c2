"""A small day without losses as one mixed-integer programme, with a line under each cell's cost.

The other methods relax the ramps or the balance, which is slow to close a day whose ramps leave
almost no room. Here both stay exact, and the cells that the solution uses are split.
"""

from collections.abc import Iterator

import highspy
import numpy as np

from workbench import Array
from workbench_dispatch.bounds.feasibility_milp import run_highs
from workbench_dispatch.bounds.model import LOSS_LINEAR, SLACK, Indices, Model
from workbench_dispatch.bounds.quadratic_programming import polish
from workbench_dispatch.bounds.state import SolverState
from workbench_dispatch.bounds.unit_trajectories import Cells, cells_of

METHOD = "piecewise-linear mixed-integer programming"
_MAX_OUTPUTS, _FIRST_CELLS, _MAX_ROUNDS = 60, 4, 40
#: The solver's relative gap. As much again is taken off its bound, for its tolerances.
_GAP = 1e-7
_NARROW = 1e-3  # MW


def applies_to(model: Model) -> bool:
    return not model.curves.B.size and model.low.size <= _MAX_OUTPUTS


def refine_cells(state: SolverState) -> Iterator[None]:
    """Solve and split, for as long as HiGHS is quick."""
    model = state.model
    places = np.ndindex(model.low.shape)
    cuts = {place: [float(model.low[place]), float(model.high[place])] for place in places}
    for _ in range(_MAX_ROUNDS):
        cells = {place: cells_of(model, place[1], _FIRST_CELLS, own) for place, own in cuts.items()}
        highs = _programme(model, cells)
        run_highs(highs, state.remaining / 4)
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return
        point = np.reshape(highs.getSolution().col_value[: model.low.size], model.low.shape)
        point = point.clip(model.low, model.high)
        state.offer(point.copy(), METHOD)
        polish(state, point, METHOD)
        bound = highs.getInfo().mip_dual_bound
        if bound - _GAP * abs(bound) + model.fixed > state.upper:
            return  # the solver has cut off a known schedule, so it is not believed
        state.raise_lower(bound - _GAP * abs(bound), METHOD)
        for place, own in cells.items():
            (starts, ends), output = own.output, point[place]
            used = (
                (starts - _NARROW < output) & (output < ends + _NARROW) & (ends - starts > _NARROW)
            )
            cuts[place] += list((starts[used] + ends[used]) / 2)
            if np.abs(own.output - output).min() > _NARROW:
                cuts[place].append(float(output))
        yield


def _programme(model: Model, cells: dict[tuple[int, ...], Cells]) -> highspy.Highs:
    """Its first columns are the outputs."""
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("mip_rel_gap", _GAP)
    outputs = np.arange(model.low.size).reshape(model.low.shape)
    highs.addVars(outputs.size, model.low.ravel(), model.high.ravel())
    delivered = 1 - model.curves.terms[LOSS_LINEAR]
    for own, demand in zip(outputs, model.demand, strict=True):
        _add_row(highs, demand - SLACK, demand + SLACK, own, delivered)
    for (hour, source), curve in cells.items():
        _add_curve(highs, outputs[hour, source], curve, model.emission_weight[hour])
        if hour:
            (up, down), pair = model.ramps[:, source], outputs[hour - 1 : hour + 1, source]
            _add_row(highs, -down - SLACK, up + SLACK, pair, np.array([-1.0, 1.0]))
    return highs


def _add_curve(highs: highspy.Highs, output: int, cells: Cells, weight: float) -> None:
    """One cell is chosen, and the output lies a share of the way through it."""
    count, (starts, ends) = cells.output.shape[1], cells.output
    at_start, at_end = cells.cost + weight * cells.emission
    added = highs.getNumCol() + np.arange(2 * count)
    chosen, shares = added[:count], added[count:]
    highs.addVars(len(added), np.zeros(len(added)), np.ones(len(added)))
    highs.changeColsCost(len(added), added, np.concatenate([at_start, at_end - at_start]))
    highs.changeColsIntegrality(count, chosen, np.ones(count, np.uint8))
    _add_row(highs, 1, 1, chosen, np.ones(count))
    _add_row(highs, 0, 0, np.append(added, output), np.concatenate([starts, ends - starts, [-1]]))
    for pair in np.column_stack([shares, chosen]):
        _add_row(highs, -np.inf, 0, pair, np.array([1.0, -1.0]))


def _add_row(highs: highspy.Highs, low: float, high: float, at: Indices, entries: Array) -> None:
    highs.addRow(low, high, len(at), at, entries)
