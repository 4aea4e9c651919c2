"""Gets each entry into its experiment exactly once, through kills and outages.

An entry goes to the outbox at once. A thread takes what has gathered there to MLflow, and an entry
leaves the outbox only when MLflow has it whole.
"""

import contextlib
import itertools
import logging
import threading
from collections.abc import Iterable, Iterator

from workbench import __version__
from workbench.tracking.backends.interface import Amendment, Entry, Refused, StoreUnreachable, Write
from workbench.tracking.backends.tracker import Tracker
from workbench.tracking.folder import StoreError
from workbench.tracking.runs.outbox import Outbox
from workbench.tracking.runs.record import StoredRun

_log = logging.getLogger("workbench")
_GATHER_SECONDS, _RETRY_SECONDS = 0.5, 5.0
#: A batch ends at so many entries, or so many characters in their files.
_BATCH_ENTRIES, _BATCH_TEXT = 200, 20_000_000


class Delivery:
    def __init__(self, tracker: Tracker, experiment: str, tags: dict[str, str]) -> None:
        self.tracker, self.experiment, self.tags = tracker, experiment, tags
        self.outbox = Outbox(tracker.folder, tracker.destination, experiment)
        #: What MLflow has, and what waits, by slot.
        self.sent: dict[str, StoredRun] = {}
        self.waiting = {entry.slot: StoredRun.of(entry.as_row()) for entry in self.outbox}
        #: Runs that were changed in MLflow.
        self.corrupt: list[StoredRun] = []
        #: Why each entry that was set aside was refused.
        self.refusals: list[str] = []
        self.is_unreachable = False
        #: Further runs in a slot, as when two people ran one suite at once.
        self._doubles: dict[str, list[StoredRun]] = {}
        #: The runs that the next flush deletes: the release that stored each, by its id.
        self._discarded: dict[str, str] = {}
        self._loaded = False
        self._failure: BaseException | None = None
        self._posting, self._sending = threading.Lock(), threading.RLock()

    def get(self, slot: str) -> StoredRun | None:
        waiting, sent = self.waiting.get(slot), self.sent.get(slot)
        if waiting and (waiting.is_finished or not (sent and sent.is_finished)):
            return waiting
        return sent

    def load(self) -> None:
        sent: dict[str, StoredRun] = {}
        self.corrupt, self._doubles = [], {}
        found = self.tracker.find(self.experiment)
        for stored in map(StoredRun.of, self.tracker.runs([found] if found else [], self.tags)):
            if stored.run_id in self._discarded:
                continue
            if stored.is_corrupt:
                self.corrupt.append(stored)
            if stored.slot:
                if (other := sent.get(stored.slot)) is not None:
                    if other.is_finished and not stored.is_finished:
                        stored, other = other, stored
                    self._doubles.setdefault(stored.slot, []).append(other)
                sent[stored.slot] = stored
        self.sent, self._loaded = sent, True

    def post(self, entry: Entry) -> None:
        with self._posting:
            self.outbox.put(entry)
            self.waiting[entry.slot] = StoredRun.of(entry.as_row())
        if self._failure:
            raise self._failure

    def discard(self, slots: Iterable[str]) -> None:
        """Delete the runs in these slots, as MLflow's UI would."""
        with self._sending:
            for slot in slots:
                if self.waiting.pop(slot, None):
                    self.outbox.remove(slot)
                self.discard_runs(self._in_slot(slot))

    def discard_runs(self, runs: Iterable[StoredRun]) -> None:
        with self._sending:
            for run in runs:
                self._discarded[run.run_id] = run.release
                left = [other for other in self._in_slot(run.slot) if other is not run]
                self._doubles[run.slot] = left[1:]
                if left:
                    self.sent[run.slot] = left[0]
                else:
                    self.sent.pop(run.slot, None)

    @contextlib.contextmanager
    def in_background(self) -> Iterator[None]:
        """Send entries while the caller computes more. All are sent when the block ends."""
        stop = threading.Event()
        thread = threading.Thread(target=self._keep_sending, args=[stop], daemon=True)
        thread.start()
        try:
            yield
        except BaseException:
            stop.set()
            thread.join()
            if not (self._failure or self.is_unreachable) and len(self.waiting) <= _BATCH_ENTRIES:
                with contextlib.suppress(StoreError):  # what is left waits for the next command
                    self.flush()
            raise
        stop.set()
        thread.join()
        if self._failure:
            raise self._failure
        self.flush()

    def _keep_sending(self, stop: threading.Event) -> None:
        try:
            if self.tracker.is_empty:
                self.tracker.provide(self.experiment)
            while not stop.wait(_RETRY_SECONDS if self.is_unreachable else _GATHER_SECONDS):
                self.flush(stop)
        except BaseException as error:
            self._failure = error

    def flush(self, stop: threading.Event | None = None) -> None:
        """Send all that waits."""
        with self._sending, self.skipping_if_unreachable():
            if not self._loaded:
                self.load()
            self._delete_discarded()
            left = len(self.waiting)  # later ones gather for the next time
            if stop is None and self.tracker.address and left > _BATCH_ENTRIES:
                _log.warning("%d finished runs are still to be sent to MLflow; please wait", left)
            while left > 0 and not (stop and stop.is_set()) and (batch := self._next_batch()):
                self._deliver(batch)
                left -= len(batch)
            self._delete_discarded()
            self.is_unreachable = False

    def _delete_discarded(self) -> None:
        if self._discarded:
            earlier = [run for run, by in self._discarded.items() if by not in ("", __version__)]
            # `report --as-stored` finds them by this tag.
            self.tracker.amend([Amendment(run, {"outdated": "earlier"}) for run in earlier])
            with self.tracker.calling() as backend:
                backend.delete(list(self._discarded))
            self._discarded.clear()

    @contextlib.contextmanager
    def skipping_if_unreachable(self) -> Iterator[None]:
        """An outage ends the block, and not the command."""
        try:
            yield
        except StoreUnreachable as error:
            if not self.is_unreachable:
                _log.warning("%s. Finished runs wait in the store, and are sent later", error)
            self.is_unreachable, self._loaded = True, False

    def _next_batch(self) -> list[tuple[Entry, StoredRun]]:
        """A child waits for a later batch than its parent's."""
        with self._posting:
            firsts = list(itertools.islice(self.waiting.items(), _BATCH_ENTRIES))
        batch, size = [], 0
        for slot, stored in firsts:
            entry = self.outbox.get(slot)
            if entry is None:
                self.waiting.pop(slot, None)
                continue
            if entry.parent in self.waiting and entry.parent not in self.sent:
                known = self.waiting[entry.parent]
                if parent := self.outbox.get(entry.parent):
                    return [(parent, known)]
            batch.append((entry, stored))
            if (size := size + sum(map(len, entry.files.values()))) > _BATCH_TEXT:
                break
        return batch

    def _deliver(self, batch: list[tuple[Entry, StoredRun]]) -> None:
        try:
            self._send([entry for entry, _ in batch])
        except Refused as refusal:
            self.load()  # a part of the batch may have got through
            if len(batch) > 1:
                for one in batch:
                    self._deliver([one])
            else:
                self._set_aside(batch[0][0], refusal)
            return
        with self._posting:
            for entry, stored in batch:
                if self.waiting.get(entry.slot) is stored:  # else it was posted again meanwhile
                    self.outbox.remove(entry.slot)
                    del self.waiting[entry.slot]

    def _set_aside(self, entry: Entry, refusal: Refused) -> None:
        with self._posting:
            place = self.outbox.set_aside(entry.slot)
            self.waiting.pop(entry.slot, None)
        if str(refusal) not in self.refusals:
            _log.warning("%r is not stored, and is kept in %s. %s", entry.name, place, refusal)
        self.refusals.append(str(refusal))

    def _send(self, entries: list[Entry]) -> None:
        writes, replaced = [], []
        for entry in entries:
            earlier = self._in_slot(entry.slot)
            own = next((run for run in earlier if run.receipt == entry.receipt), None)
            others = [run for run in earlier if run is not own]
            if own is None and not entry.replaces and any(run.is_finished for run in others):
                continue
            replaced += [run for run in others if entry.replaces or not run.is_finished]
            parent = self.sent.get(entry.parent or "")
            ids = (own.run_id if own else None, parent.run_id if parent else None)
            writes.append(Write(entry.within_limits(), *ids))
        experiment = self.tracker.provide(self.experiment)
        with self.tracker.calling() as backend:
            rows = backend.write(experiment, writes)
        self._discarded |= {run.run_id: run.release for run in replaced}
        for stored in map(StoredRun.of, rows):
            self.sent[stored.slot] = stored
            self._doubles.pop(stored.slot, None)

    def _in_slot(self, slot: str) -> list[StoredRun]:
        return [self.sent[slot], *self._doubles.get(slot, ())] if slot in self.sent else []
