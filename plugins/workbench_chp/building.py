"""Turns the keys of a heat and power file into arrays, and checks that they fit together."""

import numpy as np

from workbench import Array, InputError
from workbench_chp.regions import checked_region
from workbench_chp.schema import MAX_UNITS, BoilersSection, ChpFile
from workbench_chp.system import Boilers, ChpSystem, Cogenerators
from workbench_dispatch import Section, build_thermal_part, count_entries


def build_chp_system(file: ChpFile, name: str, notes: tuple[str, ...]) -> ChpSystem:
    if len(file.demand) != 1:
        raise InputError(f"demand: a heat and power system has one hour, not {len(file.demand)}")
    count = count_entries("chp", file.chp, "region")
    boilers = count_entries("boilers", file.boilers, "h_min") if file.boilers else 0
    if (total := file.copies * (count + boilers)) > MAX_UNITS:
        raise InputError(f"{total:,} cogenerators and boilers are past the limit of {MAX_UNITS:,}")
    regions = []
    for entry, vertices in enumerate(file.chp.region, start=1):
        try:
            regions.append(checked_region(vertices))
        except InputError as error:
            raise InputError(f"chp.region, entry {entry}: the region {error}") from None
    if file.boilers:
        _check_boilers(file.boilers)

    def columns(section: Section | None, keys: tuple[str, ...], size: int) -> list[Array]:
        listed = (getattr(section, key, None) or [0.0] * size for key in keys)
        return [np.tile(np.array(values, dtype=float), file.copies) for values in listed]

    system = ChpSystem(
        build_thermal_part(file, name, notes, file.copies * count),
        float(file.heat_demand),
        Cogenerators(*columns(file.chp, Cogenerators._fields, count)),
        tuple(regions) * file.copies,
        Boilers(*columns(file.boilers, Boilers._fields, boilers)),
    )
    _check_demands(system)
    return system


def _check_boilers(boilers: BoilersSection) -> None:
    for entry, (low, high) in enumerate(zip(boilers.h_min, boilers.h_max, strict=True), start=1):
        if low > high:
            raise InputError(f"boilers, entry {entry}: h_min {low:g} is above h_max {high:g}")


def _check_demands(system: ChpSystem) -> None:
    low, high = system.extents()
    system.thermal.check_demand(low[:, 0], high[:, 0])
    least = low[:, 1].sum() + system.boilers.h_min.sum()
    most = high[:, 1].sum() + system.boilers.h_max.sum()
    if not least - 1e-7 <= system.heat_demand <= most + 1e-7:
        raise InputError(
            f"no schedule exists: heat_demand is {system.heat_demand:g} MWth, but the "
            f"cogenerators and boilers deliver {least:g} to {most:g} MWth"
        )
