"""A dispatch system, checked and in arrays. Power is in MW, money in $, a period one hour."""

import dataclasses
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from workbench import Array, digest

#: Two outputs within this many MW are the same: in floats, 120.1 + 30.2 falls short of 150.3.
#: The reader, the equations, the kernel and the bounds all use it.
TOUCHING = 1e-9
#: The fields that a problem has too, with the same meaning.
DESCRIPTIVE = ("description", "source", "citation", "data_status", "aliases", "variants", "notes")
_TEXT_FIELDS = ("name", "emission_unit", *DESCRIPTIVE)


class Fuels(NamedTuple):
    """Cost curves, one entry a fuel, sorted by unit and output. A plain unit has one."""

    unit: NDArray[np.int64]  # from 0
    p_from: Array
    p_to: Array
    constant: Array
    linear: Array
    quadratic: Array
    valve_amplitude: Array
    valve_frequency: Array


class Emissions(NamedTuple):
    """Emission curves, one entry a unit."""

    constant: Array
    linear: Array
    quadratic: Array
    exp_amplitude: Array
    exp_rate: Array


class Losses(NamedTuple):
    """Kron's formula. B is symmetric, and may be indefinite."""

    B: Array
    B0: Array
    B00: float


class Renewable(NamedTuple):
    name: str
    price: float
    available: Array  # for each hour
    curtail: bool


@dataclass(frozen=True, eq=False)
class System:
    name: str
    demand: Array
    p_min: Array
    p_max: Array
    fuels: Fuels
    #: Infinite where a unit has no such limit.
    ramp_up: Array
    ramp_down: Array
    p_initial: Array | None
    #: For each unit its prohibited intervals, sorted and not overlapping. Edges are allowed.
    zones: tuple[tuple[tuple[float, float], ...], ...]
    emissions: Emissions | None
    losses: Losses | None
    renewables: tuple[Renewable, ...]
    cost_weight: float
    #: For each hour.
    price_penalty: Array
    description: str = ""
    source: str = ""
    emission_unit: str = ""
    notes: tuple[str, ...] = ()
    citation: str = ""
    data_status: str = ""
    aliases: tuple[str, ...] = ()
    variants: tuple[str, ...] = ()

    @property
    def hours(self) -> int:
        return len(self.demand)

    @property
    def units(self) -> int:
        return len(self.p_min)

    @property
    def curtailable(self) -> tuple[Renewable, ...]:
        return tuple(source for source in self.renewables if source.curtail)

    @property
    def net_demand(self) -> Array:
        """The demand less the renewables that must be taken."""
        return self.demand - sum(plant.available for plant in self.renewables if not plant.curtail)

    def reach(self) -> tuple[Array, Array]:
        """The least and the most of each unit in each hour, given its start and its ramps."""
        low, high = np.tile(self.p_min, (self.hours, 1)), np.tile(self.p_max, (self.hours, 1))
        if self.p_initial is None:
            return low, high
        first_low = np.maximum(self.p_min, self.p_initial - self.ramp_down)
        first_high = np.minimum(self.p_max, self.p_initial + self.ramp_up)
        later = np.arange(1, self.hours)[:, None]
        low[1:] = np.maximum(self.p_min, first_low - later * self.ramp_down)
        high[1:] = np.minimum(self.p_max, first_high + later * self.ramp_up)
        low[0], high[0] = first_low, first_high
        # A ramp that ends just short of an edge reaches it.
        units, edges = self._edges()
        for limit, outwards, widen in ((low, -1, np.minimum), (high, 1, np.maximum)):
            beyond = outwards * (edges - limit[:, units])
            hours, touched = np.nonzero((beyond > 0) & (beyond <= TOUCHING))
            widen.at(limit, (hours, units[touched]), edges[touched])
        return low, high

    def _edges(self) -> tuple[NDArray[np.int64], Array]:
        """The outputs at which a unit's range, a fuel or a zone ends, and the unit of each."""
        zones = [(unit, *zone) for unit, own in enumerate(self.zones) for zone in own]
        spans = np.hstack([self.fuels[:3], np.reshape(zones, (-1, 3)).T])
        units = np.tile(spans[0].astype(np.int64), 2)
        return units, spans[1:].ravel().clip(self.p_min[units], self.p_max[units])

    def allowed(self, unit: int, low: float, high: float) -> list[tuple[float, float]]:
        """What a unit's zones leave of an interval."""
        pieces = []
        for zone_low, zone_high in self.zones[unit]:
            if low <= min(zone_low, high):
                pieces.append((low, min(zone_low, high)))
            low = max(low, zone_high)
        return [*pieces, (low, high)] if low <= high else pieces

    def window(self, start: int, stop: int, p_initial: Array | None) -> "System":
        """Some hours of this system, after an hour in which the units gave `p_initial`."""
        return dataclasses.replace(
            self,
            demand=self.demand[start:stop],
            price_penalty=self.price_penalty[start:stop],
            p_initial=p_initial,
            renewables=tuple(
                plant._replace(available=plant.available[start:stop]) for plant in self.renewables
            ),
        )


def system_digest(system: System) -> str:
    """A digest of a system's figures alone: renaming it or rewording its notes changes nothing."""
    figures = {field.name: getattr(system, field.name) for field in dataclasses.fields(system)}
    # Derived figures pass through sin and exp, whose last digit differs between processors.
    figures["price_penalty"] = [f"{value:.11g}" for value in system.price_penalty]
    figures["renewables"] = [r._replace(price=f"{r.price:.11g}") for r in figures["renewables"]]
    return digest({key: value for key, value in figures.items() if key not in _TEXT_FIELDS})
