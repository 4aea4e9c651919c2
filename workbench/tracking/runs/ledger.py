"""The runs of one experiment: what can be reused, and where new ones go."""

import contextlib
import functools
import json
import logging
from collections.abc import Callable, Iterator

from workbench.records.manifest import Manifest
from workbench.records.runs import Details, Pair, Result, grouped
from workbench.tracking.backends.interface import Amendment
from workbench.tracking.backends.tracker import FORMAT_TAG, Tracker
from workbench.tracking.folder import StoreError, StoreFolder
from workbench.tracking.runs.delivery import Delivery
from workbench.tracking.runs.entries import DETAILS_FILE, entry_of
from workbench.tracking.runs.outbox import waiting_experiments
from workbench.tracking.runs.record import PAIR_TAG, StoredRun, slot_of

_log = logging.getLogger("workbench")


class Ledger:
    def __init__(
        self, folder: StoreFolder, experiment: str, writing: bool = True, only: Pair | None = None
    ) -> None:
        self.tracker = Tracker(folder, writing)
        self.delivery = Delivery(self.tracker, experiment, {PAIR_TAG: only.key} if only else {})
        #: Finished runs of one computation in any experiment, by seed, the newest first.
        self._elsewhere: tuple[str, dict[int, list[StoredRun]]] = ("", {})
        self._discarded: set[str] = set()
        if writing:
            self.delivery.flush()
        else:
            self.delivery.load()

    @property
    def waiting(self) -> int:
        return len(self.delivery.waiting)

    @property
    def notices(self) -> list[str]:
        if not (count := len(self.delivery.corrupt)):
            return []
        return [
            f"Runs whose metrics or workbench tags were changed in MLflow: {count}. No changed "
            "value is shown. Run the suite to compute them again."
        ]

    def get(self, pair: Pair, seed: int) -> Result | None:
        """This experiment's run, finished or failed."""
        stored = self.delivery.get(slot_of(pair, seed))
        ended = stored is not None and stored.status in ("FINISHED", "FAILED")
        return stored.result(pair, seed) if stored and ended else None

    def results(self, manifest: Manifest, pair: Pair) -> list[Result]:
        """The runs of a suite's pair that have ended, each set beside the suite's reference."""
        found = (self.get(pair, seed) for seed in manifest.seeds(pair))
        return [run.judged(manifest.problems[pair.problem].reference) for run in found if run]

    def details(self, pair: Pair, seed: int) -> Details | None:
        stored = self.delivery.get(slot_of(pair, seed))
        return self._details(stored) if stored else None

    def find(
        self,
        pair: Pair,
        seed: int,
        with_details: bool = False,
        accept: Callable[[str | None], bool] = lambda reads: True,
    ) -> Result | None:
        """A finished run of the same computation. One from elsewhere comes with its details.

        `accept` judges what a run has read. A run of this experiment that it refuses is discarded.
        """
        own = self.delivery.get(slot_of(pair, seed))
        own = own if own and own.is_finished else None
        if own and not accept(own.fields.get("reads")):
            self._discarded.add(own.slot)  # a new run takes its place
            self.delivery.discard([own.slot])
            own = None
        if own and not with_details:
            return own.result(pair, seed)
        with self.delivery.skipping_if_unreachable():
            for stored in [own] if own else self._copies(pair, seed):
                is_fit = stored is own or accept(stored.fields.get("reads"))
                if is_fit and (details := self._details(stored)):
                    return stored.result(pair, seed, details)
        return None

    def add(self, result: Result, reference: float | None = None, replace: bool = False) -> None:
        """A finished run stays, unless told to `replace`. The gap is drawn against `reference`."""
        slot = slot_of(result.pair, result.seed)
        stored = self.delivery.get(slot)
        if replace or stored is None or not stored.is_finished:
            entry = entry_of(result, self.delivery.experiment, reference)
            entry.replaces = replace or slot in self._discarded
            self.delivery.post(entry)

    def mark_current(self, current: Manifest, earlier: list[Manifest]) -> None:
        """Tag the runs that the suite no longer asks for, so that MLflow's UI can hide them."""
        changes = [
            Amendment(stored.run_id, {"outdated": standing})
            for stored in list(self.delivery.sent.values())
            if (standing := stored.standing(current, earlier)) != stored.outdated
        ]
        with self.delivery.skipping_if_unreachable():
            self.tracker.amend(changes)

    def go_back_to(self, suite: Manifest) -> None:
        """Hold only the runs of an earlier release's suite, also those replaced since."""
        delivery = self.delivery
        replaced = [run for run in self._deleted_runs() if run.outdated == "earlier"]
        runs = [*replaced, *delivery.sent.values()]
        delivery.sent = {run.slot: run for run in runs if run.was_run_for(suite)}
        delivery.waiting = {s: run for s, run in delivery.waiting.items() if run.was_run_for(suite)}

    def discard_corrupt(self) -> None:
        if corrupt := self.delivery.corrupt:
            self.delivery.discard_runs(corrupt)
            self.delivery.flush()
            _log.warning(
                "runs of %r were changed in MLflow (a metric or a workbench tag). Each is moved "
                "to the deleted runs, and computed again when it is needed: %d in all",
                self.delivery.experiment,
                len(corrupt),
            )

    def _copies(self, pair: Pair, seed: int) -> list[StoredRun]:
        if self.delivery.is_unreachable:
            return []
        if self._elsewhere[0] != pair.key:
            ours = [e for e in self.tracker.experiments() if FORMAT_TAG in e.tags and not e.deleted]
            runs = map(StoredRun.of, self.tracker.runs(ours, {PAIR_TAG: pair.key}))
            sound = [run for run in runs if run.is_finished and run.values and not run.is_corrupt]
            self._elsewhere = pair.key, grouped((run.seed, run) for run in reversed(sound))
        copies = self._elsewhere[1].get(seed, [])
        return [] if copies and (pair.key, seed) in self._deleted else copies

    @functools.cached_property
    def _deleted(self) -> set[tuple[str, int]]:
        """What was deleted here is computed again, though another suite may have a copy."""
        return {(run.key, run.seed) for run in self._deleted_runs() if run.is_finished}

    def _deleted_runs(self) -> Iterator[StoredRun]:
        rows = self.tracker.runs(
            self.tracker.all_named(self.delivery.experiment), self.delivery.tags, deleted=True
        )
        return (run for run in map(StoredRun.of, rows) if run.values)

    def _details(self, stored: StoredRun) -> Details | None:
        """None if they are gone, or were cut off by a partial copy."""
        try:
            if stored.run_id:
                text = self.tracker.read_file(stored.run_id, stored.artifact_uri, DETAILS_FILE)
            elif entry := self.delivery.outbox.get(stored.slot):
                text = entry.files.get(DETAILS_FILE)
            else:  # it was sent just now
                sent = self.delivery.sent.get(stored.slot)
                return self._details(sent) if sent else None
            return Details.from_json(json.loads(text)) if text else None
        except (json.JSONDecodeError, UnicodeDecodeError, KeyError, TypeError):
            return None


@contextlib.contextmanager
def open_ledger(folder: StoreFolder, experiment: str, only: Pair | None = None) -> Iterator[Ledger]:
    """Hold an experiment for writing. `only` spares loading the runs of other pairs."""
    with folder.lock(experiment):
        ledger = Ledger(folder, experiment, only=only)
        ledger.discard_corrupt()
        ledger.delivery.refusals.clear()  # an earlier command's, which block nothing
        with ledger.delivery.in_background():
            yield ledger
    if ledger.waiting:
        _log.warning("%d runs wait in %s; the next run sends them", ledger.waiting, folder.path)
    elif not ledger.delivery.is_unreachable:
        _send_leftovers(ledger.tracker)
    if refusals := ledger.delivery.refusals:
        raise StoreError(f"{len(refusals)} of the runs could not be stored. {refusals[0]}")


def _send_leftovers(tracker: Tracker) -> None:
    for experiment in waiting_experiments(tracker.folder, tracker.destination):
        with tracker.folder.lock(experiment, wait=False) as is_free:
            try:
                if is_free:
                    Delivery(tracker, experiment, {}).flush()
            except StoreError as error:
                _log.warning("runs of %r still wait in the store: %s", experiment, error)
