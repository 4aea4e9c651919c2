"""The bound that a result is set beside: shipped, kept in the store, or computed now."""

import json
import logging
import math
from pathlib import Path

from workbench.contracts.bound import Bound
from workbench.contracts.problem import Problem
from workbench.contracts.settings import Settings
from workbench.hashing.digest import digest
from workbench.records.runs import schedule_from_json, schedule_to_json
from workbench.searching.search import goal_of
from workbench.tracking import StoreFolder

#: How long a run waits, once, for the bound of a problem that comes with none.
FIRST_BOUND_SECONDS = 10.0
_log = logging.getLogger("workbench")
_computed: dict[str, Bound | None] = {}


def reference_cost(
    problem: Problem, store: str | Path | None = None, seconds: float = FIRST_BOUND_SECONDS
) -> Bound | None:
    """The problem's own reference, or else the bound in the store, or else one computed now."""
    if (reference := problem.reference()) is not None:
        return reference
    fingerprint = problem.fingerprint()
    folder = StoreFolder(store) if store else None
    if folder and (kept := _kept(folder, fingerprint)):
        return kept
    if fingerprint not in _computed:
        _computed[fingerprint] = _compute(problem, seconds)
    computed = _computed[fingerprint]
    if folder and computed:
        keep_bound(folder.create(), fingerprint, computed)
    return computed


yardstick = reference_cost  # the released name


def reference_for(problem: Problem, settings: Settings, store: str | Path | None) -> Bound | None:
    """What a run's score is set beside. A problem with no schedule is refused."""
    return goal_of(settings).reference(problem, settings, lambda: reference_cost(problem, store))


def _compute(problem: Problem, seconds: float) -> Bound | None:
    try:
        return problem.bound(seconds, None)
    except Exception as error:  # a plugin's bound is no reason to lose its runs
        _log.warning("%s has no reference cost: its bound raised %r", problem.name, error)
        return None


def _path(folder: StoreFolder, fingerprint: str) -> Path:
    return folder.path / "bounds" / f"{digest(fingerprint)}.json"


def _kept(folder: StoreFolder, fingerprint: str) -> Bound | None:
    stored = folder.read_json(_path(folder, fingerprint))
    if stored is None:
        return None
    table = stored.pop("schedule")
    return Bound(**stored, schedule=schedule_from_json(table) if table else None)


def keep_bound(folder: StoreFolder, fingerprint: str, new: Bound) -> None:
    both = [new, *filter(None, [_kept(folder, fingerprint)])]
    best = min(both, key=lambda one: math.inf if one.upper is None else one.upper)
    stored = {
        "lower": max((one.lower for one in both if one.lower is not None), default=None),
        "upper": best.upper,
        "method": best.method,
        "infeasible": best.infeasible,
        **({"by_error": True} if best.by_error else {}),
        "schedule": best.schedule and schedule_to_json(best.schedule),
    }
    folder.write(_path(folder, fingerprint), json.dumps(stored))
