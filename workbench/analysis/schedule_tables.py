"""Tables of the best schedules, as papers print them and `workbench verify` reads them back."""

import contextlib
import math
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from workbench.analysis.comparison import Comparison, Solution
from workbench.analysis.page import Column, Show, Table, labelled, named
from workbench.contracts.arrays import Array
from workbench.contracts.errors import InputError
from workbench.contracts.problem import Problem
from workbench.contracts.schedule import Schedule
from workbench.files.formatting import number
from workbench.records.fairness import IF_INFEASIBLE
from workbench.verifying.verification import verify

#: The decimals to try for the outputs. A day's table is wide, and so begins with fewer.
_DECIMALS = (4, 6, 8, 10, 12)
_MOST_VIOLATIONS = 10


class _Quantity(NamedTuple):
    title: str
    #: One value for each hour.
    values: Array
    show: Show
    #: False where a sum over the hours may mean nothing, as for a reservoir's volume.
    adds_up: bool = True


def side_by_side(comparison: Comparison, best: list[Solution]) -> Table:
    """The dispatch of one hour, with a column for each algorithm's best run."""
    decimals = max(_decimals(comparison, one.details.schedule, _DECIMALS[1:]) for one in best)
    schedules = [_quantities(comparison, one, decimals) for one in best]
    lines = list(zip(*schedules, strict=True))
    figures = [[line[0].title, *(float(one.values[0]) for one in line)] for line in lines]
    shown = [[line[0].title, *(one.show(one.values[0]) for one in line)] for line in lines]
    ranked_by = comparison.objective_name.capitalize()
    row = next(at for at, line in enumerate(lines) if line[0].title.startswith(ranked_by))
    caption = _caption(comparison, comparison.goal.wording.best_schedule, best)
    caption += f" {_balance_note(schedules[0])}"
    columns = [Column("Unit", "Unit"), *_algorithms(best, number)]
    records = Table(f"dispatch-{comparison.slug}", caption, columns, figures)
    outputs = len(best[0].details.schedule.columns)
    return records.printed_with(rows=shown, marked=_least(comparison, best, row), rules=[outputs])


def hour_by_hour(comparison: Comparison, best: Solution) -> Table:
    decimals = _decimals(comparison, best.details.schedule, _DECIMALS)
    quantities = _quantities(comparison, best, decimals)
    values = np.column_stack([one.values for one in quantities])
    rows: list[list[Any]] = [[hour, *row] for hour, row in enumerate(values.tolist(), start=1)]
    rows.append(["Total", *(float(q.values.sum()) if q.adds_up else "" for q in quantities)])
    caption = (
        f"The {comparison.goal.wording.best_schedule} of {best.run.algorithm} on "
        f"{comparison.label} (seed {best.run.seed}), hour by hour. {_balance_note(quantities)}"
    )
    columns = [Column("Hour", "Hour"), *(Column(q.title, q.title, q.show) for q in quantities)]
    return Table(f"dispatch-{comparison.slug}", caption, columns, rows, rules=[len(values)])


def best_solutions(comparison: Comparison, best: list[Solution]) -> Table:
    """Of a user's function, with a column for each algorithm's best run."""
    variables = best[0].details.schedule.columns
    constraints = [name for name in best[0].details.hourly if name not in variables]
    values = (
        [*own.schedule.rows()[0], *(float(own.hourly[n][0]) for n in constraints), run.objective]
        for run, own in best
    )
    rows = list(zip([*variables, *constraints, "Objective"], *values, strict=True))
    caption = _caption(comparison, "best solution", best)
    caption += " Below the variables are the values of the constraints." * bool(constraints)
    columns = [Column("Variable", "Variable"), *_algorithms(best, _digits)]
    marked, rules = _least(comparison, best, len(rows) - 1), {len(variables), len(rows) - 1}
    return Table(f"solutions-{comparison.slug}", caption, columns, rows, marked=marked, rules=rules)


def cost_table(comparison: Comparison, best: list[Solution], problem: Problem) -> Iterator[Table]:
    """The kinds of cost in each algorithm's best run, if the problem tells them apart."""
    costs = [dict(problem.costs_by_kind(details.schedule)) for _, details in best]
    if not any(costs):
        return
    for own, (run, _) in zip(costs, best, strict=True):
        rest = (run.cost or 0.0) - sum(own.values())  # a term that the user has added
        own["Other"] = rest if abs(rest) > 1e-9 * sum(map(abs, own.values())) else 0.0
    kinds = [kind for kind in costs[0] if any(own[kind] for own in costs)]
    rows: list[list[Any]] = [[kind, *(own[kind] for own in costs)] for kind in kinds]
    unit = comparison.facts.units_of_measure.get("cost", "")
    caption = (
        f"The kinds of cost in the best schedule of each algorithm on {comparison.label}"
        f"{f', in {unit}' * bool(unit)}. An income is negative."
    )
    rows.append(["Total", *(one.run.cost for one in best)])
    columns = [Column("kind", "Cost"), *_algorithms(best, number)]
    yield Table(f"costs-{comparison.slug}", caption, columns, rows, rules=[len(kinds)])


def violations(comparison: Comparison) -> Iterator[Table]:
    """Of the least violating run of each algorithm that has no feasible one."""
    rows, problem = [], comparison.problem
    for sample in comparison.samples:
        finished = [run for run in sample.runs if run.violation is not None]
        if sample.feasible or not finished:
            continue
        run = min(finished, key=lambda one: one.violation or math.inf)
        amounts = [("the largest", run.violation)]
        if problem and (details := comparison.stored.details(run)):
            found = problem.assess(details.schedule, run.pair.settings.tolerance).violations
            largest = sorted(found, key=lambda one: -one.amount)[:_MOST_VIOLATIONS]
            amounts = [(one.label(problem.hours), one.amount) for one in largest]
        rows += [[run.algorithm, str(run.seed), *one] for one in amounts]
    caption = (
        f"The largest violations on {comparison.label}, in the nearest run of each algorithm "
        f"that has no feasible one. {IF_INFEASIBLE}."
    )
    columns = [*named("Algorithm", "Seed", "Violated"), *named("Amount", show="{:.3g}".format)]
    if rows:
        yield Table(f"violations-{comparison.slug}", caption, columns, rows, stub=3)


def _algorithms(best: list[Solution], show: Show) -> list[Column]:
    return labelled((one.run.algorithm for one in best), show)


def _caption(comparison: Comparison, what: str, best: list[Solution]) -> str:
    absent = " An algorithm with no feasible run is left out."
    is_complete = len(comparison.samples) == len(best)
    return f"The {what} of each algorithm on {comparison.label}.{'' if is_complete else absent}"


def _least(comparison: Comparison, best: list[Solution], row: int) -> set[tuple[int, int]]:
    """The cells in this row of the runs that tie for the least objective."""
    objectives = [one.run.objective or 0.0 for one in best]
    least = min(objectives) + comparison.tolerance
    return {(row, at) for at, own in enumerate(objectives, 1) if own <= least and len(best) > 1}


def _decimals(comparison: Comparison, schedule: Schedule, choices: tuple[int, ...]) -> int:
    """The fewest with which the printed schedule is still feasible."""
    if comparison.problem is None:
        return _DECIMALS[1]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "schedule.csv")
        for count in choices:
            rounded = Schedule(schedule.columns, schedule.values.round(count))
            path.write_text(rounded.to_csv(), encoding="utf-8")
            with contextlib.suppress(InputError):
                if verify(comparison.problem, path, seconds=0).feasible:
                    return count
    return choices[-1]


def _quantities(comparison: Comparison, best: Solution, decimals: int) -> list[_Quantity]:
    run, details = best
    units, hourly = comparison.facts.units_of_measure, dict(details.hourly)
    if comparison.facts.hours == 1:
        totals = {name: getattr(run, name) for name in ("loss", "cost", "emission", "objective")}
        hourly |= {name: np.array([value]) for name, value in totals.items() if value is not None}

    def fixed(value: float) -> str:
        return f"{round(value, decimals) + 0.0:.{decimals}f}"

    def shown(name: str) -> Show:
        return "{:.0f}".format if name in details.schedule.integers else fixed

    def titled(name: str, quantity: str) -> str:
        return f"{name} ({units[quantity]})" if units.get(quantity) else name

    # A column that is not electric power has its unit in an hourly figure, such as "H5 (MWth)".
    titles = {key.rpartition(" (")[0]: key for key in hourly if key.endswith(")")}
    titles |= {name: titled(name, "power") for name in details.supply if name not in titles}
    outputs = [
        _Quantity(titles.get(name, name), values, shown(name), name in details.supply)
        for name, values in zip(details.schedule.columns, details.schedule.values.T, strict=True)
    ]
    total = np.sum(list(details.supply.values()), axis=0)
    power = {"Total power": total, "Demand": hourly.get("demand"), "Loss": hourly.get("loss")}
    sums = [_Quantity(titled(k, "power"), v, fixed) for k, v in power.items() if v is not None]
    if "demand" in hourly:
        error = total - hourly["demand"] - hourly.get("loss", 0.0)
        # A feasible schedule that misses this simple balance has one with further terms.
        if np.abs(error).max() <= run.pair.settings.tolerance + 1e-9 * np.abs(total).max():
            sums.append(_Quantity(titled("Balance error", "power"), error, _tiny))
    names = dict.fromkeys(["cost", "emission", comparison.objective_name])
    if "violation" in units and "cost" not in units:  # a network without costs
        del names["cost"]
    prices = [_Quantity(titled(n.capitalize(), n), hourly[n], number) for n in names if n in hourly]
    further = (key for name, key in titles.items() if name not in details.schedule.columns)
    derived = [_Quantity(key, hourly[key], fixed, False) for key in further if key in hourly]
    return [*outputs, *derived, *sums, *prices]


def _tiny(value: float) -> str:
    return f"{value:.1e}" if value else "0"


def _balance_note(quantities: list[_Quantity]) -> str:
    if not any(one.title.startswith("Balance error") for one in quantities):
        return "The figures are computed before the outputs are rounded."
    return "The balance error is the total power less the demand and the loss, before rounding."


def _digits(value: float) -> str:
    return str(value) if isinstance(value, int) else f"{value:.9g}"
