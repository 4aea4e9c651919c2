"""From a system file, and the files that it extends, to a checked `System`."""

import copy
import functools
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, TypeVar

from workbench import InputError, get_parts, locate, read_toml, unknown, validated
from workbench_dispatch.building import build_system
from workbench_dispatch.builtin import system_paths
from workbench_dispatch.extending import resolve_extends
from workbench_dispatch.feasibility import unmet_hour
from workbench_dispatch.part import Part
from workbench_dispatch.schema import Section, SystemFile, prefixed
from workbench_dispatch.system import System

_Keys = TypeVar("_Keys", bound=Section)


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


def system_from(
    document: Mapping[str, Any],
    name: str,
    path: Path | None = None,
    parts: Iterable[type[Part]] | None = None,
) -> System:
    """Build a system from the keys of a system file. `path` is where they were read, if at all.

    `parts` are the kinds of part that it may have. By default they are those that are installed.
    """
    origin = path or name
    merged, notes = resolve_extends(document, name, path)
    kinds = {} if merged.keys() <= SystemFile.model_fields.keys() else _by_key(parts)
    for key in (key for key in merged if key not in SystemFile.model_fields and key not in kinds):
        known = unknown("key", key, [*SystemFile.model_fields, *kinds])
        hint = ". If it belongs to a part of your own, give its file with --plugin"
        raise InputError(f"{origin}: {known}{hint * isinstance(merged[key], dict | list)}")

    def keys_of(model: type[_Keys]) -> _Keys:
        own = {key: value for key, value in merged.items() if key in model.model_fields}
        return validated(model, own, origin)

    described = keys_of(SystemFile)
    keys = {kind: keys_of(kind.keys) for key, kind in kinds.items() if key in merged}
    with prefixed(f"{origin}: "):
        system = build_system(described, name, notes, keys)
        if reason := unmet_hour(system):
            raise InputError(f"no schedule exists: {reason}")
    return system


def _by_key(parts: Iterable[type[Part]] | None) -> dict[str, type[Part]]:
    """The kinds in the order of their columns: ours first, and others by their keys."""
    kinds = list(dict.fromkeys(get_parts() if parts is None else parts))
    for kind in kinds:
        if not (isinstance(kind, type) and issubclass(kind, Part) and hasattr(kind, "keys")):
            raise InputError(f"{kind!r} is not a subclass of workbench_dispatch.Part with `keys`")
    found: dict[str, type[Part]] = {}
    kinds.sort(key=lambda kind: [] if kind.is_built_in() else [*kind.keys.model_fields])
    for kind in kinds:
        for key in kind.keys.model_fields:
            if key in SystemFile.model_fields or found.setdefault(key, kind) is not kind:
                cause = f"cannot have the key {key!r}: it is taken"
                raise InputError(f"the part {kind.__name__} {cause}")
    return found
