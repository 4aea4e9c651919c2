"""A unit commitment case in the JSON format of pglib-uc, with every unit running."""

import json
import math
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ConfigDict, Field

from workbench import InputError, Variables, validated
from workbench_dispatch.importing.costs import segments
from workbench_dispatch.importing.draft import Choices, Draft, few, tidy

_OF_COMMITMENT = (
    *("name", "must_run", "startup", "ramp_startup_limit", "ramp_shutdown_limit", "reserves"),
    *("time_up_minimum", "time_down_minimum", "time_up_t0", "time_down_t0"),
)


class _Entry(BaseModel):
    model_config = ConfigDict(extra="allow", allow_inf_nan=False)


class _Point(_Entry):
    mw: float
    cost: float


class _Thermal(_Entry):
    power_output_minimum: float
    power_output_maximum: float
    piecewise_production: list[_Point] = Field(min_length=1)
    ramp_up_limit: float = math.inf
    ramp_down_limit: float = math.inf
    power_output_t0: float | None = None
    unit_on_t0: int = 1


class _Renewable(_Entry):
    power_output_minimum: list[float]
    power_output_maximum: list[float]


class _Case(_Entry):
    time_periods: int
    demand: list[float]
    thermal_generators: dict[str, _Thermal] = Field(min_length=1)
    renewable_generators: dict[str, _Renewable] = {}


def read_commitment_case(variables: Variables, choices: Choices) -> Draft:
    path = variables.path
    case = validated(_Case, json.loads(variables.text), path)
    thermal = list(case.thermal_generators.values())
    entries = (case, *thermal, *case.renewable_generators.values())
    extra = list(dict.fromkeys(key for entry in entries for key in entry.model_extra or ()))
    if strange := [key for key in extra if key not in _OF_COMMITMENT and not choices.ignores(key)]:
        raise InputError(
            f"{path}: the keys {few(strange)} may change the dispatch, but are no part of "
            "pglib-uc's JSON format; leave them out with --ignore NAME"
        )
    draft = Draft(
        choices,
        ignored=[f"the keys {few(extra, 30)}"] if extra else [],
        assumptions=["Every unit runs in every hour: there are no start-ups and no reserves."],
    )
    keys = {"p_min": "power_output_minimum", "p_max": "power_output_maximum"}
    keys |= {"ramp_up": "ramp_up_limit", "ramp_down": "ramp_down_limit"}
    if all(unit.unit_on_t0 and unit.power_output_t0 is not None for unit in thermal):
        keys["p_initial"] = "power_output_t0"
    else:
        draft.assume("Not every unit has an output before hour 1, so that hour is free.")
    fuels = []
    for number, (name, unit) in enumerate(case.thermal_generators.items(), start=1):
        points = [(point.mw, point.cost) for point in unit.piecewise_production]
        low, high = unit.power_output_minimum, unit.power_output_maximum
        if len(points) == 1 and low == high:
            points.append((points[0][0] + 1, points[0][1]))
        fuels += segments(points, number, low, high, f"{path}: {name}")
    units = {key: [getattr(unit, field) for unit in thermal] for key, field in keys.items()}
    draft.document = {"units": units, "fuels": fuels}
    draft.columns = {**keys, "fuels": "piecewise_production"}
    if choices.wants_demand:
        if len(case.demand) != case.time_periods:
            raise InputError(f"{path}: demand has {len(case.demand)} entries, not time_periods")
        draft.put("demand", case.demand, "demand")
    if case.renewable_generators and not choices.ignores("renewable_generators"):
        draft.put("renewables", _renewables(case, path), "renewable_generators, summed")
        draft.assumptions.append(
            "Renewables are free. Their minima are summed as must_take, and the rest as optional."
        )
    return draft


def _renewables(case: _Case, path: Path) -> list[dict[str, Any]]:
    plants = case.renewable_generators.values()
    lows, highs = [p.power_output_minimum for p in plants], [p.power_output_maximum for p in plants]
    if any(len(series) != case.time_periods for series in lows + highs):
        raise InputError(f"{path}: each renewable needs {case.time_periods} hours")
    least, most = ([math.fsum(hour) for hour in zip(*rows, strict=True)] for rows in (lows, highs))
    spare = [round(high - low, 9) for low, high in zip(least, most, strict=True)]
    return [
        {"name": name, "price": 0.0, "curtail": name == "optional", "available": tidy(available)}
        for name, available in (("must_take", least), ("optional", spare))
        if any(available)
    ]
