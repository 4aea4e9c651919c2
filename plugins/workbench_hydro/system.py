"""A hydrothermal system, checked and in arrays. Water is in the file's own unit, power in MW."""

from dataclasses import dataclass
from typing import NamedTuple

from workbench import Array
from workbench_dispatch import ThermalPart


class Limits(NamedTuple):
    """One entry a plant: discharge in an hour, volume, and output."""

    q_min: Array
    q_max: Array
    v_min: Array
    v_max: Array
    p_min: Array
    p_max: Array
    v_initial: Array
    v_final: Array


@dataclass(frozen=True, eq=False)
class HydroSystem:
    thermal: ThermalPart
    limits: Limits
    #: Hour, plant.
    inflow: Array
    #: A row for each plant: the coefficients of V^2, Q^2, V Q, V, Q and 1.
    power: Array
    #: Whether a negative output counts as 0.
    clip_power: bool
    #: For each plant the one that receives its water, from 0, or -1; and the hours that it takes.
    downstream: tuple[int, ...]
    delay: tuple[int, ...]
    #: The plants, each before the one that receives its water.
    order: tuple[int, ...]
    #: For each plant its prohibited discharges, sorted and not overlapping. Edges are allowed.
    zones: tuple[tuple[tuple[float, float], ...], ...]

    @property
    def units(self) -> int:
        return self.thermal.system.units

    @property
    def plants(self) -> int:
        return len(self.power)

    @property
    def hours(self) -> int:
        return len(self.inflow)

    @property
    def columns(self) -> tuple[str, ...]:
        return (*self.thermal.columns, *(f"Q{plant + 1}" for plant in range(self.plants)))
