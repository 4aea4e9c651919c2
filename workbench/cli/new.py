"""The command `new`."""

from __future__ import annotations

import re
import shlex
from pathlib import Path
from typing import Annotated

import typer

import workbench
from workbench.terminal import options
from workbench.terminal.printing import print_json, print_wrapped


def new(
    kind: Annotated[str, typer.Argument(help="algorithm, problem or part.")],
    name: Annotated[str, typer.Argument(help="Its name in commands and suites.")],
    package: Annotated[
        bool, typer.Option("--package", help="An installable plugin with a test, not one file.")
    ] = False,
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where to write it.")] = Path(),
    source: Annotated[
        str | None,
        typer.Option("--from", metavar="FILE", help="A cost function: cost.m, or model.py:cost."),
    ] = None,
    as_json: options.JsonOption = False,
) -> None:
    """Write a working algorithm, problem or part to start from.

    Example: workbench new algorithm my-idea
    """
    files = workbench.new(kind, name, package=package, folder=out, source=source)
    if as_json:
        print_json({"kind": kind, "name": name, "files": files})
        return
    print(*(f"Wrote {file}" for file in files), "\nNext:", sep="\n")
    file = shlex.quote(str(files[0]))
    if source:
        for missing in re.findall("^# To fill in: (.*)", files[0].read_text("utf-8"), re.M):
            print_wrapped(f"In that file, fill in {missing}", "  ")
        print(f"  workbench solve {file} --algorithm lshade")
        return
    if package:
        print(f"  pip install -e {shlex.quote(str((out / name).resolve()))}")
    typed, plugin = (name, "") if package else (file, f" --plugin {file}")
    print(f"  workbench check {typed}")
    if kind == "algorithm":
        print(f"  workbench solve ed13 --algorithm {typed}")
    else:
        print(f"  workbench solve {name} --algorithm de{plugin}")
