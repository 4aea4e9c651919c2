"""A network, what may be set in it, and what is to be made least."""

from dataclasses import dataclass
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np

from workbench import Array, Schedule, digest
from workbench_networks.network import Costs, Indices, Network

OBJECTIVES = ("cost", "loss", "voltage_deviation", "emission")


class Kind(IntEnum):
    OUTPUT = 0
    VOLTAGE = 1
    TAP = 2
    SHUNT = 3
    BUS = 4
    SIZE = 5


class Control(NamedTuple):
    name: str
    kind: Kind
    #: The index of its generator, bus, branch or placed device.
    target: int
    low: float
    high: float
    measure: str = ""
    #: It moves in such steps from `low`, unless this is 0.
    step: float = 0.0


class Emission(NamedTuple):
    constant: Array
    linear: Array
    quadratic: Array
    exp_amplitude: Array
    exp_rate: Array


class Placement(NamedTuple):
    devices: int
    #: The kW and the kVAr that one unit of size feeds in.
    active: float
    reactive: float
    total_size: float


@dataclass(frozen=True, eq=False)
class Model:
    """The network holds the file's voltage limits and fixed outputs."""

    network: Network
    controls: tuple[Control, ...]
    #: By the names of `OBJECTIVES`.
    weights: dict[str, float]
    costs: Costs | None = None
    emission: Emission | None = None
    #: None for an optimal power flow.
    placement: Placement | None = None

    @property
    def power_unit(self) -> str:
        return "kW" if self.placement else "MW"

    @property
    def per_megawatt(self) -> float:
        return 1000.0 if self.placement else 1.0

    @property
    def measures(self) -> dict[str, str]:
        """The unit of measure of each objective that the model has."""
        units = dict(zip(OBJECTIVES, ("$/h", self.power_unit, "pu", "t/h"), strict=True))
        lacking = {"cost": self.costs is None, "emission": self.emission is None}
        return {name: unit for name, unit in units.items() if not lacking.get(name)}

    @property
    def sites(self) -> Indices:
        """The load buses by rising number. A point gives a device's place in this list."""
        loads = np.flatnonzero(self.network.is_load_bus)
        return loads[np.argsort(self.network.buses.number[loads])]

    @property
    def first_site(self) -> int:
        """Places count from this, so that on most feeders they are the buses' numbers."""
        return int(self.network.buses.number[self.sites[0]])

    def bounds(self) -> tuple[Array, Array]:
        """Of a point. Each site gets an equal share of its variable's range."""
        ends = np.array([(control.low, control.high) for control in self.controls])
        if self.placement:
            ends[: self.placement.devices] = self.first_site + np.array([0, len(self.sites)]) - 0.5
        return ends[:, 0].copy(), ends[:, 1].copy()

    def values(self, point: Array) -> Array:
        """A point's controls as a table prints them: on their steps, and buses by number."""
        values = np.array(point, dtype=float)
        for at, control in enumerate(self.controls):
            if control.kind == Kind.BUS:
                place = np.clip(
                    np.floor(values[at] + 0.5) - self.first_site, 0, len(self.sites) - 1
                )
                values[at] = self.network.buses.number[self.sites[int(place)]]
            elif control.step:
                steps = np.floor((values[at] - control.low) / control.step + 0.5)
                values[at] = round(min(control.low + steps * control.step, control.high), 12)
        return values

    def schedule(self, point: Array) -> Schedule:
        buses = tuple(control.name for control in self.controls if control.kind == Kind.BUS)
        return Schedule(tuple(c.name for c in self.controls), self.values(point)[None], buses)

    def generator_terms(self, outputs: Array) -> Array:
        """The weighted cost and emission of each generator, for outputs as [..., generator]."""
        terms = np.zeros_like(outputs)
        if self.costs and "cost" in self.weights:
            terms += self.weights["cost"] * cost_of(self.costs, outputs)
        if self.emission and "emission" in self.weights:
            terms += self.weights["emission"] * emission_of(self.emission, outputs)
        return terms

    def ceiling(self) -> float:
        """Ten times what all generators at their worst, and all power lost, would give."""
        network = self.network
        generators, power = network.generators, abs(network.buses.load).sum() + network.base
        worst = 0.0
        if self.placement:
            power += self.placement.devices * self.controls[-1].high / 1000
        else:
            outputs = np.linspace(generators.p_min, generators.p_max, 50)
            worst = abs(self.generator_terms(outputs)).max(axis=0).sum()
            power += abs(generators.p_max).sum()
        worst += self.weights.get("loss", 0) * power * self.per_megawatt
        return 10 * float(
            worst + self.weights.get("voltage_deviation", 0) * len(network.buses.load)
        )

    def digest(self) -> str:
        """Of all that decides a result: renaming or rewording a file changes nothing."""
        return digest(_plain(tuple(vars(self).values())))


def cost_of(costs: Costs, outputs: Array) -> Array:
    powers = outputs[..., None] ** np.arange(costs.polynomial.shape[1])[::-1]
    lines = costs.slopes * outputs[..., None] + costs.intercepts
    return np.asarray((costs.polynomial * powers).sum(axis=-1) + lines.max(axis=-1))


def emission_of(terms: Emission, outputs: Array) -> Array:
    polynomial = terms.constant + terms.linear * outputs + terms.quadratic * outputs**2
    return polynomial + terms.exp_amplitude * np.exp(terms.exp_rate * outputs)


def _plain(value: Any) -> Any:
    """Figures alone, so that a digest outlives the renaming of a class."""
    if isinstance(value, tuple):
        return [_plain(part) for part in value]
    if isinstance(value, np.ndarray):
        return value.tolist()
    return int(value) if isinstance(value, Kind) else value
