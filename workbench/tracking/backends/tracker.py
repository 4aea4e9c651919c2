"""MLflow itself: the store's SQLite file, or wherever `MLFLOW_TRACKING_URI` points."""

import contextlib
import functools
import itertools
import os
import shutil
import threading
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias
from urllib.parse import unquote

from workbench.tracking.backends import tables
from workbench.tracking.backends.artifacts import local_path
from workbench.tracking.backends.database import prepare_database, set_artifact_location, sqlite_uri
from workbench.tracking.backends.failures import explained
from workbench.tracking.backends.interface import Amendment, Experiment, Row
from workbench.tracking.backends.limits import as_name
from workbench.tracking.backends.sql import Database
from workbench.tracking.credentials import without_credentials
from workbench.tracking.folder import (
    FORMAT,
    StoreError,
    StoreFolder,
    file_name,
    require_known_format,
)
from workbench.tracking.manifests import stored_manifests

if TYPE_CHECKING:
    from workbench.tracking.backends.client import Client

Backend: TypeAlias = "tables.Tables | Client"
_DATABASES = ("sqlite", "postgresql", "mysql", "mssql")
FORMAT_TAG = "workbench.format"
#: What we call an experiment. Its name in MLflow is the user's to change.
NAME_TAG = "workbench.name"
#: Starts our name for a tuning study's experiment.
STUDY_PREFIX = "tune "
#: Starts our name for a summary. No suite's name has a line break.
_SUMMARY = "summary of\n"


def summary_of(suite: str) -> str:
    return f"{_SUMMARY}{suite}"


class Tracker:
    """Every call may raise `StoreError`. Experiments go by our names for them."""

    def __init__(self, folder: StoreFolder, writing: bool = True) -> None:
        self.folder = folder
        self._writing = writing
        #: None for the store's own database.
        self.address = os.environ.get("MLFLOW_TRACKING_URI") or None
        if self.address and _sqlite_path(self.address) == folder.database:
            self.address = None
        self._backend: Backend | None = None
        #: Held to open the backend, and to list or make experiments: a delivery's thread does too.
        self._lock = threading.RLock()
        self._experiments: list[Experiment] | None = None

    @property
    def destination(self) -> str:
        return without_credentials(self.address) if self.address else "store"

    @property
    def is_empty(self) -> bool:
        """Known at once, while a new store's database is still being made."""
        return self.address is None and not self.folder.database.exists()

    @contextlib.contextmanager
    def calling(self) -> Iterator[Backend]:
        try:
            with self._lock:
                self._backend = self._backend or self._open()
            yield self._backend
        except Exception as error:
            raise explained(error, self.folder, self.address) from None

    def _open(self) -> Backend:
        if self.address is None:
            try:
                prepare_database(self.folder)
            except StoreError:
                # A read-only store that has moved can still be read.
                if self._writing or os.access(self.folder.path, os.W_OK):
                    raise
        database = self._database
        if database and database.revision() is None:
            self._client()  # it makes the tables
        if database and database.revision() in tables.KNOWN_REVISIONS:
            return tables.Tables(database, functools.cache(self._client))
        return self._client()

    @functools.cached_property
    def _database(self) -> Database | None:
        """None unless we can reach MLflow's tables ourselves."""
        if self.address is None:
            return Database.sqlite(self.folder.database)
        if os.environ.get("MLFLOW_WORKSPACE", "default") != "default":
            return None
        if path := _sqlite_path(self.address):
            if not path.exists():
                self._client()
            return Database.sqlite(path)
        return Database.postgresql(self.address) if self.address.startswith("postgresql") else None

    def _client(self) -> "Client":
        from workbench.tracking.backends.client import Client

        if self.address and self.address.startswith(_DATABASES[1:]):
            import sqlalchemy

            # MLflow would retry a database that is down for minutes.
            sqlalchemy.create_engine(self.address, poolclass=sqlalchemy.NullPool).connect().close()
        return Client(self.address or sqlite_uri(self.folder.database))

    def experiments(self, anew: bool = False) -> list[Experiment]:
        if self.is_empty:
            return []
        if anew or self._experiments is None:
            with self._lock, self.calling() as backend:
                self._experiments = backend.experiments()
        return self._experiments

    def named(self, name: str, deleted: bool = False) -> list[Experiment]:
        """Those that have our name, then those that had it before we began to tag it."""
        ours = [one for one in self.experiments() if one.deleted == deleted]
        untagged = [one for one in ours if NAME_TAG not in one.tags]
        home = f"/{file_name(name)}"
        # A user's own experiment is taken over for a suite, but never for a summary.
        titles = () if name.startswith(_SUMMARY) else (name, _title(name))
        return [one for one in ours if one.tags.get(NAME_TAG) == name] + (
            [one for one in untagged if FORMAT_TAG in one.tags and one.location.endswith(home)]
            or [one for one in untagged if one.name in titles]
        )

    def all_named(self, name: str) -> list[Experiment]:
        return self.named(name) + self.named(name, deleted=True)

    def names(self) -> dict[str, Experiment]:
        """Our experiments but the summaries, by our names for them."""
        suites = {file_name(one.name): one.name for one in stored_manifests(self.folder)}
        names: dict[str, Experiment] = {}
        for one in self.experiments():
            first = suites.get(one.location.rpartition("/")[2], one.name)
            name = one.tags.get(NAME_TAG, first)
            is_ours = FORMAT_TAG in one.tags or name in suites.values()
            if is_ours and not one.deleted and not name.startswith(_SUMMARY):
                names.setdefault(name, one)
        return names

    def find(self, name: str) -> Experiment | None:
        found = next(iter(self.named(name)), None)
        if found:
            require_known_format(found.tags.get(FORMAT_TAG, FORMAT), f"the experiment {name!r}")
        return found

    def provide(self, name: str) -> Experiment:
        """The experiment to write to. It is made, or taken over, if need be."""
        tags = {FORMAT_TAG: str(FORMAT), NAME_TAG: name}
        tags["mlflow.experimentKind"] = "custom_model_development"
        # A server keeps artifacts itself. A bare database cannot, so the store's folder does.
        is_bare = self.address is None or self.address.startswith(_DATABASES)
        location = (self.folder.artifacts / file_name(name)).as_uri() if is_bare else None
        with self._lock, self.calling() as backend:
            for _ in range(5):  # another command may take the name first
                found = self.find(name)
                if found and found.tags.get(NAME_TAG) == name:
                    return found
                if found is None:
                    backend.create_experiment(self._free_title(backend, name), location, tags)
                else:
                    is_stray = FORMAT_TAG not in found.tags and local_path(found.location)
                    if is_stray and location and self._database:
                        set_artifact_location(self._database, found.id, location)
                    backend.tag_experiment(found.id, tags)
                self.experiments(anew=True)
        raise StoreError(f"MLflow did not make the experiment {_title(name)!r}")

    def _free_title(self, backend: Backend, name: str) -> str:
        """A deleted experiment gives up its name, and stays deleted."""
        taken = {one.name: one for one in self.experiments()}
        title = _title(name)
        if (holder := taken.get(title)) and holder.deleted:
            backend.rename_deleted_experiment(holder.id, f"{title} (deleted, {holder.id})")
            return title
        numbered = (f"{title} ({number})" for number in itertools.count(2))
        return next(one for one in itertools.chain([title], numbered) if one not in taken)

    def runs(
        self, experiments: Sequence[Experiment], tags: dict[str, str], deleted: bool = False
    ) -> Iterator[Row]:
        if experiments:
            with self.calling() as backend:
                yield from backend.runs([one.id for one in experiments], tags, deleted)

    def amend(self, amendments: Sequence[Amendment]) -> None:
        if amendments:
            with self.calling() as backend:
                backend.amend(amendments)

    def erase(self, rows: Sequence[Row]) -> None:
        """Remove runs with their files. Through MLflow's client they are only marked as deleted."""
        if rows:
            with self.calling() as backend:
                backend.erase([row.run_id for row in rows])
        for row in rows:
            home = self.artifact_folder(row.artifact_uri)
            if home and home.parent.name == row.run_id:
                shutil.rmtree(home.parent, ignore_errors=True)

    def artifact_folder(self, uri: str) -> Path | None:
        """Where a run's artifacts are, if they are plain files."""
        path = local_path(uri)
        if path is None or self.address:
            return path
        here = self.folder.artifacts.joinpath(*path.parts[-3:])  # in a read-only store that moved
        return here if here == path or here.exists() else path

    def read_file(self, run_id: str, uri: str, name: str) -> str | None:
        """None if the run has no such artifact."""
        if home := self.artifact_folder(uri):
            try:
                return (home / name).read_text(encoding="utf-8")
            except OSError:
                return None
        with self.calling() as backend:
            return backend.download(run_id, uri, name)


def _title(name: str) -> str:
    """An experiment's name in MLflow, with room for a suffix."""
    if name.startswith(_SUMMARY):
        return f"{as_name(name.removeprefix(_SUMMARY), 220)} summary"
    return as_name(name, 228)


def _sqlite_path(address: str) -> Path | None:
    path = address.removeprefix("sqlite:///").partition("?")[0]
    if not address.startswith("sqlite:///"):
        return None
    return Path(path if Path(path).exists() else unquote(path)).resolve()
