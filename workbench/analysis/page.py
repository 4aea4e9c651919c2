"""What a report is made of. Text in these parts is plain, and is escaped where it is written."""

import csv
import io
import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

from matplotlib.figure import Figure

from workbench.contracts.csv_cells import inert_cell
from workbench.tracking.folder import file_name


def slug(label: str) -> str:
    """A label as part of a file's name: itself if it is plain, and never another label's."""
    is_plain = re.fullmatch(r"[a-z0-9][a-z0-9_-]{0,39}", label)
    return label if is_plain else file_name(label).lstrip("-")


@dataclass(frozen=True)
class Text:
    text: str
    #: lead, note or code. Empty for an ordinary paragraph.
    look: str = ""


@dataclass(frozen=True)
class Items:
    """A list, each item of which may begin with a term in bold."""

    items: Sequence[tuple[str, str]]
    #: warning or note. Empty for an ordinary list.
    look: str = ""


@dataclass(frozen=True)
class Column:
    #: The header in CSV.
    key: str
    title: str
    #: How a figure is shown. None for a column of words.
    show: Callable[[Any], str] | None = None


@dataclass(frozen=True)
class Table:
    name: str
    caption: str
    columns: Sequence[Column]
    rows: Sequence[Sequence[Any]]
    #: The rows, by their index, that are set in bold.
    bold: Sequence[int] = ()
    #: Closed on the page until it is clicked.
    folded: bool = False

    def cells(self) -> list[list[str]]:
        return [
            [
                "-" if _is_blank(value) else (column.show or str)(value)
                for column, value in zip(self.columns, row, strict=True)
            ]
            for row in self.rows
        ]

    def to_csv(self) -> str:
        return to_csv([column.key for column in self.columns], self.rows)


@dataclass(frozen=True)
class Chart:
    name: str
    caption: str
    #: Draws on an empty figure, and may set its height.
    draw: Callable[[Figure], None]


@dataclass(frozen=True)
class Link:
    """A file that is written beside the page."""

    path: str
    words: str
    content: str


Part = Text | Items | Table | Chart | Link


@dataclass(frozen=True)
class Section:
    title: str
    parts: list[Part] = field(default_factory=list)


@dataclass(frozen=True)
class Page:
    title: str
    subtitle: str
    sections: list[Section]


def to_csv(header: Sequence[str], rows: Sequence[Sequence[Any]]) -> str:
    """Figures keep every digit, and words cannot run as formulas."""
    text = io.StringIO()
    csv.writer(text).writerows([_csv_cell(value) for value in row] for row in (header, *rows))
    return text.getvalue()


def _csv_cell(value: Any) -> Any:
    return inert_cell(value) if isinstance(value, str) else "" if _is_blank(value) else value


def _is_blank(value: Any) -> bool:
    return value is None or (isinstance(value, float) and not math.isfinite(value))
