"""Known optima, reached from a system's figures alone."""

import csv
import math
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from workbench import bound, get_problem
from workbench_dispatch import DispatchProblem, system_from
from workbench_dispatch.builtin import DATA

with (DATA / "references.csv").open() as file:
    REFERENCES = list(csv.DictReader(file))
OPTIMA = [row for row in REFERENCES if row["status"] == "optimum"]
#: Generous, since every search here ends by itself at its proof.
SECONDS = 300


def problem_of(row):
    objective = {"cost_weight": float(row["minimised"] == "cost")}
    return DispatchProblem(system_from({"extends": row["problem"], "objective": objective}, "mine"))


def solved(**document):
    found = DispatchProblem(system_from(document, "mine")).bound(SECONDS)
    assert found.proven
    return found


@pytest.mark.parametrize("row", OPTIMA, ids=lambda row: f"{row['problem']}-{row['minimised']}")
def test_every_reference_optimum_is_proved(row):
    problem = problem_of(row)
    found = problem.bound(SECONDS)
    assert found.proven
    assert [found.lower, found.upper] == pytest.approx([float(row["value"])] * 2, rel=1e-6)
    assert problem.assess(found.schedule, 1e-6).feasible


@pytest.mark.parametrize(("name", "least"), [("ded5", 17852.9583), ("ded10", 291816.0890)])
def test_a_convex_day_with_ramps_and_losses_is_proved(name, least):
    found = solved(extends=name, objective={"cost_weight": 0})
    assert found.lower == pytest.approx(least, rel=1e-6)


def test_a_day_with_valve_points_and_ramps_is_proved():
    # Pan, Jian and Yang (arXiv:1703.03685) give 42,524.
    assert solved(extends="ded5-lossless").lower == pytest.approx(42524.2785, rel=1e-6)


def test_the_solver_opens_no_stored_result():
    script = """
import sys
opened = []
sys.addaudithook(lambda event, args: event == "open" and opened.append(str(args[0])))
from workbench import get_problem
for name, seconds in (("ed13", 60), ("microgrid3", 60), ("ded5", 0.5)):
    get_problem(name).bound(seconds)
print(*opened, sep="\\n")
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    data = [path for path in done.stdout.splitlines() if Path(path).is_relative_to(DATA)]
    assert data
    assert [path for path in data if not path.startswith(str(DATA / "systems"))] == []


def test_a_built_in_system_is_computed_and_not_looked_up():
    hurried = bound("ded10", seconds=1e-6)
    assert hurried.lower < 0.999 * get_problem("ded10").reference().lower
    assert not hurried.proven


def test_an_indefinite_B_does_not_stop_at_the_stationary_point():
    # P1 + P2 - 0.004 P1 P2 = 75 has a stationary point at P1 = P2 = 40.8, which costs the most.
    units = {"p_min": [0, 0], "p_max": [100, 100], "linear": [1, 1]}
    found = solved(demand=75, units=units, losses={"B": [[0, 0.002], [0.002, 0]]})
    assert found.lower == pytest.approx(75)
    assert sorted(found.schedule.values[0]) == pytest.approx([0, 75], abs=1e-4)


def test_a_negative_loss_is_used_where_it_pays():
    # 2 P + 0.004 P^2 = 75
    units = {"p_min": [0, 0], "p_max": [100, 100], "linear": [1, 1]}
    found = solved(demand=75, units=units, losses={"B": [[0, -0.002], [-0.002, 0]]})
    assert found.lower == pytest.approx(2 * (math.sqrt(4 + 1.2) - 2) / 0.008)


def test_the_balance_is_an_equation_where_more_output_would_be_cheaper():
    # P - 0.001 P^2 = 90 at P = 100. With "at least the demand" the unit would run at 200.
    units = {"p_min": [0], "p_max": [200], "linear": [-1]}
    assert solved(demand=90, units=units, losses={"B": [[0.001]]}).lower == pytest.approx(-100)


def test_the_cheaper_fuel_counts_on_a_shared_edge():
    fuels = [
        {"unit": 1, "p_from": 0, "p_to": 50, "linear": 3},
        {"unit": 1, "p_from": 50, "p_to": 100, "linear": 1},
    ]
    units = {"p_min": [0, 0], "p_max": [100, 100], "linear": [0, 2]}
    assert solved(demand=50, units=units, fuels=fuels).upper == pytest.approx(50)


def test_a_dear_unit_starts_early_to_be_in_reach_of_the_peak():
    units = {"p_min": [0, 0], "p_max": [100, 100], "linear": [1, 5], "ramp_up": [100, 20]}
    found = solved(demand=[50, 50, 150], units=units)
    np.testing.assert_allclose(found.schedule["P2"], [10, 30, 50], atol=1e-4)
    assert found.lower == pytest.approx(160 + 5 * 90)
