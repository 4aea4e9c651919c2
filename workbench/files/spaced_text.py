"""Tables that only spaces divide, such as text copied from a PDF. Labels have spaces too."""

import itertools
import re
from collections import Counter
from collections.abc import Callable

from workbench.files.numerals import is_counting, is_number

_WORD = re.compile(
    r'"([^"]*)"|('
    r"[-\u2212]?[\d.,]+ ?[\u00d7x*·] ?10[^ ]+"  # 3.1 x 10^-3
    r"|(?:\[[\d.]+[ ,;-]+[\d.]+\][ ,;]*?)+(?= |$)"  # a range in brackets
    r"|[^ ]+(?: \[\d+\](?! *\[))?(?: [\u00d7x] ?10[^ ]+)?"
    r"(?: [(\[][^\d ][^()\[\]]{0,20}[)\]](?![^ ]))?(?: \([^\d ][^ ]*\))?)"
)
#: Words that end a header of several words, and words that begin one.
_ENDING = re.compile(
    r"(no\.?|number|#|method|algorithm|approach|et|al\.?|output|power|cost|rate|limit|up|down"
    r"|speed|price|[kmg]w(/\w+)?|\$\S*)( [(\[].*)?",
    re.IGNORECASE,
)
_BEGINNING = re.compile(r"total|no-load|ramp|heat", re.IGNORECASE)
_ADJECTIVE = re.compile("proposed|modified|improved|hybrid|new|adaptive|this|our", re.IGNORECASE)
_CAPTION = re.compile(r"(?:Table|TABLE|Tab\.) ?[\dIVXA]|(?:Notes?|Source):")
_NO_VALUE = re.compile(r"[-\u2013\u2014]+|n/?a|nan|nr|\[.*\]|[\d.]+[-\u2013][\d.]+", re.IGNORECASE)


def words(line: str) -> list[str]:
    return [quoted or bare for quoted, bare in _WORD.findall(line.strip())]


def comment_header(comment: str) -> list[str]:
    """The names in a comment. Where wide gaps divide them, `Running Cost` is one name."""
    groups = re.split(r"\s{2,}|[\t,|]", comment.replace("%", " ").strip())
    names = [words(group) for group in groups]
    if len(groups) > 1:
        names = [_joined(group, _is_phrase) for group in names]
    found = [name for group in names for name in group]
    return [] if any(map(is_number, found)) else found


def spaced_rows(text: str) -> list[list[str]]:
    """One row a line. Words are joined only as far as the width of the numbers demands."""
    lines = text.split("\n")
    rows = [_cells(line.strip()) for line in lines]
    shapes = Counter(_shape(row) for row in rows[:2000] if _values(row) and len(row) > 1)
    if not shapes:
        return rows
    # The first rows of data set the width: totals below them may be more in number.
    usual = min(2, max(shapes.values()))
    first = next(row for row in rows if shapes[_shape(row)] >= usual)
    width = _width(first, rows)
    if len({len(row) for row in rows if row}) == 1 and width > _values(first):
        return rows
    start = rows.index(first)
    rows = [_fitted(row, line, width) for row, line in zip(rows, lines, strict=True)]
    if start > 1 and len(rows[start - 2]) == width == len(rows[start - 1]) + 1:
        rows[start - 1].insert(0, "")  # units of measure, of which the labels have none
    elif start and len(rows[start - 1]) == width - 1 and _is_over_an_index(lines, start):
        rows[start - 1].insert(0, "")
    return rows


def _is_over_an_index(lines: list[str], start: int) -> bool:
    """A printed data frame has no header over its first column, and leaves that place blank."""
    first = re.match(r" *\S+", lines[start])
    return first is not None and not lines[start - 1][: first.end()].strip()


def _cells(line: str) -> list[str]:
    if _CAPTION.match(line):
        return [line]
    if re.fullmatch(r"(?:\([^\d()][^()]*\) *)+", line):
        return re.findall(r"\([^()]*\)", line)
    row = words(line)
    if re.search(r"\b([^\W\d]+\.?) 1 (?:\(\S*\) )?\1 2(?!\S)", " ".join(row[:50])):
        return _joined(row, _is_numbered)  # Gen 1 Gen 2
    if len(row) > 2 and ":" in row[1] and re.fullmatch(r"\d+[-/.]\w+[-/.]\d+", row[0]):
        return [f"{row[0]} {row[1]}", *row[2:]]  # a date and its time
    return row


def _shape(row: list[str]) -> tuple[int, int]:
    return _values(row), min(len(row) - _values(row), 1)


def _values(row: list[str]) -> int:
    """How many cells at the end of a row are values."""
    is_word = (not (is_number(cell) or _NO_VALUE.fullmatch(cell)) for cell in reversed(row))
    return next((count for count, found in enumerate(is_word) if found), len(row))


def _width(first: list[str], rows: list[list[str]]) -> int:
    values = _values(first)
    if values == len(first):
        return values
    alike = [row for row in rows[:2000] if _values(row) == values < len(row)]
    if len(first) == values + 1 and len({row[0] for row in alike if len(row) == len(first)}) <= 2:
        numbers = [row[1] for row in alike if row[0] == first[0]]
        if len(numbers) > 1 and is_counting(numbers):
            return values  # "Unit 1", "Unit 2": the number belongs to the label
    header = rows[rows.index(first) - 1]
    return len(header) if values < len(header) <= min(map(len, alike)) else values + 1


def _fitted(row: list[str], line: str, width: int) -> list[str]:
    if len(row) <= width:
        return row
    if len(wide := re.split(r" {2,}", line.strip())) == width:
        return wide
    if _values(row) >= width - 1 > 0 and not is_number(row[0]):
        return [" ".join(row[: 1 - width]), *row[1 - width :]]
    for joins in (_are_words,) if _values(row) else (_is_phrase, _is_method):
        if len(joined := _joined(row, joins)) == width:
            return joined
    return row


def _joined(row: list[str], belong_together: Callable[[str, str], bool]) -> list[str]:
    joined = row[:1]
    for before, word in itertools.pairwise(row):
        if belong_together(before, word):
            joined[-1] += f" {word}"
        else:
            joined.append(word)
    return joined


def _is_numbered(before: str, word: str) -> bool:
    return before.rstrip(".").isalpha() and word.partition(" (")[0].isdigit()


def _are_words(before: str, word: str) -> bool:
    return not any(is_number(cell) or _NO_VALUE.fullmatch(cell) for cell in (before, word))


def _is_phrase(before: str, word: str) -> bool:
    return bool(_ENDING.fullmatch(word) or _BEGINNING.fullmatch(before))


def _is_method(before: str, word: str) -> bool:
    return _is_phrase(before, word) or bool(_ADJECTIVE.fullmatch(before))
