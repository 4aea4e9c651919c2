"""What a tuning study found, as plain data."""

import dataclasses
import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from workbench.contracts.parameters import Parameter
from workbench.contracts.settings import Settings

SIGNIFICANCE = 0.05


@dataclass(frozen=True)
class Trial:
    """One setting of the tuned parameters. Trial 0 is the defaults."""

    number: int
    params: dict[str, Any]
    state: Literal["complete", "pruned", "failed"]
    #: The score of each run that counted, seed after seed. Lower is better: 0 is the reference,
    #: about 0.5 the defaults, and 1 or more an infeasible run.
    scores: list[float]
    seconds: float = 0.0
    reason: str | None = None
    traceback: str | None = None

    @property
    def score(self) -> float | None:
        """The mean. That of a pruned trial is over its first seeds only."""
        return None if self.state == "failed" else sum(self.scores) / len(self.scores)


@dataclass(frozen=True)
class Side:
    """The validation runs of the defaults, or of the tuned parameters, on one problem."""

    #: Of the feasible runs: the objective, or a front's hypervolume, and the gap.
    median: float | None
    gap: float | None
    feasible_share: float
    values: list[float | None]


@dataclass(frozen=True)
class ProblemValidation:
    problem: str
    default: Side
    tuned: Side


@dataclass(frozen=True)
class Validation:
    """The best trial against the defaults, on seeds that the tuner never saw."""

    #: Mean scores, as of a trial.
    default: float
    tuned: float
    #: Of a two-sided Wilcoxon signed-rank test, with runs paired by problem and seed.
    p_value: float
    #: Vargha and Delaney's A: the chance that a tuned run beats a default one. 0.5 is no effect.
    effect_size: float
    runs: int
    problems: list[ProblemValidation]

    @property
    def improved(self) -> bool:
        return self.p_value < SIGNIFICANCE and self.tuned < self.default

    @property
    def verdict(self) -> str:
        figures = f"p = {self.p_value:.2g}, A = {self.effect_size:.2f}, {self.runs} fresh seeds"
        if self.improved:
            return f"Tuning helped: the tuned parameters beat the defaults ({figures})."
        if self.p_value < SIGNIFICANCE:
            return f"Tuning did not help: the tuned parameters do worse ({figures})."
        return f"Tuning did not help: no significant gain over the defaults ({figures})."

    def as_dict(self) -> dict[str, Any]:
        return {**dataclasses.asdict(self), "improved": self.improved, "verdict": self.verdict}


@dataclass(frozen=True)
class TuningResult:
    study: str
    algorithm: str
    problems: list[str]
    budget: int
    #: Runs of a complete trial on each problem.
    seeds: int
    settings: Settings
    #: The tuned parameters, each with the range or the choices that were searched.
    space: list[Parameter]
    #: Parameters that the user set.
    fixed: dict[str, Any]
    trials: list[Trial]
    best: Trial
    #: fANOVA shares that sum to 1. Empty with too few trials, or where all score alike.
    importance: dict[str, float]
    validation: Validation
    #: The same on problems that were not tuned on, if any were named.
    held_out: Validation | None = None
    #: Trials that the store already had.
    reused: int = 0
    #: The report's page, if one was written.
    report: Path | None = None

    @property
    def params(self) -> dict[str, Any]:
        return self.fixed | self.best.params

    @property
    def runs(self) -> int:
        """The runs that the trials took."""
        return sum(len(trial.scores) + (trial.state == "failed") for trial in self.trials)

    @property
    def runs_without_pruning(self) -> int:
        pruned = [trial for trial in self.trials if trial.state == "pruned"]
        return self.runs + sum(self.seeds * len(self.problems) - len(t.scores) for t in pruned)

    @property
    def suite_line(self) -> str:
        """The entry to paste into a suite's `algorithms`."""
        params = ", ".join(f"{name} = {_toml(value)}" for name, value in self.params.items())
        name, label = _toml(self.algorithm), _toml(f"{self.algorithm}-tuned")
        return f"{{ name = {name}, label = {label}, params = {{ {params} }} }}"

    def as_dict(self) -> dict[str, Any]:
        """The keys of `--json`."""
        plain = ("study", "algorithm", "problems", "budget", "seeds", "params", "importance")
        counts = ("runs", "runs_without_pruning", "reused", "suite_line")
        trials = [
            {key: getattr(trial, key) for key in ("number", "params", "state", "score", "reason")}
            for trial in self.trials
        ]
        return {
            **{key: getattr(self, key) for key in (*plain, *counts)},
            "validation": self.validation.as_dict(),
            "held_out": self.held_out.as_dict() if self.held_out else None,
            "best_trial": self.best.number,
            "trials": trials,
            "report": self.report and str(self.report),
        }


def _toml(value: Any) -> str:
    """JSON's strings, numbers and booleans are TOML's too."""
    return json.dumps(value, ensure_ascii=False, default=str)
