"""`workbench audit`, and the papers' claims for their reports."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Annotated

import typer

from workbench import (
    DEFAULT_STORE,
    Claim,
    JsonOption,
    PluginOption,
    Problem,
    StoreOption,
    hookimpl,
    print_json,
)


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
    """Judge published costs against proved bounds, and verify printed schedules.

    Example: workbench audit claims.csv
    """
    from workbench_dispatch.auditing.auditor import audit
    from workbench_dispatch.auditing.printing import print_audit

    result = audit(claims, paper=paper, seconds=seconds, store=store, plugins=plugin)
    (print_json if json else print_audit)(result)


@hookimpl
def workbench_add_commands() -> list[Callable[..., None]]:
    return [audit]


@hookimpl
def workbench_add_claims(paper: str) -> list[Claim]:
    from workbench_dispatch.auditing.auditor import shipped_claims

    return list(shipped_claims(paper))


@hookimpl
def workbench_audit_claims(
    path: Path, problems: Mapping[str, Problem], plugins: list[str | Path], store: str | Path | None
) -> list[Claim]:
    from workbench_dispatch.auditing.auditor import suite_claims

    return list(suite_claims(path, problems, plugins, store))
