"""Which columns of a history hold the weather, and in which units of measure."""

import dataclasses
import re
import unicodedata
from collections.abc import Mapping

from workbench import InputError, Table, unknown
from workbench_microgrids.system import System

#: The factors that give m/s, W/m2 and degrees Celsius.
MEASURES: dict[str, dict[str, float]] = {
    "wind_speed": {
        "m/s": 1,
        "km/h": 1 / 3.6,
        "mph": 0.44704,
        "kn": 1852 / 3600,
        "knots": 1852 / 3600,
    },
    "irradiance": {"w/m2": 1, "wh/m2": 1, "kw/m2": 1000},
    "temperature": {"c": 1, "degc": 1},
}
_HEIGHT = r"(?:(?:at)?\d+m?)?"
_NAMES = {
    "wind_speed": f"(?:wind(?:speed|spd|velocity)?|ws|wspd){_HEIGHT}",
    "irradiance": "(?:solar|global|horizontal|shortwave)*(?:irradiance|irradiation|radiation)"
    "|ghi|poa(?:global)?|allskysfcswdwn",
    "temperature": f"(?:air|ambient|outdoor|drybulb)?temp(?:erature)?(?:air)?{_HEIGHT}|t2m|tamb",
}
#: How each unit of measure is spelled at the end of a name, without its punctuation.
_SPELLED = {"ms": "m/s", "mps": "m/s", "ms1": "m/s", "kmh": "km/h", "kph": "km/h", "kt": "kn"}
_SPELLED |= {"wm2": "w/m2", "whm2": "wh/m2", "kwm2": "kw/m2", "celsius": "c"}
_ENDINGS = "|".join([*_SPELLED, "mph", "kn", "knots", "c", "degc", "f", "degf", "k", "jm2", "mjm2"])


def named_columns(table: Table, columns: Mapping[str, str], system: System) -> Table:
    """The table with the user's meanings as headers. Each keeps its unit of measure."""
    meanings = ["time", "load", *MEASURES, *(f"load {name}" for name in system.microgrids)]
    known = {Table.key(meaning): meaning for meaning in (*meanings, "ignore")}
    headers, given = list(table.headers), {}
    for name, word in columns.items():
        if Table.key(word) not in known:
            raise InputError(f"--columns: {unknown('meaning', word, known.values())}")
        is_place = name.isdecimal() and 0 < int(name) <= len(headers)
        column = int(name) - 1 if is_place else table.column(name)
        given[column] = known[Table.key(word)]
    for column, header in enumerate(table.headers):
        meaning = given.get(column)
        if meaning and meaning != "ignore":
            power = Table.power_of_ten(header)
            measure = f"{f'10^{power} ' if power else ''}{_measure(table, column, meaning)}"
            headers[column] = f"{meaning} ({measure})" if measure else meaning
        elif meaning or any(_is(table, column, taken) for taken in given.values()):
            headers[column] = f"ignored {header}"
    return dataclasses.replace(table, headers=tuple(headers))


def weather_column(table: Table, name: str, is_needed: bool) -> tuple[int, str] | None:
    """The column of one kind of weather, and its unit of measure."""
    found = [column for column in range(len(table.keys)) if _is(table, column, name)]
    found = [c for c in found if table.measure(c).lower() not in ("kw", "mw")]
    if len(found) > 1:
        both = " and ".join(map(table.label, found[:2]))
        raise InputError(
            f"{table.path}: {both} both give {name}; choose with --columns NAME={name}"
        )
    if not found and is_needed:
        there = ", ".join(repr(header) for header in table.headers[:30] if header)
        raise InputError(
            f"{table.path}: there is no column {name!r}; it has {there or 'no header'}. "
            f"Name one with --columns NAME={name}"
        )
    return (found[0], _measure(table, found[0], name)) if found else None


def _is(table: Table, column: int, name: str) -> bool:
    pattern = f"(?:{_NAMES[name]})(?:{_ENDINGS})?" if name in _NAMES else Table.key(name)
    return bool(re.fullmatch(pattern, table.keys[column]))


def _measure(table: Table, column: int, name: str) -> str:
    stated = table.measure(column)
    if name not in _NAMES:
        return stated
    if not stated or re.fullmatch(r"\d+ ?m", stated):
        header = unicodedata.normalize("NFKC", table.headers[column]).lower()
        endings = "[ _/^-]*".join
        forms = "|".join(map(endings, _ENDINGS.split("|")))
        ending = re.search(rf"[\W_]({forms})$", header) or re.fullmatch(
            f"(?:{_NAMES[name]})({_ENDINGS})", table.keys[column]
        )
        stated = ending[1] if ending else ""
    plain = re.sub(r"[\W_]", "", stated.lower())
    return _SPELLED.get(plain, plain)
