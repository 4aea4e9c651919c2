"""A hydrothermal system as a problem of the workbench."""

import dataclasses
import functools
from collections.abc import Callable, Mapping
from typing import Self

import workbench_dispatch
from workbench import Array, Assessment, Bound, BoundProgress, Plot, Schedule, Violation, digest
from workbench_dispatch import DataTables, FamilyProblem
from workbench_hydro import assessment
from workbench_hydro.building import build_hydro_system
from workbench_hydro.builtin import CATALOGUE
from workbench_hydro.data_tables import data_tables
from workbench_hydro.kernel import Kernel
from workbench_hydro.schema import HydroFile
from workbench_hydro.system import HydroSystem

#: Raise this when a change to the repair changes results, so that stored runs are not reused.
KERNEL_REVISION = 1


class HydroProblem(FamilyProblem):
    """A point holds, hour after hour, each thermal output and then each plant's discharge."""

    catalogue, file_model = CATALOGUE, HydroFile

    def __init__(self, system: HydroSystem) -> None:
        super().__init__(system.thermal, system.limits.q_min, system.limits.q_max)
        self.system, self.ceiling = system, system.thermal.ceiling

    @classmethod
    def from_file(cls, file: HydroFile, name: str, notes: tuple[str, ...]) -> Self:
        return cls(build_hydro_system(file, name, notes))

    def build_kernel(self) -> Callable[[Array, bool], tuple[Array, Array]]:
        return Kernel(self.system)

    @property
    def columns(self) -> tuple[str, ...]:
        return self.system.columns

    def column_aliases(self) -> Mapping[str, str]:
        thermal, columns = ("Ps", "Pt", "Pth", "Pgt", "Thermal"), self.system.thermal.columns
        aliases = {f"{name} {column[1:]}": column for name in thermal for column in columns}
        return aliases | (dict.fromkeys(thermal, "P1") if len(columns) == 1 else {})

    def assess(self, schedule: Schedule, tolerance: float = 1e-6) -> Assessment:
        return assessment.assess(self.system, self.checked_values(schedule), tolerance)

    def rounding_effect(self, violation: Violation, rounding: Array) -> float | None:
        return assessment.rounding_effect(self.system, violation, rounding)

    def fingerprint(self) -> str:
        system = self.system
        figures = {field.name: getattr(system, field.name) for field in dataclasses.fields(system)}
        return digest(KERNEL_REVISION, figures | {"thermal": system.thermal.digest()})

    def bound(self, seconds: float, progress: BoundProgress | None = None) -> Bound:
        from workbench_hydro.bounds import bound_hydro_system  # HiGHS

        bounds = workbench_dispatch.Refinement(self, progress)
        return bound_hydro_system(self.system, bounds, seconds)

    def data_tables(self) -> DataTables:
        return data_tables(self.system)

    def plots(self, schedule: Schedule) -> list[Plot]:
        from workbench_hydro import figures  # Matplotlib

        system = self.system
        caption = (
            "Each reservoir's volume and discharge, in the system's unit of water. Dashed lines "
            "are limits, and a dot is the required final volume."
        )
        if any(system.zones):
            caption += " Shaded discharges are prohibited."
        if system.plants > figures.MOST_PLANTS:
            caption += f" Of {system.plants} plants, the first {figures.MOST_PLANTS} are shown."
        discharge = schedule.values[:, system.units :]
        draw = functools.partial(figures.draw_reservoirs, system=system, discharge=discharge)
        return [Plot("reservoirs", caption, draw)]
