"""The keys that a heat and power system adds to a system file."""

from typing import Annotated

from pydantic import Field

from workbench_dispatch import FamilyFile, Section

MAX_UNITS = 10_000
MAX_VERTICES = 100

Vertex = Annotated[list[float], Field(min_length=2, max_length=2)]


class CogeneratorsSection(Section):
    region: list[list[Vertex]]
    constant: list[float] | None = None
    linear: list[float] | None = None
    quadratic: list[float] | None = None
    heat_linear: list[float] | None = None
    heat_quadratic: list[float] | None = None
    cross: list[float] | None = None


class BoilersSection(Section):
    h_min: list[float]
    h_max: list[float]
    constant: list[float] | None = None
    linear: list[float] | None = None
    quadratic: list[float] | None = None


class ChpFile(FamilyFile):
    heat_demand: Annotated[float, Field(ge=0)]
    chp: CogeneratorsSection
    boilers: BoilersSection | None = None
