"""A run's checked record: its result, in tags that carry a checksum.

Anyone can log a metric to a run, so a result is never read from metrics that have a record.
"""

import dataclasses
import hashlib
import json
import math
import re
import sys
from collections.abc import Iterable
from typing import Any, NamedTuple

from workbench.records.manifest import Manifest
from workbench.records.runs import FIGURES, Details, Pair, Result, Status
from workbench.records.versions import WORKBENCH, is_later
from workbench.tracking.backends.interface import RECEIPT_TAG, SLOT_TAG, Row
from workbench.tracking.backends.limits import MAX_TEXT
from workbench.tracking.credentials import redact

PAIR_TAG, RECORD_TAG = "workbench.pair", "workbench.record"
#: The fields of a result that its slot, its artifacts or the reference cost give.
_DERIVED = ("pair", "seed", "status", "gap", "error", "beats_best_known", "traceback", "details")
_FIELDS = tuple(
    one.name for one in dataclasses.fields(Result) if one.name not in (*_DERIVED, "at_breakpoint")
)
_SLOT = re.compile(r"([0-9a-f]+)/(\d+)/([0-9a-f]+)")


def slot_of(pair: Pair, seed: int) -> str:
    """The computation, its seed, and the labels that it goes by."""
    return f"{pair.key}/{seed}/{pair.labels_key}"


class StoredRun(NamedTuple):
    """What is remembered of a run in MLflow or in the outbox. It is kept small."""

    #: Empty while the run waits in the outbox.
    run_id: str
    artifact_uri: str
    status: str
    #: Empty for a run that a user added, or whose record cannot be trusted.
    slot: str = ""
    receipt: str = ""
    #: Its tag: "false", "true", or "earlier" if only an earlier release's suite asks for it.
    outdated: str = "false"
    #: The version of the workbench that stored it.
    release: str = ""
    #: The result's fields, in the order of `_FIELDS`. Empty for a run that is no search.
    values: tuple[Any, ...] = ()
    #: The reference cost that its curve of the gap was drawn against.
    reference: float | None = None
    has_record: bool = False
    #: Whether it was changed in MLflow.
    is_corrupt: bool = False

    @classmethod
    def of(cls, row: Row) -> "StoredRun":
        tags = row.tags
        slot, receipt = tags.get(SLOT_TAG, ""), tags.get(RECEIPT_TAG, "")
        place = (row.run_id, row.artifact_uri, row.status)
        if not (RECORD_TAG in tags or PAIR_TAG in tags or _SLOT.fullmatch(slot)):
            return cls(*place, slot, receipt)
        record = _checked(tags) if RECORD_TAG in tags else _from_metrics(row)
        has_ended = row.status in ("FINISHED", "FAILED")
        if record is None or (has_ended and record["status"] != row.status):
            return cls(*place, is_corrupt=True)
        differs = has_ended and any(row.metrics.get(k) != v for k, v in figures_in(record).items())
        values = tuple(_shared(record.get(name)) for name in _FIELDS)
        return cls(
            *(*place, slot, receipt),
            outdated=sys.intern(tags.get("outdated", "false")),
            release=sys.intern(tags.get(f"version.{WORKBENCH}", "")),
            values=values,
            reference=record.get("reference"),
            has_record=RECORD_TAG in tags,
            is_corrupt=differs,
        )

    @property
    def is_finished(self) -> bool:
        return self.status == "FINISHED"

    @property
    def key(self) -> str:
        """That of its pair."""
        return self.slot.split("/")[0]

    @property
    def seed(self) -> int:
        return int(self.slot.split("/")[1])

    @property
    def identity(self) -> str:
        """That of its pair."""
        return "/".join(self.slot.split("/")[::2])

    def standing(self, current: Manifest | None, earlier: Iterable[Manifest]) -> str:
        """What its tag `outdated` should be."""
        if not self.values or (current and self.identity in current.by_identity):
            return "false"
        return "earlier" if any(map(self.was_run_for, earlier)) else "true"

    def was_run_for(self, suite: Manifest) -> bool:
        return self.identity in suite.by_identity and not is_later(self.release, suite.release)

    @property
    def fields(self) -> dict[str, Any]:
        return {
            k: value for k, value in zip(_FIELDS, self.values, strict=True) if value is not None
        }

    def result(self, pair: Pair, seed: int, details: Details | None = None) -> Result:
        status: Status = "finished" if self.is_finished else "failed"
        return Result(pair, seed, status, **self.fields, details=details)


def fields_of(result: Result) -> dict[str, Any]:
    fields = {name: getattr(result, name) for name in _FIELDS}
    fields["reason"] = result.reason and redact(result.reason)[:MAX_TEXT]
    return {name: value for name, value in fields.items() if value is not None}


def figures_in(fields: dict[str, Any]) -> dict[str, float]:
    """The fields that are also metrics."""
    figures = {name: float(fields[name]) for name in FIGURES if fields.get(name) is not None}
    return {name: value for name, value in figures.items() if math.isfinite(value)}


def record_tags(
    slot: str, receipt: str, status: str, fields: dict[str, Any], reference: float | None
) -> dict[str, str]:
    record = {**fields, "status": status, "reference": reference}
    text = json.dumps(record, separators=(",", ":"), default=lambda scalar: scalar.item())
    pair = slot.partition("/")[0]
    checked = f"{_checksum(pair, slot, receipt, text)}{text}"
    parts = [checked[start : start + MAX_TEXT] for start in range(0, len(checked), MAX_TEXT)]
    return {PAIR_TAG: pair} | {_part_tag(number): part for number, part in enumerate(parts)}


def _part_tag(number: int) -> str:
    return f"{RECORD_TAG}.{number}" if number else RECORD_TAG


def _checksum(*parts: str) -> str:
    return hashlib.sha256("\n".join(parts).encode(errors="replace")).hexdigest()[:16]


def _checked(tags: dict[str, str]) -> dict[str, Any] | None:
    identity = [tags.get(tag, "") for tag in (PAIR_TAG, SLOT_TAG, RECEIPT_TAG)]
    checked, number = "", 0
    while part := tags.get(_part_tag(number)):
        checked, number = checked + part, number + 1
        if checked[:16] == _checksum(*identity, checked[16:]):
            return dict(json.loads(checked[16:]))
    return None


def _from_metrics(row: Row) -> dict[str, Any] | None:
    """Format 1 kept a result in metrics, and logged them all at one moment."""
    slot = _SLOT.fullmatch(row.tags.get(SLOT_TAG, ""))
    moments = {at for name, at in (row.logged_at or {}).items() if name in FIGURES}
    if slot is None or slot[1] != row.tags.get(PAIR_TAG) or len(moments) > 1:
        return None
    if row.status == "FINISHED" and "objective" not in row.metrics:
        return None
    record: dict[str, Any] = {name: row.metrics.get(name) for name in FIGURES}
    record["evaluations"] = int(record["evaluations"] or 0)
    record["feasible"] = bool(record["feasible"])
    return record | {"status": row.status, "reason": row.tags.get("reason")}


def _shared(value: Any) -> Any:
    """The runs of a pair mostly have the same texts."""
    if isinstance(value, list):
        return tuple(map(_shared, value))
    return sys.intern(value) if isinstance(value, str) else value
