"""The best trial against the defaults, on seeds and problems that the tuner never saw."""

import dataclasses
import statistics
from dataclasses import dataclass
from typing import Any

from scipy import stats

from workbench.contracts.bound import Bound
from workbench.records.runs import FIGURES, Result
from workbench.running.planning import PlannedPair
from workbench.running.workers import Progress, Workers
from workbench.tuning.outcome import ProblemValidation, Side, Validation
from workbench.tuning.scheduling import FIRST_VALIDATION_SEED
from workbench.tuning.scoring import Scale, signed_rank_p
from workbench.tuning.storage import StoredStudy


@dataclass(frozen=True)
class Validator:
    study: StoredStudy
    workers: Workers
    runs: int
    time_limit: float | None
    progress: Progress

    def validate(
        self,
        planned: list[PlannedPair],
        references: list[Bound | None],
        params: dict[str, Any],
        scales: list[Scale] | None = None,
    ) -> Validation:
        """A problem that has no scale from the study gets one from its default runs here."""
        before: list[float] = []
        after: list[float] = []
        effects, problems = [], []
        for index, (one, reference) in enumerate(zip(planned, references, strict=True)):
            default, tuned = (self._results(m, reference) for m in (one, one.with_params(params)))
            scale = scales[index] if scales else Scale.of(default, reference)
            old, new = ([scale.score(r.score, r.violation) for r in rs] for rs in (default, tuned))
            before += old
            after += new
            wins = stats.mannwhitneyu(old, new, method="asymptotic").statistic
            effects.append(float(wins) / self.runs**2)
            problems.append(ProblemValidation(one.pair.problem, _side(default), _side(tuned)))
        gains = [old - new for old, new in zip(before, after, strict=True)]
        means = statistics.fmean(before), statistics.fmean(after)
        p_value = signed_rank_p(gains, "two-sided")
        return Validation(*means, p_value, statistics.fmean(effects), self.runs, problems)

    def _results(self, one: PlannedPair, reference: Bound | None) -> list[Result]:
        """Finished runs are kept with the study, so that none is computed twice."""
        pair, key = one.pair, f"validation {one.pair.key}"
        seeds = range(FIRST_VALIDATION_SEED, FIRST_VALIDATION_SEED + self.runs)
        kept = self.study.recall(key) or {}
        found = {int(s): Result(pair, int(s), "finished", **figures) for s, figures in kept.items()}
        lacking = [seed for seed in seeds if seed not in found]
        jobs = (one.job(seed, self.time_limit, with_details=False) for seed in lacking)
        for count, (job, result) in enumerate(self.workers.results(jobs), start=1):
            found[job.seed] = dataclasses.replace(result, traceback=None)
            self.study.add_reads(result.reads)
            self.progress(count, len(lacking), f"validation runs on {pair.problem}")
        if lacking:
            finished = (result for result in found.values() if result.status == "finished")
            self.study.keep(
                key, {str(r.seed): {f: getattr(r, f) for f in FIGURES} for r in finished}
            )
        return [found[seed].judged(reference) for seed in seeds]


def _side(results: list[Result]) -> Side:
    values = [result.value for result in results]
    counted = [value for value in values if value is not None]
    gaps = [result.gap for result in results if result.gap is not None]
    return Side(
        statistics.median(counted) if counted else None,
        statistics.median(gaps) if gaps else None,
        len(counted) / len(results),
        values,
    )
