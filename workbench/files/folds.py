"""Tables that are folded into blocks side by side, as papers print long ones."""

import itertools
import re
from collections.abc import Sequence


def unfolded_rows(
    headers: Sequence[str], rows: Sequence[Sequence[str]]
) -> tuple[int, list[tuple[int, int]]] | None:
    """The width of a block, and the row and first column of each of the blocks' rows."""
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
