"""A MATPOWER case, as a dispatch without its network."""

import itertools
import math
import re
from pathlib import Path
from typing import Any

from workbench import InputError, Variables, read_text
from workbench_dispatch.importing.draft import Draft, few
from workbench_dispatch.importing.mfile import CaseFile, Row

_MATRICES = ("bus", "gen", "gencost")
# Columns of the case format, from 1.
_BUS_NUMBER, _BUS_TYPE, _BUS_LOAD = 1, 2, 3
_GEN_BUS, _GEN_OUTPUT, _GEN_STATUS, _GEN_MAX, _GEN_MIN = 1, 2, 8, 9, 10
_COST_MODEL, _COST_COUNT = 1, 4
_ISOLATED, _PIECEWISE, _POLYNOMIAL = 4, 1, 2


def is_case(path: Path) -> bool:
    if path.suffix.lower() != ".m":
        return False
    text = read_text(path, legacy=True)
    if re.search(r"(?m)^\s*(?:mpc\.\w+|(?:\w+\.)?gencost|chgtab)\s*=", text):
        return True
    return all(re.search(rf"(?m)^\s*(?:\w+\.)?{name}\s*=", text) for name in ("bus", "gen"))


def read_case(path: Path, wants_demand: bool) -> Draft:
    file = CaseFile(path, read_text(path, legacy=True))
    if file.has("chgtab") and not file.has("gen"):
        raise InputError(
            f"{path}: this is a table of changes to a case (chgtab), with no generators or costs; "
            "import the case that it belongs to"
        )
    _check_matrices(path, [name for name in _MATRICES if file.has(name)])
    buses, generators, costs = map(file.matrix, _MATRICES)
    for name in _MATRICES[1:]:
        file.check_unchanged(name)
    return _dispatch(path, buses, generators, costs, file.load_factor() if wants_demand else None)


def read_saved_case(variables: Variables, wants_demand: bool) -> Draft | None:
    """A case in a `.mat` or JSON file. None if the file holds no case."""
    names = {variables.short(name): name for name in variables.found}
    if not {"bus", "gen"} <= names.keys() or variables.found[names["gen"]].shape[1] < _GEN_MIN:
        return None
    if len(cases := [name for name in variables.found if variables.short(name) == "gen"]) > 1:
        raise InputError(f"{variables.path}: it holds several cases ({few(cases)}); save one alone")
    _check_matrices(variables.path, list(names))
    buses, generators, costs = (
        [
            Row(f"{variables.path}: row {number} ({name})", cells)
            for number, cells in enumerate(variables.known(names[name]).rows, start=1)
        ]
        for name in _MATRICES
    )
    return _dispatch(variables.path, buses, generators, costs, 1.0 if wants_demand else None)


def _check_matrices(path: Path, names: list[str]) -> None:
    for name in [name for name in _MATRICES if name not in names]:
        why = "; without costs it is a case for power flow only" if name == "gencost" else ""
        raise InputError(f"{path}: there is no matrix mpc.{name}, which a dispatch needs{why}")


def _dispatch(
    path: Path, buses: list[Row], generators: list[Row], costs: list[Row], load_factor: float | None
) -> Draft:
    """Without a `load_factor`, the loads are not read."""
    if len(costs) not in (len(generators), 2 * len(generators)):
        raise InputError(f"{path}: gen has {len(generators)} rows, but gencost has {len(costs)}")
    isolated = {bus.at(_BUS_NUMBER) for bus in buses if bus.at(_BUS_TYPE) == _ISOLATED}
    draft = Draft(
        columns={"p_min": "gen PMIN", "p_max": "gen PMAX"},
        ignored=["the network: branches, line limits, voltages, shunts and reactive power"],
        assumptions=["The network is left out, so there are no losses and no line limits."],
    )
    draft.ignored.append("start-up and shut-down costs, and ramp rates")
    units: dict[str, list[float]] = {}
    fuels, skipped, unlimited = [], [], []
    for number, (generator, cost) in enumerate(zip(generators, costs, strict=False), start=1):
        if generator.at(_GEN_STATUS) <= 0 or generator.at(_GEN_BUS) in isolated:
            skipped.append(str(number))
            continue
        if [cell.lower() for cell in generator.cells[_GEN_MAX - 1 : _GEN_MIN]] == ["inf", "-inf"]:
            unlimited.append(str(number))
            low = high = generator.at(_GEN_OUTPUT)
        else:
            low, high = generator.at(_GEN_MIN), generator.at(_GEN_MAX)
        terms = dict.fromkeys(("constant", "linear", "quadratic"), 0.0)
        if cost.at(_COST_MODEL) == _PIECEWISE:
            figures = _figures(cost, 2)
            points = list(zip(figures[::2], figures[1::2], strict=True))
            fuels += segments(points, number - len(skipped), low, high, cost.place)
            draft.columns["fuels"] = "gencost, piecewise linear"
        else:
            terms.update(zip(terms, _polynomial(cost), strict=False))
            draft.columns |= {term: f"gencost c{power}" for power, term in enumerate(terms)}
        for key, value in {"p_min": low, "p_max": high, **terms}.items():
            units.setdefault(key, []).append(value)
    if not units:
        raise InputError(f"{path}: no generator is in service")
    if skipped:
        rows = ", ".join(skipped)
        draft.assumptions.append(f"Rows of gen that are out of service are skipped: {rows}.")
    draft.document = {"units": units, **({"fuels": fuels} if fuels else {})}
    if unlimited:
        draft.doubts.append(
            f"Only the network limits the generators in rows {few(unlimited, 3)} of gen, and a "
            "dispatch has no network. They can only be held at their output PG."
        )
    if len(units["p_max"]) == 1:
        draft.warnings.append("The case has one generator, so there is nothing to choose.")
    if load_factor is not None:
        loads = (bus.at(_BUS_LOAD) for bus in buses if bus.at(_BUS_TYPE) != _ISOLATED)
        draft.document["demand"] = [round(math.fsum(loads) * load_factor, 9)]
        scaled = f" x {load_factor:g}, as the file scales it" if load_factor != 1 else ""
        draft.columns["demand"] = f"the sum of bus PD{scaled}"
    return draft


def _figures(cost: Row, each: int) -> list[float]:
    return [cost.at(_COST_COUNT + 1 + index) for index in range(each * int(cost.at(_COST_COUNT)))]


def _polynomial(cost: Row) -> list[float]:
    """The coefficients from the constant upwards."""
    if cost.at(_COST_MODEL) != _POLYNOMIAL:
        raise InputError(f"{cost.place}: the cost model must be 1 or 2")
    rising = _figures(cost, 1)[::-1]
    if any(rising[3:]):
        raise InputError(f"{cost.place}: a cost above the second degree is not supported")
    return rising[:3]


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
