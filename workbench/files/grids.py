"""From a text file or a workbook to rows of cells, with no meaning given to them yet."""

import csv
import io
import itertools
import re
import unicodedata
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from workbench.contracts.errors import InputError, unknown
from workbench.files.documents import decode, read_bytes
from workbench.files.markup import marked_up_tables
from workbench.files.numerals import Stored, is_number
from workbench.files.spaced_text import spaced_rows, words

MAX_TABLE_BYTES = 64 * 2**20
MAX_CELLS = 4_000_000
_MAX_UNPACKED_BYTES = 256 * 2**20
_SEPARATORS = "\t;|,"
_INVISIBLE = re.compile(r"\x1b\[[\d;]*m|[\x00-\x08\x0e-\x1f\u200b\u200e\u200f\ufeff]")
#: A code fence, or the rule under the header of a Markdown table.
_DECORATION = re.compile(r"(?m)^(?:```\w*|[ |:]*+---[-| :]*+) *$")
_WORKBOOK = b"PK\x03\x04"
#: How the files begin that hold no text.
BINARY = (_WORKBOOK, b"\xd0\xcf\x11\xe0", b"%PDF", b"\x1f\x8b", b"\x89PNG")


class Row(NamedTuple):
    #: From 1, as a spreadsheet shows it.
    number: int
    cells: list[str]

    @property
    def filled(self) -> list[str]:
        return [cell for cell in self.cells if cell]


@dataclass(frozen=True)
class Grid:
    #: Only those that hold something.
    rows: list[Row]
    #: Empty for a workbook.
    separator: str = ""
    notes: tuple[str, ...] = ()
    #: The text around a LaTeX or Markdown table.
    remarks: tuple[str, ...] = ()
    other_parts: tuple[str, ...] = ()


def file_and_part(source: Path) -> tuple[Path, str]:
    """`book.xlsx#name` names a sheet, `data.m#name` a variable, and `paper.tex#2` a table."""
    file, mark, part = source.name.rpartition("#")
    return (source.parent / file, part) if mark and file and not source.exists() else (source, "")


def read_grid(source: Path) -> Grid:
    """Tell the format by the content, since extensions lie."""
    file, part = file_and_part(source)
    content = read_bytes(file, MAX_TABLE_BYTES)
    if content.startswith(_WORKBOOK):
        return _workbook(content, source, part)
    if content.startswith(BINARY):
        raise InputError(f"{source}: this format cannot be read; save it as XLSX or CSV")
    text = decode(content, source)
    check_size(text.count("&") + text.count("|"), source)
    tables, remarks = marked_up_tables(text)
    if len(tables) > 1 and not part:
        raise InputError(f"{source}: it has {len(tables)} tables; name one, as in {file.name}#1")
    if tables:
        rows = _filled(tables[_index(part, len(tables), source)], source)
        return Grid(rows, "&", remarks=tuple(remarks))
    grid = _delimited(text, source)
    blocks = _counted_blocks(grid.rows)
    index = _index(part, len(blocks), source)
    notes = [
        f"the block from row {block[0].number} is left out; name it as {file.name}#{other + 1}"
        for other, block in enumerate(blocks)
        if other != index
    ]
    if blocks[0] and blocks[0][0] is not grid.rows[0]:
        counts = " ".join(grid.rows[0].cells).strip()
        notes.append(f"row {grid.rows[0].number} is taken as a count: {counts!r}")
    later = tuple(str(other + 1) for other in range(index + 1, len(blocks)))
    return Grid(blocks[index], grid.separator, tuple(notes), other_parts=later)


def _index(part: str, count: int, source: Path) -> int:
    if part not in ("", *(str(number + 1) for number in range(count))):
        raise InputError(f"{source}: only a workbook has sheets; this file has {count} table(s)")
    return int(part or 1) - 1


def _counted_blocks(rows: list[Row]) -> list[list[Row]]:
    """Benchmark files put a count on a line of its own, before as many rows or columns."""
    blocks, start = [], 0
    while start + 1 < len(rows):
        counts, width = rows[start].filled, len(rows[start + 1].filled)
        is_short = len(counts) == 1 < width or len(counts) <= min(3, width - 2)
        if not is_short or not all(map(str.isdigit, counts)):
            break
        block = list(itertools.takewhile(lambda row: len(row.filled) > 1, rows[start + 1 :]))
        data = [row for row in block if any(map(is_number, row.cells))]
        is_even = all(len(row.filled) == width for row in block)
        if not is_even or counts[0] not in (str(len(data)), str(width)):
            break
        blocks.append(block)
        start += 1 + len(block)
    return [*blocks, rows[start:]] if start < len(rows) or not blocks else blocks


def _delimited(text: str, source: Path) -> Grid:
    text = _DECORATION.sub("", text)
    try:
        if declared := re.match(r'"?sep=(.)"?\n', text, re.IGNORECASE):
            separator, text = declared[1], text[declared.end() - 1 :]
        else:
            separator = _separator(text)
        if separator != " ":
            check_size(text.count("\n") + text.count(separator), source)
            return Grid(_filled(_split(text, separator), source), separator)
        check_size(sum(len(line.split()) or 1 for line in io.StringIO(text)), source)
        return Grid(_filled(spaced_rows(text.replace("\xa0", " ")), source), separator)
    except csv.Error as error:
        raise InputError(f"{source}: not a table: {error}; is a quote left open?") from error


def _split(text: str, separator: str) -> Iterator[list[str]]:
    if separator == " ":
        return map(words, io.StringIO(text))
    return csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)


def _separator(text: str) -> str:
    """The one that leaves most numbers standing alone."""
    start = text[:200_000]

    def merit(separator: str) -> tuple[int, int]:
        try:
            rows = [row for row in itertools.islice(_split(start, separator), 60) if len(row) > 1]
        except csv.Error:
            return -1, 0
        cells = (cell.strip() for row in rows for cell in row[:100])
        return sum(is_number(cell) and cell[-1] != "," for cell in cells), len(rows)

    best = max(_SEPARATORS, key=merit)
    first, *rest = [line.strip() for line in start.split("\n", 60)[:60] if line.strip()] or [""]
    if best == "," and "," not in first and rest and all(map(is_number, rest)):
        return ";"  # one column, with decimal commas
    count = sum(len(line.split()) for line in rest)
    return " " if merit(" ")[0] > max(merit(best)[0], count / 3, 1) else best


def _filled(rows: Iterable[Iterable[Any]], source: Path) -> list[Row]:
    kept, count = [], 0
    for number, row in enumerate(rows, start=1):
        cells = [_text(cell) for cell in row]
        count += len(cells) or 1
        check_size(count, source)
        if any(cells):
            kept.append(Row(number, cells))
    return kept


def _text(cell: Any) -> str:
    if isinstance(cell, str):
        if not (cell.isascii() and cell.isprintable()):
            cell = " ".join(unicodedata.normalize("NFC", _INVISIBLE.sub("", cell)).split())
        # The apostrophe that keeps a spreadsheet from running a cell is no part of its text.
        return cell[1:].strip() if re.match(r"' *[-=+@]", cell) else cell.strip()
    if isinstance(cell, int | float) and not isinstance(cell, bool):
        return Stored(repr(cell))
    return "" if cell is None else str(cell)


def check_size(cells: int, source: Path) -> None:
    if cells > MAX_CELLS:
        raise InputError(f"{source}: the table is past the limit of {MAX_CELLS:,} cells")


def _workbook(content: bytes, source: Path, wanted: str) -> Grid:
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sum(part.file_size for part in archive.infolist()) > _MAX_UNPACKED_BYTES:
                limit = _MAX_UNPACKED_BYTES // 2**20
                raise InputError(f"{source}: unpacked, it is past the limit of {limit} MB")
        with warnings.catch_warnings(action="ignore"):  # of styles that openpyxl does not know
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            return _sheet(book.worksheets, source, wanted)
    except InputError:
        raise
    except Exception as error:  # a damaged workbook raises nearly anything
        cause = f"not a readable XLSX workbook ({error}); save it as XLSX or CSV"
        raise InputError(f"{source}: {cause}") from error


def _sheet(sheets: list[Any], source: Path, wanted: str) -> Grid:
    """The sheet asked for, or else the first visible one that holds a table of numbers."""
    names = [sheet.title for sheet in sheets]
    if wanted:
        sheets = [sheet for sheet in sheets if sheet.title.casefold() == wanted.casefold()]
        if not sheets:
            raise InputError(f"{source}: {unknown('sheet', wanted, names)}")
    most, title, best = -1, "", []
    for sheet in sheets:
        if most < 3 and (wanted or sheet.sheet_state == "visible"):
            sheet.reset_dimensions()  # some writers state them wrongly
            rows = _filled(sheet.iter_rows(values_only=True), source)
            numbers = sum(is_number(cell) for row in rows[:60] for cell in row.cells)
            if numbers > most:
                most, title, best = numbers, sheet.title, rows
    others = tuple(name for name in names if name != title)
    note = f"the sheet {title!r} is read, not {', '.join(map(repr, others))}"
    notes = (f"{note}; name another as {source.name}#SHEET",) if others and not wanted else ()
    return Grid(best, notes=notes, other_parts=others)
