"""Where the shipped data are."""

import functools
import tomllib
from pathlib import Path

DATA = Path(__file__).parent / "data"


@functools.cache
def system_paths() -> dict[str, Path]:
    return {path.stem: path for path in sorted((DATA / "systems").glob("*.toml"))}


def aliases_in(path: Path) -> tuple[str, ...]:
    """A shipped file's aliases, which stand on one line. Every command asks, so no more is read."""
    with path.open(encoding="utf-8") as file:
        line = next((line for line in file if line.startswith("aliases =")), "aliases = []")
    return tuple(tomllib.loads(line)["aliases"])
