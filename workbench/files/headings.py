"""The parts of a column's header: a name, a unit of measure and a power of ten."""

import functools
import math
import re
import unicodedata
from typing import NamedTuple

from workbench.files.numerals import with_carets

_TIMES = r"(?:[\u00d7*·⋅∙]|(?<![^\s(\[])x|x(?=\s?10 ?[-^]))\s*"
_POWER = re.compile(
    rf"(?:{_TIMES}|/\s*|(?<![\w.^]))"
    r"(?:10\s*(?:\^|\*\*)\s*(?:[({](?P<held>[-+]?\d\d?)[)}]|(?P<raised>[-+]?\d\d?))"
    r"|1(?:\.0*)?e(?P<scientific>[-+]?\d{1,3}))"
    rf"|(?:{_TIMES}|(?<=[(\[]))(?:10 ?|e)(?P<flat>-0?\d)(?!\d)"  # a PDF loses the superscript
    rf"|(?<=.){_TIMES}(?:(?P<plain>10{{2,9}}|0\.0*1)|10(?P<lost>[2-9]))(?![\d.])"
    r"|(?<=[(\[])(?P<thousands>1,?000|'?000s?|thousands?)(?= ?(?:[$€£]|usd|eur|rs))",
    re.IGNORECASE,
)
_BRACKETED = re.compile(r"(.+?)\s*(?:[(\[](.*)[)\]])\s*")
_BELOW = r"(?:[kmg]w(?:\^?2)?(?:h|hr)?(?:\^?2)?|h|hr|hour|m?m?btu|gj)"
_PER = r"[\s_]*(?:/|per)[\s_]*"
_TRAILING = re.compile(
    r"(.+?)(?:\s+in\s+|[\s,/_]+|(?-i:(?<=[a-z])(?=[kKMG]W)))("
    rf"(?:[kmg]wh?|p\.?u\.?|%|pct|percent(?:age)?|[$€£¢]|usd|eur|gbp|rs|m?m?btu|[gmk]j|kcal|rad)"
    rf"(?:(?:{_PER}|[\s_]){_BELOW}|{_PER}(?:min|minute))*|\$\S*|per[\s_]*{_BELOW})",
    re.IGNORECASE,
)
_RAMP_A_MINUTE = re.compile(
    r"(.*ramp.*?)[\s,_]*((?:[kmg]w)?(?:[\s_/]*per)?[\s_/]*min(?:ute)?)", re.IGNORECASE
)


class Heading(NamedTuple):
    name: str
    measure: str = ""
    #: The cells are to be multiplied by ten to this power.
    exponent: int = 0
    #: `c x 10^3` may as well say that the cells have been multiplied already.
    is_doubtful: bool = False


@functools.lru_cache(maxsize=4096)
def heading(header: str) -> Heading:
    text = unicodedata.normalize("NFKC", with_carets(header[:300])).replace("\u2212", "-")
    exponent, is_doubtful = 0, False
    if power := _POWER.search(text):
        before, exponent = text[: power.start()], _exponent(power)
        is_bracketed = len(re.findall(r"[(\[]", before)) > len(re.findall(r"[)\]]", before))
        is_doubtful = exponent > 0 and not is_bracketed and not power[0].startswith("/")
        text = re.sub(r"[(\[]\s*[)\]]", "", f"{before} {text[power.end() :]}").strip(" ,*\u00d7")
    parts = (
        _BRACKETED.fullmatch(text) or _RAMP_A_MINUTE.fullmatch(text) or _TRAILING.fullmatch(text)
    )
    if not parts or parts[2].isdigit():  # as in P(1)
        return Heading(text, "", exponent, is_doubtful)
    return Heading(parts[1], parts[2].strip(" ,"), exponent, is_doubtful)


def power_of_ten(text: str) -> int | None:
    """The exponent of a factor such as `x 10^-4` anywhere in a text."""
    power = _POWER.search(with_carets(f" {text[:2000]}").replace("\u2212", "-"))
    return _exponent(power) if power else None


def _exponent(power: re.Match[str]) -> int:
    if power["plain"]:
        return round(math.log10(float(power["plain"])))
    return 3 if power["thousands"] else int(next(filter(None, power.groups())))
