"""Gathers a suite's runs: reuses what the store has, and stores each new run as it ends."""

import dataclasses

from workbench.contracts.bound import Bound
from workbench.records.runs import Result, grouped
from workbench.running.failures import FailureLog
from workbench.running.planning import PlannedPair
from workbench.running.reuse import Reuse
from workbench.running.workers import Progress, Workers
from workbench.tracking import Ledger


class RunCollector:
    """The results of some pairs on some seeds, as they come in."""

    def __init__(
        self,
        planned: list[PlannedPair],
        seeds: range,
        references: dict[str, Bound | None],
        ledger: Ledger | None,
        progress: Progress,
    ) -> None:
        self._planned, self._seeds, self._references = planned, seeds, references
        self._ledger, self._progress = ledger, progress
        self._results: dict[PlannedPair, dict[int, Result]] = {
            one: {} for one in planned if not one.pair.skip_reason
        }
        #: Pairs that differ only in their labels share each computation.
        self._alike = grouped((one.pair.key, one) for one in self._results)
        self._done = 0
        self.reused = 0
        self.failed = FailureLog()

    @property
    def to_compute(self) -> int:
        return len(self._results) * len(self._seeds) - self._done

    def reuse(self, stored: Reuse) -> None:
        for one in self._results:
            for seed in self._seeds:
                if found := stored.find(one, seed):
                    # Only a run from another suite, or under other labels, comes with details.
                    self._accept(one, found, store=found.details is not None)
                    self.reused += 1
        stored.explain(self._results)

    def compute(self, workers: Workers, time_limit: float | None) -> None:
        # Packed now, so that a pair that cannot be sent is refused before any run.
        first_jobs = [
            alike[0].job(0, time_limit)
            for alike in self._alike.values()
            if any(len(self._results[one]) < len(self._seeds) for one in alike)
        ]
        # Seed by seed, so that a study that is cut short is still a fair one.
        jobs = (
            dataclasses.replace(job, seed=seed)
            for seed in self._seeds
            for job in first_jobs
            if self._lacking(job.pair.key, seed)
        )
        for job, result in workers.results(jobs):
            for one in self._lacking(job.pair.key, job.seed):
                self._accept(one, result, store=True)

    def in_order(self) -> list[Result]:
        ordered: list[Result] = []
        for one in self._planned:
            if reason := one.pair.skip_reason:
                ordered.append(Result(one.pair, self._seeds[0], "skipped", reason=reason))
            else:
                ordered += [self._results[one][seed] for seed in self._seeds]
        return ordered

    def _lacking(self, key: str, seed: int) -> list[PlannedPair]:
        return [one for one in self._alike[key] if seed not in self._results[one]]

    def _accept(self, one: PlannedPair, result: Result, store: bool) -> None:
        reference = self._references[one.pair.problem]
        result = dataclasses.replace(result, pair=one.pair).judged(reference)
        if result.status == "failed":
            self.failed.add(one, result)
        if self._ledger and store:
            self._ledger.add(result, reference.upper if reference else None)
            result = dataclasses.replace(result, details=None, traceback=None)
        self._results[one][result.seed] = result
        self._done += 1
        self._progress(self._done, self._done + self.to_compute, "")
