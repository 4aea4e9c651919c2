"""Convex pieces of a function's domain, on which each of its terms is convex or concave."""

import dataclasses
import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from workbench import Array

#: Where tangents go around a point, as shares of a cell's extent.
_NEAR = (0, -0.015, 0.015, -0.06, 0.06)


class Monomial(NamedTuple):
    """coefficient x u^degree, where u = direction . x. A cubic's cell must not straddle u = 0."""

    #: The weight of each coordinate in u.
    direction: Array
    #: The factor of the term.
    coefficient: float
    #: The exponent.
    degree: int

    def value(self, u: Array) -> Array:
        """The term at u."""
        return self.coefficient * u**self.degree

    def slope(self, u: Array) -> Array:
        """Its derivative at u."""
        return self.coefficient * self.degree * u ** (self.degree - 1)

    def is_convex_at(self, u: float) -> bool:
        """True if its second derivative at u is not negative."""
        return self.coefficient * u ** (self.degree - 2) >= 0


class ValveTerm(NamedTuple):
    """|amplitude x sin(frequency x (u - origin))|. Its cell must lie between two valve points."""

    direction: Array
    amplitude: float
    frequency: float
    origin: float

    def value(self, u: Array) -> Array:
        return np.abs(self.amplitude * np.sin(self.frequency * (u - self.origin)))

    def is_convex_at(self, u: float) -> bool:
        return False


class Exponential(NamedTuple):
    """amplitude x exp(rate x u)."""

    direction: Array
    amplitude: float
    rate: float

    def value(self, u: Array) -> Array:
        return self.amplitude * np.exp(self.rate * u)

    def slope(self, u: Array) -> Array:
        return self.rate * self.value(u)

    def is_convex_at(self, u: float) -> bool:
        return self.amplitude >= 0


class Convex(NamedTuple):
    """Any convex function of u = direction . x, given by its value and its slope."""

    #: The weight of each coordinate in u.
    direction: Array
    #: The function of u.
    value: Callable[[Array], Array]
    #: Its derivative.
    slope: Callable[[Array], Array]

    def is_convex_at(self, u: float) -> bool:
        """Always true."""
        return True


Term = Monomial | ValveTerm | Exponential | Convex


@dataclass(eq=False)
class Cell:
    """constant + linear . x + the terms, on a segment or on a convex polygon."""

    #: One row a vertex, in order around the cell.
    vertices: Array
    #: The value's constant term.
    constant: float
    #: Its coefficient for each coordinate.
    linear: Array
    #: Its curved terms.
    terms: tuple[Term, ...] = ()
    #: By the index of a term, the values of u at which refinement has added a tangent.
    tangents: dict[int, list[float]] = field(default_factory=dict)

    def split(self, direction: Array, at: float) -> list["Cell"]:
        """The parts on either side of direction . x = at."""
        side = self.vertices @ direction - at
        if min(side.max(), -side.min()) <= 1e-9 * (1 + abs(at)):
            return [self]
        return [self._part(side), self._part(-side)]

    def add_tangents_near(self, point: Array) -> None:
        """Makes the relaxation tighter at this point."""
        nearest = point.clip(self.vertices.min(axis=0), self.vertices.max(axis=0))
        for index, term in enumerate(self.terms):
            span = np.ptp(self.vertices @ term.direction)
            known = self.tangents.setdefault(index, [])
            for share in _NEAR:
                at = float(nearest @ term.direction + share * span)
                if all(abs(at - other) > max(abs(share) / 3, 1e-3) * span for other in known):
                    known.append(at)

    def figures(self) -> tuple[object, ...]:
        """Equal for the cells of identical units."""
        terms = ((term.direction.tobytes(), *term[1:]) for term in self.terms)
        return (self.vertices.tobytes(), self.constant, self.linear.tobytes(), *terms)

    def least_value(self) -> float:
        """No point of the cell has a lower value."""
        values = self.constant + self.vertices @ self.linear
        for term in self.terms:
            u = self.vertices @ term.direction
            middle = u.mean()
            if not isinstance(term, ValveTerm) and term.is_convex_at(middle):
                values = values + term.value(middle) + term.slope(middle) * (u - middle)
            else:
                values = values + term.value(u)
        return float(values.min())

    def _part(self, side: Array) -> "Cell":
        kept, count = [], len(side)
        for this in range(count):
            after = (this + 1) % count
            if side[this] <= 0:
                kept.append(self.vertices[this])
            if side[this] * side[after] < 0 and (count > 2 or this == 0):
                share = side[this] / (side[this] - side[after])
                kept.append((1 - share) * self.vertices[this] + share * self.vertices[after])
        tangents = {index: list(points) for index, points in self.tangents.items()}
        return dataclasses.replace(self, vertices=np.array(kept), tangents=tangents)


def squares(matrix: Array) -> tuple[Monomial, ...]:
    """x' M x as a sum of squares, one along each eigenvector of the symmetric M."""
    values, vectors = np.linalg.eigh(matrix)
    return tuple(
        Monomial(vector, float(value), 2)
        for value, vector in zip(values, vectors.T, strict=True)
        if not math.isclose(value, 0, abs_tol=1e-15 * np.abs(values).max())
    )


def segment(low: float, high: float, constant: float, linear: float, *terms: Term) -> Cell:
    """A cell of a function of one variable."""
    return Cell(np.array([[low], [high]], dtype=float), constant, np.array([linear]), terms)
