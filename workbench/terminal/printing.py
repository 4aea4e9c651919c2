"""Printing JSON documents and tables."""

import contextlib
import dataclasses
import json
import math
import shutil
import sys
import textwrap
from collections.abc import Iterable, Iterator, Mapping, Sequence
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


def print_table(
    headers: Sequence[str], rows: Iterable[Sequence[str]], *, title: str = "", left: int = 1
) -> None:
    """Print text as a table whose first `left` columns are words. No digit is ever cut off."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
    for index, header in enumerate(headers):
        words = index < left
        table.add_column(Text(header), justify="left" if words else "right", no_wrap=not words)
    for row in rows:
        table.add_row(*map(Text, row))
    console = Console(highlight=False)
    if not console.is_terminal or left < len(headers):
        console = Console(highlight=False, width=1000)
    if title:
        console.print(Text(title, style="bold"), soft_wrap=True)
    console.print(table)


def print_wrapped(text: str, prefix: str = "") -> None:
    """Print sentences at the terminal's width, or at 80 columns if that is less."""
    width = min(shutil.get_terminal_size().columns, 80)
    lines = textwrap.TextWrapper(
        width, prefix, " " * len(prefix), break_long_words=False, break_on_hyphens=False
    )
    print(lines.fill(text))
