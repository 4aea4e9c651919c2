"""Whether a day has any schedule, asked of HiGHS when the quicker ways have found none."""

import bisect

import numpy as np

from workbench import Array
from workbench.linear_program import LinearProgram, Solution
from workbench_dispatch.bounds.model import LEAST, MOST, SLACK
from workbench_dispatch.bounds.quadratic_programming import MAX_VARIABLES, polish
from workbench_dispatch.bounds.shortest_path import no_way_into
from workbench_dispatch.bounds.state import SolverState

METHOD = "mixed-integer search for any schedule"
_ANCHORS = 4


def decide_feasibility(state: SolverState, anchor: Array) -> None:
    """Find a schedule, or the first hour that none can reach, or run out of time."""

    def is_excluded(hours: int) -> bool:
        return _solve(state, anchor, hours).lower == np.inf

    for _ in range(_ANCHORS if anchor.size <= MAX_VARIABLES else 0):
        found = _solve(state, anchor, len(anchor))
        if found.lower == np.inf:
            reached = bisect.bisect_left(range(1, len(anchor)), True, key=is_excluded)
            state.infeasible = no_way_into(reached)
        if found.values is None:
            return
        anchor = found.values[: anchor.size].reshape(anchor.shape)
        state.offer(anchor, METHOD)
        polish(state, anchor, METHOD)
        if state.point is not None:
            return


def _solve(state: SolverState, anchor: Array, hours: int) -> Solution:
    """Seek a point that nearly is a schedule of the first hours.

    The variables are the outputs, each hour's departure up and down from the losses' tangent at
    the anchor, which is kept small, and a choice of segment for sources with zones.
    """
    model, program = state.model, LinearProgram(interruptible=True)
    outputs, (up, down) = program.variables(model.low[:hours], model.high[:hours]), model.ramps
    program.rows([(1, outputs[1:]), (-1, outputs[:-1])], -down, up)
    delivered, need = (by_hour[:hours] for by_hour in model.linearised_balance(anchor))
    far = np.maximum(model.high - anchor, anchor - model.low)[:hours] ** 2
    supply = list(zip(delivered.T, outputs.T, strict=True))
    for sign, side in ((1, MOST), (-1, LEAST)):
        departure = program.variables(0, far @ (sign * model.bends[side]).clip(min=0), 1)
        supply.append((-sign, departure))
    program.rows(supply, need - SLACK, need + SLACK)
    choices = []
    for source in np.flatnonzero([bool(zones) for zones in state.system.zones]):
        own, output = model.segments_of(source), (1, outputs[:, source])
        chosen = program.variables(np.zeros((len(own), hours)), 1)
        program.rows([(1, one) for one in chosen], 1, 1)
        program.rows([output, *zip(-own.start, chosen, strict=True)], low=0)
        program.rows([output, *zip(-own.end, chosen, strict=True)], high=0)
        choices.append(chosen)
    if not choices:
        return program.solve(state.remaining / 2)
    return program.solve_integer(np.vstack(choices), state.remaining / 2, gap=1.0)  # any will do
