"""A system in the form that the solvers share.

A source is a unit or a curtailable renewable. A segment is a closed interval of a source's output
with one fuel and no zone in it. A point has one row an hour and one column a source.
"""

import functools
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from workbench import Array
from workbench_dispatch.system import System

Indices = NDArray[np.int64]

#: The columns of a segment. The cost terms hold the cost weight already.
START, END, ORIGIN, CONSTANT, LINEAR, QUADRATIC, AMPLITUDE, FREQUENCY = range(8)
E_CONSTANT, E_LINEAR, E_QUADRATIC, E_AMPLITUDE, E_RATE = range(8, 13)
#: The rows of `Curves.terms`: B0, and two diagonals with diag(least) <= B <= diag(most).
LOSS_LINEAR, LEAST_BEND, MOST_BEND = range(3)
#: An imbalance that rounding may leave, in MW. It is a tenth of the default tolerance.
SLACK = 1e-7
_MAX_EIGEN_UNITS = 1_000


class Curves(NamedTuple):
    """What compiled code needs, and is the same in every hour."""

    segments: Array
    #: Source i has the segments from first[i] up to first[i + 1].
    first: Indices
    #: Empty where the losses have no quadratic part.
    B: Array
    terms: Array


class Model:
    def __init__(self, system: System) -> None:
        self.system = system
        plants = system.curtailable
        self.hours, self.sources = system.hours, system.units + len(plants)
        self.emission_weight = (1 - system.cost_weight) * system.price_penalty
        segments, first = _segments(system)
        bends = segments[:, QUADRATIC] + self.emission_weight.min() * segments[:, E_QUADRATIC]
        curvature = np.minimum.reduceat(bends, first[:-1])[: system.units]
        self.curves = Curves(segments, first, *_losses(system, curvature))
        low, high = system.reach()
        self.low = np.pad(low, ((0, 0), (0, len(plants))))
        self.high = np.column_stack([high, *(plant.available for plant in plants)])
        #: What the sources must deliver, the constant loss included.
        self.demand = system.net_demand + (system.losses.B00 if system.losses else 0.0)
        taken = (r.price * r.available.sum() for r in system.renewables if not r.curtail)
        #: The part of the objective that no decision changes.
        self.fixed = float(system.cost_weight * sum(taken))
        ramps = np.array([system.ramp_up, system.ramp_down])
        ramps[(ramps >= system.p_max - system.p_min) | (system.hours == 1)] = np.inf
        #: Up and down between hours, infinite where the limit cannot bind.
        self.ramps = np.pad(ramps, ((0, 0), (0, len(plants))), constant_values=np.inf)
        self.coupled = bool(np.isfinite(self.ramps).any())

    @functools.cached_property
    def owner(self) -> Indices:
        """The source of each segment."""
        return np.repeat(np.arange(self.sources), np.diff(self.curves.first))

    @functools.cached_property
    def steepness(self) -> Array:
        """About what moving a source off its best output costs for each MW. It only steers."""
        segments = self.curves.segments.T
        middle, weight = (segments[START] + segments[END]) / 2, self.emission_weight.mean()
        slope = segments[LINEAR] + weight * segments[E_LINEAR]
        slope += 2 * middle * (segments[QUADRATIC] + weight * segments[E_QUADRATIC])
        valve = np.maximum.reduceat(
            segments[AMPLITUDE] * segments[FREQUENCY], self.curves.first[:-1]
        )
        return valve / 2 + (np.abs(slope).mean() / 100 or 1.0)

    def kinds(self, traits: Array) -> Indices:
        """Number the sources so that two are alike if swapping their outputs changes nothing.

        They must also agree in their column of `traits`.
        """
        segments, first, B, terms = self.curves
        if B.size:
            return np.arange(self.sources)
        shapes, constants = segments.copy(), [CONSTANT, E_CONSTANT]
        # A constant that all of a source's fuels share does not tell it from another.
        shapes[:, constants] -= segments[first[self.owner]][:, constants]
        columns = np.vstack([self.low, self.high, traits, terms]).T
        numbers: dict[bytes, int] = {}
        keys = (
            a.tobytes() + b.tobytes()
            for a, b in zip(np.split(shapes, first[1:-1]), columns, strict=True)
        )
        return np.array([numbers.setdefault(key, len(numbers)) for key in keys])

    def linearised_balance(self, point: Array) -> tuple[Array, Array]:
        """With the losses' tangent at a point: what a MW of each source delivers, and the need."""
        pull = point @ self.curves.B if self.curves.B.size else np.zeros_like(point)
        delivered = 1 - self.curves.terms[LOSS_LINEAR] - 2 * pull
        return delivered, self.demand - (pull * point).sum(axis=1)


def _segments(system: System) -> tuple[Array, Indices]:
    weight, rows, owners = system.cost_weight, [], []
    counted = system.emissions if weight < 1 else None
    emissions = np.column_stack(counted) if counted else np.zeros((system.units, 5))
    for unit, start, end, *polynomial, amplitude, frequency in zip(*system.fuels, strict=True):
        ripple = (weight * abs(amplitude) * (frequency != 0), abs(frequency))
        cost = (start, *(weight * term for term in polynomial), *ripple)
        limits = max(start, system.p_min[unit]), min(end, system.p_max[unit])
        for piece in system.allowed(unit, *limits):
            rows.append((*piece, *cost, *emissions[unit]))
            owners.append(unit)
    for source, plant in enumerate(system.curtailable, start=system.units):
        rows.append((0, plant.available.max(), 0, 0, weight * plant.price, *[0] * 8))
        owners.append(source)
    first = np.searchsorted(owners, np.arange(system.units + len(system.curtailable) + 1))
    return np.array(rows, dtype=float).reshape(-1, E_RATE + 1), first.astype(np.int64)


def _losses(system: System, curvature: Array) -> tuple[Array, Array]:
    spare = len(system.curtailable)
    terms = np.zeros((3, system.units + spare))
    if system.losses:
        terms[LOSS_LINEAR, : system.units] = system.losses.B0
    if not (system.losses and system.losses.B.any()):
        return np.zeros((0, 0)), terms
    terms[LEAST_BEND:, : system.units] = _diagonals_around(system.losses.B, curvature)
    return np.ascontiguousarray(np.pad(system.losses.B, (0, spare))), terms


def _diagonals_around(B: Array, curvature: Array) -> tuple[Array, Array]:
    """Two vectors with sum(least d^2) <= d' B d <= sum(most d^2) for every d."""
    if len(B) > _MAX_EIGEN_UNITS:
        radius = np.abs(B).sum(axis=1) - np.abs(B.diagonal())  # Gershgorin
        return B.diagonal() - radius, B.diagonal() + radius
    least, most = _scaled_eigenvalues(B, np.abs(B).max(axis=1))
    if least.min() < 0 < curvature.min():
        # Shared out like the costs' curvature, it leaves a convex Lagrangian convex.
        shares = curvature.clip(max=10 * curvature.min()) * B.any(axis=1)
        least = _scaled_eigenvalues(B, shares)[0]
    return least, most


def _scaled_eigenvalues(B: Array, shares: Array) -> tuple[Array, Array]:
    """The nearest multiples of diag(shares) under and over B. Only a row of zeros has share 0."""
    root = np.sqrt(np.where(shares > 0, shares, 1.0))
    eigenvalues = np.linalg.eigvalsh(B / np.outer(root, root))
    rounding = 1e-12 * np.abs(eigenvalues).max()
    return (eigenvalues[0] - rounding) * shares, (eigenvalues[-1] + rounding) * shares
