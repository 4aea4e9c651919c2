"""A suite's summary experiment: one run for each problem and algorithm, made from all its runs."""

import time
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np

from workbench.contracts.arrays import Array
from workbench.records.manifest import Manifest
from workbench.records.runs import Pair, Result, grouped
from workbench.records.summary import Summary, summarise
from workbench.tracking.backends.interface import SLOT_TAG, Amendment, Entry, Row, Write
from workbench.tracking.backends.tracker import summary_of
from workbench.tracking.folder import short_hash
from workbench.tracking.pages.picture import COLOURS, schedule_picture
from workbench.tracking.pages.views import (
    ORDER_TAG,
    PROBLEM_TAG,
    chart_key,
    problem_key,
    seeds_view,
)
from workbench.tracking.runs.entries import (
    ERROR,
    GAP,
    curves_of,
    in_percent,
    points_of,
    with_parameters,
)
from workbench.tracking.runs.ledger import Ledger
from workbench.tracking.runs.record import slot_of

PICTURE_FILE = "best-schedule.svg"
#: A digest of the runs behind all of a problem's rows. It is set last.
_BASIS_TAG = "workbench.basis"
_LINKED_SEEDS = 30
#: Raise this to have the rows of stored summaries written again.
_LAYOUT = 2


def update_summary(ledger: Ledger, manifest: Manifest) -> None:
    """Rewrite the rows of each problem whose runs have changed. Hold the suite's lock."""
    tracker, name = ledger.tracker, summary_of(manifest.name)
    found = tracker.find(name)
    ours = (row for row in tracker.runs([found] if found else [], {}) if PROBLEM_TAG in row.tags)
    stored = grouped((row.tags[PROBLEM_TAG], row) for row in ours)  # a user added the others
    now = int(time.time() * 1000)
    for label in manifest.problems:
        problem = _Problem(ledger, manifest, label)
        rows = stored.pop(problem_key(label), [])
        if not problem.is_shown_by(rows):
            tracker.erase(rows)
            problem.write(now)
    tracker.erase([row for rows in stored.values() for row in rows])


class _Problem:
    def __init__(self, ledger: Ledger, manifest: Manifest, label: str) -> None:
        self._ledger, self._manifest, self._label = ledger, manifest, label
        self._facts = manifest.problems[label]
        self._place = list(manifest.problems).index(label)
        self._algorithms = list(dict.fromkeys(pair.algorithm for pair in manifest.pairs))
        pairs = [pair for pair in manifest.pairs if pair.problem == label and not pair.skip_reason]
        every = [run for pair in pairs for run in ledger.results(manifest, pair)]
        self._runs = grouped((run.algorithm, run) for run in every)
        self._rows = summarise(every, manifest.pairs)
        setting = (_LAYOUT, self._place, self._algorithms, self._facts.lower, self._facts.upper)
        self._basis = short_hash(repr((setting, [self._run_id(run) for run in every])), 32)

    def is_shown_by(self, rows: list[Row]) -> bool:
        shown = {row.tags.get(SLOT_TAG): row for row in rows}
        return len(rows) == len(self._rows) and all(
            (row := shown.get(self._slot(one)))
            and row.tags.get(_BASIS_TAG) == self._basis
            and all(row.metrics.get(name) == value for name, value in _figures(one).items())
            for one in self._rows
        )

    def write(self, now: int) -> None:
        if not self._rows:
            return
        tracker = self._ledger.tracker
        entries = [self._entry(row, place) for place, row in enumerate(self._rows)]
        for place, entry in enumerate(entries):  # without a view, MLflow lists the newest first
            entry.ended = now - self._place * len(self._algorithms) - place
        suite = tracker.provide(self._manifest.name)
        experiment = tracker.provide(summary_of(self._manifest.name))
        with tracker.calling() as backend:
            views = [seeds_view(runs[0].pair, self._facts).tag for runs in self._runs.values()]
            backend.tag_experiment(suite.id, {k: v for tag in views for k, v in tag.items()})
            written = backend.write(experiment, [Write(one.within_limits()) for one in entries])
        notes = []
        for row, entry, run in zip(self._rows, entries, written, strict=True):
            note = self._note(row, suite.id, experiment.id, run.run_id if entry.files else None)
            tags = {"mlflow.note.content": note, _BASIS_TAG: self._basis}
            notes.append(Amendment(run.run_id, tags))
        tracker.amend(notes)

    def _entry(self, row: Summary, place: int) -> Entry:
        runs = self._runs[row.algorithm]
        pair = runs[0].pair
        ranked = "" if row.rank is None else f"#{row.rank} "
        labels = {"problem": row.problem, "algorithm": row.algorithm, "method": pair.method}
        entry = Entry(
            summary_of(self._manifest.name),
            name=f"{row.problem}: {ranked}{row.algorithm}",
            slot=self._slot(row),
            status="FINISHED",
            params=with_parameters({**labels, "budget": pair.budget}, pair),
        )
        entry.tags = {
            **labels,
            **({"elsewhere": "true"} if pair.elsewhere else {}),
            PROBLEM_TAG: problem_key(row.problem),
            ORDER_TAG: f"{self._place:05}.{place:05}",
            "mlflow.runColor": COLOURS[self._algorithms.index(row.algorithm) % len(COLOURS)],
        }
        feasible = _best_first(runs)
        curves = self._median_curves(pair, feasible)
        charted = [name for name in curves if name != "objective"]  # the gap has its shape
        charted = [ERROR] if ERROR in curves else charted
        curves |= {chart_key(row.problem, name): curves[name] for name in charted}
        entry.metrics = points_of(curves, pair.budget)
        entry.metrics += [(name, value, 0) for name, value in _figures(row).items()]
        if feasible and (details := self._ledger.details(pair, feasible[0].seed)):
            best = feasible[0]
            title = f"{row.algorithm} on {row.problem}, seed {best.seed}: {best.value:.10g}"
            units = self._facts.units_of_measure
            unit = units.get("violation", units.get("power", ""))
            entry.files[PICTURE_FILE] = schedule_picture(details, title, unit)
            entry.files["best-schedule.csv"] = details.schedule.to_csv()
        return entry

    def _median_curves(self, pair: Pair, runs: list[Result]) -> dict[str, Array]:
        """A run that is not feasible yet counts as the worst."""

        def read(run: Result) -> dict[str, Array]:
            details = self._ledger.details(pair, run.seed)
            return curves_of(run, details, self._facts.upper) if details else {}

        if self._ledger.tracker.address:
            with ThreadPoolExecutor(8) as pool:
                each = list(pool.map(read, runs))
        else:
            each = list(map(read, runs))
        medians = {}
        for name in dict.fromkeys(name for curves in each for name in curves):
            values = np.array([curves[name] for curves in each if name in curves])
            medians[name] = np.median(np.where(np.isnan(values), np.inf, values), axis=0)
        return medians | ({GAP: in_percent(medians[GAP] / 100)} if GAP in medians else {})

    def _note(self, row: Summary, suite: str, summary: str, picture: str | None) -> str:
        """Markdown for the row's own page. `picture` is the id of its run, if that has one."""
        runs = self._runs[row.algorithm]
        table = seeds_view(runs[0].pair, self._facts).link(suite, is_saved=True, charts=False)
        links = [
            f"[{run.seed}](#/experiments/{suite}/runs/{self._run_id(run)})"
            for run in _best_first(runs)[:_LINKED_SEEDS]
        ]
        # One paragraph, since MLflow fades out all but a description's first two lines.
        parts = [
            f"[All {len(runs)} seeds]({table})"
            + f", from the best: {', '.join(links)}" * bool(links)
        ]
        if picture:
            page = f"#/experiments/{summary}/runs/{picture}"
            parts[0] += f" | [Picture of the best schedule]({page}/artifacts/{PICTURE_FILE})"
            parts.append(f"![](get-artifact?path={PICTURE_FILE}&run_uuid={picture})")
        return "\n\n".join(parts)

    def _slot(self, row: Summary) -> str:
        return f"summary/{self._runs[row.algorithm][0].pair.labels_key}"

    def _run_id(self, run: Result) -> str:
        stored = self._ledger.delivery.get(slot_of(run.pair, run.seed))
        return stored.run_id if stored else ""


def _best_first(runs: list[Result]) -> list[Result]:
    return sorted((run for run in runs if run.score is not None), key=lambda run: run.score or 0.0)


def _figures(row: Summary) -> dict[str, float]:
    names = ("rank", "best", "mean", "median", "worst", "std", "feasible_share", "runs", "failed")
    figures: dict[str, Any] = {name: getattr(row, name) for name in (*names, "seconds")}
    figures["mean_gap_percent"] = None if row.gap is None else in_percent(row.gap)
    figures["mean_error"] = row.error
    return {name: float(value) for name, value in figures.items() if value is not None}
