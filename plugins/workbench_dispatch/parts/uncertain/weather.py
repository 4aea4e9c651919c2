"""The distribution of the power A that arrives in each hour, in plain equations.

Each method takes a scheduled power W, or a chance, for every hour.
"""

from typing import NamedTuple

import lazy_loader
import numpy as np
from numpy.typing import NDArray

from workbench import Array
from workbench_dispatch.renewables import solar_power

scipy = lazy_loader.load("scipy")  # only systems with this part wait for it


class Wind(NamedTuple):
    """A turbine in wind whose speed has a Weibull distribution."""

    rated_power: float
    cut_in: float
    rated_speed: float
    cut_out: float
    shape: Array
    scale: Array

    @property
    def _per_speed(self) -> float:
        return self.rated_power / (self.rated_speed - self.cut_in)

    @property
    def _storm(self) -> Array:
        return np.exp(-((self.cut_out / self.scale) ** self.shape))

    def _exponent(self, power: Array | float) -> Array:
        return ((self.cut_in + power / self._per_speed) / self.scale) ** self.shape

    def chance_below(self, power: Array) -> Array:
        return 1 + self._storm - np.exp(-self._exponent(power))

    def shortfall(self, power: Array) -> Array:
        """The expectation of max(W - A, 0)."""
        order, incomplete = 1 / self.shape, scipy.special.gammainc
        gained = incomplete(order, self._exponent(power)) - incomplete(order, self._exponent(0))
        mean = self._per_speed * self.scale * scipy.special.gamma(1 + order)
        return power * (1 + self._storm) - mean * gained

    def quantile(self, chance: float) -> Array:
        speed = self.scale * (-np.log(np.minimum(1 - chance + self._storm, 1))) ** (1 / self.shape)
        return (self._per_speed * (speed - self.cut_in)).clip(0, self.rated_power)

    @property
    def is_night(self) -> NDArray[np.bool_]:
        return np.zeros(np.shape(self.shape), dtype=bool)


class Sun(NamedTuple):
    """A panel in sunlight whose irradiance has a lognormal distribution."""

    rated_power: float
    standard_irradiance: float
    knee_irradiance: float
    mu: Array
    sigma: Array

    def _irradiance(self, power: Array) -> Array:
        linear = power * self.standard_irradiance / self.rated_power
        return np.maximum(linear, np.sqrt(self.knee_irradiance * linear))

    def _moment(self, order: int, below: Array) -> Array:
        """The expectation of the irradiance to the power `order`, where it is `below` a value."""
        mu = np.where(self.is_night, 0.0, self.mu)
        with np.errstate(divide="ignore"):
            share = scipy.special.ndtr((np.log(below) - mu) / self.sigma - order * self.sigma)
        return np.exp(order * mu + (order * self.sigma) ** 2 / 2) * share

    def chance_below(self, power: Array) -> Array:
        return self._moment(0, self._irradiance(power))

    def shortfall(self, power: Array) -> Array:
        """The expectation of max(W - A, 0)."""
        needed = self._irradiance(power)
        dim = np.minimum(needed, self.knee_irradiance)
        given = self._moment(2, dim) / self.knee_irradiance
        given = given + self._moment(1, needed) - self._moment(1, dim)
        return power * self._moment(0, needed) - given * self.rated_power / self.standard_irradiance

    def quantile(self, chance: float) -> Array:
        return solar_power(np.exp(self.mu + self.sigma * scipy.special.ndtri(chance)), *self[:3])

    @property
    def is_night(self) -> NDArray[np.bool_]:
        return np.isneginf(self.mu)
