"""Offers the built-in systems, and reads users' files of this family."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import workbench_chp
from workbench import Deferred, Problem, hookimpl


@hookimpl
def workbench_add_problems() -> list[Deferred]:
    return workbench_chp.CATALOGUE.problems()


@hookimpl
def workbench_read_problem(path: Path, document: Mapping[str, Any]) -> Problem | None:
    catalogue = workbench_chp.CATALOGUE
    return catalogue.read(document, path.stem, path) if catalogue.owns(path, document) else None
