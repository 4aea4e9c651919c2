"""A study as Optuna stores it. A trial is added whole, once it has ended."""

import contextlib
import dataclasses
import datetime
import json
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import optuna
from filelock import FileLock
from optuna.storages.journal import JournalFileBackend, JournalStorage
from optuna.trial import TrialState, create_trial

from workbench.contracts.errors import InputError
from workbench.contracts.parameters import Parameter
from workbench.dependencies.reads import from_text
from workbench.tracking.addresses import redact, without_credentials
from workbench.tracking.folder import FORMAT, StoreError, StoreFolder, require_known_format
from workbench.tuning.defaults import STORAGE_VARIABLE
from workbench.tuning.outcome import Trial
from workbench.tuning.sampling import distributions
from workbench.tuning.space import holds

_STATES = {"complete": TrialState.COMPLETE, "pruned": TrialState.PRUNED, "failed": TrialState.FAIL}


class _JournalLock:
    """Optuna's own lock outlives a killed process. This one does not, and mends a torn line."""

    def __init__(self, journal: Path) -> None:
        self._journal = journal
        self._lock = FileLock(journal.parent / "locks" / "journal.lock")

    def acquire(self) -> bool:
        self._lock.acquire()
        with self._journal.open("rb+") as file:
            if file.seek(0, os.SEEK_END):
                file.seek(-1, os.SEEK_END)
                if file.read() != b"\n":
                    file.seek(0)
                    file.truncate(file.read().rfind(b"\n") + 1)
        return True

    def release(self) -> None:
        self._lock.release()


class StoredStudy:
    """In the database at `address`, else in the store's journal, else in memory."""

    def __init__(self, name: str, folder: StoreFolder | None, address: str | None = None) -> None:
        self.name, self._folder = name, folder
        self._known_reads: set[str] = set()
        self._address = address or (folder and os.environ.get(STORAGE_VARIABLE)) or None
        with self._calling():
            self._study = optuna.create_study(
                storage=self._storage(), study_name=name, load_if_exists=True
            )
        require_known_format(self.recall("format") or FORMAT, f"the study {name!r}")

    def _storage(self) -> Any:
        if self._address:
            return optuna.storages.RDBStorage(self._address)
        if self._folder is None:
            return None
        journal = self._folder.journal
        return JournalStorage(JournalFileBackend(str(journal), _JournalLock(journal)))  # type: ignore[arg-type]

    @contextlib.contextmanager
    def _calling(self) -> Iterator[None]:
        try:
            yield
        except InputError:
            raise
        except Exception as error:
            cause = redact(str(error).strip().partition("\n")[0], self._address)
            if self._address:
                where = without_credentials(self._address)
                raise StoreError(f"the Optuna storage {where} cannot be used: {cause}") from None
            if self._folder:
                raise self._folder.unwritable(cause) from error
            raise

    def recall(self, key: str) -> Any:
        with self._calling():
            return self._study.user_attrs.get(key)

    def keep(self, key: str, value: Any) -> None:
        with self._calling():
            self._study.set_user_attr(key, value)

    def clear(self) -> None:
        """Delete the study, and start it again under the same name."""
        with self._calling():
            storage = self._storage()
            if storage is not None:
                optuna.delete_study(study_name=self.name, storage=storage)
            self._study = optuna.create_study(storage=storage, study_name=self.name)

    def add_reads(self, reads: str | None) -> None:
        """Remember what a run has read. The first state of each item stays."""
        if reads and reads not in self._known_reads:
            self._known_reads.add(reads)
            self.keep("reads", json.dumps(from_text(reads) | from_text(self.recall("reads"))))

    def ranges(self) -> dict[str, dict[str, Any]]:
        """The space that the trials were drawn from, as fields of `Parameter`."""
        with self._calling():
            stored = self._study.get_trials(deepcopy=False)
        spans = {name: vars(span) for one in stored for name, span in one.distributions.items()}
        fields = ("low", "high", "log", "choices")
        return {name: {key: span.get(key) for key in fields} for name, span in spans.items()}

    def trials(self) -> list[Trial]:
        with self._calling():
            stored = self._study.get_trials(deepcopy=False)
        return [Trial(**one.user_attrs["trial"]) for one in stored if "trial" in one.user_attrs]

    def add(self, trial: Trial, space: list[Parameter], problems: int) -> None:
        if len(self.trials()) != trial.number:
            raise StoreError(f"another command is adding to the study {self.name!r}; let it finish")
        inside = [one for one in space if holds(one, trial.params[one.name])]
        ends = range(problems, len(trial.scores) + 1, problems)
        frozen = create_trial(
            state=_STATES[trial.state],
            value=trial.score,
            params={one.name: trial.params[one.name] for one in inside},
            distributions=distributions(inside),
            intermediate_values={end // problems: sum(trial.scores[:end]) / end for end in ends},
            user_attrs={"trial": dataclasses.asdict(trial)},
        )
        frozen.datetime_start = datetime.datetime.now() - datetime.timedelta(seconds=trial.seconds)
        frozen.datetime_complete = datetime.datetime.now()
        with self._calling():
            self._study.add_trial(frozen)
