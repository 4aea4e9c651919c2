"""A dispatch system, checked and in arrays. A period is one hour."""

import dataclasses
import itertools
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from workbench import Array, InputError, digest
from workbench_dispatch.part import Part

#: Two outputs within this many MW are the same: in floats, 120.1 + 30.2 falls short of 150.3.
#: The reader, the equations, the kernel and the bounds all use it.
TOUCHING = 1e-9
#: The fields that a problem has too, with the same meaning.
DESCRIPTIVE = ("description", "source", "citation", "data_status", "aliases", "variants", "notes")
_TEXT_FIELDS = ("name", "emission_unit", "power_unit", "money_unit", *DESCRIPTIVE)


class Fuels(NamedTuple):
    """Cost curves, one entry a fuel, sorted by unit and output. A plain unit has one."""

    #: The unit that burns it, from 0.
    unit: NDArray[np.int64]
    #: The output at which the curve starts.
    p_from: Array
    #: The output at which it ends.
    p_to: Array
    #: The constant term.
    constant: Array
    #: The coefficient of P.
    linear: Array
    #: The coefficient of P^2.
    quadratic: Array
    #: The factor of the valve-point term.
    valve_amplitude: Array
    #: The frequency of its sine, in radians for each unit of power.
    valve_frequency: Array


class Emissions(NamedTuple):
    """Emission curves, one entry a unit."""

    #: The constant term.
    constant: Array
    #: The coefficient of P.
    linear: Array
    #: The coefficient of P^2.
    quadratic: Array
    #: The factor of the exponential term.
    exp_amplitude: Array
    #: The coefficient of P in its exponent.
    exp_rate: Array


class Losses(NamedTuple):
    """Kron's formula. B is symmetric, and may be indefinite."""

    #: The quadratic coefficients.
    B: Array
    #: The linear coefficients.
    B0: Array
    #: The constant term.
    B00: float


class Renewable(NamedTuple):
    name: str
    price: float
    available: Array  # for each hour
    curtail: bool


@dataclass(frozen=True, eq=False)
class System:
    """Thermal units, renewables and parts that meet a demand in each hour."""

    #: The name in commands and tables.
    name: str
    #: The demand in each hour.
    demand: Array
    #: The least output of each unit.
    p_min: Array
    #: Its largest output.
    p_max: Array
    #: The cost curves.
    fuels: Fuels
    #: Infinite where a unit has no such limit.
    ramp_up: Array
    #: The same for a fall.
    ramp_down: Array
    #: The outputs before hour 1, if they are given.
    p_initial: Array | None
    #: For each unit its prohibited intervals, sorted and not overlapping. Edges are allowed.
    zones: tuple[tuple[tuple[float, float], ...], ...]
    #: The emission curves, if there are any.
    emissions: Emissions | None
    #: The loss coefficients, if there are any.
    losses: Losses | None
    #: The plants whose available power is known.
    renewables: tuple[Renewable, ...]
    #: The weight of cost in the objective. Emission has the rest of 1.
    cost_weight: float
    #: For each hour.
    price_penalty: Array
    #: One line for listings and reports.
    description: str = ""
    #: Where the data come from.
    source: str = ""
    #: The unit of emission.
    emission_unit: str = ""
    #: What is uncertain or assumed.
    notes: tuple[str, ...] = ()
    #: BibTeX entries for the data.
    citation: str = ""
    #: How firm the data are.
    data_status: str = ""
    #: Other names that find it.
    aliases: tuple[str, ...] = ()
    #: Other forms of the same system, which an audit tries.
    variants: tuple[str, ...] = ()
    #: For each unit the coefficient of P^3 in its cost, if any has one.
    cubic: Array | None = None
    #: In the order of their columns.
    parts: tuple[Part, ...] = ()
    #: The unit of all powers.
    power_unit: str = "MW"
    #: The unit of all costs.
    money_unit: str = "$"

    @property
    def hours(self) -> int:
        """The number of hours."""
        return len(self.demand)

    @property
    def units(self) -> int:
        """The number of thermal units."""
        return len(self.p_min)

    @property
    def curtailable(self) -> tuple[Renewable, ...]:
        """The renewables whose power is a variable."""
        return tuple(source for source in self.renewables if source.curtail)

    @property
    def net_demand(self) -> Array:
        """The demand less the renewables that must be taken."""
        return self.demand - sum(plant.available for plant in self.renewables if not plant.curtail)

    @property
    def curtailable_power(self) -> Array:
        """What the curtailable renewables can give in each hour."""
        return sum((plant.available for plant in self.curtailable), np.zeros(self.hours))

    @property
    def fixed_cost(self) -> float:
        """The cost of the renewables that must be taken, over all hours."""
        return float(sum(r.price * r.available.sum() for r in self.renewables if not r.curtail))

    @property
    def cubic_terms(self) -> Array:
        """`cubic`, with zeros if there is none."""
        return np.zeros(self.units) if self.cubic is None else self.cubic

    @property
    def switches_units(self) -> bool:
        """True if units may be off."""
        return any(part.switches_units for part in self.parts)

    @property
    def sources(self) -> int:
        """The number of units, curtailable renewables, and parts' sources that cause losses."""
        return len(self.curtailable) + (len(self.losses.B0) if self.losses else self.units)

    @property
    def width(self) -> int:
        """The number of variables in each hour."""
        return self.units + len(self.curtailable) + sum(len(p.columns) for p in self.parts)

    @property
    def places(self) -> list[slice]:
        """Where each part's variables are among an hour's."""
        sizes = (len(part.columns) for part in self.parts)
        edges = itertools.accumulate(sizes, initial=self.units + len(self.curtailable))
        return [slice(*ends) for ends in itertools.pairwise(edges)]

    def loss_range(self) -> tuple[float, float]:
        """Limits of an hour's loss, by interval arithmetic."""
        if (losses := self.losses) is None:
            return 0.0, 0.0
        parts = (part.source_limits() for part in self.parts)
        ends = np.hstack([(self.p_min * (not self.switches_units), self.p_max), *parts])
        products = np.array([np.outer(a, b) * losses.B for a in ends for b in ends])
        least, most = (
            float(pick(products, axis=0).sum() + pick(ends * losses.B0, axis=0).sum() + losses.B00)
            for pick in (np.min, np.max)
        )
        return least, most

    def delivered_range(self) -> tuple[Array, Array]:
        """Limits of what the units and curtailable renewables give in each hour, less the loss."""
        (low, high), losses = self.reach(), self.losses
        if losses and len(losses.B) == self.units:
            # This is exact while more output delivers more.
            backwards = (high - low) @ (self.marginal_loss()[1] - 1).clip(min=0)
            lost = [((p @ losses.B) * p).sum(axis=1) + p @ losses.B0 for p in (low, high)]
            at_least, at_most = lost[0] + losses.B00 + backwards, lost[1] + losses.B00 - backwards
        else:
            at_most, at_least = (np.full(self.hours, end) for end in self.loss_range())
        return low.sum(axis=1) - at_least, high.sum(axis=1) + self.curtailable_power - at_most

    def marginal_loss(self) -> tuple[Array, Array]:
        """The least and the most that one more MW of each unit adds to a loss of units alone."""
        if self.losses is None:
            return np.zeros(self.units), np.zeros(self.units)
        least = self.p_min * (not self.switches_units)
        middle = self.losses.B @ (least + self.p_max) + self.losses.B0
        radius = np.abs(self.losses.B) @ (self.p_max - least)
        return middle - radius, middle + radius

    def reach(self) -> tuple[Array, Array]:
        """The least and the most of each unit in each hour, given its start and its ramps."""
        low, high = np.tile(self.p_min, (self.hours, 1)), np.tile(self.p_max, (self.hours, 1))
        if self.switches_units:
            return 0 * low, high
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

    def source_reach(self) -> tuple[Array, Array]:
        """`reach`, with a column for each curtailable renewable after those of the units."""
        (low, high), available = self.reach(), [plant.available for plant in self.curtailable]
        return np.pad(low, ((0, 0), (0, len(available)))), np.column_stack([high, *available])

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

    def weighted(self, cost_weight: float, price_penalty: float) -> "System":
        """The same system with other weights in its objective."""
        hourly = np.full(self.hours, float(price_penalty))
        return dataclasses.replace(self, cost_weight=float(cost_weight), price_penalty=hourly)

    def window(self, start: int, stop: int, p_initial: Array | None) -> "System":
        """Some hours of this system, after an hour in which the units gave `p_initial`."""
        parts = [part.window(start, stop) for part in self.parts]
        for part in (own for own, cut in zip(self.parts, parts, strict=True) if cut is None):
            table = next(iter(part.keys.model_fields))
            raise InputError(
                f"{self.name} cannot be split into hours, since its {table} ties them together; "
                'use horizon = "joint"'
            )
        return dataclasses.replace(
            self,
            parts=tuple(filter(None, parts)),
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
    figures["parts"] = [part.figures() for part in system.parts] or None
    # Systems without these keep the digests that their stored runs have.
    for key in ("cubic", "parts"):
        if figures[key] is None:
            del figures[key]
    return digest({key: value for key, value in figures.items() if key not in _TEXT_FIELDS})
