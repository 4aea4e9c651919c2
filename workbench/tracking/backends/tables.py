"""The fast path: many runs in one transaction, straight into MLflow's tables.

It needs no import of MLflow. It is used only on the revisions of the schema that are listed here.
"""

import contextlib
import hashlib
import itertools
import time
from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING, Any

from workbench.tracking.backends.artifacts import local_path, write_files
from workbench.tracking.backends.interface import Amendment, Experiment, Point, Row, Write
from workbench.tracking.backends.sql import Database, Transaction, placeholders

if TYPE_CHECKING:
    from workbench.tracking.backends.client import Client

#: Add a revision once tests/tracking/test_backends.py passes on it.
KNOWN_REVISIONS = {"f4a9b2c7d1e6"}
_RUN_COLUMNS = (
    "run_uuid, name, source_type, source_name, entry_point_name, user_id, status, start_time, "
    "end_time, source_version, lifecycle_stage, artifact_uri, experiment_id"
)
_METRIC_COLUMNS = "key, value, step, timestamp, is_nan, run_uuid"
_CHUNK = 500


class Tables:
    """It has the methods of `Client`, with the same meaning."""

    def __init__(self, database: Database, client: Callable[[], "Client"]) -> None:
        self._database = database
        #: For artifacts that are not plain files.
        self._client = client

    def experiments(self) -> list[Experiment]:
        with self._database.reading() as sql:
            rows = sql(
                "SELECT experiment_id, name, artifact_location, lifecycle_stage FROM experiments "
                "WHERE workspace = 'default' ORDER BY experiment_id"
            )
            tags = _grouped(sql("SELECT experiment_id, key, value FROM experiment_tags"))
        return [
            Experiment(str(id_), name, location or "", stage == "deleted", tags.get(id_, {}))
            for id_, name, location, stage in rows
        ]

    def create_experiment(self, name: str, location: str | None, tags: dict[str, str]) -> None:
        columns = "name, artifact_location, lifecycle_stage, creation_time, last_update_time"
        with self._database.writing() as sql:
            if sql.insert("experiments", columns, [(name, location, "active", _now(), _now())]):
                query = "SELECT experiment_id FROM experiments WHERE workspace = ? AND name = ?"
                _tag_experiment(sql, sql(query, "default", name)[0][0], tags)

    def rename_deleted_experiment(self, experiment: str, name: str) -> None:
        with self._database.writing() as sql:
            sql("UPDATE experiments SET name = ? WHERE experiment_id = ?", name, int(experiment))

    def tag_experiment(self, experiment: str, tags: dict[str, str]) -> None:
        with self._database.writing() as sql:
            _tag_experiment(sql, int(experiment), tags)

    def erase_experiment(self, experiment: str) -> None:
        """It stays if anything else refers to it. MLflow needs the experiment 0."""
        with contextlib.suppress(self._database.conflict), self._database.writing() as sql:
            sql("DELETE FROM experiment_tags WHERE experiment_id = ?", int(experiment))
            if experiment != "0":
                sql("DELETE FROM experiments WHERE experiment_id = ?", int(experiment))

    def runs(
        self, experiments: Sequence[str], tags: dict[str, str], deleted: bool = False
    ) -> Iterator[Row]:
        ids = ", ".join(str(int(one)) for one in experiments)
        tagged = " AND run_uuid IN (SELECT run_uuid FROM tags WHERE key = ? AND value = ?)"
        with self._database.reading() as sql:
            found = sql(
                f"SELECT run_uuid, artifact_uri, status FROM runs WHERE experiment_id IN ({ids}) "
                f"AND lifecycle_stage = ?{tagged * len(tags)} ORDER BY start_time",
                "deleted" if deleted else "active",
                *itertools.chain(*tags.items()),
            )
            for chunk in _chunks(found):
                runs = [run[0] for run in chunk]
                among = f"WHERE run_uuid IN ({placeholders(runs)})"
                labels = _grouped(sql(f"SELECT run_uuid, key, value FROM tags {among}", *runs))
                latest = sql(
                    f"SELECT run_uuid, key, value, timestamp FROM latest_metrics {among}", *runs
                )
                values, times = _grouped(latest), _grouped(latest, column=3)
                for run, uri, status in chunk:
                    own = (labels.get(run, {}), values.get(run, {}), times.get(run, {}))
                    yield Row(run, uri or "", status, *own)

    def last_used(self, experiments: Sequence[str]) -> str | None:
        ids = ", ".join(str(int(one)) for one in experiments)
        with self._database.reading() as sql:
            found = sql(
                f"SELECT experiment_id FROM runs WHERE experiment_id IN ({ids}) AND "
                "lifecycle_stage = 'active' ORDER BY COALESCE(end_time, start_time) DESC LIMIT 1"
            )
        return str(found[0][0]) if found else None

    def param_names(self, run: str) -> list[str]:
        with self._database.reading() as sql:
            return sorted(key for (key,) in sql("SELECT key FROM params WHERE run_uuid = ?", run))

    def write(self, experiment: Experiment, writes: Sequence[Write]) -> list[Row]:
        """The files come first, so that a run in the tables is whole."""
        home = local_path(experiment.location)
        if home is None:
            return self._client().write(experiment, writes)
        rows: list[Row] = []
        runs: list[tuple[Any, ...]] = []
        params: list[tuple[str, str, str]] = []
        tags: list[tuple[str, str, str]] = []
        logs: list[tuple[str, Sequence[Point], int]] = []
        for write in writes:
            entry, run = write.entry, write.begun or _run_id(experiment, write)
            uri = f"{experiment.location.rstrip('/')}/{run}/artifacts"
            write_files(home / run / "artifacts", entry.files)
            rows.append(entry.as_row(run, uri))
            source, times = ("UNKNOWN", "", "", "unknown"), (entry.started, entry.ended)
            place = ("active", uri, int(experiment.id))
            runs.append((run, entry.name, *source, entry.status, *times, "", *place))
            params += [(key, value, run) for key, value in entry.params.items()]
            tags += [(*tag, run) for tag in (write.tags | {"mlflow.runName": entry.name}).items()]
            logs.append((run, entry.metrics, entry.ended))
        with self._database.writing() as sql:
            query = "SELECT lifecycle_stage FROM experiments WHERE experiment_id = ?"
            if sql(query, int(experiment.id)) != [("active",)]:
                raise experiment.deleted_meanwhile()
            sql.insert("runs", _RUN_COLUMNS, runs, unique="run_uuid", update="status, end_time")
            sql.insert("params", "key, value, run_uuid", params)
            _tag_runs(sql, tags)
            _log(sql, logs)
        return rows

    def amend(self, amendments: Sequence[Amendment]) -> None:
        with self._database.writing() as sql:
            for one in amendments:
                keys = list({key for key, _, _ in one.points})
                for table in ("metrics", "latest_metrics") if keys else ():
                    among = f"run_uuid = ? AND key IN ({placeholders(keys)})"
                    sql(f"DELETE FROM {table} WHERE {among}", one.run_id, *keys)
            _tag_runs(sql, [(*tag, one.run_id) for one in amendments for tag in one.tags.items()])
            _log(sql, [(one.run_id, one.points, _now()) for one in amendments])

    def delete(self, runs: Sequence[str]) -> None:
        change = "UPDATE runs SET lifecycle_stage = 'deleted', deleted_time = ?"
        with self._database.writing() as sql:
            for chunk in _chunks(runs):
                sql(f"{change} WHERE run_uuid IN ({placeholders(chunk)})", _now(), *chunk)

    def erase(self, runs: Sequence[str]) -> None:
        with self._database.writing() as sql:
            for chunk in _chunks(runs):
                for table in ("metrics", "latest_metrics", "params", "tags", "runs"):
                    sql(f"DELETE FROM {table} WHERE run_uuid IN ({placeholders(chunk)})", *chunk)

    def download(self, run: str, uri: str, name: str) -> str | None:
        return self._client().download(run, uri, name)


def _run_id(experiment: Experiment, write: Write) -> str:
    """The same at each attempt, so that a kill leaves no stray files.

    It starts with the time, so that new rows lie together at the end of each index.
    """
    entry = write.entry
    unique = hashlib.sha256(f"{experiment.id}/{entry.slot}/{entry.receipt}".encode())
    return f"{entry.ended:012x}{unique.hexdigest()[:20]}"


def _log(sql: Transaction, runs: list[tuple[str, Sequence[Point], int]]) -> None:
    points = [(*point, at, False, run) for run, metrics, at in runs for point in metrics]
    latest = {(point[0], point[-1]): point for point in points}
    sql.insert("metrics", _METRIC_COLUMNS, points)
    changing = {"unique": "key, run_uuid", "update": "value, step, timestamp"}
    sql.insert("latest_metrics", _METRIC_COLUMNS, list(latest.values()), **changing)


def _tag_runs(sql: Transaction, tags: list[tuple[str, str, str]]) -> None:
    sql.insert("tags", "key, value, run_uuid", tags, unique="key, run_uuid", update="value")


def _tag_experiment(sql: Transaction, experiment: int, tags: dict[str, str]) -> None:
    rows = [(key, value, experiment) for key, value in tags.items()]
    changing = {"unique": "key, experiment_id", "update": "value"}
    sql.insert("experiment_tags", "key, value, experiment_id", rows, **changing)


def _grouped(rows: list[tuple[Any, ...]], column: int = 2) -> dict[Any, dict[str, Any]]:
    """Rows of owner, key and value, as each owner's values by key."""
    groups: dict[Any, dict[str, Any]] = {}
    for row in rows:
        if row[column] is not None:
            groups.setdefault(row[0], {})[row[1]] = row[column]
    return groups


def _chunks(items: Sequence[Any]) -> Iterator[Sequence[Any]]:
    return (items[start : start + _CHUNK] for start in range(0, len(items), _CHUNK))


def _now() -> int:
    return int(time.time() * 1000)
