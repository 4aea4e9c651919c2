"""From a system file, and the files that it extends, to a checked `System`."""

import copy
import functools
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from workbench import InputError, read_toml, validated
from workbench_dispatch.building import build_system
from workbench_dispatch.builtin import system_paths
from workbench_dispatch.extending import locate, resolve_extends
from workbench_dispatch.feasibility import unmet_hour
from workbench_dispatch.schema import SystemFile
from workbench_dispatch.system import System


def load_system(source: str | Path) -> System:
    """Read a built-in system by its name, or a system file."""
    if isinstance(source, str) and source in system_paths():
        return copy.deepcopy(_builtin(source))  # the caller may change its arrays
    return _read(locate(source, Path(), system_paths()))


@functools.cache
def _builtin(name: str) -> System:
    return _read(system_paths()[name])


def _read(path: Path) -> System:
    return system_from(read_toml(path), path.stem, path)


def system_from(document: Mapping[str, Any], name: str, path: Path | None = None) -> System:
    """Build a system from the keys of a system file. `path` is where they were read, if at all."""
    origin = path or name
    merged, notes = resolve_extends(document, name, path)
    described = validated(SystemFile, merged, origin)
    try:
        system = build_system(described, name, notes)
    except InputError as error:
        raise InputError(f"{origin}: {error}") from None
    if reason := unmet_hour(system):
        raise InputError(f"{origin}: no schedule exists: {reason}")
    return system
