import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import workbench
from workbench import InputError, Schedule
from workbench_hydro import CATALOGUE

#: Two plants whose output is V / 10 + 2 Q. The water takes an hour from the first to the second.
RIVER = {
    "q_min": [0, 0],
    "q_max": [10, 10],
    "v_min": [0, 0],
    "v_max": [50, 50],
    "p_min": [0, 0],
    "p_max": [99, 99],
    "v_initial": [20, 30],
    "v_final": [14, 29],
    "inflow": [[1, 1, 1], [0, 0, 0]],
    "downstream": [2, 0],
    "delay": [1, 0],
    "power": [[0, 0, 0, 0.1, 2, 0]] * 2,
}
UNIT = {"p_min": [0], "p_max": [200], "linear": [10]}


def river(**hydro):
    return CATALOGUE.read({"demand": [100] * 3, "units": UNIT, "hydro": RIVER | hydro}, "river")


def test_water_arrives_after_its_delay_and_output_uses_the_volume_at_the_end_of_the_hour():
    # Volumes: 19, 17, 14 upstream, and 29, 29, 29 downstream.
    rows = [[100 - 5.9 - 4.9, 2, 1], [100 - 7.7 - 6.9, 3, 2], [100 - 9.4 - 8.9, 4, 3]]
    found = river().assess(Schedule(("P1", "Q1", "Q2"), np.array(rows)))
    assert found.feasible
    assert found.cost == pytest.approx(2563)
    assert found.supply["Hydro 1"] == pytest.approx([5.9, 7.7, 9.4])


def test_water_that_takes_longer_than_the_day_never_arrives():
    rows = np.array([[0, 3, 1], [0, 3, 0], [0, 3, 0.0]])
    problem = river(delay=[7, 0])
    problem.evaluate(rows.reshape(1, -1), True)
    assert rows[:, 2].tolist() == [1, 0, 0]
    assert problem.assess(Schedule(problem.columns, rows)).feasible


def test_the_optimum_of_hydro4_breaks_the_strict_variant_only_by_negative_outputs():
    schedule = workbench.get_problem("hydro4").reference().schedule
    violations = workbench.get_problem("hydro4-strict").assess(schedule).violations
    assert {(v.unit, v.detail) for v in violations if v.kind != "balance"} == {
        ("Hydro 3", "below p_min")
    }


def test_the_optimum_of_hydro4_enters_the_prohibited_discharges():
    schedule = workbench.get_problem("hydro4").reference().schedule
    violations = workbench.get_problem("hydro4-zones").assess(schedule).violations
    assert {v.kind for v in violations} == {"discharge"}


def test_a_papers_table_is_read_with_its_own_headers_and_its_derived_outputs(tmp_path):
    header = "Hour,Q1 (10^4 m3),Q2 (10^4 m3),Ph1 (MW),Ph2 (MW),Ps (MW)"
    rows = ["1,2,1,5.9,4.9,89.2", "2,3,2,7.7,6.9,85.4", "3,4,3,9.4,8.9,81.7"]
    workbench.write_text(tmp_path / "table.csv", "\n".join([header, *rows]))
    found = workbench.verify(river(), tmp_path / "table.csv", seconds=0)
    assert found.feasible and found.cost == pytest.approx(2563)


def test_a_real_miss_of_the_final_volume_is_not_excused_as_rounding(tmp_path):
    best = workbench.get_problem("hydro4").reference().schedule
    values = best.values.round(3)
    values[5, -1] += 0.1
    workbench.write_text(tmp_path / "day.csv", Schedule(best.columns, values).to_csv())
    violations = workbench.verify("hydro4", tmp_path / "day.csv").violations
    assert ("Hydro 4", "below v_final") in [(v.unit, v.detail) for v in violations]


@pytest.mark.parametrize(
    ("hydro", "cause"),
    [
        ({"downstream": [2, 1]}, "the river runs in a circle: 1 -> 2 -> 1"),
        ({"downstream": [0, 2]}, "the river runs in a circle: 2 -> 2"),
        ({"downstream": [3, 0]}, "plant 1 flows into plant 3, and there is no such plant"),
        ({"delay": [-1, 0]}, "hydro.delay, entry 1"),
        ({"delay": [1.5, 0]}, "hydro.delay, entry 1"),
        ({"v_min": [0, 60]}, "plant 2 has v_min 60 above v_max 50"),
        ({"v_final": [14, 51]}, "plant 2 must end at 51, outside its limits"),
        ({"v_final": [40, 29]}, "after hour 3 reservoir 1 holds at most 23, but its v_final is 40"),
        ({"inflow": [[45, 1, 1], [0] * 3]}, "after hour 1 reservoir 1 holds at least 55"),
        ({"inflow": [[1, 1], [0] * 3]}, "plant 1 has 2 entries, but demand has 3"),
        ({"q_max": [10]}, "hydro.q_max has 1 entries, but q_min has 2"),
        ({"power": [[1, 2, 3]] * 2}, "hydro.power, entry 1"),
        ({"zones": [[[5, 4]], []]}, r"plant 1 has \[5, 4\] backwards"),
        ({"zones": [[], [[-1, 6], [5, 11]]]}, "plant 2 has no discharge left"),
    ],
)
def test_a_file_that_makes_no_sense_is_refused_with_the_cause(hydro, cause):
    with pytest.raises(InputError, match=cause):
        river(**hydro)


def random_system(seed, cross=0.01):
    """The river runs against the plants' order. A large `cross` makes outputs not concave."""
    rng = np.random.default_rng(seed)
    scales = [-0.004, -0.4, cross, 0.9, 4, -20]
    hydro = RIVER | {
        "downstream": [0, 1],
        "delay": [0, int(rng.integers(2))],
        "v_final": [20, 20],
        "inflow": rng.uniform(0, 3, (2, 3)).tolist(),
        "power": (scales * rng.uniform(0.5, 1.5, (2, 6))).tolist(),
        "p_min": [-99, -99],
        "clip_power": bool(seed % 2),
        "zones": [[[3, 4]], [[5, 6]]],
    }
    units = {"p_min": [0, 10], "p_max": [150, 150], "linear": [10, 9], "quadratic": [0.01, 0.02]}
    units |= {"ramp_up": [25, 25], "ramp_down": [25, 25], "zones": [[], [[60, 70]]]}
    keys = {"demand": rng.uniform(130, 170, 3).tolist(), "units": units, "hydro": hydro}
    if seed % 3 == 0:
        keys["losses"] = {"B": np.diag(rng.uniform(0, 1e-4, 4)).tolist()}
    return CATALOGUE.read(keys, "random")


@given(st.integers(0, 10**6), st.booleans())
def test_the_kernel_agrees_with_the_plain_equations(agreement, seed, repair):
    agreement(random_system(seed, cross=0.1), seed, repair)


@pytest.mark.parametrize("seed", range(4))
def test_a_random_system_is_proved_and_no_search_gets_below_its_bound(proof, seed):
    proof(random_system(seed))


def test_an_output_that_is_convex_in_the_discharge_is_proved_best_in_one_burst():
    # The first plant must pass 9 units of water. Its output, Q^2, is greatest if they go at once.
    bound = river(power=[[0, 1, 0, 0, 0, 0], [0] * 6]).bound(120)
    assert bound.proven and bound.upper == pytest.approx(10 * (300 - 9**2))
