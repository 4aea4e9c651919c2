"""Where a row is not one unit: out of service, several alike, or one fuel of a unit."""

import itertools
import re
from collections.abc import Sequence
from typing import Any

from workbench import Table
from workbench_dispatch.importing.draft import Draft, few
from workbench_dispatch.importing.quantities import Quantities
from workbench_dispatch.importing.vocabulary import FALSE, IDENTIFIER, TRUE
from workbench_dispatch.schema import MAX_UNITS, FuelSection

_CURVE = tuple(key for key in FuelSection.model_fields if key not in ("unit", "p_from", "p_to"))
_NOT_FUELS = (
    "this unit has several rows, but as fuels their ranges must follow each other; "
    "if they are separate units, give each its own name"
)


def running(table: Table, places: dict[str, int], draft: Draft) -> Table:
    """One row for each unit that is in service."""
    rows = _in_service(table, places["status"], draft) if "status" in places else range(len(table))
    if (column := places.get("count")) is not None:
        counts = table.take(rows).numbers(column)
        for row, count in zip(rows, counts, strict=True):
            if count != int(count) or not 0 <= count <= MAX_UNITS:
                raise table.error(row, column, f"expected a count from 0 to {MAX_UNITS:,}")
        _check_count(table, int(counts.sum()))
        rows = [row for row, count in zip(rows, counts, strict=True) for _ in range(int(count))]
        draft.columns["count"] = table.label(column)
        draft.assumptions.append("Each row gives one unit, which stands as often as its count.")
    _check_count(table, len(rows))
    return table.take(rows)


def _check_count(table: Table, count: int) -> None:
    if not count:
        raise table.refusal("by its status or count, no unit is in service")
    if count > MAX_UNITS:
        raise table.refusal(f"{count:,} units are past the limit of {MAX_UNITS:,}")


def _in_service(table: Table, column: int, draft: Draft) -> Sequence[int]:
    cells = [cell.lower() for cell in table.texts(column)]
    are_counts = all(re.fullmatch(r"[-+\u2212]?[1-9]\d*", cell) for cell in cells)
    if are_counts and any(cell[0] in "-\u2212" and cell[1:] != "1" for cell in cells):
        draft.assumptions.append(
            f"{table.label(column)} is taken as the hours on or off before the day: all units run."
        )
        return range(len(table))
    if table.is_numeric(column):
        cells = [f"{value:g}" for value in table.numbers(column)]
    for row, cell in enumerate(cells):
        if cell not in TRUE + FALSE:
            cause = f"expected the status 1 or 0, not {cell!r:.40}; or leave it out with --ignore"
            raise table.error(row, column, cause)
    draft.columns["status"] = table.label(column)
    if skipped := [row + 1 for row, cell in enumerate(cells) if cell in FALSE]:
        draft.assumptions.append(f"Units that are out of service are skipped: {few(skipped, 30)}.")
    return [row for row, cell in enumerate(cells) if cell in TRUE]


def with_fuels(read: Quantities, units: dict[str, list[Any]]) -> dict[str, list[Any]]:
    """Rows of one unit, whose ranges follow each other, become its fuels."""
    table, draft = read.table, read.draft
    has_ranges = "p_from" in units
    lows = units.pop("p_from", units["p_min"])
    highs = units.pop("p_to", units["p_max"])
    groups = [] if read.columns("count") else _groups(read, lows, highs)
    if not has_ranges and len(groups) in (0, len(table)):
        return units
    groups = groups or [[row] for row in range(len(table))]
    curve = {key: units.pop(key) for key in _CURVE if key in units}
    draft.document["fuels"] = [
        {"unit": unit, "p_from": lows[row], "p_to": highs[row]}
        | {key: values[row] for key, values in curve.items()}
        for unit, rows in enumerate(groups, start=1)
        for row in rows
    ]
    draft.assumptions.append("Rows of the same unit are its fuels, each for a range of output.")
    joined = {
        "p_min": [min(units["p_min"][row] for row in rows) for rows in groups],
        "p_max": [max(units["p_max"][row] for row in rows) for rows in groups],
    }
    for key in [key for key in units if key not in joined]:
        for rows in groups:
            if any(units[key][row] != units[key][rows[0]] for row in rows):
                raise table.refusal(f"{key} must be the same for each fuel of a unit")
        joined[key] = [units[key][rows[0]] for rows in groups]
    return joined


def _groups(read: Quantities, lows: list[float], highs: list[float]) -> list[list[int]]:
    table = read.table
    spare = [column for column in table.columns if column not in read.meanings]
    names = read.columns("unit") or [c for c in spare if IDENTIFIER.fullmatch(table.keys[c])]
    names = [c for c in names if len(set(table.texts(c))) < len(table)] or names
    fuels = [c for c in spare if re.fullmatch("(fuel|segment)(type|no|id|index)?", table.keys[c])]
    if not names and 0 in spare and 0 not in fuels and (fuels or not table.keys[0]):
        names = [0]
    by_name: dict[tuple[str, ...], list[int]] = {}
    name: tuple[str, ...] = ()
    for row, cells in enumerate(table.rows):
        own = tuple(cells[column] for column in names)
        follows = row and lows[row] == highs[row - 1]
        # A paper prints a unit's number only beside its first fuel.
        name = own if any(own) else name if follows and (names or fuels) else (f"\n{row}",)
        by_name.setdefault(name, []).append(row)
    if not names and len(by_name) < len(table):
        if not table.is_numeric(fuels[0]):
            return []
        raise table.refusal("rows that are fuels of one unit need a column 'unit'")
    groups, are_numbered = [], all(map(table.is_numeric, names))
    for rows in by_name.values():
        rows.sort(key=lambda row: (lows[row], highs[row]))
        pairs = list(itertools.pairwise(rows))
        # Units may share a plant's name, or be numbered within each plant.
        differing = {c for c in spare if len({table.rows[row][c] for row in rows}) > 1}
        are_separate = differing - set(fuels) or not (differing or are_numbered)
        if all(highs[a] == lows[b] for a, b in pairs):
            groups.append(rows)
        elif are_separate and all(lows[b] < highs[a] for a, b in pairs):
            groups += [[row] for row in rows]
        else:
            raise table.error(max(rows), names[0], _NOT_FUELS)
    return sorted(groups, key=min)
