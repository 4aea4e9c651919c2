"""Tunes one algorithm, and checks the gain on runs that the tuner never saw."""

import contextlib
import dataclasses
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from workbench.api.run import require_count
from workbench.api.solve import RunFailed, require_applicable
from workbench.contracts.algorithm import Algorithm
from workbench.contracts.errors import InputError
from workbench.contracts.problem import Problem
from workbench.contracts.settings import DEFAULT_BUDGET, Settings
from workbench.registry import AlgorithmLike, ProblemLike, Registry
from workbench.running.cluster import open_workers
from workbench.running.failures import Failure
from workbench.running.planning import PlannedPair, plan_pair
from workbench.running.references import reference_for
from workbench.running.suite_file import MAX_LABEL
from workbench.running.workers import Progress, checked_time_limit
from workbench.searching.search import suited_to
from workbench.tracking import DEFAULT_STORE, StoreFolder
from workbench.tuning import defaults
from workbench.tuning.outcome import TuningResult
from workbench.tuning.plan import StudyPlan
from workbench.tuning.recalling import keep_result
from workbench.tuning.resuming import best_parameters, finished_in_format_1
from workbench.tuning.sampling import importance
from workbench.tuning.space import beyond_declared, search_space, starting_values
from workbench.tuning.storage import NoSuchStudy, StoredStudy
from workbench.tuning.study import open_study
from workbench.tuning.widening import edge_notices


class TuningFailed(RunFailed):
    """Every trial failed. `failures` has the first run of each kind."""

    def __init__(self, trials: int, failures: list[Failure]) -> None:
        first = failures[0].first
        reason = f"all {trials} trials failed, the first with {first.reason}"
        super().__init__(dataclasses.replace(first, reason=reason))
        self.failures = failures


def tune(
    algorithm: AlgorithmLike,
    problems: ProblemLike | Sequence[ProblemLike],
    *,
    trials: int = defaults.TRIALS,
    budget: int = DEFAULT_BUDGET,
    seeds: int = defaults.SEEDS,
    params: dict[str, Any] | None = None,
    ranges: Mapping[str, Sequence[Any]] | None = None,
    only: Iterable[str] | None = None,
    validate_on: ProblemLike | Sequence[ProblemLike] = (),
    validation_runs: int = defaults.VALIDATION_RUNS,
    settings: Settings | None = None,
    prune: bool = True,
    concurrency: int = defaults.CONCURRENCY,
    study: str | None = None,
    out: str | Path | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    time_limit: float | None = None,
    store: str | Path | None = DEFAULT_STORE,
    storage: str | None = None,
    plugins: Iterable[str | Path] | None = None,
    progress: Progress | None = None,
    fresh: bool = False,
    start_from: str | None = None,
) -> TuningResult:
    """Bring a study to `trials` trials in all, and validate its best one against the defaults.

    `params` fixes parameters, `ranges` moves their ranges, and `only` names those to tune.
    With `out`, a report is written to that folder. `fresh` replaces a stored study.
    `start_from` names a stored study: its best trials are run first, and it is left as it is.
    """
    counts = {"trials": trials, "seeds": seeds, "validation_runs": validation_runs}
    for what, count in (counts | {"concurrency": concurrency}).items():
        require_count(what, count)
    registry = Registry(plugins)
    subject = registry.algorithm(algorithm, params)
    moved = tuple(ranges or ())
    with beyond_declared(subject, moved):
        space = search_space(subject, params or (), ranges, only)
    if not space:
        why = "all its parameters are fixed" if params else "it declares no tunable() field"
        raise InputError(f"{subject.name} has nothing to tune: {why}")
    subject = subject.with_params(starting_values(subject, space))
    settings = suited_to(subject, settings or Settings())
    planned, others = (
        _planned(registry, subject, listed, budget, settings) for listed in (problems, validate_on)
    )
    names = _distinct_names(planned, others)
    name = study or "-".join([subject.name, *names, str(budget)])[:MAX_LABEL]
    if name == start_from:
        name = f"{name[: MAX_LABEL - 2]}-2"
    if len(name) > MAX_LABEL:
        raise InputError(f"a study's name may have {MAX_LABEL} characters at most")
    time_limit = checked_time_limit(time_limit)
    progress = progress or (lambda done, total, note: None)
    folder = StoreFolder(store).create() if store else None
    references = [reference_for(one.problem, settings, store) for one in planned]
    plan = StudyPlan(planned, references, space, seeds, prune, concurrency, time_limit, moved)
    references = [reference_for(one.problem, settings, store) for one in others]
    held_out = StudyPlan(others, references, space, seeds)
    if start_from is not None:
        source = StoredStudy(start_from, folder, storage, create=False)
        plan = dataclasses.replace(plan, starts=best_parameters(source, plan))
    with contextlib.suppress(NoSuchStudy):
        stored = StoredStudy(name, folder, storage, create=False)
        if not fresh and (earlier := finished_in_format_1(stored, plan, trials)):
            return with_report(earlier, out) if out else earlier
    with (
        beyond_declared(subject, moved),
        open_workers(jobs, scheduler) as workers,
        open_study(name, plan, trials, workers, folder, storage, progress, fresh) as done,
    ):
        failures = done.failed.failures(registry, time_limit)
        best = done.best or next((t for t in done.trials if t.state == "complete"), None)
        if best is None:
            raise TuningFailed(len(done.trials), failures)
        done.validation = done.validate(best.params, validation_runs)
        searched = plan.space_after(done.trials)
        result = TuningResult(
            *(name, subject.name, names, budget, seeds, settings, searched),
            fixed={key: subject.params[key] for key in params or ()},
            trials=done.trials,
            best=best,
            importance=importance(searched, done.trials),
            validation=done.validation,
            held_out=done.validate(best.params, validation_runs, held_out) if others else None,
            reused=done.reused,
            finalists=done.finalists,
            notices=edge_notices(space, searched, best.params, moved),
            typed_name=registry.typed_name(type(subject)),
            failures=failures,
        )
        keep_result(done.stored, result)
    return with_report(result, out) if out else result


def with_report(result: TuningResult, out: str | Path | None) -> TuningResult:
    from workbench.analysis.tuning_report import write_tuning_report  # loads matplotlib

    return dataclasses.replace(result, report=write_tuning_report(result, out).path)


def _planned(
    registry: Registry, algorithm: Algorithm, problems: Any, budget: int, settings: Settings
) -> list[PlannedPair]:
    listed = [problems] if isinstance(problems, str | Path | Problem) else problems
    planned = [plan_pair(registry.problem(one), algorithm, budget, settings) for one in listed]
    for one in planned:
        require_applicable(one.pair)
    return planned


def _distinct_names(planned: list[PlannedPair], others: list[PlannedPair]) -> list[str]:
    if not planned:
        raise InputError("name at least one problem to tune on")
    seen: set[str] = set()
    for pair in (one.pair for one in (*planned, *others)):
        if pair.fingerprint in seen:
            raise InputError(f"{pair.problem} is named twice, among those tuned or validated on")
        seen.add(pair.fingerprint)
    return [one.pair.problem for one in planned]
