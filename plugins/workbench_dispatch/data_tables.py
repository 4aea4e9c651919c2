"""A system's data as the tables that a paper prints."""

from typing import Any

import numpy as np

from workbench_dispatch.system import Losses, System

Columns = dict[str, list[Any]]
#: B has a column for each unit, and no page holds more.
_MOST_UNITS_IN_B = 60


def data_tables(system: System) -> dict[str, tuple[str, Columns]]:
    tables = {
        "cost": _cost(system),
        "limits": _limits(system),
        "emission": _emission(system),
        "loss": loss_table(system.losses) if system.losses else None,
        "demand": _demand(system),
    }
    return {name: table for name, table in tables.items() if table}


def _units(system: System) -> Columns:
    return {"Unit": list(range(1, system.units + 1))}


def _cost(system: System) -> tuple[str, Columns]:
    fuels, formula = system.fuels, "a + b P + c P^2"
    columns = {
        "Unit": fuels.unit + 1,
        "Pmin (MW)": fuels.p_from,
        "Pmax (MW)": fuels.p_to,
        "a ($/h)": fuels.constant,
        "b ($/MWh)": fuels.linear,
        "c ($/MW^2h)": fuels.quadratic,
    }
    if fuels.valve_amplitude.any():
        formula += " + |e sin(f (Pmin - P))|"
        columns |= {"e ($/h)": fuels.valve_amplitude, "f (rad/MW)": fuels.valve_frequency}
    several = " A unit with several fuels has a row for each." * (len(fuels.unit) > system.units)
    caption = f"output limits and fuel cost, {formula}.{several}"
    return caption, {title: values.tolist() for title, values in columns.items()}


def _limits(system: System) -> tuple[str, Columns] | None:
    columns: Columns = {}
    if np.isfinite([system.ramp_up, system.ramp_down]).any():
        columns["Ramp up (MW/h)"] = system.ramp_up.tolist()
        columns["Ramp down (MW/h)"] = system.ramp_down.tolist()
        if system.p_initial is not None:
            columns["Initial output (MW)"] = system.p_initial.tolist()
    if any(system.zones):
        columns["Prohibited zones (MW)"] = [
            " ".join(f"[{low:.10g}, {high:.10g}]" for low, high in zones) for zones in system.zones
        ]
    return ("operating limits of the units.", _units(system) | columns) if columns else None


def _emission(system: System) -> tuple[str, Columns] | None:
    if not (curves := system.emissions):
        return None
    formula = "alpha + beta P + gamma P^2"
    columns = {"alpha": curves.constant, "beta": curves.linear, "gamma": curves.quadratic}
    if curves.exp_amplitude.any():
        formula += " + eta exp(delta P)"
        columns |= {"eta": curves.exp_amplitude, "delta": curves.exp_rate}
    unit = f" in {system.emission_unit}" * bool(system.emission_unit)
    lists = {title: values.tolist() for title, values in columns.items()}
    return f"emission{unit}, {formula}, with P in MW.", _units(system) | lists


def loss_table(losses: Losses) -> tuple[str, Columns] | None:
    if len(losses.B) > _MOST_UNITS_IN_B:
        return None
    matrix = {f"B{unit}": row for unit, row in enumerate(losses.B.T.tolist(), start=1)}
    caption = f"loss coefficients, for P'BP + B0'P + B00 with P in MW. B00 is {losses.B00:.10g} MW."
    return caption, {"Unit": list(range(1, len(matrix) + 1)), **matrix, "B0": losses.B0.tolist()}


def _demand(system: System) -> tuple[str, Columns]:
    columns = {"Hour": list(range(1, system.hours + 1)), "Demand (MW)": system.demand.tolist()}
    columns |= {f"{plant.name} (MW)": plant.available.tolist() for plant in system.renewables}
    caption = "demand" + " and available renewable power" * bool(system.renewables) + "."
    caption += "".join(
        f" The price of {r.name} is {r.price:.10g} $/MWh." for r in system.renewables
    )
    if system.cost_weight < 1:
        columns["Price penalty h"] = system.price_penalty.tolist()
        caption += (
            f" The objective is w cost + (1 - w) h emission, with w = {system.cost_weight:g}."
        )
    return caption, columns
