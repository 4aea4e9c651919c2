"""Lagrangian relaxation of the ramp limits, which separates the hours.

A multiplier m >= 0 adds m (step - ramp) to the objective. That is at most zero for a feasible
schedule, so any multipliers give a valid lower bound.
"""

from collections.abc import Generator

import numpy as np

from workbench import Array
from workbench_dispatch.bounds.boxes import BOUND, whole_hours
from workbench_dispatch.bounds.branch_and_bound import HourlySearch
from workbench_dispatch.bounds.model import Model
from workbench_dispatch.bounds.state import SolverState

METHOD = "Lagrangian relaxation of the ramp limits"
_SPLITS = 2_000
_PATIENCE = 8
#: Of the time that is left, the most that better multipliers may take.
_SHARE = 0.4


def prices_of(multipliers: Array) -> Array:
    """What the multipliers add to the objective for each MW, by hour and source."""
    into = multipliers[0] - multipliers[1]
    return into - np.roll(into, -1, axis=0)  # hour 1 has no multipliers


def constant_term(model: Model, multipliers: Array) -> float:
    """What the multipliers take off the objective, whatever the outputs."""
    return float((multipliers * np.nan_to_num(model.ramps, posinf=0)[:, None]).sum())


def quick_bound(model: Model, multipliers: Array, guess: Array) -> float:
    """The bound that some multipliers give when no hour is branched."""
    whole = whole_hours(model, np.arange(model.hours), prices_of(multipliers), guess)
    return whole[:, BOUND].sum() - constant_term(model, multipliers)


def maximise_dual(
    state: SolverState, multipliers: Array, guess: Array
) -> Generator[None, None, Array]:
    """Maximise the dual by the volume algorithm, and return the best multipliers."""
    model, best, highest = state.model, multipliers, -np.inf
    direction, pace, misses = np.zeros_like(multipliers), 0.1, 0
    reserve = (1 - _SHARE) * state.remaining
    while pace > 1e-4 and state.remaining > reserve:
        hours = HourlySearch(state, prices_of(multipliers), guess)
        yield from hours.search(_SPLITS)
        bound = hours.lower.sum() - constant_term(model, multipliers)
        state.raise_lower(bound, METHOD)
        excess = np.zeros_like(multipliers)
        steps = np.array([1, -1])[:, None, None] * np.diff(hours.point, axis=0)
        excess[:, 1:] = np.nan_to_num(steps - model.ramps[:, None], neginf=0)
        direction += (0.1 if highest > -np.inf else 1.0) * (excess - direction)
        if bound > highest + 1e-7 * abs(bound):
            best, highest, pace, misses = multipliers, bound, min(1.1 * pace, 2.0), 0
        elif (misses := misses + 1) % _PATIENCE == 0:
            pace /= 2
        free = np.where((best > 0) | (direction > 0), direction, 0.0)
        gap = min(state.upper - state.fixed - highest, 0.02 * abs(highest))
        if not (free.any() and 0 < gap < np.inf):
            break
        multipliers = (best + pace * gap / (free**2).sum() * free).clip(min=0)
    return best
