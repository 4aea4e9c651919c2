"""What is known of a run, as plain data that travels between workers, the store and reports."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, Literal, TypeVar

import numpy as np

from workbench.contracts.arrays import Array
from workbench.contracts.bound import ERROR_TOLERANCE, Bound
from workbench.contracts.schedule import Schedule
from workbench.contracts.settings import Settings
from workbench.files import notebook
from workbench.files.formatting import percent
from workbench.hashing.digest import digest

K = TypeVar("K")
T = TypeVar("T")
Status = Literal["finished", "failed", "skipped"]
#: The fields of a result that a search measures.
FIGURES = (
    *("evaluations", "seconds", "objective", "cost", "emission", "loss"),
    *("feasible", "violation", "allowance", "hypervolume", "igd_plus", "cpu_seconds"),
)


@dataclass(frozen=True, slots=True)
class Pair:
    """One algorithm on one problem. With a seed, it is a run."""

    #: The two labels, as tables show them.
    problem: str
    algorithm: str
    #: The algorithm's own name.
    method: str
    params: dict[str, Any]
    budget: int
    settings: Settings
    #: The digest of the problem's data.
    fingerprint: str
    #: The digest of all that decides a result but the seed. Labels are no part of it.
    key: str
    analytical: bool = False
    skip_reason: str | None = None
    #: The number of its runs if other software made them, and else 0. Its budget is 0 if unknown.
    elsewhere: int = 0
    #: True where a single-objective method finds a front by a sweep of weights.
    sweeps: bool = False

    @property
    def labels_key(self) -> str:
        """Tells this pair from the same computation under other labels."""
        return digest(self.problem, self.algorithm)[:12]

    @property
    def identity(self) -> str:
        """The computation under its labels."""
        return f"{self.key}/{self.labels_key}"

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> Pair:
        return cls(**{**stored, "settings": Settings(**stored["settings"])})


@dataclass(frozen=True, eq=False)
class Details:
    """The bulky part of a result, which stays in the store until it is asked for."""

    schedule: Schedule
    #: The best point so far, by columns: evaluations, objective, violation, cost, emission.
    #: For a front: evaluations and hypervolume.
    curve: dict[str, Array]
    hourly: dict[str, Array]
    supply: dict[str, Array]
    files: dict[str, str] = field(default_factory=dict)

    def to_json(self) -> dict[str, Any]:
        series = {name: _lists(getattr(self, name)) for name in ("curve", "hourly", "supply")}
        return {**series, "schedule": schedule_to_json(self.schedule), "files": self.files}

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> Details:
        curve, hourly, supply = (_arrays(stored[name]) for name in ("curve", "hourly", "supply"))
        return cls(schedule_from_json(stored["schedule"]), curve, hourly, supply, stored["files"])


def schedule_to_json(schedule: Schedule) -> dict[str, Any]:
    integers = {"integers": schedule.integers} if schedule.integers else {}
    return {"columns": schedule.columns, "values": schedule.values.tolist(), **integers}


def schedule_from_json(stored: dict[str, Any]) -> Schedule:
    values = np.array(stored["values"], dtype=float)
    return Schedule(tuple(stored["columns"]), values, tuple(stored.get("integers", ())))


def _lists(columns: dict[str, Array]) -> dict[str, list[float]]:
    return {name: np.asarray(values).tolist() for name, values in columns.items()}


def _arrays(columns: dict[str, list[float]]) -> dict[str, Array]:
    return {name: np.array(values, dtype=float) for name, values in columns.items()}


@dataclass(frozen=True, slots=True)
class Result:
    """One run. An infeasible run is `finished`, with `feasible` false and no gap."""

    #: The algorithm, the problem and the settings.
    pair: Pair
    #: The seed of the run.
    seed: int
    #: Whether it finished, failed or was skipped.
    status: Status
    #: How many were spent.
    evaluations: int = 0
    #: The duration of the search.
    seconds: float | None = None
    #: What the search minimised, as the check computes it.
    objective: float | None = None
    #: The cost of the best schedule.
    cost: float | None = None
    #: Its emission, if the problem has any.
    emission: float | None = None
    #: Its losses, if the problem has any.
    loss: float | None = None
    #: True if the best schedule passed the check.
    feasible: bool = False
    #: Its largest violation.
    violation: float | None = None
    #: The most that tolerated violations can have taken off the objective.
    allowance: float = 0.0
    #: For a front, the volume that it dominates.
    hypervolume: float | None = None
    #: For a front, its distance from the reference front.
    igd_plus: float | None = None
    #: The objective's excess over the reference cost, as a fraction.
    gap: float | None = None
    #: True if it is better than the best known schedule.
    beats_best_known: bool = False
    #: Why the run failed or was skipped.
    reason: str | None = None
    #: Where a failed run raised its error.
    traceback: str | None = field(default=None, repr=False)
    #: The schedule, the curves and further files.
    details: Details | None = field(default=None, repr=False, compare=False)
    #: The files and environment variables that the user's code read in the run, as JSON.
    reads: str | None = field(default=None, repr=False, compare=False)
    #: The processor time of the search, which a busy machine changes little.
    cpu_seconds: float | None = None
    #: What the method really got: repaired "points", or their "fitness" alone.
    feedback: str | None = None
    #: f - f*, in place of the gap, on a problem whose results are measured by it.
    error: float | None = None
    #: True if the method drew its own first points, where all were to have the same.
    ignored_start: bool | None = None
    #: True if it failed at a breakpoint, since it had no terminal to stop in. This is not stored.
    at_breakpoint: bool = field(default=False, repr=False, compare=False)

    @property
    def problem(self) -> str:
        """The problem's label."""
        return self.pair.problem

    @property
    def algorithm(self) -> str:
        """The algorithm's label."""
        return self.pair.algorithm

    @property
    def schedule(self) -> Schedule | None:
        """The best schedule, if the details were loaded."""
        return self.details.schedule if self.details else None

    @property
    def value(self) -> float | None:
        """What tables show of a run that counts: its objective, error or hypervolume."""
        if self.error is not None:
            return self.error if abs(self.error) > ERROR_TOLERANCE else 0.0
        score = self.score
        return score if score is None or self.hypervolume is None else self.hypervolume

    @property
    def score(self) -> float | None:
        """What runs are ranked by, lower being better. None for a run that does not count."""
        if self.status != "finished" or not self.feasible:
            return None
        return self.objective if self.hypervolume is None else -self.hypervolume

    def judged(self, yardstick: Bound | None) -> Result:
        """Set the run beside the reference cost. Below a lower bound, something is broken."""
        if self.score is None or yardstick is None:
            return self
        if yardstick.excludes(self.score, self.allowance):
            reason = (
                f"IMPOSSIBLE RESULT: a feasible {self.score:.10g} is below the lower bound "
                f"{yardstick.lower:.10g}. The problem's assessment or its bound is wrong."
            )
            return dataclasses.replace(self, status="failed", feasible=False, reason=reason)
        beats = not yardstick.proven and yardstick.is_beaten_by(self.score, self.allowance)
        gap, error = yardstick.gap(self.score), yardstick.error(self.score)
        beats = beats and not self.pair.elsewhere  # a record needs a schedule that the store has
        return dataclasses.replace(self, gap=gap, error=error, beats_best_known=beats)

    def _repr_html_(self) -> str:
        return notebook.fields(
            {**self.as_dict(), "gap": None if self.gap is None else percent(self.gap)}
        )

    def as_dict(self) -> dict[str, Any]:
        """The keys of `--json`."""
        pair = self.pair
        own = {name: getattr(self, name) for name in FIGURES if name != "allowance"}
        return {
            "problem": pair.problem,
            "algorithm": pair.algorithm,
            "method": pair.method,
            "params": pair.params,
            "seed": self.seed,
            "budget": pair.budget,
            "status": self.status,
            **own,
            "feedback": self.feedback,
            "gap": self.gap,
            "error": self.error,
            "beats_best_known": self.beats_best_known,
            "reason": self.reason,
        }


def grouped(pairs: Iterable[tuple[K, T]]) -> dict[K, list[T]]:
    """The items of each key, both in the order in which they come."""
    groups: dict[K, list[T]] = {}
    for key, item in pairs:
        groups.setdefault(key, []).append(item)
    return groups
