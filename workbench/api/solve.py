"""One algorithm on one problem, once."""

import logging
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_limits

from workbench.contracts.errors import InputError
from workbench.contracts.settings import DEFAULT_BUDGET, Settings
from workbench.processes import escaped_output
from workbench.records.runs import Pair, Result
from workbench.registry import AlgorithmLike, ProblemLike, Registry
from workbench.running.cluster import open_workers
from workbench.running.execution import execute
from workbench.running.planning import PlannedPair, plan_pair
from workbench.running.references import reference_for
from workbench.running.reuse import History, Reuse
from workbench.running.workers import checked_time_limit
from workbench.tracking import StoreFolder, open_ledger

#: The MLflow experiment of runs that belong to no suite.
EXPERIMENT = "solve"
_log = logging.getLogger("workbench")


class RunFailed(RuntimeError):
    """A run gave no result. `result` has the reason and the traceback."""

    def __init__(self, result: Result) -> None:
        failed = f"{result.algorithm} on {result.problem} failed: {result.reason}"
        shown = result.traceback if 'File "' in (result.traceback or "") else ""
        super().__init__(f"{failed}\n{shown}".strip())
        self.result = result


def solve(
    problem: ProblemLike,
    algorithm: AlgorithmLike,
    *,
    params: dict[str, Any] | None = None,
    budget: int = DEFAULT_BUDGET,
    seed: int = 1,
    settings: Settings | None = None,
    store: str | Path | None = None,
    plugins: Iterable[str | Path] | None = None,
    time_limit: float | None = None,
    isolate: bool = False,
    fresh: bool = False,
) -> Result:
    """Run one search, and return its checked result. It is tracked only if given a `store`.

    The search runs in this process, unless it has a `time_limit` or is told to `isolate`. If it
    then reaches a `breakpoint()`, it starts again in this process, and is not tracked.
    With `fresh`, a stored run is computed again and replaced.
    """
    registry = Registry(plugins)
    chosen = registry.problem(problem), registry.algorithm(algorithm, params)
    one = plan_pair(*chosen, budget, settings or Settings())
    if not 0 <= seed < 2**63:
        raise InputError(f"seed must be a whole number from 0 to 2^63 - 1; got {seed}")
    require_applicable(one.pair)
    time_limit = checked_time_limit(time_limit)
    folder = StoreFolder(store).create() if store else None
    reference = reference_for(one.problem, one.pair.settings, store)
    result = _recall(folder, one, seed, fresh) or _compute(one, int(seed), time_limit, isolate)
    if (isolate or time_limit) and result.at_breakpoint:
        _log.warning("the search reached a breakpoint, so it starts again in this process")
        result, folder = _compute(one, int(seed), None, isolate=False), None
    result = result.judged(reference)
    if folder:
        with open_ledger(folder, EXPERIMENT, only=one.pair) as ledger:
            ledger.add(result, reference.upper if reference else None)
    if result.status == "failed":
        raise RunFailed(result)
    return result


def require_applicable(pair: Pair) -> None:
    if pair.skip_reason:
        raise InputError(f"{pair.algorithm} does not apply to {pair.problem}: {pair.skip_reason}")


def _recall(folder: StoreFolder | None, one: PlannedPair, seed: int, fresh: bool) -> Result | None:
    if folder is None:
        return None
    with open_ledger(folder, EXPERIMENT, only=one.pair) as ledger:
        stored = Reuse(ledger, History(folder, EXPERIMENT), fresh)
        found = stored.find(one, seed, with_details=True)
        stored.explain([one])
        return found


def _compute(one: PlannedPair, seed: int, time_limit: float | None, isolate: bool) -> Result:
    if isolate or time_limit:
        with open_workers(1) as workers:
            job = one.job(seed, time_limit)
            return workers.collect(job, workers.submit(job))
    for known in one.inventories.values():
        for cached in known.caches:  # it may hold a file that this run would then not read
            cached.cache_clear()
    with threadpool_limits(1), escaped_output():
        return execute(one.pair, seed, lambda: (one.problem, one.algorithm), one.user_code)
