"""A run on its way to MLflow, and a run as MLflow returns it."""

import dataclasses
import time
import uuid
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

from workbench.tracking.limits import as_key, as_name
from workbench.tracking.limits import as_text as as_text

SLOT_TAG, RECEIPT_TAG = "workbench.slot", "workbench.receipt"
#: A metric's name, value and step.
Point: TypeAlias = tuple[str, float, int]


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
    #: The points of each metric are in the order of their steps.
    metrics: list[Point] = field(default_factory=list)
    files: dict[str, str] = field(default_factory=dict)
    #: The slot of the run that this is a child of.
    parent: str | None = None
    seconds: float = 0.0
    ended: int = field(default_factory=lambda: int(time.time() * 1000))
    #: Lets a delivery that was cut short find the run that it began.
    receipt: str = field(default_factory=lambda: uuid.uuid4().hex)
    #: Whether it takes the place of a finished run. Otherwise that run stays.
    replaces: bool = False

    @property
    def started(self) -> int:
        return self.ended - int(self.seconds * 1000)

    @property
    def all_tags(self) -> dict[str, str]:
        return {**self.tags, SLOT_TAG: self.slot, RECEIPT_TAG: self.receipt}

    def within_limits(self) -> "Entry":
        keys = {key: as_key(key) for key in {point[0] for point in self.metrics}}
        return dataclasses.replace(
            self,
            name=as_name(self.name),
            params=as_text(self.params),
            tags=as_text(self.tags),
            metrics=[(keys[key], value, step) for key, value, step in self.metrics],
        )

    def as_row(self, run_id: str = "", artifact_uri: str = "") -> "Row":
        latest = {key: value for key, value, _ in self.metrics}
        return Row(run_id, artifact_uri, self.status, self.all_tags, latest)


class Row(NamedTuple):
    run_id: str
    artifact_uri: str
    status: str
    tags: dict[str, str]
    #: The latest value of each metric.
    metrics: dict[str, float]
    #: When each of those was logged, if that is known.
    logged_at: dict[str, int] | None = None
