"""A MATPOWER case, as a dispatch without its network."""

import math

import numpy as np

from workbench import InputError, MatpowerCase
from workbench_dispatch.importing.costs import segments
from workbench_dispatch.importing.draft import Choices, Draft, few
from workbench_dispatch.importing.vocabulary import TERMS

_ISOLATED, _PIECEWISE = 4, 1


def read_case(case: MatpowerCase, choices: Choices) -> Draft:
    path, models = case.variables.path, case.column("gencost", "MODEL")
    is_isolated = case.column("bus", "BUS_TYPE") == _ISOLATED
    is_cut_off = np.isin(case.column("gen", "GEN_BUS"), case.column("bus", "BUS_I")[is_isolated])
    is_running = (case.column("gen", "GEN_STATUS") > 0) & ~is_cut_off
    lows, highs = (case.column("gen", name, finite=False).tolist() for name in ("PMIN", "PMAX"))
    if len(models) not in (len(lows), 2 * len(lows)):
        raise InputError(f"{path}: gen has {len(lows)} rows, but gencost has {len(models)}")
    draft = Draft(choices, columns={"p_min": "gen PMIN", "p_max": "gen PMAX"})
    draft.assume("The network is left out, so there are no losses and no line limits.")
    draft.ignored.append("the network: branches, line limits, voltages, shunts and reactive power")
    draft.ignored.append("start-up and shut-down costs, and ramp rates")
    units: dict[str, list[float]] = {}
    fuels, unlimited = [], []
    if any(low == -math.inf for low in lows):
        outputs = case.column("gen", "PG").tolist()
    for unit, row in enumerate(np.flatnonzero(is_running).tolist(), start=1):
        low, high, figures = lows[row], highs[row], case.cost(row)
        if (low, high) == (-math.inf, math.inf):
            unlimited.append(row + 1)
            low = high = outputs[row]
        elif math.isinf(low) or math.isinf(high):
            raise InputError(f"{case.place('gen', row)}: PMIN and PMAX must be finite")
        terms = dict.fromkeys((*TERMS, "cubic"), 0.0)
        if models[row] == _PIECEWISE:
            points = list(zip(figures[::2], figures[1::2], strict=True))
            fuels += segments(points, unit, low, high, case.place("gencost", row))
            draft.columns["fuels"] = "gencost, piecewise linear"
        elif any(figures[:-4]):
            cause = "a cost above the third degree is not supported"
            raise InputError(f"{case.place('gencost', row)}: {cause}")
        else:
            terms.update(zip(terms, reversed(figures), strict=False))
            draft.columns |= {term: f"gencost c{power}" for power, term in enumerate(terms)}
        for key, value in {"p_min": low, "p_max": high, **terms}.items():
            units.setdefault(key, []).append(value)
    if not units:
        raise InputError(f"{path}: no generator is in service")
    if not any(units["cubic"]):
        del units["cubic"]
        draft.columns.pop("cubic", None)
    if rows := ", ".join(str(row + 1) for row in np.flatnonzero(~is_running)):
        draft.assumptions.append(f"Rows of gen that are out of service are skipped: {rows}.")
    draft.document = {"units": units, **({"fuels": fuels} if fuels else {})}
    if unlimited:
        draft.doubts.append(
            f"Only the network limits the generators in rows {few(unlimited, 3)} of gen, and a "
            "dispatch has no network. They can only be held at their output PG."
        )
    if len(units["p_max"]) == 1:
        draft.warnings.append("The case has one generator, so there is nothing to choose.")
    if choices.wants_demand:
        load = math.fsum(case.column("bus", "PD")[~is_isolated])
        draft.put("demand", [round(load, 9)], "the sum of bus PD")
    return draft
