"""A hydrothermal system's data as the tables that a paper prints."""

from typing import Any

from workbench_dispatch import DataTables
from workbench_hydro.system import HydroSystem

_LIMIT_TITLES = ("Qmin", "Qmax", "Vmin", "Vmax", "Pmin (MW)", "Pmax (MW)", "Vinitial", "Vfinal")


def data_tables(system: HydroSystem) -> DataTables:
    plants: dict[str, list[Any]] = {"Plant": list(range(1, system.plants + 1))}
    limits = dict(zip(_LIMIT_TITLES, (values.tolist() for values in system.limits), strict=True))
    river: dict[str, list[Any]] = {
        "Flows into": [str(to + 1) if to >= 0 else "none" for to in system.downstream],
        "Delay (h)": list(system.delay),
    }
    if any(system.zones):
        river["Prohibited discharges"] = [
            " ".join(f"[{low:.10g}, {high:.10g}]" for low, high in zones) for zones in system.zones
        ]
    formula = "hydro output in MW, c1 V^2 + c2 Q^2 + c3 V Q + c4 V + c5 Q + c6, with the volume "
    formula += "at the end of the hour." + " A negative output counts as 0." * system.clip_power
    power = {f"c{k}": values for k, values in enumerate(system.power.T.tolist(), start=1)}
    inflow = {f"Plant {k}": values for k, values in enumerate(system.inflow.T.tolist(), start=1)}
    return system.thermal.data_tables() | {
        "reservoirs": ("limits of discharge Q, volume V and hydro output P.", plants | limits),
        "river": ("the cascade.", plants | river),
        "hydro-output": (formula, plants | power),
        "inflow": ("natural inflows.", {"Hour": list(range(1, system.hours + 1)), **inflow}),
    }
