"""Computes the shipped reference fronts: python -m workbench_dispatch.fronts.computing --help."""

from itertools import pairwise
from pathlib import Path
from typing import Annotated

import moocore
import numpy as np
import typer

from workbench import Array, Assessment, InputError, ReferenceFront, Schedule
from workbench_dispatch.fronts.splicing import splice
from workbench_dispatch.problem import DispatchProblem
from workbench_dispatch.reading import load_system
from workbench_dispatch.references.shipped import FRONT_INDEX, FRONTS, update_index, write_rows

#: The most points of a front that is not exact.
_POINTS = 250


def compute_front(
    problem: DispatchProblem, weights: int, seconds: float
) -> tuple[ReferenceFront, Array]:
    """Return a front and its schedules, from the bound's solver at evenly spaced weights."""
    cheap, clean = (_solve(problem, weight, 1.0, seconds) for weight in (1.0, 0.0))
    extremes = _objectives(_assessed(problem, np.array([cheap[0], clean[0]])))
    cost_range, emission_range = np.ptp(extremes, axis=0)
    price = float(cost_range / emission_range)
    between = np.linspace(1, 0, weights)[1:-1]
    solved = [cheap, *(_solve(problem, weight, price, seconds) for weight in between), clean]
    days, exact = np.array([day for day, _ in solved]), all(proven for _, proven in solved)
    method = f"{'the proved optimum' if exact else 'the best found'} for each of {weights} weights"
    if not exact:
        days = _filled(problem, days)
        method += ", with their hours spliced"
    points = _objectives(_assessed(problem, days))
    rows = np.flatnonzero(moocore.is_nondominated(points))
    rows = rows[points[rows, 0].argsort()]
    while not exact and len(rows) > _POINTS:
        areas = -np.diff(points[rows, 0])[1:] * np.diff(points[rows, 1])[:-1]
        rows = np.delete(rows, 1 + areas.argmin())
    return ReferenceFront(points[rows], exact, method), days[rows]


def _solve(
    problem: DispatchProblem, weight: float, price: float, seconds: float
) -> tuple[Array, bool]:
    found = problem.weighted(weight, price).bound(seconds)
    if found.schedule is None or not problem.assess(found.schedule).feasible:
        raise InputError(f"{problem.name}: no schedule was found in {seconds:g} seconds")
    return found.schedule.values, found.proven


def _filled(problem: DispatchProblem, days: Array) -> Array:
    """Add the best known cheapest day, repaired blends of neighbours, and splices of them all."""
    known = problem.weighted(1.0, 1.0).reference()
    if known and known.schedule:
        days = np.concatenate([known.schedule.values[None], days])
    blends = [a + share * (b - a) for a, b in pairwise(days) for share in (0.25, 0.5, 0.75)]
    if days[0].size == problem.dimension:
        repaired = np.reshape(blends, (len(blends), -1))
        feasible = problem.evaluate(repaired, True)[1] < 1e-9
        days = np.concatenate([days, repaired[feasible].reshape(-1, *days[0].shape)])
    found = _assessed(problem, days)
    cost, emission = (np.array([one.hourly[key] for one in found]) for key in ("cost", "emission"))
    days = np.concatenate([days, splice(problem.system, days, cost, emission)])
    return days[[one.feasible for one in _assessed(problem, days)]]


def _assessed(problem: DispatchProblem, days: Array) -> list[Assessment]:
    return [problem.assess(Schedule(problem.columns, day)) for day in days]


def _objectives(found: list[Assessment]) -> Array:
    return np.array([(one.cost, one.emission) for one in found])


def main(
    name: Annotated[str, typer.Argument(help="A built-in system with emission data.")],
    weights: Annotated[int, typer.Option(min=2, help="How many weights to solve for.")] = 41,
    seconds: Annotated[float, typer.Option(min=0.01, help="For each weight.")] = 5.0,
    folder: Path = FRONTS,
) -> None:
    """Compute a system's reference front, and write it over the shipped one."""
    system = load_system(name)
    if system.emissions is None:
        raise typer.BadParameter(f"{name} has no emission data")
    front, schedules = compute_front(DispatchProblem(system), weights, seconds)
    folder.mkdir(parents=True, exist_ok=True)
    np.save(folder / f"{system.name}.npy", schedules)
    write_rows(folder / f"{system.name}.csv", [["cost", "emission"], *front.points.tolist()])
    row = [system.name, system.units, system.hours, front.exact, front.method]
    update_index(folder / FRONT_INDEX, ["problem", "units", "hours", "exact", "method"], row)
    print(f"{system.name}: {len(front.points)} points, {front.method}")


if __name__ == "__main__":
    typer.run(main)
