"""A user's table of load and weather, laid on an even grid of whole days."""

import itertools
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from pathlib import Path

import numpy as np

from workbench import Array, InputError, Table, read_clock, read_table
from workbench_microgrids.forecasting.columns import MEASURES, named_columns, weather_column
from workbench_microgrids.system import Indices, System

MAX_YEARS = 30
#: A series with more of its hours missing is refused.
MAX_MISSING = 0.25
_HOUR = timedelta(hours=1)
_BELIEVABLE = {"wind_speed": (0, 100), "irradiance": (-20, 2000), "temperature": (-90, 70)}


@dataclass(frozen=True)
class History:
    """Each series is [day, hour of the clock], with NaN in its gaps."""

    path: Path
    first_day: date
    #: In kW: one series named "load" for the whole system, or one for each microgrid.
    loads: dict[str, Array]
    #: In m/s, W/m2 and degrees Celsius, as far as the file has them.
    weather: dict[str, Array]
    #: How gaps and clock changes were treated.
    notes: tuple[str, ...]

    @property
    def days(self) -> int:
        return len(next(iter(self.loads.values())))

    @property
    def next_day(self) -> date:
        return self.first_day + timedelta(days=self.days)


def read_history(
    path: str | Path, system: System, columns: Mapping[str, str] | None = None
) -> History:
    """`columns` gives the meaning of headers that do not tell it themselves."""
    table = named_columns(read_table(path).unfolded(), columns or {}, system)
    timed, clock = _clock(table)
    column = timed[-1]
    start = datetime.combine(min(clock).date(), time())
    slots = np.array([(moment - start) // _HOUR for moment in clock])
    if slots.max() > MAX_YEARS * 8766:
        cause = f"the times run from {start:%Y-%m-%d} to here, past the limit of {MAX_YEARS} years"
        raise table.error(int(slots.argmax()), column, cause)
    notes = [*table.notes, *_repeats(table, column, clock)]
    if len(set(clock)) > len(set(slots.tolist())):
        notes.append("Readings within one hour are averaged.")
    places = _load_columns(table, system)
    loads = {name: _load(table, at) for name, at in places.items()}
    needed = {"wind_speed": system.wind.rating.any(), "irradiance": system.solar.rating.any()}
    used, weather = {*timed, *places.values()}, {}
    for name in _BELIEVABLE:
        found = (
            weather_column(table, name, bool(needed.get(name))) if needed.get(name, True) else None
        )
        if found:
            weather[name] = _weather(table, name, *found)
            used.add(found[0])
    if others := [table.label(c) for c in table.columns if c not in used]:
        notes.append(f"Not used: {', '.join(others)}.")
    for group in (loads, weather):
        for name, values in group.items():
            group[name] = _by_day(values, slots)
            notes += _gaps(table, name, group[name], start)
    return History(table.path, start.date(), loads, weather, tuple(notes))


def _clock(table: Table) -> tuple[list[int], list[datetime]]:
    """The columns of the times, and each as it is written: load follows the clock on the wall."""
    if clock := read_clock(table):
        return clock.columns, [stamp.replace(tzinfo=None) for stamp in clock.times]
    column = table.column("time", "timestamp", "datetime", "date")
    return [column], [stamp.replace(tzinfo=None) for stamp in table.times(column)]


def _repeats(table: Table, column: int, clock: Sequence[datetime]) -> Iterator[str]:
    """A time may stand twice only where a clock is put back: in one night hour of a year."""
    counts = Counter(clock)
    hours = sorted({t.replace(minute=0, second=0) for t, count in counts.items() if count > 1})
    too_soon = {b for a, b in itertools.pairwise(hours) if b - a < timedelta(days=300)}
    for moment, count in counts.items():
        hour = moment.replace(minute=0, second=0)
        if count > 2 or (count > 1 and (3 < hour.hour < 23 or hour in too_soon)):
            row = clock.index(moment, clock.index(moment) + 1)
            cause = f"{moment:%Y-%m-%d %H:%M} stands {count} times, and no clock change explains it"
            raise table.error(row, column, cause)
    for hour in hours:
        yield f"{hour:%Y-%m-%d %H:%M} stands twice, as when a clock is put back: the mean is used."


def _load_columns(table: Table, system: System) -> dict[str, int]:
    own = {name: table.find(f"load {name}", f"{name} load", name) for name in system.microgrids}
    found = {name: column for name, column in own.items() if column is not None}
    if not found:
        names = ("total load", "system load", "electric load", "power demand", "consumption")
        column = table.find("load", "demand")
        if column is None and (column := table.find(*names, "electricity demand")) is None:
            raise InputError(
                f"{table.path}: there is no column 'load'; name it with --columns NAME=load"
            )
        return {"load": column}
    if missing := [name for name in own if name not in found]:
        raise InputError(
            f"{table.path}: {table.label(next(iter(found.values())))} gives one microgrid's load, "
            f"but there is no column 'load {missing[0]}'; give them all, or only 'load'"
        )
    return found


def _numbers(table: Table, column: int, power: str = "") -> Array:
    blank = ("na", "nan", "n/a", "#n/a", "null")
    rows = [row for row, text in enumerate(table.texts(column)) if text.lower() not in blank]
    values = np.full(len(table), np.nan)
    values[rows] = table.take(rows).numbers(column, empty=np.nan, power=power)
    return values


def _load(table: Table, column: int) -> Array:
    if table.measure(column).lower() not in ("", "w", "kw", "mw", "gw", "kwh"):
        raise InputError(f"{table.path}: {table.label(column)}: give the load in W, kW or MW")
    return _within(table, column, _numbers(table, column, "kW"), (0, 1e9))


def _weather(table: Table, name: str, column: int, unit: str) -> Array:
    if unit and unit not in MEASURES[name]:
        raise InputError(
            f"{table.path}: {table.label(column)}: give it in {' or '.join(MEASURES[name])}"
        )
    values = _numbers(table, column) * MEASURES[name].get(unit, 1)
    values = _within(table, column, values, _BELIEVABLE[name])
    if name != "irradiance":
        return values
    if 0 < np.fmax.reduce(values) < 2:
        raise InputError(
            f"{table.path}: {table.label(column)} is never above 2 W/m2; if it is in kW/m2, "
            "name the column 'irradiance (kW/m2)'"
        )
    return values.clip(0)  # a sensor reads a little below 0 at night


def _within(table: Table, column: int, values: Array, limits: tuple[float, float]) -> Array:
    low, high = limits
    for row in np.flatnonzero((values < low) | (values > high))[:1]:
        cause = f"{values[row]:g} is outside {low:g} to {high:g}; leave the cell empty for a gap"
        raise table.error(int(row), column, cause)
    return values


def _by_day(values: Array, slots: Indices) -> Array:
    size, known = 24 * (slots.max() // 24 + 1), ~np.isnan(values)
    counts = np.bincount(slots[known], minlength=size)
    sums = np.bincount(slots[known], values[known], minlength=size)
    return (sums / np.where(counts, counts, np.nan)).reshape(-1, 24)


def _gaps(table: Table, name: str, series: Array, start: datetime) -> list[str]:
    missing = np.flatnonzero(np.isnan(series))
    if not len(missing):
        return []
    first = start + int(missing[0]) * _HOUR
    found = f"{name} lacks {len(missing)} of {series.size} hours, first {first:%Y-%m-%d %H:%M}"
    if len(missing) > MAX_MISSING * series.size:
        raise InputError(f"{table.path}: {found}; at most {MAX_MISSING:.0%} may be missing")
    return [f"{found} (a gap, or a clock put forward): they are left out, not filled."]
