"""Spinning reserve: room that the running thermal units keep above their outputs."""

import dataclasses
import functools
import math
from dataclasses import dataclass
from typing import Annotated, NamedTuple, Self

import numpy as np
from pydantic import Field

from workbench import Array, InputError, Plot, Violation
from workbench_dispatch import Model, ValueReader
from workbench_dispatch.data_tables import numbered
from workbench_dispatch.kernel.clipping import HIGH, LOW, clip, step
from workbench_dispatch.part import Breach, DataTables, Findings, Host, Need, Part, Totals
from workbench_dispatch.parts.drawing import Panel, hourly_plot
from workbench_dispatch.schema import Hourly, Section


class ReserveSection(Section):
    share: Hourly = [0]  # noqa: RUF012 - pydantic copies it
    power: Hourly = [0]  # noqa: RUF012
    unit_max: list[Annotated[float, Field(ge=0, allow_inf_nan=True)]] | None = None


class ReserveKeys(Section):
    reserve: ReserveSection


class _Units(NamedTuple):
    p_max: Array
    unit_max: Array
    #: Up to this output a unit is off.
    off_below: Array
    ramp_down: Array


@dataclass(frozen=True, eq=False)
class Reserve(Part):
    """It has no variables and no cost of its own."""

    required: Array
    unit_max: Array

    keys, turn = ReserveKeys, 1
    columns = ()
    most_cost = 0.0

    @classmethod
    def read(cls, keys: ReserveKeys, host: Host) -> list[Self]:
        share = host.hourly("reserve.share", keys.reserve.share)
        if (top := share.max()) > 1:
            raise InputError(f"reserve.share is a fraction of the demand, such as 0.1; not {top:g}")
        required = share * host.demand + host.hourly("reserve.power", keys.reserve.power)
        unit_max = host.by_unit("reserve.unit_max", keys.reserve.unit_max, np.inf)
        return [cls(host, required, unit_max)]

    def limits(self) -> tuple[Array, Array]:
        return np.empty((len(self.required), 0)), np.empty((len(self.required), 0))

    def window(self, start: int, stop: int) -> Self:
        return dataclasses.replace(self, required=self.required[start:stop])

    def why_impossible(self, need: Need) -> str | None:
        host = self.host
        most = np.minimum(-need.low, np.minimum(host.p_max - host.p_min, self.unit_max).sum())
        for hour in np.flatnonzero(self.required > most + 1e-7):
            return (
                f"hour {hour + 1} needs a reserve of {self.required[hour]:g} {host.power_unit}, "
                f"but the units can keep at most {most[hour]:g} {host.power_unit}"
            )
        return None

    @functools.cached_property
    def _units(self) -> _Units:
        host = self.host
        off_below = host.p_min / 2 if host.switches_units else np.full(len(host.p_min), -np.inf)
        return _Units(host.p_max, self.unit_max, off_below, host.ramp_down)

    @functools.cached_property
    def _has_ramps(self) -> bool:
        return bool(np.isfinite(self.host.ramp_down).any())

    def limit_units(self, units: Array, limits: Array, need: Need, missed: Array) -> None:
        _hold_back(units, limits, self.required, self._units, self._has_ramps)

    def evaluate(self, values: Array, units: Array) -> Totals:
        missed = np.empty(len(units))
        _lacking(units, missed, self.required, self._units)
        return Totals(np.zeros(len(units)), missed)

    def _available(self, units: Array) -> Array:
        room = np.minimum(self.host.p_max - units, self.unit_max)
        is_on = units > self.host.p_min / 2 if self.host.switches_units else True
        return (room * is_on).sum(axis=1)

    def assess(self, values: Array, units: Array) -> Findings:
        available = self._available(units)
        breach = Breach("reserve", "too little spinning reserve", [None], self.required - available)
        return Findings(breaches=[breach], hourly={f"Reserve ({self.host.power_unit})": available})

    def rounding_effect(self, violation: Violation, values: Array, units: Array) -> float | None:
        return float(units[violation.hour - 1].sum()) if violation.kind == "reserve" else None

    @property
    def unit_traits(self) -> Array:
        """A unit whose reserve is capped is like no other, since its share of a sum would count."""
        is_capped = self.unit_max < self.host.p_max - self.host.p_min
        return np.where(is_capped, np.arange(len(is_capped)), -1.0)

    def relax(self, model: Model) -> ValueReader:
        for required, groups in zip(self.required, model.units, strict=True):
            rooms = []
            for members, curve in groups:
                p_max, cap = self.host.p_max[members[0]], self.unit_max[members[0]]
                can_stop, count = self.host.switches_units, curve.count
                running = curve.x[1] if can_stop else model.variable(count, count)
                rooms.append(model.variable(0, math.inf))
                model.require(-math.inf, {rooms[-1]: 1, curve.x[0]: 1, running: -p_max}, 0)
                if math.isfinite(cap):
                    model.require(-math.inf, {rooms[-1]: 1, running: -cap}, 0)
            model.require(required, dict.fromkeys(rooms, 1.0), math.inf)
        return lambda solution: self.limits()[0]

    def data_tables(self) -> DataTables:
        unit, caps = self.host.power_unit, self.unit_max
        tables: DataTables = {"demand": ("", {f"Reserve ({unit})": self.required})}
        if np.isfinite(caps).any():
            columns = numbered("Unit", len(caps), {f"Most reserve ({unit})": caps})
            tables["reserve"] = ("the most spinning reserve that each unit can give.", columns)
        return tables

    def plots(self, values: Array, units: Array) -> list[Plot]:
        lines = {"Available": self._available(units), "Required": self.required}
        panel = Panel(f"Reserve ({self.host.power_unit})", lines)
        return [hourly_plot("reserve", "The spinning reserve in each hour.", panel)]


@step
def _hold_back(units: Array, limits: Array, required: Array, data: _Units, has_ramps: bool) -> None:
    """Share each hour's reserve among the units as the point does, and lower their limits by it."""
    p_max, unit_max, off_below, ramp_down = data
    for row in range(len(units)):
        for hour in range(len(required) - 1, -1, -1):
            power, low, high = units[row, hour], limits[row, hour, LOW], limits[row, hour, HIGH]
            for unit in range(len(p_max) if has_ramps and hour + 1 < len(required) else 0):
                later = limits[row, hour + 1, HIGH, unit]
                if later > off_below[unit]:
                    high[unit] = clip(later + ramp_down[unit], low[unit], high[unit])
            # The reserve with all units at their most, at the point's outputs, and at their least.
            least, given, most = 0.0, 0.0, 0.0
            for unit in range(len(p_max)):
                cap = unit_max[unit] if high[unit] > off_below[unit] else 0.0
                least += min(p_max[unit] - high[unit], cap)
                given += min(p_max[unit] - clip(power[unit], low[unit], high[unit]), cap)
                most += min(p_max[unit] - low[unit], cap)
            if least >= required[hour]:
                continue
            side, total = (HIGH, least) if given >= required[hour] else (LOW, most)
            share = min((required[hour] - given) / (total - given), 1.0) if total != given else 0.0
            for unit in range(len(p_max)):  # a unit that is off keeps its limits of 0
                own = min(p_max[unit] - clip(power[unit], low[unit], high[unit]), unit_max[unit])
                end = min(p_max[unit] - limits[row, hour, side, unit], unit_max[unit])
                high[unit] = clip(p_max[unit] - own - share * (end - own), low[unit], high[unit])


@step
def _lacking(units: Array, missed: Array, required: Array, data: _Units) -> None:
    p_max, unit_max, off_below, _ = data
    for row in range(len(units)):
        total = 0.0
        for hour in range(len(required)):
            lacking = required[hour]
            for unit in range(len(p_max)):
                power = units[row, hour, unit]
                lacking -= min(p_max[unit] - power, unit_max[unit]) * (power > off_below[unit])
            total += max(lacking, 0.0)
        missed[row] = total
