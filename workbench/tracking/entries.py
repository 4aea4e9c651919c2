"""A run as MLflow holds it, and the translation to and from a result."""

import json
import math
import time
import uuid
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from workbench.records.runs import FIGURES, Details, Pair, Result
from workbench.searching.search import goal_of
from workbench.tracking.addresses import redact

#: MLflow's cost is per point. The whole curve is in the run's details.
CURVE_POINTS = 30
DETAILS_FILE = "details.json"
_MAX_TEXT = 4_000


@dataclass
class Entry:
    """All that is sent to MLflow for one run, as plain data that can wait on disk."""

    experiment: str
    name: str
    #: A run's place in its experiment. A slot holds one run.
    slot: str
    status: str
    params: dict[str, str] = field(default_factory=dict)
    tags: dict[str, str] = field(default_factory=dict)
    #: Name, value and step.
    metrics: list[tuple[str, float, int]] = field(default_factory=list)
    files: dict[str, str] = field(default_factory=dict)
    #: The slot of the run that this is a child of.
    parent: str | None = None
    seconds: float = 0.0
    ended: int = field(default_factory=lambda: int(time.time() * 1000))
    #: Lets a delivery that was cut short find the run that it began.
    receipt: str = field(default_factory=lambda: uuid.uuid4().hex)


class Stored(NamedTuple):
    """What is remembered of a run in MLflow or in the outbox. It is kept small."""

    #: None while the run waits in the outbox.
    run_id: str | None
    artifact_uri: str | None
    status: str
    figures: tuple[float | None, ...]
    reason: str | None
    outdated: bool

    @classmethod
    def of(
        cls, status: str, metrics: dict[str, float], tags: dict[str, str], run: Any = None
    ) -> "Stored":
        run_id, artifact_uri = (run.run_id, run.artifact_uri) if run else (None, None)
        figures = tuple(metrics.get(name) for name in FIGURES)
        outdated = tags.get("outdated") == "true"
        return cls(run_id, artifact_uri, status, figures, tags.get("reason"), outdated)

    @classmethod
    def of_entry(cls, entry: Entry, run: Any = None) -> "Stored":
        last = {name: value for name, value, _ in entry.metrics}
        return cls.of(entry.status, last, entry.tags, run)

    def result(self, pair: Pair, seed: int, details: Details | None = None) -> Result:
        known: dict[str, Any] = {
            name: value
            for name, value in zip(FIGURES, self.figures, strict=True)
            if value is not None
        }
        known["evaluations"] = int(known.get("evaluations", 0))
        known["feasible"] = bool(known.get("feasible"))
        if self.status == "FINISHED":
            return Result(pair, seed, "finished", **known, details=details)
        return Result(pair, seed, "failed", **known, reason=self.reason)


def slot_of(pair: Pair, seed: int) -> str:
    """The computation, its seed, and the labels that it goes by."""
    return f"{pair.key}/{seed}/{pair.labels_key}"


def seed_in(slot: str) -> int:
    return int(slot.split("/")[1])


def entry_of(result: Result, experiment: str, versions: dict[str, str]) -> Entry:
    pair = result.pair
    ours = {"problem": pair.problem, "algorithm": pair.algorithm, "method": pair.method}
    params = {**ours, "seed": result.seed, "budget": pair.budget, **vars(pair.settings)}
    params |= {f"param_{k}" if k in params else k: value for k, value in pair.params.items()}
    tags = {
        **ours,
        "feasible": str(result.feasible).lower(),
        "outdated": "false",
        "workbench.pair": pair.key,
        **{f"version.{package}": version for package, version in versions.items()},
    }
    files = {}
    if result.reason:
        tags["reason"] = redact(result.reason)
        files["traceback.txt"] = redact(result.traceback or result.reason)
    if details := result.details:
        files |= {"schedule.csv": details.schedule.to_csv(), **details.files}
        files[DETAILS_FILE] = json.dumps(details.to_json(), separators=(",", ":"))
    return Entry(
        experiment,
        name=f"{pair.algorithm} on {pair.problem}, seed {result.seed}",
        slot=slot_of(pair, result.seed),
        status="FINISHED" if result.status == "finished" else "FAILED",
        params=as_text(params),
        tags=as_text(tags),
        metrics=[*_curves(result), *_final_metrics(result)],
        files=files,
        seconds=result.seconds or 0.0,
    )


def as_text(values: dict[str, Any]) -> dict[str, str]:
    """One value that MLflow or its database refuses would lose the whole run."""
    return {
        key: str(value)[:_MAX_TEXT].replace("\0", "").encode(errors="replace").decode()
        for key, value in values.items()
    }


def _final_metrics(result: Result) -> list[tuple[str, float, int]]:
    figures = {name: getattr(result, name) for name in (*FIGURES, "gap")}
    return [
        (name, float(value), result.evaluations)
        for name, value in figures.items()
        if value is not None and math.isfinite(value)
    ]


def _curves(result: Result) -> list[tuple[str, float, int]]:
    """Feasible points before the last evaluation. The last point is the assessment's own."""
    if result.details is None:
        return []
    curve = result.details.curve
    steps = curve["evaluations"]
    shown = steps < result.evaluations
    if "violation" in curve and result.feasible:
        shown &= curve["violation"] <= result.pair.settings.tolerance
    rows = np.flatnonzero(shown)
    if len(rows) > CURVE_POINTS:
        rows = rows[np.linspace(0, len(rows) - 1, CURVE_POINTS).round().astype(int)]
    return [
        (name, float(curve[name][row]), int(steps[row]))
        for name in goal_of(result.pair.settings).curves
        if name in curve and getattr(result, name) is not None
        for row in rows
        if math.isfinite(curve[name][row])
    ]
