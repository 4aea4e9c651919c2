"""A study as Optuna stores it. A trial is added whole, once it has ended."""

import contextlib
import datetime
import json
import os
from collections.abc import Iterator
from typing import Any

import optuna
from optuna.storages import BaseStorage, InMemoryStorage
from optuna.study import StudyDirection
from optuna.trial import FrozenTrial, TrialState, create_trial

from workbench import tracking
from workbench.contracts.errors import InputError
from workbench.contracts.parameters import Parameter
from workbench.dependencies.reads import from_text
from workbench.tracking import StoreError, StoreFolder, redact, without_credentials
from workbench.tuning.defaults import STORAGE_VARIABLE
from workbench.tuning.journal import open_journal
from workbench.tuning.outcome import Trial
from workbench.tuning.sampling import distributions
from workbench.tuning.space import from_stored, holds, to_stored

_STATES = {"complete": TrialState.COMPLETE, "pruned": TrialState.PRUNED, "failed": TrialState.FAIL}


class NoSuchStudy(InputError):
    pass


class StoredStudy:
    """In the database at `address`, else in the store's journal, else in memory."""

    def __init__(
        self, name: str, folder: StoreFolder | None, address: str | None = None, create: bool = True
    ) -> None:
        self.name, self.folder = name, folder
        self._known_reads: set[str] = set()
        self._address = address or (folder and os.environ.get(STORAGE_VARIABLE)) or None
        with self._calling():
            if not (create or self._address or (folder and folder.journal.exists())):
                raise NoSuchStudy(f"there is no study {name!r}")
            self._storage = self._open()
            if name in optuna.get_all_study_names(self._storage):
                self._study = optuna.load_study(study_name=name, storage=self._storage)
            elif create:
                self._create()
            else:
                raise NoSuchStudy(f"there is no study {name!r}")
            self._require_ours()
        tracking.require_known_format(
            self.recall("format") or tracking.FORMAT, f"the study {name!r}"
        )

    @property
    def place(self) -> str:
        if self._address:
            return without_credentials(self._address)
        return str(self.folder.journal) if self.folder else "memory"

    def _open(self) -> BaseStorage:
        if self._address:
            return optuna.storages.RDBStorage(self._address)
        return open_journal(self.folder.journal) if self.folder else InMemoryStorage()

    def _create(self) -> None:
        self._study = optuna.create_study(
            storage=self._storage, study_name=self.name, load_if_exists=True
        )

    def _require_ours(self) -> None:
        study, trials = self._study, self._frozen()
        is_marked = "format" in study.user_attrs and (
            study.user_attrs.keys() <= {"format", "release"} or "dependencies" in study.user_attrs
        )
        is_ours = is_marked or "definition" in study.user_attrs or any(map(_record_of, trials))
        is_empty = not (trials or study.user_attrs)
        if study.directions != [StudyDirection.MINIMIZE] or not (is_ours or is_empty):
            raise InputError(
                f"the study {self.name!r} in {self.place} was not made by the workbench, so it is "
                "left untouched. Choose another name with --study NAME"
            )

    def damaged(self, lost: str) -> StoreError:
        return StoreError(
            f"the study {self.name!r} in {self.place} has lost {lost}. Replace it with --fresh, or "
            "start a new one with --study NAME"
        )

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
            if self.folder:
                raise self.folder.unwritable(cause) from error
            raise

    def recall(self, key: str) -> Any:
        with self._calling():
            return self._study.user_attrs.get(key)

    def keep(self, key: str, value: Any) -> None:
        with self._calling():
            self._study.set_user_attr(key, value)

    def delete(self) -> None:
        with self._calling():
            optuna.delete_study(study_name=self.name, storage=self._storage)

    def clear(self) -> None:
        """Delete the study, and start it again under the same name."""
        self.delete()
        self._known_reads.clear()
        with self._calling():
            self._create()

    def recall_all(self, prefix: str) -> list[Any]:
        """What was kept under keys that begin so, the oldest first."""
        with self._calling():
            return [kept for key, kept in self._study.user_attrs.items() if key.startswith(prefix)]

    def add_reads(self, reads: str | None) -> None:
        """Remember what a run has read. The first state of each item stays."""
        if reads and reads not in self._known_reads:
            self._known_reads.add(reads)
            self.keep("reads", json.dumps(from_text(reads) | from_text(self.recall("reads"))))

    def _frozen(self) -> list[FrozenTrial]:
        with self._calling():
            return self._study.get_trials(deepcopy=False)

    def ranges(self) -> dict[str, dict[str, Any]]:
        """The space that the trials were drawn from, as fields of `Parameter`."""
        spans = {k: vars(span) for one in self._frozen() for k, span in one.distributions.items()}
        fields = ("low", "high", "log", "choices")
        return {name: {key: span.get(key) for key in fields} for name, span in spans.items()}

    def trials(self, space: list[Parameter] | None = None) -> list[Trial]:
        """With the `space`, choices are the algorithm's own objects, and not their stored form."""
        # A trial that was tried again stands twice, and its later record counts.
        records = {record["number"]: record for record in map(_record_of, self._frozen()) if record}
        if lost := set(range(len(records))) - records.keys():
            raise self.damaged(f"trial {min(lost)}")
        return [
            Trial(**{**record, "params": from_stored(space or [], record["params"])})
            for _, record in sorted(records.items())
        ]

    def add(self, trial: Trial, space: list[Parameter], problems: int) -> None:
        if any(one.state != "failed" for one in self.trials()[trial.number :][:1]):
            raise StoreError(f"another command is adding to the study {self.name!r}; let it finish")
        inside = [one for one in space if holds(one, trial.params[one.name])]
        params = to_stored(space, trial.params)
        ends = range(problems, len(trial.scores) + 1, problems)
        frozen = create_trial(
            state=_STATES[trial.state],
            value=trial.score,
            params={one.name: params[one.name] for one in inside},
            distributions=distributions(inside),
            intermediate_values={end // problems: sum(trial.scores[:end]) / end for end in ends},
            user_attrs={"trial": {**vars(trial), "params": params}},
        )
        frozen.datetime_start = datetime.datetime.now() - datetime.timedelta(seconds=trial.seconds)
        frozen.datetime_complete = datetime.datetime.now()
        with self._calling():
            self._study.add_trial(frozen)


def _record_of(trial: FrozenTrial) -> dict[str, Any] | None:
    record = trial.user_attrs.get("trial")
    return record if isinstance(record, dict) and "scores" in record else None
