"""A report's folder. It remembers what it wrote, and replaces or removes nothing else."""

import contextlib
import hashlib
import json
import tempfile
from collections.abc import Iterator, Mapping
from pathlib import Path

from workbench.contracts.errors import InputError
from workbench.files.writing import replace_file

_INVENTORY = ".workbench-report.json"


class ReportFolder:
    def __init__(self, path: Path) -> None:
        """Fails at once if the folder cannot be written, before the figures are drawn."""
        self.path = path
        if path.exists() and not path.is_dir():
            raise InputError(f"{path} is a file, not a folder; choose another --out")
        with self._writing():
            path.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=path).close()

    def write(self, files: Mapping[str, bytes]) -> None:
        """Write these files, and remove those of an earlier report that are not among them."""
        with self._writing():
            earlier = self._inventory()
            for name, content in files.items():
                path = self.path / name
                if name not in earlier and path.exists() and path.read_bytes() != content:
                    raise InputError(
                        f"{path} is not from a report, and would be overwritten; "
                        "move it, or choose another --out"
                    )
            current = {name: _digest(content) for name, content in files.items()}
            self._remember(earlier | current)  # first, so that a report cut short is still ours
            for name, content in files.items():
                (self.path / name).parent.mkdir(parents=True, exist_ok=True)
                (self.path / name).write_bytes(content)
            for name in earlier.keys() - current.keys():
                self._remove(self.path / name, earlier[name])
            self._remember(current)

    def _remove(self, path: Path, digest: str) -> None:
        """A stale file that someone has edited is theirs now."""
        is_inside = path.resolve().is_relative_to(self.path.resolve())
        if is_inside and path.is_file() and _digest(path.read_bytes()) == digest:
            path.unlink()
            if not any(path.parent.iterdir()):
                path.parent.rmdir()

    def _inventory(self) -> dict[str, str]:
        try:
            return dict(json.loads((self.path / _INVENTORY).read_bytes()))
        except (FileNotFoundError, ValueError, TypeError):
            return {}

    def _remember(self, digests: dict[str, str]) -> None:
        replace_file(self.path / _INVENTORY, json.dumps(digests, indent=1))

    @contextlib.contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            place = error.filename or self.path
            raise InputError(f"{place}: the report cannot be written: {error.strerror}") from error


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
