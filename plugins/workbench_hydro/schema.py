"""The keys that a hydrothermal system adds to a system file."""

from typing import Annotated

from pydantic import Field

from workbench_dispatch import FamilyFile, Section

MAX_PLANTS = 1_000
MAX_DISCHARGES = 1_000_000

Zone = Annotated[list[float], Field(min_length=2, max_length=2)]
Coefficients = Annotated[list[float], Field(min_length=6, max_length=6)]
Count = Annotated[int, Field(ge=0, le=1_000_000)]


class HydroSection(Section):
    clip_power: bool = False
    q_min: list[float]
    q_max: list[float]
    v_min: list[float]
    v_max: list[float]
    p_min: list[float]
    p_max: list[float]
    v_initial: list[float]
    v_final: list[float]
    inflow: list[list[float]]
    power: list[Coefficients]
    downstream: list[Count] | None = None
    delay: list[Count] | None = None
    zones: list[list[Zone]] | None = None


class HydroFile(FamilyFile):
    hydro: HydroSection
