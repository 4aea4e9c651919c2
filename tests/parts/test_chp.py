import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import workbench
from workbench import InputError, Schedule
from workbench_chp import CATALOGUE

NOTCHED = [[44, 0], [44, 15.9], [40, 75], [110.2, 135.6], [125.8, 32.4], [125.8, 0]]


def system(**keys):
    return CATALOGUE.read({"extends": "chp4", **keys}, "own")


def assess(problem, *values):
    return problem.assess(Schedule(problem.columns, np.array([values], dtype=float)))


def test_units_cogenerators_and_boilers_are_numbered_in_one_sequence():
    assert workbench.get_problem("chp7").columns == (
        *("P1", "P2", "P3", "P4", "P5", "P6"),
        *("H5", "H6", "H7"),
    )


def test_the_optimum_of_chp4_costs_what_a_hand_calculation_gives():
    first = 2650 + 14.5 * 160 + 0.0345 * 160**2 + 4.2 * 40 + 0.03 * 40**2 + 0.031 * 160 * 40
    second = 1250 + 36 * 40 + 0.0435 * 40**2 + 0.6 * 75 + 0.027 * 75**2 + 0.011 * 40 * 75
    found = assess(system(), 0, 160, 40, 40, 75, 0)
    assert found.feasible
    assert found.cost == pytest.approx(first + second)


def test_a_point_in_the_notch_of_a_region_is_outside_it():
    point = [0, 156.5, 43.5, 99.1, 15.9, 0]
    (violation,) = assess(system(), *point).violations
    assert (violation.kind, violation.unit) == ("region", 3)
    assert violation.amount == pytest.approx(0.499, abs=5e-4)
    assert system().evaluate(np.array([point]), False)[1] == pytest.approx(violation.amount)


def test_a_miss_of_the_heat_demand_is_given_in_its_own_unit(cli, tmp_path):
    (tmp_path / "cold.csv").write_text("P1,P2,P3,H2,H3,H4\n0,160,40,38,75,0\n", encoding="utf-8")
    done = cli("verify", "chp4", "cold.csv")
    assert done.status == 1
    assert "heat balance" in done.out and "2 MWth" in done.out


def test_copies_repeat_each_table_by_itself():
    problem = system(copies=2, demand=400, heat_demand=230)
    assert problem.upper.tolist() == [
        *(150, 150, 247, 125.8, 247, 125.8),
        *(180, 135.6, 180, 135.6, 2695.2, 2695.2),
    ]


def test_a_region_may_be_closed_by_its_first_vertex():
    regions = workbench.read_toml(CATALOGUE.paths["chp4"])["chp"]["region"]
    closed = system(chp={"region": [[*region, region[0]] for region in regions]})
    assert closed.fingerprint() == system().fingerprint()


def test_a_back_pressure_unit_runs_on_a_line_and_needs_no_boiler():
    chp = {"region": [[[10, 20], [50, 100]]], "linear": [3]}
    units = {"p_min": [0], "p_max": [100], "linear": [2]}
    problem = CATALOGUE.read({"demand": 70, "heat_demand": 60, "units": units, "chp": chp}, "line")
    bound = problem.bound(10)
    assert bound.proven and bound.upper == pytest.approx(3 * 30 + 2 * 40)


def test_demands_that_only_the_shape_of_a_region_excludes_are_proved_impossible():
    units, boilers = {"p_max": [0]}, {"h_max": [0]}
    bound = system(demand=130, heat_demand=300, units=units, boilers=boilers).bound(10)
    assert bound.infeasible and bound.upper is None


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        (
            {"chp": {"region": [[[0, 0], [90, 90], [90, 0], [0, 90]], NOTCHED]}},
            r"entry 1: the region crosses itself at \[45, 45\]",
        ),
        ({"chp": {"region": [NOTCHED, [[0, 0], [1, 1], [2, 2]]]}}, "entry 2: .* on one line"),
        ({"chp": {"region": [NOTCHED, [[5, 5], [5, 5]]]}}, "three or more different"),
        ({"chp": {"region": [NOTCHED, [[0, 0], [9, -1], [9, 9]]]}}, "negative"),
        ({"chp": {"region": [NOTCHED, [[k, k * k] for k in range(101)]]}}, "limit of 100"),
        ({"chp": {"cross": [1]}}, "chp.cross has 1 entries, but region has 2"),
        ({"chp": {"heat_linaer": [1, 1]}}, "heat_linear"),
        ({"boilers": {"h_min": [3000]}}, "h_min 3000 is above h_max"),
        ({"heat_demand": 4000}, "heat_demand is 4000 MWth, but .* 0 to 3010.8 MWth"),
        ({"demand": 600}, "600 MW, but the sources deliver at most 522.8 MW"),
        ({"heat_demand": [100, 100]}, "heat_demand has 2 entries, but demand has 1"),
        ({"losses": {"B": [[1e-5]]}}, "losses.B has 1 entries, but there are 3 units"),
        ({"units": {"cubic": [1, 2]}}, "units.cubic has 2 entries"),
        ({"chp": {"emission_linear": [1, 1]}}, "chp has emission data, but the units have none"),
        ({"chp": {"quadratic": [1e308, 0]}}, "the cost overflows"),
        ({"copies": 10**6}, "past the limit"),
    ],
)
def test_a_file_that_makes_no_sense_is_refused_with_the_cause(keys, cause):
    with pytest.raises(InputError, match=cause):
        system(**keys)


def random_system(seed):
    """Star-shaped regions, costs that need not be convex, zones, valve points and losses."""
    rng = np.random.default_rng(seed)
    angles = (np.arange(6) + rng.uniform(0, 0.8, (2, 6))) * np.pi / 3
    rays = rng.uniform(10, 40, (2, 6, 1)) * np.stack([np.cos(angles), np.sin(angles)], axis=-1)

    def draw(low, high):
        return rng.uniform(low, high, 2).tolist()

    keys = {
        "demand": rng.uniform(160, 260),
        "heat_demand": rng.uniform(90, 150),
        "units": {
            "p_min": [10, 0],
            "p_max": [90, 80],
            "linear": draw(5, 15),
            "cubic": draw(-1e-4, 1e-4),
            "valve_amplitude": draw(0, 40),
            "valve_frequency": draw(0.02, 0.08),
            "zones": [[[30, 40]], []],
        },
        "chp": {
            "region": (50 + rays).round(1).tolist(),
            "linear": draw(5, 15),
            "quadratic": draw(0, 0.05),
            "heat_linear": draw(0, 5),
            "heat_quadratic": draw(0, 0.03),
            "cross": draw(-0.05, 0.05),
        },
        "boilers": {"h_min": [0], "h_max": [40], "linear": [4], "quadratic": [0.02]},
    }
    if seed % 2:
        keys["losses"] = {"B": rng.uniform(0, 1e-4, (4, 4)).tolist(), "B0": [1e-3] * 4, "B00": 0.1}
    return CATALOGUE.read(keys, "random")


@given(st.integers(0, 10**6), st.booleans())
def test_the_kernel_agrees_with_the_plain_equations(agreement, seed, repair):
    agreement(random_system(seed), seed, repair)


@pytest.mark.parametrize("seed", range(6))
def test_a_random_system_is_proved_and_no_search_gets_below_its_bound(proof, seed):
    proof(random_system(seed))


def test_counting_identical_units_gives_the_optimum_of_telling_them_apart():
    keys = {"extends": "chp5", "copies": 2, "demand": 420, "heat_demand": 300}
    counted = CATALOGUE.read(keys, "counted").bound(120)
    apart = CATALOGUE.read({**keys, "losses": {"B00": 0}}, "apart").bound(120)
    assert counted.proven and apart.proven
    assert counted.upper == pytest.approx(apart.upper, rel=1e-6)
