"""The one reader of the tables that users bring, whatever their format."""

import dataclasses
import re
from collections.abc import Sequence
from pathlib import Path

from workbench.contracts.errors import InputError
from workbench.files.grids import Grid, Row, read_grid
from workbench.files.layout import is_total, lay_out
from workbench.files.numerals import is_number
from workbench.files.tables import Table
from workbench.files.variables import Variables, read_variables


def read_table(path: str | Path, *, evaluate: bool = False) -> Table:
    """Read a table, however it was saved. `file#name` picks a sheet, a variable or a table.

    With `evaluate`, Octave runs a MATLAB file first.
    """
    path = Path(path)
    if variables := read_variables(path, evaluate=evaluate):
        return _only_table(variables)
    return _from_grid(path, read_grid(path))


def table_of(variables: Variables, names: Sequence[str]) -> Table:
    """Variables side by side: a vector is one column, and a single number fills its column."""
    headers: list[str] = []
    columns: list[Sequence[str]] = []
    for name in names:
        variable = variables.known(name)
        parts = [variable.cells] if variable.is_vector else list(zip(*variable.rows, strict=True))
        blank = [variables.short(name)] if variable.is_vector else [""] * len(parts)
        headers += variable.names or blank
        columns += parts
    height = max(map(len, columns))
    if any(len(column) not in (1, height) for column in columns):
        raise variables.choose(list(names), "the table")
    rows = list(zip(*(list(c) * (height // len(c)) for c in columns), strict=True))
    numbers = range(1, height + 1), range(1, len(headers) + 1)
    return Table(variables.path, tuple(headers), rows, (), *numbers, _is_variables=True)


def _only_table(variables: Variables) -> Table:
    stated = [name for name, variable in variables.found.items() if variable.cells]
    arrays = [name for name in stated if variables.found[name].shape != (1, 1)]
    names = list(variables.chosen) or arrays or stated
    is_one = len(names) == 1 or all(variables.found[name].is_vector for name in names)
    if not names or not (variables.chosen or is_one):
        raise variables.choose(names, "the table")
    table = table_of(variables, names)
    notes = tuple(f"the variable {name} is left out" for name in stated if name not in names)
    return dataclasses.replace(table, notes=notes)


def _from_grid(path: Path, grid: Grid) -> Table:
    if not grid.rows:
        raise InputError(f"{path}: the file is empty")
    header, body, skipped = lay_out(grid.rows)
    if not body:
        raise InputError(f"{path}: there are no rows under the header")
    # A comma inside a number or a name shifts every later cell under the wrong header.
    for row in body:
        if header and grid.separator and any(row.cells[len(header.cells) :]):
            advice = "; is there a separator inside a cell that has no quotes?"
            raise _misfit(path, row, header, advice)
    if header and grid.separator == " ":
        body, short = _aligned(path, header, body)
        skipped += short
    lines = [header.cells if header else [], *(row.cells for row in body)]
    used = sorted({index for cells in lines for index, cell in enumerate(cells) if cell})

    def picked(cells: list[str]) -> list[str]:
        return [cells[index] if index < len(cells) else "" for index in used]

    headers, *rows = map(picked, lines)
    left_out = {row.number: " ".join(row.filled) for row in skipped}
    notes = [f"row {number} is left out: {text[:50]!r}" for number, text in left_out.items()]
    below = (row.cells for row in skipped if row.number > body[-1].number)
    aligned = (cells for cells in below if grid.separator != " " or len(cells) == len(used))
    return Table(
        path,
        tuple(headers),
        rows,
        (*grid.notes, *notes),
        [row.number for row in body],
        [index + 1 for index in used],
        header.number if header else 0,
        grid.separator,
        remarks=(*grid.remarks, *left_out.values()),
        other_parts=grid.other_parts,
        totals=[picked(cells) for cells in aligned if any(map(is_total, cells))],
    )


def _misfit(path: Path, row: Row, header: Row, advice: str) -> InputError:
    counts = f"{len(row.cells)} cells, but the header has {len(header.cells)}"
    return InputError(f"{path}: row {row.number} has {counts}{advice}")


def _aligned(path: Path, header: Row, body: list[Row]) -> tuple[list[Row], list[Row]]:
    """Spaces cannot show an empty cell, so a short row does not say which one it lacks."""
    width, kept, remarks = len(header.cells), [], []
    is_folded = header.cells[0] in header.cells[2:] and len(body[0].cells) == width
    is_numbered = re.search(r"\d", body[0].cells[0])
    for row in body:
        if len(row.cells) == width or (is_folded and re.search(r"\d", row.cells[0])):
            kept.append(row)
        elif is_numbered and not re.search(r"\d", row.cells[0]) and not is_number(row.cells[0]):
            remarks.append(row)
        else:
            advice = " words; put quotes around a header of several words, and - in an empty cell"
            raise _misfit(path, row, header, advice)
    return kept, remarks
