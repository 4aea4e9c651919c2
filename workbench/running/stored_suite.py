"""Reads a suite's runs back from the store. It computes nothing and changes nothing."""

import contextlib
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path

from workbench.contracts.arrays import Array
from workbench.contracts.errors import InputError, unknown
from workbench.contracts.problem import Problem
from workbench.records.fairness import fairness_notices
from workbench.records.manifest import Manifest
from workbench.records.runs import Details, Pair, Result, grouped
from workbench.registry import Registry
from workbench.running.manifests import elsewhere_state, manifest_of
from workbench.running.planning import SEARCH_REVISION, PlannedPair, open_suite, plan, problems_in
from workbench.running.reuse import History, earlier_runs_notice, in_one_line, stale_reads
from workbench.running.suite_file import Suite
from workbench.searching.fronts.indicators import Frame, pooled_front
from workbench.searching.fronts.tables import objectives_in
from workbench.searching.search import goal_of
from workbench.tracking import (
    DEFAULT_STORE,
    Holdings,
    Ledger,
    StoreFolder,
    earlier_manifests,
    load_manifest,
)

_POOLED = "none is known, so it is the non-dominated points of all runs in this suite"


@dataclass(frozen=True)
class StoredSuite:
    manifest: Manifest
    #: Finished and failed runs of the manifest's pairs, without their details.
    results: list[Result]
    #: The seeds that a pair still lacks.
    missing: list[tuple[Pair, list[int]]]
    #: Sentences on how the suite, as it stands today, differs from what was run, and on what
    #: makes its comparison unfair.
    notices: list[str]
    ledger: Ledger
    #: By label, the problems that can still be read, and are as they ran.
    problems: dict[str, Problem] = field(default_factory=dict)
    #: The user's own files that the runs imported or read: code, helpers and data.
    user_files: list[Path] = field(default_factory=list)
    #: By the label of each problem that has no reference front: the front of all its runs.
    pooled_fronts: dict[str, Array] = field(default_factory=dict)

    def details(self, result: Result) -> Details | None:
        """Load a run's schedule, curve and files. None if it has none, or they are gone."""
        return self.ledger.details(result.pair, result.seed)


def load_suite(
    suite: str | Path | Suite,
    store: str | Path = DEFAULT_STORE,
    plugins: Iterable[str | Path] | None = None,
    as_stored: bool = False,
) -> StoredSuite:
    """The runs of a suite as it was last run, or as it stands if it never ran from this store.

    With `as_stored`, they are those of the release before the one that last ran it, if any.
    """
    folder = StoreFolder(store)
    folder.check_format()
    manifest, notices, planned = _manifest(suite, folder, plugins)
    ledger = Ledger(folder, manifest.name, writing=False)
    history, earlier = History(folder, manifest.name), earlier_manifests(folder, manifest.name)
    if as_stored := as_stored and bool(earlier):
        manifest = earlier[-1]
        ledger.go_back_to(manifest)
    results: list[Result] = []
    missing = []
    for pair in (pair for pair in manifest.pairs if not pair.skip_reason):
        own = ledger.results(manifest, pair)
        results += own
        if lacking := sorted(set(manifest.seeds(pair)) - {result.seed for result in own}):
            missing.append((pair, lacking))
    today = {one.pair.fingerprint: one.problem for one in planned}
    problems = {p.problem: today[p.fingerprint] for p in manifest.pairs if p.fingerprint in today}
    if as_stored:
        notices = [
            f"These are the runs as release {manifest.release} stored them. No later run is "
            "among them. Your own files may have changed since."
        ]
    else:
        notices += _outdated(manifest, planned, results, history)
        notices += filter(None, [earlier_runs_notice(ledger, manifest, earlier)])
    notices += ledger.notices + fairness_notices(results, manifest)
    files = history.user_files(manifest.pairs, results)
    stored = StoredSuite(manifest, results, missing, notices, ledger, problems, files)
    for label, facts in manifest.problems.items():
        if facts.scales and facts.upper is None:
            stored = _with_pooled_front(stored, label)
    return stored


def _with_pooled_front(stored: StoredSuite, label: str) -> StoredSuite:
    """Judge a problem's runs against the non-dominated points of them all."""
    counted = (run for run in stored.results if run.problem == label and run.score is not None)
    kept = ((run, stored.details(run)) for run in counted)
    fronts = {id(run): objectives_in(details.files) for run, details in kept if details}
    if not fronts:
        return stored
    pooled, facts = pooled_front(list(fronts.values())), stored.manifest.problems[label]
    frame = Frame.from_corners(facts.scales, pooled)
    facts = replace(facts, upper=-frame.hypervolume(pooled), method=_POOLED)
    results = [
        replace(run, igd_plus=frame.igd_plus(fronts[id(run)])).judged(facts.reference)
        if id(run) in fronts
        else run
        for run in stored.results
    ]
    manifest = replace(stored.manifest, problems=stored.manifest.problems | {label: facts})
    pooled_fronts = stored.pooled_fronts | {label: pooled}
    return replace(stored, manifest=manifest, results=results, pooled_fronts=pooled_fronts)


def _manifest(
    wanted: str | Path | Suite, folder: StoreFolder, plugins: Iterable[str | Path] | None
) -> tuple[Manifest, list[str], list[PlannedPair]]:
    try:
        suite, registry = open_suite(wanted, plugins)
    except InputError:
        # A store that has travelled without its suite file still reports.
        names = [wanted.name] if isinstance(wanted, Suite) else [str(wanted), Path(wanted).stem]
        for name in names:
            if kept := load_manifest(folder, name):
                return kept, [], []
        stored = Holdings(folder).names()
        is_name = not (isinstance(wanted, Suite) or Path(wanted).is_file())
        if stored and is_name and wanted not in Registry().suites:
            raise InputError(unknown("stored suite", Path(names[0]).stem, stored)) from None
        raise
    if kept := load_manifest(folder, suite.name):
        with contextlib.suppress(InputError):
            planned = plan(suite.overridden(kept.overrides), registry)
            return kept, _additions(kept, suite, planned), planned
        return kept, [], []
    problems = problems_in(suite, registry)
    planned = plan(suite, registry, problems)
    references = {}
    for label, one in problems.items():
        rules = suite.settings(one.entry)
        references[label] = goal_of(rules).reference(one.problem, rules, one.problem.reference)
    return manifest_of(suite, suite.runs, planned, problems, references), [], planned


def _outdated(
    kept: Manifest, planned: list[PlannedPair], results: list[Result], history: History
) -> list[str]:
    if kept.search_revision != SEARCH_REVISION:
        return [
            "These runs are from another version of the workbench, in which a seed gave other "
            "numbers. They are shown as they ran. `workbench run` computes them all again, and "
            "keeps these for `workbench report --as-stored`."
        ]
    ran = {pair.labels_key: pair for pair in kept.pairs}
    tuned = kept.tuning["tuned"] if kept.tuning else []
    reads = grouped(((run.problem, run.algorithm), run.reads) for run in results)
    changed, reasons = [], []
    for one in planned:
        pair = one.pair
        if before := ran.get(pair.labels_key):
            # A tuned pair ran with other parameters than the suite states.
            found = history.changes(one, None if pair.algorithm in tuned else before)
            found = found if before.key != pair.key else []
            for text in set(reads.get((pair.problem, pair.algorithm), ())):
                found += stale_reads(one, text, with_unseen=False)
            changed += [f"{pair.algorithm} on {pair.problem}"] if found else []
            reasons += found
    what = f"{', '.join(changed)} ({in_one_line(reasons)})"
    return [f"Changed since the suite ran, and shown as run: {what}."] if changed else []


def _additions(kept: Manifest, suite: Suite, planned: list[PlannedPair]) -> list[str]:
    ran = {pair.labels_key for pair in kept.pairs}
    pairs = (one.pair for one in planned if one.pair.labels_key not in ran)
    notices = []
    if new := [f"{pair.algorithm} on {pair.problem}" for pair in pairs]:
        notices.append(f"Added to the suite since it ran, and so missing: {', '.join(new)}.")
    if elsewhere_state(suite) != kept.elsewhere:
        notices.append(
            "The table of runs made elsewhere is new or changed since the suite ran. Run the "
            "suite again to take it in."
        )
    if suite.runs > kept.runs and planned:
        notices.append(
            f"The suite asks for {suite.runs} runs of each pair, and was run with {kept.runs}: "
            f"seeds {kept.runs + 1} to {suite.runs} are missing."
        )
    return notices
