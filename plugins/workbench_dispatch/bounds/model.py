"""A system in the form that the solvers share.

A source is a unit or a curtailable renewable. A segment is a closed interval of a source's output
with one fuel and no zone in it. A point has one row an hour and one column a source.
"""

import math
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from workbench import Array
from workbench_dispatch.kernel.clipping import inner_step
from workbench_dispatch.system import TOUCHING, System

Indices = NDArray[np.int64]
#: A NumPy record array, or one record of it.
Records: TypeAlias = Any

#: A segment's fields. The cost terms hold the cost weight already; the sine starts at `origin`.
_COST = ("origin", "constant", "linear", "quadratic", "amplitude", "frequency")
_EMISSION = ("e_constant", "e_linear", "e_quadratic", "e_amplitude", "e_rate")
_SEGMENT = np.dtype([(name, float) for name in ("start", "end", *_COST, *_EMISSION)])
#: The rows of `Model.bends`.
LEAST, MOST = 0, 1
#: An imbalance that rounding may leave, in MW. It is a tenth of the default tolerance.
SLACK = 1e-7
_MAX_EIGEN_UNITS = 1_000


class Model(NamedTuple):
    """Arrays alone, so that compiled code can take it."""

    segments: Records
    #: Source i has the segments from first[i] up to first[i + 1].
    first: Indices
    #: Empty where the losses have no quadratic part.
    B: Array
    B0: Array
    #: Two diagonals with diag(LEAST) <= B <= diag(MOST).
    bends: Array
    #: What the sources must deliver in each hour, the constant loss included.
    demand: Array
    emission_weight: Array
    low: Array
    high: Array
    #: Up and down between hours, infinite where the limit cannot bind.
    ramps: Array
    #: About what moving a source off its best output costs for each MW. It only steers.
    steepness: Array

    @property
    def hours(self) -> int:
        return len(self.demand)

    @property
    def sources(self) -> int:
        return len(self.B0)

    def segments_of(self, source: int | np.integer) -> Records:
        return self.segments[self.first[source] : self.first[source + 1]]

    def kinds(self, traits: Array) -> Indices:
        """Number the sources so that two are alike if swapping their outputs changes nothing.

        They must also agree in their column of `traits`.
        """
        if self.B.size:
            return np.arange(self.sources)
        shapes = np.array(self.segments)
        # A constant that all of a source's fuels share does not tell it from another.
        for name in ("constant", "e_constant"):
            shapes[name] -= shapes[name][np.repeat(self.first[:-1], np.diff(self.first))]
        columns = np.vstack([self.low, self.high, traits, self.B0]).T
        pairs = zip(np.split(shapes, self.first[1:-1]), columns, strict=True)
        keys = (shape.tobytes() + column.tobytes() for shape, column in pairs)
        numbers: dict[bytes, int] = {}
        return np.array([numbers.setdefault(key, len(numbers)) for key in keys])

    def linearised_balance(self, point: Array) -> tuple[Array, Array]:
        """With the losses' tangent at a point: what a MW of each source delivers, and the need."""
        pull = point @ self.B if self.B.size else np.zeros_like(point)
        return 1 - self.B0 - 2 * pull, self.demand - (pull * point).sum(axis=1)


@inner_step
def value_at(model: Model, source: int, hour: int, p: float) -> float:
    """A source's share of the objective: infinite in a zone or outside its limits."""
    least, weight = np.inf, model.emission_weight[hour]
    for row in range(model.first[source], model.first[source + 1]):
        own = model.segments[row]
        if own.start - TOUCHING <= p <= own.end + TOUCHING:
            value = own.constant + (own.linear + own.quadratic * p) * p
            if own.amplitude:
                value += own.amplitude * abs(math.sin(own.frequency * (p - own.origin)))
            if weight:
                emitted = own.e_constant + (own.e_linear + own.e_quadratic * p) * p
                value += weight * (emitted + own.e_amplitude * math.exp(own.e_rate * p))
            least = min(least, value)
    return least


@inner_step
def linearise(model: Model, hour: int, x: Array, delivered: Array) -> float:
    """Return what x lacks of the demand and the loss. Fill in what each source's MW delivers."""
    total = 0.0
    for i in range(len(x)):
        pull = 0.0
        for j in range(len(model.B)):
            pull += model.B[i, j] * x[j]
        delivered[i] = 1 - model.B0[i] - 2 * pull
        total += (delivered[i] + pull) * x[i]
    return model.demand[hour] - total


def model_of(system: System) -> Model:
    (segments, first), (low, high) = _segments(system), system.source_reach()
    weight, losses = (1 - system.cost_weight) * system.price_penalty, system.losses
    spare = (0, len(system.curtailable))
    B, bends = np.zeros((0, 0)), np.zeros((2, low.shape[1]))
    if losses and losses.B.any():
        B = np.ascontiguousarray(np.pad(losses.B, spare))
        bend = segments.quadratic + weight.min() * segments.e_quadratic
        curvature = np.minimum.reduceat(bend, first[:-1])[: system.units]
        bends[:, : system.units] = _diagonals_around(losses.B, curvature)
    B0 = np.pad(losses.B0 if losses else np.zeros(system.units), spare)
    demand = system.net_demand + (losses.B00 if losses else 0.0)
    ramps = np.array([system.ramp_up, system.ramp_down])
    ramps[(ramps >= system.p_max - system.p_min) | (system.hours == 1)] = np.inf
    ramps = np.pad(ramps, ((0, 0), spare), constant_values=np.inf)
    steepness = _steepness(segments, first, weight.mean())
    return Model(segments, first, B, B0, bends, demand, weight, low, high, ramps, steepness)


def _segments(system: System) -> tuple[Records, Indices]:
    weight, rows, owners = system.cost_weight, [], []
    counted = system.emissions if weight < 1 else None
    emissions = np.column_stack(counted) if counted else np.zeros((system.units, len(_EMISSION)))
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
    first = np.searchsorted(owners, np.arange(system.sources + 1))
    return np.array(rows, _SEGMENT).view(np.recarray), first.astype(np.int64)


def _steepness(segments: Records, first: Indices, weight: float) -> Array:
    slope = segments.linear + weight * segments.e_linear
    slope += (segments.start + segments.end) * (segments.quadratic + weight * segments.e_quadratic)
    valve = np.maximum.reduceat(segments.amplitude * segments.frequency, first[:-1])
    return valve / 2 + (np.abs(slope).mean() / 100 or 1.0)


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
