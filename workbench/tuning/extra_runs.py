"""Runs beyond the trials: those of the finalists' race, and of the validation."""

import dataclasses
from dataclasses import dataclass

from workbench.contracts.bound import Bound
from workbench.records.runs import FIGURES, Result
from workbench.running.planning import PlannedPair
from workbench.running.workers import Progress, Workers
from workbench.tuning.storage import StoredStudy


@dataclass(frozen=True)
class ExtraRuns:
    study: StoredStudy
    workers: Workers
    time_limit: float | None
    progress: Progress

    def results(
        self, purpose: str, one: PlannedPair, reference: Bound | None, seeds: range
    ) -> list[Result]:
        """Finished runs are kept with the study, so that none is computed twice."""
        pair, key = one.pair, f"{purpose} {one.pair.key}"
        kept = self.study.recall(key) or {}
        found = {int(s): Result(pair, int(s), "finished", **figures) for s, figures in kept.items()}
        lacking = [seed for seed in seeds if seed not in found]
        jobs = (one.job(seed, self.time_limit, with_details=False) for seed in lacking)
        for count, (job, result) in enumerate(self.workers.results(jobs), start=1):
            found[job.seed] = dataclasses.replace(result, traceback=None)
            self.study.add_reads(result.reads)
            if purpose == "validation":
                self.progress(count, len(lacking), f"validation runs on {pair.problem}")
        if lacking:
            finished = (result for result in found.values() if result.status == "finished")
            self.study.keep(
                key, {str(r.seed): {f: getattr(r, f) for f in FIGURES} for r in finished}
            )
        return [found[seed].judged(reference) for seed in seeds]
