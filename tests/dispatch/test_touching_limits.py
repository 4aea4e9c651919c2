"""Limits that meet in decimals miss each other in floats. They must count as met everywhere."""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import workbench
from workbench import Schedule
from workbench_dispatch import DispatchProblem, system_from

CASES = Path(__file__).parent / "cases"
EXACT = 1e-10  # MW


@st.composite
def systems_with_schedules(draw, most_hours=3):
    """A schedule in tenths of a MW, and a system whose limits are drawn to touch it."""
    hours, count = draw(st.integers(1, most_hours)), draw(st.integers(2, 3))
    margins = st.sampled_from([0, 0, 0, 1, 73, 400])
    units = {key: [] for key in ("p_min", "p_max", "ramp_up", "ramp_down", "p_initial", "zones")}
    columns, fuels = [], []
    for unit in range(1, count + 1):
        start, *outputs = (draw(st.integers(500, 2000)) for _ in range(hours + 1))
        steps = np.diff([start, *outputs]).tolist()
        low, high = min(outputs) - draw(margins), max(outputs) + draw(margins)
        edge, width = draw(st.sampled_from(outputs)), draw(st.sampled_from([-253, -7, 0, 31, 253]))
        zone = sorted([edge, edge + width])
        is_clear = not any(zone[0] < output < zone[1] for output in outputs)
        units["zones"].append([[end / 10 for end in zone]] if is_clear else [])
        tenths = {"p_min": low, "p_max": high, "p_initial": start}
        tenths["ramp_up"] = max(0, *steps) + draw(margins)
        tenths["ramp_down"] = -min(0, *steps) + draw(margins)
        for key, value in tenths.items():
            units[key].append(value / 10)
        change = draw(st.sampled_from([*outputs, high]))
        fuels += [
            {"unit": unit, "p_from": a / 10, "p_to": b / 10, "linear": draw(st.integers(1, 10))}
            for a, b in ((low, change), (change, high))
        ]
        columns.append(outputs)
    schedule = np.transpose(columns)
    document = {"demand": (schedule.sum(axis=1) / 10).tolist(), "units": units, "fuels": fuels}
    return document, schedule / 10


@settings(max_examples=150, deadline=None, derandomize=True)
@given(systems_with_schedules())
def test_no_lower_bound_exceeds_the_cost_of_an_exact_schedule(drawn):
    document, outputs = drawn
    problem = DispatchProblem(system_from(document, "touching"))
    assessment = problem.assess(Schedule(problem.columns, outputs), EXACT)
    assert assessment.feasible
    bound = problem.bound(0.2)
    assert bound.infeasible is None
    assert not bound.excludes(assessment.objective)


@settings(max_examples=150, deadline=None, derandomize=True)
@given(systems_with_schedules())
def test_the_repair_leaves_an_exact_schedule_and_its_cost_as_they_are(drawn):
    document, outputs = drawn
    problem = DispatchProblem(system_from(document, "touching"))
    points = outputs.reshape(1, -1).clip(problem.lower, problem.upper)
    (objective,), (violation,) = problem.evaluate(points, True)
    assert violation < EXACT
    assert points[0] == pytest.approx(outputs.ravel(), abs=EXACT)
    assert objective == pytest.approx(problem.assess(Schedule(problem.columns, outputs)).objective)
    assert objective == pytest.approx(problem.assess(problem.schedule(points[0])).objective)


@pytest.mark.parametrize("name", ["edge", "fuel", "start"])
def test_a_ramp_that_ends_on_an_edge_reaches_it(name):
    problem = workbench.get_problem(CASES / f"{name}.toml")
    least = 2 * 150.3 + 10 * 99.7
    bound = problem.bound(10)
    assert bound.proven
    assert bound.upper == pytest.approx(least)
    assert problem.evaluate(np.array([[problem.upper[0], 99.7]]), True)[0] == pytest.approx(least)


def test_the_repair_crosses_a_zone_that_is_as_wide_as_the_ramp():
    units = {"p_min": [50, 50], "p_max": [200, 100], "linear": [2, 10], "ramp_up": [30.2, 100]}
    units["zones"] = [[[120.1, 150.3]], []]
    problem = DispatchProblem(system_from({"demand": [170.1, 250.3], "units": units}, "day"))
    points = np.random.default_rng(0).uniform(problem.lower, problem.upper, (50, 4))
    assert problem.evaluate(points, True)[1].max() < EXACT
    assert (points[:, 2] == 150.3).all()


def test_limits_that_a_program_computed_touch_those_that_were_typed():
    units = {"p_min": [50, 0], "p_max": [120.1 + 30.2, 200], "linear": [0, 10]}
    units["zones"] = [[[125, 150.3]], []]
    fuels = [
        {"unit": 1, "p_from": 50, "p_to": 100.1 + 0.1, "linear": 3},
        {"unit": 1, "p_from": 100.2, "p_to": 150.3, "linear": 2},
    ]
    system = system_from({"demand": 250, "units": units, "fuels": fuels}, "computed")
    assert DispatchProblem(system).bound(10).lower == pytest.approx(2 * 150.3 + 10 * 99.7)


def test_units_whose_capacities_add_up_to_the_demand_set_the_price_penalty():
    units = {"p_min": [0, 0, 0], "p_max": [120.1, 30.2, 50], "linear": [1, 2, 3]}
    units["emission_linear"] = [1, 1, 1]
    objective = {"cost_weight": 0.5, "price_penalty": "max-max"}
    system = system_from({"demand": 150.3, "units": units, "objective": objective}, "sum")
    assert system.price_penalty == pytest.approx([2])
