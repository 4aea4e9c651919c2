"""The runs of each pair in a few figures, ranked within each problem."""

import dataclasses
import math
import statistics
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from workbench.contracts.bound import ERROR_TOLERANCE, PROOF_TOLERANCE
from workbench.records.fairness import why_no_verdict
from workbench.records.runs import Pair, Result, grouped


@dataclass(frozen=True)
class Summary:
    """Figures are of the feasible runs alone: their objective, error, or a front's hypervolume."""

    problem: str
    algorithm: str
    runs: int
    failed: int
    feasible_share: float
    #: None without a feasible run, and where the report gives no verdict.
    rank: int | None = None
    best: float | None = None
    mean: float | None = None
    median: float | None = None
    worst: float | None = None
    std: float | None = None
    #: The mean gap.
    gap: float | None = None
    #: The median time of a search.
    seconds: float | None = None
    skipped: str | None = None
    #: The medians of the evaluations that a run spent, and of its processor time.
    evaluations: int | None = None
    cpu_seconds: float | None = None
    #: The mean error f - f*. With it, the figures from `best` to `std` are errors too.
    error: float | None = None
    #: Why the algorithms on this problem have no ranks.
    unranked: str | None = None


def summarise(results: Iterable[Result], expected: Sequence[Pair] = ()) -> list[Summary]:
    """Rank by the share of feasible runs, then by the mean: no infeasible run lifts a method.

    If one of the `expected` pairs has no runs, its problem has no ranks.
    """
    problems = grouped((run.problem, run) for run in results)
    return [row for own in problems.values() for row in _ranked(own, expected)]


def _ranked(results: list[Result], expected: Sequence[Pair]) -> list[Summary]:
    samples = grouped((run.algorithm, run) for run in results).values()
    pairs = [pair for pair in expected if pair.problem == results[0].problem]
    pairs = [pair for pair in pairs or [runs[0].pair for runs in samples] if not pair.skip_reason]
    reason = why_no_verdict(pairs, results)
    ranked: list[Summary] = []
    for place, row in enumerate(map(_summary, sorted(samples, key=_standing)), start=1):
        rank = ranked[-1].rank if ranked and _level(ranked[-1], row) else place
        rank = None if reason or row.mean is None else rank
        ranked.append(dataclasses.replace(row, rank=rank, unranked=reason))
    return ranked


def _standing(runs: list[Result]) -> tuple[bool, float, float]:
    scores = [run.score if run.error is None else run.value for run in runs]
    counted = [score for score in scores if score is not None]
    feasible_share = len(counted) / len(runs)
    return bool(runs[0].pair.skip_reason), -feasible_share, statistics.fmean(counted or [0])


def _level(one: Summary, other: Summary) -> bool:
    close = math.isclose(one.mean or 0, other.mean or 0, rel_tol=PROOF_TOLERANCE)
    if one.error is not None and other.error is not None:
        close = abs(one.error - other.error) <= ERROR_TOLERANCE
    elif one.gap is not None and other.gap is not None:
        close = abs(one.gap - other.gap) <= PROOF_TOLERANCE
    return close and one.feasible_share == other.feasible_share


def _summary(runs: list[Result]) -> Summary:
    pair = runs[0].pair
    if pair.skip_reason:
        return Summary(pair.problem, pair.algorithm, 0, 0, 0.0, skipped=pair.skip_reason)
    best_first = sorted(runs, key=lambda run: run.score or 0.0)
    values = [run.value for run in best_first if run.value is not None]
    gaps = [run.gap for run in runs if run.gap is not None]
    times = [run.seconds for run in runs if run.seconds is not None]
    spent = [run.evaluations for run in runs if run.status == "finished" and run.evaluations]
    cpu_times = [run.cpu_seconds for run in runs if run.cpu_seconds is not None]
    row = Summary(
        pair.problem,
        pair.algorithm,
        runs=len(runs),
        failed=sum(run.status == "failed" for run in runs),
        feasible_share=len(values) / len(runs),
        gap=statistics.fmean(gaps) if gaps else None,
        seconds=statistics.median(times) if times else None,
        evaluations=statistics.median_low(spent) if spent else None,
        cpu_seconds=statistics.median(cpu_times) if cpu_times else None,
    )
    if not values:
        return row
    return dataclasses.replace(
        row,
        error=statistics.fmean(values) if any(run.error is not None for run in runs) else None,
        best=values[0],
        mean=statistics.fmean(values),
        median=statistics.median(values),
        worst=values[-1],
        std=statistics.stdev(values) if len(values) > 1 else None,
    )
