"""The compiled expected cost of an uncertain source. It shares no code with `weather.py`."""

import math
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from workbench import Array
from workbench_dispatch.kernel.clipping import inner_step, step
from workbench_dispatch.parts.uncertain.weather import Sun, Wind

# The columns of the table, which has a row for each hour. The first five describe the weather.
_PER_INPUT, _CUT_IN, _SHAPE, _SCALE, _STORM, _CALM = range(6)
_KNEE, _MU, _SIGMA, _MEAN, _MEAN_SQUARE = range(1, 6)
_QUANTILE, _AT_QUANTILE, _EXPECTED = range(6, 9)
_TERMS = 400


class Prices(NamedTuple):
    price: float
    shortfall_price: float
    surplus_price: float
    risk_weight: float
    risk_level: float


def table_of(weather: Wind | Sun, risk_level: float) -> Array:
    """A row of zeros stands for the night."""
    table, is_wind = np.zeros((len(weather[-1]), _EXPECTED + 1)), isinstance(weather, Wind)
    rated, tail = weather.rated_power, 1 - risk_level
    for row, first, second in zip(table, weather[-2], weather[-1], strict=True):
        if isinstance(weather, Wind):
            storm = math.exp(-((weather.cut_out / second) ** first))
            per_speed = rated / (weather.rated_speed - weather.cut_in)
            calm = _wind_integral(weather.cut_in, first, second)
            row[:_QUANTILE] = per_speed, weather.cut_in, first, second, storm, calm
            speed = second * (-math.log1p(min(storm - tail, 0.0))) ** (1 / first)
            quantile = per_speed * (speed - weather.cut_in)
        elif first > -math.inf:
            per_light, knee = rated / weather.standard_irradiance, weather.knee_irradiance
            moments = math.exp(first + second**2 / 2), math.exp(2 * first + 2 * second**2)
            row[:_QUANTILE] = per_light, knee, first, second, *moments
            light = math.exp(NormalDist(first, second).inv_cdf(tail))
            quantile = per_light * light * min(light / knee, 1.0)
        else:
            continue
        row[_QUANTILE] = min(max(quantile, 0.0), rated)
        row[_AT_QUANTILE] = _shortfall(row[_QUANTILE], row, is_wind)
        row[_EXPECTED] = rated - _shortfall(rated, row, is_wind)
    return table


@step
def expected_cost(values: Array, cost: Array, table: Array, is_wind: bool, prices: Prices) -> None:
    for row in range(len(values)):
        total = 0.0
        for hour in range(len(table)):
            power, own = values[row, hour, 0], table[hour]
            if own[_PER_INPUT] == 0.0:
                continue
            short = _shortfall(power, own, is_wind)
            beyond = max(power - own[_QUANTILE], 0.0)
            within = own[_AT_QUANTILE] if beyond > 0.0 else short
            worst = within / (1.0 - prices.risk_level) + beyond
            total += prices.price * power + prices.surplus_price * (own[_EXPECTED] - power + short)
            total += prices.shortfall_price * (short + prices.risk_weight * (worst - short))
        cost[row] = total


@step
def _shortfall(power: float, own: Array, is_wind: bool) -> float:
    if power <= 0.0:
        return 0.0
    needed = power / own[_PER_INPUT]
    if is_wind:
        gained = _wind_integral(own[_CUT_IN] + needed, own[_SHAPE], own[_SCALE]) - own[_CALM]
        return power * (1.0 + own[_STORM]) - own[_PER_INPUT] * gained
    knee, sigma = own[_KNEE], own[_SIGMA]
    score = (math.log(needed if needed > knee else math.sqrt(knee * needed)) - own[_MU]) / sigma
    dim, given = score, 0.0
    if needed > knee:
        dim = (math.log(knee) - own[_MU]) / sigma
        given = own[_MEAN] * (_normal(score - sigma) - _normal(dim - sigma))
    given += own[_MEAN_SQUARE] * _normal(dim - 2.0 * sigma) / knee
    return power * _normal(score) - own[_PER_INPUT] * given


@inner_step
def _normal(score: float) -> float:
    return 0.5 * math.erfc(-score * math.sqrt(0.5))


@step
def _wind_integral(speed: float, shape: float, scale: float) -> float:
    """The integral of exp(-(v / scale)^shape) from 0 to `speed`, by a series of positive terms."""
    x, order = (speed / scale) ** shape, 1.0 / shape
    if x > 45.0 + 3.0 * order:
        return scale * math.gamma(1.0 + order)
    total = term = 1.0
    for n in range(1, _TERMS):
        term *= x / (order + n)
        total += term
        if term < 1e-16 * total:
            break
    return speed * math.exp(-x) * total
