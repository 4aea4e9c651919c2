"""The commands' results as tables for people."""

import math
from typing import TYPE_CHECKING

from workbench import print_table, print_wrapped

if TYPE_CHECKING:
    from workbench import Array
    from workbench_microgrids.comparing import Comparison, Side
    from workbench_microgrids.forecasting.day_ahead import Forecast
    from workbench_microgrids.information_gap import InformationGap

_ENERGIES = ("import", "export", "turbine", "battery", "shed", "curtailed")


def _fixed(value: float | None, digits: int = 3) -> str:
    return "-" if value is None or math.isnan(value) else f"{round(value, digits) + 0.0:.{digits}f}"


def _furthest(values: "Array", nominal: float) -> float:
    import numpy as np  # `--help` does without it

    return float(values[np.nan_to_num(np.abs(values - nominal)).argmax()])


def print_comparison(comparison: "Comparison") -> None:
    hours = comparison.problem.hours
    unit = "kW" if hours == 1 else "kWh"
    sides = {"before": comparison.before, "after": comparison.after}
    for name, side in sides.items():
        _print_side(name.capitalize(), side, unit)
    _print_voltages(sides)
    totals = [side.as_dict() for side in sides.values()]
    terms = next((total["costs"] for total in totals if "costs" in total), ())
    rows = [
        [f"{key} ({unit})", *(_fixed(total.get(key)) for total in totals)]
        for key in ("shed", "curtailed", "loss")
    ]
    rows += [
        [f"{term} ($)", *(_fixed(t.get("costs", {}).get(term)) for t in totals)] for term in terms
    ]
    rows.append(["cost ($)", *(_fixed(total.get("cost")) for total in totals)])
    print_table(["", *sides], rows, title=comparison.problem.name)
    if comparison.saving is not None:
        print(f"\nConnecting saves {_fixed(100 * comparison.saving, 2)} %.")
    _print_notes(comparison.problem.notes)


def _print_side(name: str, side: "Side", unit: str) -> None:
    figures, system = side.microgrids(), side.system
    if not figures:
        print_wrapped(f"{name}: no schedule: {side.cause}")
        print()
        return
    rows, digits = [], 3 if system.hours == 1 else 1
    for index, microgrid in enumerate(system.microgrids):
        closed = int(figures["connected"][:, index].sum())
        switch = f"{closed} h" if system.hours > 1 else "closed" if closed else "open"
        energies = (_fixed(figures[key][:, index].sum(), digits) for key in _ENERGIES)
        rows.append([microgrid, switch, *energies])
    standing = "proved optimal" if side.proven else f"not proved optimal ({side.method})"
    print_wrapped(f"{name}, in {unit}: {standing}")
    print_table(["name", "switch" if system.hours == 1 else "closed", *_ENERGIES], rows, left=2)
    if side.cause:
        print_wrapped(f"NOT FEASIBLE: {side.cause}")
    print()


def _print_voltages(sides: dict[str, "Side"]) -> None:
    system, columns = sides["after"].system, {}
    quantities = ("voltage", "pu", 1.0, 4), ("frequency", "Hz", system.network.frequency, 3)
    for key, unit, nominal, digits in quantities:
        for name, side in sides.items():
            if figures := side.microgrids():
                furthest = (_furthest(hourly, nominal) for hourly in figures[key].T)
                columns[f"{unit} {name}"] = [_fixed(value, digits) for value in furthest]
    if columns:
        worst = "" if system.hours == 1 else ", in the worst hour"
        print_wrapped(
            f"Voltage at the load bus, and frequency before shedding or curtailing{worst}"
        )
        print_table(["name", *columns], zip(system.microgrids, *columns.values(), strict=True))
        print()


def print_forecast(forecast: "Forecast") -> None:
    keys = ("load", "wind", "solar", "shortage", "surplus")
    rows = [
        [name, *(_fixed(series[key].sum(), 1) for key in keys)]
        for name, series in forecast.microgrids.items()
    ]
    print_table(["microgrid", *keys], rows, title=f"The forecast for {forecast.day}, in kWh")
    print()
    sizes = ("mean", "mae", "yesterday_mae", "rmse", "yesterday_rmse")
    rows = [
        [error.series, str(error.hours), *(_fixed(getattr(error, key), 2) for key in sizes)]
        for error in forecast.errors
    ]
    headers = ["series", "hours", "mean", "MAE", "naive MAE", "RMSE", "naive RMSE"]
    print_table(headers, rows, title="Errors on the held-out days, in kW")
    print("The naive forecast repeats the same hour of the day before.")
    _print_notes(forecast.notes)


def print_radii(gap: "InformationGap") -> None:
    print(f"{gap.problem.name}: the base cost is {gap.base_cost:.3f} $")
    for title, radii in (
        ("Robustness: the most that load may rise and renewables fall", gap.robustness),
        ("Opportunity: the least that load must fall and renewables rise", gap.opportunity),
    ):
        rows = [
            [
                f"{100 * point.tolerance:g} %",
                _fixed(point.target),
                "none" if point.radius is None else _fixed(point.radius, 4),
                _fixed(point.cost),
                _fixed(point.shed),
                point.limit,
                "yes" if point.proven else "no",
            ]
            for point in radii
        ]
        print()
        headers = ["tolerance", "target $", "radius", "cost $", "shed kWh", "limit", "proved"]
        print_table(headers, rows, title=title, left=0)


def _print_notes(notes: tuple[str, ...]) -> None:
    for note in notes:
        print_wrapped(note, "note: ")
