"""Signs that a table was misread, found in the figures that it gave."""

import re
from typing import Any

import numpy as np

from workbench import Array, Table
from workbench_dispatch.importing.draft import Draft, few
from workbench_dispatch.importing.quantities import Quantities
from workbench_dispatch.importing.vocabulary import TERMS

_FREE = re.compile(r"wind|solar|pv|hydro|water|ror|renew|geo", re.IGNORECASE)
#: The least share of its range that a usual unit, and any unit, moves in an hour.
_USUAL_RAMP, _LEAST_RAMP = 0.04, 0.005
#: The quadratic term at full load, over the linear one. No standard system has a median above 3.
_STEEPEST = 20
_DEAREST = 20_000  # for a MWh


def check_units(read: Quantities, units: dict[str, Any]) -> None:
    """Each entry of `units` is a row of the table."""
    table, places, draft = read.table, read.places, read.draft
    low, high = np.array(units["p_min"]), np.array(units["p_max"])
    constant, linear, quadratic = (np.array(units.get(term, 0 * high)) for term in TERMS)
    is_free = (linear == 0) & (quadratic == 0) & (high > low) & ("segment_price" not in places)
    is_renewable = np.array([any(map(_FREE.search, cells)) for cells in table.rows])
    for found, remarks in ((~is_renewable, draft.doubts), (is_renewable, draft.warnings)):
        if (is_free & found).any():
            remarks.append(f"There is no cost for the output of {_units(is_free & found)}.")
    if (is_paid := constant + linear * high + quadratic * high**2 < 0).any():
        draft.doubts.append(f"The cost at full load is negative for {_units(is_paid)}.")
    if (linear > 0).any() and "quadratic" in places:
        ratio = np.median((quadratic * high)[linear > 0] / linear[linear > 0])
        if ratio > _STEEPEST:
            draft.doubts.append(
                f"At full load the quadratic term is {ratio:.3g} times the linear one. Is "
                f"{read.label('quadratic')} another term, per unit, or without its "
                "power of ten?"
            )
    if np.median(linear) > _DEAREST:
        draft.doubts.append(f"A MWh costs {np.median(linear):g} for the usual unit.")
    is_bare = "p_min" in places and not table.measure(places["p_min"])
    if is_bare and 0 < low.max() <= 1 and np.median(high) > 20 and (low % 1).any():
        draft.doubts.append(
            f"{read.label('p_min')} is never above 1 MW. If it is a share of the "
            "maximum, its meaning is p_min_share."
        )
    for key in ("ramp_up", "ramp_down"):
        if key in places and (high > low).any():
            _check_ramp(table, places[key], np.array(units[key]), high - low, draft)
    for row, zones in enumerate(units.get("zones", ())):
        if any(end <= low[row] or start >= high[row] for start, end in zones):
            draft.warnings.append(f"A zone of unit {row + 1} lies outside its limits.")


def _check_ramp(table: Table, column: int, ramps: Array, ranges: Array, draft: Draft) -> None:
    shares = np.where(ranges > 0, ramps / np.where(ranges > 0, ranges, 1), np.inf)
    limited = shares[np.isfinite(shares)]
    if not limited.size or (np.median(limited) >= _USUAL_RAMP and limited.min() >= _LEAST_RAMP):
        return
    row = int(shares.argmin())
    remark = (
        f"By {table.label(column)}, unit {row + 1} ramps {ramps[row]:g} MW an hour in a range of "
        f"{ranges[row]:g} MW. If the cells are MW/min or shares, say so in the header."
    )
    is_stated = re.search("/|per", table.measure(column)) and ramps[row] > 0
    (draft.warnings if is_stated else draft.doubts).append(remark)


def check_remarks(table: Table, draft: Draft) -> None:
    """A title or a footnote may hold a factor, but does not say plainly for which cells."""
    is_measured = any(re.search("[kmg]w", table.measure(c).lower()) for c in table.columns)
    for remark in table.remarks:
        has_measure = re.search(r"(?<![\d/$])(?<!\d )\b([kG]W|p\.u|per[- ]unit)\b", remark)
        has_factor = re.search(r"(multipl|divid|scal)\w+ (by|with)", remark, re.IGNORECASE)
        if Table.power_of_ten(remark) or has_factor or (has_measure and not is_measured):
            draft.doubts.append(
                f"The line {remark!r:.90} of {table.path.name} states a factor or a unit of "
                "measure, which is not applied. Put it in the headers."
            )


def _units(found: Array) -> str:
    return f"unit{'s' * int(found.sum() > 1)} {few(np.flatnonzero(found) + 1)}"
