"""Runs a study's trials on the workers, with the same outcome on one worker as on many.

Trial n is proposed from, and pruned against, the trials up to n - concurrency alone. So several
trials run at once, and none depends on which of them ends first.
"""

from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass, field
from typing import Any

from workbench.contracts.bound import Bound
from workbench.contracts.parameters import Parameter
from workbench.contracts.settings import Settings
from workbench.records.runs import Result
from workbench.running.execution import Job
from workbench.running.planning import PlannedPair
from workbench.running.suite_file import MAX_RUNS
from workbench.running.workers import Workers
from workbench.tracking.addresses import redact
from workbench.tuning.defaults import CONCURRENCY
from workbench.tuning.outcome import Trial
from workbench.tuning.sampling import is_inside, propose
from workbench.tuning.scoring import FIRST_CHECK, Scale, is_hopeless
from workbench.tuning.space import describe
from workbench.tuning.storage import StoredStudy

#: Tuning, validation and comparison each have seeds of their own.
FIRST_TUNING_SEED = MAX_RUNS + 1
FIRST_VALIDATION_SEED = 2 * MAX_RUNS + 1


@dataclass(frozen=True)
class StudyPlan:
    """What every trial of a study goes through."""

    #: One for each problem, with the parameters of trial 0.
    planned: list[PlannedPair]
    references: list[Bound | None]
    space: list[Parameter]
    seeds: int
    prune: bool = True
    concurrency: int = CONCURRENCY
    time_limit: float | None = None

    @property
    def runs(self) -> int:
        return self.seeds * len(self.planned)

    @property
    def defaults(self) -> dict[str, Any]:
        return {one.name: self.planned[0].algorithm.params[one.name] for one in self.space}

    def definition(self) -> dict[str, Any]:
        """All that must stay the same for trials to compare."""
        pairs = [one.pair for one in self.planned]
        return {
            "algorithm": pairs[0].method,
            "algorithm source": self.planned[0].inventories["algorithm"].code,
            "problems": [pair.problem for pair in pairs],
            "problem data": [pair.fingerprint for pair in pairs],
            "problem source": [one.inventories["problem"].code for one in self.planned],
            "search space": describe(self.space),
            "parameters": {
                name: " / ".join(dict.fromkeys(str(pair.params[name]) for pair in pairs))
                for name in pairs[0].params
            },
            "budget": [pair.budget for pair in pairs],
            "seeds": self.seeds,
            "settings": [_stated(pair.settings) for pair in pairs],
        }

    def accepts(self, params: dict[str, Any]) -> bool:
        try:
            return not any(one.with_params(params).pair.skip_reason for one in self.planned)
        except ValueError:
            return False

    def best_of(self, trials: list[Trial]) -> Trial | None:
        """The earliest wins a tie, so the defaults stay unless they are beaten."""
        rivals = (t for t in trials if t.state == "complete" and is_inside(self.space, t.params))
        return min(rivals, key=lambda trial: trial.score or 0.0, default=None)


def _stated(settings: Settings) -> dict[str, Any]:
    """Studies of format 1 have no `feedback`."""
    return {k: v for k, v in vars(settings).items() if (k, v) != ("feedback", Settings.feedback)}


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
    scores: list[float] = field(default_factory=list)
    seconds: float = 0.0
    trial: Trial | None = None


class TrialScheduler:
    def __init__(self, plan: StudyPlan, study: StoredStudy, workers: Workers) -> None:
        self._plan, self._study, self._workers = plan, study, workers
        self.trials = study.trials()
        self.scales = [Scale(*stored) for stored in study.recall("scales") or ()]
        self._runners: list[_OpenTrial] = []
        self._running: dict[Future[Result], tuple[_OpenTrial, int, Job]] = {}
        self._exhausted = False

    def run(self, total: int, on_trial: Callable[[Trial], None]) -> None:
        """Go on until the study has `total` trials, or the space has no untried point left."""
        while True:
            self._enter_runners(total)
            if not self._runners:
                break
            self._start_runs()
            for future in wait(self._running, timeout=1, return_when=FIRST_COMPLETED).done:
                runner, index, job = self._running.pop(future)
                runner.arrived[index] = self._workers.collect(job, future)
                self._study.add_reads(runner.arrived[index].reads)
                self._advance(runner)
            while self._runners and (trial := self._runners[0].trial):
                self._study.add(trial, self._plan.space, len(self._plan.planned))
                self.trials.append(trial)
                del self._runners[0]
                on_trial(trial)

    def _enter_runners(self, total: int) -> None:
        plan = self._plan
        while (number := len(self.trials) + len(self._runners)) < total and not self._exhausted:
            known = max(1, number - plan.concurrency + 1) if number else 0
            if known > len(self.trials):
                return
            seen = self.trials[:known]
            pending = [one.params for one in self.trials[known:]]
            pending += [runner.params for runner in self._runners]
            params = propose(plan.space, seen, pending, plan.accepts) if number else plan.defaults
            if params is None:
                self._exhausted = True
                return
            best = plan.best_of(seen) if plan.prune else None
            planned = [one.with_params(params) for one in plan.planned]
            self._runners.append(_OpenTrial(number, params, planned, best.scores if best else None))

    def _start_runs(self) -> None:
        for runner in self._open_runners():
            while runner.started < self._needed(runner):
                self._start(runner)
        # Idle workers run ahead. If the trial is then pruned, those runs are not looked at.
        for runner in self._open_runners():
            while runner.started < self._plan.runs and len(self._running) < self._workers.size:
                self._start(runner)

    def _open_runners(self) -> Iterator[_OpenTrial]:
        return (runner for runner in self._runners if runner.trial is None)

    def _needed(self, runner: _OpenTrial) -> int:
        """How many of its runs must end before it can next be pruned."""
        if runner.rival is None:
            return min(self._plan.runs, len(runner.arrived) + 4 * self._workers.size)
        problems = len(runner.planned)
        next_check = max(FIRST_CHECK, len(runner.scores) + 1)
        return min(self._plan.runs, -(-next_check // problems) * problems)

    def _start(self, runner: _OpenTrial) -> None:
        seed, problem = divmod(runner.started, len(runner.planned))
        one = runner.planned[problem]
        job = one.job(FIRST_TUNING_SEED + seed, self._plan.time_limit, with_details=False)
        self._running[self._workers.submit(job)] = runner, runner.started, job
        runner.started += 1

    def _advance(self, runner: _OpenTrial) -> None:
        """Take the runs in their order, whatever the order of their arrival."""
        plan, problems = self._plan, len(runner.planned)
        if runner.number == 0:
            if len(runner.arrived) < plan.runs:
                return
            self._set_scales([runner.arrived[index] for index in range(plan.runs)])
        while runner.trial is None and (result := runner.arrived.get(len(runner.scores))):
            problem = len(runner.scores) % problems
            result = result.judged(plan.references[problem])
            runner.seconds += result.seconds or 0.0
            so_far = (runner.scores, runner.seconds)
            if result.status == "failed":
                why = (redact(text or "") for text in (result.reason, result.traceback))
                runner.trial = Trial(runner.number, runner.params, "failed", *so_far, *why)
                return
            runner.scores.append(self.scales[problem].score(result.score, result.violation))
            if len(runner.scores) == plan.runs:
                runner.trial = Trial(runner.number, runner.params, "complete", *so_far)
            elif runner.rival and problem == problems - 1 and is_hopeless(so_far[0], runner.rival):
                runner.trial = Trial(runner.number, runner.params, "pruned", *so_far)

    def _set_scales(self, defaults: list[Result]) -> None:
        references = self._plan.references
        self.scales = [
            Scale.of(defaults[problem :: len(references)], reference)
            for problem, reference in enumerate(references)
        ]
        self._study.keep("scales", [list(scale) for scale in self.scales])
