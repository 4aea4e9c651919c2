"""Systems with no schedule. The reason names the first hour that none can reach."""

import pytest
import tomli_w

from small_systems import random_system, unchecked_system
from workbench import InputError
from workbench_dispatch import DispatchProblem

TWO = {"p_min": [0, 0], "p_max": [100, 100], "linear": [1, 2]}
LOSSES = {"B": [[1e-4, 0], [0, 1e-4]]}
#: Each step is within the ramps' sum, but unit 1 is soon full and unit 2 is slow.
SLOW = TWO | {"ramp_up": [50, 5], "ramp_down": [50, 5]}
CASES = {
    "too much demand": (2, {"demand": [100, 201], "units": TWO}),
    "the losses take the margin": (3, {"demand": [9, 9, 199], "units": TWO, "losses": LOSSES}),
    "one step too steep": (2, {"demand": [10, 70], "units": SLOW}),
    "out of reach from the start": (1, {"demand": 60, "units": SLOW | {"p_initial": [0, 0]}}),
    "between zones": (2, {"demand": [10, 50], "units": TWO | {"zones": [[[10, 90]]] * 2}}),
    "between zones, with losses": (
        2,
        {"demand": [10, 50], "units": TWO | {"zones": [[[10, 90]]] * 2}, "losses": LOSSES},
    ),
    "a climb too long": (4, {"demand": [0, 50, 100, 140, 140], "units": SLOW}),
    "a climb too long, with losses": (
        4,
        {"demand": [0, 50, 100, 140, 140], "units": SLOW, "losses": LOSSES},
    ),
    # The units rise by 20 MW, of which the losses take 0.001 x 10 x (105 + 10) = 1.15 MW.
    "a step that only the losses put out of reach": (
        2,
        {
            "demand": [102, 121.2],
            "units": TWO | {"ramp_up": [10, 10]},
            "losses": {"B": [[5e-4, 0], [0, 5e-4]]},
        },
    ),
    "a zone wider than the ramp": (
        5,
        {"demand": [0, 40, 80, 109, 112, 112], "units": SLOW | {"zones": [[], [[10, 30]]]}},
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_the_first_hour_out_of_reach_is_named(case):
    hour, document = CASES[case]
    bound = DispatchProblem(unchecked_system(document)).bound(60)
    assert f"hour {hour}" in bound.infeasible
    assert (bound.lower, bound.upper, bound.schedule, bound.proven) == (None, None, None, False)


def test_a_near_miss_under_an_indefinite_B_is_proved():
    assert "hour 4" in DispatchProblem(random_system(46)).bound(60).infeasible


def test_a_day_with_one_schedule_is_not_called_infeasible():
    document = {"demand": [0, 55, 110, 115], "units": SLOW}
    bound = DispatchProblem(unchecked_system(document)).bound(60)
    assert bound.upper == pytest.approx(250 + 2 * 30)


@pytest.mark.parametrize(("case", "status"), [("a climb too long", 1), ("too much demand", 2)])
def test_the_command_says_so_and_writes_no_schedule(cli, tmp_path, case, status):
    hour, document = CASES[case]
    (tmp_path / "mine.toml").write_text(tomli_w.dumps(document))
    done = cli("bound", "mine.toml", "--out", "best.csv")
    assert done.status == status
    assert "no schedule exists" in done.err
    assert f"hour {hour}" in done.err
    assert not (tmp_path / "best.csv").exists()


def test_the_reasons_speak_in_the_system_s_unit_of_power():
    document = CASES["between zones, with losses"][1] | {"power_unit": "kW"}
    assert DispatchProblem(unchecked_system(document)).bound(60).infeasible.endswith("50 kW")
    with pytest.raises(InputError, match="has 0 to 90 kW, but runs 0 to 100 kW"):
        unchecked_system(document | {"fuels": [{"unit": 1, "p_from": 0, "p_to": 90}]})
