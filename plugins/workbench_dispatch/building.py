"""Turns the keys of a system file into arrays, and checks that they fit together."""

import dataclasses
import re
from collections.abc import Mapping
from itertools import pairwise

import numpy as np

from workbench import Array, InputError
from workbench_dispatch import equations, schema
from workbench_dispatch.part import Host, Part
from workbench_dispatch.renewables import renewable_price, solar_power, wind_power
from workbench_dispatch.schema import check_limit, prefixed
from workbench_dispatch.system import TOUCHING, Emissions, Fuels, Losses, Renewable, System

_COST_KEYS = Fuels._fields[3:]
_EMISSION_KEYS = tuple(f"emission_{name}" for name in Emissions._fields)
_TEXTS = {"description", "source", "citation", "data_status"}
_TEXTS |= {"emission_unit", "power_unit", "money_unit"}
_TAKEN_NAMES = re.compile(r"hour|cost|fuel|emission|loss|demand", re.IGNORECASE)
#: The keys that a file has for each kind of part.
PartKeys = Mapping[type[Part], schema.Section]


def build_system(
    file: schema.SystemFile, name: str, notes: tuple[str, ...], parts: PartKeys | None = None
) -> System:
    """The system that a file's keys describe. It is not checked that a schedule exists."""
    hours, count = len(file.demand), file.copies * len(file.units.p_min)
    if not count or not hours:
        raise InputError("units.p_min and demand must each have at least one entry")
    check_limit("units: ", count, "units", schema.MAX_UNITS)
    check_limit("demand: ", hours, "hours", schema.MAX_HOURS)
    check_limit("units: ", count * hours, "units x hours", schema.MAX_VARIABLES)
    _check_units(file.units, file.copies)
    file = _join_touching_limits(file)
    units = file.units

    def column(key: str, default: float = 0.0) -> Array:
        values = getattr(units, key)
        return np.resize(np.array(default if values is None else values, dtype=float), count)

    has_emissions = any(getattr(units, key) is not None for key in _EMISSION_KEYS)
    if file.objective.cost_weight < 1 and not has_emissions:
        raise InputError("objective.cost_weight is below 1, but the units have no emission data")
    zones = units.zones or [[]] * len(units.p_min)
    system = System(
        name=name,
        demand=np.array(file.demand, dtype=float),
        p_min=column("p_min"),
        p_max=column("p_max"),
        fuels=_fuels(file),
        ramp_up=column("ramp_up", np.inf),
        ramp_down=column("ramp_down", np.inf),
        p_initial=None if units.p_initial is None else column("p_initial"),
        zones=tuple(_zones(unit, own) for unit, own in enumerate(zones)) * file.copies,
        emissions=Emissions(*map(column, _EMISSION_KEYS)) if has_emissions else None,
        losses=None,
        renewables=_renewables(file.renewables, hours),
        cost_weight=float(file.objective.cost_weight),
        price_penalty=np.ones(hours),
        **file.model_dump(include=_TEXTS),
        notes=notes,
        aliases=tuple(file.aliases),
        variants=tuple(file.variants),
        cubic=column("cubic") if any(units.cubic or ()) else None,
    )
    _check_finite(system)
    system = _with_parts(system, file, parts or {})
    penalty = file.objective.price_penalty
    hourly = _max_max(system) if penalty == "max-max" else np.full(hours, float(penalty))
    return dataclasses.replace(system, price_penalty=hourly)


def _with_parts(system: System, file: schema.SystemFile, keys: PartKeys) -> System:
    host = Host(
        *(system.demand, system.p_min, system.p_max, system.ramp_up, system.ramp_down),
        *(system.p_initial, file.copies, system.power_unit, system.money_unit),
        switches_units=any(kind.switches_units for kind in keys),
    )
    for kind, own in keys.items():
        host = host._replace(parts=(*host.parts, *kind.read(own, host)))
    system = dataclasses.replace(system, parts=host.parts)
    check_limit("demand: ", system.width * system.hours, "columns x hours", schema.MAX_VARIABLES)
    taken = {plant.name.lower() for plant in system.renewables}
    taken |= {f"p{unit + 1}" for unit in range(system.units)}
    for part in system.parts:
        table = next(iter(part.keys.model_fields))
        for column in part.columns:
            if column.lower() in taken or _TAKEN_NAMES.fullmatch(column):
                raise InputError(f"{table}: {_taken(column)}")
            taken.add(column.lower())
        with np.errstate(over="ignore", invalid="ignore"):
            if not np.isfinite(part.most_cost + part.most_emission):
                raise InputError(f"{table}: the cost overflows within the limits")
        if part.most_emission and system.emissions is None:
            raise InputError(
                f"{table} has emission data, but the units have none; give "
                "units.emission_linear, with zeros if they emit nothing"
            )
    others = sum(part.sources_with_losses for part in system.parts)
    try:
        return dataclasses.replace(system, losses=build_losses(file.losses, system.units + others))
    except InputError as error:
        order = " that give power; the thermal ones come first" if others else ""
        raise InputError(f"{error}{order}") from None


def _taken(name: str) -> str:
    return f"the name {name!r} is taken by another schedule column"


def _join_touching_limits(file: schema.SystemFile) -> schema.SystemFile:
    """Move each end of a zone or a fuel onto an earlier limit of its unit that it touches.

    A program that writes 1.503 x 100 for one limit and 150.3 for another means one output.
    """
    units = file.units
    seen = {
        unit: [low, high]
        for unit, (low, high) in enumerate(zip(units.p_min, units.p_max, strict=True), start=1)
    }

    def joined(unit: int, output: float) -> float:
        limits = seen.setdefault(unit, [])
        for limit in limits:
            if abs(limit - output) <= TOUCHING:
                return limit
        limits.append(output)
        return output

    fuels = [
        fuel.model_copy(
            update={"p_from": joined(fuel.unit, fuel.p_from), "p_to": joined(fuel.unit, fuel.p_to)}
        )
        for fuel in file.fuels
    ]
    zones = units.zones and [
        [[joined(unit, end) for end in zone] for zone in own]
        for unit, own in enumerate(units.zones, start=1)
    ]
    p_max = [joined(unit, high) for unit, high in enumerate(units.p_max, start=1)]
    units = units.model_copy(update={"zones": zones, "p_max": p_max})
    return file.model_copy(update={"units": units, "fuels": fuels})


def _check_units(units: schema.UnitsSection, copies: int) -> None:
    count = len(units.p_min)
    hint = "; with copies, [units] describes one copy" if copies > 1 else ""
    for key, values in units:
        if values is not None and len(values) != count:
            raise InputError(f"units.{key} has {len(values)} entries, but p_min has {count}{hint}")
    for unit, (low, high) in enumerate(zip(units.p_min, units.p_max, strict=True), start=1):
        if low > high + TOUCHING:
            raise InputError(f"units.p_min: unit {unit} has p_min {low:g} above p_max {high:g}")
    for pair in (_COST_KEYS[-2:], _EMISSION_KEYS[-2:]):
        if (getattr(units, pair[0]) is None) != (getattr(units, pair[1]) is None):
            raise InputError(f"units: {pair[0]} and {pair[1]} must be given together")


def _check_finite(system: System) -> None:
    ends = np.array([system.p_min, system.p_max])
    with np.errstate(over="ignore", invalid="ignore"):
        curves = {"cost": equations.fuel_cost(system, ends)}
        if system.emissions:
            curves["emission"] = equations.emission(system.emissions, ends)
    for what, values in curves.items():
        for unit in np.flatnonzero(~np.isfinite(values).all(axis=0)):
            raise InputError(
                f"units: the {what} of unit {unit + 1} overflows within its limits; "
                f"are its coefficients per unit, where {system.power_unit} is expected?"
            )


def _fuels(file: schema.SystemFile) -> Fuels:
    units = file.units
    listed: dict[int, list[schema.FuelSection]] = {}
    for entry, fuel in enumerate(file.fuels, start=1):
        if not 1 <= fuel.unit <= len(units.p_min):
            raise InputError(f"fuels, entry {entry}: there is no unit {fuel.unit}")
        if fuel.p_from > fuel.p_to:
            raise InputError(f"fuels, entry {entry}: p_from is above p_to")
        listed.setdefault(fuel.unit - 1, []).append(fuel)
    columns = [getattr(units, key) for key in _COST_KEYS]
    rows: list[tuple[float, ...]] = []
    for unit, (low, high) in enumerate(zip(units.p_min, units.p_max, strict=True)):
        if unit in listed:
            fuels = sorted(listed[unit], key=lambda fuel: (fuel.p_from, fuel.p_to))
            _check_cover(unit, fuels, low, high, file.power_unit)
            used = (fuel for fuel in fuels if fuel.p_from <= high and fuel.p_to >= low)
            rows += [(unit, *(getattr(fuel, key) for key in Fuels._fields[1:])) for fuel in used]
        elif units.cubic or any(values is not None for values in columns[:3]):
            rows.append((unit, low, high, *(values[unit] if values else 0.0 for values in columns)))
        else:
            raise InputError(
                f"units: unit {unit + 1} has no cost; give constant, linear, quadratic or [[fuels]]"
            )
    owners, *curves = np.array(rows, dtype=float).T
    offsets = len(units.p_min) * np.arange(file.copies)
    owners = np.add.outer(offsets, owners).ravel().astype(np.int64)
    return Fuels(owners, *(np.tile(column, file.copies) for column in curves))


def _check_cover(
    unit: int, fuels: list[schema.FuelSection], low: float, high: float, power: str
) -> None:
    if fuels[0].p_from > low or fuels[-1].p_to < high:
        covered = f"{fuels[0].p_from:g} to {fuels[-1].p_to:g} {power}"
        runs = f"{low:g} to {high:g} {power}"
        raise InputError(f"fuels: unit {unit + 1} has {covered}, but runs {runs}")
    for before, after in pairwise(fuels):
        if before.p_to != after.p_from:
            fault = "a gap" if before.p_to < after.p_from else "an overlap"
            edges = f"p_to {before.p_to:g} and p_from {after.p_from:g}"
            raise InputError(f"fuels: unit {unit + 1} has {fault} between {edges}")


def _zones(unit: int, zones: list[list[float]]) -> tuple[tuple[float, float], ...]:
    for low, high in zones:
        if low > high:
            raise InputError(f"units.zones: unit {unit + 1} has [{low:g}, {high:g}] backwards")
    return merged_zones(zones)


def merged_zones(zones: list[list[float]]) -> tuple[tuple[float, float], ...]:
    """The zones in order, with those that overlap made one."""
    merged: list[tuple[float, float]] = []
    for low, high in sorted(zones):
        if merged and low < merged[-1][1]:
            merged[-1] = (merged[-1][0], max(float(high), merged[-1][1]))
        elif low < high:
            merged.append((float(low), float(high)))
    return tuple(merged)


def build_losses(section: schema.LossesSection | None, count: int) -> Losses | None:
    if section is None:
        return None
    rows = {f"B, row {index}": row for index, row in enumerate(section.B or [], start=1)}
    for key, values in {"B": section.B, "B0": section.B0, **rows}.items():
        if values is not None and len(values) != count:
            raise InputError(f"losses.{key} has {len(values)} entries, but there are {count} units")
    matrix = np.array(section.B, dtype=float) if section.B else np.zeros((count, count))
    linear = np.array(section.B0 or [0.0] * count, dtype=float)
    # Only the symmetric part of B counts in P' B P.
    return Losses((matrix + matrix.T) / 2, linear, float(section.B00))


def _renewables(sections: list[schema.RenewableSection], hours: int) -> tuple[Renewable, ...]:
    plants: list[Renewable] = []
    for entry, section in enumerate(sections, start=1):
        with prefixed(f"renewables, entry {entry}: "):
            taken, name = [plant.name.lower() for plant in plants], section.name.lower()
            if _TAKEN_NAMES.fullmatch(name) or re.fullmatch(r"p\d+", name) or name in taken:
                raise InputError(_taken(section.name))
            available = _available(section, hours)
            plants.append(Renewable(section.name, _price(section), available, section.curtail))
    return tuple(plants)


def _price(section: schema.RenewableSection) -> float:
    if section.price is not None and section.investment is None:
        return float(section.price)
    if section.price is None and (paid := section.investment):
        return renewable_price(paid.cost, paid.upkeep, paid.rate, paid.years)
    raise InputError("give either price or investment")


def _available(section: schema.RenewableSection, hours: int) -> Array:
    keys = ("available", "turbine", "wind_speed", "panel", "irradiance")
    given = [key for key in keys if getattr(section, key) is not None]
    if given not in (["available"], ["turbine", "wind_speed"], ["panel", "irradiance"]):
        raise InputError("give available, or turbine with wind_speed, or panel with irradiance")
    series = np.array(getattr(section, given[-1]), dtype=float)
    if len(series) != hours:
        raise InputError(f"{given[-1]} has {len(series)} entries, but demand has {hours}")
    if turbine := section.turbine:
        if not turbine.cut_in < turbine.rated_speed <= turbine.cut_out:
            raise InputError("turbine needs cut_in < rated_speed <= cut_out")
        return wind_power(series, **dict(turbine))
    return solar_power(series, **dict(section.panel)) if section.panel else series


def _max_max(system: System) -> Array:
    """Abrouche et al. 2024, section 2: the ratio of the unit that completes each hour's demand."""
    if system.emissions is None:
        raise InputError('objective.price_penalty: "max-max" needs emission data')
    emitted = equations.emission(system.emissions, system.p_max)
    for unit in np.flatnonzero(emitted <= 0):
        raise InputError(
            f'objective.price_penalty: "max-max" divides by each unit\'s emission at p_max, '
            f"which is not positive for unit {unit + 1}"
        )
    ratios = equations.fuel_cost(system, system.p_max) / emitted
    order = np.argsort(ratios, kind="stable")
    last = np.searchsorted(np.cumsum(system.p_max[order]), system.demand - TOUCHING)
    return ratios[order[np.minimum(last, system.units - 1)]]
