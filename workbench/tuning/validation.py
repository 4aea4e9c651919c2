"""Whether tuning helped: the chosen parameters against the defaults, on fresh seeds."""

import dataclasses
import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from scipy import stats

from workbench.records.fairness import ALPHA
from workbench.records.runs import Result
from workbench.records.summary import summarise
from workbench.tuning.scoring import Scale, scores_of, signed_rank_p

#: With fewer pairs, a two-sided signed-rank test can never reach that level.
_FEWEST_PAIRS = 6
#: On one problem: the default runs, the tuned runs on the same seeds, and its scale.
PairedRuns = tuple[list[Result], list[Result], Scale]


@dataclass(frozen=True)
class Gain:
    """How much better the tuned runs are on average, with the 95 % confidence interval."""

    mean: float
    low: float
    high: float

    def in_words(self, unit: str) -> str:
        mean = f"{self.mean:.4g} {unit}".strip()
        return f"{mean} (95 % confidence interval {self.low:.4g} to {self.high:.4g})"


@dataclass(frozen=True)
class Side:
    """The validation runs of the defaults, or of the tuned parameters, on one problem."""

    #: Of the feasible runs: the objective, or a front's hypervolume, and the gap.
    median: float | None
    gap: float | None
    feasible_share: float
    values: list[float | None]
    best: float | None = None
    mean: float | None = None
    worst: float | None = None
    std: float | None = None
    #: The median error f - f*. With it, all figures above are errors too, and there is no gap.
    error: float | None = None


@dataclass(frozen=True)
class ProblemValidation:
    problem: str
    default: Side
    tuned: Side
    #: In the objective's own unit, over the seeds on which both runs are feasible.
    gain: Gain | None = None
    unit: str = ""


@dataclass(frozen=True)
class Validation:
    """The chosen parameters against the defaults, on seeds that the tuner never saw."""

    #: Mean scores, as of a trial.
    default: float
    tuned: float
    #: Of a two-sided Wilcoxon signed-rank test, with runs paired by problem and seed.
    p_value: float
    #: Vargha and Delaney's A: the chance that a tuned run beats a default one. 0.5 is no effect.
    effect_size: float
    runs: int
    problems: list[ProblemValidation]
    #: In the score, over all problems.
    gain: Gain | None = None
    #: True if the difference is shown to be less than one standard deviation of the runs.
    is_small: bool = False
    #: The pairs of runs that the tuned parameters won and lost.
    wins: int = 0
    losses: int = 0
    #: The signed-rank test's R+ less its R-. Earlier releases did not store it.
    rank_lead: float | None = None

    @property
    def outcome(self) -> Literal["better", "worse", "no-difference", "too-few-runs"]:
        if self.p_value < ALPHA:
            lead = self.effect_size - 0.5 if self.rank_lead is None else self.rank_lead
            return "better" if lead > 0 else "worse"
        is_same = all(one.default.values == one.tuned.values for one in self.problems)
        is_testable = self.runs * len(self.problems) >= _FEWEST_PAIRS
        return "no-difference" if is_same or (self.is_small and is_testable) else "too-few-runs"

    @property
    def improved(self) -> bool:
        return self.outcome == "better"

    @property
    def verdict(self) -> str:
        figures = f"p = {self.p_value:.2g}, A = {self.effect_size:.2f}, {self.runs} fresh seeds"
        finding = {
            "better": "Tuning helped: the tuned parameters beat the defaults ({}).",
            "worse": "Tuning did not help: the tuned parameters are worse than the defaults ({}).",
            "no-difference": "Tuning did not help: there is no difference that matters ({}).",
            "too-few-runs": "There are too few runs to say whether tuning helped ({}). Raise "
            "--validation-runs to find out.",
        }[self.outcome].format(figures)
        if self.wins + self.losses:
            finding += f" The tuned runs won {self.wins} and lost {self.losses} of the pairs."
        if self.p_value < ALPHA and self.improved != (self.tuned < self.default):
            finding += " A few runs far from the rest turn the mean the other way."
        gains = (
            f"On {one.problem} the mean gain is {one.gain.in_words(one.unit)}."
            for one in self.problems
            if one.gain
        )
        advice = "" if self.improved else " Keep the defaults."
        return " ".join([finding + advice, *gains])

    def as_dict(self) -> dict[str, Any]:
        judged = {"improved": self.improved, "outcome": self.outcome, "verdict": self.verdict}
        return dataclasses.asdict(self) | judged


def compared(samples: list[PairedRuns], units: Sequence[str] = ()) -> Validation:
    before, after, effects, problems = [], [], [], []
    for (default, tuned, scale), unit in zip(samples, units or [""] * len(samples), strict=True):
        old, new = (scores_of(side, [scale]) for side in (default, tuned))
        before += old
        after += new
        effects.append(stats.mannwhitneyu(old, new, method="asymptotic").statistic / len(old) ** 2)
        both = [(a.score, b.score) for a, b in zip(default, tuned, strict=True)]
        gain = _gain([a - b for a, b in both if a is not None and b is not None])
        sides = _side(default), _side(tuned)
        problems.append(ProblemValidation(default[0].problem, *sides, gain, unit))
    gains = [old - new for old, new in zip(before, after, strict=True)]
    untied = np.array([gain for gain in gains if gain])
    # Two one-sided tests: is the gain or loss less than one standard deviation of the runs?
    narrow = _gain(gains, 1 - 2 * ALPHA)
    spread = math.sqrt(np.var([before, after], axis=1, ddof=1).mean()) if narrow else 0.0
    return Validation(
        default=statistics.fmean(before),
        tuned=statistics.fmean(after),
        p_value=signed_rank_p(gains, "two-sided"),
        effect_size=statistics.fmean(effects),
        runs=len(samples[0][0]),
        problems=problems,
        gain=_gain(gains),
        is_small=bool(narrow and -spread <= narrow.low and narrow.high <= spread),
        wins=int((untied > 0).sum()),
        losses=int((untied < 0).sum()),
        rank_lead=float(np.sign(untied) @ stats.rankdata(np.abs(untied))),
    )


def _gain(differences: list[float], level: float = 1 - ALPHA) -> Gain | None:
    """The mean, with Student's interval."""
    if len(differences) < 2:
        return None
    mean = statistics.fmean(differences)
    half = float(stats.t.ppf((1 + level) / 2, len(differences) - 1) * stats.sem(differences))
    return Gain(mean, mean - half, mean + half)


def _side(results: list[Result]) -> Side:
    (row,), gaps = summarise(results), [run.gap for run in results if run.gap is not None]
    gap = statistics.median(gaps) if gaps else None
    error = None if row.error is None else row.median
    shared = ("median", "feasible_share", "best", "mean", "worst", "std")
    figures = {name: getattr(row, name) for name in shared}
    return Side(**figures, gap=gap, error=error, values=[run.value for run in results])
