"""`workbench audit`, and the papers' claims for their reports."""

from __future__ import annotations

import textwrap
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from workbench import (
    DEFAULT_STORE,
    Claim,
    JsonOption,
    PluginOption,
    StoreOption,
    hookimpl,
    number,
    percent,
    print_json,
    print_table,
)

if TYPE_CHECKING:
    from workbench_dispatch.auditing.auditor import Audit


def audit(
    claims: Annotated[
        Path | None,
        typer.Argument(
            help="A table with the columns problem and cost, and optionally paper, where, method "
            "and schedule.",
            show_default="the shipped papers",
        ),
    ] = None,
    paper: Annotated[str | None, typer.Option(help="Only this paper's rows.")] = None,
    seconds: Annotated[
        float, typer.Option(min=0, help="Time for the bound of each problem that has none yet.")
    ] = 60,
    store: StoreOption = DEFAULT_STORE,
    plugin: PluginOption = None,
    json: JsonOption = False,
) -> None:
    """Judge published costs against proved bounds, and verify printed schedules."""
    from workbench_dispatch.auditing.auditor import audit

    result = audit(claims, paper=paper, seconds=seconds, store=store, plugins=plugin)
    (print_json if json else _print)(result)


def _print(result: Audit) -> None:
    if result.claims:
        headers = ("paper", "where", "problem", "method", "verdict", "claimed", "lower", "best")
        rows = [
            (
                *(c.paper, c.where, c.problem, c.method, c.verdict),
                *(number(c.claimed), number(c.lower), number(c.upper), percent(c.gap)),
            )
            for c in result.claims
        ]
        print_table((*headers, "gap"), rows, title="Claimed costs", left=5)
    if result.schedules:
        print("\nPrinted schedules")
    for s in result.schedules:
        _paragraph(
            f"{' '.join(filter(None, (s.paper, s.where, s.method)))} on {s.problem}", s.summary
        )
    if result.findings:
        print("\nFindings")
    for finding in result.findings:
        _paragraph(f"{finding.paper} {finding.where} (model: {finding.model})", finding.text)
    for note in result.notes:
        print(f"note: {note}")
    print("\nA verdict is about a number under a stated model. It says nothing about people.")


def _paragraph(heading: str, text: str) -> None:
    print(f"- {heading.strip()}")
    print(textwrap.fill(text, 100, initial_indent="  ", subsequent_indent="  "))


@hookimpl
def workbench_add_commands() -> list[Callable[..., None]]:
    return [audit]


@hookimpl
def workbench_add_claims(paper: str) -> list[Claim]:
    from workbench_dispatch.auditing.auditor import shipped_claims

    return list(shipped_claims(paper))


@hookimpl
def workbench_audit_claims(
    path: Path, plugins: list[str | Path], store: str | Path | None
) -> list[Claim]:
    from workbench_dispatch.auditing.auditor import audit

    return list(audit(path, seconds=10, store=store, plugins=plugins).claims)
