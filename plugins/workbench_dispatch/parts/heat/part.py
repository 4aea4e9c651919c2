"""Heat and power as a part: its file, plain equations, relaxation and tables."""

import dataclasses
import functools
import itertools
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field

from workbench import Array, InputError, Plot, Violation
from workbench_dispatch import Model, ValueReader, power_of
from workbench_dispatch.data_tables import intervals
from workbench_dispatch.part import Breach, DataTables, Findings, Host, Need, Part, Totals
from workbench_dispatch.parts.heat import figure, kernel, regions
from workbench_dispatch.parts.heat.kernel import Boilers, Cogenerators
from workbench_dispatch.relaxation.convex_pieces import Cell, Monomial, segment, squares
from workbench_dispatch.schema import (
    MAX_UNITS,
    Hourly,
    Section,
    check_limit,
    count_entries,
    prefixed,
)

Vertex = Annotated[list[float], Field(min_length=2, max_length=2)]


class CogeneratorsSection(Section):
    region: list[list[Vertex]]
    constant: list[float] | None = None
    linear: list[float] | None = None
    quadratic: list[float] | None = None
    heat_linear: list[float] | None = None
    heat_quadratic: list[float] | None = None
    cross: list[float] | None = None
    emission_linear: list[float] | None = None


class BoilersSection(Section):
    h_min: list[float]
    h_max: list[float]
    constant: list[float] | None = None
    linear: list[float] | None = None
    quadratic: list[float] | None = None
    emission_linear: list[float] | None = None


class HeatKeys(Section):
    chp: CogeneratorsSection
    heat_demand: Hourly
    boilers: BoilersSection | None = None


@dataclass(frozen=True, eq=False)
class Heat(Part):
    """Its columns are the cogenerators' power, their heat, and the boilers' heat."""

    demand: Array
    cogenerators: Cogenerators
    #: For each cogenerator the [P, H] vertices of a polygon in order, or the two ends of a line.
    regions: tuple[Array, ...]
    boilers: Boilers

    keys, turn = HeatKeys, 70

    @classmethod
    def read(cls, keys: HeatKeys, host: Host) -> list[Self]:
        count = count_entries("chp", keys.chp, "region")
        boilers = count_entries("boilers", keys.boilers, "h_min") if keys.boilers else 0
        check_limit("", host.copies * (count + boilers), "cogenerators and boilers", MAX_UNITS)
        shapes = []
        for entry, vertices in enumerate(keys.chp.region, start=1):
            with prefixed(f"chp.region, entry {entry}: the region "):
                shapes.append(regions.checked_region(vertices))

        def columns(section: Section | None, names: tuple[str, ...], size: int) -> list[Array]:
            listed = (getattr(section, name, None) or [0.0] * size for name in names)
            return [np.tile(np.array(values, dtype=float), host.copies) for values in listed]

        heaters = Boilers(*columns(keys.boilers, Boilers._fields, boilers))
        for at in np.flatnonzero(heaters.h_min > heaters.h_max):
            low, high = heaters.h_min[at], heaters.h_max[at]
            raise InputError(f"boilers, entry {at + 1}: h_min {low:g} is above h_max {high:g}")
        costs = Cogenerators(*columns(keys.chp, Cogenerators._fields, count))
        demand = host.hourly("heat_demand", keys.heat_demand)
        return [cls(host, demand, costs, tuple(shapes) * host.copies, heaters)]

    @functools.cached_property
    def _numbers(self) -> range:
        """Units, cogenerators and boilers are numbered in one sequence."""
        first = len(self.host.p_min) + 1
        return range(first, first + len(self.regions) + len(self.boilers.h_min))

    @functools.cached_property
    def _extents(self) -> Array:
        """The least and the most of each column."""
        ends = np.array([[one.min(axis=0), one.max(axis=0)] for one in self.regions])
        return np.hstack([*ends.T, [self.boilers.h_min, self.boilers.h_max]])

    @property
    def _measure(self) -> str:
        return f"{self.host.power_unit}th"

    @functools.cached_property
    def columns(self) -> tuple[str, ...]:
        power = (f"P{number}" for number in self._numbers[: len(self.regions)])
        return (*power, *(f"H{number}" for number in self._numbers))

    def column_aliases(self) -> Mapping[str, str]:
        return {f"T{number}": f"H{number}" for number in self._numbers}

    def limits(self) -> tuple[Array, Array]:
        low, high = (np.tile(end, (len(self.demand), 1)) for end in self._extents)
        return low, high

    def source_limits(self) -> tuple[Array, Array]:
        low, high = self._extents[:, : len(self.regions)]
        return low, high

    def power_range(self) -> tuple[Array, Array]:
        low, high = (np.full(len(self.demand), end.sum()) for end in self.source_limits())
        return low, high

    def why_impossible(self, need: Need) -> str | None:
        (least, most), unit = self._extents[:, len(self.regions) :].sum(axis=1), self._measure
        for hour in np.flatnonzero((self.demand < least - 1e-7) | (self.demand > most + 1e-7)):
            return (
                f"in hour {hour + 1} heat_demand is {self.demand[hour]:g} {unit}, but the "
                f"cogenerators and boilers deliver {least:g} to {most:g} {unit}"
            )
        return None

    def window(self, start: int, stop: int) -> Self:
        return dataclasses.replace(self, demand=self.demand[start:stop])

    @functools.cached_property
    def _outlines(self) -> Array:
        """Each outline is closed, and filled to a common length, by repeating its first vertex."""
        size = 1 + max(map(len, self.regions))
        return np.array([np.vstack([one, *[one[0]] * (size - len(one))]) for one in self.regions])

    def repair(self, values: Array, need: Need) -> None:
        kernel.repair(values, need, self.demand, self._outlines, self._extents)

    def power(self, values: Array) -> Array:
        return values[:, :, : len(self.regions)]

    def evaluate(self, values: Array, units: Array) -> Totals:
        cost, violation = np.empty(len(values)), np.empty(len(values))
        emission = np.empty(values.shape[:2])
        tables = (self.demand, self._outlines, self.cogenerators, self.boilers)
        kernel.evaluate(values, (cost, violation, emission), *tables)
        return Totals(cost, violation, emission if self.most_emission else None)

    def assess(self, values: Array, units: Array) -> Findings:
        count, boilers, unit = len(self.regions), self.boilers, self._measure
        power, heat, boiled = np.hsplit(values, [count, 2 * count])
        surplus = heat.sum(axis=1) + boiled.sum(axis=1) - self.demand
        outside, heaters = regions.distances(self.regions, power, heat), self._numbers[count:]
        # A point that moves onto its region upsets both balances, and so moves two more sources.
        breaches = [
            Breach("heat balance", "surplus", [None], surplus, measure=unit, leverage=4),
            Breach("heat balance", "shortfall", [None], -surplus, measure=unit, leverage=4),
            Breach("region", "outside its region", self._numbers, outside, leverage=4),
            Breach("heat limit", "below h_min", heaters, boilers.h_min - boiled, measure=unit),
            Breach("heat limit", "above h_max", heaters, boiled - boilers.h_max, measure=unit),
        ]
        named = dict(zip(self.columns, values.T, strict=True))
        emitted = power @ self.cogenerators.emission_linear + boiled @ boilers.emission_linear
        return Findings(
            {name: named[name] for name in self.columns[:count]},
            {"Fuel": _cost(self.cogenerators, boilers, values)},
            breaches,
            emitted if self.most_emission else None,
            {f"{name} ({unit})": named[name] for name in self.columns[count:]},
        )

    def rounding_effect(self, violation: Violation, values: Array, units: Array) -> float | None:
        power, heat = np.split(values[violation.hour - 1], [len(self.regions)])
        if violation.kind in ("balance", "heat balance"):
            return float((power if violation.kind == "balance" else heat).sum())
        if not isinstance(violation.unit, int) or violation.unit not in self._numbers:
            return None
        place = self._numbers.index(violation.unit)
        return float(np.hypot(power[place], heat[place]) if place < len(power) else heat[place])

    @property
    def _sizes(self) -> tuple[Cogenerators, Boilers, Array]:
        """The coefficients and the columns' limits, without their signs."""
        far = np.abs(self._extents).max(axis=0)
        return Cogenerators(*np.abs(self.cogenerators)), Boilers(*np.abs(self.boilers)), far

    @property
    def most_cost(self) -> float:
        return len(self.demand) * float(_cost(*self._sizes))

    @functools.cached_property
    def most_emission(self) -> float:
        (c, boilers, far), count = self._sizes, len(self.regions)
        return float(far[:count] @ c.emission_linear + far[2 * count :] @ boilers.emission_linear)

    @functools.cached_property
    def steepest_slope(self) -> float:
        c, boilers, far = self._sizes
        power, heat, boiled = np.split(far, [len(self.regions), 2 * len(self.regions)])
        slopes = [
            c.linear + 2 * c.quadratic * power + c.cross * heat,
            c.heat_linear + 2 * c.heat_quadratic * heat + c.cross * power,
            boilers.linear + 2 * boilers.quadratic * boiled,
        ]
        return float(np.concatenate(slopes).max())

    def relax(self, model: Model) -> ValueReader:
        rates = (self.cogenerators.emission_linear, self.boilers.emission_linear)
        hours = []
        for hour, demand in enumerate(self.demand):
            # Losses tell cogenerators apart that are otherwise identical.
            traits = itertools.count() if model.has_losses else rates[0]
            own = model.add_groups(self._cogenerator_cells(), traits)
            model.sources[hour] += [power_of(group.curve) for group in own]
            hours.append((own, model.add_groups(self._boiler_cells(), rates[1])))
            for groups, rate in zip(hours[-1], rates, strict=True):
                for members, curve in groups:
                    model.add_emission(hour, curve.x[0], rate[members[0]])
            heat = {group.curve.x[-1]: 1.0 for groups in hours[-1] for group in groups}
            model.require(demand, heat, demand)
        return lambda solution: np.array(
            [np.hstack([solution.points_of(one).T.ravel() for one in own if one]) for own in hours]
        )

    @functools.cached_property
    def _convex_parts(self) -> dict[bytes, list[Array]]:
        distinct = {region.tobytes(): region for region in self.regions}
        return {key: regions.convex_parts(region) for key, region in distinct.items()}

    def _cogenerator_cells(self) -> Iterator[list[Cell]]:
        for region, row in zip(self.regions, np.column_stack(self.cogenerators), strict=True):
            c = Cogenerators(*row)
            terms = squares(np.array([[c.quadratic, c.cross / 2], [c.cross / 2, c.heat_quadratic]]))
            linear = np.array([c.linear, c.heat_linear])
            pieces = self._convex_parts[region.tobytes()]
            yield [Cell(piece, float(c.constant), linear, terms) for piece in pieces]

    def _boiler_cells(self) -> Iterator[list[Cell]]:
        for low, high, constant, linear, quadratic, _ in np.column_stack(self.boilers):
            yield [segment(low, high, constant, linear, Monomial(np.ones(1), quadratic, 2))]

    def data_tables(self) -> DataTables:
        count, power, heat = len(self.regions), self.host.power_unit, self._measure
        money, numbers = f"{self.host.money_unit}/h", self._numbers
        emits = " It emits g {}." if self.most_emission else ""

        def table(units: range, titles: list[str], arrays: Iterable[Any]) -> dict[str, Any]:
            return {"Unit": units, **dict(zip(titles + ["g"] * bool(emits), arrays, strict=False))}

        costs = table(numbers[:count], [*"abcdef"], self.cogenerators)
        title = f"Vertices [P ({power}), H ({heat})]"
        shapes = {"Unit": numbers[:count], title: list(map(intervals, self.regions))}
        cost = f"cost of each cogenerator in {money}, a + b P + c P^2 + d H + e H^2 + f P H."
        tables: DataTables = {
            "demand": ("", {f"Heat demand ({heat})": self.demand}),
            "cogenerators": (cost + emits.format("P"), costs),
            "regions": ("operating regions of the cogenerators.", shapes),
        }
        if len(self.boilers.h_min):
            titles = [f"Hmin ({heat})", f"Hmax ({heat})", *"abc"]
            cost = f"limits of each boiler, and its cost in {money}, a + b H + c H^2."
            columns = table(numbers[count:], titles, self.boilers)
            tables["boilers"] = (cost + emits.format("H"), columns)
        return tables

    def plots(self, values: Array, units: Array) -> list[Plot]:
        return [figure.plot(self.regions, self._numbers, values, self.host.power_unit)]


def _cost(c: Cogenerators, boilers: Boilers, values: Array) -> Array:
    count = len(c.constant)
    power, heat, boiled = np.split(values, [count, 2 * count], axis=-1)
    cogeneration = c.constant + c.linear * power + c.quadratic * power**2 + c.cross * power * heat
    cogeneration += c.heat_linear * heat + c.heat_quadratic * heat**2
    heating = boilers.constant + boilers.linear * boiled + boilers.quadratic * boiled**2
    return cogeneration.sum(axis=-1) + heating.sum(axis=-1)
