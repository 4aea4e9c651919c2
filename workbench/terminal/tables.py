"""Tables that fit the terminal, with no name or number cut short."""

import itertools
from collections.abc import Iterable, Sequence

from workbench.terminal.printing import print_wrapped, terminal_width, wrapped

_GAP = "  "
#: Sentences are not squeezed into fewer columns than this.
_NARROWEST_TEXT = 22


def print_table(
    headers: Sequence[str],
    rows: Iterable[Sequence[str]],
    *,
    title: str = "",
    left: int = 1,
    optional: Sequence[str] = (),
) -> None:
    """Print text as a table whose first `left` columns are words, and the others numbers.

    If it is too wide, the columns named in `optional` are dropped in that order. Then words are
    wrapped. If that is not enough, the table goes on in a further block.
    """
    cells = [list(headers), *([*row, *[""] * (len(headers) - len(row))] for row in rows)]
    width, shown = terminal_width(), list(range(len(headers)))
    widths = [max(map(_length, column)) for column in zip(*cells, strict=True)]
    least = [_least(column, index < left) for index, column in enumerate(zip(*cells, strict=True))]
    for name in optional:
        if _total(least, shown) > width and name in headers:
            shown.remove(headers.index(name))
    if title:
        print_wrapped(title)
    for number, block in enumerate(_blocks(shown, least, width, left)):
        fitted = list(widths)
        while _total(fitted, block) > width and (
            loose := [i for i in block if fitted[i] > least[i]]
        ):
            fitted[max(loose, key=fitted.__getitem__)] -= 1
        lines = [_lines(row, block, fitted, left) for row in cells]
        rule = "─" * min(_total(fitted, block), width)
        print(*[""] * bool(number), *lines[0], rule, *itertools.chain(*lines[1:]), sep="\n")


def _length(text: str) -> int:
    if text.isascii():
        return len(text)
    from rich.cells import cell_len

    return cell_len(text)


def _least(column: Sequence[str], is_words: bool) -> int:
    """A header may always be wrapped, and a cell only if it holds words."""
    header, *cells = column
    pieces = [*header.split(), *(" ".join(cells).split() if is_words else cells)]
    readable = min(max(map(_length, column)), _NARROWEST_TEXT) if is_words else 0
    return max(readable, *map(_length, pieces), 1)


def _total(widths: list[int], columns: list[int]) -> int:
    return sum(widths[index] + len(_GAP) for index in columns) - len(_GAP)


def _blocks(columns: list[int], least: list[int], width: int, left: int) -> list[list[int]]:
    """Each block begins with the columns that name a row."""
    count = min(left, 2) if left < len(least) else 1
    stub, blocks = columns[:count], [columns[:count]]
    for index in columns[count:]:
        if _total(least, [*blocks[-1], index]) > width and blocks[-1] != stub:
            blocks.append(list(stub))
        blocks[-1].append(index)
    return blocks


def _lines(row: list[str], columns: list[int], widths: list[int], left: int) -> list[str]:
    def padded(text: str, index: int) -> str:
        padding = " " * (widths[index] - _length(text))
        return text + padding if index < left else padding + text

    folded = [
        [row[i]] if _length(row[i]) <= widths[i] else wrapped(row[i], widths[i]).splitlines()
        for i in columns
    ]
    lines = itertools.zip_longest(*folded, fillvalue="")
    return [_GAP.join(map(padded, line, columns)).rstrip() for line in lines]
