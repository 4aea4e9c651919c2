"""Opens a study, resumes it, and keeps MLflow in step with it."""

import contextlib
import logging
from collections.abc import Iterator
from dataclasses import dataclass, field

from workbench.contracts.parameters import Parameter
from workbench.running.reuse import in_one_line
from workbench.running.workers import Progress, Workers
from workbench.tracking.folder import StoreFolder
from workbench.tracking.ledger import open_ledger
from workbench.tuning.outcome import Trial
from workbench.tuning.resuming import changed_inputs, resume
from workbench.tuning.scheduling import StudyPlan, TrialScheduler
from workbench.tuning.scoring import Scale
from workbench.tuning.storage import StoredStudy
from workbench.tuning.tracked_study import TrackedStudy, experiment_name

_log = logging.getLogger("workbench")


@dataclass
class OpenStudy:
    stored: StoredStudy
    space: list[Parameter]
    trials: list[Trial]
    #: None if every trial failed.
    best: Trial | None
    scales: list[Scale]
    reused: int
    #: More metrics for the parent run. The caller may add some.
    figures: dict[str, float] = field(default_factory=dict)


@contextlib.contextmanager
def open_study(
    name: str,
    plan: StudyPlan,
    total: int,
    workers: Workers,
    folder: StoreFolder | None,
    storage: str | None,
    progress: Progress,
    fresh: bool = False,
    restart_if_stale: bool = False,
) -> Iterator[OpenStudy]:
    """Bring a study to `total` trials, and hold it while the caller uses it."""
    with contextlib.ExitStack() as stack:
        ledger = stack.enter_context(open_ledger(folder, experiment_name(name))) if folder else None
        stored = StoredStudy(name, folder, storage)
        if restart_if_stale and not fresh and (changes := changed_inputs(stored, plan)):
            _log.warning("the tuning starts again: %s", in_one_line(changes))
            fresh = True
        if fresh:
            if ledger:
                ledger.delivery.discard([*ledger.delivery.sent, *ledger.delivery.waiting])
            stored.clear()
        plan = resume(stored, plan, total)
        scheduler = TrialScheduler(plan, stored, workers)
        reused = len(scheduler.trials)
        definition = stored.recall("first definition") or stored.recall("definition")
        tracked = TrackedStudy(ledger.delivery, name, definition) if ledger else None
        if tracked:
            tracked.post_study("RUNNING")
            for trial in scheduler.trials:
                tracked.post_trial(trial)

        def on_trial(trial: Trial) -> None:
            if tracked:
                tracked.post_trial(trial)
            leader = plan.best_of(scheduler.trials)
            progress(
                len(scheduler.trials), total, f"best score {leader.score:.4f}" if leader else ""
            )

        scheduler.run(total, on_trial)
        done = OpenStudy(
            stored,
            plan.space,
            scheduler.trials,
            plan.best_of(scheduler.trials),
            scheduler.scales,
            reused,
        )
        yield done
        if tracked:
            tracked.post_study("FINISHED" if done.best else "FAILED", done.best, done.figures)
