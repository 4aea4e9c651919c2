"""Which method runs when, for hours that ramps tie together."""

import time
from collections.abc import Iterator
from itertools import takewhile

import numpy as np

from workbench import Array
from workbench_dispatch.bounds import column_generation, lagrangian, piecewise_milp, shortest_path
from workbench_dispatch.bounds.branch_and_bound import METHOD as BY_BRANCHING
from workbench_dispatch.bounds.feasibility_milp import decide_feasibility
from workbench_dispatch.bounds.local_search import replan_groups
from workbench_dispatch.bounds.quadratic_programming import METHOD, newton_steps, polish
from workbench_dispatch.bounds.random_search import seek_any_schedule
from workbench_dispatch.bounds.state import SolverState

#: With more sources than this the shortest path rises slowly, and the schedule is harder to find.
_FEW_SOURCES = 12
#: The methods that rest on no solver's tolerances get so many seconds alone.
_HEAD_START = 2.0


def bound_day(state: SolverState, guess: Array) -> Iterator[None]:
    """A convex system is proved by the first multipliers."""
    model = state.model
    first, guess = _smooth_optimum(state, guess)
    yield
    raising_lower = _relax_ramps(state, first, guess)
    if state.point is None:
        decide_feasibility(state, guess)
        yield
        # Go on until there is a schedule, or the proof that there is none.
        methods = raising_lower, shortest_path.seek_dead_end(state, guess), seek_any_schedule(state)
        turns = _in_turns(dict.fromkeys(methods, 1.0))
        while state.point is None and next(turns, True) is None:
            yield
    is_large = model.sources > _FEW_SOURCES and column_generation.applies_to(model)
    if is_large:
        yield from column_generation.decompose_by_unit(state)
    shares = {raising_lower: 0.2 if is_large else 0.8}
    if state.point is not None:
        shares[replan_groups(state, state.point)] = 1 - shares[raising_lower]
    if piecewise_milp.applies_to(model):
        yield from takewhile(lambda _: state.elapsed < _HEAD_START, _in_turns(shares))
        shares[piecewise_milp.refine_cells(state)] = 1.0
    yield from _in_turns(shares)


def _smooth_optimum(state: SolverState, guess: Array) -> tuple[Array, Array]:
    """Solve the system without its valve points and zones. Return its multipliers and outputs."""
    multipliers = np.zeros((2, *guess.shape))
    state.offer(guess, BY_BRANCHING)
    for step in newton_steps(state, guess, confined=False):
        guess, multipliers = step.point, step.multipliers
        state.offer(guess, METHOD)
        bound = lagrangian.quick_bound(state.model, multipliers, guess)
        state.raise_lower(bound, lagrangian.METHOD)
    polish(state, guess, METHOD)
    return multipliers, guess


def _relax_ramps(state: SolverState, first: Array, guess: Array) -> Iterator[None]:
    best = yield from lagrangian.maximise_dual(state, first, guess)
    yield from shortest_path.refine_paths(state, best, guess)


def _in_turns(shares: dict[Iterator[None], float]) -> Iterator[None]:
    """Advance the method that is furthest behind its share of the time."""
    spent = dict.fromkeys(shares, 0.0)
    while spent:
        method, start = min(spent, key=spent.__getitem__), time.monotonic()
        try:
            next(method)
            spent[method] += (time.monotonic() - start) / shares[method]
        except StopIteration:
            del spent[method]
        yield
