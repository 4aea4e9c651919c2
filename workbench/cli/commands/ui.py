import contextlib
import sys
from typing import Annotated

import typer

import workbench
from workbench.terminal import options
from workbench.terminal.printing import print_json


def command(
    suite: Annotated[
        str | None, typer.Argument(help="The suite to open.", show_default="the latest")
    ] = None,
    port: Annotated[int, typer.Option(help="On 127.0.0.1. 0 takes any free one.")] = 5000,
    browser: Annotated[bool, typer.Option(help="Open the link in a browser.")] = True,
    store: options.StoreOption = options.DEFAULT_STORE,
    as_json: options.JsonOption = False,
) -> None:
    """Browse and compare the stored runs in MLflow's UI, until Ctrl-C."""
    with (
        contextlib.suppress(KeyboardInterrupt),
        workbench.ui(suite, store=store, port=port, browser=browser) as server,
    ):
        if as_json:
            print_json({"url": server.url})
        else:
            print(f"The runs: {server.url}")
        for stream in (sys.stdout, sys.__stdout__):  # under --json they differ
            if stream:
                stream.flush()
        if server.is_local:
            print("Press Ctrl-C to stop.", file=sys.stderr)
            server.wait()
            print("error: MLflow's UI has stopped by itself", file=sys.stderr)
            raise typer.Exit(1)
