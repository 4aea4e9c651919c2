"""The command `ui`."""

from __future__ import annotations

import contextlib
import sys
from typing import Annotated

import typer

import workbench
from workbench.terminal import options
from workbench.terminal.printing import print_json

_LINK_NAMES = {"table": "As a table", "runs": "Each seed"}


def ui(
    suite: Annotated[
        str | None, typer.Argument(help="The suite or study to open.", show_default="the latest")
    ] = None,
    problem: Annotated[
        str | None, typer.Option(metavar="LABEL", help="Show only this problem.")
    ] = None,
    port: Annotated[int, typer.Option(help="On 127.0.0.1. 0 takes any free one.")] = 5000,
    browser: Annotated[bool, typer.Option(help="Open the link in a browser.")] = True,
    store: options.StoreOption = options.DEFAULT_STORE,
    as_json: options.JsonOption = False,
) -> None:
    """Compare the stored runs in MLflow's UI, until Ctrl-C.

    Example: workbench ui quick --problem ed13
    """
    with (
        contextlib.suppress(KeyboardInterrupt),
        workbench.ui(suite, store=store, port=port, browser=browser, problem=problem) as server,
    ):
        if as_json:
            print_json({"url": server.url, "links": server.links})
        else:
            print(f"The runs: {server.url}")
            for name, link in server.links.items():
                print(f"{_LINK_NAMES[name]}: {link}")
        for stream in (sys.stdout, sys.__stdout__):  # under --json they differ
            if stream:
                stream.flush()
        if server.is_local:
            print("Press Ctrl-C to stop.", file=sys.stderr)
            server.wait()
            print("error: MLflow's UI has stopped by itself", file=sys.stderr)
            raise typer.Exit(1)
