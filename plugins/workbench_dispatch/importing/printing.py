"""What was read, for the user to check against the source."""

import textwrap

import numpy as np

from workbench_dispatch.importing.importer import Imported

_MAX_ROWS = 15
_WIDTH = 80


def print_imported(result: Imported) -> None:
    system = result.problem.system
    low, high = system.demand.min(), system.demand.max()
    hours = f"{low:g} to {high:g} MW in {system.hours} hours"
    demand = f"{low:g} MW" if system.hours == 1 else hours
    capacity = f"{system.p_min.sum():g} to {system.p_max.sum():g} MW"
    units = f"{system.units} units that give" if system.units > 1 else "1 unit that gives"
    _say(f"{units} {capacity}, for a demand of {demand}")
    print()
    _print_units(result)
    print()
    for equation in result.equations:
        _say(equation)
    width = max(map(len, result.columns))
    for key, column in result.columns.items():
        _say(column, f"  {key:<{width}}  ", width + 4)
    remarks = {"Assumed": result.assumptions, "Ignored": result.ignored, "Check": result.warnings}
    for title, lines in remarks.items():
        if lines:
            print(f"\n{title}:")
        for line in lines:
            _say(line, "  ", 4)


def _say(text: str, start: str = "", indent: int = 2) -> None:
    wrapper = textwrap.TextWrapper(_WIDTH, start, " " * indent)
    wrapper.break_long_words = wrapper.break_on_hyphens = False
    print(wrapper.fill(text))


def _print_units(result: Imported) -> None:
    """A row for each unit, or for each of its fuels."""
    system, costs = result.problem.system, np.array(result.full_load_costs)
    fuels = system.fuels
    is_last = np.diff(fuels.unit, append=system.units) > 0
    columns = {
        ("unit", ""): fuels.unit + 1,
        ("from", "MW"): np.maximum(fuels.p_from, system.p_min[fuels.unit]),
        ("to", "MW"): np.minimum(fuels.p_to, system.p_max[fuels.unit]),
        ("constant", "$/h"): fuels.constant,
        ("linear", "$/MWh"): fuels.linear,
        ("quadratic", "$/MW^2h"): fuels.quadratic,
        ("ramp up", "MW/h"): system.ramp_up[fuels.unit],
        ("full load", "$/h"): np.where(is_last, costs[fuels.unit], np.nan),
    }
    texts = [
        [*header, *(f"{value:g}" if np.isfinite(value) else "-" for value in values[:_MAX_ROWS])]
        for header, values in columns.items()
        if np.isfinite(values).any()
    ]
    widths = [max(map(len, column)) for column in texts]
    gap = "  " if sum(widths) + 2 * (len(widths) - 1) <= _WIDTH else " "
    for row in zip(*texts, strict=True):
        print(gap.join(cell.rjust(width) for cell, width in zip(row, widths, strict=True)))
    if len(fuels.unit) > _MAX_ROWS:
        print(f"and {len(fuels.unit) - _MAX_ROWS} more rows, which --json gives")
    full = system.p_max.sum()
    mean = f", or {costs.sum() / full:.4g} $/MWh" if full > 0 else ""
    _say(f"At full load all units together cost {costs.sum():.2f} $/h{mean}.")
