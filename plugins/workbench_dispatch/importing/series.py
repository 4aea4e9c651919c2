"""A table of powers: which columns tell the hour or the place, and which hold MW."""

import re
from dataclasses import dataclass

import numpy as np

from workbench import Array, Table
from workbench_dispatch.importing import measures
from workbench_dispatch.importing.draft import Choices, Draft, tidy
from workbench_dispatch.importing.hours import clock_of
from workbench_dispatch.importing.plausibility import check_remarks
from workbench_dispatch.importing.vocabulary import DEMAND, HOUR

PLACE = re.compile(
    r"(?:conn|load)?(?:bus|busbar|node|region|zone|area|substation|feeder|site|location)"
    r"(?:e?s|no|number|id|name|i)?|load(?:id|no|name|point)"
)
PLANT = re.compile(r"wind|solar|pv|hydro|farm|plant|park|renew|shore|^(p?w|p?s|wt|wf|res)\d*$")
_CALENDAR = re.compile(r"year|month|day|date|week|weekday|dayofweek|minute|season|index|unnamed0")
_DURATION = re.compile(
    r"dura|dauer|length|weight|span|width|hours|hrs|days|occurr|repe[at]|^(dt|deltat|n|count)$"
    r"|^(start|end|from|to|begin|until)(hour|time|h)?$"
)
#: Names of series that are not power.
_OTHER_SERIES = re.compile(
    r"temp(?!lar)|speed|irradi|radiation|humid|price|cost|tariff|lmp|factor|share|ratio(?!n)"
    r"|reserve|profile|availability|probab|direction|pressure|^(ghi|dni|dhi|ws|q|qd|qload)$"
    r"|^cf|cf$|pu$|reactive|ambient|(wind|ws)ms$|mps$|kmh$|wm2|degc|^t$"
)


@dataclass(frozen=True)
class Series:
    table: Table
    #: The columns that tell the time, and the one that numbers or names the hours.
    timed: list[int]
    hour: int | None
    #: The column that names a bus or a region.
    place: int | None
    #: The other columns of numbers.
    figures: list[int]

    def note_others(self, used: list[int], draft: Draft) -> None:
        table, kept = self.table, (*used, *self.timed, self.place)
        others = [table.label(c) for c in table.columns if c not in kept]
        draft.ignored += [f"{table.path.name}: {what}" for what in (*table.notes, *others)]
        check_remarks(table, draft)


def read_series(table: Table, choices: Choices) -> Series:
    table = _upright(table.unfolded()).unfolded()
    columns = [c for c in table.columns if not choices.ignores(table.headers[c], is_known=True)]
    clock = clock_of(table)
    hours = [column for column in columns if table.keys[column] in HOUR]
    if len({table.keys[column] for column in hours}) < len(hours):
        both = " and ".join(map(table.label, hours[:2]))
        raise table.refusal(f"the blocks under {both} must have the same headers")
    places = [column for column in columns if PLACE.fullmatch(table.keys[column])]
    counts = table.counts(0, starts=(0, 1))
    is_timed = all(re.search(r"\d:\d\d", cell) for cell in table.texts(0))
    if not (hours or clock or 0 in places) and len(table.headers) > 1 and (counts or is_timed):
        is_plain = table.keys[0] in ("", "no", "n", "index", "unnamed0") or is_timed
        is_named = _CALENDAR.fullmatch(table.keys[0]) or DEMAND.fullmatch(table.keys[0])
        hours = [0] if is_plain or (len(table) % 24 == 0 and not is_named) else []
    hours.sort(key=lambda column: (table.keys[column] == "t", not table.is_numeric(column)))
    hours = hours[:1] + [column for column in hours[1:] if table.keys[column] != "t"]
    timed = [*hours, *(clock.columns if clock else ())]
    calendar = [c for c in columns if _CALENDAR.fullmatch(table.keys[c])]
    if calendar and not timed and len(table) > 1:
        raise table.refusal(f"{table.label(calendar[0])} gives no hour, but each row must be one")
    figures = [
        c for c in columns if c not in (*timed, *places, *calendar) and _has_figures(table, c)
    ]
    for column in [*figures, *(c for c in hours[1:] if not (clock and c in clock.columns))]:
        _check_no_duration(table, column)
    place = places[0] if places else None
    return Series(table, timed + calendar, hours[0] if hours else None, place, figures)


def _check_no_duration(table: Table, column: int) -> None:
    """A row that lasts several hours, or that has a weight, must not be read as one hour."""
    key, measure = table.keys[column], table.measure(column).lower()
    cells = [re.sub(r"[.,:]0+$", "", cell) for cell in table.texts(column)]
    counts = [int(cell) for cell in cells if cell.isdecimal()]
    is_hourly = len(counts) == len(cells) > 1 and (np.diff(counts) % 24 == 1).all()
    is_named = _DURATION.search(key) or {key, measure} & {"h", "hr", "hrs", "hours", "min"}
    is_unknown = is_power(table, column) is None and not (DEMAND.search(key) or PLANT.search(key))
    fills_a_period = is_unknown and key and sum(counts) in (24, 168, 8760, 8784)
    is_hourly |= set(cells) == {"60" if "min" in measure + key else "1"}
    if (is_named or fills_a_period) and not (is_hourly or is_power(table, column)):
        raise table.refusal(
            f"{table.label(column)} may say how long each row lasts, but each row "
            "must be one hour; repeat the rows, or leave the column out with --ignore"
        )


def _has_figures(table: Table, column: int) -> bool:
    cells = [cell for cell in table.texts(column) if cell]
    return table.is_numeric(column) or (bool(cells) and all(cell[0].isdigit() for cell in cells))


def _upright(table: Table) -> Table:
    last = len(table.headers) - 1
    labels = [column for column in (0, last) if not table.is_numeric(column)]
    is_named = any(key in HOUR for key in table.keys) or any(map(DEMAND.fullmatch, table.keys))
    if labels and last > 1 and not (is_named and len(table) > last):
        names = list(map(Table.key, table.texts(labels[0])))
        is_dated = names[0][:1].isdigit()
        is_across = table.keys[0] in HOUR and all(re.search(r"\d", key) for key in table.keys[1:])
        is_listed = any(key in HOUR or DEMAND.fullmatch(key) for key in names)
        if not is_dated and (is_across or is_listed or not any(table.headers)):
            return table.transposed(labels[0])
    elif not any(table.headers) and len(table) <= 2 <= last:
        return table.transposed(None)
    return table


def is_power(table: Table, column: int) -> bool | None:
    """True or False by its unit of measure, or False by its name. None if neither tells."""
    measure = table.measure(column)
    if measures.power(measure):
        return True
    if _OTHER_SERIES.search(table.keys[column]) or len(measure) == 1:
        return False
    return None if measures.is_remark(measure) else False


def megawatts(table: Table, column: int, unstated: float = 1.0, *, least: float = 0) -> Array:
    """A column of powers. `unstated` is the MW in one of them, if the header does not say."""
    measure = table.measure(column)
    size = measures.power(measure)
    if not size and not measures.is_remark(measure):
        raise table.refusal(f"{table.label(column)} must be in MW or kW")
    values = table.numbers(column, power="MW")
    factor = 1.0 if measure.lower() in measures.WATTS else size or unstated
    values = values if factor == 1 else np.array(tidy(values * factor))
    for row in np.flatnonzero(values < least):
        raise table.error(int(row), column, f"expected 0 MW or more, not {values[row]:g}")
    return values
