"""Runs other people's programs unchanged: MATLAB files, Python functions, libraries' methods."""

from __future__ import annotations

import importlib
import re
from pathlib import Path
from typing import TYPE_CHECKING

from workbench import InputError, hookimpl

if TYPE_CHECKING:
    from workbench import Algorithm

LIBRARIES = ("mealpy", "minionpy", "pymoo", "scipy")


@hookimpl
def workbench_find_algorithm(name: str, folder: Path) -> type[Algorithm] | None:
    # Imported here, so that a command which needs no adapter loads none.
    if name.lower().endswith(".m"):
        from workbench_adapters.matlab.algorithm import adapt_matlab_file

        return adapt_matlab_file(_existing(name, folder))
    if found := re.fullmatch(r"(.+\.py)(?::(\w+))?", name, re.I | re.S):
        from workbench_adapters.python.algorithm import adapt_python_file

        return adapt_python_file(_existing(found[1], folder), found[2])
    library, colon, method = name.partition(":")
    if colon and library.lower() in LIBRARIES:
        from workbench_adapters.libraries.common import require_library

        require_library(library.lower())
        return importlib.import_module(f"{__name__}.libraries.{library.lower()}").adapt(method)
    return None


def _existing(name: str, folder: Path) -> Path:
    path = folder / Path(name.replace("\\", "/")).expanduser()
    if not path.is_file():
        raise InputError(f"{path}: there is no such algorithm file")
    return path
