"""Decides whether a stored study may go on, so that trials of different methods never mix."""

import hashlib
import logging
import shlex
import sys
from pathlib import Path
from types import ModuleType
from typing import Any

from workbench import __version__
from workbench.contracts.errors import InputError
from workbench.files.formatting import command_line
from workbench.hashing.code_owners import is_users_own, origin
from workbench.hashing.digest import digest
from workbench.running.reuse import in_one_line, stale_reads
from workbench.tracking import FORMAT
from workbench.tuning.outcome import TuningResult
from workbench.tuning.plan import StudyPlan
from workbench.tuning.recalling import keep_as_stored, recall_result
from workbench.tuning.space import from_stored, holds
from workbench.tuning.storage import StoredStudy

_log = logging.getLogger("workbench")
_CHOSEN_BY_USER = ("algorithm", "problems", "budget", "seeds", "settings")
_OTHER_NUMBERS = (
    "the stored trials are from an earlier release, in which a seed gave other numbers."
)
#: How many trials of another study a new one begins with.
_STARTS = 5


def changed_inputs(stored: StoredStudy, plan: StudyPlan) -> list[str]:
    """In words, the files and variables that the trials read, and that have changed since."""
    return stale_reads(plan.planned[0], stored.recall("reads"), with_unseen=False)


def resume(stored: StoredStudy, plan: StudyPlan) -> None:
    """Record what a new study is, or check that an old one may go on."""
    before, trials = stored.recall("definition"), stored.trials()
    if trials and before is None:
        raise stored.damaged("its definition")
    if any(trial.state != "failed" for trial in trials) and not stored.recall("scales"):
        raise stored.damaged("the scale of its scores")
    if not plan.prune and (pruned := sum(trial.state == "pruned" for trial in trials)):
        why = f"{pruned} of its trials were pruned, and --no-prune asks for complete trials"
        raise _refusal(stored, why, "go on with pruning")
    if before is None:
        stored.keep("format", FORMAT)
    elif _is_of_format_1(stored):
        _adopt(stored, plan, before)
    else:
        _require_same(stored, plan, before)
    keep_as_stored(stored)
    if stored.recall("dependencies") is None:
        stored.keep("dependencies", _dependencies(plan))
        stored.keep("definition", plan.definition())


def finished_in_format_1(stored: StoredStudy, plan: StudyPlan, total: int) -> TuningResult | None:
    """Such a study is only read, since a new validation would have other numbers."""
    if not _is_of_format_1(stored) or total > len(stored.trials()):
        return None
    _require_keys(stored, plan, _CHOSEN_BY_USER)
    _log.warning("%s They and their validation are shown as they ran", _OTHER_NUMBERS)
    return recall_result(stored)


def best_parameters(stored: StoredStudy, plan: StudyPlan) -> tuple[dict[str, Any], ...]:
    """Of the best trials of another study, as far as they fit this one's ranges."""
    complete = [trial for trial in stored.trials() if trial.state == "complete"]
    found = [plan.defaults]
    for trial in sorted(complete, key=lambda trial: trial.score or 0.0):
        shared = [one for one in plan.space if one.name in trial.params]
        old = from_stored(shared, trial.params)
        params = plan.defaults | {p.name: old[p.name] for p in shared if holds(p, old[p.name])}
        if len(found) <= _STARTS and params not in found and plan.accepts(params):
            found.append(params)
    if len(found) == 1:
        _log.warning("no trial of %r fits this study, apart from the defaults", stored.name)
    return tuple(found[1:])


def _dependencies(plan: StudyPlan) -> dict[str, Any]:
    problems = {one.pair.problem: one.inventories["problem"].to_json() for one in plan.planned}
    return {"algorithm": plan.planned[0].inventories["algorithm"].to_json(), "problems": problems}


def _require_same(stored: StoredStudy, plan: StudyPlan, before: dict[str, Any]) -> None:
    now, kept = plan.definition(), stored.recall("dependencies")
    keys = [key for key in before if before[key] != now.get(key)]
    causes = changed_inputs(stored, plan)
    for one in plan.planned:
        then = {"algorithm": kept["algorithm"], "problem": kept["problems"].get(one.pair.problem)}
        for part, known in one.inventories.items():
            if then[part] and any(key.startswith(f"{part} ") for key in keys):
                causes += known.causes(then[part])
    if keys or causes:
        changes = "; ".join(_change(key, before[key], now.get(key)) for key in keys)
        named = in_one_line(causes)
        raise _refusal(stored, f"{changes} ({named})" if keys and causes else changes or named)
    doubts = [doubt for one in plan.planned for doubt in one.doubts]
    if doubts := doubts + stale_reads(plan.planned[0], stored.recall("reads")):
        _log.warning(
            "the stored trials cannot be checked: %s. After a change, use --fresh",
            in_one_line(doubts),
        )


def _refusal(stored: StoredStudy, why: str, remedy: str | None = "undo the change") -> InputError:
    ways = [
        *filter(None, [remedy]),
        *["replace the study with --fresh"] * (stored.recall("release") == __version__),
        "start a new one with --study NAME",
    ]
    return InputError(
        f"the stored study {stored.name!r} cannot go on, since {why}. It is kept as it is. For a "
        f"new study that begins with its best trials, add --start-from {shlex.quote(stored.name)}. "
        f"Other ways: {'; '.join(ways)}"
    )


def _change(key: str, before: Any, now: Any) -> str:
    if key.endswith(("data", "source")):
        return f"its {key} has changed"
    if isinstance(before, dict) and isinstance(now, dict):
        names = [name for name in {**before, **now} if before.get(name) != now.get(name)]
        each = (f"{name} was {before.get(name)}, and is {now.get(name)}" for name in names)
        return f"its {key} changed ({'; '.join(each)})"
    return f"its {key} changed (from {before} to {now})"


def _is_of_format_1(stored: StoredStudy) -> bool:
    return bool(stored.recall("definition")) and stored.recall("dependencies") is None


def _require_keys(stored: StoredStudy, plan: StudyPlan, keys: tuple[str, ...]) -> None:
    before, now = stored.recall("definition"), plan.definition()
    if changes := [_change(key, before[key], now[key]) for key in keys if before[key] != now[key]]:
        raise _refusal(stored, "; ".join(changes))


def _adopt(stored: StoredStudy, plan: StudyPlan, before: dict[str, Any]) -> None:
    """A study of format 1 goes on if its algorithm is a user's file that is unchanged."""
    _require_keys(stored, plan, _CHOSEN_BY_USER)
    if before["algorithm source"] != digest(_as_released(type(plan.planned[0].algorithm))):
        why = "an earlier release stored it, and its algorithm may have changed since"
        raise _refusal(stored, why, f"see it with `{command_line('report', stored.name)}`")
    _require_keys(stored, plan, ("search space", "parameters"))
    _log.warning("%s `workbench report --as-stored` keeps their validation", _OTHER_NUMBERS)
    stored.keep("first definition", before)


def _as_released(cls: type) -> tuple[Any, ...]:
    """What format 1 hashed of a class in a user's file: the bytes of it and of its helpers."""
    if origin(cls.__module__) != "user" or cls.__module__ not in sys.modules:
        return (cls.__qualname__,)
    modules = [sys.modules[cls.__module__]]
    for module in modules:  # it grows with the helpers
        for value in vars(module).values():
            name = str(getattr(value, "__module__", ""))
            home = value if isinstance(value, ModuleType) else sys.modules.get(name)
            if home and home not in modules and is_users_own(home):
                modules.append(home)
    paths = [Path(str(module.__file__)) for module in modules if hasattr(module, "__file__")]
    texts = [path.read_bytes().replace(b"\r\n", b"\n") for path in paths if path.is_file()]
    sources = sorted(hashlib.sha256(text).digest() for text in texts)
    return cls.__qualname__, sources, tuple(map(_as_released, cls.__bases__)), None
