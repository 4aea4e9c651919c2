"""Prohibited zones: ranges in one column or in several, or a column for each edge."""

import math
import re

from workbench import InputError, Table
from workbench_dispatch.importing.draft import tidy
from workbench_dispatch.importing.quantities import Quantities

_FIGURE = r"(\d+(?:\.\d+)?)"
_ZONE = re.compile(
    rf"[\[(]?\s*{_FIGURE}\s*(?:[-\u2013\u2014\u2212~,; ]|to)\s*{_FIGURE}\s*[\])]?(?:[\s,;]|and)*"
)
_NONE = ("", "-", "\N{EN DASH}", "\N{EM DASH}", "none", "no", "[]", "0", "nan", "na", "n/a")


def read_zones(read: Quantities, meanings: dict[int, str]) -> list[list[list[float]]] | None:
    table = read.table
    ranges, starts, ends = (
        [column for column, meaning in meanings.items() if meaning == key]
        for key in ("zones", "zone_from", "zone_to")
    )
    if not (used := sorted(ranges + starts + ends)):
        return None
    if len(starts) != len(ends):
        labels = ", ".join(map(table.label, starts + ends))
        raise InputError(f"{table.path}: each zone needs a lower and an upper edge: {labels}")
    zones: list[list[list[float]]] = [[] for _ in range(len(table))]
    for column in ranges:
        size = read.power_size(column, table.measure(column))
        for row, own in enumerate(zones):
            own += [tidy([low * size, high * size]) for low, high in _ranges(table, row, column)]
    for start, end in zip(starts, ends, strict=True):
        lows, highs = (read.power("zones", column, math.nan).tolist() for column in (start, end))
        for row, (low, high) in enumerate(zip(lows, highs, strict=True)):
            if math.isnan(low) != math.isnan(high):
                raise table.error(row, start, "a zone needs both of its edges")
            if high > 0 or low > 0:
                zones[row].append([low, high])
    read.draft.columns["zones"] = ", ".join(map(table.label, used))
    return list(map(sorted, zones))


def _ranges(table: Table, row: int, column: int) -> list[tuple[float, float]]:
    text = table.rows[row][column]
    if text.lower() in _NONE:
        return []
    if len(text) > 500 or _ZONE.sub("", text).strip("[] "):
        raise table.error(row, column, f"expected zones such as 210-240; 350-380, not {text!r:.60}")
    return [(float(low), float(high)) for low, high in _ZONE.findall(text) if float(high)]
