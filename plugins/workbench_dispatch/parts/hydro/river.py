"""The keys of `[hydro]`, and the checks that they fit together."""

import graphlib
from typing import Annotated, NamedTuple

from pydantic import Field

from workbench import Array, InputError
from workbench_dispatch.building import merged_zones
from workbench_dispatch.schema import Section, Zone, check_limit, count_entries

MAX_PLANTS = 1_000
MAX_DISCHARGES = 1_000_000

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


class HydroKeys(Section):
    hydro: HydroSection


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


def count_plants(hydro: HydroSection, hours: int) -> int:
    """Check the section, and return the number of its plants."""
    count = count_entries("hydro", hydro, "q_min")
    check_limit("hydro: ", count, "plants", MAX_PLANTS)
    check_limit("hydro: ", count * hours, "plants x hours", MAX_DISCHARGES)
    for plant in range(count):
        _check_plant(hydro, plant, hours)
    return count


def _check_plant(hydro: HydroSection, plant: int, hours: int) -> None:
    def fault(key: str, words: str) -> InputError:
        return InputError(f"hydro.{key}: plant {plant + 1} {words}")

    for letter in "qvp":
        low, high = (getattr(hydro, f"{letter}_{end}")[plant] for end in ("min", "max"))
        if low > high:
            raise fault(f"{letter}_min", f"has {letter}_min {low:g} above {letter}_max {high:g}")
    low, high = hydro.v_min[plant], hydro.v_max[plant]
    if not low <= (final := hydro.v_final[plant]) <= high:
        raise fault("v_final", f"must end at {final:g}, outside its limits of {low:g} to {high:g}")
    if (given := len(hydro.inflow[plant])) != hours:
        raise fault("inflow", f"has {given} entries, but demand has {hours}")
    if hydro.downstream and (receiver := hydro.downstream[plant]) > len(hydro.q_min):
        raise fault("downstream", f"flows into plant {receiver}, and there is no such plant")
    zones = hydro.zones[plant] if hydro.zones else []
    for start, end in zones:
        if start > end:
            raise fault("zones", f"has [{start:g}, {end:g}] backwards")
    for start, end in merged_zones(zones):
        if start < hydro.q_min[plant] and hydro.q_max[plant] < end:
            raise fault("zones", "has no discharge left between q_min and q_max")


def upstream_first(downstream: tuple[int, ...]) -> tuple[int, ...]:
    river: graphlib.TopologicalSorter[int] = graphlib.TopologicalSorter()
    for plant, receiver in enumerate(downstream):
        river.add(plant)
        if receiver >= 0:
            river.add(receiver, plant)
    try:
        return tuple(river.static_order())
    except graphlib.CycleError as error:
        circle = " -> ".join(str(plant + 1) for plant in error.args[1])
        raise InputError(f"hydro.downstream: the river runs in a circle: {circle}") from None
