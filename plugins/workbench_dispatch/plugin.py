"""Offers the built-in systems, and reads users' system files."""

import functools
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import workbench_dispatch as dispatch
from workbench import Deferred, Problem, hookimpl
from workbench_dispatch.builtin import aliases_in, system_paths


def _load(name: str) -> Problem:
    return dispatch.DispatchProblem(dispatch.load_system(name))


@hookimpl
def workbench_add_problems() -> list[Deferred]:
    return [
        Deferred(name, functools.partial(_load, name), aliases_in(path))
        for name, path in system_paths().items()
    ]


@hookimpl(trylast=True)
def workbench_read_problem(path: Path, document: Mapping[str, Any]) -> Problem:
    """A file that no other plugin claims is a system file, so its faults are named as such."""
    return dispatch.DispatchProblem(dispatch.system_from(document, path.stem, path))
