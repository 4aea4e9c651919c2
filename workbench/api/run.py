"""Runs a suite: plans it, tunes if it asks for that, and gathers its runs."""

import contextlib
import dataclasses
import logging
from collections.abc import Iterable
from dataclasses import dataclass, field
from operator import itemgetter
from pathlib import Path
from typing import Any

from workbench.contracts.errors import InputError, unknown
from workbench.contracts.problem import Problem
from workbench.files import notebook
from workbench.files.documents import files_read
from workbench.files.formatting import counted, number, percent, scientific
from workbench.records.fairness import fairness_notices
from workbench.records.grids import proposed_label
from workbench.records.manifest import Manifest
from workbench.records.runs import Result
from workbench.records.summary import Summary, summarise
from workbench.running.cluster import open_workers
from workbench.running.collector import RunCollector
from workbench.running.elsewhere import Checked, runs_made_elsewhere
from workbench.running.failures import Failure
from workbench.running.manifests import manifest_of
from workbench.running.own_files import keep_copies, own_files
from workbench.running.planning import PlannedPair, open_suite, plan, problems_in
from workbench.running.references import reference_for
from workbench.running.reuse import History, Reuse, earlier_runs_notice
from workbench.running.suite_file import MAX_RUNS, Suite
from workbench.running.workers import Progress, checked_time_limit
from workbench.searching.goal import Goal
from workbench.searching.search import goal_of
from workbench.tracking import (
    DEFAULT_STORE,
    StoreFolder,
    earlier_manifests,
    load_manifest,
    migrate,
    open_ledger,
    refresh,
    save_manifest,
)

MAX_SUITE_RUNS = 5_000_000
_log = logging.getLogger("workbench")


@dataclass(frozen=True)
class SuiteResult:
    """What `run` returns."""

    #: The name of the suite.
    name: str
    #: In the suite's order, then by seed. A skipped pair has one entry.
    runs: list[Result]
    #: A row for each algorithm on each problem.
    summary: list[Summary]
    #: How many runs came from the store.
    reused: int
    #: Runs that wait on disk for a tracking server that does not answer.
    waiting: int
    #: What the suite planned.
    manifest: Manifest
    #: The first failed run of each kind.
    failures: list[Failure] = field(default_factory=list)

    @property
    def notices(self) -> list[str]:
        """Sentences on what makes the comparison unfair or incomplete."""
        failed = [
            f"{one.count:,} of the runs of {one.first.pair.method} failed: {one.first.reason}"
            for one in self.failures
        ]
        return [*self.unfairness, *failed]

    @property
    def unfairness(self) -> list[str]:
        """A notice for each way in which the comparison is not fair."""
        return fairness_notices(self.runs, self.manifest)

    @property
    def goal(self) -> Goal:
        """What the runs look for: the best point, or a front."""
        return goal_of(self.manifest.pairs[0].settings)

    def _repr_html_(self) -> str:
        tables = []
        for label, facts in self.manifest.problems.items():
            headers = ["rank", "algorithm", "best", "mean", "worst", "std", "feasible"]
            headers += ["mean gap"] * (not facts.by_error)
            ran = (row for row in self.summary if row.problem == label and not row.skipped)
            rows = [itemgetter(*headers)(summary_cells(row, facts.by_error)) for row in ran]
            title = f"{label}: {self.goal.heading(facts.reference)}"
            tables.append(notebook.table(headers, rows, title))
        return "".join(tables) + notebook.paragraphs(self.notices)

    def as_dict(self) -> dict[str, Any]:
        """The keys of `--json`."""
        runs = [result.as_dict() for result in self.runs]
        summary = [dataclasses.asdict(row) for row in self.summary]
        counts = {"reused": self.reused, "waiting": self.waiting}
        return {
            "suite": self.name,
            "runs": runs,
            "summary": summary,
            **counts,
            "notices": self.notices,
        }


def summary_cells(row: Summary, by_error: bool) -> dict[str, str]:
    """A row of the ranking by its headers, for the terminal and a notebook."""
    show = scientific if by_error else number
    return {
        "rank": str(row.rank or "-"),
        "algorithm": row.algorithm,
        **{key: show(getattr(row, key)) for key in ("best", "mean", "worst", "std")},
        "feasible": f"{round(row.feasible_share * row.runs)}/{row.runs}",
        "mean gap": percent(row.gap),
        "seconds": "-" if row.seconds is None else f"{row.seconds:.3f}",
    }


def run(
    suite: str | Path | Suite,
    *,
    runs: int | None = None,
    jobs: int | None = None,
    store: str | Path | None = DEFAULT_STORE,
    plugins: Iterable[str | Path] | None = None,
    scheduler: str | None = None,
    time_limit: float | None = None,
    progress: Progress | None = None,
    budget: int | None = None,
    feedback: str | None = None,
    problems: Iterable[str] | None = None,
    algorithms: Iterable[str] | None = None,
    fresh: bool = False,
) -> SuiteResult:
    """Run a suite, given by name, as a file or as a `Suite`.

    `runs`, `budget` and `feedback` replace the suite's own. `problems` and `algorithms` give the
    labels of the only ones to run. With `fresh`, stored runs are computed again and replaced.

    With `store=None` nothing is tracked or reused, and each result keeps its schedule and curve.
    """
    suite, registry = open_suite(suite, plugins)
    given = {"budget": budget, "feedback": feedback}
    overrides = {key: value for key, value in given.items() if value is not None}
    suite = suite.overridden(overrides)
    with files_read() as read:
        listed = problems_in(suite, registry)
    planned = plan(suite, registry, listed)
    chosen = _chosen(planned, problems, algorithms)
    suite.table_file("published")  # a wrong name is refused before the runs, not by the report
    runs = suite.runs if runs is None else runs
    require_count("runs", runs)
    if (total := runs * len(planned)) > MAX_SUITE_RUNS:
        raise InputError(f"{total:,} runs are past the limit of {MAX_SUITE_RUNS:,} a suite")
    time_limit = checked_time_limit(time_limit) or suite.time_limit
    progress = progress or (lambda done, total, note: None)
    folder = StoreFolder(store).create() if store else None
    references = {
        label: reference_for(one.problem, suite.settings(one.entry), store)
        for label, one in listed.items()
    }
    labels = {one.pair.algorithm for one in planned}
    with files_read() as tables:
        elsewhere = runs_made_elsewhere(suite, listed, references, labels, _verify)
    outside = list({run.pair.identity: run.pair for run in elsewhere}.values())
    with contextlib.ExitStack() as stack:
        workers = stack.enter_context(open_workers(jobs, scheduler))
        ledger = stack.enter_context(open_ledger(folder, suite.name)) if folder else None
        tuning = None
        if suite.tuning:
            from workbench.tuning.suite_tuning import tune_suite  # Optuna is slow to load

            planned, tuning = tune_suite(
                suite, planned, references, workers, folder, time_limit, progress, fresh
            )
        manifest = manifest_of(suite, runs, planned, listed, references, outside)
        if suite.proposed:
            proposed_label(
                suite.proposed, [pair.algorithm for pair in manifest.pairs], manifest.grids
            )
        manifest = dataclasses.replace(manifest, tuning=tuning, overrides=overrides)
        planned = [one for index, one in enumerate(planned) if index in chosen]
        collector = RunCollector(planned, range(1, runs + 1), references, ledger, progress)
        if folder and ledger:
            migrate(ledger)
            before = load_manifest(folder, suite.name)
            save_manifest(folder, manifest)
            earlier = earlier_manifests(folder, suite.name)
            ledger.mark_current(manifest, earlier)
            history = History(folder, suite.name)
            collector.reuse(Reuse(ledger, history, fresh, before.pairs if before else ()))
            if collector.to_compute and (kept := earlier_runs_notice(ledger, manifest, earlier)):
                _log.warning("%s Computing %s now.", kept, counted(collector.to_compute, "run"))
        collector.compute(workers, time_limit)
        places = {pair.labels_key: place for place, pair in enumerate(manifest.pairs)}
        results = collector.in_order()
        if elsewhere:
            results = sorted([*results, *elsewhere], key=lambda run: places[run.pair.labels_key])
        if folder and ledger:
            for made in elsewhere:
                ledger.add(made, manifest.problems[made.problem].upper)
            refresh(ledger, manifest)
            used = History(folder, suite.name).user_files(manifest.pairs, results)
            keep_copies(folder, suite.name, own_files(suite, registry, used, [*read, *tables]))
    waiting = ledger.waiting if ledger else 0
    return SuiteResult(
        suite.name,
        results,
        summarise(results, manifest.pairs),
        collector.reused,
        waiting,
        manifest,
        collector.failed.failures(registry, time_limit),
    )


def _chosen(
    planned: list[PlannedPair], problems: Iterable[str] | None, algorithms: Iterable[str] | None
) -> set[int]:
    """The places of the pairs that have these labels."""
    chosen = set(range(len(planned)))
    for kind, given in (("problem", problems), ("algorithm", algorithms)):
        labels = [getattr(one.pair, kind) for one in planned]
        wanted = {given} if isinstance(given, str) else set(given or labels)
        for label in wanted - set(labels):
            raise InputError(f"in this suite: {unknown(kind, label, labels)}")
        chosen &= {index for index, label in enumerate(labels) if label in wanted}
    return chosen


def require_count(name: str, count: int) -> None:
    if not 1 <= count <= MAX_RUNS:
        raise InputError(f"{name} must be from 1 to {MAX_RUNS:,}; got {count}")


def _verify(problem: Problem, schedule: Path) -> Checked:
    from workbench.verifying.verification import verify  # only some suites need it

    return verify(problem, schedule, seconds=0)
