"""A table that a user brings: its headers, its numbers, and errors that name the cell."""

import functools
import itertools
import math
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from decimal import Decimal
from pathlib import Path

import numpy as np

from workbench.contracts.arrays import Array
from workbench.contracts.errors import InputError
from workbench.files.headings import heading, power_of_ten
from workbench.files.layout import is_total, unfolded_rows
from workbench.files.numerals import (
    DecimalMarks,
    Numeral,
    Stored,
    is_counting,
    is_number,
    plain,
    readings,
)
from workbench.files.timestamps import read_timestamps

_WATTS = {"w": 0, "kw": 3, "mw": 6, "gw": 9}


@dataclass(frozen=True, eq=False)
class Table:
    """Cells as text, under their headers. Rows and columns count from 0; errors name the cell."""

    #: The file that it was read from.
    path: Path
    #: As written, with any row of units of measure joined in. All empty if the file has none.
    headers: tuple[str, ...]
    #: The cells below the headers.
    rows: Sequence[Sequence[str]]
    #: What was left out: titles, totals, other sheets.
    notes: tuple[str, ...]
    _row_numbers: Sequence[int]
    _column_numbers: Sequence[int]
    _header_number: int = 0
    _separator: str = ""
    _is_transposed: bool = False
    #: The whole text of titles and footnotes, which may state a factor or a unit of measure.
    remarks: tuple[str, ...] = ()
    #: The rows of totals under the table.
    totals: Sequence[Sequence[str]] = ()
    #: Where a cell stands in the file, if rows and columns do not tell, as after `unfolded`.
    _locate: Callable[[int, int], tuple[int, int]] | None = None
    #: Made of a script's variables, which have no cell addresses.
    _is_variables: bool = False
    #: The sheets, and later blocks, that are left out, by the names that may follow `#`.
    other_parts: tuple[str, ...] = ()

    power_of_ten = staticmethod(power_of_ten)

    def __len__(self) -> int:
        return len(self.rows)

    @staticmethod
    def key(header: str) -> str:
        """A header without its case, punctuation and unit: `P_min (MW)` gives `pmin`."""
        return re.sub(r"[\W_]", "", heading(header).name.casefold())

    @functools.cached_property
    def keys(self) -> tuple[str, ...]:
        """The headers in the plain form that is used to match them."""
        return tuple(map(self.key, self.headers))

    @property
    def columns(self) -> range:
        """The place of each column."""
        return range(len(self.headers))

    def measure(self, column: int) -> str:
        """The unit of measure in a column's header, or an empty text."""
        return heading(self.headers[column]).measure

    def find(self, *names: str) -> int | None:
        """The column with one of these names, compared by `key`. Two of them are an error."""
        wanted = set(map(self.key, names))
        found = [column for column, key in enumerate(self.keys) if key in wanted]
        if len(found) > 1:
            both = " and ".join(map(self.label, found[:2]))
            raise self.refusal(f"{both} both give {names[0]}; keep one")
        return found[0] if found else None

    def column(self, *names: str) -> int:
        """Like `find`, for a column that must be there."""
        found = self.find(*names)
        if found is None:
            there = ", ".join(repr(header) for header in self.headers[:30] if header)
            has = f"it has {there}" if there else "it has no header"
            raise self.refusal(f"there is no column {names[0]!r}; {has}")
        return found

    def texts(self, column: int) -> list[str]:
        """The cells of one column."""
        return [row[column] for row in self.rows]

    def is_numeric(self, column: int) -> bool:
        """Are at least half of the filled cells numbers?"""
        cells = [cell for cell in self.texts(column) if cell]
        return bool(cells) and 2 * sum(map(is_number, cells)) >= len(cells)

    def counts(self, column: int, starts: Iterable[int] = (1,)) -> bool:
        """Does a column only number the rows, from one of these starts?"""
        return any(is_counting(self.texts(column), start) for start in starts)

    def numbers(self, column: int, *, empty: float | None = None, power: str = "") -> Array:
        """A column as finite numbers. An empty cell is an error, unless `empty` stands in for it.

        With `power`, such as "MW", a column or cell that states W, kW, MW or GW is converted.
        """
        return self.printed(column, empty=empty, power=power)[0]

    def printed(
        self, column: int, *, empty: float | None = None, power: str = "", at_most: float = 0
    ) -> tuple[Array, Array]:
        """As `numbers`, and the count of decimal places to which each was printed.

        A power of ten in the header is multiplied in. `at_most` settles a numeral such as 19.250.
        """
        values, decimals = np.empty(len(self)), np.zeros(len(self))
        stated, exponent = self.measure(column).lower(), self._exponent(column)
        for row, cells in enumerate(self.rows):
            if empty is not None and cells[column] in ("", "-", "\N{EN DASH}", "\N{EM DASH}"):
                values[row] = empty
                continue
            largest = at_most / 10.0 ** (exponent + _shift(stated, power))
            value, places, measure = plain(cells[column]) or self._numeral(row, column, largest)
            if measure.lower() in _WATTS and not power:
                raise self.error(row, column, f"expected a number alone, not {cells[column]!r}")
            shift = exponent + _shift(measure.lower() or stated, power)
            values[row] = float(Decimal(repr(value)).scaleb(shift)) if shift else value
            decimals[row] = places - shift
        return values, decimals

    def times(self, column: int) -> list[datetime]:
        """A column of dates with their times. They have a zone only if the file gives one."""
        return read_timestamps(self.texts(column), lambda row, why: self.error(row, column, why))

    def take(self, rows: Iterable[int]) -> "Table":
        """Some of the rows, which keep their places in the file."""
        kept = list(rows)
        part = replace(
            self,
            rows=[self.rows[row] for row in kept],
            _row_numbers=[self._row_numbers[row] for row in kept],
            _locate=lambda row, column: self._place(kept[row], column),
        )
        vars(part)["_marks"] = self._marks
        return part

    def in_hour_order(self, column: int, hours: Array) -> "Table":
        """The rows sorted by the `hours` that a column gives. A gap or a repeat is an error."""
        rows = np.argsort(hours, kind="stable").tolist()
        for before, row in itertools.pairwise(rows):
            if not math.isclose(hours[row] - hours[before], 1, rel_tol=1e-5):
                cause = f"expected hour {hours[before] + 1:g}, not {hours[row]:g}"
                raise self.error(row, column, cause)
        return self.take(rows)

    def unfolded(self) -> "Table":
        """With blocks that stand side by side, under the same headers, put below each other."""
        if not (folds := unfolded_rows(self.headers, self.rows)):
            return self
        width, places = folds
        return replace(
            self,
            headers=self.headers[:width],
            rows=[self.rows[row][start : start + width] for row, start in places],
            _row_numbers=[self._row_numbers[row] for row, _ in places],
            _column_numbers=self._column_numbers[:width],
            _locate=lambda row, column: self._place(places[row][0], places[row][1] + column),
            totals=(),
        )

    def transposed(self, names: int | None) -> "Table":
        """The table on its side, with the column `names`, if any, as its header."""
        top = [self.headers] if any(self.headers) else []
        numbers = [self._header_number] * len(top) + list(self._row_numbers)
        lines = list(enumerate(zip(*top, *self.rows, strict=True)))
        header_number, headers = 0, ("",) * len(numbers)
        if names is not None:
            header_number, headers = self._column_numbers[names], lines.pop(names)[1]
        if not lines:
            raise self.refusal(f"there are no numbers beside {self.label(0)}")
        kept = [line for line in lines if not is_total(line[1][0])] or lines

        def locate(row: int, column: int) -> tuple[int, int]:
            down, across = self._place(max(column - len(top), 0), kept[row][0])
            if column >= len(top):
                return down, across
            return (down, numbers[0]) if self._is_transposed else (numbers[0], across)

        return replace(
            self,
            headers=headers,
            rows=[cells for _, cells in kept],
            _row_numbers=[self._column_numbers[column] for column, _ in kept],
            _column_numbers=numbers,
            _header_number=header_number,
            _is_transposed=not self._is_transposed,
            totals=[cells for _, cells in lines if is_total(cells[0])],
            _locate=locate,
        )

    def label(self, column: int) -> str:
        """A column as the user sees it in the file: `column C 'Pmax'`."""
        number, header = self._column_numbers[column], self.headers[column]
        across = number if self._is_variables else _letters(number)
        place = f"row {number}" if self._is_transposed else f"column {across}"
        return f"{place} {header!r}" if header else place

    def refusal(self, cause: str) -> InputError:
        """An error to raise, which names the file."""
        return InputError(f"{self.path}: {cause}")

    def error(self, row: int, column: int, cause: str) -> InputError:
        """An error to raise, which names the file and the cell."""
        down, across = self._place(row, column)
        header = f", {self.headers[column]!r}" if self.headers[column] else ""
        place = f"row {down}, column {across}{header}"
        if not self._is_variables:
            place = f"cell {_letters(across)}{down} ({place})"
        return self.refusal(f"{place}: {cause}")

    def _place(self, row: int, column: int) -> tuple[int, int]:
        if self._locate:
            return self._locate(row, column)
        return self._row_numbers[row], self._column_numbers[column]

    def _exponent(self, column: int) -> int:
        parts = heading(self.headers[column])
        name, exponent = parts.name, parts.exponent
        if parts.is_doubtful:
            raise self.refusal(
                f"{self.label(column)} may ask to multiply the cells by "
                f"10^{exponent}, or to divide them; put the factor to multiply by in brackets, "
                f"as in '{name} (10^{exponent})' or '{name} (10^-{exponent})'"
            )
        return exponent

    def _numeral(self, row: int, column: int, at_most: float) -> Numeral:
        text = self.rows[row][column]
        found = readings(text)
        if not found:
            got = f"not {text!r:.60}" if text else "but the cell is empty"
            raise self.error(row, column, f"expected a number, {got}")
        if isinstance(text, Stored) or len(set(found.values())) == 1:
            return next(iter(found.values()))
        if numeral := self._marks.settle(found, column, at_most):
            return numeral
        small, large = sorted((numeral.value for numeral in found.values()), key=abs)
        cause = f"{text!r} may mean {small:.3f} or {large:.0f}"
        raise self.error(row, column, f"{cause}; write {small:.4f} or {large:.0f}")

    @functools.cached_property
    def _marks(self) -> DecimalMarks:
        return DecimalMarks(self.rows, self._separator)


def _shift(unit: str, power: str) -> int:
    return _WATTS[unit] - _WATTS.get(power.lower(), _WATTS[unit]) if unit in _WATTS else 0


def _letters(number: int) -> str:
    higher, last = divmod(number - 1, 26)
    return (_letters(higher) if higher else "") + chr(ord("A") + last)
