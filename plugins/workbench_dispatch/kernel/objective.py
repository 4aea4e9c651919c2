"""Cost, emission, or a weighted sum of both, as curves over a whole row."""

import math
from typing import NamedTuple

import numpy as np

from workbench import Array
from workbench_dispatch.kernel.compiling import entry, inlined, inner
from workbench_dispatch.system import TOUCHING, System

# Taylor series, highest power first. The C library's sin and exp would not vectorise.
_SINE = tuple((-1) ** (n // 2) * math.pi**n / math.factorial(n) for n in range(19, 0, -2))
_EXP = tuple(1 / math.factorial(k) for k in range(15))[::-1]
_HALVINGS = 10
#: The rows of the tables `smooth`, `valves` and `growth`.
_CONSTANT, _LINEAR, _QUADRATIC = range(3)
_AMPLITUDE, _RATE, _ORIGIN = range(3)
#: The columns of the table `fuels`. The rows of `smooth` and `valves` start at the last two.
_UNIT, _SOURCES, _P_FROM, _P_TO, _SMOOTH, _VALVE = 0, 1, 2, 3, 4, 7


class Curves(NamedTuple):
    """Each table but the last has a column for each value of a row, or none if it adds nothing."""

    #: Rows: constant, linear, quadratic.
    smooth: Array
    #: Rows: amplitude, half-waves per MW, the output at which the sine starts.
    valves: Array
    #: Rows: amplitude, rate.
    growth: Array
    #: The units with several fuels, which the tables above leave out. It has a row for each fuel.
    fuels: Array


class Objective(NamedTuple):
    """The curves, and two rare terms. Each term has an entry for each value of a row, or none."""

    curves: Curves
    cubic: Array
    #: Where units can stop: up to which output a unit is off, and what its curves give at 0.
    off_below: Array
    at_zero: Array

    @property
    def is_plain(self) -> bool:
        return not (self.cubic.size or self.off_below.size)

    def of(self, points: Array) -> Array:
        totals = np.empty(len(points))
        if self.is_plain:
            price_rows(points, totals, *self.curves)
            return totals
        points, terms = points.copy(), np.empty(len(points))
        _rare_terms(points, terms, self.cubic, self.off_below, self.at_zero)
        price_rows(points, totals, *self.curves)
        return totals + terms


def objective_of(system: System, cost_weight: float, emission_weights: Array) -> Objective:
    """cost_weight x cost + each hour's weight x its emission."""
    fuels, sources, units = system.fuels, system.sources, system.units
    costs = cost_weight * np.array([fuels.constant, fuels.linear, fuels.quadratic])
    amplitude = cost_weight * np.abs(fuels.valve_amplitude)
    waves = np.array([amplitude, fuels.valve_frequency / np.pi, fuels.p_from])
    alone = np.bincount(fuels.unit)[fuels.unit] == 1
    smooth, valves, growth = (np.zeros((rows, system.hours, sources)) for rows in (3, 3, 2))
    smooth[:, :, fuels.unit[alone]] = costs[:, None, alone]
    valves[:, :, fuels.unit[alone]] = waves[:, None, alone]
    for source, plant in enumerate(system.curtailable, start=units):
        smooth[_LINEAR, :, source] = cost_weight * plant.price
    cubic, off_below, at_zero = np.zeros((3, system.hours, sources))
    cubic[:, :units] = cost_weight * system.cubic_terms
    first = np.searchsorted(fuels.unit, np.arange(units))
    p_from, p_to = fuels.p_from.copy(), fuels.p_to.copy()
    p_from[first], p_to[first - 1] = -np.inf, np.inf  # past a limit, the nearest fuel counts
    if system.switches_units:
        off_below[:, :units], off_below[:, units:] = system.p_min / 2, -np.inf
        ripple = amplitude * np.abs(np.sin(fuels.valve_frequency * fuels.p_from))
        at_zero[:, :units] = (costs[_CONSTANT] + ripple)[first]
    for plant in system.renewables:
        if not plant.curtail:
            smooth[_CONSTANT, :, 0] += cost_weight * plant.price * plant.available
    if emissions := system.emissions:
        weights = emission_weights[:, None]
        polynomial = np.array([emissions.constant, emissions.linear, emissions.quadratic])
        smooth[:, :, :units] += polynomial[:, None, :] * weights
        growth[_AMPLITUDE, :, :units] = emissions.exp_amplitude * weights
        growth[_RATE, :, :units] = emissions.exp_rate
        at_zero[:, :units] += (emissions.constant + emissions.exp_amplitude) * weights
    places = [fuels.unit, np.full(len(alone), sources), p_from, p_to]
    several = np.vstack([places, costs, waves]).T[~alone].copy()
    curves = Curves(smooth.reshape(3, -1), _unless_flat(valves), _unless_flat(growth), several)
    cubic, off_below = (term.ravel() if term.any() else np.empty(0) for term in (cubic, off_below))
    return Objective(curves, cubic, off_below, at_zero.ravel())


def _unless_flat(table: Array) -> Array:
    return table.reshape(len(table), -1) if table[0].any() else np.empty((len(table), 0))


@inlined
def _ripple(half_waves: float) -> float:
    """|sin(pi x)|, to 1e-15."""
    x = half_waves - np.rint(half_waves)
    total = 0.0
    for coefficient in _SINE:
        total = total * (x * x) + coefficient
    return abs(total * x)


@inlined
def _exp(x: float) -> float:
    """exp(x), to 12 digits."""
    small = max(x, -700.0) / 2**_HALVINGS
    total = 0.0
    for coefficient in _EXP:
        total = total * small + coefficient
    for _ in range(_HALVINGS):
        total *= total
    return total


@inner
def price(points: Array, curves: Curves, totals: Array) -> None:
    smooth, valves, growth, fuels = curves
    for index in range(len(points)):
        row, total = points[index], 0.0
        for j in range(len(row)):
            total += smooth[_CONSTANT, j] + row[j] * (
                smooth[_LINEAR, j] + row[j] * smooth[_QUADRATIC, j]
            )
        for j in range(valves.shape[1]):
            total += valves[_AMPLITUDE, j] * _ripple(
                valves[_RATE, j] * (row[j] - valves[_ORIGIN, j])
            )
        for j in range(growth.shape[1]):
            total += growth[_AMPLITUDE, j] * _exp(growth[_RATE, j] * row[j])
        totals[index] = total + _price_fuels(row, fuels) if len(fuels) else total


@inlined
def _price_fuels(row: Array, fuels: Array) -> float:
    """On an edge that two fuels share, the cheaper counts."""
    total = 0.0
    for start in range(0, len(row), int(fuels[0, _SOURCES])):
        cheapest = np.inf
        for index in range(len(fuels)):
            fuel = fuels[index]
            power = row[start + int(fuel[_UNIT])]
            if fuel[_P_FROM] - TOUCHING <= power <= fuel[_P_TO] + TOUCHING:
                half_waves = fuel[_VALVE + _RATE] * (power - fuel[_VALVE + _ORIGIN])
                ripple = fuel[_VALVE + _AMPLITUDE] * _ripple(half_waves)
                slope = fuel[_SMOOTH + _LINEAR] + power * fuel[_SMOOTH + _QUADRATIC]
                cheapest = min(cheapest, fuel[_SMOOTH + _CONSTANT] + power * slope + ripple)
            if index + 1 == len(fuels) or fuels[index + 1, _UNIT] != fuel[_UNIT]:
                total += cheapest
                cheapest = np.inf
    return total


@entry
def price_rows(
    points: Array, totals: Array, smooth: Array, valves: Array, growth: Array, fuels: Array
) -> None:
    price(points, Curves(smooth, valves, growth, fuels), totals)


@entry
def _rare_terms(
    points: Array, totals: Array, cubic: Array, off_below: Array, at_zero: Array
) -> None:
    """Set the units that are off to 0, and take back what their curves give there."""
    for index in range(len(points)):
        row, total = points[index], 0.0
        for j in range(len(off_below)):
            is_off = row[j] <= off_below[j]
            total -= at_zero[j] if is_off else 0.0
            row[j] = 0.0 if is_off else row[j]
        for j in range(len(cubic)):
            total += cubic[j] * row[j] * row[j] * row[j]
        totals[index] = total
