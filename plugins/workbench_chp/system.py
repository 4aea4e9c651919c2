"""A heat and power system, checked and in arrays. Power is in MW, and heat in MWth."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from workbench import Array
from workbench_dispatch import ThermalPart


class Cogenerators(NamedTuple):
    """Cost coefficients, one entry a cogenerator."""

    constant: Array
    linear: Array
    quadratic: Array
    heat_linear: Array
    heat_quadratic: Array
    cross: Array


class Boilers(NamedTuple):
    h_min: Array
    h_max: Array
    constant: Array
    linear: Array
    quadratic: Array


@dataclass(frozen=True, eq=False)
class ChpSystem:
    thermal: ThermalPart
    heat_demand: float
    cogenerators: Cogenerators
    #: For each cogenerator the [P, H] vertices of a polygon in order, or the two ends of a line.
    regions: tuple[Array, ...]
    boilers: Boilers

    @property
    def units(self) -> int:
        """The number of units that give only power."""
        return self.thermal.system.units

    @property
    def columns(self) -> tuple[str, ...]:
        """Units, cogenerators and boilers are numbered in one sequence."""
        electric = self.units + len(self.regions)
        power = (f"P{unit + 1}" for unit in range(electric))
        heat = (f"H{unit + 1}" for unit in range(self.units, electric + len(self.boilers.h_min)))
        return (*power, *heat)

    def extents(self) -> tuple[Array, Array]:
        """The least and the most [P, H] of each cogenerator."""
        return (
            np.array([region.min(axis=0) for region in self.regions]),
            np.array([region.max(axis=0) for region in self.regions]),
        )
