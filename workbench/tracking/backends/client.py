"""The path through MLflow's public client: for a server, and for a schema that we do not know."""

import contextlib
import re
import tempfile
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any, TypeVar

from workbench.tracking.backends.quiet import silence_mlflow  # isort: split

from mlflow.artifacts import download_artifacts
from mlflow.entities import Metric, Param, RunTag, ViewType
from mlflow.exceptions import MlflowException
from mlflow.tracking import MlflowClient

from workbench.tracking.backends.artifacts import Unwritable, local_path, write_files
from workbench.tracking.backends.interface import Amendment, Experiment, Row, Write

_PAGE = 1_000
#: Requests that a server has in hand at once.
_OVERLAP = 8
_Item = TypeVar("_Item")
_Answer = TypeVar("_Answer")


class Client:
    def __init__(self, address: str) -> None:
        silence_mlflow()
        self._client = MlflowClient(address)
        silence_mlflow()  # alembic sets the levels anew
        self._overlap = 1 if address.startswith(("sqlite", "file")) else _OVERLAP

    def experiments(self) -> list[Experiment]:
        """All of them, the deleted ones too."""
        return [
            Experiment(
                *(one.experiment_id, one.name, one.artifact_location or ""),
                *(one.lifecycle_stage == "deleted", one.tags),
            )
            for one in _paged(self._client.search_experiments, view_type=ViewType.ALL)
        ][::-1]

    def create_experiment(self, name: str, location: str | None, tags: dict[str, str]) -> None:
        """Does nothing if the name is taken."""
        try:
            self._client.create_experiment(name, location, tags)
        except MlflowException as error:
            if error.error_code != "RESOURCE_ALREADY_EXISTS":
                raise

    def rename_deleted_experiment(self, experiment: str, name: str) -> None:
        self._client.restore_experiment(experiment)  # only an active one can be renamed
        try:
            self._client.rename_experiment(experiment, name)
        finally:
            self._client.delete_experiment(experiment)

    def tag_experiment(self, experiment: str, tags: dict[str, str]) -> None:
        for key, value in tags.items():
            self._client.set_experiment_tag(experiment, key, value)

    def erase_experiment(self, experiment: str) -> None:
        if experiment != "0" and not self._is_deleted(experiment):
            self._client.delete_experiment(experiment)

    def runs(
        self, experiments: Sequence[str], tags: dict[str, str], deleted: bool = False
    ) -> Iterator[Row]:
        """The runs that have these tags, oldest first."""
        if not all(re.fullmatch(r"[\w/-]+", value) for value in tags.values()):
            raise ValueError(f"only digests may go into a query: {tags}")
        query = {
            "filter_string": " and ".join(f"tags.`{k}` = '{value}'" for k, value in tags.items()),
            "run_view_type": ViewType.DELETED_ONLY if deleted else ViewType.ACTIVE_ONLY,
            "order_by": ["attributes.start_time ASC"],
        }
        for start in range(0, len(experiments), 100):
            ids = list(experiments[start : start + 100])
            for run in _paged(self._client.search_runs, experiment_ids=ids, **query):
                info, data = run.info, run.data
                yield Row(info.run_id, info.artifact_uri, info.status, data.tags, data.metrics)

    def last_used(self, experiments: Sequence[str]) -> str | None:
        """The one of these whose run ended last."""
        order = ["attributes.end_time DESC"]
        found = self._client.search_runs(list(experiments), max_results=1, order_by=order)
        return found[0].info.experiment_id if found else None

    def param_names(self, run: str) -> list[str]:
        return sorted(self._client.get_run(run).data.params)

    def write(self, experiment: Experiment, writes: Sequence[Write]) -> list[Row]:
        """A run that is cut short does not have its entry's status."""
        try:
            return self._each(lambda write: self._write(experiment, write), writes)
        except MlflowException as error:
            if error.error_code == "INVALID_PARAMETER_VALUE" and self._is_deleted(experiment.id):
                raise experiment.deleted_meanwhile() from None
            raise

    def _write(self, experiment: Experiment, write: Write) -> Row:
        """Only the last call makes the run count."""
        client, entry = self._client, write.entry
        if write.begun:
            run = client.get_run(write.begun).info
        else:
            run = client.create_run(experiment.id, entry.started, write.tags, entry.name).info
        metrics = [Metric(key, value, entry.ended, step) for key, value, step in entry.metrics]
        params = [Param(*param) for param in entry.params.items()]
        tags = [RunTag(*tag) for tag in write.tags.items()] if write.begun else []
        try:
            self._upload(run.run_id, run.artifact_uri, entry.files)
            client.log_batch(run.run_id, metrics, params, tags, synchronous=True)
        except (Unwritable, MlflowException) as error:
            if isinstance(error, Unwritable) or error.get_http_status_code() < 500:
                with contextlib.suppress(MlflowException):  # else it stays RUNNING for ever
                    client.delete_run(run.run_id)
            raise
        client.set_terminated(run.run_id, entry.status, entry.ended)
        return entry.as_row(run.run_id, run.artifact_uri)

    def amend(self, amendments: Sequence[Amendment]) -> None:
        """The client cannot remove a point, so a curve that the run already has stays."""

        def add(one: Amendment) -> None:
            new = [
                Metric(key, value, 0, at) for key, value, at in one.points if key not in one.logged
            ]
            tags = [RunTag(*tag) for tag in one.tags.items()]
            self._client.log_batch(one.run_id, new, [], tags, synchronous=True)

        self._each(add, amendments)

    def delete(self, runs: Sequence[str]) -> None:
        """As MLflow's UI deletes: the runs can be restored."""
        self._each(self._client.delete_run, runs)

    def erase(self, runs: Sequence[str]) -> None:
        """Only `Tables` can do this for good."""
        self.delete(runs)

    def download(self, run: str, uri: str, name: str) -> str | None:
        """None if there is no such artifact. Asking by the run's id would triple the requests."""
        server = self._client.tracking_uri
        with tempfile.TemporaryDirectory() as scratch:
            try:
                path = download_artifacts(f"{uri}/{name}", dst_path=scratch, tracking_uri=server)
            except MlflowException:
                if name in [file.path for file in self._client.list_artifacts(run)]:
                    raise
                return None
            return Path(path).read_text(encoding="utf-8")

    def _upload(self, run: str, uri: str, files: dict[str, str]) -> None:
        if home := local_path(uri):
            write_files(home, files)
        elif files:
            with tempfile.TemporaryDirectory() as scratch:
                write_files(Path(scratch), files)
                self._client.log_artifacts(run, scratch)

    def _is_deleted(self, experiment: str) -> bool:
        return bool(self._client.get_experiment(experiment).lifecycle_stage == "deleted")

    def _each(self, call: Callable[[_Item], _Answer], items: Sequence[_Item]) -> list[_Answer]:
        with ThreadPoolExecutor(self._overlap) as pool:
            return list(pool.map(call, items))


def _paged(search: Callable[..., Any], **query: Any) -> Iterator[Any]:
    token = None
    while True:
        page = search(**query, max_results=_PAGE, page_token=token)
        yield from page
        if not (token := page.token):
            return
