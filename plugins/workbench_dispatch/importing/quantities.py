"""The columns of a table of units, converted to MW, hours and money."""

import math
import re

import numpy as np

from workbench import Array, InputError, Table
from workbench_dispatch.importing import measures
from workbench_dispatch.importing.columns import Meanings
from workbench_dispatch.importing.draft import Draft, tidy
from workbench_dispatch.importing.vocabulary import TERMS

#: The power of the output that each coefficient multiplies.
DEGREES = {term: degree for degree, term in enumerate(TERMS)}
DEGREES |= {f"emission_{term}": degree for degree, term in enumerate(TERMS)}
DEGREES |= {"cubic": 3, "valve_amplitude": 0, "valve_frequency": 1}
DEGREES |= {"emission_exp_amplitude": 0, "emission_exp_rate": 1}
_NO_VALUE = ("nan", "na", "n/a", "none", "null")
_FIGURE = r"(\d+(?:\.\d+)?)"
_ZONE = re.compile(
    rf"[\[(]?\s*{_FIGURE}\s*(?:[-\u2013\u2014\u2212~,; ]|to)\s*{_FIGURE}\s*[\])]?(?:[\s,;]|and)*"
)
_NO_ZONE = ("", "-", "\N{EN DASH}", "\N{EM DASH}", "none", "no", "[]", "0", "nan", "na", "n/a")


class Quantities:
    """A figure with no unit of measure is taken to be in that of the limits."""

    def __init__(self, table: Table, meanings: Meanings, places: dict[str, int], draft: Draft):
        self.table, self.meanings, self.places, self.draft = table, meanings, places, draft
        base = draft.choices.base
        limits = [places[key] for key in ("p_max", "p_min") if key in places]
        self._is_per_unit = bool(base and measures.share(self._measure(limits[0])) == 1)
        sizes = [measures.power(self._measure(column)) for column in limits]
        draft.megawatts = (base if self._is_per_unit else sizes[0]) or 1.0
        draft.uses_base |= self._is_per_unit
        self._is_mixed = any(size not in (None, draft.megawatts) for size in sizes)
        self.capacity = self.power("p_max")

    def columns(self, meaning: str) -> list[int]:
        """For a meaning that several columns may have."""
        return [column for column, own in self.meanings.items() if own == meaning]

    def label(self, key: str) -> str:
        return self.table.label(self.places[key])

    def power(self, key: str, column: int | None = None, empty: float | None = None) -> Array:
        column = self.places[key] if column is None else column
        measure = self._measure(column)
        fraction = measures.share(measure)
        if self._is_per_unit and fraction == 1:
            return self._read(key, column, self.draft.megawatts, empty)
        if fraction and key != "p_max":
            return self._of_capacity(key, column, fraction, empty)
        return self._read(key, column, self.power_size(column, measure), empty)

    def power_size(self, column: int, measure: str) -> float:
        if size := measures.power(measure):
            return size
        if not measures.is_remark(measure):
            way = "give MW, or --base for per unit" if measures.share(measure) else "give MW"
            raise self._unconvertible(column, way)
        return self._inherited(column)

    def share(self, key: str, empty: float | None = None) -> Array:
        """A column that is declared to be a share of the maximum output."""
        column = self.places[key]
        of, hourly = measures.speed(self.table.measure(column)) or ("", 1.0)
        return self._of_capacity(key, column, (measures.share(of) or 1.0) * hourly, empty)

    def ramp(self, key: str) -> Array:
        column, measure = self.places[key], self._measure(self.places[key])
        found = measures.speed(measure)
        if found is None and (not measures.is_remark(measure) or "min" in measure.lower()):
            raise self._unconvertible(column, "give MW/h or MW/min")
        of, hourly = found or ("", 1.0)
        fraction = measures.share(of)
        if fraction and not (self._is_per_unit and fraction == 1):
            return self._of_capacity(key, column, fraction * hourly, math.inf)
        size = self.draft.megawatts if fraction else self.power_size(column, of)
        return self._read(key, column, size * hourly, math.inf)

    def coefficient(
        self, key: str, degree: int, column: int | None = None, empty: float | None = None
    ) -> tuple[Array, measures.Rate | None]:
        """In MW. A rate of heat comes out in MWh of heat."""
        column = self.places[key] if column is None else column
        measure = self.table.measure(column)
        rate, per_power = measures.rate(measure), measures.per_power(measure)
        is_plain = measures.is_remark(measure) or measures.bare(measure) in ("", "rad")
        is_per_unit = self._is_per_unit and "pu" in measures.bare(measure)
        if not (rate or per_power or is_plain or is_per_unit):
            raise self._unconvertible(column, "give it by the hour and the MW, as in $/MWh")
        size = per_power or (rate and rate.megawatts) or (self._inherited(column) if degree else 1)
        empty = 0.0 if key.startswith("valve") else empty
        return self._read(key, column, (rate.size if rate else 1) / size**degree, empty), rate

    def plain(self, key: str, factor: float = 1.0) -> Array:
        return self._read(key, self.places[key], factor, None)

    def _measure(self, column: int) -> str:
        """That of the header, or else the one that is typed in the cells."""
        if stated := self.table.measure(column):
            return stated
        cells = [cell for cell in self.table.texts(column) if re.search(r"\d", cell)]
        typed = {found[0] if (found := re.search("[kMG]?W$", cell)) else "" for cell in cells}
        if "" in typed and typed - {"", "MW"}:
            raise self.table.refusal(
                f"{self.table.label(column)}: some cells are in "
                f"{max(typed)}, and others state nothing; put the unit of measure in the header"
            )
        return "MW" if len(typed) > 1 else max(typed, default="")

    def _inherited(self, column: int) -> float:
        if self._is_mixed:
            raise self.table.refusal(
                f"the limits mix units such as kW and MW, so "
                f"{self.table.label(column)} must state its own"
            )
        if self.draft.megawatts != 1:
            stated = self._measure(self.places["p_max"])
            note = f"Figures with no unit of measure are taken in {stated}, like the limits."
            self.draft.assume(note)
        return self.draft.megawatts

    def _of_capacity(self, key: str, column: int, fraction: float, empty: float | None) -> Array:
        shares = self._read(key, column, fraction, empty)
        self.draft.columns[key] += " x p_max"
        largest = shares[np.isfinite(shares)].max(initial=0)
        if fraction == 0.01 and 0 < largest <= 0.01:
            self.draft.doubts.append(
                f"{self.table.label(column)} is in per cent, but no cell is above 1; "
                "are the cells fractions?"
            )
        with np.errstate(invalid="ignore"):
            return np.where(np.isinf(shares), shares, tidy(shares * self.capacity))

    def _read(self, key: str, column: int, factor: float, empty: float | None) -> Array:
        table, texts = self.table, self.table.texts(column)
        blank = (*_NO_VALUE, "inf", "infinity", "∞") if empty == math.inf else _NO_VALUE
        rows = [row for row, text in enumerate(texts) if empty is None or text.lower() not in blank]
        measure = self._measure(column) if key not in (*DEGREES, "loss_diagonal") else ""
        watts = measure if measure.lower() in measures.WATTS else ""
        values = np.full(len(table), math.nan if empty is None else empty)
        values[rows] = table.take(rows).numbers(column, empty=empty, power=watts)
        self.draft.columns[key] = table.label(column) + (f" x {factor:g}" if factor != 1 else "")
        missing = texts.count("") + len(texts) - len(rows)
        if missing and key.startswith(("ramp", "valve")):
            self.draft.assume(f"{key} is empty for {missing} of the units, taken as none.")
        return values if factor == 1 else np.array(tidy(values * factor))

    def _unconvertible(self, column: int, way: str) -> InputError:
        cause = f"{self.table.measure(column)!r} cannot be converted; {way}"
        return self.table.refusal(f"{self.table.label(column)}: {cause}")


def read_zones(read: Quantities) -> list[list[list[float]]] | None:
    """Prohibited zones: ranges in one column or in several, or a column for each edge."""
    table = read.table
    ranges, starts, ends = map(read.columns, ("zones", "zone_from", "zone_to"))
    if not (used := sorted(ranges + starts + ends)):
        return None
    if len(starts) != len(ends):
        labels = ", ".join(map(table.label, starts + ends))
        raise table.refusal(f"each zone needs a lower and an upper edge: {labels}")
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
    if text.lower() in _NO_ZONE:
        return []
    if len(text) > 500 or _ZONE.sub("", text).strip("[] "):
        raise table.error(row, column, f"expected zones such as 210-240; 350-380, not {text!r:.60}")
    return [(float(low), float(high)) for low, high in _ZONE.findall(text) if float(high)]
