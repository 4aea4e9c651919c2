"""What a stored study found, without its algorithm, its problems or any run."""

import dataclasses
import itertools
import math
from typing import Any

import pydantic

from workbench import __version__
from workbench.contracts.bound import Bound
from workbench.contracts.errors import InputError
from workbench.contracts.parameters import Parameter
from workbench.contracts.settings import Settings
from workbench.records.runs import Pair, Result
from workbench.tracking import StoreFolder, Tracker
from workbench.tuning.outcome import Finalist, TuningResult
from workbench.tuning.sampling import importance
from workbench.tuning.scoring import Scale
from workbench.tuning.space import is_inside, plain_values
from workbench.tuning.storage import StoredStudy
from workbench.tuning.tracked_study import experiment_name
from workbench.tuning.validation import PairedRuns, Validation, compared

#: For a study that has no validation: a suite's own, or one that was interrupted.
NOT_VALIDATED = Validation(math.nan, math.nan, 1.0, 0.5, 0, [])


def keep_result(stored: StoredStudy, result: TuningResult) -> None:
    """Keep what the trials alone do not tell."""
    record = {
        "trials": len(result.trials),
        "best": result.best.number,
        "fixed": plain_values(result.fixed),
        "typed_name": result.typed_name,
        "notices": result.notices,
        "finalists": [dataclasses.asdict(one) for one in result.finalists],
        "validation": dataclasses.asdict(result.validation),
        "held_out": dataclasses.asdict(result.held_out) if result.held_out else None,
    }
    if stored.recall("result") != record:
        stored.keep("result", record)


def keep_as_stored(stored: StoredStudy) -> None:
    """Before this release first changes a study of another, keep what that one found."""
    if stored.recall("release") != __version__:
        if any(trial.state == "complete" for trial in stored.trials()):
            stored.keep("as stored", _record(stored))
        stored.keep("release", __version__)


def _record(stored: StoredStudy) -> dict[str, Any]:
    """What `keep_result` kept, or what the trials tell if the study has grown since."""
    trials, record = stored.trials(), stored.recall("result") or {}
    if record.get("trials") != len(trials):
        complete, space = [one for one in trials if one.state == "complete"], _space(stored)
        inside = [trial for trial in complete if is_inside(space, trial.params)] or complete
        record = {"trials": len(trials), "best": min(inside, key=lambda t: t.score or 0.0).number}
    if not ("validation" in record or stored.recall("races")) and (found := _of_format_1(stored)):
        record = record | {"validation": dataclasses.asdict(found)}
    return record


def recall_result(stored: StoredStudy, as_stored: bool = False) -> TuningResult:
    name, definition, trials = stored.name, stored.recall("definition"), stored.trials()
    if not (definition and any(trial.state == "complete" for trial in trials)):
        raise InputError(f"the study {name!r} has no complete trial; run `workbench tune` again")
    record = (as_stored and stored.recall("as stored")) or _record(stored)
    trials, space = trials[: record["trials"]], _space(stored)
    settings = Settings(**definition["settings"][0])
    validation_from = pydantic.TypeAdapter(Validation | None).validate_python
    return TuningResult(
        *(name, definition["algorithm"], definition["problems"], definition["budget"][0]),
        *(definition["seeds"], settings, space),
        fixed=record.get("fixed", _untuned(definition)),
        trials=trials,
        best=trials[record["best"]],
        importance=importance(space, trials),
        validation=validation_from(record.get("validation")) or NOT_VALIDATED,
        held_out=validation_from(record.get("held_out")),
        reused=len(trials),
        finalists=[Finalist(**one) for one in record.get("finalists", ())],
        notices=record.get("notices", []),
        typed_name=record.get("typed_name"),
    )


def _space(stored: StoredStudy) -> list[Parameter]:
    defaults = stored.trials()[0].params
    return [
        Parameter(name, object, defaults[name], choices=tuple(span["choices"]))
        if span["choices"]
        else Parameter(name, type(span["low"]), defaults[name], **span)
        for name, span in stored.ranges().items()
    ]


def _untuned(definition: dict[str, Any]) -> dict[str, Any]:
    """The definition has them as text, in which a suite may give them too."""
    return {
        name: Parameter(name, float, None).parse(text)
        for name, text in definition["parameters"].items()
        if name not in definition["search space"] and text != "None"
    }


def _of_format_1(stored: StoredStudy) -> Validation | None:
    """Format 1 kept the validation runs in order, without saying whose they are.

    Each problem's defaults came first, then its tuned runs, then those of a later extension. The
    study's parent run in MLflow has the mean scores, which show which reading is right.
    """
    definition, scales = stored.recall("definition"), [Scale(*s) for s in stored.recall("scales")]
    method, settings = definition["algorithm"], Settings(**definition["settings"][0])
    pairs = [Pair(name, method, method, {}, 0, settings, "", "") for name in definition["problems"]]
    kept, count = stored.recall_all("validation "), len(scales)
    firsts = [kept[: 2 * count : 2], kept[:count]]
    laters = [kept[1 : 2 * count : 2], *(kept[at : at + count] for at in range(len(kept)))]
    means = _tracked_means(stored.folder, stored.name) if stored.folder else []
    for default, tuned in itertools.product(firsts, laters):
        samples = list(map(_sample, pairs, default, tuned, scales))
        if len(samples) == count and all(old for old, _, _ in samples):
            found = compared(samples)
            is_plain = len(kept) == 2 * count and len(stored.trials()) > 1
            if all(map(math.isclose, (found.default, found.tuned), means)) if means else is_plain:
                return found
    return None


def _sample(pair: Pair, old: dict[str, Any], new: dict[str, Any], scale: Scale) -> PairedRuns:
    reference = None if scale.centred else Bound(None, scale.origin)
    seeds = sorted(old.keys() & new.keys())
    default, tuned = (
        [Result(pair, int(seed), "finished", **side[seed]).judged(reference) for seed in seeds]
        for side in (old, new)
    )
    return default, tuned, scale


def _tracked_means(folder: StoreFolder, study: str) -> list[float]:
    tracker = Tracker(folder, writing=False)
    experiment = tracker.find(experiment_name(study))
    for row in tracker.runs([experiment] if experiment else [], {}):
        if "validation_tuned" in row.metrics:
            return [row.metrics["validation_default"], row.metrics["validation_tuned"]]
    return []
