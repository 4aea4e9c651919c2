"""An uncertain source as a part: its file, plain equations, relaxation, table and figure."""

import dataclasses
import functools
from dataclasses import dataclass
from typing import Annotated, Any, Self

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field

from workbench import Array, InputError, Plot
from workbench_dispatch import Model, ValueReader
from workbench_dispatch.kernel.clipping import clip_to_need
from workbench_dispatch.part import Breach, DataTables, Findings, Host, Need, Part, Totals
from workbench_dispatch.parts import drawing
from workbench_dispatch.parts.uncertain import kernel
from workbench_dispatch.parts.uncertain.kernel import Prices
from workbench_dispatch.parts.uncertain.weather import Sun, Wind
from workbench_dispatch.relaxation.convex_pieces import Convex, segment
from workbench_dispatch.schema import (
    Amount,
    Name,
    Panel,
    Positive,
    Section,
    Turbine,
    listed,
    read_entries,
)


def _log_irradiance(mu: float) -> float:
    if not mu <= 20:
        raise ValueError(f"is the mean of the irradiance's logarithm, or -inf at night; not {mu:g}")
    return mu


Mu = Annotated[float, Field(allow_inf_nan=True), AfterValidator(_log_irradiance)]


class Weibull(Section):
    shape: Annotated[list[Annotated[float, Field(ge=0.1, le=50)]], BeforeValidator(listed)]
    scale: Annotated[list[Annotated[float, Field(ge=0.01)]], BeforeValidator(listed)]


class Lognormal(Section):
    mu: Annotated[list[Mu], BeforeValidator(listed)]
    sigma: Annotated[list[Annotated[Positive, Field(le=5)]], BeforeValidator(listed)]


class UncertainSection(Section):
    name: Name
    turbine: Turbine | None = None
    weibull: Weibull | None = None
    panel: Panel | None = None
    lognormal: Lognormal | None = None
    price: float = 0
    shortfall_price: Amount = 0
    surplus_price: Amount = 0
    risk_weight: Annotated[float, Field(ge=0, le=1)] = 0
    risk_level: Annotated[float, Field(gt=0, lt=1)] = 0.95


class UncertainKeys(Section):
    uncertain: list[UncertainSection]


def _weather(entry: UncertainSection, host: Host) -> Wind | Sun:
    plant, law = entry.turbine or entry.panel, entry.weibull or entry.lognormal
    given = {key for key in ("turbine", "weibull", "panel", "lognormal") if getattr(entry, key)}
    if not (plant and law) or given not in ({"turbine", "weibull"}, {"panel", "lognormal"}):
        raise InputError("give turbine with weibull, or panel with lognormal")
    if not plant.rated_power:
        raise InputError("rated_power must be above 0")
    if isinstance(plant, Turbine) and not plant.cut_in < plant.rated_speed <= plant.cut_out:
        raise InputError("turbine needs cut_in < rated_speed <= cut_out")
    figures = {key: float(value) for key, value in plant}
    kind: Any = Wind if entry.turbine else Sun
    return kind(**figures, **{key: host.hourly(key, values) for key, values in law})


@dataclass(frozen=True, eq=False)
class Uncertain(Part):
    """Its column is the power that the schedule promises. Its cost is an expectation."""

    name: str
    weather: Wind | Sun
    prices: Prices

    keys, turn = UncertainKeys, 80

    @classmethod
    def read(cls, keys: UncertainKeys, host: Host) -> list["Uncertain"]:
        def one(entry: UncertainSection) -> Uncertain:
            prices = Prices(*(float(getattr(entry, key)) for key in Prices._fields))
            return cls(host, entry.name, _weather(entry, host), prices)

        return read_entries("uncertain", keys.uncertain, one)

    @property
    def columns(self) -> tuple[str, ...]:
        return (self.name,)

    @functools.cached_property
    def _rating(self) -> Array:
        return np.where(self.weather.is_night, 0.0, self.weather.rated_power)

    def limits(self) -> tuple[Array, Array]:
        return 0 * self._rating[:, None], self._rating[:, None]

    def window(self, start: int, stop: int) -> Self:
        hourly = {key: getattr(self.weather, key)[start:stop] for key in self.weather._fields[-2:]}
        return dataclasses.replace(self, weather=self.weather._replace(**hourly))

    @functools.cached_property
    def _table(self) -> Array:
        return kernel.table_of(self.weather, self.prices.risk_level)

    def repair(self, values: Array, need: Need) -> None:
        clip_to_need(values, *need, 0 * self._rating, self._rating)

    def evaluate(self, values: Array, units: Array) -> Totals:
        cost = np.empty(len(values))
        kernel.expected_cost(values, cost, self._table, isinstance(self.weather, Wind), self.prices)
        return Totals(cost)

    @functools.cached_property
    def _expected(self) -> Array:
        """The mean of the power that arrives."""
        return self._rating - self.weather.shortfall(self._rating)

    def _costs(self, power: Array) -> dict[str, Array]:
        """Power outside the limits is a violation, and its cost is that of the nearer limit."""
        prices, power = self.prices, power.clip(0, self._rating)
        tail, short = 1 - prices.risk_level, self.weather.shortfall(power)
        quantile = self.weather.quantile(tail)
        beyond = (power - quantile).clip(min=0)
        at_risk = self.weather.shortfall(np.minimum(power, quantile)) / tail + beyond
        weighted = (1 - prices.risk_weight) * short + prices.risk_weight * at_risk
        return {
            "Scheduled wind and sun": prices.price * power,
            "Expected shortfall": prices.shortfall_price * weighted,
            "Expected surplus": prices.surplus_price * (self._expected - power + short),
        }

    def assess(self, values: Array, units: Array) -> Findings:
        breaches = [
            Breach("limit", "below zero", self.columns, -values),
            Breach("limit", "more than it can give", self.columns, values - self._rating[:, None]),
        ]
        return Findings({self.name: values[:, 0]}, self._costs(values[:, 0]), breaches)

    @property
    def steepest_slope(self) -> float:
        return abs(self.prices.price) + self.prices.shortfall_price + self.prices.surplus_price

    @property
    def most_cost(self) -> float:
        return self.steepest_slope * float(self._rating.sum())

    def relax(self, model: Model) -> ValueReader:
        columns = []
        for hour, rating in enumerate(self._rating):
            own = self.window(hour, hour + 1)
            cell = segment(0, rating, 0, 0, Convex(np.ones(1), own._cost_at, own._slope_at))
            columns.append(model.add([cell]).x[0] if rating else model.variable(0, 0))
            model.add_supply(hour, {columns[-1]: 1})
        return lambda solution: solution.values[columns][:, None]

    def _cost_at(self, power: Array) -> Array:
        return np.sum([*self._costs(np.ravel(power)).values()], axis=0).reshape(np.shape(power))

    def _slope_at(self, power: Array) -> Array:
        prices, chance = self.prices, self.weather.chance_below(power.clip(0, self._rating))
        at_risk = np.minimum(chance / (1 - prices.risk_level), 1)
        weighted = (1 - prices.risk_weight) * chance + prices.risk_weight * at_risk
        slope = prices.price + prices.shortfall_price * weighted
        return (slope + prices.surplus_price * (chance - 1)).reshape(np.shape(power))

    def data_tables(self) -> DataTables:
        power, weather, prices = self.host.power_unit, self.weather, self.prices
        price, plant = f"{self.host.money_unit}/{power}h", weather._fields[1:-2]
        settings = (f"{key.replace('_', ' ')} {getattr(weather, key):g}" for key in plant)
        row = {
            "Source": self.name,
            f"Rating ({power})": weather.rated_power,
            "Plant": ", ".join(settings),
            f"Price ({price})": prices.price,
            f"Shortfall ({price})": prices.shortfall_price,
            f"Surplus ({price})": prices.surplus_price,
            "Risk weight": prices.risk_weight,
            "Risk level": prices.risk_level,
        }
        hourly = {f"{self.name}, {key}": getattr(weather, key) for key in weather._fields[-2:]}
        caption = (
            "uncertain sources. Wind speeds have a Weibull distribution, and irradiances a "
            "lognormal one."
        )
        return {"uncertain": (caption, row), "demand": ("", hourly)}

    def plots(self, values: Array, units: Array) -> list[Plot]:
        if len(values) == 1:
            return []
        lines = {"Scheduled": values[:, 0], "Expected": self._expected}
        panel = drawing.Panel(f"Power ({self.host.power_unit})", lines, [self._rating])
        caption = (
            f"The scheduled power of {self.name}, and the mean of what arrives. The dashed line "
            "is its limit."
        )
        return [drawing.hourly_plot(f"uncertain-{self.name}", caption, panel)]
