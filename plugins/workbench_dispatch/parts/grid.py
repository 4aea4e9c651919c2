"""A connection to the grid, with hourly prices for buying and selling."""

import dataclasses
import functools
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np

from workbench import Array, Plot
from workbench_dispatch import Model, ValueReader
from workbench_dispatch.data_tables import numbered
from workbench_dispatch.kernel.clipping import clip_to_need, step
from workbench_dispatch.part import Breach, DataTables, Findings, Host, Need, Part, Totals
from workbench_dispatch.parts.drawing import Panel, hourly_plot
from workbench_dispatch.schema import Hourly, HourlyPrice, Section


class GridSection(Section):
    buy_max: Hourly
    sell_max: Hourly = [0]  # noqa: RUF012 - pydantic copies it
    buy_price: HourlyPrice
    sell_price: HourlyPrice | None = None
    emission_factor: Hourly = [0]  # noqa: RUF012


class GridKeys(Section):
    grid: GridSection


@dataclass(frozen=True, eq=False)
class Grid(Part):
    """Its column is the power that is bought. It is negative when power is sold."""

    buy_max: Array
    sell_max: Array
    buy_price: Array
    sell_price: Array
    #: The emission of each unit of energy that is bought. Selling earns no credit.
    emission_factor: Array

    keys, turn = GridKeys, 90
    columns = ("grid",)

    @classmethod
    def read(cls, keys: GridKeys, host: Host) -> list[Self]:
        given = {key: keys.grid.buy_price if own is None else own for key, own in keys.grid}
        return [cls(host, **{key: host.hourly(f"grid.{key}", own) for key, own in given.items()})]

    def limits(self) -> tuple[Array, Array]:
        return 0.0 - self.sell_max[:, None], self.buy_max[:, None]

    def window(self, start: int, stop: int) -> Self:
        hourly = {key: getattr(self, key)[start:stop] for key in GridSection.model_fields}
        return dataclasses.replace(self, **hourly)

    def repair(self, values: Array, need: Need) -> None:
        clip_to_need(values, *need, 0.0 - self.sell_max, self.buy_max)

    def evaluate(self, values: Array, units: Array) -> Totals:
        cost = np.empty(len(values))
        _cost(values, cost, self.buy_price, self.sell_price)
        if not self.most_emission:
            return Totals(cost)
        return Totals(cost, emission=values[:, :, 0].clip(min=0) * self.emission_factor)

    def assess(self, values: Array, units: Array) -> Findings:
        bought, sold = values[:, 0].clip(min=0), (-values[:, 0]).clip(min=0)
        breaches = [
            Breach("limit", "buys more than its limit", self.columns, bought - self.buy_max),
            Breach("limit", "sells more than its limit", self.columns, sold - self.sell_max),
        ]
        return Findings(
            {"grid": values[:, 0]},
            {"Power bought": self.buy_price * bought, "Power sold": 0.0 - self.sell_price * sold},
            breaches,
            self.emission_factor * bought if self.most_emission else None,
            {"bought": bought, "sold": sold},
        )

    def column_aliases(self) -> Mapping[str, str]:
        usual = dict.fromkeys(("utility", "main grid", "utility grid", "exchange"), "grid")
        words = {"bought": ("buy", "import", "purchase"), "sold": ("sell", "export", "sale")}
        return usual | {
            f"{prefix}{word}": figure
            for figure, others in words.items()
            for word in (figure, *others)
            for prefix in ("", "P", "grid ")
        }

    def derived_columns(self, figures: Mapping[str, Array]) -> Mapping[str, Array]:
        is_whole = "bought" in figures and ("sold" in figures or not self.sell_max.any())
        return {"grid": figures["bought"] - np.abs(figures.get("sold", 0.0))} if is_whole else {}

    @property
    def steepest_slope(self) -> float:
        return float(np.abs([self.buy_price, self.sell_price]).max())

    @property
    def most_cost(self) -> float:
        return self.steepest_slope * float(np.maximum(self.buy_max, self.sell_max).sum())

    @functools.cached_property
    def most_emission(self) -> float:
        return float((self.emission_factor * self.buy_max).max())

    def relax(self, model: Model) -> ValueReader:
        pairs = []
        for hour, buy_price in enumerate(self.buy_price):
            sell_price = self.sell_price[hour]
            sold = model.variable(0, self.sell_max[hour], -sell_price)
            bought = model.variable(0, self.buy_max[hour], buy_price)
            if sell_price > buy_price:
                model.exclude(sold, bought)
            model.add_supply(hour, {bought: 1, sold: -1})
            model.add_emission(hour, bought, self.emission_factor[hour])
            pairs.append([sold, bought])
        return lambda solution: np.diff(solution.values[np.array(pairs)])

    def data_tables(self) -> DataTables:
        power = self.host.power_unit
        columns = {
            f"Most bought ({power})": self.buy_max,
            f"Most sold ({power})": self.sell_max,
            f"Buying price ({self.host.money_unit}/{power}h)": self.buy_price,
            f"Selling price ({self.host.money_unit}/{power}h)": self.sell_price,
        }
        if self.most_emission:
            columns[f"Emission for each {power}h bought"] = self.emission_factor
        hourly = numbered("Hour", len(self.buy_max), columns)
        return {"grid": ("limits and prices of the grid.", hourly)}

    def plots(self, values: Array, units: Array) -> list[Plot]:
        power, prices = self.host.power_unit, {"Buying": self.buy_price}
        if (self.sell_price != self.buy_price).any():
            prices["Selling"] = self.sell_price
        caption = (
            "The grid's prices, and the power that is bought, or sold if it is negative. Dashed "
            "lines are limits."
        )
        above = Panel(f"Price ({self.host.money_unit}/{power}h)", prices)
        below = Panel(f"Power ({power})", {"": values[:, 0]}, self.limits())
        return [hourly_plot("prices", caption, above, below)]


@step
def _cost(values: Array, cost: Array, buy_price: Array, sell_price: Array) -> None:
    for row in range(len(values)):
        total = 0.0
        for hour in range(len(buy_price)):
            power = values[row, hour, 0]
            total += buy_price[hour] * max(power, 0.0) + sell_price[hour] * min(power, 0.0)
        cost[row] = total
