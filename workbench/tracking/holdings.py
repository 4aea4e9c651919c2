"""What a store holds, and removing a part of it for good."""

import contextlib
import os
import shutil
from dataclasses import dataclass, replace
from itertools import chain
from typing import Literal

from workbench.contracts.errors import unknown
from workbench.tracking.backends.interface import RECEIPT_TAG, Row
from workbench.tracking.backends.sql import Database
from workbench.tracking.backends.tracker import STUDY_PREFIX, Tracker, summary_of
from workbench.tracking.folder import StoreError, StoreFolder
from workbench.tracking.manifests import (
    earlier_manifests,
    load_manifest,
    names_meant_by,
    remove_manifests,
    stored_manifests,
)
from workbench.tracking.runs.outbox import Outbox
from workbench.tracking.runs.record import StoredRun


@dataclass(frozen=True)
class Holding:
    """A suite, a tuning study, or the runs of `solve`."""

    name: str
    kind: Literal["suite", "study", "runs"]
    #: The current runs. A study's are its trials.
    runs: int
    outdated: int
    #: Deleted in MLflow, or replaced by a new run. They still take room.
    deleted: int
    #: Its files, and its share of the database. None if a server keeps them.
    bytes: int | None
    #: Runs of an earlier release, which only `report --as-stored` shows.
    earlier: int = 0

    @property
    def experiment(self) -> str:
        return f"{STUDY_PREFIX}{self.name}" if self.kind == "study" else self.name


class Holdings:
    def __init__(self, folder: StoreFolder) -> None:
        folder.check_format()
        self.folder, self.tracker = folder, Tracker(folder, writing=False)

    def names(self) -> list[str]:
        """Of the suites, and of the studies if MLflow answers."""
        names = [manifest.name for manifest in stored_manifests(self.folder)]
        with contextlib.suppress(StoreError):
            studies = (one for one in self.tracker.names() if one.startswith(STUDY_PREFIX))
            names += [one.removeprefix(STUDY_PREFIX) for one in studies]
        return names

    def every(self) -> list[Holding]:
        suites = [manifest.name for manifest in stored_manifests(self.folder)]
        found = [self._holding(name) for name in sorted({*suites, *self.tracker.names()})]
        counts = [one.runs + one.outdated + one.deleted + one.earlier for one in found]
        is_own = self.tracker.address is None and not self.tracker.is_empty
        each = self.folder.database.stat().st_size / max(sum(counts), 1) if is_own else 0
        return [
            one if one.bytes is None else replace(one, bytes=one.bytes + round(each * count))
            for one, count in zip(found, counts, strict=True)
        ]

    def named(self, name: str) -> Holding:
        """A study that has a suite's name goes by its experiment's, `tune NAME`."""
        holdings = self.every()
        known = {one.name: one for one in holdings} | {one.experiment: one for one in holdings}
        for wanted in (meant := names_meant_by(name)):
            if wanted in known:
                return known[wanted]
        raise StoreError(unknown("stored suite or study", meant[0], (one.name for one in holdings)))

    def remove(self, holding: Holding, only_unused: bool = False) -> None:
        """Hold its lock. Other suites have their own copies of its runs, and a user's runs stay."""
        name = holding.experiment
        if only_unused:
            runs = self._runs(name)
            self.tracker.erase(runs["outdated"] + runs["deleted"])
            return
        shutil.rmtree(Outbox(self.folder, self.tracker.destination, name).path, True)
        for own in (name, summary_of(name)):
            self.tracker.erase([*chain(*self._runs(own).values())])
            for experiment in self.tracker.all_named(own):
                if not any(True for _ in self.tracker.runs([experiment], {})):
                    with self.tracker.calling() as backend:
                        backend.erase_experiment(experiment.id)
        remove_manifests(self.folder, name)

    def shrink(self) -> None:
        """Give the freed room back to the disk. If that fails, new runs use it."""
        if self.tracker.address is None and not self.tracker.is_empty:
            with (
                contextlib.suppress(StoreError),
                self.tracker.calling(),
                Database.sqlite(self.folder.database).reading() as sql,
            ):
                sql("VACUUM")

    def _runs(self, name: str) -> dict[str, list[Row]]:
        """Our runs, by the field of `Holding` that counts them."""
        current, earlier = load_manifest(self.folder, name), earlier_manifests(self.folder, name)

        def kind(run: StoredRun, is_deleted: bool) -> str:
            if is_deleted:
                is_kept = run.outdated == "earlier" and any(map(run.was_run_for, earlier))
                return "earlier" if is_kept else "deleted"
            if (standing := run.standing(current, earlier)) == "earlier":
                return "earlier"
            # Anyone can edit the tag, so it alone never makes a run outdated.
            return "outdated" if standing == run.outdated == "true" else "runs"

        found: dict[str, list[Row]] = {"runs": [], "outdated": [], "deleted": [], "earlier": []}
        for deleted in (False, True):
            for row in self.tracker.runs(self.tracker.all_named(name), {}, deleted):
                if RECEIPT_TAG in row.tags:
                    bare = Row(row.run_id, row.artifact_uri, row.status, {}, {})
                    found[kind(StoredRun.of(row), deleted)].append(bare)
        return found

    def _holding(self, name: str) -> Holding:
        """Its size is that of its files alone."""
        runs = self._runs(name)
        every = chain(*runs.values(), *self._runs(summary_of(name)).values())
        homes = [self.tracker.artifact_folder(run.artifact_uri) for run in every]
        files = sum(
            os.path.getsize(os.path.join(folder, file))  # noqa: PTH118, PTH202 - twice as fast
            for home in filter(None, homes)
            for folder, _, names in os.walk(home)
            for file in names
        )
        counts = {kind: len(rows) for kind, rows in runs.items()}
        found = Holding(name, "runs", bytes=files if all(homes) else None, **counts)
        if load_manifest(self.folder, name):
            return replace(found, kind="suite")
        if name.startswith(STUDY_PREFIX):  # one of its runs is the parent of the trials
            study = name.removeprefix(STUDY_PREFIX)
            return replace(found, name=study, kind="study", runs=max(found.runs - 1, 0))
        return found
