"""What the packages `workbench_chp` and `workbench_hydro` offered, by way of their parts."""

import functools
from abc import ABCMeta
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, ClassVar, Self

from workbench import Array, Bound, Problem, Schedule
from workbench_dispatch.assessment import check_values
from workbench_dispatch.building import build_system
from workbench_dispatch.builtin import DATA, system_paths
from workbench_dispatch.compatibility.catalogue import Catalogue
from workbench_dispatch.part import Part
from workbench_dispatch.parts.heat.part import Heat, HeatKeys
from workbench_dispatch.parts.hydro.part import Hydro
from workbench_dispatch.parts.hydro.river import HydroKeys
from workbench_dispatch.problem import DispatchProblem
from workbench_dispatch.reading import system_from
from workbench_dispatch.schema import SystemFile


class _Shipped(Catalogue):
    @functools.cached_property
    def paths(self) -> dict[str, Path]:
        return {name: path for name, path in system_paths().items() if name.startswith(self.tables)}

    def read(self, document: Mapping[str, Any], name: str, path: Path | None = None) -> Problem:
        return DispatchProblem(system_from(document, name, path))

    def shipped_bound(self, problem: Problem) -> Bound | None:
        return problem.reference()


class _ByPart(ABCMeta):
    def __instancecheck__(cls, thing: Any) -> bool:
        """Any system with a family's part is of that family."""
        if type(thing) is DispatchProblem and (kind := vars(cls).get("_kind")):
            return any(isinstance(part, kind) for part in thing.system.parts)
        return super().__instancecheck__(thing)


class _Family(DispatchProblem, metaclass=_ByPart):
    _kind: ClassVar[type[Part]]

    @classmethod
    def from_file(cls, file: Any, name: str, notes: tuple[str, ...]) -> Self:
        return cls(build_system(file, name, notes, {cls._kind: file}))

    def build_kernel(self) -> Callable[[Array, bool], tuple[Array, Array]]:
        return self._kernel.evaluate

    def checked_values(self, schedule: Schedule) -> Array:
        check_values(self.name, schedule.values, self.hours, len(self.columns))
        return schedule.values


CHP = _Shipped(DATA, ("chp", "boilers"), "workbench_chp:ChpProblem")
HYDRO = _Shipped(DATA, ("hydro",), "workbench_hydro:HydroProblem")


class ChpProblem(_Family):
    """A `DispatchProblem` with heat and power."""

    _kind, catalogue, file_model = Heat, CHP, type("ChpFile", (SystemFile, HeatKeys), {})


class HydroProblem(_Family):
    """A `DispatchProblem` with hydro plants."""

    _kind, catalogue, file_model = Hydro, HYDRO, type("HydroFile", (SystemFile, HydroKeys), {})
