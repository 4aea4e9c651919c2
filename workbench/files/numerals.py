"""Numbers as people write them: either decimal mark, grouped thousands, any minus sign."""

import functools
import itertools
import math
import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

_LOOKALIKES = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}  # full-width forms
_LOOKALIKES |= dict.fromkeys(map(ord, "\u2212\u2010\u2011\u2012\u2013"), ord("-"))
_LOOKALIKES |= dict.fromkeys(map(ord, "\u00a0\u2009\u202f\u2019'"), ord(" "))
_PLAIN = re.compile(r"-?[0-9]+(?:\.([0-9]+))?")
_DRESSED = re.compile(
    r"(?P<sign>[-+]?) ?[$€£]? ?(?P<body>[\d.,][\d., ]*?)(?:[eE](?P<exponent>[-+]?\d{1,3}))?"
    r"(?P<minus>-?) ?(?P<measure>[kMG]?W|(?:[$€£]|USD|EUR)(?:/h)?)?"
)
_RAISED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺", "0123456789-+")
#: A PDF loses the superscript, but "2 x 105" is two of 105: that needs a sign or a fraction.
_TIMES_TEN = re.compile(
    r"(?<=\d) ?(?:[\u00d7xX*·⋅∙] ?10 ?(?:(?:\^|\*\*) ?[({]?([-+]? ?\d\d?)[)}]?|([-+] ?\d\d?))"
    r"|[dD]([-+]\d\d?)| [eE] ?([-+]? ?\d\d?))$"
)
_LOST_POWER = re.compile(r"([.,]\d+) ?[\u00d7x] ?10([1-9])$")
_OTHER_MARK = {".": ",", ",": "."}
_FORMS = {
    mark: re.compile(rf"(\d*|[1-9]\d{{0,2}}(?:[{group} ]\d{{3}})+)(?:[{mark}]((?:\d{{3}} )*\d*))?")
    for mark, group in _OTHER_MARK.items()
}
#: A reading this many times above the rest of its column is not taken on other columns' word.
_OUTLIER = 50


class Stored(str):
    """The text of a cell that its file holds as a number, so that its point is never in doubt."""

    __slots__ = ()


class Numeral(NamedTuple):
    value: float
    #: The printed places after the decimal mark: 2 for 1.50, and -2 for 1.5e3.
    decimals: int
    #: The unit of measure typed beside it, if any.
    measure: str = ""


def with_carets(text: str) -> str:
    """A raised power of ten, written on the line."""
    return re.sub("(?<=10)[⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺]+", lambda power: f"^{power[0].translate(_RAISED)}", text)


def _scientific(text: str) -> str:
    text = re.sub(r"^10\^(?=[({]?-)", "1*10^", _LOST_POWER.sub(r"\1e\2", with_carets(text)))
    return _TIMES_TEN.sub(lambda power: "e" + "".join(power.groups("")).replace(" ", ""), text)


def readings(text: str) -> dict[str, Numeral]:
    """What a text means under each decimal mark that makes a number of it."""
    if len(text) > 60:
        return {}
    text = text.translate(_LOOKALIKES).strip()
    if text.startswith("(") and text.endswith(")"):
        text = f"-{text[1:-1]}"
    parts = _DRESSED.fullmatch(text) or _DRESSED.fullmatch(_scientific(text))
    if not parts or (parts["sign"] and parts["minus"]):
        return {}
    sign, exponent = parts["sign"] or parts["minus"], int(parts["exponent"] or 0)
    found = {}
    for mark, form in _FORMS.items():
        if digits := form.fullmatch(parts["body"]):
            whole, fraction = (re.sub(r"\D", "", part or "") for part in digits.groups())
            is_grouped_mantissa = parts["exponent"] and _OTHER_MARK[mark] in parts["body"]
            if (whole or fraction) and not is_grouped_mantissa:
                value = float(f"{sign}0{whole}.{fraction}e{exponent}")
                found[mark] = Numeral(value, len(fraction) - exponent, parts["measure"] or "")
    return {mark: numeral for mark, numeral in found.items() if math.isfinite(numeral.value)}


def is_number(text: str) -> bool:
    return bool(text and (_PLAIN.fullmatch(text) or readings(text)))


def is_counting(cells: Sequence[str], start: int = 1) -> bool:
    """Are these 1, 2, 3 and so on?"""
    return all(cell == str(number) for number, cell in enumerate(cells, start))


def plain(text: str) -> Numeral | None:
    """A quick way for the usual case: digits that no convention reads otherwise."""
    match = _PLAIN.fullmatch(text) if len(text) <= 60 else None
    if not match or (decimals := len(match[1] or "")) == 3:
        return None
    return Numeral(float(text), decimals)


class _Evidence:
    """What some cells prove about their marks, which settles a numeral such as 1,234."""

    def __init__(self, cells: Iterable[str]) -> None:
        self.decimal_marks: set[str] = set()
        self.grouping_marks: set[str] = set()
        #: Some number past 9,999 or with a fraction has its thousands ungrouped.
        self.ungrouped = bare = padded = False
        for cell in set(cells):
            found = {".": quick} if "." in cell and (quick := plain(cell)) else readings(cell)
            if len(found) == 1:
                (mark,) = found
                self.decimal_marks.add(mark)
                self.grouping_marks |= {_OTHER_MARK[mark]} & set(cell)
            elif found and found["."] != found[","]:
                padded |= cell.endswith("0")
            bare |= cell.isdigit() and len(cell) == 3
            self.ungrouped |= bool(found and re.match(r"-?(\d{5}|\d{4}[.,])", cell))
        #: As in "850" beside "1.200": no format of decimals prints both.
        self.looks_grouped = bare and padded

    def decimal_mark(self, used: str) -> str | None:
        """The decimal mark of a numeral that holds the one mark `used`, if these cells show it."""
        if used in self.grouping_marks:
            return None if used in self.decimal_marks else _OTHER_MARK[used]
        if self.decimal_marks == {used}:
            return used
        if self.decimal_marks == {_OTHER_MARK[used]} and not self.ungrouped:
            return _OTHER_MARK[used]
        return None


class DecimalMarks:
    """Whether the mark in a numeral such as 1,234 is a decimal mark or groups thousands."""

    def __init__(self, rows: Sequence[Sequence[str]], separator: str) -> None:
        self._rows, self._separator = rows, separator
        self._columns: dict[int, tuple[_Evidence, float]] = {}

    def settle(self, found: dict[str, Numeral], column: int, at_most: float) -> Numeral | None:
        """By the largest possible value, then by the column, the table, and custom."""
        used = "." if found["."].decimals > found[","].decimals else ","
        small, large = found[used], found[_OTHER_MARK[used]]
        if abs(small.value) <= at_most < abs(large.value):
            return small
        if column not in self._columns:
            cells = {row[column] for row in self._rows}
            values = ({abs(n.value) for n in readings(cell).values()} for cell in cells)
            sure = max((max(value) for value in values if len(value) == 1), default=0)
            self._columns[column] = _Evidence(cells), sure
        own, sure = self._columns[column]
        mark = self._mark(own, used)
        if mark == used:
            return small
        is_outlier = sure and abs(large.value) > _OUTLIER * sure and used not in own.grouping_marks
        return large if mark and not is_outlier else None

    def _mark(self, own: _Evidence, used: str) -> str | None:
        if own.decimal_marks == {used}:
            return used
        if self._whole.decimal_marks:
            return self._whole.decimal_mark(used)
        if self._separator == ",":
            return "." if used == "." or own.looks_grouped else None
        is_usual = used == "." or self._separator == ";"
        return used if is_usual and not own.looks_grouped else None

    @functools.cached_property
    def _whole(self) -> _Evidence:
        return _Evidence(itertools.islice(itertools.chain.from_iterable(self._rows), 50_000))
