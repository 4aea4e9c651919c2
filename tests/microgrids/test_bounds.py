import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import minimize

import workbench
from microgrids.made_up_systems import CASES, microgrid, problem_of, random_problem
from workbench_microgrids import load
from workbench_microgrids.bounds import solver


@pytest.mark.parametrize("name", [*CASES, "mmg6-day", "mmg24"])
def test_the_shipped_schedule_is_feasible_at_the_shipped_cost(name):
    problem = load(name)
    shipped = problem.reference()
    assessment = problem.assess(shipped.schedule)
    assert assessment.feasible
    assert shipped.lower <= assessment.cost == pytest.approx(shipped.upper, rel=1e-9)
    assert shipped.proven == (name != "mmg6-day")


@pytest.mark.parametrize("name", CASES)
def test_the_shipped_optimum_is_proved_again(name):
    problem = load(name)
    found = solver.bound_system(problem.system, 120, prune=True)
    assert found.proven
    assert found.method.startswith("64 of 64 switch states")
    assert found.upper == pytest.approx(problem.reference().upper, rel=1e-6)


def test_another_solver_finds_the_same_optimum_over_all_switch_states():
    problem = load("mmg6-3")

    def least_cost(switches):
        def cost(turbines):
            return problem.evaluate(np.r_[switches, turbines, problem.upper[12:]][None], True)[0][0]

        box = list(zip(problem.lower[6:12], problem.upper[6:12], strict=True))
        return minimize(cost, problem.upper[6:12] / 2, bounds=box, method="SLSQP", tol=1e-10).fun

    best = min(map(least_cost, itertools.product((0.0, 1.0), repeat=6)))
    assert problem.reference().lower <= best == pytest.approx(problem.reference().upper, rel=1e-6)


def test_branch_and_bound_proves_what_enumeration_does(monkeypatch):
    monkeypatch.setattr(solver, "MAX_ENUMERATED_SWITCHES", 0)
    problem, steps = load("mmg6-5"), []
    found = problem.bound(120, lambda lower, upper: steps.append((lower, upper)))
    assert found.proven
    assert "branch and bound" in found.method
    assert found.upper == pytest.approx(problem.reference().upper, rel=1e-6)
    assert steps[-1] == (found.lower, found.upper)


@settings(max_examples=25)
@given(st.integers(0, 10**6))
def test_no_feasible_run_is_below_the_lower_end(seed):
    problem = random_problem(seed, choose_shedding=True)
    bound = problem.bound(60)
    run = workbench.search(problem, workbench.get_algorithm("lshade"), 3000, 1).assessment
    assert not (run.feasible and (bound.infeasible or bound.excludes(run.cost, run.allowance)))
    assert bound.schedule is None or problem.assess(bound.schedule).feasible


def test_a_battery_evens_out_the_turbine():
    lossless = {"charge_efficiency": 1, "discharge_efficiency": 1, "operation": 0, "maintenance": 0}
    battery = {"rating": 20, "capacity": 100, **lossless}
    found = problem_of(microgrid([10, 30], turbine={"rating": 50}, battery=battery)).bound(60)
    assert found.proven
    assert found.schedule["MG1_battery"] == pytest.approx([-10, 10], abs=0.1)


def test_essential_load_behind_a_weak_feeder_is_proved_impossible():
    needy = microgrid(40, "A", {"rating": 30}, essential_share=1)
    found = problem_of(microgrid(10, "A", turbine={"rating": 100}), needy).bound(60)
    assert (found.lower, found.upper) == (None, None)
    assert "essential load" in found.infeasible


def test_a_bound_that_runs_out_of_time_claims_no_proof():
    problem = load("mmg6-day")
    found = problem.bound(0.2)
    assert not found.proven
    assert found.lower is None or found.lower <= problem.reference().upper


def test_the_yardstick_holds_for_the_figures_not_the_name(tmp_path):
    same, other = tmp_path / "same.toml", tmp_path / "mmg6-3.toml"
    same.write_text('extends = "mmg6-3"\ndescription = "mine"')
    other.write_text('extends = "mmg6-3"\nprices.loss = 0.05')
    assert load(same).reference().upper == load("mmg6-3").reference().upper
    assert load(same).fingerprint() == load("mmg6-3").fingerprint() != load(other).fingerprint()
    assert load(other).reference() is None
