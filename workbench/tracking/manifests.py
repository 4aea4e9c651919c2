"""The manifests of a store's suites."""

import dataclasses
import json
from pathlib import Path

from workbench.records.manifest import Manifest
from workbench.tracking.folder import StoreFolder, file_name


def save_manifest(folder: StoreFolder, manifest: Manifest) -> None:
    folder.write(_path(folder, manifest.name), json.dumps(dataclasses.asdict(manifest), indent=1))


def load_manifest(folder: StoreFolder, name: str) -> Manifest | None:
    stored = folder.read_json(_path(folder, name))
    return None if stored is None else Manifest.from_json(stored)


def stored_manifests(folder: StoreFolder) -> list[Manifest]:
    stored = map(folder.read_json, sorted((folder.path / "suites").glob("*.json")))
    return [Manifest.from_json(one) for one in stored if one]


def remove_manifest(folder: StoreFolder, name: str) -> None:
    with folder.writing():
        _path(folder, name).unlink(missing_ok=True)


def _path(folder: StoreFolder, name: str) -> Path:
    return folder.path / "suites" / f"{file_name(name)}.json"
