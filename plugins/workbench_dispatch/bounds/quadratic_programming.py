"""Quadratic programmes over all hours: they price the ramps, and polish schedules.

Nothing here is taken as a bound, so nothing rests on the solver's accuracy.
"""

import threading
from collections.abc import Iterator
from typing import Any, NamedTuple

import clarabel
import numpy as np
from scipy import sparse

from workbench import Array
from workbench_dispatch.bounds import model as columns
from workbench_dispatch.bounds.model import Model
from workbench_dispatch.bounds.state import SolverState, interruptibly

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


def smooth_steps(state: SolverState, point: Array) -> Iterator[Step]:
    """Newton steps to the optimum of the system without its valve points and zones."""
    return _steps(state, point, confined=False)


def polish(state: SolverState, point: Array, method: str) -> None:
    """Descend from a point, feasible or not, while no output changes its segment."""
    last = np.inf
    for step in _steps(state, point, confined=True):
        value = state.offer(step.point.copy(), method)
        if last - value < 1e-10 * abs(value):
            return
        last = value


def rises(hours: int, sources: int) -> Any:
    """The matrix that takes a flattened point to each source's steps from hour to hour."""
    identity = sparse.eye(hours * sources, format="csr")
    return identity[sources:] - identity[:-sources]


def _steps(state: SolverState, point: Array, confined: bool) -> Iterator[Step]:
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
        low, high = np.maximum(low, segment[columns.START]), np.minimum(high, segment[columns.END])
    slope, curvature = _derivatives(model, segment, point)
    rippled = np.flatnonzero((segment[columns.AMPLITUDE] > 0) & confined)
    offset, steepness = _valve_cones(segment.reshape(-1, size)[:, rippled], point.ravel()[rippled])
    delivered, need = model.linearised_balance(point)
    identity, distance = sparse.eye(size, format="csr"), sparse.eye(len(rippled))
    balance = sparse.kron(sparse.eye(model.hours), np.ones((1, model.sources)))
    rise = rises(model.hours, model.sources)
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
    cancelled = threading.Event()
    solver.set_termination_callback(lambda _: cancelled.is_set() or state.remaining <= 0)
    solution = interruptibly(solver.solve, cancelled.set)
    moves, duals = np.array(solution.x), scale * np.array(solution.z)
    usable = "Infeasible" not in str(solution.status) and np.isfinite([*moves, *duals]).all()
    return (moves, duals) if usable else None


def _nearest_segments(model: Model, point: Array) -> Array:
    """The columns of the segment that is nearest to each output; on a shared edge the cheaper."""
    segments, first = model.curves.segments, model.curves.first
    chosen = np.tile(first[:-1], (model.hours, 1))
    for source in np.flatnonzero(np.diff(first) > 1):
        own, p = segments[first[source] : first[source + 1]].T, point[:, [source]]
        start = np.maximum(own[columns.START], model.low[:, [source]])
        end = np.minimum(own[columns.END], model.high[:, [source]])
        distance = np.where(start <= end, np.maximum(start - p, p - end).clip(min=0), np.inf)
        cost = own[columns.CONSTANT] + (own[columns.LINEAR] + own[columns.QUADRATIC] * p) * p
        chosen[:, source] += np.lexsort((cost, distance))[:, 0]
    return segments.T[:, chosen]


def _derivatives(model: Model, segment: Array, point: Array) -> tuple[Array, Array]:
    """The slope and the curvature of all but the valve term."""
    weight, rate = model.emission_weight[:, None], segment[columns.E_RATE]
    growth = weight * segment[columns.E_AMPLITUDE] * rate * np.exp(rate * point)
    curvature = 2 * (segment[columns.QUADRATIC] + weight * segment[columns.E_QUADRATIC])
    linear = segment[columns.LINEAR] + weight * segment[columns.E_LINEAR]
    return linear + curvature * point + growth, curvature + growth * rate


def _valve_cones(segment: Array, p: Array) -> tuple[Array, Array]:
    """The way from the nearest valve point, and the slope of a V there that lies over the term."""
    frequency = segment[columns.FREQUENCY]
    angle = (frequency * (p - segment[columns.ORIGIN]) + np.pi / 2) % np.pi - np.pi / 2
    return angle / frequency, segment[columns.AMPLITUDE] * frequency * np.cos(angle)


def _hessian(model: Model, curvature: Array, lam: Array) -> Any:
    """That of the Lagrangian, raised where it must be to make it convex."""
    _, _, B, terms = model.curves
    price = 2 * lam.clip(min=0)[:, None]
    if not B.size or B.size * model.hours > _MAX_HESSIAN_ENTRIES:
        return sparse.diags((curvature + price * terms[columns.MOST_BEND]).clip(min=0).ravel())
    least = terms[columns.LEAST_BEND]
    own = sparse.diags((curvature + price * least).clip(min=0).ravel())
    return own + sparse.kron(sparse.diags(price.ravel()), B - np.diag(least))
