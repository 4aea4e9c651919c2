"""Numbers as people write them: either decimal mark, grouped thousands, any minus sign."""

import math
import re
from collections.abc import Sequence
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
OTHER_MARK = {".": ",", ",": "."}
_FORMS = {
    mark: re.compile(
        rf"(\d*|[1-9]\d{{0,2}}(?:[{group} ]\d{{3}})+)(?:[{mark}]((?:\d{{3}} )*\d*))?",
    )
    for mark, group in OTHER_MARK.items()
}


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
            is_grouped_mantissa = parts["exponent"] and OTHER_MARK[mark] in parts["body"]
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
