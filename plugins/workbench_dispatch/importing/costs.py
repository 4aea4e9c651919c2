"""Cost and emission coefficients: as they stand, from heat and its price, or by segments."""

import itertools
import math
from typing import Any

import numpy as np

from workbench import Array, InputError
from workbench_dispatch.importing import measures
from workbench_dispatch.importing.draft import tidy
from workbench_dispatch.importing.quantities import DEGREES, Quantities
from workbench_dispatch.importing.vocabulary import TERMS

#: No heat rate in MMBtu/MWh or GJ/MWh is as high, and none in Btu/kWh as low.
_HIGHEST_HEAT_RATE = 100


def read_coefficients(read: Quantities) -> dict[str, Array]:
    places, draft = read.places, read.draft
    values, rates = {}, {}
    for key, degree in DEGREES.items():
        if key in places:
            values[key], rates[key] = read.coefficient(key, degree)
    masses = [rate.mass for rate in rates.values() if rate and rate.mass]
    if len(kinds := sorted({mass.removesuffix("s") for mass in masses})) > 1:
        raise read.table.refusal(f"the emissions mix {' and '.join(kinds)}")
    if masses:
        draft.document["emission_unit"] = masses[0]
    linear = [key for key in ("heat_rate", "efficiency", "linear") if key in places]
    if linear and (source := linear[0]) != "linear":
        if len(linear) > 1:
            raise _both(read, source, linear[-1])
        values["linear"], is_converted = _heat_rate(read, source)
        _price_heat(read, values, {"linear": is_converted}, source)
    elif heat := _curve_of_heat(read, rates):
        _price_heat(read, values, heat, next(iter(heat)))
    if "variable_om" in places:
        _add_upkeep(read, values)
    return values


def _heat_rate(read: Quantities, source: str) -> tuple[Array, bool]:
    """Heat for a MWh of output, and whether that heat is in MWh too."""
    column = read.places[source]
    measure, label = read.table.measure(column), read.table.label(column)
    if source == "efficiency":
        shares = read.plain(source, measures.share(measure) or 1.0)
        for row in np.flatnonzero((shares <= 0) | (shares > 1)):
            raise read.table.error(int(row), column, "expected an efficiency above 0, up to 1")
        return 1 / shares, True
    if measure:
        values, rate = read.coefficient(source, 1)
        if rate and rate.kind == "heat" and rate.degree == 1:
            return values, True
    elif (values := read.plain(source)).max() < _HIGHEST_HEAT_RATE:
        return values, False
    raise read.table.refusal(f"{label}: state the unit of the heat rate, such as (Btu/kWh)")


def _curve_of_heat(read: Quantities, rates: dict[str, measures.Rate | None]) -> dict[str, bool]:
    """The terms that are heat, and for each whether that heat is in MWh."""
    heat = {key: True for key, rate in rates.items() if rate and rate.kind == "heat"}
    if heat or "fuel_price" not in read.places:
        return heat
    # A price beside a curve with no unit of measure: the curve may be heat, or money already.
    label, terms = read.label("fuel_price"), [term for term in TERMS if term in rates]
    if not read.draft.choices.declares("fuel_price") or not terms or any(map(rates.get, terms)):
        raise read.table.refusal(
            f"{label} is a price of fuel, but no column gives a heat rate. If "
            "the coefficients are heat, declare its meaning as fuel_price with --columns. If "
            "they are money, leave it out with --ignore"
        )
    return dict.fromkeys(terms, False)


def _price_heat(
    read: Quantities, values: dict[str, Array], heat: dict[str, bool], source: str
) -> None:
    table, draft, label = read.table, read.draft, read.label(source)
    if "fuel_price" not in read.places:
        raise table.refusal(
            f"{label} is a heat rate, but no column gives the price of the fuel; "
            "add a column 'fuel price ($/MMBtu)', or leave it out with --ignore"
        )
    measure = table.measure(read.places["fuel_price"])
    by_the_mwh = measures.rate(measure) if source == "efficiency" else None
    size = measures.heat_price(measure)
    if by_the_mwh and by_the_mwh.degree == 1 and by_the_mwh.megawatts:
        size = by_the_mwh.size / by_the_mwh.megawatts
    if measure and not size:
        price = read.label("fuel_price")
        raise table.refusal(f"{price} must price the heat of {label}, as in $/MMBtu")
    prices = read.plain("fuel_price")
    for key, is_converted in heat.items():
        column = read.places.get(key, read.places[source])
        rate = measures.rate(table.measure(column))
        if is_converted and size:
            factor = size
        elif rate and rate.size < 0.1:
            raise table.refusal(f"{label} needs a fuel price with its unit of measure")
        else:
            factor = 1 / rate.size if rate else 1.0
            draft.assume("The heat and the price of fuel are taken to be in the same unit of heat.")
        values[key] = np.array(tidy(values[key] * prices * factor))
        draft.columns[key] = (
            f"{'1 / ' * (source == 'efficiency')}{table.label(column)} x fuel_price"
        )
    if source not in heat:
        del draft.columns[source]


def _add_upkeep(read: Quantities, values: dict[str, Array]) -> None:
    places, draft = read.places, read.draft
    is_fuel = "linear" in places and read.table.keys[places["linear"]].startswith("fuel")
    is_fuel_alone = is_fuel or "fuel_price" in places
    if "linear" in values and not is_fuel_alone and not draft.choices.declares("variable_om"):
        raise _both(read, "variable_om", "linear", "; to add it, declare it as variable_om")
    if "linear" not in values:
        draft.warnings.append("The only cost for a MWh is the variable O&M: there is no fuel cost.")
    upkeep = read.coefficient("variable_om", 1)[0]
    values["linear"] = np.array(tidy(values.get("linear", 0) + upkeep))
    draft.columns["linear"] = " + ".join(filter(None, [draft.columns.get("linear"), "variable_om"]))


def _both(read: Quantities, one: str, other: str, way: str = "") -> InputError:
    both = f"{read.label(one)} and {read.label(other)}"
    return read.table.refusal(f"{both} both give linear; leave one out with --ignore NAME{way}")


def segments(
    points: list[tuple[float, float]], unit: int, low: float, high: float, place: str
) -> list[dict[str, Any]]:
    """One fuel between each two points of MW and cost. The outer two reach the unit's limits."""
    fuels = []
    for (x0, y0), (x1, y1) in itertools.pairwise(points):
        if x1 <= x0:
            raise InputError(f"{place}: the outputs of a piecewise cost must rise")
        slope = (y1 - y0) / (x1 - x0)
        line = {"constant": y0 - slope * x0, "linear": slope}
        fuels.append({"unit": unit, "p_from": x0, "p_to": x1, **line})
    if not fuels:
        raise InputError(f"{place}: a piecewise cost needs two points")
    fuels[0]["p_from"] = min(low, fuels[0]["p_from"])
    fuels[-1]["p_to"] = max(high, fuels[-1]["p_to"])
    return fuels


def add_segments(read: Quantities, units: dict[str, Any]) -> None:
    """Columns of widths and their prices. The constant moves from `units` into the fuels."""
    table, widths, prices = read.table, read.columns("segment_width"), read.columns("segment_price")
    if len(widths) != len(prices) or units.keys() & {"linear", "quadratic", "valve_amplitude"}:
        cause = "each segment needs a width and a price, and the only other cost is a constant"
        raise table.refusal(cause)
    sizes = [read.power("segments", column, 0.0) for column in widths]
    slopes = [read.coefficient("segments", 1, column, math.nan)[0] for column in prices]
    for at, row in np.argwhere((np.array(sizes) != 0) & np.isnan(slopes)):
        raise table.error(row, prices[at], "expected the price of this segment")
    del read.draft.columns["segments"]
    fuels = []
    for row, constant in enumerate(units.pop("constant", [0.0] * len(table))):
        points = [(0.0, constant)]
        for size, slope in zip(sizes, slopes, strict=True):
            if width := float(size[row]):
                points.append((points[-1][0] + width, points[-1][1] + width * float(slope[row])))
        # Segments that start at the minimum would leave the cost of that minimum open.
        if not math.isclose(points[-1][0], high := units["p_max"][row]):
            cause = f"the widths must cover 0 to {high:g} MW, but add up to {points[-1][0]:g}"
            raise table.error(row, widths[0], cause)
        fuels += segments(points, row + 1, units["p_min"][row], high, str(table.path))
    read.draft.put("fuels", fuels, ", ".join(map(table.label, widths + prices)))
