"""What a report is made of. Text in these parts is plain, and is escaped where it is written."""

import csv
import io
import math
import re
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from workbench.analysis.wording import p_value, two_places
from workbench.contracts.schedule import inert_cell
from workbench.tracking import file_name

#: On paper, a table with more columns than this is cut into blocks.
_MOST_COLUMNS = 18
Show = Callable[[Any], str]
Best = Callable[..., Any]


def slug(label: str) -> str:
    """A label as part of a file's name. Other labels may give the same."""
    return re.sub(r"[^a-z0-9_-]+", "-", label.lower()).strip("-_")[:60] or "x"


def slugs(labels: Iterable[str]) -> dict[str, str]:
    """Each is unlike the others: where two would clash, a hash is added."""
    plain = {label: slug(label) for label in labels}
    uses = Counter(plain.values())
    return {
        k: own if uses[own] == 1 or own == k else file_name(k).lstrip("-")
        for k, own in plain.items()
    }


def file_stem(name: str) -> str:
    """A suite's own name, unless some file system would refuse it."""
    is_safe = name.isprintable() and len(name) <= 60 and not set(name) & set('<>:"/\\|?*')
    return name if is_safe else file_name(name).lstrip("-")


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
    show: Show | None = None
    #: `min` or `max`: picks the best value, which is set in bold.
    best: Best | None = None


def named(*titles: str, show: Show | None = None, best: Best | None = None) -> list[Column]:
    """Columns whose keys are their titles in small letters."""
    return [Column(title.lower().replace(" ", "_"), title, show, best) for title in titles]


def labelled(
    labels: Iterable[str], show: Show | None = None, best: Best | None = None
) -> list[Column]:
    """Columns whose keys are their titles as they stand, such as the labels of algorithms."""
    return [Column(label, label, show, best) for label in labels]


P_VALUE, P_HOLM = Column("p_value", "p", p_value), Column("p_holm", "p (Holm)", p_value)
A12, RUNS = Column("a12", "A12", two_places), Column("runs", "Runs", str)


def where_it_changes(values: Sequence[object]) -> list[int]:
    return [at for at in range(1, len(values)) if values[at] != values[at - 1]]


def by_key(columns: Sequence[Column], rows: Iterable[Mapping[str, Any]]) -> list[list[Any]]:
    return [[row.get(column.key, "") for column in columns] for row in rows]


@dataclass(frozen=True)
class Table:
    name: str
    caption: str
    columns: Sequence[Column]
    rows: Sequence[Sequence[Any]]
    #: Closed on the page until it is clicked.
    folded: bool = False
    #: Cells in bold, as row and column.
    marked: Collection[tuple[int, int]] = ()
    #: The rows that have a line above them.
    rules: Collection[int] = ()
    #: How many columns at the left name a row.
    stub: int = 1
    footnotes: Sequence[str] = ()
    #: For a table that is laid out for print: the same figures for CSV and Excel, one to a cell.
    records: "Table | None" = None

    def printed_with(self, **layout: Any) -> "Table":
        """Laid out for print. CSV and Excel keep it as it is now."""
        return replace(self, **layout, records=self.records or self)

    def cells(self) -> list[list[str]]:
        rows = (zip(self.columns, row, strict=True) for row in self.rows)
        return [[_shown(column, value) for column, value in row] for row in rows]

    def bold_cells(self) -> set[tuple[int, int]]:
        """Values that print like the best of their column are bold with it."""
        cells = set(self.marked)
        for at, column in enumerate(self.columns):
            rows = enumerate(self.rows if column.best else ())
            values = {row: line[at] for row, line in rows if not is_blank(line[at])}
            if column.best and len(values) > 1:
                best = _shown(column, column.best(values.values()))
                cells |= {(row, at) for row, v in values.items() if _shown(column, v) == best}
        return cells

    def column_blocks(self) -> list["Table"]:
        """The table in blocks that fit a page, each of which begins with the stub."""
        rest = range(self.stub, len(self.columns))
        if len(self.columns) <= _MOST_COLUMNS or self.stub > _MOST_COLUMNS // 2:
            return [self]
        size = math.ceil(len(rest) / math.ceil(len(rest) / (_MOST_COLUMNS - 5 - self.stub)))
        starts = range(0, len(rest), size)
        return [self._with_columns([*range(self.stub), *rest[at : at + size]]) for at in starts]

    def _with_columns(self, kept: list[int]) -> "Table":
        rows = [[row[at] for at in kept] for row in self.rows]
        marked = {(row, kept.index(at)) for row, at in self.marked if at in kept}
        return replace(self, columns=[self.columns[at] for at in kept], rows=rows, marked=marked)

    def to_csv(self) -> str:
        table = self.records or self
        return to_csv([column.key for column in table.columns], table.rows)

    def to_frame(self) -> pd.DataFrame:
        table = self.records or self
        rows = [[None if is_blank(value) else value for value in row] for row in table.rows]
        return pd.DataFrame(rows, columns=[column.key for column in table.columns])


def _shown(column: Column, value: Any) -> str:
    if isinstance(value, str):
        return value
    return "-" if is_blank(value) else (column.show or str)(value)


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
    content: str | bytes


Part = Text | Items | Table | Chart | Link


@dataclass(frozen=True)
class Section:
    title: str
    parts: list[Part]
    #: With it, the page shows only these words until they are clicked.
    summary: str = ""


@dataclass(frozen=True)
class Page:
    title: str
    subtitle: str
    sections: list[Section]

    @property
    def parts(self) -> list[Part]:
        return [part for section in self.sections for part in section.parts]

    @property
    def tables(self) -> list[Table]:
        return [part for part in self.parts if isinstance(part, Table)]

    @property
    def charts(self) -> list[Chart]:
        return [part for part in self.parts if isinstance(part, Chart)]


def to_csv(header: Sequence[str], rows: Sequence[Sequence[Any]]) -> str:
    """Figures keep every digit, and words cannot run as formulas."""
    text = io.StringIO()
    csv.writer(text).writerows([_csv_cell(value) for value in row] for row in (header, *rows))
    return text.getvalue()


def _csv_cell(value: Any) -> Any:
    if isinstance(value, str):
        return value if value in ("+", "=", "-") else inert_cell(value)  # a lone sign is no formula
    return "" if is_blank(value) else value


def is_blank(value: Any) -> bool:
    if isinstance(value, float):
        return not math.isfinite(value)
    return value is None or (isinstance(value, str) and not value)


def xml_safe(text: str) -> str:
    """Text that Word's and Excel's XML can hold."""
    return re.sub("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]", " ", text)
