"""Cost, emission, or a weighted sum of both, as curves over a whole row."""

import math
from typing import NamedTuple

import numpy as np

from workbench import Array
from workbench_dispatch.kernel.compiling import inlined, inner
from workbench_dispatch.system import TOUCHING, System

# Taylor series, highest power first. The C library's sin and exp would not vectorise.
_SINE = tuple((-1) ** k * math.pi ** (2 * k + 1) / math.factorial(2 * k + 1) for k in range(10))[
    ::-1
]
_EXP = tuple(1 / math.factorial(k) for k in range(15))[::-1]
_HALVINGS = 10


class Curves(NamedTuple):
    """Each table but the last has a column for each value of a row, or none if it adds nothing."""

    #: Rows: constant, linear, quadratic.
    smooth: Array
    #: Rows: amplitude, half-waves per MW, the output at which the sine starts.
    valves: Array
    #: Rows: amplitude, rate.
    growth: Array
    #: The units with several fuels, which the tables above leave out. A row for each fuel: its
    #: unit, the sources in an hour, p_from, p_to, constant, linear, quadratic, amplitude and
    #: half-waves per MW.
    fuels: Array


def curves_of(system: System, cost_weight: float, emission_weights: Array) -> Curves:
    """The curves of cost_weight x cost + each hour's weight x its emission."""
    fuels, sources = system.fuels, system.units + len(system.curtailable)
    costs = cost_weight * np.array([fuels.constant, fuels.linear, fuels.quadratic])
    waves = np.array([cost_weight * np.abs(fuels.valve_amplitude), fuels.valve_frequency / np.pi])
    alone = np.bincount(fuels.unit)[fuels.unit] == 1
    smooth, valves, growth = (np.zeros((rows, system.hours, sources)) for rows in (3, 3, 2))
    smooth[:, :, fuels.unit[alone]] = costs[:, None, alone]
    valves[:, :, fuels.unit[alone]] = np.vstack([waves, fuels.p_from])[:, None, alone]
    smooth[1, :, system.units :] = [cost_weight * plant.price for plant in system.curtailable]
    for plant in system.renewables:
        if not plant.curtail:
            smooth[0, :, 0] += cost_weight * plant.price * plant.available
    if system.emissions:
        weighted = np.array(system.emissions[:4])[:, None, :] * emission_weights[:, None]
        smooth[:, :, : system.units] += weighted[:3]
        growth[0, :, : system.units] = weighted[3]
        growth[1, :, : system.units] = system.emissions.exp_rate
    places = [fuels.unit, np.full(len(alone), sources), fuels.p_from, fuels.p_to]
    several = np.vstack([places, costs, waves]).T[~alone].copy()
    return Curves(smooth.reshape(3, -1), _unless_flat(valves), _unless_flat(growth), several)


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
            total += smooth[0, j] + row[j] * (smooth[1, j] + row[j] * smooth[2, j])
        for j in range(valves.shape[1]):
            total += valves[0, j] * _ripple(valves[1, j] * (row[j] - valves[2, j]))
        for j in range(growth.shape[1]):
            total += growth[0, j] * _exp(growth[1, j] * row[j])
        totals[index] = total + _price_fuels(row, fuels) if len(fuels) else total


@inlined
def _price_fuels(row: Array, fuels: Array) -> float:
    """On an edge that two fuels share, the cheaper counts."""
    total = 0.0
    for start in range(0, len(row), int(fuels[0, 1])):
        cheapest = np.inf
        for index in range(len(fuels)):
            fuel = fuels[index]
            power = row[start + int(fuel[0])]
            if fuel[2] - TOUCHING <= power <= fuel[3] + TOUCHING:
                ripple = fuel[7] * _ripple(fuel[8] * (power - fuel[2]))
                cheapest = min(cheapest, fuel[4] + power * (fuel[5] + power * fuel[6]) + ripple)
            if index + 1 == len(fuels) or fuels[index + 1, 0] != fuel[0]:
                total += cheapest
                cheapest = np.inf
    return total
