"""What the problems of all families do alike."""

import functools
from abc import abstractmethod
from collections.abc import Callable
from typing import Any, ClassVar, Self

import numpy as np

from workbench import Array, Bound, Problem, Schedule
from workbench_dispatch.assessment import check_values
from workbench_dispatch.compatibility.catalogue import Catalogue
from workbench_dispatch.compatibility.thermal import ThermalPart
from workbench_dispatch.schema import SystemFile
from workbench_dispatch.system import DESCRIPTIVE

FamilyFile = SystemFile


class FamilyProblem(Problem):
    """Thermal units beside other sources. A point holds the schedule's rows, one after another."""

    catalogue: ClassVar[Catalogue]
    file_model: ClassVar[type[SystemFile]]

    def __init__(self, thermal: ThermalPart, low: Array, high: Array) -> None:
        """`low` and `high` limit the variables that follow the thermal outputs in each hour."""
        system = thermal.system
        self.name, self.hours = system.name, system.hours
        for key in DESCRIPTIVE:
            setattr(self, key, getattr(system, key))
        money = "$/h" if self.hours == 1 else "$"
        self.units_of_measure = {"power": "MW", "objective": money, "cost": money}
        self.lower, self.upper = (
            np.hstack([own, np.tile(others, (self.hours, 1))]).ravel()
            for own, others in zip(system.reach(), (low, high), strict=True)
        )

    @classmethod
    @abstractmethod
    def from_file(cls, file: Any, name: str, notes: tuple[str, ...]) -> Self:
        """The problem that an instance of `file_model` describes."""

    @abstractmethod
    def build_kernel(self) -> Callable[[Array, bool], tuple[Array, Array]]:
        """The compiled form of `evaluate`. It is made once in each process."""

    @functools.cached_property
    def _kernel(self) -> Callable[[Array, bool], tuple[Array, Array]]:
        return self.build_kernel()

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "_kernel"}

    def evaluate(self, points: Array, repair: bool) -> tuple[Array, Array]:
        # Compiled code checks no index.
        if points.shape[1:] != self.lower.shape:
            raise ValueError(f"expected rows of {self.dimension} values, got {points.shape}")
        return self._kernel(points, repair)

    def reference(self) -> Bound | None:
        return self.catalogue.shipped_bound(self)

    def checked_values(self, schedule: Schedule) -> Array:
        check_values(self.name, schedule.values, self.hours, len(self.columns))
        return schedule.values
