"""Tells a table's header and body from the titles, totals and footnotes around them."""

import itertools
import re
from collections.abc import Sequence
from typing import NamedTuple

from workbench.files.grids import Row
from workbench.files.numerals import is_counting, is_number

_MAX_PREAMBLE = 40
_MEASURE = re.compile(
    r"[(\[].*[)\]]|(?:[kmg]?w|[kmg]?var?|h|hr|hours?|min|usd|eur|rs|rad|p\.?u\.?|kg|lbs?|t|tons?|m|s|c"
    r"|m?m?btu|gj|[-$€£%/^*·°.()\d²³⁴⁵⁶⁻\u00d7\u2212x ])+",
    re.IGNORECASE,
)
_TOTAL = re.compile(r"(grand )?(totals?|sum|summe|gesamt|somme|average|mean|Σ):?", re.IGNORECASE)
_NO_VALUE = re.compile(r"#.*[!?]|#?n/?a|nan|null|none|-?inf(inity)?|\d+[-/.:]\d+.*", re.IGNORECASE)


class Layout(NamedTuple):
    #: None if the first row is data.
    header: Row | None
    body: list[Row]
    #: Titles, totals and footnotes.
    skipped: list[Row]


def lay_out(rows: list[Row]) -> Layout:
    if _has_site_details(rows):
        header, body, skipped = lay_out(rows[2:])
        return Layout(header, body, rows[:2] + skipped)
    start = _first_data_row(rows)
    while 1 < start < len(rows) and _is_unreadable_data(*rows[start - 2 : start + 1]):
        start -= 1
    above, body = rows[:start], rows[start:]
    header = None
    names = above[-2:] if above and _is_measures(above[-1]) else above[-1:]
    if any(_names_columns(row, body) for row in names):
        header, above = _header(above)
    elif len(body) > 1 and _numbers_columns(body[0], body[1]):
        header, body = body[0], body[1:]
    if header:  # a page break repeats it
        body = [row for row in body if row.cells != header.cells]
    end = len(body)
    while end > 1 and _is_footer(body[end - 1], body[0]):
        end -= 1
    return Layout(header, body[:end], above + body[end:])


def is_total(label: str) -> bool:
    return bool(_TOTAL.fullmatch(label))


def _has_site_details(rows: list[Row]) -> bool:
    """Weather services put a row of names and a row of values above the table."""
    if len(rows) < 5 or not _is_words(rows[0]) or not _is_words(rows[2]) or _is_words(rows[3]):
        return False
    return rows[2].cells[0].casefold() in ("year", "time", "date") and len(rows[2].filled) > 2


def _is_words(row: Row) -> bool:
    return not any(is_number(cell) or _NO_VALUE.fullmatch(cell) for cell in row.filled)


def _first_data_row(rows: list[Row]) -> int:
    """Data start under the widest row of words. Only titles and `key, value` may precede that."""
    start, widest = None, (0, False)
    for index, row in enumerate(rows[:_MAX_PREAMBLE]):
        if _is_words(row):
            continue
        if index and _is_words(rows[index - 1]):
            is_set_apart = index > 1 and rows[index - 1].number > rows[index - 2].number + 1
            width = (len(rows[index - 1].filled), is_set_apart)
            if start is None or (width > widest and width[0] >= len(row.filled) > 1):
                start, widest = index, width
        elif start is None:
            start = index
        cells = row.filled
        if len(cells) > 2 or is_number(cells[0]):
            break
    if start is None:  # nothing but words: a header alone, or over cells that are all text
        return max(range(len(rows[:_MAX_PREAMBLE])), key=lambda i: len(rows[i].filled)) + 1
    return start


def _is_unreadable_data(above: Row, row: Row, below: Row) -> bool:
    """A first row with no readable number must lead to an error, and not pass for the header."""
    names = above.filled
    is_under_names = len(set(names)) == len(names) >= len(below.filled) and _is_words(above)
    if not is_under_names or _is_measures(row) or above.number < row.number - 1:
        return False
    pairs = [(a, b) for a, b in zip(row.cells, below.cells, strict=False) if b]
    has_label = any(a and _is_words(Row(0, [b])) for a, b in pairs)
    return has_label or all(any(map(is_number, a.split())) for a, _ in pairs)


def _names_columns(row: Row, body: list[Row]) -> bool:
    """A title is one cell at the left of a wider table."""
    if not body or len(row.filled) > 1 or len(body[0].filled) == 1:
        return True
    first = next(index for index, cell in enumerate(body[0].cells) if cell)
    return not any(row.cells[: first + 1]) and len(body[0].filled) == 2


def _numbers_columns(row: Row, below: Row) -> bool:
    """As in `hour, 1, 2, 3` or `year, month, 101, 102`, over rows that start with a number."""
    corner, *labels = row.cells
    if not corner and len(row.filled) == len(below.filled):
        return False
    if is_number(corner) or _NO_VALUE.fullmatch(corner) or not re.match(r"[-\d]", below.cells[0]):
        return False
    numbers = [label for label in labels if is_number(label)]
    if is_counting(numbers):
        return bool(numbers)
    return corner[:1].isalpha() and all(number.isdigit() for number in numbers)


def _is_measures(row: Row) -> bool:
    cells = row.filled
    measures = [cell for cell in cells if len(cell) < 20 and _MEASURE.fullmatch(cell)]
    is_telling = any(re.search(r"[wW$€£(\[]|[\u00d7x] ?10", cell) for cell in measures)
    return set(cells) == {"-"} or (is_telling and 2 * len(measures) > len(cells))


def _header(above: list[Row]) -> tuple[Row, list[Row]]:
    """Join a row of units of measure to the names, and fill their gaps from a row of groups."""
    *above, names = above
    measures: list[str] = []
    if above and _is_measures(names) and len(above[-1].filled) >= len(names.filled):
        measures, names = names.cells, above.pop()
    cells = names.cells + [""] * (len(measures) - len(names.cells))
    if above and above[-1].number == names.number - 1 and len(above[-1].filled) > 1:
        groups = above[-1].cells
        cells += [""] * (len(groups) - len(cells))
        cells[: len(groups)] = [cell or group for cell, group in zip(cells, groups, strict=False)]
    for index, measure in enumerate(measures):
        is_repeated = re.search(rf"[(\[]{re.escape(measure.strip('()[]'))}[)\]]$", cells[index])
        if measure.strip("-") and not is_repeated:
            cells[index] += f" {measure}" if measure[0] in "([" else f" ({measure})"
    return Row(names.number, cells), above


def _is_footer(row: Row, first: Row) -> bool:
    cells = row.filled
    is_note = len(cells) > 2 and cells[0].casefold().startswith(("note", "source", "*"))
    words = [cell for cell in cells if not is_number(cell)]
    is_remark = len(cells) == 1 < len(first.filled) and " " in cells[0]
    return ((is_note or is_remark) and _is_words(row)) or (len(words) == 1 and is_total(words[0]))


def unfolded_rows(
    headers: Sequence[str], rows: Sequence[Sequence[str]]
) -> tuple[int, list[tuple[int, int]]] | None:
    """For blocks side by side: their width, and the row and first column of each of their rows."""
    # pandas writes a repeated header as "Unit.1".
    names = [re.sub(r"(?<=\D)\.\d$|\s", "", header).casefold() for header in headers]
    if not any(names) or names[0] not in names[2:]:
        return None
    width = names.index(names[0], 2)
    if len(set(names)) < 2 or names != names[:width] * (len(names) // width):
        return None
    blocks = [
        [(row, start) for row, cells in enumerate(rows) if _is_filled(cells[start : start + width])]
        for start in range(0, len(names), width)
    ]
    labels = [{rows[row][start] for row, start in block} - {""} for block in blocks]
    if any(one & other for one, other in itertools.pairwise(labels)):
        return None  # the blocks tell of the same units or hours
    places = [place for block in blocks for place in block]
    for column in (0, width - 1):  # the units or hours may be numbered across the blocks
        cells = (rows[row][start + column] for row, start in places)
        counts = (re.fullmatch(r"[^\d.,]*(\d{1,6})", cell) for cell in cells)
        numbers = [int(count[1]) for count in counts if count]
        if sorted(numbers) == list(range(1, len(places) + 1)):
            return width, [place for _, place in sorted(zip(numbers, places, strict=True))]
    return width, places


def _is_filled(cells: Sequence[str]) -> bool:
    return any(cell.strip("-\u2013\u2014") for cell in cells)
