"""The reference fronts of the built-in systems, and the code that computes them."""

import dataclasses

import numpy as np
import pytest
from scipy.optimize import minimize

import workbench
from workbench import Schedule
from workbench.searching.fronts.indicators import Frame
from workbench_dispatch import equations
from workbench_dispatch.fronts import computing
from workbench_dispatch.fronts.splicing import splice
from workbench_dispatch.problem import DispatchProblem
from workbench_dispatch.references.shipped import FRONTS, read_rows

#: The least cost and the least emission, as in data/references.csv.
ENDS = {
    "eed6-lossless": (600.1114, 0.1942029),
    "eed6": (605.9984, 0.1941785),
    "ded5": (42984.4777, 17852.9583),
    "ded10": (2462894.1889, 291816.0890),
}


@pytest.mark.parametrize("name", ENDS)
def test_each_shipped_point_is_a_feasible_schedule_and_the_ends_are_the_best_known(name):
    problem = workbench.get_problem(name)
    front = problem.reference_front()
    assert front.exact == name.startswith("eed6")
    for figures, values in zip(front.points, np.load(FRONTS / f"{name}.npy"), strict=True):
        checked = problem.assess(Schedule(problem.columns, values))
        assert checked.feasible
        assert (checked.cost, checked.emission) == pytest.approx(figures, rel=1e-12)
    assert (np.diff(front.points, axis=0) * [1, -1] > 0).all()
    assert (front.points.min(axis=0) <= np.array(ENDS[name]) * (1 + 1e-6)).all()


@pytest.mark.parametrize("name", ["eed6", "eed6-lossless"])
def test_slsqp_finds_no_cheaper_schedule_at_the_emission_of_an_exact_point(name):
    problem = workbench.get_problem(name)
    system = problem.system

    def surplus(power):
        return power.sum() - system.demand[0] - equations.loss(system.losses, power)

    for cost, emission in problem.reference_front().points[100:-100:200]:

        def room(power, cap=emission):
            return 1e3 * (cap - equations.emission(system.emissions, power).sum())

        solved = minimize(
            lambda power: equations.fuel_cost(system, power).sum(),
            np.full(6, 47.0),
            method="SLSQP",
            bounds=list(zip(system.p_min, system.p_max, strict=True)),
            constraints=[{"type": "eq", "fun": surplus}, {"type": "ineq", "fun": room}],
            options={"ftol": 1e-10, "maxiter": 500},
        )
        assert solved.fun == pytest.approx(cost, rel=1e-7)


def test_a_front_belongs_to_the_figures_and_not_to_the_name_or_the_weights():
    ded5 = workbench.get_problem("ded5")
    weighted = workbench.get_problem("deed5").reference_front()
    assert (weighted.points == ded5.reference_front().points).all()
    changed = dataclasses.replace(ded5.system, demand=ded5.system.demand + 1)
    assert DispatchProblem(changed).reference_front() is None
    assert workbench.get_problem("deed10").reference_front() is None  # it has zones


@pytest.mark.parametrize("name", ENDS)
def test_the_estimated_scales_come_near_those_of_the_reference_front(name):
    problem = workbench.get_problem(name)
    known = Frame.of(problem)
    problem.reference_front = lambda: None
    estimated = Frame.of(problem)
    inside = (known.reference < estimated.reference_point).all(axis=1)
    assert inside.mean() > 0.9
    assert ((estimated.nadir - estimated.ideal) / (known.nadir - known.ideal) < 5).all()


def test_the_script_computes_the_front_of_a_hand_calculation(two_units_file, tmp_path):
    computing.main(str(two_units_file), 5, 1.0, tmp_path / "out")
    points = np.loadtxt(tmp_path / "out" / "two.csv", delimiter=",", skiprows=1)
    share = np.linspace(0, 1, 5)
    expected = np.column_stack([share**2, (1 - share) ** 2])
    assert points / [100, 0.01] == pytest.approx(expected, abs=1e-5)
    assert [row["exact"] for row in read_rows(tmp_path / "out" / "fronts.csv")] == ["True"]


@pytest.mark.parametrize(
    ("ramp", "expected"),
    [(20, [[10, 10], [30, 10], [10, 30], [30, 30]]), (19, [[10, 10], [30, 30]])],
)
def test_splicing_finds_each_mixture_that_the_ramps_allow(two_units, ramp, expected):
    ramps = np.full(2, float(ramp))
    system = dataclasses.replace(
        two_units.system, demand=np.full(2, 100.0), ramp_up=ramps, ramp_down=ramps
    )
    days = np.array([[[10.0, 90]] * 2, [[30.0, 70]] * 2])
    # The mixture that costs 1 and emits 9 lies above the line from (0, 10) to (3, 0).
    cost, emission = np.array([[0.0, 0], [1, 2]]), np.array([[1.0, 9], [0, 0]])
    assert splice(system, days, cost, emission)[:, :, 0].tolist() == expected
