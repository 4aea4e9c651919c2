"""A result as an entry for MLflow, with its curves at the steps that its budget's runs share."""

import json
import math
from typing import Any

import numpy as np

from workbench.contracts.arrays import Array
from workbench.contracts.bound import Bound
from workbench.counting.history import as_of, common_steps
from workbench.records.runs import FIGURES, Details, Pair, Result
from workbench.records.versions import versions
from workbench.searching.search import goal_of
from workbench.tracking.backends.interface import Entry, Point
from workbench.tracking.credentials import redact
from workbench.tracking.runs.record import fields_of, figures_in, record_tags, slot_of

GAP, ERROR = "gap_percent", "error"
DETAILS_FILE = "details.json"
_OUR_METRICS = {*FIGURES, "gap", GAP, ERROR}


def curves_of(result: Result, details: Details, reference: float | None) -> dict[str, Array]:
    """The figures of the best point after each common step. NaN until that point is feasible.

    A search that stops early keeps its result to the end. The last value is the assessment's own.
    """
    pair, trace = result.pair, details.curve
    goal = goal_of(pair.settings)
    rows = np.searchsorted(trace["evaluations"], common_steps(pair.budget), side="right") - 1
    shown = (rows >= 0) & result.feasible
    if "violation" in trace:
        shown &= trace["violation"][rows] <= pair.settings.tolerance
    curves = {}
    for name in goal.curves:
        if name in trace and (last := getattr(result, name)) is not None:
            curves[name] = np.where(shown, trace[name][rows], np.nan)
            curves[name][shown & (rows == rows[-1])] = curves[name][-1] = last
    if reference is not None and result.feasible and goal.measure in curves:
        scores = goal.sign * curves[goal.measure]
        if result.error is None:
            curves[GAP] = in_percent(Bound(None, reference).gap(scores))  # type: ignore[arg-type]
        else:
            curves[ERROR] = scores - reference
    return curves


def in_percent(gap: Array | float) -> Array:
    """Rounded, since MLflow's narrow columns would show 2.6875e-09 as 2.6875..."""
    return np.round(100 * np.asarray(gap), 6) + 0.0


def points_of(curves: dict[str, Array], budget: int) -> list[Point]:
    steps = common_steps(budget)
    return [
        (name, value, step)
        for name, curve in curves.items()
        for value, step in zip(curve.tolist(), steps, strict=True)
        if math.isfinite(value)
    ]


def entry_of(result: Result, experiment: str, reference: float | None) -> Entry:
    pair, fields = result.pair, fields_of(result)
    ours = {"problem": pair.problem, "algorithm": pair.algorithm, "method": pair.method}
    params = {**ours, "seed": result.seed, "budget": pair.budget, **vars(pair.settings)}
    params["objectives"] = ",".join(pair.settings.objectives) or "default"
    params |= {"feedback": fields["feedback"]} if "feedback" in fields else {}
    entry = Entry(
        experiment,
        name=f"{pair.algorithm} on {pair.problem}, seed {result.seed}",
        slot=slot_of(pair, result.seed),
        status="FINISHED" if result.status == "finished" else "FAILED",
        params=with_parameters(params, pair),
        seconds=result.seconds or 0.0,
    )
    entry.tags = {
        **ours,
        **{name: fields[name] for name in ("feedback", "reason") if name in fields},
        "feasible": str(result.feasible).lower(),
        "outdated": "false",
        **({"elsewhere": "true"} if pair.elsewhere else {}),
        **{f"version.{package}": version for package, version in versions().items()},
        **record_tags(entry.slot, entry.receipt, entry.status, fields, reference),
    }
    if result.reason:
        entry.files["traceback.txt"] = redact(result.traceback or result.reason)
    if details := result.details:
        entry.files |= {"schedule.csv": details.schedule.to_csv(), **details.files}
        entry.files[DETAILS_FILE] = json.dumps(details.to_json(), separators=(",", ":"))
        entry.metrics = curve_points(result, details, reference)
    drawn = {name for name, _, _ in entry.metrics}
    figures = figures_in(fields) | ({} if result.gap is None else {"gap": result.gap})
    if pair.elsewhere:  # it has no curve that would give these
        distances = {GAP: result.gap and in_percent(result.gap), ERROR: result.error}
        figures |= {name: float(value) for name, value in distances.items() if value is not None}
    # At step 0, MLflow charts a figure as a bar and not as a curve of one point.
    entry.metrics += [(name, value, 0) for name, value in figures.items() if name not in drawn]
    return entry


def with_parameters(ours: dict[str, Any], pair: Pair) -> dict[str, str]:
    """Add the algorithm's parameters. A name that is taken gets a prefix."""
    own = {f"param_{k}" if k in ours else k: value for k, value in pair.params.items()}
    return {name: str(value) for name, value in (ours | own).items()}


def curve_points(result: Result, details: Details, reference: float | None) -> list[Point]:
    """With the trace's other columns, such as those of `task.log`."""
    pair, curves = result.pair, curves_of(result, details, reference)
    for name, column in details.curve.items():
        if name not in ("evaluations", "violation", *goal_of(pair.settings).curves):
            key = f"log_{name}" if name in _OUR_METRICS else name
            curves[key] = as_of(details.curve["evaluations"], column, common_steps(pair.budget))
    return points_of(curves, pair.budget)
