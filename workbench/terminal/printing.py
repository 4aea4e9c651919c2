"""Printing JSON documents and sentences."""

import contextlib
import dataclasses
import json
import math
import re
import shlex
import shutil
import sys
import textwrap
from collections.abc import Iterator, Mapping
from typing import Any


def print_json(document: Any) -> None:
    """Print strict JSON: NaN and infinity become null."""
    print(json.dumps(_plain(document), indent=2, allow_nan=False), file=_RESULTS.get("out"))


def _plain(value: Any) -> Any:
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        return {key.name: _plain(getattr(value, key.name)) for key in dataclasses.fields(value)}
    if hasattr(value, "tolist"):
        return _plain(value.tolist())
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value if value is None or isinstance(value, str | int | float) else str(value)


_RESULTS: dict[str, Any] = {}


@contextlib.contextmanager
def json_alone() -> Iterator[None]:
    """Send what plugins print to standard error, so that the document stands alone."""
    _RESULTS["out"] = sys.stdout
    try:
        with contextlib.redirect_stdout(sys.stderr):
            yield
    finally:
        _RESULTS.clear()


#: What a reader may want to copy stays on one line.
_UNBROKEN = re.compile(r'`[^`]{,50}`|\w+ = "\w+"|--feedback \w+|\d %')


def terminal_width() -> int:
    return max(shutil.get_terminal_size().columns, 40)


def wrapped(text: str, width: int, prefix: str = "") -> str:
    """No name or number is broken."""
    lines = textwrap.TextWrapper(
        width, prefix, " " * len(prefix), break_long_words=False, break_on_hyphens=False
    )
    kept = _UNBROKEN.sub(lambda found: found[0].replace(" ", "\0"), text)
    return lines.fill(kept).replace("\0", " ")


def print_wrapped(text: str, prefix: str = "") -> None:
    """Print sentences at the terminal's width, or at 80 columns if that is less."""
    print(wrapped(text, min(terminal_width(), 80), prefix))


def as_message(kind: str, text: str) -> str:
    """An error or a warning. In a log it stays on one line, where it can be searched for."""
    if "\n" in text or not sys.stderr.isatty():
        return f"{kind}: {text}"
    return wrapped(text, min(terminal_width(), 80), f"{kind}: ")


def print_message(kind: str, text: str) -> None:
    print(as_message(kind, text), file=sys.stderr)


def print_command(label: str, command: str) -> None:
    """A command to copy, which a shell reads whole even where it needs several lines."""
    width = min(terminal_width(), 80)
    if len(line := f"{label} {command}") <= width:
        print(line)
        return
    lines = [" "]
    for word in map(shlex.quote, shlex.split(command)):
        if len(lines[-1]) + len(word) + 3 > width and lines[-1].strip():
            lines.append("   ")
        lines[-1] += f" {word}"
    print(label, " \\\n".join(lines), sep="\n")
