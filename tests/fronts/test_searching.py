"""One search for a front: its budget, its check and its indicators."""

import itertools
from dataclasses import dataclass

import numpy as np
import pytest

import workbench
from workbench import Algorithm, FrontAlgorithm, InputError, ReferenceFront, Settings
from workbench.searching.fronts.goal import ParetoFront
from workbench.searching.fronts.indicators import Frame, memberships

NATIVE = Settings(scale="native")
METHODS = ["mode", "moalo", "nsga2", "de"]


@dataclass(frozen=True)
class Given(FrontAlgorithm):
    name = "given"
    points: tuple = ()

    def search(self, task, rng):
        if self.points:
            task.evaluate(self.points)


def figures(found):
    return [(point.cost, point.emission) for point in found.points]


def test_indicators_of_three_points_match_a_hand_calculation(plane):
    problem = plane()
    problem.reference_front = lambda: ReferenceFront(np.array([[0.0, 10], [2, 2], [10, 0]]))
    found = workbench.front(problem, Given(((0, 10), (5, 2), (10, 0), (6, 6))), settings=NATIVE)
    assert figures(found) == [(0, 10), (5, 2), (10, 0)]
    assert found.hypervolume == pytest.approx(0.5 * 0.1 + 0.5 * 0.9 + 0.1 * 1.1)
    assert found.igd_plus == pytest.approx(0.3 / 3)
    assert found.result.gap == pytest.approx(1 - 0.61 / (0.2 * 0.1 + 0.8 * 0.9 + 0.1 * 1.1))
    assert [p.membership for p in found.points] == pytest.approx(np.array([1, 1.3, 1]) / 3.3)
    assert (found.result.cost, found.result.emission) == (5, 2)
    assert found.compromise is found.points[1]


def test_memberships_do_not_depend_on_units():
    front = np.array([[600, 0.22], [610, 0.2], [640, 0.19]])
    assert memberships(front * [1, 2204.6]) == pytest.approx(memberships(front))


def test_the_check_removes_a_point_that_the_fast_evaluation_let_pass(plane):
    lenient = plane(least=0, checked_least=6)
    found = workbench.front(lenient, Given(((0, 9), (2, 2), (9, 0))), settings=NATIVE)
    assert figures(found) == [(0, 9), (9, 0)]


def test_without_a_feasible_point_the_least_violating_schedule_is_reported(plane):
    found = workbench.front(plane(least=15), Given(((1, 1), (6, 7), (2, 2))), settings=NATIVE)
    assert (found.points, found.compromise, found.hypervolume) == ((), None, 0)
    assert not found.result.feasible
    assert found.result.schedule.values.tolist() == [[6, 7]]


def test_a_method_that_evaluates_nothing_fails(plane):
    with pytest.raises(workbench.RunFailed, match="without evaluating"):
        workbench.front(plane(), Given())


@pytest.mark.parametrize("budget", [1, 2, 10, 1_237])
@pytest.mark.parametrize("name", METHODS)
def test_the_budget_is_spent_exactly(plane, name, budget):
    problem = plane(least=6)
    problem.reference_front = lambda: ReferenceFront(np.array([[0.0, 6], [6, 0]]))
    result = workbench.front(problem, name, budget=budget).result
    assert result.evaluations == problem.evaluated == budget
    curve = result.details.curve
    assert (curve["evaluations"][-1], curve["hypervolume"][-1]) == (budget, result.hypervolume)


@pytest.mark.parametrize("name", METHODS)
def test_the_seed_alone_decides_the_front(name):
    first, again, other = (workbench.front("eed6", name, budget=900, seed=s) for s in (1, 1, 2))
    assert figures(first) == figures(again) != figures(other)


@pytest.mark.parametrize("problem", ["eed6", "ded5", "deed10-renewables", "mmg6-day"])
@pytest.mark.parametrize("name", METHODS)
def test_every_point_is_feasible_and_none_dominates_another(name, problem):
    found = workbench.front(problem, name, budget=1_500)
    assert found.points
    for point in found.points:
        checked = found.problem.assess(point.schedule, 1e-6)
        assert checked.feasible
        assert (checked.cost, checked.emission) == pytest.approx((point.cost, point.emission))
    for one, other in itertools.permutations(figures(found), 2):
        assert one[0] < other[0] or one[1] < other[1]


@pytest.mark.parametrize("scale", ["unit", "native"])
@pytest.mark.parametrize("name", [*METHODS, "lambda"])
def test_a_users_system_gives_the_front_of_a_hand_calculation(two_units, name, scale):
    found = workbench.front(two_units, name, budget=6_000, settings=Settings(scale=scale))
    assert 0.99 < found.hypervolume / (1.21 - 1 / 6) < 1
    assert found.compromise.schedule.values[0] == pytest.approx([50, 50], abs=5)
    assert (found.igd_plus, found.result.gap) == (None, None)


def test_a_sweep_spreads_its_weights_evenly_whatever_the_units(two_units):
    shares = []

    @dataclass(frozen=True)
    class Grid(Algorithm):
        name = "grid"

        def search(self, task, rng):
            grid = np.linspace(0, 1, 101)
            task.evaluate(np.column_stack([1 - grid, grid]))
            shares.append(task.best[1])

    workbench.front(two_units, Grid, budget=11 * 101)
    # w x^2 + (1 - w)(1 - x)^2 is least at x = 1 - w.
    assert sorted(shares) == pytest.approx(np.linspace(0, 1, 11))


def test_a_method_that_cannot_minimise_emission_does_not_sweep():
    reason = ParetoFront().skip_reason(
        workbench.get_problem("eed6"), workbench.get_algorithm("lambda"), Settings()
    )
    assert "exponential terms" in reason


def test_emission_that_no_decision_changes_gives_one_point(two_units_file):
    two_units_file.write_text(two_units_file.read_text().replace("1e-6", "0"))
    for name in ("mode", "de"):
        found = workbench.front(two_units_file, name, budget=3_000)
        assert figures(found) == [pytest.approx((0, 0), abs=1e-6)]
        assert found.hypervolume == pytest.approx(1.21)


def test_the_scales_of_a_users_system_are_its_two_ends(two_units):
    frame = Frame.of(two_units)
    assert frame.ideal == pytest.approx([0, 0])
    assert frame.reference_point == pytest.approx([110, 0.011])


@pytest.mark.parametrize(
    ("problem", "settings", "message"),
    [
        ("ed13", Settings(), "ed13 has no emission data"),
        ("ded5", Settings(horizon="hourly"), 'needs horizon = "joint"'),
        (workbench.FunctionProblem(np.sum, [0], [1]), Settings(), "sum has no emission data"),
    ],
)
def test_a_problem_without_a_front_is_refused(problem, settings, message):
    with pytest.raises(InputError, match=message):
        workbench.front(problem, "mode", settings=settings)


def test_a_plain_search_refuses_an_objective_that_the_problem_lacks():
    problem, method = workbench.get_problem("eed6"), workbench.get_algorithm("de")
    with pytest.raises(InputError, match="unknown objective 'risk'"):
        workbench.search(problem, method, 100, 1, Settings(goal="front", objectives="cost,risk"))
