"""Puts the rows of a series in the order of their hours, which must be one hour apart."""

import itertools
import re
from datetime import datetime, timedelta

import numpy as np

from workbench import Clock, InputError, Table, read_clock
from workbench_dispatch.importing.draft import Draft
from workbench_dispatch.schema import MAX_HOURS

_HOUR = timedelta(hours=1)
_LABEL = re.compile(r"[^\d]*(\d+)(?:[:h](\d\d))?(?::00)? ?([ap])?\.?m?", re.IGNORECASE)


def clock_of(table: Table) -> Clock | None:
    """Within one day it does not matter whether the day or the month comes first."""
    try:
        return read_clock(table)
    except InputError:
        cells = (cell for row in table.rows for cell in row)
        if len({cell.split()[0] for cell in cells if re.match(r"\d+[-/.]\d+[-/.]", cell)}) == 1:
            return None
        raise


def in_hour_order(table: Table, hour: int | None, draft: Draft, *, dated: bool = True) -> Table:
    """By the table's dates, unless they tell of something else; or else by the column `hour`."""
    clock = clock_of(table) if dated else None
    if len(table) > MAX_HOURS:
        raise table.refusal(f"{len(table):,} hours are past the limit of {MAX_HOURS:,}")
    if clock:
        return table.take(_order_of_times(table, clock, draft))
    if hour is None or len(table) == 1:
        return table
    if not table.is_numeric(hour):
        _check_labels(table, hour)
        return table
    stated, measure = table.numbers(hour), table.measure(hour).lower()
    stated = stated / (60 if measure.startswith("min") else 3600 if measure in ("s", "sec") else 1)
    if (np.diff(stated) % 24 == 1).all() and stated.max() <= 24:  # day after day
        return table
    return table.in_hour_order(hour, stated)


def _order_of_times(table: Table, clock: Clock, draft: Draft) -> list[int]:
    times = clock.times
    if len({time.tzinfo is None for time in times}) > 1:
        raise table.error(0, clock.columns[-1], "some of the times have a zone, and some do not")
    rows = sorted(range(len(table)), key=times.__getitem__)
    changed: list[datetime] = []
    for before, row in itertools.pairwise(rows):
        time, step = times[row], times[row] - times[before]
        if step == _HOUR:
            continue
        is_soon = changed and time - changed[-1] < timedelta(days=120)
        is_sunday_night = time.weekday() == 6 and time.hour <= 4 and time.tzinfo is None
        is_change = is_sunday_night and time.month in (3, 4, 9, 10, 11) and step / _HOUR in (0, 2)
        if is_soon or len(table) < 23 or not is_change:
            cause = f"{time:%Y-%m-%d %H:%M} follows {times[before]:%Y-%m-%d %H:%M}"
            raise table.error(row, clock.columns[-1], f"the rows must be one hour apart; {cause}")
        changed.append(time)
        draft.assume(f"The step at {time:%Y-%m-%d %H:%M} is taken as a change of the clock.")
    return rows


def _check_labels(table: Table, hour: int) -> None:
    """Times of day such as 13:00 or 1 PM, spans such as 13-14, and labels such as H13."""
    minutes = []
    for row, text in enumerate(table.texts(hour)):
        parts = _LABEL.match(re.sub(r"^\d+[-/.]\d+[-/.]\d+ ", "", text))
        if parts is None:
            raise table.error(row, hour, f"expected an hour, not {text!r:.40}")
        noon = 12 * (parts[3].lower() == "p") - 12 * (parts[1] == "12") if parts[3] else 0
        minutes.append(60 * (int(parts[1]) + noon) + int(parts[2] or 0))
    for before in np.flatnonzero(np.diff(minutes) % (24 * 60) != 60):
        raise table.error(int(before) + 1, hour, "the rows must be one hour apart")
