"""Systems of many identical units, and days whose ramps leave almost no room."""

import dataclasses
import itertools
from pathlib import Path

import numpy as np
import pytest

from small_systems import dispatches, grid_search, random_system
from workbench import InputError, get_problem, verify
from workbench_dispatch import DispatchProblem, load_system, system_from
from workbench_dispatch.bounds import column_generation, piecewise_milp, random_search
from workbench_dispatch.bounds.state import SolverState

CASES = Path(__file__).parents[1] / "cases"


class Enough(Exception):
    pass


def bounds_once(problem, is_enough):
    """Stop the search at the first bounds that suffice, so that a slow machine only waits."""

    def watch(lower, upper):
        if lower is not None and upper is not None and is_enough(lower, upper):
            raise Enough(lower, upper)

    with pytest.raises(Enough) as stop:
        problem.bound(300, watch)
    return stop.value.args


def alone(method, system):
    state = SolverState(system, 60, None, lambda: 0.0)
    for _ in method(state):
        if state.finished:
            break
    return state.bound()


def test_copies_repeat_units_fuels_and_zones_but_not_the_demand():
    fuels = [{"unit": 2, "p_from": a, "p_to": b, "linear": a} for a, b in ((5, 20), (20, 40))]
    units = {"p_min": [0, 5], "p_max": [30, 40], "linear": [1, 0], "zones": [[[10, 12]], []]}
    system = system_from({"demand": 90, "copies": 2, "units": units, "fuels": fuels}, "twice")
    assert system.p_max.tolist() == [30, 40, 30, 40]
    assert system.fuels.unit.tolist() == [0, 1, 1, 2, 3, 3]
    assert system.zones == (((10, 12),), ()) * 2
    assert system.demand.tolist() == [90]


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"copies": 0}, "copies"),
        ({"copies": 10**12}, "past the limit"),
        ({"copies": 2, "units": {"linear": [1] * 12}}, "describes one copy"),
        ({"copies": 2}, "losses.B has 6 entries, but there are 12 units"),
    ],
)
def test_copies_that_make_no_sense_are_refused(keys, cause):
    with pytest.raises(InputError, match=cause):
        system_from({"extends": "ed6", **keys}, "mine")


@pytest.mark.parametrize(("name", "known"), [("ded30", 3046098.9655), ("ded100", 10155817.6323)])
def test_a_day_of_copies_is_enclosed_within_a_tenth_of_a_per_cent(name, known):
    lower, _ = bounds_once(get_problem(name), lambda lower, upper: lower >= 0.999 * upper)
    assert lower <= known


@pytest.mark.parametrize(
    "method", [column_generation.decompose_by_unit, piecewise_milp.refine_cells]
)
def test_a_method_for_lossless_days_holds_against_a_grid_search(method):
    gaps = []
    for seed in range(16):
        system = dataclasses.replace(random_system(seed, count=2, hours=3), losses=None)
        if (best := grid_search(system)) < np.inf:
            gaps.append((best - alone(method, system).lower) / abs(best))
    assert len(gaps) > 8
    assert min(gaps) > -1e-9
    assert np.median(gaps) < 0.02  # near enough to catch a bound that is too high


def test_units_that_differ_only_in_their_constant_are_solved_once_and_priced_apart():
    units = {"p_min": [0, 0], "p_max": [100, 100], "constant": [7, 500], "linear": [2, 2]}
    system = system_from({"demand": [50, 60], "units": units | {"ramp_up": [9, 9]}}, "pair")
    assert alone(column_generation.decompose_by_unit, system).lower == pytest.approx(1014 + 220)


def test_ten_units_bound_their_day_below_the_shortest_path_proof():
    system = load_system("ded10-attaviriyanupap")
    lower = alone(column_generation.decompose_by_unit, system).lower
    assert 0.998 < lower / DispatchProblem(system).reference().lower < 1


def test_a_schedule_is_found_where_ramps_and_losses_leave_almost_no_room():
    problem = get_problem(CASES / "tight41.toml")
    lower, _ = bounds_once(problem, lambda lower, upper: True)
    known = verify(problem, CASES / "tight41.csv", seconds=0)
    assert known.feasible
    assert lower <= known.objective


def test_evolution_alone_finds_a_first_schedule_for_such_a_day():
    problem = get_problem(CASES / "tight41.toml")
    state = SolverState(problem.system, 60, None, lambda: 0.0)
    generations = itertools.islice(random_search.seek_any_schedule(state), 300)
    assert any(state.point is not None for _ in generations)
    assert problem.assess(state.bound().schedule).feasible


def test_a_day_whose_demand_needs_every_ramp_in_full_is_proved():
    assert get_problem(CASES / "tight7.toml").bound(300).proven


@pytest.mark.parametrize("seed", range(12))
def test_hundreds_of_arches_and_convex_arches_hold_against_a_fine_grid(seed):
    rng = np.random.default_rng(seed)
    units = {"p_min": [10, 20], "p_max": [200, 150], "linear": rng.uniform(1, 2, 2).tolist()}
    units["quadratic"] = rng.uniform(0.002, 0.02, 2).tolist()
    units["valve_amplitude"] = rng.uniform(0.01, 0.3, 2).tolist()
    units["valve_frequency"] = rng.choice([0.05, 0.1, 5, 25], 2).tolist()
    system = system_from({"demand": rng.uniform(100, 250), "units": units}, "arches")
    grid = np.linspace(system.p_min, system.p_max, 100_000)
    bound, best = DispatchProblem(system).bound(60), dispatches(system, 0, grid)[1].min()
    assert bound.proven
    assert best * (1 - 1e-4) < bound.lower <= best * (1 + 1e-12)
