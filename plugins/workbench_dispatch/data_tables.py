"""A system's data as the tables that a paper prints."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from workbench_dispatch.part import DataTables
from workbench_dispatch.system import System

Columns = dict[str, Any]
#: B has a column for each unit, and no page holds more.
_MOST_UNITS_IN_B = 60


def data_tables(system: System) -> DataTables:
    tables: dict[str, Any] = {
        "cost": _cost(system),
        "limits": _limits(system),
        "emission": _emission(system),
        "loss": _losses(system),
        "demand": _demand(system),
    }
    found: DataTables = {}
    for own in (tables, *(part.data_tables() for part in system.parts)):
        for name, table in own.items():
            if table:
                # The hourly data gain columns, and another part of the same kind adds rows.
                _, columns = found.setdefault(name, (table[0], {}))
                for title, values in table[1].items():
                    earlier = [] if name == "demand" else columns.get(title, [])
                    columns[title] = earlier + _listed(values)
    return found


def _listed(values: Any) -> list[Any]:
    if isinstance(values, np.ndarray):
        return values.tolist()
    return [values] if np.isscalar(values) else list(values)


def numbered(title: str, count: int, columns: Columns) -> Columns:
    """The columns, after one that counts their rows."""
    return {title: range(1, count + 1), **columns}


def intervals(pairs: Iterable[Iterable[float]]) -> str:
    return " ".join(f"[{first:.10g}, {second:.10g}]" for first, second in pairs)


def _cost(system: System) -> tuple[str, Columns]:
    fuels, formula = system.fuels, "a + b P + c P^2"
    power, money = system.power_unit, system.money_unit
    columns = {
        "Unit": fuels.unit + 1,
        f"Pmin ({power})": fuels.p_from,
        f"Pmax ({power})": fuels.p_to,
        f"a ({money}/h)": fuels.constant,
        f"b ({money}/{power}h)": fuels.linear,
        f"c ({money}/{power}^2h)": fuels.quadratic,
    }
    if system.cubic is not None:
        formula += " + d P^3"
        columns[f"d ({money}/{power}^3h)"] = system.cubic[fuels.unit]
    if fuels.valve_amplitude.any():
        formula += " + |e sin(f (Pmin - P))|"
        columns[f"e ({money}/h)"] = fuels.valve_amplitude
        columns[f"f (rad/{power})"] = fuels.valve_frequency
    several = " A unit with several fuels has a row for each." * (len(fuels.unit) > system.units)
    return f"output limits and fuel cost, {formula}.{several}", columns


def _limits(system: System) -> tuple[str, Columns] | None:
    columns: Columns = {}
    power = system.power_unit
    if np.isfinite([system.ramp_up, system.ramp_down]).any():
        columns[f"Ramp up ({power}/h)"] = system.ramp_up
        columns[f"Ramp down ({power}/h)"] = system.ramp_down
        if system.p_initial is not None:
            columns[f"Initial output ({power})"] = system.p_initial
    if any(system.zones):
        columns[f"Prohibited zones ({power})"] = list(map(intervals, system.zones))
    caption = "operating limits of the units."
    return (caption, numbered("Unit", system.units, columns)) if columns else None


def _emission(system: System) -> tuple[str, Columns] | None:
    if not (curves := system.emissions):
        return None
    formula = "alpha + beta P + gamma P^2"
    columns = {"alpha": curves.constant, "beta": curves.linear, "gamma": curves.quadratic}
    if curves.exp_amplitude.any():
        formula += " + eta exp(delta P)"
        columns |= {"eta": curves.exp_amplitude, "delta": curves.exp_rate}
    unit = f" in {system.emission_unit}" * bool(system.emission_unit)
    caption = f"emission{unit}, {formula}, with P in {system.power_unit}."
    return caption, numbered("Unit", system.units, columns)


def _losses(system: System) -> tuple[str, Columns] | None:
    losses, power = system.losses, system.power_unit
    if not losses or len(losses.B) > _MOST_UNITS_IN_B:
        return None
    matrix = {f"B{unit}": row for unit, row in enumerate(losses.B.T, start=1)}
    caption = f"loss coefficients, for P'BP + B0'P + B00 with P in {power}."
    caption += f" B00 is {losses.B00:.10g} {power}."
    caption += " The thermal units come first." * (len(losses.B) > system.units)
    return caption, numbered("Unit", len(matrix), {**matrix, "B0": losses.B0})


def _demand(system: System) -> tuple[str, Columns]:
    power = system.power_unit
    columns = numbered("Hour", system.hours, {f"Demand ({power})": system.demand})
    columns |= {f"{plant.name} ({power})": plant.available for plant in system.renewables}
    caption = "demand" + " and available renewable power" * bool(system.renewables) + "."
    caption += "".join(
        f" The price of {r.name} is {r.price:.10g} {system.money_unit}/{power}h."
        for r in system.renewables
    )
    if (weight := system.cost_weight) < 1:
        columns["Price penalty h"] = system.price_penalty
        caption += f" The objective is w cost + (1 - w) h emission, with w = {weight:g}."
    return caption, columns
