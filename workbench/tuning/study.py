"""Opens a study, resumes it, and keeps MLflow in step with it."""

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass, field

from workbench.running.workers import Progress, Workers
from workbench.tracking.folder import StoreFolder
from workbench.tracking.ledger import open_ledger
from workbench.tuning.outcome import Trial
from workbench.tuning.scheduling import StudyPlan, TrialScheduler
from workbench.tuning.scoring import Scale
from workbench.tuning.storage import StoredStudy
from workbench.tuning.tracked_study import TrackedStudy, experiment_name


@dataclass
class OpenStudy:
    stored: StoredStudy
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
) -> Iterator[OpenStudy]:
    """Bring a study to `total` trials, and hold it while the caller uses it."""
    with contextlib.ExitStack() as stack:
        ledger = stack.enter_context(open_ledger(folder, experiment_name(name))) if folder else None
        stored = StoredStudy(name, folder, storage)
        stored.require(plan.definition())
        scheduler = TrialScheduler(plan, stored, workers)
        reused = len(scheduler.trials)
        tracked = TrackedStudy(ledger.delivery, name, plan.definition()) if ledger else None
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
            stored, scheduler.trials, plan.best_of(scheduler.trials), scheduler.scales, reused
        )
        yield done
        if tracked:
            tracked.post_study("FINISHED" if done.best else "FAILED", done.best, done.figures)
