"""The result of a search, as an entry for MLflow."""

import json

from workbench.records.runs import FIGURES, Details, Result
from workbench.records.versions import versions
from workbench.tracking.addresses import redact
from workbench.tracking.curves import ERROR, GAP, curves_of, logged_curves, points_of
from workbench.tracking.entries import Entry, Point
from workbench.tracking.record import fields_of, figures_in, record_tags, slot_of

DETAILS_FILE = "details.json"
_OUR_METRICS = {*FIGURES, "gap", GAP, ERROR}


def entry_of(result: Result, experiment: str, reference: float | None) -> Entry:
    pair, fields = result.pair, fields_of(result)
    ours = {"problem": pair.problem, "algorithm": pair.algorithm, "method": pair.method}
    params = {**ours, "seed": result.seed, "budget": pair.budget, **vars(pair.settings)}
    params |= {"feedback": fields["feedback"]} if "feedback" in fields else {}
    params |= {f"param_{k}" if k in params else k: value for k, value in pair.params.items()}
    entry = Entry(
        experiment,
        name=f"{pair.algorithm} on {pair.problem}, seed {result.seed}",
        slot=slot_of(pair, result.seed),
        status="FINISHED" if result.status == "finished" else "FAILED",
        params={key: str(value) for key, value in params.items()},
        seconds=result.seconds or 0.0,
    )
    entry.tags = {
        **ours,
        **{name: fields[name] for name in ("feedback", "reason") if name in fields},
        "feasible": str(result.feasible).lower(),
        "outdated": "false",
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
    # At step 0, MLflow charts a figure as a bar and not as a curve of one point.
    entry.metrics += [(name, value, 0) for name, value in figures.items() if name not in drawn]
    return entry


def curve_points(result: Result, details: Details, reference: float | None) -> list[Point]:
    curves = curves_of(result, details, reference)
    for name, curve in logged_curves(result, details).items():
        curves[f"log_{name}" if name in _OUR_METRICS else name] = curve
    return points_of(curves, result.pair.budget)
