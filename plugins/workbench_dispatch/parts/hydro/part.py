"""Hydro plants as a part: their plain equations, relaxation and tables."""

import functools
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from workbench import Array, Plot, Violation
from workbench_dispatch import Curve, Model, Source, ValueReader
from workbench_dispatch.building import merged_zones
from workbench_dispatch.data_tables import intervals, numbered
from workbench_dispatch.kernel.clipping import zone_table
from workbench_dispatch.part import Breach, DataTables, Findings, Host, Need, Part, Totals
from workbench_dispatch.parts.hydro import figure, kernel
from workbench_dispatch.parts.hydro.river import HydroKeys, Limits, count_plants, upstream_first
from workbench_dispatch.relaxation.convex_pieces import Cell, squares

#: The file does not name its unit of water.
_WATER = "water"
_SLACK = 1e-7


@dataclass(frozen=True, eq=False)
class Hydro(Part):
    """Its columns are the plants' discharges. Water is in the file's own unit."""

    plants: Limits
    #: Hour, plant.
    inflow: Array
    #: A row for each plant: the coefficients of V^2, Q^2, V Q, V, Q and 1 in its output.
    coefficients: Array
    #: Whether a negative output counts as 0.
    clip_power: bool
    #: For each plant the one that receives its water, from 0, or -1; and the hours that it takes.
    downstream: tuple[int, ...]
    delay: tuple[int, ...]
    #: The plants, each before the one that receives its water.
    order: tuple[int, ...]
    #: For each plant its prohibited discharges, sorted and not overlapping. Edges are allowed.
    zones: tuple[tuple[tuple[float, float], ...], ...]

    keys, turn = HydroKeys, 10
    most_cost = 0.0

    @classmethod
    def read(cls, keys: HydroKeys, host: Host) -> list[Self]:
        hydro = keys.hydro
        count = count_plants(hydro, host.hours)
        downstream = tuple(receiver - 1 for receiver in hydro.downstream or [0] * count)
        part = cls(
            host,
            plants=Limits(*(np.array(getattr(hydro, key), dtype=float) for key in Limits._fields)),
            inflow=np.array(hydro.inflow, dtype=float).T.copy(),
            coefficients=np.array(hydro.power, dtype=float),
            clip_power=hydro.clip_power,
            downstream=downstream,
            delay=tuple(hydro.delay or [0] * count),
            order=upstream_first(downstream),
            zones=tuple(map(merged_zones, hydro.zones or [[]] * count)),
        )
        return [part]

    @property
    def columns(self) -> tuple[str, ...]:
        return tuple(f"Q{plant + 1}" for plant in range(len(self.order)))

    @property
    def _names(self) -> list[str]:
        return [f"Hydro {plant + 1}" for plant in range(len(self.order))]

    def column_aliases(self) -> Mapping[str, str]:
        thermal, count = ("Ps", "Pt", "Pth", "Pgt", "Thermal"), len(self.host.p_min)
        aliases = {f"{name} {n}": f"P{n}" for name in thermal for n in range(1, count + 1)}
        return aliases | (dict.fromkeys(thermal, "P1") if count == 1 else {})

    def limits(self) -> tuple[Array, Array]:
        hours = (len(self.inflow), 1)
        return np.tile(self.plants.q_min, hours), np.tile(self.plants.q_max, hours)

    def source_limits(self) -> tuple[Array, Array]:
        return self.plants.p_min, self.plants.p_max

    def power_range(self) -> tuple[Array, Array]:
        low, high = (np.full(len(self.inflow), end.sum()) for end in self.source_limits())
        return low, high

    def why_impossible(self, need: Need) -> str | None:
        """Follow each reservoir's least and greatest volume."""
        plants, (least, most) = self.plants, self.limits()
        falls = self.inflow + self._arrivals(least) - most
        rises = self.inflow + self._arrivals(most) - least
        low = high = plants.v_initial
        for hour in range(len(self.inflow)):
            is_last = hour == len(self.inflow) - 1
            floor, top = (plants.v_final,) * 2 if is_last else (plants.v_min, plants.v_max)
            low, high = low + falls[hour], high + rises[hour]
            for plant in np.flatnonzero((low > top + _SLACK) | (high < floor - _SLACK)):
                is_full = low[plant] > top[plant]
                key = "v_final" if is_last else "v_max" if is_full else "v_min"
                held = f"at least {low[plant]:g}" if is_full else f"at most {high[plant]:g}"
                return (
                    f"after hour {hour + 1} reservoir {plant + 1} holds {held}, "
                    f"but its {key} is {getattr(plants, key)[plant]:g}"
                )
            low, high = np.maximum(low, floor), np.minimum(high, top)
        return None

    @functools.cached_property
    def _tables(self) -> tuple[Any, ...]:
        floor = np.full(len(self.order), 0.0 if self.clip_power else -np.inf)
        river = [(plant, self.downstream[plant], self.delay[plant]) for plant in self.order]
        plants = np.column_stack([*self.plants, floor, self.coefficients])
        return plants, np.array(river, dtype=np.int64), self.inflow.T.copy(), zone_table(self.zones)

    def repair(self, values: Array, need: Need) -> None:
        kernel.follow_river(values, True, *self._tables)

    def power(self, values: Array) -> Array:
        return kernel.follow_river(values, False, *self._tables)[0]

    def evaluate(self, values: Array, units: Array) -> Totals:
        return Totals(np.zeros(len(values)), kernel.follow_river(values, False, *self._tables)[1])

    def _arrivals(self, discharge: Array) -> Array:
        """The water that reaches each plant from upstream. None is on its way at the start."""
        arriving, hours = np.zeros(discharge.shape), len(discharge)
        for plant, (receiver, delay) in enumerate(zip(self.downstream, self.delay, strict=True)):
            if receiver >= 0 and delay < hours:
                arriving[delay:, receiver] += discharge[: hours - delay, plant]
        return arriving

    def _volumes(self, discharge: Array) -> Array:
        """The volume at the end of each hour. Nothing spills."""
        gained = self.inflow + self._arrivals(discharge) - discharge
        return self.plants.v_initial + gained.cumsum(axis=0)

    @functools.cached_property
    def _slopes(self) -> tuple[Array, Array]:
        """The most power that one more unit of volume, and of discharge, makes at each plant."""
        (c1, c2, c3, c4, c5, _), plants = self.coefficients.T, self.plants
        ends = [(v, q) for v in (plants.v_min, plants.v_max) for q in (plants.q_min, plants.q_max)]
        by_volume = np.abs([2 * c1 * v + c3 * q + c4 for v, q in ends]).max(axis=0)
        return by_volume, np.abs([2 * c2 * q + c3 * v + c5 for v, q in ends]).max(axis=0)

    def assess(self, values: Array, units: Array) -> Findings:
        (c1, c2, c3, c4, c5, c6), q, v = self.coefficients.T, values, self._volumes(values)
        power = c1 * v**2 + c2 * q**2 + c3 * v * q + c4 * v + c5 * q + c6
        power = power.clip(min=0) if self.clip_power else power
        tables = {("Q", _WATER): q, ("Ph", self.host.power_unit): power, ("V", _WATER): v}
        by_plant = {
            f"{letter}{plant} ({unit})": column
            for (letter, unit), table in tables.items()
            for plant, column in enumerate(table.T, start=1)
        }
        supply = dict(zip(self._names, power.T, strict=True))
        return Findings(supply, breaches=list(self._breaches(q, v, power)), hourly=by_plant)

    def _breaches(self, q: Array, volume: Array, power: Array) -> Iterator[Breach]:
        plants, names, (by_volume, by_discharge) = self.plants, self._names, self._slopes
        # Water can raise every plant's head all day, and pass through all their turbines.
        leverage = float((len(q) * by_volume + by_discharge).sum())
        of_water = functools.partial(Breach, measure=_WATER, leverage=leverage)
        excess = np.zeros_like(volume)
        excess[-1] = volume[-1] - plants.v_final
        yield of_water("discharge", "below q_min", names, plants.q_min - q)
        yield of_water("discharge", "above q_max", names, q - plants.q_max)
        yield of_water("volume", "below v_min", names, plants.v_min - volume)
        yield of_water("volume", "above v_max", names, volume - plants.v_max)
        yield of_water("volume", "below v_final", names, -excess)
        yield of_water("volume", "above v_final", names, excess)
        for plant, zones in enumerate(self.zones):
            for low, high in zones:
                depth = np.minimum(q[:, plant] - low, high - q[:, plant])
                yield of_water("discharge", f"inside {low:g} to {high:g}", [names[plant]], depth)
        yield Breach("output", "below p_min", names, plants.p_min - power, leverage=leverage)
        yield Breach("output", "above p_max", names, power - plants.p_max, leverage=leverage)

    def rounding_effect(self, violation: Violation, values: Array, units: Array) -> float | None:
        """A rounded discharge moves all later volumes, at its own plant and at the next."""
        volume, hour = (values + self._arrivals(values)).cumsum(axis=0), violation.hour - 1
        power = self._slopes[0] * volume + self._slopes[1] * values
        if violation.kind == "balance":
            return float(power[hour].sum())
        if violation.unit not in self._names:
            return None
        moved = {"discharge": values, "volume": volume, "output": power}[violation.kind]
        return float(moved[hour, self._names.index(str(violation.unit))])

    def relax(self, model: Model) -> ValueReader:
        """A plant's curve in an hour has the coordinates V and Q, and its output as the value."""
        hours: list[list[Curve]] = []
        for hour, inflow in enumerate(self.inflow):
            cells = (self._cells(plant, hour) for plant in range(len(inflow)))
            hours.append([model.add(own, price=model.price) for own in cells])
            for curve, low, high in zip(hours[-1], *self.source_limits(), strict=True):
                model.require(low, {curve.y: 1}, high)
                model.sources[hour].append(Source(curve.y, low, high))
            # V[t] - V[t-1] + Q[t] - upstream Q[t - delay] = inflow[t].
            rows = [dict.fromkeys(curve.x, 1.0) for curve in hours[-1]]
            for plant, receiver in enumerate(self.downstream):
                if hour:
                    rows[plant][hours[hour - 1][plant].x[0]] = -1
                if receiver >= 0 and (sent := hour - self.delay[plant]) >= 0:
                    rows[receiver][hours[sent][plant].x[1]] = -1
            gains = inflow + (0 if hour else self.plants.v_initial)
            for row, gain in zip(rows, gains, strict=True):
                model.require(gain, row, gain)
        discharges = np.array([[curve.x[1] for curve in curves] for curves in hours])
        return lambda solution: solution.values[discharges]

    def _cells(self, plant: int, hour: int) -> list[Cell]:
        plants, (c1, c2, c3, c4, c5, c6) = self.plants, self.coefficients[plant]
        terms = squares(np.array([[c1, c3 / 2], [c3 / 2, c2]]))
        is_last = hour == len(self.inflow) - 1
        ends = [plants.v_final] if is_last else [plants.v_min, plants.v_max]
        volumes = [end[plant] for end in ends]
        edges = [-math.inf, *(edge for zone in self.zones[plant] for edge in zone), math.inf]
        cells = []
        for start, end in zip(edges[::2], edges[1::2], strict=True):
            least, most = max(start, plants.q_min[plant]), min(end, plants.q_max[plant])
            if least <= most:
                bottom, top = [(v, least) for v in volumes], [(v, most) for v in volumes]
                corners = np.array(bottom + top[::-1])
                cells.append(Cell(corners, c6, np.array([c4, c5]), terms))
                if self.clip_power and cells[-1].least_value() < 0:
                    cells.append(Cell(corners, 0.0, np.zeros(2)))  # water passes, and makes 0
        return cells

    def data_tables(self) -> DataTables:
        unit, by_plant = self.host.power_unit, functools.partial(numbered, "Plant", len(self.order))
        titles = ("Qmin", "Qmax", "Vmin", "Vmax", f"Pmin ({unit})", f"Pmax ({unit})")
        limits = dict(zip((*titles, "Vinitial", "Vfinal"), self.plants, strict=True))
        receivers = [str(to + 1) if to >= 0 else "none" for to in self.downstream]
        river = {"Flows into": receivers, "Delay (h)": self.delay}
        if any(self.zones):
            river["Prohibited discharges"] = list(map(intervals, self.zones))
        formula = f"hydro output in {unit}, c1 V^2 + c2 Q^2 + c3 V Q + c4 V + c5 Q + c6, with the "
        formula += "volume at the end of the hour."
        formula += " A negative output counts as 0." * self.clip_power
        power = {f"c{k}": values for k, values in enumerate(self.coefficients.T, start=1)}
        inflow = {f"Plant {k}": values for k, values in enumerate(self.inflow.T, start=1)}
        return {
            "reservoirs": ("limits of discharge Q, volume V and hydro output P.", by_plant(limits)),
            "river": ("the cascade.", by_plant(river)),
            "hydro-output": (formula, by_plant(power)),
            "inflow": ("natural inflows.", numbered("Hour", len(self.inflow), inflow)),
        }

    def plots(self, values: Array, units: Array) -> list[Plot]:
        return [figure.reservoirs_plot(self.plants, self.zones, values, self._volumes(values))]
