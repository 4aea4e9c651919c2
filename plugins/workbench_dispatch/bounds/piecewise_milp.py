"""A small day without losses as one mixed-integer programme, with a line under each cell's cost.

The other methods relax the ramps or the balance, which is slow to close a day whose ramps leave
almost no room. Here both stay exact, and the cells that the solution uses are split.
"""

from collections.abc import Iterator

import numpy as np

from workbench.linear_program import LinearProgram, Solution
from workbench_dispatch.bounds.model import SLACK, Model
from workbench_dispatch.bounds.quadratic_programming import polish
from workbench_dispatch.bounds.state import SolverState
from workbench_dispatch.bounds.unit_trajectories import Cells, cells_of

METHOD = "piecewise-linear mixed-integer programming"
_MAX_OUTPUTS, _FIRST_CELLS, _MAX_ROUNDS = 60, 4, 40
#: The solver's relative gap. As much again is taken off its bound, for its tolerances.
_GAP = 1e-7
_NARROW = 1e-3  # MW


def applies_to(model: Model) -> bool:
    return not model.B.size and model.low.size <= _MAX_OUTPUTS


def refine_cells(state: SolverState) -> Iterator[None]:
    """Solve and split, for as long as HiGHS is quick."""
    model = state.model
    places = np.ndindex(model.low.shape)
    cuts = {place: [float(model.low[place]), float(model.high[place])] for place in places}
    for _ in range(_MAX_ROUNDS):
        cells = {place: cells_of(model, place[1], _FIRST_CELLS, own) for place, own in cuts.items()}
        share, start = state.remaining / 4, state.elapsed
        bound, values, _ = _solve(model, cells, share)
        if values is None or state.elapsed - start > share:
            return
        point = values[: model.low.size].reshape(model.low.shape).clip(model.low, model.high)
        state.offer(point, METHOD)
        polish(state, point, METHOD)
        if bound - _GAP * abs(bound) + state.fixed > state.upper:
            return  # the solver has cut off a known schedule, so it is not believed
        state.raise_lower(bound - _GAP * abs(bound), METHOD)
        for place, own in cells.items():
            (starts, ends), output = own.output, point[place]
            used = (starts - _NARROW < output) & (output < ends + _NARROW)
            used &= ends - starts > _NARROW
            cuts[place] += list((starts[used] + ends[used]) / 2)
            if np.abs(own.output - output).min() > _NARROW:
                cuts[place].append(float(output))
        yield


def _solve(model: Model, cells: dict[tuple[int, ...], Cells], seconds: float) -> Solution:
    """One cell of each output is chosen, and the output lies a share of the way through it."""
    program, (up, down) = LinearProgram(interruptible=True), model.ramps + SLACK
    outputs, choices = program.variables(model.low, model.high), []
    program.rows([(1, outputs[1:]), (-1, outputs[:-1])], -down, up)
    supply = zip(1 - model.B0, outputs.T, strict=True)
    program.rows(supply, model.demand - SLACK, model.demand + SLACK)
    for (hour, source), curve in cells.items():
        at_start, at_end = curve.cost + model.emission_weight[hour] * curve.emission
        chosen, shares = program.variables(0, 1, [at_start, at_end - at_start])
        program.rows([(1, shares), (-1, chosen)], high=0)
        starts, ends = curve.output
        columns = [*chosen, *shares, outputs[hour, source]]
        output = dict(zip(columns, [*starts, *(ends - starts), -1], strict=True))
        program.listed_rows([(1, dict.fromkeys(chosen, 1.0), 1), (0, output, 0)])
        choices.append(chosen)
    return program.solve_integer(np.concatenate(choices), seconds, _GAP)
