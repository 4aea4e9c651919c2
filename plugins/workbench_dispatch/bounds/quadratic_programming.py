"""Quadratic programmes over all hours: they price the ramps, and polish schedules.

Nothing here is taken as a bound, so nothing rests on the solver's accuracy.
"""

import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

import clarabel
import numpy as np
from scipy import sparse

from workbench import Array
from workbench_dispatch.bounds.model import LEAST, MOST, Model, Records
from workbench_dispatch.bounds.state import SolverState

METHOD = "quadratic programming"
#: Setting a larger programme up takes seconds, and cannot be interrupted.
MAX_VARIABLES = 300_000
_MAX_HESSIAN_ENTRIES = 3_000_000
_MAX_STEPS = 12
_SETTLED = 1e-5  # MW


class Step(NamedTuple):
    point: Array
    #: The price of each hour's balance.
    lam: Array
    #: The prices of the ramps up and down into each hour, by hour and source.
    multipliers: Array


def polish(state: SolverState, point: Array, method: str) -> None:
    """Descend from a point, feasible or not, while no output changes its segment."""
    last = np.inf
    for step in newton_steps(state, point, confined=True):
        value = state.offer(step.point, method)
        if last - value < 1e-10 * abs(value):
            return
        last = value


def newton_steps(state: SolverState, point: Array, confined: bool) -> Iterator[Step]:
    """Unless `confined` to the point's segments, they ignore the valve points and zones."""
    lam = np.zeros(state.model.hours)
    for _ in range(_MAX_STEPS if point.size <= MAX_VARIABLES else 0):
        step = None if state.finished else _step(state, point, lam, confined)
        if step is None:
            return
        yield step
        if np.abs(step.point - point).max() < _SETTLED:
            return
        point, lam = step.point, step.lam


def _step(state: SolverState, point: Array, lam: Array, confined: bool) -> Step | None:
    """The variables are the moves from `point`, then the distances to the nearest valve points."""
    model, size = state.model, point.size
    segment = _nearest_segments(model, point)
    low, high = model.low, model.high
    if confined:
        low, high = np.maximum(low, segment.start), np.minimum(high, segment.end)
    slope, curvature = _derivatives(model, segment, point)
    rippled = np.flatnonzero((segment.amplitude > 0) & confined)
    offset, steepness = _valve_cones(segment.ravel()[rippled], point.ravel()[rippled])
    delivered, need = model.linearised_balance(point)
    identity, distance = sparse.eye(size, format="csr"), sparse.eye(len(rippled))
    balance = sparse.kron(sparse.eye(model.hours), np.ones((1, model.sources)))
    rise = identity[model.sources :] - identity[: -model.sources]  # from hour to hour
    room = model.ramps[:, None] - np.array([1, -1])[:, None, None] * np.diff(point, axis=0)
    limited = np.isfinite(room)
    rows = [
        (balance @ sparse.diags(delivered.ravel()), None, need - (delivered * point).sum(axis=1)),
        (sparse.vstack([rise, -rise], format="csr")[limited.ravel()], None, room[limited]),
        (identity, None, (high - point).ravel()),
        (-identity, None, (point - low).ravel()),
        (identity[rippled], -distance, -offset),
        (-identity[rippled], -distance, offset),
    ]
    solution = _solve(
        sparse.block_diag([_hessian(model, curvature, lam), 0 * distance]),
        np.concatenate([slope.ravel(), steepness]),
        sparse.bmat([row[:2] for row in rows], format="csc"),
        np.concatenate([row[2] for row in rows]),
        state,
    )
    if solution is None:
        return None
    moves, duals = solution
    multipliers = np.zeros((2, *point.shape))
    multipliers[:, 1:][limited] = duals[model.hours :][: limited.sum()].clip(min=0)
    moved = np.clip(point + moves[:size].reshape(point.shape), low, high)
    return Step(moved, -duals[: model.hours], multipliers)


def _solve(
    hessian: Any, slope: Array, matrix: Any, limits: Array, state: SolverState
) -> tuple[Array, Array] | None:
    """The first rows, one an hour, are equations. The rest are upper limits."""
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.max_threads = False, 1
    settings.direct_solve_method = "qdldl"
    settings.tol_feas = settings.tol_gap_rel = 1e-10
    hours, scale = state.model.hours, np.abs(slope).mean() or 1.0
    cones = [clarabel.ZeroConeT(hours), clarabel.NonnegativeConeT(len(limits) - hours)]
    upper_half = sparse.triu(hessian / scale, format="csc")
    solver = clarabel.DefaultSolver(upper_half, slope / scale, matrix, limits, cones, settings)
    # It runs in a thread, since Ctrl-C cannot reach into it.
    cancelled = threading.Event()
    solver.set_termination_callback(lambda _: cancelled.is_set() or state.remaining <= 0)
    pool = ThreadPoolExecutor(1)
    try:
        solution = pool.submit(solver.solve).result()
    finally:
        cancelled.set()
        pool.shutdown(wait=False)
    moves, duals = np.array(solution.x), scale * np.array(solution.z)
    usable = "Infeasible" not in str(solution.status) and np.isfinite([*moves, *duals]).all()
    return (moves, duals) if usable else None


def _nearest_segments(model: Model, point: Array) -> Records:
    """The segment that is nearest to each output; on a shared edge the cheaper."""
    chosen = np.tile(model.first[:-1], (model.hours, 1))
    for source in np.flatnonzero(np.diff(model.first) > 1):
        own, p = model.segments_of(source), point[:, [source]]
        start = np.maximum(own.start, model.low[:, [source]])
        end = np.minimum(own.end, model.high[:, [source]])
        distance = np.where(start <= end, np.maximum(start - p, p - end).clip(min=0), np.inf)
        cost = own.constant + (own.linear + own.quadratic * p) * p
        chosen[:, source] += np.lexsort((cost, distance))[:, 0]
    return model.segments[chosen]


def _derivatives(model: Model, segment: Records, point: Array) -> tuple[Array, Array]:
    """The slope and the curvature of all but the valve term."""
    weight, rate = model.emission_weight[:, None], segment.e_rate
    growth = weight * segment.e_amplitude * rate * np.exp(rate * point)
    curvature = 2 * (segment.quadratic + weight * segment.e_quadratic)
    linear = segment.linear + weight * segment.e_linear
    return linear + curvature * point + growth, curvature + growth * rate


def _valve_cones(segment: Records, p: Array) -> tuple[Array, Array]:
    """The way from the nearest valve point, and the slope of a V there that lies over the term."""
    frequency = segment.frequency
    angle = (frequency * (p - segment.origin) + np.pi / 2) % np.pi - np.pi / 2
    return angle / frequency, segment.amplitude * frequency * np.cos(angle)


def _hessian(model: Model, curvature: Array, lam: Array) -> Any:
    """That of the Lagrangian, raised where it must be to make it convex."""
    B, least, price = model.B, model.bends[LEAST], 2 * lam.clip(min=0)[:, None]
    if not B.size or B.size * model.hours > _MAX_HESSIAN_ENTRIES:
        return sparse.diags((curvature + price * model.bends[MOST]).clip(min=0).ravel())
    own = sparse.diags((curvature + price * least).clip(min=0).ravel())
    return own + sparse.kron(sparse.diags(price.ravel()), B - np.diag(least))
