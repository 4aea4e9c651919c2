"""Whether a day has any schedule, asked of HiGHS when the quicker ways have found none."""

from typing import Any

import highspy
import numpy as np
from scipy import sparse

from workbench import Array
from workbench_dispatch.bounds.model import END, LEAST_BEND, MOST_BEND, SLACK, START
from workbench_dispatch.bounds.quadratic_programming import MAX_VARIABLES, polish, rises
from workbench_dispatch.bounds.shortest_path import no_way_into
from workbench_dispatch.bounds.state import SolverState, interruptibly

METHOD = "mixed-integer search for any schedule"
_ANCHORS = 4


def decide_feasibility(state: SolverState, anchor: Array) -> None:
    """Find a schedule, or the first hour that none can reach, or run out of time."""
    hours = state.model.hours
    for _ in range(_ANCHORS if anchor.size <= MAX_VARIABLES else 0):
        excluded, point = _solve(state, anchor, hours)
        if excluded:
            reached = 0
            while hours - reached > 1:
                middle = (hours + reached) // 2
                reached, hours = (
                    (reached, middle) if _solve(state, anchor, middle)[0] else (middle, hours)
                )
            state.infeasible = no_way_into(hours - 1)
        if point is not None:
            state.offer(point.copy(), METHOD)
            polish(state, point, METHOD)
        if point is None or state.point is not None:
            return
        anchor = point


def _solve(state: SolverState, anchor: Array, hours: int) -> tuple[bool, Array | None]:
    """Are the first hours proved to have no schedule? If not, maybe a point that nearly is one.

    The variables are the outputs, a choice of segment for sources with zones, and each hour's
    departure up and down from the losses' tangent at the anchor, which is kept small.
    """
    model, (segments, _, _, terms) = state.model, state.model.curves
    low, high = model.low[:hours], model.high[:hours]
    delivered, need = (part[:hours] for part in model.linearised_balance(anchor))
    far = np.maximum(high - anchor[:hours], anchor[:hours] - low) ** 2
    departures = [
        far @ (sign * terms[row]).clip(min=0) for sign, row in ((1, MOST_BEND), (-1, LEAST_BEND))
    ]
    zoned = np.flatnonzero([bool(zones) for zones in model.system.zones])
    own = np.flatnonzero(np.isin(model.owner, zoned))
    each, power = sparse.eye(hours), sparse.eye(model.sources, format="csr")[zoned]
    choice, picked = power[:, model.owner[own]], sparse.kron(each, power)
    starts, stops = (sparse.kron(each, choice.multiply(segments[own, end])) for end in (START, END))
    balance = sparse.kron(each, np.ones((1, model.sources))) @ sparse.diags(delivered.ravel())
    up, down = np.tile(model.ramps, hours - 1)
    rows: list[tuple[Any, ...]] = [
        ([balance, None, sparse.hstack([-each, each])], need - SLACK, need + SLACK),
        ([rises(hours, model.sources), None, None], -down, up),
        ([None, sparse.kron(each, choice), None], 1.0, 1.0),
        ([picked, -starts, None], 0.0, np.inf),
        ([picked, -stops, None], -np.inf, 0.0),
    ]
    heights = [next(b for b in blocks if b is not None).shape[0] for blocks, *_ in rows]
    matrix = sparse.bmat([blocks for blocks, *_ in rows], format="csc")
    sizes = [low.size, hours * len(own), 2 * hours]
    lp = highspy.HighsLp()
    lp.num_row_, lp.num_col_ = matrix.shape
    lp.col_cost_ = np.repeat([0.0, 0.0, 1.0], sizes)
    lp.col_lower_ = np.concatenate([low.ravel(), np.zeros(sizes[1] + sizes[2])])
    lp.col_upper_ = np.concatenate([high.ravel(), np.ones(sizes[1]), *departures])
    lp.row_lower_, lp.row_upper_ = (
        np.concatenate(
            [np.broadcast_to(row[side], n) for row, n in zip(rows, heights, strict=True)]
        )
        for side in (1, 2)
    )
    lp.a_matrix_.start_, lp.a_matrix_.index_ = matrix.indptr, matrix.indices
    lp.a_matrix_.value_ = matrix.data
    lp.integrality_ = [highspy.HighsVarType(kind) for kind in np.repeat([0, 1, 0], sizes).tolist()]
    excluded, solution = _run(lp, state.remaining / 2)
    return excluded, None if solution is None else solution[: low.size].reshape(low.shape)


def run_highs(highs: highspy.Highs, seconds: float) -> None:
    highs.setOptionValue("time_limit", max(seconds, 0.0))
    highs.HandleUserInterrupt = True
    interruptibly(highs.run, highs.cancelSolve)


def _run(lp: highspy.HighsLp, seconds: float) -> tuple[bool, Array | None]:
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("mip_max_improving_sols", 1)
    highs.passModel(lp)
    run_highs(highs, seconds)
    found = highs.getInfo().primal_solution_status == highspy.kSolutionStatusFeasible
    excluded = highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible
    return excluded, np.array(highs.getSolution().col_value) if found else None
