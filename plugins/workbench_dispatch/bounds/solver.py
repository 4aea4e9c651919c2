"""Lower and upper bounds for a system with no parts: which method runs when."""

import time
from collections.abc import Iterator

import numpy as np
from numba.core import event

from workbench import Bound, BoundProgress
from workbench_dispatch.bounds.branch_and_bound import METHOD, HourlySearch
from workbench_dispatch.bounds.state import SolverState
from workbench_dispatch.feasibility import unmet_hour
from workbench_dispatch.system import System


def bound_thermal_system(system: System, seconds: float, progress: BoundProgress | None) -> Bound:
    """A proved lower bound and the best schedule, in about `seconds` or once they meet.

    However few the seconds, every hour is relaxed once, so that there is a lower bound.
    """
    if reason := unmet_hour(system):
        return Bound(None, None, infeasible=reason)
    with event.install_listener("numba:compiler_lock", compiling := event.TimingListener()):
        # Compiling happens once after installing, and is not the search's time.
        state = SolverState(
            system, seconds, progress, lambda: compiling.duration if compiling.done else 0.0
        )
        model = state.model
        hours = HourlySearch(state, np.zeros_like(model.low), (model.low + model.high) / 2)
        for _ in hours.search(0):
            pass
        _record(state, hours)
        work = _independent_hours(state, hours)
        if np.isfinite(model.ramps).any():
            # SciPy and the solvers take longer to load than most proofs of one hour take.
            from workbench_dispatch.bounds.coupled_hours import bound_day

            work = bound_day(state, hours.point)
        while not state.finished and next(work, True) is None:
            pass
    return state.bound()


def _record(state: SolverState, hours: HourlySearch) -> None:
    for hour in np.flatnonzero(hours.lower == np.inf)[:1]:
        system = state.system
        wanted = f"the demand of hour {hour + 1}, {system.demand[hour]:g} {system.power_unit}"
        state.infeasible = f"no dispatch within the limits and outside the zones meets {wanted}"
    state.raise_lower(hours.lower.sum(), METHOD)
    if hours.upper.sum() + state.fixed < state.upper:
        state.offer(hours.point, METHOD)


def _independent_hours(state: SolverState, hours: HourlySearch) -> Iterator[None]:
    """Hours that no ramp ties. All get a little work before any gets much."""
    splits, recorded = 100.0, time.monotonic()
    while len(hours.unsolved()) and splits < 1e9:
        splits = splits if len(hours.unsolved()) > 1 else np.inf
        for _ in hours.search(splits):
            if time.monotonic() - recorded > 0.1 or state.remaining < 0.1:
                _record(state, hours)
                recorded = time.monotonic()
            yield
        _record(state, hours)
        splits *= 10
