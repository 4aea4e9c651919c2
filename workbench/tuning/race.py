"""The finalists run again on new seeds, since the trial with the best score is often just lucky."""

import statistics

from workbench.tuning.extra_runs import ExtraRuns
from workbench.tuning.outcome import Finalist, Trial
from workbench.tuning.plan import FIRST_RACE_SEED, StudyPlan
from workbench.tuning.sampling import is_inside
from workbench.tuning.scoring import Scale
from workbench.tuning.surrogate import MOST_TRIALS, Surrogate

#: How many run in each round. Each round has as many seeds as a trial.
_ROUNDS = (5, 3, 2)


def race(
    plan: StudyPlan, trials: list[Trial], scales: list[Scale], runs: ExtraRuns
) -> list[Finalist]:
    """The finalists, the winner first. Only the new seeds count."""
    standing = _shortlist(plan, trials)
    scores: dict[int, list[float]] = {trial.number: [] for trial in standing}
    if len(standing) < 2:
        return []
    for index, size in enumerate(_ROUNDS):
        seeds = range(
            FIRST_RACE_SEED + index * plan.seeds, FIRST_RACE_SEED + (index + 1) * plan.seeds
        )
        for trial in standing[:size]:
            for one, reference, scale in zip(plan.planned, plan.references, scales, strict=True):
                results = runs.results("race", one.with_params(trial.params), reference, seeds)
                scores[trial.number] += [scale.score(r.score, r.violation) for r in results]
        standing[:size] = sorted(
            standing[:size], key=lambda one: (statistics.fmean(scores[one.number]), one.number)
        )
        runs.progress(index + 1, len(_ROUNDS), "rounds of the finalists' race")
    return [
        Finalist(one.number, statistics.fmean(scores[one.number]), len(scores[one.number]))
        for one in standing
    ]


def _shortlist(plan: StudyPlan, trials: list[Trial]) -> list[Trial]:
    """The two best by their own scores, and those that their neighbours' scores speak for."""
    by_score = sorted(plan.eligible(trials), key=lambda trial: trial.score or 0.0)
    rest, space = by_score[2:], plan.space_after(trials)
    if len(by_score) > _ROUNDS[0] and len(trials) <= MOST_TRIALS:
        surrogate = Surrogate(space, [one for one in trials if is_inside(space, one.params)])
        order = surrogate.expected([trial.params for trial in rest]).argsort(kind="stable")
        rest = [rest[index] for index in order]
    return [*by_score[:2], *rest][: _ROUNDS[0]]
