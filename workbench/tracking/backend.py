"""What the store asks of MLflow. `Tables` answers in SQL, and `Client` through MLflow's client."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple, Protocol

from workbench.tracking.entries import Entry, Point, Row
from workbench.tracking.folder import StoreError


class Away(StoreError):
    """A tracking server or its database does not answer now."""


class Refused(StoreError):
    """MLflow does not accept this data, and never will."""


class Experiment(NamedTuple):
    id: str
    name: str
    location: str
    deleted: bool
    tags: dict[str, str]


class Write(NamedTuple):
    entry: Entry
    #: The run to complete, if an earlier write began it.
    begun: str | None = None
    parent: str | None = None

    @property
    def tags(self) -> dict[str, str]:
        return self.entry.all_tags | ({"mlflow.parentRunId": self.parent} if self.parent else {})


class Backend(Protocol):
    def experiments(self) -> list[Experiment]:
        """All of them, the deleted ones too."""

    def create_experiment(self, name: str, location: str | None, tags: dict[str, str]) -> None:
        """Does nothing if the name is taken."""

    def rename_deleted_experiment(self, experiment: str, name: str) -> None: ...

    def tag_experiment(self, experiment: str, tags: dict[str, str]) -> None: ...

    def erase_experiment(self, experiment: str) -> None: ...

    def runs(
        self, experiments: Sequence[str], tags: dict[str, str], deleted: bool = False
    ) -> Iterator[Row]:
        """The runs that have these tags, oldest first."""

    def last_used(self, experiments: Sequence[str]) -> str | None:
        """The one of these whose run ended last."""

    def param_names(self, run: str) -> list[str]: ...

    def write(self, experiment: Experiment, writes: Sequence[Write]) -> list[Row]:
        """A run that is cut short does not have its entry's status."""

    def redraw(self, runs: Sequence[tuple[Row, list[Point], dict[str, str]]]) -> None:
        """Give finished runs these curves and tags."""

    def tag(self, runs: Sequence[str], key: str, value: str) -> None: ...

    def delete(self, runs: Sequence[str]) -> None:
        """As MLflow's UI deletes: the runs can be restored."""

    def erase(self, runs: Sequence[str]) -> None:
        """For good, where that can be done."""

    def download(self, run: str, name: str) -> str | None:
        """An artifact that is not a plain file. None if there is no such artifact."""


def deleted_meanwhile(experiment: Experiment) -> StoreError:
    return StoreError(
        f"the experiment {experiment.name!r} was deleted in MLflow while this command ran. "
        "Run the same command again to compute the deleted runs"
    )
