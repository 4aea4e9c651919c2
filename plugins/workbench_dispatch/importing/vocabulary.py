"""What a header in a table of units means, judged by its name and its unit of measure."""

import re
import unicodedata

from workbench import Table
from workbench_dispatch.importing import measures
from workbench_dispatch.schema import UnitsSection

TERMS = ("constant", "linear", "quadratic")
#: Meanings that several columns may have.
REPEATABLE = ("zones", "zone_from", "zone_to", "segment_width", "segment_price", "unit")
#: What a column may be declared as. `ramp` stands for both directions.
MEANINGS = (
    *UnitsSection.model_fields,
    *("ramp", "demand", "heat_rate", "efficiency", "fuel_price", "variable_om", "status", "count"),
    *("p_min_share", "p_max_share", "ramp_share", "ramp_up_share", "ramp_down_share"),
    *("p_from", "p_to", "loss_diagonal", *REPEATABLE[1:], "ignore"),
)
#: A coefficient that papers use in more than one way.
UNSETTLED = "unsettled"
#: A column that is neither understood nor known not to matter.
UNKNOWN = "unknown"
DEMAND = re.compile(
    r"(total|system|hourly|power|load|electric(al|ity)?)*(demand|load)s?|pdt?|pload"
)
HOUR: tuple[str, ...] = ("hour", "hours", "h", "hr", "t", "time", "period", "timestamp", "datetime")
HOUR += ("interval", "timeindex", "timestep", "step", "snapshot", "he", "hourending", "hourofday")
HOUR += ("hora", "heure", "stunde", "ora", "saat", "zeit")
GREEK = ("alpha", "beta", "gamma", "delta", "epsilon", "zeta", "eta", "lambda", "xi")
_SPELLED = str.maketrans(dict(zip("αβγδεζηλξ", GREEK, strict=True)))

_POWER = "(?:p|pg|pi|pgi|x|(?:active|real)?power|output|gen|generation|capacity|cap|mw)"
_LIMIT = f"(?:stable)?{_POWER}{{0,2}}(?:limit|level|load)?i?"
_RAMP = "ramp(?:ing)?(?:rate|limit){0,2}"
_COST = "(?:fuel|cost|coef|coeff|coefficient|term){0,3}"
#: Beside the name of a term, its letter adds nothing.
_TERM = rf"{_COST}(?:(?:[a-c]|{'|'.join(GREEK[:3])})[i\d]?{_COST})?"
_ZONE = r"(?:(?:prohibited|forbidden)(?:operating|operation)?(?:zones?|regions?)|po?zs?|zones?)\d*"
_SEGMENT = r"(?:cost|offer|bid)?(?:segment|seg|block|step|tranche)s?\d*"
_NAMES = {
    "p_min": f"{_POWER}{{0,2}}min(?:imum)?{_LIMIT}|lower(?:limit|bound)|lb",
    "p_max": f"{_POWER}{{0,2}}max(?:imum)?{_LIMIT}|upper(?:limit|bound)|pnom|ub"
    "|(?:installed|nameplate|net)?capacity|rated(?:power|capacity)",
    "constant": f"{_TERM}(?:const(?:ant)?|noload|fixed|standby){_TERM}",
    "linear": f"{_TERM}(?:lin(?:ear)?|marginal|variable|incremental){_TERM}",
    "quadratic": f"(?:marginal)?{_TERM}quad(?:ratic)?{_TERM}",
    "cubic": f"{_TERM}cubic{_TERM}",
    "ramp_up": f"(?:max)?(?:{_RAMP}up|up{_RAMP})(?:rate|limit)?|(?:ru|ur)i?",
    "ramp_down": f"(?:max)?(?:{_RAMP}(?:down|dn)|down{_RAMP})(?:rate|limit)?|(?:rd|dr)i?",
    "ramp": f"(?:max)?{_RAMP}",
    "p_initial": f"pg?i?0|pg?(?:ini(?:t|tial)?|prev)|initial{_POWER}{{1,2}}",
    "zones": _ZONE,
    "zone_from": rf"{_ZONE}(?:from|min|l|lo|low|lower|lb|start)(?:limit|bound)?\d*",
    "zone_to": rf"{_ZONE}(?:to|max|u|hi|high|up|upper|ub|end)(?:limit|bound)?\d*",
    "segment_width": rf"{_SEGMENT}(?:width|size|length|quantity)\d*",
    "segment_price": rf"{_SEGMENT}(?:(?:marginal|incremental)(?:cost|price)|price|slope)\d*",
    "p_from": "from",
    "p_to": "to",
    "demand": DEMAND.pattern,
    "loss_diagonal": "bii",
    "heat_rate": "(?:avg|average|incremental|inc|net|fullload)?heatrate",
    "fuel_price": "(?:fuel|gas|coal)price",
    "variable_om": "(?:v|var|variable)(?:om|oandm)(?:costs?)?",
    "status": "(?:gen|unit)?status|inservice|online|active|enabled|available|onoff",
    "count": "(?:unit)?count|(?:n|no|nb|num|number)(?:of)?(?:units|gens|generators)|qty|quantity",
}
_LETTER = re.compile(
    rf"(?:dispatch|generation|emission|valve|valvepoint)?{_COST}"
    rf"([a-f]|{'|'.join(GREEK)})(?:i|j|k|g|\d)?{_COST}"
)
#: The whole cost of running, as opposed to a part of it or the cost of something else.
_PRICE = re.compile(
    "(?:total|unit|gen|generation|production|operating|running|energy|dispatch|fuel|var)*"
    "(?:costs?|price|offer|bid|mc|srmc)(?:price|coef|coeff|coefficient)?"
)
_OTHER_COST = re.compile("ramp|emiss|carbon|co2|nox|so2|valve|penal|curtail|shed|maint|om(cost|$)")
IDENTIFIER = re.compile(
    "(?:unit|gen|generator|plant|station|dg|tech|resource|g|i|r)s?(?:name|no|number|id|uid|index)?"
    "|name|no|n|nr|number|id|uid|index|idx|s[lr]?no|unnamed0"
)
#: What a dispatch of running units does not depend on.
_HARMLESS = re.compile(
    r"(?:conn)?(?:bus|node|area|region)(?:no|number|id|name|i)?|lat(?:itude)?|lon(?:gitude)?|long"
    r"|.*year|fuel(?:type|no|id|index)?|type|segment|owner|carrier|control|cluster|mbase"
    r"|.*(?:start|shut|stop|hot|cold|warm).*|(?:st|su|sd|sc|hs|cs)(?:cost|c)|[hc]cost|su|sd|tcold"
    r"|t?(?:min(?:imum)?|max)?(?:up|down|dn|on|off)(?:time|hours?|hrs).*|t?min(?:up|down|dn|on|off)"
    r"|tmax(?:up|down)|t(?:up|down|dn|on|off)|m?[ud]t|ini(?:t|tial)?(?:status|state|hours?)"
    r"|q(?:g|gen)?(?:min|max|set|0)?|v(?:g|set|min|max)|.*(?:volt|reactive|reserve).*|mustrun"
    r"|committable|(?:forced)?outagerate|for|efor|mtt[fr]|repairrate|lifetime|pnom(?:min|max|opt)"
    r"|.*(?:capital|capex|invest).*|(?:f|fixed)om(?:cost)?|inertia"
)
_SUSPECT = re.compile(
    "cost|price|coef|offer|bid|limit|min|max|cap|ramp|zone|status|servic|avail|count|retire|outage"
    "|heat|valve|loss|emiss|fuel|poz"
)
_MAY_COUNT = re.compile("units|gens|generators|n|no|nr|number")
_OUT_OF_SERVICE = re.compile(
    r"\b(outage|retired|maintenance|offline|mothballed|unavailable|decommissioned|out of)\b"
)
_RANGE = re.compile(r"[\[(]*\s*[\d.]+\s*(?:[-\u2013\u2014~,; ]|to)\s*[\d.]+.*")
TRUE = ("1", "1.0", "true", "yes", "y", "on", "online", "in", "in service", "active", "available")
FALSE = ("0", "0.0", "false", "no", "n", "off", "offline", "out", "out of service", "inactive")
_NOTHING = ("", "-", "\N{EN DASH}", "\N{EM DASH}", "0", "0.0", "false", "nan", "none")


def named(name: str) -> str | None:
    """The meaning that a name has by itself."""
    key = "".join(filter(str.isalnum, unicodedata.normalize("NFD", Table.key(name))))  # Pmáx
    key = key.translate(_SPELLED)
    if end := re.search(r"\((min|max)\.?\)", name.lower()):
        key += end[1] * (len(key) < 3)  # P (min)
    exact = (meaning for meaning in MEANINGS if Table.key(meaning) == key)
    similar = (meaning for meaning, pattern in _NAMES.items() if re.fullmatch(pattern, key))
    return next(exact, None) or next(similar, None)


def letter(header: str) -> str | None:
    """The letter of a coefficient such as `a`, `b_i` or `Cost coefficient c`."""
    match = _LETTER.fullmatch(Table.key(header).translate(_SPELLED))
    return match[1] if match else None


def is_suspect(name: str) -> bool:
    """Does it look like a cost, a limit, a zone, a status or a count?"""
    key = Table.key(name)
    return bool(_SUSPECT.search(key)) and not _HARMLESS.fullmatch(key)


def meaning(table: Table, column: int) -> str | None:
    """One of `MEANINGS`, `UNSETTLED` or `UNKNOWN`, or None for a column that does not matter."""
    header, key, measure = table.headers[column], table.keys[column], table.measure(column)
    cells = [cell.lower() for cell in table.texts(column) if cell]
    if not cells:
        expected = _coefficient(table, key, s, measure) if (s := letter(header)) else named(header)
        return expected if expected in ("p_min", "p_max", *TERMS) else None
    if measures.heat_price(measure):
        return "fuel_price" if re.search("fuel|price|cost", key) else UNKNOWN
    if by_name := named(header):
        return _confirmed(table, column, by_name)
    if _RANGE.fullmatch(cells[0]) and not key and column and meaning(table, column - 1) == "zones":
        return "zones"  # under a header that spans several columns
    if _MAY_COUNT.fullmatch(key) and table.is_numeric(column):
        return None if set(cells) == {"1"} or (not column and _counts_rows(table, 0)) else UNKNOWN
    if IDENTIFIER.fullmatch(key) and not measure:
        return None
    if any(map(_OUT_OF_SERVICE.search, cells)):
        return UNKNOWN
    if _HARMLESS.fullmatch(key) and not (key == "fuel" and measure):
        is_price = key == "fuel" and any(re.fullmatch(r"\d+[.,]0*[1-9]\d*", c) for c in cells)
        return UNKNOWN if is_price else None
    has_figures = 2 * sum(bool(re.match(r"[^a-z]{0,3}\d", cell)) for cell in cells) >= len(cells)
    if not has_figures:
        is_switch = all(cell in TRUE + FALSE for cell in cells) and set(cells) != {"false"}
        is_state = re.search("status|servic|avail|retire|outage", key)
        is_formula = is_suspect(header) and any(re.search(r"\d[.*^+]\w", cell) for cell in cells)
        return UNKNOWN if is_switch or is_state or is_formula else None
    if symbol := letter(header):
        return _coefficient(table, key, symbol, measure)
    if by_measure := _by_measure(key, measure):
        return by_measure
    if _counts_rows(table, column) or all(cell in _NOTHING for cell in cells):
        return None
    return UNSETTLED if hint(table, column) else UNKNOWN


def _confirmed(table: Table, column: int, by_name: str) -> str | None:
    """A name is not enough where the unit of measure or the cells speak against it."""
    key, measure = table.keys[column], table.measure(column)
    cells = [cell for cell in table.texts(column) if cell]
    is_pypsa = "pnom" in table.keys
    if by_name in (*TERMS, "cubic") and measure and _term(measure) != by_name:
        return UNSETTLED
    if by_name == "unit":
        return None
    if by_name == "efficiency":  # beside a marginal cost, it is part of that cost already
        has_fuel = (k.startswith("fuel") and table.is_numeric(c) for c, k in enumerate(table.keys))
        return UNKNOWN if any(has_fuel) else None
    if by_name == "zones" and key.startswith("zone") and not any(map(_RANGE.fullmatch, cells)):
        is_place = key == "zone" or all(cell.lower() in _NOTHING for cell in cells)
        return None if is_place else UNKNOWN
    if by_name == "p_max" and is_pypsa and measures.share(measure):
        return "p_max_share"
    if by_name.startswith("ramp") and is_pypsa and key.startswith("ramplimit") and not measure:
        return f"{by_name}_share"
    if by_name == "variable_om" and not measure:
        has_fuel_cost = {"heat_rate", "fuel_price"} & set(map(named, table.headers))
        return by_name if has_fuel_cost else UNSETTLED
    if by_name == "count" and any(re.search("cap|total", other) for other in table.keys):
        return None if set(cells) == {"1"} else UNKNOWN  # a capacity may be that of them all
    return by_name


def _by_measure(key: str, measure: str) -> str | None:
    term, rate = _term(measure), measures.rate(measure)
    if key == "hr" and rate and rate.kind == "heat":
        return "heat_rate"
    is_cost = re.search("cost|price|coef|offer|bid", key) or key == "fuel"
    if is_cost and not (term in TERMS and _OTHER_COST.search(key)):
        return term
    is_emission = re.fullmatch("(?:co2|nox|so2)?(?:emissions?)?(?:rate|factor|intensity)?", key)
    return term if is_emission and term and term not in TERMS else None


def _counts_rows(table: Table, column: int) -> bool:
    """Numbers the units, or for several fuels repeats each number."""
    is_identifier = not table.keys[column] or IDENTIFIER.fullmatch(table.keys[column])
    if not is_identifier and (is_suspect(table.headers[column]) or column or len(table) < 3):
        return False
    numbers = list(dict.fromkeys(filter(None, table.texts(column))))
    is_counted = any(numbers == [str(start + n) for n in range(len(numbers))] for start in (0, 1))
    return is_counted and (len(numbers) == len(table) or not column)


def hint(table: Table, column: int) -> str | None:
    """What a header suggests without settling it."""
    key, measure = table.keys[column], table.measure(column)
    if re.fullmatch("(?:technical|tech|operating|stable)(min|max)(?:imum)?", key):
        return "p_min" if "min" in key else "p_max"
    if (_PRICE.fullmatch(key) or named(key) == "variable_om") and not measure:
        return "linear"
    return _term(measure) if named(table.headers[column]) else None


def _coefficient(table: Table, key: str, symbol: str, measure: str) -> str:
    term = _term(measure)
    if measures.per_power(measure):
        if "rad" in measure.lower():
            return "valve_frequency"
        return UNSETTLED if symbol in "def" else "emission_exp_rate"
    if term == "constant" and symbol in "def":  # a valve's amplitude is in $/h as well
        has_frequency = any("rad" in table.measure(c).lower() for c in table.columns)
        return "valve_amplitude" if has_frequency else UNSETTLED
    if term == "emission_constant" and symbol in GREEK[3:]:
        return "emission_exp_amplitude"
    if term:
        return term
    powers = [f"{symbol}{power}" for power in range(3)]
    if key in powers and powers[0] in table.keys and symbol in "ac" and not measure:
        return TERMS[powers.index(key)]  # c0, c1 and c2 name their powers; c1, c2, c3 do not
    return UNSETTLED


def _term(measure: str) -> str | None:
    rate = measures.rate(measure)
    if rate is None:
        return None
    if rate.degree == 3:
        return "cubic" if rate.kind == "money" else None
    return f"emission_{TERMS[rate.degree]}" if rate.kind == "mass" else TERMS[rate.degree]
