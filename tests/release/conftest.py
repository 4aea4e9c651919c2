import json
import tarfile

import pytest

from released import HOME, copy_project


@pytest.fixture(scope="session")
def release():
    return json.loads((HOME / "surface.json").read_text(encoding="utf-8"))


@pytest.fixture
def project(tmp_path, monkeypatch):
    """A user's folder, with the store that the release wrote."""
    copy_project(tmp_path)
    with tarfile.open(HOME / "store.tar.xz") as archive:
        archive.extractall(tmp_path, filter="data")
    monkeypatch.chdir(tmp_path)
    return tmp_path
