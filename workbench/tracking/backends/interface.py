"""What passes between the store and MLflow, through `Client` or through `Tables`."""

import dataclasses
import time
import uuid
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

from workbench.tracking.backends.limits import as_key, as_name, as_text
from workbench.tracking.folder import StoreError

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


class StoreUnreachable(StoreError):
    """A tracking server or its database does not answer now."""


class Refused(StoreError):
    """MLflow does not accept this data, and never will."""


class Experiment(NamedTuple):
    id: str
    name: str
    location: str
    deleted: bool
    tags: dict[str, str]

    def deleted_meanwhile(self) -> StoreError:
        return StoreError(
            f"the experiment {self.name!r} was deleted in MLflow while this command ran. "
            "Run the same command again to compute the deleted runs"
        )


class Write(NamedTuple):
    entry: Entry
    #: The run to complete, if an earlier write began it.
    begun: str | None = None
    parent: str | None = None

    @property
    def tags(self) -> dict[str, str]:
        return self.entry.all_tags | ({"mlflow.parentRunId": self.parent} if self.parent else {})


class Amendment(NamedTuple):
    """Tags and curves for a run that MLflow has."""

    run_id: str
    tags: dict[str, str]
    points: Sequence[Point] = ()
    #: The metrics that the run is known to have.
    logged: Collection[str] = ()
