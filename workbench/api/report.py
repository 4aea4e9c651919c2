"""Writes the report of what a store holds."""

import contextlib
from collections.abc import Callable, Iterable
from pathlib import Path

from workbench.analysis.comparison import SuiteComparison
from workbench.analysis.published import published_section
from workbench.analysis.publishing import Report
from workbench.analysis.repeat_section import repeat_section
from workbench.analysis.suite_report import write_suite_report
from workbench.contracts.errors import InputError
from workbench.contracts.problem import Problem
from workbench.files.documents import files_read
from workbench.records.grids import proposed_label
from workbench.records.manifest import Manifest
from workbench.registry import Registry
from workbench.running.entries import problems_of
from workbench.running.own_files import own_files, with_copies
from workbench.running.planning import open_suite
from workbench.running.stored_suite import load_suite
from workbench.running.suite_file import ProblemEntry, Suite
from workbench.tracking import DEFAULT_STORE, StoreFolder, follow_report

_WITHOUT_SUITE = (
    "The costs in {} are left out, since the suite's file was not found. Give its path to "
    "`workbench report`."
)


def report(
    suite: str | Path | Suite,
    *,
    out: str | Path | None = None,
    store: str | Path = DEFAULT_STORE,
    plugins: Iterable[str | Path] | None = None,
    progress: Callable[[int, int], None] | None = None,
    notices: Iterable[str] = (),
    storage: str | None = None,
    as_stored: bool = False,
) -> Report:
    """Write a suite's report into the folder `out`, by default `SUITE-report`. Nothing is run.

    `notices` are sentences of your own, which the report shows among its warnings. `suite` may
    also be the name of a tuning study, in the store or in the Optuna database `storage`.
    `as_stored` reports it as the earlier release stored it, whatever this one has run since.
    """
    files: list[str | Path] = [plugins] if isinstance(plugins, str | Path) else list(plugins or ())
    try:
        stored = load_suite(suite, store, files, as_stored)
    except InputError:
        study = isinstance(suite, str) and _study_report(suite, out, store, storage, as_stored)
        if study:
            return study
        raise
    if not as_stored:
        follow_report(stored.ledger)
    # `proposed` and `published` change no run, so they are taken from the suite as it is today.
    manifest, remarks, claims = stored.manifest, list(notices), []
    try:
        today, registry = open_suite(suite, files)
    except InputError:  # the store may have travelled without the suite
        today, registry = None, Registry(files)
    with files_read() as read:
        problems = _problems(manifest, today, registry)
        if today and (path := today.table_file("published")):
            kept = store if Path(store).expanduser().is_dir() else None
            claims = registry.audit(path, problems, kept)
        elif manifest.published and not today:
            remarks.insert(0, _WITHOUT_SUITE.format(manifest.published))
    own = own_files(today, registry, stored.user_files, read)
    own = own if as_stored else with_copies(StoreFolder(store), manifest.name, manifest.text, own)
    # Today's `proposed` may name a method that did not run in the earlier release.
    proposed = _proposed(manifest, None if as_stored else today)
    if not stored.results:
        raise InputError(
            f"the store has no runs of the suite {manifest.name!r}, so there is nothing to "
            "report. Run it first with `workbench run`, or name its store with --store"
        )
    compared = SuiteComparison(stored, proposed, problems)
    printed = registry.claims(manifest.paper) if manifest.paper else []
    sections = published_section(compared, printed, claims), repeat_section(compared, own)
    return write_suite_report(compared, remarks, *sections, out, progress)


def _study_report(
    name: str, out: str | Path | None, store: str | Path, storage: str | None, as_stored: bool
) -> Report | None:
    from workbench.analysis.tuning_report import write_tuning_report  # these load Optuna
    from workbench.tuning.recalling import recall_result
    from workbench.tuning.storage import NoSuchStudy, StoredStudy

    folder = StoreFolder(store)
    folder.check_format()
    try:  # MLflow calls a study's experiment "tune NAME"
        stored = StoredStudy(name.removeprefix("tune "), folder, storage, create=False)
    except NoSuchStudy:
        return None
    return write_tuning_report(recall_result(stored, as_stored), out)


def _proposed(manifest: Manifest, suite: Suite | None) -> str | None:
    wanted = (suite or manifest).proposed
    labels = dict.fromkeys(pair.algorithm for pair in manifest.pairs)
    try:
        return proposed_label(wanted, labels, manifest.grids) if wanted else None
    except InputError as error:
        origin = suite.origin if suite else manifest.name
        advice = "If it is new, run the suite first"
        raise InputError(f"{origin}: proposed: {error}. {advice}") from None


def _problems(manifest: Manifest, suite: Suite | None, registry: Registry) -> dict[str, Problem]:
    """By label, those that can be found and still have the data with which they ran."""
    names = [ProblemEntry(name=facts.name) for facts in manifest.problems.values()]
    found: dict[str, Problem] = {}
    for entry in suite.problems if suite else names:
        with contextlib.suppress(InputError):
            made = problems_of(entry, registry, suite.folder if suite else Path())
            found |= {one.problem.fingerprint(): one.problem for one in made}
    return {p.problem: found[p.fingerprint] for p in manifest.pairs if p.fingerprint in found}
