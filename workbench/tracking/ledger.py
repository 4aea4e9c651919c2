"""The runs of one experiment: what can be reused, and where new ones go."""

import contextlib
import json
import logging
from collections.abc import Iterable, Iterator

from workbench.records.runs import Details, Pair, Result
from workbench.records.versions import versions
from workbench.tracking.delivery import Delivery
from workbench.tracking.entries import DETAILS_FILE, Stored, entry_of, seed_in, slot_of
from workbench.tracking.folder import StoreFolder
from workbench.tracking.outbox import waiting_experiments
from workbench.tracking.tracker import Away, Tracker

_log = logging.getLogger("workbench")


class Ledger:
    def __init__(
        self, folder: StoreFolder, experiment: str, writing: bool = True, only: Pair | None = None
    ) -> None:
        self._tracker = Tracker(folder, writing)
        self.delivery = Delivery(self._tracker, experiment, {"pair": only.key} if only else {})
        #: Finished runs of one computation in any experiment, by seed.
        self._elsewhere: tuple[str, dict[int, Stored]] = ("", {})
        if writing:
            self.delivery.flush()
        else:
            self.delivery.load()

    @property
    def waiting(self) -> int:
        return len(self.delivery.waiting)

    def get(self, pair: Pair, seed: int) -> Result | None:
        """This experiment's run, finished or failed."""
        stored = self.delivery.get(slot_of(pair, seed))
        ended = stored is not None and stored.status in ("FINISHED", "FAILED")
        return stored.result(pair, seed) if stored and ended else None

    def details(self, pair: Pair, seed: int) -> Details | None:
        slot = slot_of(pair, seed)
        stored = self.delivery.get(slot)
        return self._details(slot, stored) if stored else None

    def find(self, pair: Pair, seed: int, with_details: bool = False) -> Result | None:
        """A finished run of the same computation. One from elsewhere comes with its details."""
        slot = slot_of(pair, seed)
        stored = self.delivery.get(slot)
        is_here = stored is not None and stored.status == "FINISHED"
        if stored and is_here and not with_details:
            return stored.result(pair, seed)
        try:
            stored = stored if is_here else self._anywhere(pair).get(seed)
            details = self._details(slot, stored) if stored else None
        except Away as error:
            self.delivery.went_away(error)
            return None
        return stored.result(pair, seed, details) if stored and details else None

    def add(self, result: Result) -> None:
        stored = self.delivery.get(slot_of(result.pair, result.seed))
        if stored is None or stored.status != "FINISHED":
            self.delivery.post(entry_of(result, self.delivery.experiment, versions()))

    def mark_current(self, pairs: Iterable[Pair]) -> None:
        """Tag the runs that the suite no longer asks for, so that MLflow's UI can hide them."""
        current = {(pair.key, pair.labels_key) for pair in pairs}
        try:
            for slot, stored in self.delivery.sent.items():
                outdated = tuple(slot.split("/")[::2]) not in current
                if outdated != stored.outdated:
                    self._tracker.set_tag(stored, "outdated", str(outdated).lower())
        except Away as error:
            self.delivery.went_away(error)

    def _anywhere(self, pair: Pair) -> dict[int, Stored]:
        if self.delivery.is_away:
            return {}
        if self._elsewhere[0] != pair.key:
            runs = self._tracker.runs(None, pair=pair.key)
            done = {seed_in(slot): run for slot, run, _ in runs if run.status == "FINISHED"}
            self._elsewhere = pair.key, done
        return self._elsewhere[1]

    def _details(self, slot: str, stored: Stored) -> Details | None:
        """None if they are gone, or were cut off by a partial copy."""
        try:
            if stored.run_id:
                text = self._tracker.read_file(stored, DETAILS_FILE)
            else:
                entry = self.delivery.outbox.get(slot)
                text = entry.files.get(DETAILS_FILE) if entry else None
            return Details.from_json(json.loads(text)) if text else None
        except (json.JSONDecodeError, UnicodeDecodeError):
            return None


@contextlib.contextmanager
def open_ledger(folder: StoreFolder, experiment: str, only: Pair | None = None) -> Iterator[Ledger]:
    """Hold an experiment for writing. `only` spares loading the runs of other pairs."""
    with folder.lock(experiment):
        ledger = Ledger(folder, experiment, only=only)
        yield ledger
        if ledger.waiting:
            ledger.delivery.flush()
    if ledger.waiting:
        _log.warning("%d runs wait in %s; the next run sends them", ledger.waiting, folder.path)
    elif not ledger.delivery.is_away:
        _send_leftovers(ledger.delivery.tracker)


def _send_leftovers(tracker: Tracker) -> None:
    for experiment in waiting_experiments(tracker.folder, tracker.destination):
        with tracker.folder.lock(experiment, wait=False) as is_free:
            if is_free:
                Delivery(tracker, experiment, {}).flush()
