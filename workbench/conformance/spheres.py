"""The problems on which algorithms are checked."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from workbench.contracts.arrays import Array
from workbench.contracts.function_problem import FunctionProblem


class Sphere(FunctionProblem):
    """The squared distance from `centre`. A second sphere beside it stands in for emission."""

    def __init__(
        self, name: str, lower: ArrayLike, upper: ArrayLike, centre: ArrayLike, depth: float = 1
    ) -> None:
        super().__init__(self._cost, lower, upper, name=name, batch=True)
        self._centre, self._depth = np.asarray(centre, dtype=float), depth

    def _cost(self, points: Array) -> Array:
        return self._depth * ((points - self._centre) ** 2).sum(axis=1)

    def measure(self, points: Array) -> Mapping[str, Array]:
        beside = points - 0.1 * (self.upper - self.lower)
        return {"cost": self._cost(points), "emission": self._cost(beside)}


class RepairedSphere(Sphere):
    """Its repair moves a point onto the plane where the variables sum to zero."""

    def evaluate(self, points: Array, repair: bool) -> tuple[Array, Array]:
        if repair:
            points[:] = (points - points.mean(axis=1, keepdims=True)).clip(self.lower, self.upper)
        return super().evaluate(points, repair)


def with_repair() -> Sphere:
    return RepairedSphere("a sphere function with a repair", [-9] * 5, [9] * 5, [4, -3, 2, -1, -2])


def off_centre(dimension: int = 10) -> Sphere:
    """Its optimum avoids the origin, the middle and the diagonal, which some methods favour."""
    centre = 60 * np.sin(np.arange(1, dimension + 1) * 2.4)
    return Sphere(
        f"a sphere function of {dimension} variables", [-100] * dimension, [100] * dimension, centre
    )


def shifted(shift: float) -> Sphere:
    """The bounds move with the optimum, so that nothing changes but where zero lies."""
    centre = np.full(10, shift)
    return Sphere(f"a sphere function centred on {shift:g}", centre - 100, centre + 100, centre)


def flat() -> Sphere:
    return Sphere("an objective that is the same everywhere", [0] * 3, [1] * 3, 0, depth=0)


def awkward() -> list[Sphere]:
    return [
        Sphere("one variable", [-1], [2], 0.5),
        Sphere("a variable whose limits are equal", [0, 5, 0], [1, 5, 1], 0.3),
        Sphere("bounds that leave a single point", [3, 3], [3, 3], 0),
        Sphere("bounds a billionth apart", [1, 1], [1 + 1e-9, 1 + 1e-9], 0),
        Sphere("wide bounds below zero", [-1e6, -2], [-1e3, -1], -5e3),
        flat(),
    ]
