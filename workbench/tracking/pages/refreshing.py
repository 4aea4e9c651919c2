"""Keeps what MLflow shows in step with the runs: their curves, and their suite's summary.

This is also the migration from format 1, whose runs have no record and no common steps.
"""

import contextlib
import itertools
import logging
from collections.abc import Iterable, Iterator

from workbench.records.manifest import Manifest
from workbench.tracking.backends.interface import Amendment, Refused
from workbench.tracking.backends.tracker import FORMAT_TAG, summary_of
from workbench.tracking.folder import StoreError, StoreFolder
from workbench.tracking.manifests import load_manifest, stored_manifests
from workbench.tracking.pages.summary import update_summary
from workbench.tracking.runs.entries import curve_points
from workbench.tracking.runs.ledger import Ledger
from workbench.tracking.runs.record import figures_in, record_tags

_log = logging.getLogger("workbench")


def refresh(ledger: Ledger, manifest: Manifest) -> None:
    """Hold the suite's lock."""
    ledger.delivery.flush()
    if ledger.delivery.is_unreachable:
        return
    try:
        with ledger.delivery.skipping_if_unreachable():
            redrawn = _redrawn(ledger, manifest)
            while batch := list(itertools.islice(redrawn, 200)):
                ledger.tracker.amend(batch)
            update_summary(ledger, manifest)
    except Refused as refusal:
        _log.warning("the summary of %r is not stored. %s", manifest.name, refusal)


def refresh_suites(folder: StoreFolder, manifests: Iterable[Manifest]) -> None:
    """A suite that another command is running is left to that command."""
    for manifest in manifests:
        with folder.lock(manifest.name, wait=False) as is_free:
            if is_free:
                refresh(Ledger(folder, manifest.name), manifest)


def follow_report(ledger: Ledger) -> None:
    """Make a summary agree with the runs that a report has read, if the store can be written."""
    folder, name = ledger.tracker.folder, ledger.delivery.experiment
    with contextlib.suppress(StoreError):
        manifest = load_manifest(folder, name)  # without one, the suite is a colleague's
        if manifest and ledger.tracker.find(summary_of(name)) and not ledger.waiting:
            with folder.lock(name, wait=False) as is_free:
                if is_free:
                    update_summary(ledger, manifest)


def migrate(ledger: Ledger) -> None:
    """Bring the suites of format 1 up to date, each as it last ran. Hold the ledger's lock."""
    tracker, own = ledger.tracker, ledger.delivery.experiment
    experiments = [] if ledger.delivery.is_unreachable else tracker.experiments()
    if not any(one.tags.get(FORMAT_TAG) == "1" and not one.deleted for one in experiments):
        return
    for manifest in stored_manifests(tracker.folder):
        found = tracker.find(manifest.name)
        if found is None or found.tags.get(FORMAT_TAG) != "1":
            continue
        if manifest.name == own:
            refresh(ledger, manifest)
        else:
            refresh_suites(tracker.folder, [manifest])


def _redrawn(ledger: Ledger, manifest: Manifest) -> Iterator[Amendment]:
    """The runs that have no record, or whose gap is to another reference cost than the suite's."""
    for slot, stored in list(ledger.delivery.sent.items()):
        if not (stored.is_finished and stored.values) or stored.is_corrupt:
            continue
        if (pair := manifest.by_identity.get(stored.identity)) is None:
            continue
        reference = manifest.problems[pair.problem].reference
        if stored.has_record and stored.reference == reference.upper:
            continue
        if details := ledger.details(pair, stored.seed):
            result = stored.result(pair, stored.seed).judged(reference)
            points = curve_points(result, details, reference.upper)
            if result.gap is not None:
                points.append(("gap", result.gap, 0))
            tags = record_tags(slot, stored.receipt, stored.status, stored.fields, reference.upper)
            ledger.delivery.sent[slot] = stored._replace(has_record=True, reference=reference.upper)
            yield Amendment(stored.run_id, tags, points, figures_in(stored.fields))
