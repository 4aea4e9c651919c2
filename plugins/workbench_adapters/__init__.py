"""Runs other people's programs unchanged: MATLAB files, Python functions, libraries' methods."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from workbench import InputError, hookimpl

if TYPE_CHECKING:
    from workbench import Algorithm


@hookimpl(optionalhook=True)
def workbench_find_algorithm(name: str, folder: Path) -> type[Algorithm] | None:
    # Imported here, so that a command which needs no adapter loads none.
    if name.lower().endswith(".m"):
        from workbench_adapters.matlab.algorithm import adapt_matlab_file

        return adapt_matlab_file(_existing(name, folder))
    return None


def _existing(name: str, folder: Path) -> Path:
    path = folder / Path(name.replace("\\", "/")).expanduser()
    if not path.is_file():
        raise InputError(f"{path}: there is no such algorithm file")
    return path
