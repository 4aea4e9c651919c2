"""A first schedule for a day that leaves little room, or the proof that it has none."""

import bisect
from collections.abc import Iterator

import numpy as np

from workbench import Array
from workbench.linear_program import LinearProgram, Solution
from workbench_dispatch.bounds.model import LEAST, MOST, SLACK
from workbench_dispatch.bounds.quadratic_programming import MAX_VARIABLES, polish
from workbench_dispatch.bounds.shortest_path import no_way_into
from workbench_dispatch.bounds.state import SolverState
from workbench_dispatch.kernel.thermal import Kernel

_BY_HIGHS = "mixed-integer search for any schedule"
_ANCHORS = 4
_BY_EVOLUTION = "differential evolution on the violation"
_POPULATION, _GENERATIONS = 50, 300
_SCALE, _CROSSOVER = 0.5, 0.9
_MAX_EVOLVED = 100_000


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
        state.offer(anchor, _BY_HIGHS)
        polish(state, anchor, _BY_HIGHS)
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
        supply.append(
            (-sign, program.variables(0, far @ (sign * model.bends[side]).clip(min=0), 1))
        )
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


def evolve_any_schedule(state: SolverState) -> Iterator[None]:
    """Evolve repaired points, and start again from random ones, until a schedule is known."""
    model, rng = state.model, np.random.default_rng(0)
    if model.low.size > _MAX_EVOLVED:
        return
    kernel, low, high = Kernel(state.system), model.low.ravel(), model.high.ravel()
    while True:
        points = rng.uniform(low, high, (_POPULATION, len(low)))
        violations = kernel.evaluate(points, True)[1]
        for _ in range(_GENERATIONS):
            if violations.min() <= SLACK:
                state.offer(points[violations.argmin()].reshape(model.low.shape), _BY_EVOLUTION)
            yield
            base, plus, minus = points[rng.integers(_POPULATION, size=(3, _POPULATION))]
            crossed = rng.random(points.shape) < _CROSSOVER
            trials = np.where(crossed, base + _SCALE * (plus - minus), points).clip(low, high)
            left = kernel.evaluate(trials, True)[1]
            better = left <= violations
            points[better], violations[better] = trials[better], left[better]
