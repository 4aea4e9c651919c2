"""A heat and power system's data as the tables that a paper prints."""

from workbench_chp.system import ChpSystem
from workbench_dispatch import DataTables

_BOILER_TITLES = ("Hmin (MWth)", "Hmax (MWth)", "a", "b", "c")


def data_tables(system: ChpSystem) -> DataTables:
    tables = system.thermal.data_tables()
    tables["demand"][1]["Heat demand (MWth)"] = [system.heat_demand]
    first, boiler = system.units + 1, system.units + len(system.regions) + 1
    numbers = {"Unit": list(range(first, boiler))}
    costs = dict(zip("abcdef", (values.tolist() for values in system.cogenerators), strict=True))
    caption = "cost of the cogenerators in $/h, a + b P + c P^2 + d H + e H^2 + f P H."
    tables["cogenerators"] = (caption, numbers | costs)
    vertices = [" ".join(f"[{p:.10g}, {h:.10g}]" for p, h in region) for region in system.regions]
    caption = "operating regions of the cogenerators."
    tables["regions"] = (caption, {**numbers, "Vertices [P (MW), H (MWth)]": vertices})
    if count := len(system.boilers.h_min):
        figures = zip(_BOILER_TITLES, (values.tolist() for values in system.boilers), strict=True)
        columns = {"Unit": list(range(boiler, boiler + count)), **dict(figures)}
        tables["boilers"] = (
            "limits of the boilers, and their cost in $/h, a + b H + c H^2.",
            columns,
        )
    return tables
