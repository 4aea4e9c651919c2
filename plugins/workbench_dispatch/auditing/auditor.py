"""An audit of the shipped papers' claims, or of a user's."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from workbench import InputError, Problem, read_table, unknown
from workbench_dispatch.auditing.entries import (
    CLAIMS,
    Entry,
    PrintedSchedule,
    read_entries,
    verify_entry,
)
from workbench_dispatch.auditing.paper_findings import Finding, findings
from workbench_dispatch.auditing.verdicts import Judge, JudgedClaim

DEFAULT_SECONDS = 60
_SECONDS_IN_A_REPORT = 10


@dataclass(frozen=True)
class Audit:
    claims: list[JudgedClaim]
    schedules: list[PrintedSchedule]
    #: Only for the shipped papers.
    findings: list[Finding]
    #: What the reader left out of the file.
    notes: tuple[str, ...] = ()


def audit(
    claims: str | Path | None = None,
    *,
    paper: str | None = None,
    seconds: float = DEFAULT_SECONDS,
    store: str | Path | None = None,
    plugins: Iterable[str | Path] | None = None,
) -> Audit:
    """Judge each cost in a file of claims, and verify each schedule that it names.

    Without a file, the shipped papers are audited. A problem that ships no bounds gets them
    computed for up to `seconds`, and they are kept in `store` if that is given.
    """
    path = CLAIMS / "totals.csv" if claims is None else Path(claims)
    plugins = list(plugins or ())
    judge = Judge(store, seconds, plugins)
    entries, notes = read_entries(path, paper, plugins)
    if not entries:
        table = read_table(path)
        raise InputError(f"{path}: {unknown('paper', paper, table.texts(table.column('paper')))}")
    if claims is not None:
        return replace(_examine(entries, judge), notes=notes)
    entries += read_entries(CLAIMS / "schedules.csv", paper)[0]
    return replace(_examine(entries, judge), findings=findings(paper and entries[0].paper))


def suite_claims(
    path: Path, problems: Mapping[str, Problem], plugins: list[str | Path], store: str | Path | None
) -> list[JudgedClaim]:
    """The costs in a suite's file `published`, which may name the suite's own problems."""
    entries, _ = read_entries(path, None, plugins, problems)
    return _examine(entries, Judge(store, _SECONDS_IN_A_REPORT, plugins)).claims


def shipped_claims(paper: str) -> list[JudgedClaim]:
    entries, _ = read_entries(CLAIMS / "totals.csv", paper)
    return _examine(entries, Judge(None, DEFAULT_SECONDS)).claims


def _examine(entries: list[Entry], judge: Judge) -> Audit:
    # Schedules first: a fault in one of their files should not wait for the bounds.
    printed = list(map(verify_entry, entries))
    claims = [
        judge(entry, schedule.verification if schedule else None)
        for entry, schedule in zip(entries, printed, strict=True)
        if entry.cost is not None
    ]
    return Audit(claims, list(filter(None, printed)), findings=[])
