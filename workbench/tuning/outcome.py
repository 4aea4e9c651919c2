"""What a tuning study found, as plain data."""

import dataclasses
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

from workbench.contracts.parameters import Parameter, as_typed
from workbench.contracts.settings import Settings
from workbench.files import notebook
from workbench.records.fairness import TUNED_SUFFIX
from workbench.running.failures import Failure
from workbench.running.suite_writing import inline_toml
from workbench.tuning.space import plain_value
from workbench.tuning.validation import Validation

TrialState = Literal["complete", "pruned", "failed"]


@dataclass(frozen=True)
class Trial:
    """One setting of the tuned parameters. Trial 0 is the defaults."""

    number: int
    params: dict[str, Any]
    state: TrialState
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
class Finalist:
    """A leading trial, and its mean score in the race on new seeds."""

    trial: int
    score: float
    runs: int


@dataclass(frozen=True)
class TuningResult:
    """What `tune` returns."""

    #: The name of the stored study.
    study: str
    #: The name of the tuned algorithm.
    algorithm: str
    #: The problems on which it was tuned.
    problems: list[str]
    #: The evaluations of each run.
    budget: int
    #: Runs of a complete trial on each problem.
    seeds: int
    #: The settings of each run.
    settings: Settings
    #: The tuned parameters, each with the range or the choices that were searched.
    space: list[Parameter]
    #: Parameters that the user set.
    fixed: dict[str, Any]
    #: All trials, in order.
    trials: list[Trial]
    #: The chosen trial.
    best: Trial
    #: fANOVA shares that sum to 1. Empty with too few trials, or where all score alike.
    importance: dict[str, float]
    #: The test of the chosen parameters against the defaults.
    validation: Validation
    #: The same on problems that were not tuned on, if any were named.
    held_out: Validation | None = None
    #: Trials that the store already had.
    reused: int = 0
    #: The report's page, if one was written.
    report: Path | None = None
    #: The winner first. Empty if there was no race.
    finalists: list[Finalist] = field(default_factory=list)
    #: Sentences on ranges that were widened, and on best values at an edge.
    notices: list[str] = field(default_factory=list)
    #: What a suite calls the algorithm, if that is not its name: a file, for example.
    typed_name: str | None = None
    #: The first failed run of each kind, among those computed this time.
    failures: list[Failure] = field(default_factory=list)

    @property
    def params(self) -> dict[str, Any]:
        """The chosen parameters, with the fixed ones."""
        return self.fixed | self.best.params

    @property
    def runs(self) -> int:
        """The runs that the trials took."""
        return sum(len(trial.scores) + (trial.state == "failed") for trial in self.trials)

    @property
    def runs_without_pruning(self) -> int:
        """How many runs the trials would have made if none had been pruned."""
        pruned = [trial for trial in self.trials if trial.state == "pruned"]
        return self.runs + sum(self.seeds * len(self.problems) - len(t.scores) for t in pruned)

    @property
    def suite_line(self) -> str:
        """The entry to paste into a suite's `algorithms`."""
        # TOML has no null. A choice is also found by its text, and a default need not be given.
        chosen = {k: v for k, v in self.params.items() if v is not None or k in self.best.params}
        params = {k: "None" if v is None else plain_value(v) for k, v in chosen.items()}
        name, label = self.typed_name or self.algorithm, self.algorithm + TUNED_SUFFIX
        return inline_toml({"name": name, "label": label, "params": params})

    def _repr_html_(self) -> str:
        first = self.trials[0].params
        rows = [[name, as_typed(first[name]), as_typed(v)] for name, v in self.best.params.items()]
        chosen = "tuned" if self.validation.improved else "best trial"
        shown = notebook.table(["parameter", "default", chosen], rows, f"Study {self.study}")
        return shown + notebook.paragraphs([self.validation.verdict, *self.notices])

    def as_dict(self) -> dict[str, Any]:
        """The keys of `--json`."""
        plain = ("study", "algorithm", "problems", "budget", "seeds", "importance", "notices")
        counts = ("runs", "runs_without_pruning", "reused", "suite_line")
        trials = [
            {key: getattr(trial, key) for key in ("number", "state", "score", "reason")}
            | {"params": _plain(trial.params)}
            for trial in self.trials
        ]
        return {
            **{key: getattr(self, key) for key in (*plain, *counts)},
            "params": _plain(self.params),
            "finalists": [dataclasses.asdict(one) for one in self.finalists],
            "validation": self.validation.as_dict(),
            "held_out": self.held_out.as_dict() if self.held_out else None,
            "best_trial": self.best.number,
            "trials": trials,
            "report": self.report and str(self.report),
        }


def _plain(params: dict[str, Any]) -> dict[str, Any]:
    """JSON has lists for tuples."""
    return {k: v if isinstance(v, tuple | list) else plain_value(v) for k, v in params.items()}
