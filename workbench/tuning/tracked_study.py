"""A study in MLflow: a parent run, with a child for each trial."""

import contextlib
from collections.abc import Iterator
from typing import Any, get_args

from workbench.hashing.digest import digest
from workbench.records.versions import versions
from workbench.tracking import ORDER_TAG, Delivery, Entry, StoreError, as_text
from workbench.tuning.outcome import Trial, TrialState
from workbench.tuning.space import plain_values
from workbench.tuning.validation import Validation

_LONGEST_NAME = 200


def experiment_name(study: str) -> str:
    return f"tune {study}"


class TrackedStudy:
    """Receipts are the slots themselves, so that posting again updates the same run."""

    def __init__(self, delivery: Delivery, study: str, definition: dict[str, Any]) -> None:
        self._delivery, self._study, self._definition = delivery, study, definition
        self._slot = digest(study, definition)

    @contextlib.contextmanager
    def following(self, trials: list[Trial]) -> Iterator[None]:
        """Leave in MLflow these trials and no others, under a parent that is running."""
        delivery = self._delivery
        # Children of a deleted parent would stay linked to it.
        wanted = trials if delivery.get(self._slot) else []
        kept = {self._slot, *(f"{self._slot}/{one.number}" for one in wanted)} if wanted else set()
        delivery.discard({*delivery.sent, *delivery.waiting} - kept)
        self._post_study("RUNNING")
        for trial in trials:
            posted = delivery.get(f"{self._slot}/{trial.number}")
            self.post_trial(trial, is_chosen=bool(posted and posted.receipt.endswith("/chosen")))
        try:
            yield
        except BaseException as error:
            with contextlib.suppress(StoreError):
                self._post_study("FAILED" if isinstance(error, Exception) else "KILLED")
            raise

    def finish(self, trials: list[Trial], best: Trial | None, found: Validation | None) -> None:
        for trial in trials:
            self.post_trial(trial, is_chosen=trial is best)
        self._post_study("FINISHED" if best else "FAILED", best, found)

    def _post_study(
        self, status: str, best: Trial | None = None, found: Validation | None = None
    ) -> None:
        definition = self._definition
        params = {key: definition[key] for key in ("algorithm", "seeds")}
        params |= {key: ", ".join(map(str, definition[key])) for key in ("problems", "budget")}
        params |= {f"range.{name}": span for name, span in definition["search space"].items()}
        tags = {f"version.{package}": version for package, version in versions().items()}
        entry = self._entry(self._study, self._slot, status, params)
        if best:
            tags |= {f"best.{name}": value for name, value in plain_values(best.params).items()}
            figures = ("default", "tuned", "p_value", "effect_size") if found else ()
            entry.metrics = [("score", best.score or 0.0, 0)]
            entry.metrics += [(f"validation_{name}", getattr(found, name), 0) for name in figures]
        entry.tags = as_text(tags)
        self._delivery.post(entry)

    def post_trial(self, trial: Trial, is_chosen: bool = False) -> None:
        slot, params = f"{self._slot}/{trial.number}", plain_values(trial.params)
        status = "FAILED" if trial.state == "failed" else "FINISHED"
        receipt, posted = slot + "/chosen" * is_chosen, self._delivery.get(slot)
        if posted and (posted.status, posted.receipt) == (status, receipt):
            return
        self._delivery.discard([slot] if posted else [])
        values = ", ".join(f"{name}={value}" for name, value in params.items())
        name = f"chosen: trial {trial.number} ({values})" if is_chosen else f"trial {trial.number}"
        entry = self._entry(name[:_LONGEST_NAME], slot, status, params)
        entry.parent, entry.seconds, entry.receipt = self._slot, trial.seconds, receipt
        # The chosen one, then the complete, the pruned and the failed, each by its score.
        group = 0 if is_chosen else 1 + get_args(TrialState).index(trial.state)
        order = f"{group}/{1 + (trial.score or 0):.12f}"
        entry.tags = as_text({"trial": trial.number, "state": trial.state, ORDER_TAG: order})
        if trial.score is None:
            entry.tags |= as_text({"reason": trial.reason})
            entry.files = {"traceback.txt": trial.traceback or trial.reason or ""}
        else:
            entry.metrics = [("score", trial.score, 0), ("runs", len(trial.scores), 0)]
        self._delivery.post(entry)

    def _entry(self, name: str, slot: str, status: str, params: dict[str, Any]) -> Entry:
        return Entry(self._delivery.experiment, name, slot, status, as_text(params), receipt=slot)
