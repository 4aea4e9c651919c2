"""Runs a study's trials on the workers, with the same outcome on one worker as on many.

Trial n is proposed from, and pruned against, the trials up to n - concurrency alone. So several
trials run at once, and none depends on which of them ends first.
"""

from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass, field
from typing import Any

from workbench.records.runs import Result
from workbench.running.execution import Job
from workbench.running.failures import FailureLog
from workbench.running.planning import PlannedPair
from workbench.running.workers import Workers
from workbench.tracking import redact
from workbench.tuning.outcome import Trial, TrialState
from workbench.tuning.plan import FIRST_TUNING_SEED, StudyPlan
from workbench.tuning.sampling import propose
from workbench.tuning.scoring import FIRST_CHECK, Scale, is_hopeless, scores_of
from workbench.tuning.storage import StoredStudy


@dataclass
class _OpenTrial:
    """A trial under way. Its runs are numbered seed after seed, the problems within a seed."""

    number: int
    params: dict[str, Any]
    planned: list[PlannedPair]
    #: The scores that it is pruned against.
    rival: list[float] | None
    started: int = 0
    arrived: dict[int, Result] = field(default_factory=dict)
    #: Those that count so far, in their order.
    results: list[Result] = field(default_factory=list)
    trial: Trial | None = None


class TrialScheduler:
    def __init__(self, plan: StudyPlan, stored: StoredStudy, workers: Workers) -> None:
        self.plan, self.stored, self._workers = plan, stored, workers
        self.trials = stored.trials(plan.space)
        has_scores = any(trial.state != "failed" for trial in self.trials)
        self.scales = [Scale(*one) for one in stored.recall("scales")] if has_scores else []
        self.failed = FailureLog()
        self._runners: list[_OpenTrial] = []
        self._running: dict[Future[Result], tuple[_OpenTrial, int, Job]] = {}
        self._exhausted = False

    def run_trials(self, total: int, again: list[Trial], on_trial: Callable[[Trial], None]) -> None:
        """Repeat the trials in `again`, and go on to `total`, unless no untried point is left."""
        for trial in again:
            self._enter(trial.number, trial.params, None)
        while True:
            if not self._runners or self._runners[0].number >= len(self.trials):
                self._enter_new(total)
            if not self._runners:
                break
            self._start_runs()
            for future in wait(self._running, timeout=1, return_when=FIRST_COMPLETED).done:
                runner, index, job = self._running.pop(future)
                runner.arrived[index] = self._workers.collect(job, future)
                self.stored.add_reads(runner.arrived[index].reads)
                self._advance(runner)
            while self._runners and (ended := self._runners[0].trial):
                space = self.plan.space_after(self.trials)
                self.stored.add(ended, space, len(self.plan.planned))
                self.trials[ended.number : ended.number + 1] = [ended]
                del self._runners[0]
                on_trial(ended)

    def _enter_new(self, total: int) -> None:
        plan = self.plan
        while (number := len(self.trials) + len(self._runners)) < total and not self._exhausted:
            # Trials run alone until one has not failed, since that one sets the scale of scores.
            alone = next((t.number + 1 for t in self.trials if t.state != "failed"), number)
            known = max(alone, number - plan.concurrency + 1)
            if known > len(self.trials):
                return
            seen = self.trials[:known]
            pending = [one.params for one in self.trials[known:]]
            pending += [runner.params for runner in self._runners]
            space = plan.space_after(seen)
            given = (plan.defaults, *plan.starts)[number:]
            params = given[0] if given else propose(space, seen, pending, plan.accepts)
            if params is None:
                self._exhausted = True
                return
            self._enter(number, params, plan.best_of(seen) if plan.prune else None)

    def _enter(self, number: int, params: dict[str, Any], rival: Trial | None) -> None:
        planned = [one.with_params(params) for one in self.plan.planned]
        self._runners.append(_OpenTrial(number, params, planned, rival.scores if rival else None))

    def _start_runs(self) -> None:
        unfinished = [runner for runner in self._runners if runner.trial is None]
        for runner in unfinished:
            while runner.started < self._needed(runner):
                self._start(runner)
        # Idle workers run ahead. If the trial is then pruned, those runs are not looked at.
        for runner in unfinished:
            while runner.started < self.plan.runs and len(self._running) < self._workers.size:
                self._start(runner)

    def _needed(self, runner: _OpenTrial) -> int:
        """How many of its runs must end before it can next be pruned."""
        if runner.rival is None:
            return min(self.plan.runs, len(runner.arrived) + 4 * self._workers.size)
        problems = len(runner.planned)
        next_check = max(FIRST_CHECK, len(runner.results) + 1)
        return min(self.plan.runs, -(-next_check // problems) * problems)

    def _start(self, runner: _OpenTrial) -> None:
        seed, problem = divmod(runner.started, len(runner.planned))
        one = runner.planned[problem]
        job = one.job(FIRST_TUNING_SEED + seed, self.plan.time_limit, with_details=False)
        self._running[self._workers.submit(job)] = runner, runner.started, job
        runner.started += 1

    def _advance(self, runner: _OpenTrial) -> None:
        """Take the runs in their order, whatever the order of their arrival."""
        plan, problems = self.plan, len(runner.planned)
        while runner.trial is None and (result := runner.arrived.get(len(runner.results))):
            problem = len(runner.results) % problems
            result = result.judged(plan.references[problem])
            if result.status == "failed":
                self.failed.add(runner.planned[problem], result)
                why = (redact(text or "") for text in (result.reason, result.traceback))
                runner.trial = self._ended(runner, "failed", *why)
                return
            runner.results.append(result)
            if len(runner.results) == plan.runs:
                self.scales = self.scales or self._scales_of(runner.results)
                runner.trial = self._ended(runner, "complete")
            elif (
                runner.rival
                and problem == problems - 1
                and is_hopeless(scores_of(runner.results, self.scales), runner.rival)
            ):
                runner.trial = self._ended(runner, "pruned")

    def _ended(self, runner: _OpenTrial, state: TrialState, *why: str) -> Trial:
        seconds = sum(result.seconds or 0.0 for result in runner.results)
        scores = scores_of(runner.results, self.scales) if self.scales else []
        return Trial(runner.number, runner.params, state, scores, seconds, *why)

    def _scales_of(self, results: list[Result]) -> list[Scale]:
        references = self.plan.references
        scales = [
            Scale.of(results[problem :: len(references)], reference)
            for problem, reference in enumerate(references)
        ]
        self.stored.keep("scales", [list(scale) for scale in scales])
        return scales
