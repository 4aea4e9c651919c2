"""A heat and power system as a problem of the workbench."""

import functools
from collections.abc import Callable, Mapping
from typing import Self

import numpy as np

import workbench_dispatch
from workbench import Array, Assessment, Bound, BoundProgress, Plot, Schedule, Violation, digest
from workbench_chp import assessment
from workbench_chp.building import build_chp_system
from workbench_chp.builtin import CATALOGUE
from workbench_chp.data_tables import data_tables
from workbench_chp.kernel import Kernel
from workbench_chp.schema import ChpFile
from workbench_chp.system import ChpSystem
from workbench_dispatch import DataTables, FamilyProblem

#: Raise this when a change to the repair changes results, so that stored runs are not reused.
KERNEL_REVISION = 1


class ChpProblem(FamilyProblem):
    """A point holds the power of units and cogenerators, then the heat of those and of boilers."""

    catalogue, file_model = CATALOGUE, ChpFile

    def __init__(self, system: ChpSystem) -> None:
        (low, high), boilers = system.extents(), system.boilers
        least, most = np.append(low.T, boilers.h_min), np.append(high.T, boilers.h_max)
        super().__init__(system.thermal, least, most)
        self.system, self.ceiling = system, assessment.ceiling(system)

    @classmethod
    def from_file(cls, file: ChpFile, name: str, notes: tuple[str, ...]) -> Self:
        return cls(build_chp_system(file, name, notes))

    def build_kernel(self) -> Callable[[Array, bool], tuple[Array, Array]]:
        return Kernel(self.system)

    @property
    def columns(self) -> tuple[str, ...]:
        return self.system.columns

    def column_aliases(self) -> Mapping[str, str]:
        return {f"T{column[1:]}": column for column in self.columns if column[0] == "H"}

    def assess(self, schedule: Schedule, tolerance: float = 1e-6) -> Assessment:
        return assessment.assess(self.system, self.checked_values(schedule), tolerance)

    def rounding_effect(self, violation: Violation, rounding: Array) -> float | None:
        return assessment.rounding_effect(self.system, violation, rounding)

    def fingerprint(self) -> str:
        system = self.system
        figures = (system.heat_demand, system.cogenerators, system.regions, system.boilers)
        return digest(KERNEL_REVISION, system.thermal.digest(), figures)

    def bound(self, seconds: float, progress: BoundProgress | None = None) -> Bound:
        from workbench_chp.bounds import bound_chp_system  # HiGHS

        return bound_chp_system(self.system, workbench_dispatch.Refinement(self, progress), seconds)

    def data_tables(self) -> DataTables:
        return data_tables(self.system)

    def plots(self, schedule: Schedule) -> list[Plot]:
        from workbench_chp import figures  # Matplotlib

        caption = "The cogenerators' operating regions, and the point that each one runs at."
        if (count := len(figures.units_by_region(self.system))) > figures.MOST_PANELS:
            caption += f" Of {count} different regions, the first {figures.MOST_PANELS} are shown."
        draw = functools.partial(figures.draw_regions, system=self.system, schedule=schedule)
        return [Plot("regions", caption, draw)]
