"""A linear program that holds every feasible schedule at no more than its cost.

The branch flow equations are linear but for `loss x voltage^2 = r (P^2 + Q^2)`. With >= in place
of = that is a convex cone, and every cost is convex, so tangents never cut off a schedule. They are
added where a solution breaks a curve, until none does. Voltages are squared.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from workbench import Array
from workbench.linear_program import LinearProgram, Term
from workbench_microgrids.cost_curves import idling_cost, per_unit, polynomials
from workbench_microgrids.system import Decisions, Flags, Indices, Lines, System

#: A curve that is broken by less, in kW or $, gets no tangent: it is near the solver's tolerance.
_FINE = 4e-9
_OPTIONS = {f"{kind}_feasibility_tolerance": 1e-9 for kind in ("primal", "dual", "mip")}
_OPTIONS["mip_abs_gap"] = 0.0


class _Branches(NamedTuple):
    """Flows and the voltage at the end that is further from the root."""

    r: Array
    x: Array
    p: Indices
    q: Indices
    loss: Indices
    voltage: Indices

    def drop(self) -> list[Term]:
        r, x = self.r, self.x
        return [(2 * r, self.p), (2 * x, self.q), ((r * r + x * x) / r, self.loss)]

    def sent(self, sign: Array | float) -> tuple[list[Term], list[Term]]:
        """The active and the reactive power that enter at the other end."""
        active: list[Term] = [(sign, self.p), (sign, self.loss)]
        return active, [(sign, self.q), (sign * self.x / self.r, self.loss)]


class _Curve(NamedTuple):
    """`cost >= square x power^2 + cube x power^3`, where the power is a sum of variables."""

    cost: Indices
    parts: tuple[Indices, ...]
    square: Array
    cube: Array


class Relaxation:
    """`margin` narrows the voltage and line limits, for a solution that is safely inside them."""

    def __init__(self, system: System, margin: float = 0.0) -> None:
        self.system, self._margin = system, margin
        self.program = program = LinearProgram(idling_cost(system), False, **_OPTIONS)
        network = system.network
        self._set = network.voltage_set**2
        self._low = min(network.voltage_min**2 + margin, self._set)
        self._high = max(network.voltage_max**2 - margin, self._set)
        self.switch = program.variables(system.switch_low, system.switch_high)
        self._shed = program.variables(0, system.load - system.essential, system.prices.shedding)
        self._curves: list[_Curve] = []
        self._cones: list[_Branches] = []
        self._add_plants()
        self._add_network()

    def decisions(self, values: Array) -> Decisions:
        battery = values[self._discharge] - values[self._charge]
        wind, solar, shed = values[self._wind], values[self._solar], values[self._shed]
        return Decisions(values[self.switch], values[self._turbine], battery, wind, solar, shed)

    def add_tangents(self, values: Array) -> float:
        """Cut this solution off from each curve that it breaks. Return the breaches' sum."""
        return sum(self._cut_curves(values)) + sum(self._cut_cones(values))

    def _add_plants(self) -> None:
        system, battery, storage = self.system, self.system.battery, self.system.storage
        (self._turbine,) = self._plant("turbine", (system.turbine.low, system.turbine.high))
        (self._wind,) = self._plant("wind", (system.wind.low, system.wind.high))
        (self._solar,) = self._plant("solar", (system.solar.low, system.solar.high))
        # Charging and discharging at once is allowed here. It only widens the set.
        ways = [(np.zeros_like(system.load), most) for most in (battery.high, -battery.low)]
        self._discharge, self._charge = self._plant("battery", *ways)
        energy = self.program.variables(storage.low, storage.high)
        later = (np.arange(system.hours) > 0)[:, None]
        start = storage.start * ~later
        change: list[Term] = [
            (1, energy),
            (-1.0 * later, np.roll(energy, 1, axis=0)),
            (-storage.charge_efficiency, self._charge),
            (1 / storage.discharge_efficiency, self._discharge),
        ]
        self.program.rows(change, start, start)

    def _plant(self, kind: str, *ranges: tuple[Array, Array]) -> tuple[Indices, ...]:
        linear, square, cube = polynomials(self.system, kind)
        parts = tuple(self.program.variables(low, high, linear) for low, high in ranges)
        cost = self.program.variables(np.zeros_like(self.system.load), np.inf, 1)
        self._curves.append(_Curve(cost, parts, square, cube))
        return parts

    def _voltages(self, like: Array | Flags) -> Indices:
        return self.program.variables(np.full(like.shape, self._low), self._high)

    def _branches(self, lines: Lines, live: Flags, voltage: Indices) -> _Branches:
        r, x = per_unit(self.system, lines)
        rating = lines.rating * live * (1 - self._margin)
        most = rating * self._high**0.5
        p, q = (self.program.variables(-most, most) for _ in "pq")
        loss = self.program.variables(0, r * rating**2, self.system.prices.loss)
        self._cones.append(_Branches(r, x, p, q, loss, voltage))
        return self._cones[-1]

    def _add_network(self) -> None:
        system, program, switch = self.system, self.program, self.switch
        rows, span, standby = program.rows, self._high - self._low, system.network.switch_loss
        generation, hub = self._voltages(system.load), self._voltages(system.tied)
        line = self._branches(system.line, system.load >= 0, self._voltages(system.load))
        rows([(1, line.p), (1, self._shed)], system.load, system.load)
        rows([(1, line.q), (-system.reactive_share, line.p)], 0, 0)
        rows([(1, line.voltage), (-1, generation), *line.drop()], 0, 0)

        # A microgrid alone is at the set voltage, so this is its voltage if closed, and else 0.
        switched = program.variables(np.zeros_like(system.load), self._high)
        rows([(1, switched), (-1, generation), (-self._set, switch)], -self._set, -self._set)
        feeder = self._branches(system.feeder, system.switch_high > 0, switched)
        most = system.feeder.rating * self._high**0.5
        rows([(1, feeder.loss), (-feeder.r * system.feeder.rating**2, switch)], high=0)
        across = [(1, generation), (-1, hub[:, system.region]), *feeder.drop()]
        for sign in (1, -1):
            rows([(sign, feeder.p), (-most, switch)], high=0)
            rows([(sign, feeder.q), (-most, switch)], high=0)
            rows([*((sign * w, v) for w, v in across), (span, switch)], high=span)

        idle = program.variables(np.zeros_like(system.load), standby, system.prices.loss)
        rows([(1, idle), (-standby, switch)], 0, 0)
        plants = (self._turbine, self._discharge, self._wind, self._solar, feeder.p)
        taken: list[Term] = [(-1, self._charge), (-1, idle), *line.sent(-1)[0]]
        rows([*((1, plant) for plant in plants), *taken], 0, 0)
        tie = self._branches(system.tie, system.tied, hub)
        rows([(1, hub), (-1, hub[:, system.parent]), *tie.drop()], 0, 0, system.tied)
        self._add_hubs(feeder, tie)
        self._add_leaders(generation, line, feeder)

    def _add_hubs(self, feeder: _Branches, tie: _Branches) -> None:
        """What arrives at a region's bus leaves through its feeders and its children's ties."""
        system = self.system
        regions = np.arange(len(system.regions))
        for region in regions:
            active: list[Term] = [(1, tie.p[:, region])]
            reactive: list[Term] = [(1, tie.q[:, region])]
            children = (system.parent == region) & (regions != region)
            for branches, leaving in ((feeder, system.region == region), (tie, children)):
                for index in np.flatnonzero(leaving):
                    p, q = _Branches._make(part[..., index] for part in branches).sent(-1)
                    active, reactive = active + p, reactive + q
            self.program.rows(active, 0, 0)
            self.program.rows(reactive, 0, 0)

    def _add_leaders(self, generation: Indices, line: _Branches, feeder: _Branches) -> None:
        """The first microgrid of an island holds the voltage and gives the reactive losses."""
        system, switch, rows = self.system, self.switch, self.program.rows
        leads = self.program.variables(np.zeros_like(system.load), 1)
        rows([(1, leads), (1, switch)], low=1)
        rows([(1, generation), (self._high - self._set, leads)], high=self._high)
        rows([(1, generation), (self._low - self._set, leads)], low=self._low)
        branches = (system.line, system.feeder, system.tie)
        most = sum(float(per_unit(system, b)[1] @ b.rating**2) for b in branches)
        given: list[Term] = [(line.x / line.r, line.loss), (-1, feeder.q)]
        rows(given, low=0)
        rows([*given, (-most, leads)], high=0)
        for hour, (areas, precedence) in enumerate(
            zip(system.areas()[:, system.region], system.precedence(), strict=True)
        ):
            for area in np.unique(areas):
                queue = np.array([i for i in np.argsort(precedence) if areas[i] == area])
                closed, leading = switch[hour, queue], leads[hour, queue]
                place = np.arange(len(queue))
                before = [(1.0 * (place > at), closed[at]) for at in place]
                rows([(1, leading), *before], low=1)
                rows([(1, np.array([v])) for v in (*closed, *leading)], high=len(queue) + 1)

    def _cut_curves(self, values: Array) -> Iterator[float]:
        for cost, parts, square, cube in self._curves:
            power = np.sum([values[part] for part in parts], axis=0).clip(0)
            height = (square + cube * power) * power**2
            slope = (2 * square + 3 * cube * power) * power
            broken = height - values[cost] > _FINE
            terms = [(1, cost), *((-slope, part) for part in parts)]
            self.program.rows(terms, low=height - slope * power, where=broken)
            yield float((height - values[cost])[broken].sum())

    def _cut_cones(self, values: Array) -> Iterator[float]:
        for r, _, p, q, loss, voltage in self._cones:
            live = values[voltage] > 1e-6
            a, b = (values[flow] / np.where(live, values[voltage], np.inf) for flow in (p, q))
            breach = r * (a * a + b * b) * values[voltage] - values[loss]
            # HiGHS drops tiny coefficients. Any slope gives a valid tangent, so round those to 0.
            a, b = (np.where(r * np.abs(slope) > 1e-9, slope, 0) for slope in (a, b))
            terms = [(1, loss), (-2 * r * a, p), (-2 * r * b, q), (r * (a * a + b * b), voltage)]
            self.program.rows(terms, low=0, where=breach > _FINE)
            yield float(breach[breach > _FINE].sum())
