"""Storage: a battery, a pumped plant, or vehicles that also feed the network."""

import functools
import itertools
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, NamedTuple

import numpy as np
from pydantic import Field

from workbench import Array, InputError, Plot, Violation
from workbench_dispatch import Model, ValueReader
from workbench_dispatch.kernel.clipping import clip, inner_step, step
from workbench_dispatch.part import Breach, DataTables, Findings, Host, Need, Part, Totals
from workbench_dispatch.parts.drawing import Panel, hourly_plot
from workbench_dispatch.schema import Amount, Hourly, Name, Section, read_entries

Efficiency = Annotated[float, Field(gt=0, le=1)]


class StorageSection(Section):
    name: Name
    charge_max: Hourly
    discharge_max: Hourly
    energy_min: Amount = 0
    energy_max: Amount
    energy_initial: Amount
    energy_final: Amount | None = None
    charge_efficiency: Efficiency = 1
    discharge_efficiency: Efficiency = 1
    price: float = 0
    wear_price: Amount = 0


class StorageKeys(Section):
    storage: list[StorageSection]


class _Figures(NamedTuple):
    """The names of its hourly figures."""

    energy: str
    charge: str
    discharge: str


class _Battery(NamedTuple):
    #: The least energy after each hour, and the least from which all later hours can be kept.
    floor: Array
    safe: Array
    charge_max: Array
    discharge_max: Array
    energy_initial: float
    energy_max: float
    charge_efficiency: float
    discharge_efficiency: float


@dataclass(frozen=True, eq=False)
class Storage(Part):
    """Its column is its power on the network's side, positive when it discharges."""

    name: str
    charge_max: Array
    discharge_max: Array
    energy_min: float
    energy_max: float
    energy_initial: float
    energy_final: float
    charge_efficiency: float
    discharge_efficiency: float
    price: float
    wear_price: float

    keys, turn = StorageKeys, 30

    @classmethod
    def read(cls, keys: StorageKeys, host: Host) -> list["Storage"]:
        def one(entry: StorageSection) -> Storage:
            figures = entry.model_dump(exclude={"name", "charge_max", "discharge_max"})
            if entry.energy_final is None:
                figures["energy_final"] = entry.energy_initial
            for key in ("energy_min", "energy_initial", "energy_final"):
                if (value := figures[key]) > entry.energy_max:
                    raise InputError(f"{key} {value:g} is above energy_max {entry.energy_max:g}")
            given = {key: float(value) for key, value in figures.items()}
            charge_max = host.hourly("charge_max", entry.charge_max)
            discharge_max = host.hourly("discharge_max", entry.discharge_max)
            return cls(host, entry.name, charge_max, discharge_max, **given)

        return read_entries("storage", keys.storage, one)

    @property
    def columns(self) -> tuple[str, ...]:
        return (self.name,)

    def limits(self) -> tuple[Array, Array]:
        return 0.0 - self.charge_max[:, None], self.discharge_max[:, None]

    def _gain(self, power: Array) -> Array:
        """What an hour at this power adds to the stored energy."""
        into, out_of = self.charge_efficiency, self.discharge_efficiency
        return np.where(power < 0, -power * into, -power / out_of)

    def _energy(self, values: Array) -> Array:
        return self.energy_initial + self._gain(values[:, 0]).cumsum()

    def why_impossible(self, need: Need) -> str | None:
        """Follow the least and the most energy that it can hold."""
        most, least = (self._gain(end.clip(-self.charge_max, self.discharge_max)) for end in need)
        low = high = self.energy_initial
        top, unit = self.energy_max, self._unit
        for hour, floor in enumerate(self._battery.floor):
            low, high = low + least[hour], high + most[hour]
            held = f"after hour {hour + 1} {self.name} holds"
            if high < floor - 1e-7:
                key = "energy_final" if floor > self.energy_min else "energy_min"
                return f"{held} at most {high:g} {unit}, but its {key} is {floor:g}"
            if low > top + 1e-7:
                return f"{held} at least {low:g} {unit}, but its energy_max is {top:g}"
            low, high = max(low, self.energy_min), min(high, top)
        return None

    @functools.cached_property
    def _battery(self) -> _Battery:
        floor = np.full(len(self.charge_max), self.energy_min)
        floor[-1] = max(self.energy_min, self.energy_final)
        safe = floor.copy()
        for hour in range(len(safe) - 1, 0, -1):
            gain = self.charge_efficiency * self.charge_max[hour]
            safe[hour - 1] = max(self.energy_min, safe[hour] - gain)
        return _Battery(floor, safe, *(getattr(self, name) for name in _Battery._fields[2:]))

    def repair(self, values: Array, need: Need) -> None:
        _repair(values, need, self._battery, np.empty((2, len(self.charge_max))))

    def evaluate(self, values: Array, units: Array) -> Totals:
        cost, violation = np.empty((2, len(values)))
        _evaluate(values, cost, violation, self._battery, self.price, self.wear_price)
        return Totals(cost, violation)

    @property
    def _unit(self) -> str:
        return f"{self.host.power_unit}h"

    def assess(self, values: Array, units: Array) -> Findings:
        power, energy, name = values[:, 0], self._energy(values), self.name
        below, lacking = self.energy_min - energy, np.zeros(len(power))
        if self.energy_final > self.energy_min:
            below[-1], lacking[-1] = 0, self.energy_final - energy[-1]
        leverage = 2 / self.charge_efficiency
        of_energy = functools.partial(Breach, "energy", measure=self._unit, leverage=leverage)
        breaches = [
            Breach("limit", "charges faster than its limit", [name], -power - self.charge_max),
            Breach("limit", "discharges faster than its limit", [name], power - self.discharge_max),
            of_energy("below its least energy", [name], below),
            of_energy("above its most energy", [name], energy - self.energy_max),
            of_energy("below its final energy", [name], lacking),
        ]
        hourly = {
            self._figures.energy: energy,
            self._figures.charge: (-power).clip(min=0),
            self._figures.discharge: power.clip(min=0),
        }
        cost = self.price * power + self.wear_price * np.abs(power)
        return Findings({name: power}, {"Storage": cost}, breaches, hourly=hourly)

    @property
    def _figures(self) -> _Figures:
        name = self.name
        return _Figures(f"{name} energy ({self._unit})", f"{name} charge", f"{name} discharge")

    def column_aliases(self) -> Mapping[str, str]:
        own, usual = self._figures, ("battery", "bat", "batt", "BES", "BESS", "ESS", "storage")
        aliases = dict.fromkeys(usual, self.name)
        for words, figure in (
            (("energy", "stored energy", "E", "SOC", "state of charge"), own.energy),
            (("charge", "charging", "Pch", "Pcharge"), own.charge),
            (("discharge", "discharging", "Pdis", "Pdch", "Pdischarge"), own.discharge),
        ):
            for word, who in itertools.product(words, ("", self.name, *usual)):
                aliases[f"{who} {word}".strip()] = aliases[f"{word} {who}".strip()] = figure
        return aliases

    def column_factors(self) -> Mapping[str, Mapping[str, float]]:
        """A state of charge may be an energy or a share, so its header must say which."""
        sizes = {"wh": 1.0, "kwh": 1e3, "mwh": 1e6, "gwh": 1e9}
        factors = {unit: size / sizes[self._unit.lower()] for unit, size in sizes.items()}
        shares = {"%": self.energy_max / 100, "pu": self.energy_max}
        return {self._figures.energy: {**factors, **shares, "": math.nan}}

    def derived_columns(self, figures: Mapping[str, Array]) -> Mapping[str, Array]:
        own = self._figures
        if own.charge in figures and own.discharge in figures:  # some print charging below zero
            return {self.name: figures[own.discharge] - np.abs(figures[own.charge])}
        if own.energy in figures:
            gain = np.diff(figures[own.energy], prepend=self.energy_initial)
            factor = np.where(gain > 0, 1 / self.charge_efficiency, self.discharge_efficiency)
            return {self.name: -gain * factor}
        return {}

    def rounding_effect(self, violation: Violation, values: Array, units: Array) -> float | None:
        effect = super().rounding_effect(violation, values, units)
        return effect and effect / (self.discharge_efficiency if violation.kind == "energy" else 1)

    @property
    def steepest_slope(self) -> float:
        return abs(self.price) + self.wear_price

    @property
    def most_cost(self) -> float:
        return self.steepest_slope * float(np.maximum(self.charge_max, self.discharge_max).sum())

    def relax(self, model: Model) -> ValueReader:
        before, pairs = model.variable(self.energy_initial, self.energy_initial), []
        for hour, floor in enumerate(self._battery.floor):
            charge = model.variable(0, self.charge_max[hour], self.wear_price - self.price)
            discharge = model.variable(0, self.discharge_max[hour], self.wear_price + self.price)
            if self.charge_efficiency * self.discharge_efficiency < 1:
                model.exclude(charge, discharge)  # or a surplus could be burnt in the losses
            after = model.variable(floor, self.energy_max)
            flows = {charge: -self.charge_efficiency, discharge: 1 / self.discharge_efficiency}
            model.require(0, {after: 1, before: -1, **flows}, 0)
            model.add_supply(hour, {discharge: 1, charge: -1})
            before = after
            pairs.append([charge, discharge])
        return lambda solution: np.diff(solution.values[np.array(pairs)])

    def data_tables(self) -> DataTables:
        power, price = self.host.power_unit, f"{self.host.money_unit}/{self._unit}"
        row = {
            "Storage": self.name,
            f"Emin ({self._unit})": self.energy_min,
            f"Emax ({self._unit})": self.energy_max,
            f"Einitial ({self._unit})": self.energy_initial,
            f"Efinal ({self._unit})": self.energy_final,
            "Charge efficiency": self.charge_efficiency,
            "Discharge efficiency": self.discharge_efficiency,
            f"Price ({price})": self.price,
            f"Wear ({price})": self.wear_price,
        }
        hourly = {
            f"{self.name}, most charge ({power})": self.charge_max,
            f"{self.name}, most discharge ({power})": self.discharge_max,
        }
        caption = "storage. The price is paid on discharge and earned on charge; "
        caption += "wear is paid on both."
        return {"storage": (caption, row), "demand": ("", hourly)}

    def plots(self, values: Array, units: Array) -> list[Plot]:
        energy, limits = np.append(self.energy_initial, self._energy(values)), self.limits()
        caption = (
            f"The state of charge of {self.name}, and its power, which is negative while it "
            "charges. Dashed lines are limits."
        )
        above = Panel(f"Energy ({self._unit})", {"": energy}, (self.energy_min, self.energy_max))
        below = Panel(f"Power ({self.host.power_unit})", {"": values[:, 0]}, limits)
        return [hourly_plot(f"storage-{self.name}", caption, above, below)]


@inner_step
def _gain(power: float, into: float, out_of: float) -> float:
    """`out_of` is the energy that one unit of discharge takes."""
    return -power * (into if power < 0.0 else out_of)


@step
def _repair(values: Array, need: Need, battery: _Battery, work: Array) -> None:
    """Backwards, find the energies from which later needs can be met. Forwards, stay among them."""
    _, safe, charge_max, discharge_max, initial, top, into, discharge_efficiency = battery
    least, most, out_of, per_charge = work[0], work[1], 1.0 / discharge_efficiency, 1.0 / into
    for row in range(len(values)):
        bottom, ceiling = safe[-1], top
        for hour in range(len(safe) - 1, -1, -1):
            least[hour] = bottom = clip(bottom, safe[hour], top)
            most[hour] = ceiling = clip(ceiling, bottom, top)
            lowest, highest = -charge_max[hour], discharge_max[hour]
            bottom -= _gain(clip(need.low[row, hour], lowest, highest), into, out_of)
            ceiling -= _gain(clip(need.high[row, hour], lowest, highest), into, out_of)
        energy = initial
        for hour in range(len(safe)):
            wanted = clip(values[row, hour, 0], need.low[row, hour], need.high[row, hour])
            gain = _gain(wanted, into, out_of)
            kept = clip(gain, least[hour] - energy, most[hour] - energy)
            if kept != gain:
                wanted = -kept * (per_charge if kept > 0.0 else discharge_efficiency)
            values[row, hour, 0] = power = clip(wanted, -charge_max[hour], discharge_max[hour])
            energy += _gain(power, into, out_of)


@step
def _evaluate(
    values: Array, cost: Array, violation: Array, battery: _Battery, price: float, wear_price: float
) -> None:
    floor, into, out_of = battery.floor, battery.charge_efficiency, 1 / battery.discharge_efficiency
    for row in range(len(values)):
        energy, total, missed = battery.energy_initial, 0.0, 0.0
        for hour in range(len(floor)):
            power = values[row, hour, 0]
            energy += _gain(power, into, out_of)
            total += price * power + wear_price * abs(power)
            missed += max(0.0, floor[hour] - energy, energy - battery.energy_max)
        cost[row], violation[row] = total, missed
