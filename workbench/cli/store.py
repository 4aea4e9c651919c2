"""The commands `store list` and `store remove`."""

from __future__ import annotations

import sys
from typing import Annotated

import typer

import workbench
from workbench import tracking
from workbench.terminal import options
from workbench.terminal.printing import print_json, print_wrapped
from workbench.terminal.tables import print_table

commands = typer.Typer(
    name="store",
    help="See what is stored, and remove a part of it.\n\nExample: workbench store list",
    no_args_is_help=True,
    rich_markup_mode=None,
)


@commands.command("list")
def list_stored(
    store: options.StoreOption = options.DEFAULT_STORE, as_json: options.JsonOption = False
) -> None:
    """List the stored suites and studies, with their runs and sizes.

    Example: workbench store list
    """
    holdings = workbench.list_stored(store)
    if as_json:
        print_json(holdings)
    elif holdings:
        counts = ["runs", "outdated", "deleted"] + ["earlier"] * any(h.earlier for h in holdings)
        cells = (
            [one.name, one.kind, *(str(getattr(one, count)) for count in counts), _size(one.bytes)]
            for one in holdings
        )
        print_table(["name", "kind", *counts, "size"], cells, left=2)
    else:
        print_wrapped(f"The store {store} has no runs.")


@commands.command()
def remove(
    name: Annotated[str | None, typer.Argument(help="A stored suite or study.")] = None,
    outdated: Annotated[
        bool, typer.Option("--outdated", help="Remove only the outdated and the deleted runs.")
    ] = False,
    yes: Annotated[bool, typer.Option("--yes", "-y", help="Do not ask first.")] = False,
    store: options.StoreOption = options.DEFAULT_STORE,
    as_json: options.JsonOption = False,
) -> None:
    """Remove a suite, a study or the outdated runs for good. Other suites keep their runs.

    Example: workbench store remove --outdated
    """
    from workbench.api.store import removing

    with removing(name, outdated, store) as removed:
        if removed and not yes:
            tracker = tracking.Tracker(tracking.StoreFolder(store))
            place = f"MLflow at {tracker.destination}" if tracker.address else f"the store {store}"
            print_wrapped(f"This removes from {place}, for good:")
            for one in removed:
                print_wrapped(_loss(one, outdated), "  ")
            if not _agrees():
                print("Nothing was removed.", file=sys.stderr)
                raise typer.Exit(1)
    if as_json:
        print_json(removed)
    elif not removed:
        print("There are no outdated or deleted runs.")
    else:
        for one in removed:
            print_wrapped(f"Removed {_loss(one, outdated)}.")


def _agrees() -> bool:
    try:
        return input("Go on? [y/N] ").strip().lower() in ("y", "yes")
    except (EOFError, OSError):
        raise workbench.InputError("nothing was removed, since no answer came; add --yes") from None


def _loss(one: tracking.Holding, outdated: bool) -> str:
    if outdated:
        return f"{one.outdated} outdated and {one.deleted} deleted runs of {one.name}"
    count = one.runs + one.outdated + one.earlier
    return f"{one.name}, with its {count} {'trials' if one.kind == 'study' else 'runs'}"


def _size(count: int | None) -> str:
    return "-" if count is None else f"{count / 1e6:,.1f} MB"
