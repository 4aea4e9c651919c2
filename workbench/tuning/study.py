"""A study from its trials to its result, with MLflow kept in step."""

import contextlib
import logging
from collections.abc import Iterator
from dataclasses import replace
from statistics import fmean
from typing import Any

from workbench.contracts.bound import Bound
from workbench.records.runs import FIGURES, Result
from workbench.running.planning import PlannedPair
from workbench.running.reuse import in_one_line
from workbench.running.workers import Progress, Workers, time_limit_in
from workbench.searching.search import goal_of
from workbench.tracking import StoreFolder, open_ledger
from workbench.tuning.outcome import Finalist, Trial
from workbench.tuning.plan import FIRST_RACE_SEED, FIRST_VALIDATION_SEED, StudyPlan
from workbench.tuning.resuming import changed_inputs, resume
from workbench.tuning.scheduling import TrialScheduler
from workbench.tuning.scoring import Scale, scores_of
from workbench.tuning.space import is_inside
from workbench.tuning.storage import StoredStudy
from workbench.tuning.surrogate import MOST_TRIALS, Surrogate
from workbench.tuning.tracked_study import TrackedStudy, experiment_name
from workbench.tuning.validation import Validation, compared

#: How many finalists run in each round of the race. Each round has as many seeds as a trial.
_ROUNDS = (5, 3, 2)
_log = logging.getLogger("workbench")


class Study(TrialScheduler):
    """The trials, and the runs beyond them: those of the finalists' race and of the validation."""

    def __init__(
        self, plan: StudyPlan, stored: StoredStudy, workers: Workers, progress: Progress
    ) -> None:
        super().__init__(plan, stored, workers)
        self._progress = progress
        #: The trials that failed at a time limit which no longer holds.
        self.cut_short = [trial for trial in self.trials if _is_lifted(trial, plan.time_limit)]
        self.reused = len(self.trials) - len(self.cut_short)
        #: The winner of the race. None if every trial failed.
        self.best: Trial | None = None
        self.finalists: list[Finalist] = []
        #: For the parent run in MLflow, if the caller has validated.
        self.validation: Validation | None = None

    def choose(self, trials: list[Trial]) -> None:
        """Set the best of these trials. A study of format 1 has no race until it grows."""
        self.finalists = self._race(trials) if self.stored.recall("races") else []
        self.best = trials[self.finalists[0].trial] if self.finalists else self.plan.best_of(trials)

    def _race(self, trials: list[Trial]) -> list[Finalist]:
        """The best score is often luck, so the leaders run on new seeds. The winner is first."""
        plan, standing = self.plan, self._shortlist(trials)
        scores: dict[int, list[float]] = {trial.number: [] for trial in standing}
        if len(standing) < 2:
            return []
        for index, size in enumerate(_ROUNDS):
            first = FIRST_RACE_SEED + index * plan.seeds
            seeds = range(first, first + plan.seeds)
            for trial in standing[:size]:
                for one, known, scale in zip(
                    plan.planned, plan.references, self.scales, strict=True
                ):
                    results = self._results("race", one.with_params(trial.params), known, seeds)
                    scores[trial.number] += scores_of(results, [scale])
            standing[:size] = sorted(
                standing[:size], key=lambda t: (fmean(scores[t.number]), t.number)
            )
            self._progress(index + 1, len(_ROUNDS), "rounds of the finalists' race")
        numbers = (trial.number for trial in standing)
        return [Finalist(number, fmean(scores[number]), len(scores[number])) for number in numbers]

    def _shortlist(self, trials: list[Trial]) -> list[Trial]:
        """The two best by their own scores, and those that their neighbours' scores speak for."""
        by_score = sorted(self.plan.eligible(trials), key=lambda trial: trial.score or 0.0)
        rest, space = by_score[2:], self.plan.space_after(trials)
        if len(by_score) > _ROUNDS[0] and len(trials) <= MOST_TRIALS:
            surrogate = Surrogate(space, [one for one in trials if is_inside(space, one.params)])
            order = surrogate.expected([trial.params for trial in rest]).argsort(kind="stable")
            rest = [rest[index] for index in order]
        return [*by_score[:2], *rest][: _ROUNDS[0]]

    def validate(
        self, params: dict[str, Any], runs: int, held_out: StudyPlan | None = None
    ) -> Validation:
        """On the study's problems, or on others, whose default runs then give their scales."""
        plan, samples, units = held_out or self.plan, [], []
        seeds = range(FIRST_VALIDATION_SEED, FIRST_VALIDATION_SEED + runs)
        for index, (one, reference) in enumerate(zip(plan.planned, plan.references, strict=True)):
            default = self._results("validation", one, reference, seeds)
            tuned = self._results("validation", one.with_params(params), reference, seeds)
            scale = Scale.of(default, reference) if held_out else self.scales[index]
            samples.append((default, tuned, scale))
            units.append(one.problem.units_of_measure.get(goal_of(one.pair.settings).measure, ""))
        return compared(samples, units)

    def _results(
        self, purpose: str, one: PlannedPair, reference: Bound | None, seeds: range
    ) -> list[Result]:
        """Finished runs are kept with the study, so that none is computed twice."""
        pair, key = one.pair, f"{purpose} {one.pair.key}"
        kept = self.stored.recall(key) or {}
        found = {int(s): Result(pair, int(s), "finished", **figures) for s, figures in kept.items()}
        lacking = [seed for seed in seeds if seed not in found]
        jobs = (one.job(seed, self.plan.time_limit, with_details=False) for seed in lacking)
        for count, (job, result) in enumerate(self._workers.results(jobs), start=1):
            found[job.seed] = replace(result, traceback=None)
            self.stored.add_reads(result.reads)
            if result.status == "finished":
                kept[str(job.seed)] = {name: getattr(result, name) for name in FIGURES}
            if purpose == "validation":
                self._progress(count, len(lacking), f"validation runs on {pair.problem}")
        if lacking:
            self.stored.keep(key, kept)
        return [found[seed].judged(reference) for seed in seeds]


def _is_lifted(trial: Trial, time_limit: float | None) -> bool:
    earlier = time_limit_in(trial.reason)
    return earlier is not None and (time_limit is None or float(f"{time_limit:g}") > earlier)


@contextlib.contextmanager
def open_study(
    name: str,
    plan: StudyPlan,
    total: int,
    workers: Workers,
    folder: StoreFolder | None,
    storage: str | None,
    progress: Progress,
    fresh: bool,
    in_suite: bool = False,
) -> Iterator[Study]:
    """Bring a study to `total` trials, and hold it while the caller uses it.

    A suite gives all algorithms the same effort, so it looks at no trials beyond `total`.
    """
    with contextlib.ExitStack() as stack:
        ledger = stack.enter_context(open_ledger(folder, experiment_name(name))) if folder else None
        stored = StoredStudy(name, folder, storage)
        if in_suite and not fresh and (changes := changed_inputs(stored, plan)):
            _log.warning("the tuning starts again: %s", in_one_line(changes))
            fresh = True
        if fresh or {trial.state for trial in stored.trials()} == {"failed"}:
            stored.clear()
        resume(stored, plan)
        study = Study(plan, stored, workers, progress)
        definition = stored.recall("first definition") or stored.recall("definition")
        tracked = TrackedStudy(ledger.delivery, name, definition) if ledger else None
        if tracked:
            stack.enter_context(tracked.following(study.trials))

        def on_trial(trial: Trial) -> None:
            if tracked:
                tracked.post_trial(trial)
            leader = plan.best_of(study.trials)
            progress(len(study.trials), total, f"best score {leader.score:.4f}" if leader else "")

        if study.reused < total and not stored.recall("races"):
            stored.keep("races", True)
        study.run_trials(total, study.cut_short, on_trial)
        study.choose(study.trials[:total] if in_suite else study.trials)
        yield study
        if tracked:
            tracked.finish(study.trials, study.best, study.validation)
