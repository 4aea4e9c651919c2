"""Flexible load, which may move within its hours: demand response, or the charging of vehicles."""

import functools
import math
from dataclasses import dataclass

import numpy as np

from workbench import Array, InputError, Plot
from workbench_dispatch import Model, ValueReader
from workbench_dispatch.kernel.clipping import ROUNDING, clip, inner_step, step
from workbench_dispatch.part import Breach, DataTables, Findings, Host, Need, Part, Totals
from workbench_dispatch.parts.drawing import Panel, hourly_plot
from workbench_dispatch.schema import Amount, Hourly, Name, Section, read_entries


class FlexibleSection(Section):
    name: Name
    energy: Amount
    p_min: Hourly = [0]  # noqa: RUF012 - pydantic copies it
    p_max: Hourly
    shed_price: float | None = None


class FlexibleKeys(Section):
    flexible: list[FlexibleSection]


@dataclass(frozen=True, eq=False)
class Flexible(Part):
    """Its column is the load that is served, on top of the demand."""

    name: str
    energy: float
    p_min: Array
    p_max: Array
    #: None if all the energy must be served.
    shed_price: float | None

    keys, turn = FlexibleKeys, 20

    @classmethod
    def read(cls, keys: FlexibleKeys, host: Host) -> list["Flexible"]:
        def one(entry: FlexibleSection) -> Flexible:
            low, high = host.hourly("p_min", entry.p_min), host.hourly("p_max", entry.p_max)
            if len(entry.p_min) == 1:  # a p_max of 0 closes an hour
                low[high == 0] = 0
            for at in np.flatnonzero(low > high):
                raise InputError(f"in hour {at + 1} p_min {low[at]:g} is above p_max {high[at]:g}")
            price = None if entry.shed_price is None else float(entry.shed_price)
            return cls(host, entry.name, float(entry.energy), low, high, price)

        return read_entries("flexible", keys.flexible, one)

    @property
    def columns(self) -> tuple[str, ...]:
        return (self.name,)

    @property
    def _least_served(self) -> float:
        return self.energy if self.shed_price is None else 0.0

    def limits(self) -> tuple[Array, Array]:
        return self.p_min[:, None], self.p_max[:, None]

    def power_range(self) -> tuple[Array, Array]:
        return -self.p_max, -self.p_min

    def why_impossible(self, need: Need) -> str | None:
        most, least = ((-end).clip(self.p_min, self.p_max).sum() for end in need)
        wanted = f"{self.name} wants {self.energy:g} {self.host.power_unit}h, but"
        if most < self._least_served - 1e-7:
            return f"{wanted} its limits and the sources allow at most {most:g}"
        if least > self.energy + 1e-7:
            return f"{wanted} its limits and the sources give it at least {least:g}"
        return None

    def repair(self, values: Array, need: Need) -> None:
        energies, work = (self._least_served, self.energy), np.empty((2, len(self.p_min)))
        _repair(values, need, self.p_min, self.p_max, energies, work)

    def power(self, values: Array) -> Array:
        return -values

    def evaluate(self, values: Array, units: Array) -> Totals:
        served = values[:, :, 0].sum(axis=1)
        missed = np.abs(served - served.clip(self._least_served, self.energy))
        return Totals((self.shed_price or 0.0) * (self.energy - served), missed)

    def assess(self, values: Array, units: Array) -> Findings:
        # What concerns the whole horizon is counted in its last hour.
        load, unserved = values[:, 0], np.zeros(len(values))
        unserved[-1] = self.energy - values.sum()
        of_energy = functools.partial(Breach, "energy", measure=f"{self.host.power_unit}h")
        breaches = [
            Breach("limit", "below p_min", self.columns, self.p_min - load),
            Breach("limit", "above p_max", self.columns, load - self.p_max),
            of_energy("gets more than it wants", self.columns, -unserved),
        ]
        costs = {}
        if self.shed_price is None:
            breaches.append(of_energy("gets less than it wants", self.columns, unserved))
        else:
            costs["Load not served"] = self.shed_price * unserved
        return Findings({self.name: 0.0 - load}, costs, breaches)

    @property
    def steepest_slope(self) -> float:
        return abs(self.shed_price or 0.0)

    @property
    def most_cost(self) -> float:
        return self.steepest_slope * self.energy

    def relax(self, model: Model) -> ValueReader:
        served = [model.variable(*limits) for limits in zip(self.p_min, self.p_max, strict=True)]
        for hour, column in enumerate(served):
            model.add_supply(hour, {column: -1})
        shed = model.variable(0, 0 if self.shed_price is None else math.inf, self.shed_price or 0.0)
        model.require(self.energy, dict.fromkeys([*served, shed], 1.0), self.energy)
        return lambda solution: solution.values[served][:, None]

    def data_tables(self) -> DataTables:
        power = self.host.power_unit
        shedding = "not allowed" if self.shed_price is None else f"{self.shed_price:.10g}"
        price = f"Price of shedding ({self.host.money_unit}/{power}h)"
        hourly = {f"{self.name}, most ({power})": self.p_max}
        if self.p_min.any():
            hourly[f"{self.name}, least ({power})"] = self.p_min
        row = {"Load": self.name, f"Energy ({power}h)": self.energy, price: shedding}
        return {"flexible": ("flexible loads.", row), "demand": ("", hourly)}

    def plots(self, values: Array, units: Array) -> list[Plot]:
        caption = f"The flexible load {self.name} in each hour. Dashed lines are its limits."
        panel = Panel(f"Load ({self.host.power_unit})", {"": values[:, 0]}, self.limits())
        return [hourly_plot(f"flexible-{self.name}", caption, panel)]


@step
def _repair(
    values: Array, need: Need, p_min: Array, p_max: Array, energy: tuple[float, float], work: Array
) -> None:
    least, most, (least_served, most_served) = work[0], work[1], energy
    for row in range(len(values)):
        load, served = values[row, :, 0], 0.0
        for hour in range(len(load)):
            least[hour] = clip(-need.high[row, hour], p_min[hour], p_max[hour])
            most[hour] = clip(-need.low[row, hour], p_min[hour], p_max[hour])
            load[hour] = clip(load[hour], least[hour], most[hour])
            served += load[hour]
        gap = clip(served, least_served, most_served) - served
        gap = _share_out(load, gap, most if gap > 0.0 else least)
        _share_out(load, gap, p_max if gap > 0.0 else p_min)


@inner_step
def _share_out(load: Array, gap: float, ends: Array) -> float:
    """Every hour gives the same share of its room. Return what is left of the gap."""
    room = 0.0
    for hour in range(len(load) if abs(gap) > ROUNDING else 0):
        room += ends[hour] - load[hour]
    if room * gap <= 0.0:
        return gap
    share = min(gap / room, 1.0)
    for hour in range(len(load)):
        load[hour] = ends[hour] - (1.0 - share) * (ends[hour] - load[hour])
    return gap - share * room
