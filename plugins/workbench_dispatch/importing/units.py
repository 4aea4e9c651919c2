"""A table of units, as the `[units]` of a system file."""

import math

import numpy as np

from workbench import Array, InputError, Table
from workbench_dispatch.importing import plausibility
from workbench_dispatch.importing.columns import Meanings, settle, upright
from workbench_dispatch.importing.costs import add_segments, read_coefficients
from workbench_dispatch.importing.draft import Choices, Draft
from workbench_dispatch.importing.hours import in_hour_order
from workbench_dispatch.importing.quantities import Quantities, read_zones
from workbench_dispatch.importing.rows import running, with_fuels
from workbench_dispatch.importing.series import megawatts
from workbench_dispatch.importing.vocabulary import HOUR
from workbench_dispatch.schema import UnitsSection

_COSTS = ("linear", "quadratic", "heat_rate", "efficiency", "variable_om", "segment_price")
_RAMPS = ("ramp_up", "ramp_down")
_MAX_LOSS_CELLS = 4_000_000
_PAIRS = (
    ("valve_amplitude", "valve_frequency"),
    ("emission_exp_amplitude", "emission_exp_rate"),
    ("p_from", "p_to"),
    ("segment_width", "segment_price"),
)


def read_units(table: Table, choices: Choices) -> Draft:
    sheet = upright(table, choices)

    def is_sensible(meanings: Meanings) -> bool:
        try:
            return not _draft(sheet, meanings, choices).doubts
        except InputError:
            return False

    draft = _draft(sheet, settle(sheet, choices, is_sensible), choices)
    plausibility.check_remarks(sheet, draft)
    return draft


def _draft(sheet: Table, meanings: Meanings, choices: Choices) -> Draft:
    places = {meaning: column for column, meaning in meanings.items()}
    demand = places.pop("demand", None)
    for both in ("ramp", "ramp_share"):
        if (column := places.pop(both, None)) is not None:
            places = {both.replace("ramp", way): column for way in _RAMPS} | places
    if "p_max" not in places and {"p_from", "p_to"} <= places.keys():
        places = {"p_min": places["p_from"], "p_max": places["p_to"]} | places
    _check_required(sheet, places)
    draft = Draft(choices, ignored=list(sheet.notes))
    # Hours that stand beside the units may run on below them.
    listed = _filled(sheet, list(places.values())) if demand is not None else sheet
    table = running(listed, places, draft)
    read = Quantities(table, meanings, places, draft)
    units = {key: own.tolist() for key, own in (_limits(read) | read_coefficients(read)).items()}
    if (zones := read_zones(read)) is not None:
        units["zones"] = zones
    plausibility.check_units(read, units)
    if "segment_price" in places:
        add_segments(read, units)
    else:
        units = with_fuels(read, units)
    if "loss_diagonal" in places:
        if len(units["p_max"]) != len(table):
            raise table.refusal("with several fuels a unit, give B with --losses")
        diagonal = read.coefficient("loss_diagonal", 1)[0]
        if len(diagonal) ** 2 > _MAX_LOSS_CELLS:
            raise table.refusal(f"B would be past {_MAX_LOSS_CELLS:,} cells")
        draft.document["losses"] = {"B": np.diag(diagonal).tolist()}
    used = {column for column, meaning in meanings.items() if meaning != "demand"}
    if demand is not None and choices.wants_demand:
        used |= _add_demand(sheet, demand, len(listed), draft)
    draft.ignored += [sheet.label(c) for c in sheet.columns if c not in used]
    draft.document["units"] = {key: units[key] for key in UnitsSection.model_fields if key in units}
    order = {key: rank for rank, key in enumerate(UnitsSection.model_fields)}
    draft.columns = dict(sorted(draft.columns.items(), key=lambda pair: order.get(pair[0], 99)))
    return draft


def _filled(table: Table, columns: list[int]) -> Table:
    filled = [row for row, cells in enumerate(table.rows) if any(cells[c] for c in columns)]
    return table.take(range(max(filled, default=0) + 1))


def _add_demand(sheet: Table, column: int, units: int, draft: Draft) -> set[int]:
    hour = sheet.find(*HOUR)
    table = in_hour_order(_filled(sheet, [column]), hour, draft, dated=False)
    values = megawatts(table, column, draft.megawatts).tolist()
    if hour is None and len(values) == units > 1:
        if len(set(values)) > 1:
            raise sheet.refusal(
                f"{sheet.label(column)} has a value beside each unit, which may be "
                "an hour or the load at its bus; add a column 'hour', or give --demand"
            )
        values = values[:1]
    draft.put("demand", values, sheet.label(column))
    return {column} if hour is None else {column, hour}


def _check_required(table: Table, places: dict[str, int]) -> None:
    there = ", ".join(repr(header) for header in table.headers[:30] if header) or "no header"
    wanted = [(["p_max"], "the maximum output"), (list(_COSTS), "a cost")]
    for pair in _PAIRS:
        wanted += [([key], key) for key in pair if places.keys() & set(pair)]
    for keys, what in wanted:
        if not places.keys() & keys:
            raise table.refusal(
                f"no column gives {what}; it has {there}. Name one with --columns NAME={keys[0]}"
            )
    for key in ("p_min", *_RAMPS):
        if key in places and f"{key}_share" in places:
            both = f"{table.label(places[key])} and {table.label(places[f'{key}_share'])}"
            raise table.refusal(f"{both} both give {key}; leave one out with --ignore")


def _limits(read: Quantities) -> dict[str, Array]:
    places, draft = read.places, read.draft
    limits = {"p_min": np.zeros(len(read.table)), "p_max": read.capacity}
    for key in ("p_min", "p_initial", "p_from", "p_to", *_RAMPS):
        if key in places:
            limits[key] = read.ramp(key) if key in _RAMPS else read.power(key)
    for key in ("p_min", "p_max", *_RAMPS):
        if f"{key}_share" in places:
            limits[key] = read.share(f"{key}_share", math.inf if "ramp" in key else None)
    lowest = places.get("p_min", places.get("p_min_share"))
    if lowest is None:
        draft.assumptions.append("The table has no minimum output, so it is taken as 0 MW.")
    for row in np.flatnonzero(limits["p_min"] > limits["p_max"]):
        low, high = limits["p_min"][row], limits["p_max"][row]
        cause = f"the minimum {low:g} is above the maximum {high:g}"
        raise read.table.error(int(row), places["p_max"] if lowest is None else lowest, cause)
    return limits
