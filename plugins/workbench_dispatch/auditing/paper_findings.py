"""What the shipped papers' figures show beyond a verdict. Every number here is computed."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from workbench import Array, Bound, Problem, get_problem, read_schedule, read_table, verify
from workbench_dispatch.auditing.entries import CLAIMS, read_entries
from workbench_dispatch.auditing.verdicts import cost_bound
from workbench_dispatch.problem import DispatchProblem
from workbench_dispatch.reading import load_system, system_from

_SECONDS = 30  # The variants are convex or nearly so, and need a small part of this.


@dataclass(frozen=True)
class Finding:
    paper: str
    where: str
    #: The system that the finding assumes.
    model: str
    text: str
    figures: dict[str, float]


def findings(paper: str | None) -> list[Finding]:
    studies = {name: study for name, study in _STUDIES.items() if paper in (None, name)}
    return [replace(one, paper=name) for name, study in studies.items() for one in study()]


def _finding(where: str, model: str, text: str, /, **figures: float) -> Finding:
    """The figures fill the fields of the text. Their names are keys of the JSON."""
    return Finding("", where, model, text.format(**figures), figures)


def _alfarras() -> Iterator[Finding]:
    table = read_table(CLAIMS / "alfarras2019-hourly-costs.csv")
    names = dict.fromkeys(table.texts(table.column("problem")))
    optimal = np.concatenate([_optimal_hourly_costs(name) for name in names])
    misses = {
        method: float(abs(table.numbers(table.column(method)) - optimal).max())
        for method in ("analytical", "ssa", "goa")
    }
    yield _finding(
        "Tables 5 to 8",
        "microgrid3-alfarras and its three cases with renewables",
        "The {hours:.0f} analytical hourly costs are reproduced within {analytical:.4f} $/h. "
        "SSA's lie within {ssa:.4f} $/h of the optimum, and GOA's within {goa:.4f} $/h.",
        hours=len(optimal),
        **misses,
    )


def _hien() -> Iterator[Finding]:
    excess = [cost - _optimum(problem) for problem, cost in _claims("hien2021", "TSO")]
    table = read_table(CLAIMS / "hien2021-hourly-costs.csv")
    hourly = [
        abs(table.numbers(table.column(name)) - _optimal_hourly_costs(name)).max()
        for name in ("ed20-day", "ed20-day-wind")
    ]
    yield _finding(
        "TSO's totals",
        "ed6-hien, ed20, ed20-day and ed20-day-wind",
        "Each total is within {totals:.3f} $ of the optimum, and each hourly cost within "
        "{hourly:.3f} $/h.",
        totals=max(map(abs, excess)),
        hourly=float(max(hourly)),
    )


def _larouci() -> Iterator[Finding]:
    own = {problem.name: cost for problem, cost in _claims("larouci2024", "TSA")}
    linear = load_system("microgrid3-larouci").fuels.linear.tolist()
    linear[1] = load_system("microgrid3").fuels.linear[1].item()
    corrected = _variant("microgrid3-larouci", units={"linear": linear})
    yield _finding(
        "Table 3, case I",
        "microgrid3-larouci",
        "{claimed:.4f} $ is below the optimum of {optimum:.2f} $. With {linear:g} as unit 2's "
        "linear term the optimum is {mended:.2f} $, which is still above it.",
        claimed=own["microgrid3-larouci"],
        optimum=_optimum(get_problem("microgrid3-larouci")),
        linear=linear[1],
        mended=_optimum(corrected),
    )
    quoted = [claim for claim in _claims("larouci2024") if claim[0].name not in own]
    original = [cost / _optimum(problem) - 1 for problem, cost in quoted]
    printed = [
        cost / _optimum(get_problem(problem.name.replace("microgrid3", "microgrid3-larouci"))) - 1
        for problem, cost in quoted
    ]
    below = [
        cost < _optimum(get_problem(name.replace("-larouci", ""))) for name, cost in own.items()
    ]
    yield _finding(
        "Table 3",
        "microgrid3 and microgrid3-larouci, with their cases",
        "The table compares two systems. The quoted rows lie {least:.4%} to {most:.4%} above the "
        "optima of microgrid3, but at least {other:.2%} above those of microgrid3-larouci, whose "
        "coefficients the paper prints. Of its own 4 costs, {below:.0f} are below the optima of "
        "microgrid3.",
        least=min(original),
        most=max(original),
        other=min(printed),
        below=sum(below),
    )
    yield from _larouci_schedules(own["microgrid3-larouci-wind-solar"])


def _larouci_schedules(claimed: float) -> Iterator[Finding]:
    for number, case in ((5, "wind"), (6, "solar")):
        name, path = f"microgrid3-larouci-{case}", CLAIMS / f"larouci2024-table{number}.csv"
        yield _finding(
            f"Table {number}",
            name,
            "The units alone meet the whole load within {alone:.3f} MW, so the renewables are a "
            "surplus of up to {surplus:.2f} MW.",
            alone=verify("microgrid3-larouci", path, seconds=0).violation,
            surplus=verify(name, path, seconds=0).violation,
        )
    table = read_table(CLAIMS / "larouci2024-table7.csv")
    yield _finding(
        "Table 7",
        "none: a sum of printed figures",
        "Its hourly costs sum to {total:.2f} $, where Table 3 has {claimed:.3f} $.",
        total=float(table.numbers(table.column("cost")).sum()),
        claimed=claimed,
    )


def _abrouche() -> Iterator[Finding]:
    ((_, claimed),) = _claims("abrouche2024")
    smooth = {"valve_amplitude": [0] * 5, "ramp_up": [math.inf] * 5, "ramp_down": [math.inf] * 5}
    halves = _variant("ded5", units=smooth, objective={"cost_weight": 0.5})
    yield _finding(
        "Section 4.1",
        "ded5 without valve points and ramps",
        "As a fuel cost, {claimed:.4f} $ is below the {fuel:.2f} $ that even this easier system "
        "needs. The text also calls it a total cost. Half of fuel plus emission is at least "
        "{halves:.2f} here, which does not exclude that reading.",
        claimed=claimed,
        fuel=_lower(_variant("ded5", units=smooth)),
        halves=_lower(halves),
    )
    yield from _abrouche_hour_14()
    yield _abrouche_day()


def _abrouche_hour_14() -> Iterator[Finding]:
    hour = _variant("ded5", demand=load_system("ded5").demand[13].item())
    for row in ("with renewables", "without renewables"):
        columns = verify(hour, CLAIMS / "abrouche2024-table2.csv", method=row, seconds=0)
        parts = []
        for one in columns.comparisons:
            verdict = "as printed" if one.agrees else f"not {one.printed}"
            parts.append(f"{one.quantity} {one.computed:.4f}, {verdict}")
        figures = {c.quantity: c.computed for c in columns.comparisons}
        text = f"The outputs give {'; '.join(parts)}."
        yield _finding(f"Table 2, {row}", "ded5, hour 14", text, **figures)


def _abrouche_day() -> Finding:
    system, path = load_system("deed10-abrouche"), CLAIMS / "abrouche2024-tables4-5.csv"
    problem, table, curves = DispatchProblem(system), read_table(path), system.fuels
    schedule = read_schedule(problem, path)
    power, printed = schedule.values[:, : system.units], table.numbers(table.column("fuel"))
    floor = np.vstack([system.p_min, np.maximum(system.p_min, power[:-1] - system.ramp_down)])
    signed = curves.valve_amplitude * np.sin(curves.valve_frequency * (floor - power))
    other = (curves.constant + curves.linear * power + curves.quadratic * power**2 + signed).sum(1)
    hourly, emitted = problem.assess(schedule).hourly, table.numbers(table.column("emission"))
    steps = np.diff(power, axis=0)
    before, unit = np.unravel_index((steps - system.ramp_up).argmax(), steps.shape)
    return _finding(
        "Tables 4 and 5",
        system.name,
        "Unit {unit:.0f} rises {rise:.2f} MW in hour {hour:.0f}, against a limit of {limit:g}. The "
        "fuel is {fuel:.2f} $, not {printed:.2f} $. A valve term without its absolute value, "
        "started at the floor of the ramp window, gives {matched:.0f} of the 24 printed hours "
        "within 1 $; hour {odd:.0f} differs most. The emission is reproduced within "
        "{emission:.5%}.",
        unit=int(unit) + 1,
        hour=int(before) + 2,
        rise=float(steps[before, unit]),
        limit=float(system.ramp_up[unit]),
        fuel=float(hourly["fuel"].sum()),
        printed=float(printed.sum()),
        matched=int((abs(other - printed) < 1).sum()),
        odd=int(abs(other - printed).argmax()) + 1,
        emission=float(abs(hourly["emission"].sum() / emitted.sum() - 1)),
    )


_STUDIES: dict[str, Callable[[], Iterator[Finding]]] = {
    "larouci2024": _larouci,
    "hien2021": _hien,
    "alfarras2019": _alfarras,
    "abrouche2024": _abrouche,
}


def _claims(paper: str, method: str | None = None) -> list[tuple[Problem, float]]:
    entries, _ = read_entries(CLAIMS / "totals.csv", paper)
    return [(e.problem, e.cost) for e in entries if e.cost and method in (None, e.method)]


def _variant(base: str, **changes: Any) -> DispatchProblem:
    return DispatchProblem(system_from({"extends": base, **changes}, f"{base}-variant"))


def _proven(problem: Problem) -> Bound:
    bound = cost_bound(problem, None, _SECONDS)
    if not bound.proven:
        raise RuntimeError(f"the optimum of {problem.name} was not proved in {_SECONDS} s")
    return bound


def _optimum(problem: Problem) -> float:
    return float(_proven(problem).upper or 0)


def _lower(problem: DispatchProblem) -> float:
    lower = problem.bound(_SECONDS).lower
    return -math.inf if lower is None else lower


def _optimal_hourly_costs(name: str) -> Array:
    """No ramp ties the hours of these systems, so an optimal day is optimal in each hour."""
    problem = get_problem(name)
    schedule = _proven(problem).schedule
    assert schedule is not None
    return problem.assess(schedule, math.inf).hourly["cost"]
