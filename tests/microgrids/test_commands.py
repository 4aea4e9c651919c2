from pathlib import Path

import pytest

import workbench

PNG = b"\x89PNG"


def test_a_solved_day_passes_verify_at_the_same_cost(cli):
    problem = "mmg6-day"
    solved = cli(
        "solve", problem, "-a", "tsa", "--budget", 500, "--no-track", "--out", "s.csv", "--json"
    )
    checked = cli("verify", problem, "s.csv", "--json")
    assert (solved.status, checked.status) == (0, 0)
    assert checked.json["cost"] == solved.json["cost"]
    assert solved.json["gap"] > 0


def test_a_schedule_may_leave_out_renewables_and_shedding(cli):
    best = workbench.get_problem("mmg6-5").reference()
    chosen = [c for c in best.schedule.columns if c.endswith(("switch", "turbine", "battery"))]
    chosen.remove("MG4_turbine")  # it is out, so there is no choice
    cells = (repr(float(best.schedule[column][0])) for column in chosen)
    Path("s.csv").write_text(",".join(chosen) + "\n" + ",".join(cells))
    checked = cli("verify", "mmg6-5", "s.csv", "--json")
    assert (checked.status, checked.json["cost"]) == (0, pytest.approx(best.upper))


def test_compare_prints_both_sides_and_writes_schedules_that_verify(cli):
    done = cli("microgrids", "compare", "mmg6-day", "--out", "day")
    assert done.status == 0
    for words in ("Before, in kWh: proved", "After, in kWh: not proved", "not a reproduction"):
        assert words in done.out
    for side in ("before", "after"):
        assert cli("verify", "mmg6-day", f"day/{side}.csv").status == 0
    assert all(Path(f"day/{name}.png").read_bytes()[:4] == PNG for name in ("network", "day"))


def test_compare_shows_an_algorithms_result(cli):
    found = cli("microgrids", "compare", "mmg6-5", "-a", "pso", "--budget", 600, "--json").json
    assert found["after"]["cost"] == workbench.solve("mmg6-5", "pso", budget=600).cost
    assert found["saving"] == pytest.approx(1 - found["after"]["cost"] / found["before"]["cost"])
    assert found["after"]["microgrids"]["MG4"]["import"][0] > 7.997
    assert not found["after"]["proven"]


def test_compare_says_why_microgrids_cannot_stay_apart(cli):
    Path("vital.toml").write_text('extends = "mmg6-5"\nmicrogrids.MG4.essential_share = 1')
    done = cli("microgrids", "compare", "vital.toml", "--out", "vital")
    assert done.status == 0
    assert "Before: no schedule: in hour 1, the island of MG4 has 39.9691 kW" in done.out
    assert "saves" not in done.out


def test_igdt_writes_each_radius_as_a_problem_and_a_schedule_that_verify(cli):
    found = cli("microgrids", "igdt", "mmg6-4", "--tolerance", 0.1, "--out", "gap", "--json").json
    for kind in ("robustness", "opportunity"):
        checked = cli("verify", f"gap/{kind}-0.1.toml", f"gap/{kind}-0.1.csv", "--json").json
        assert (checked["feasible"], checked["cost"]) == (True, found[kind][0]["cost"])
    assert Path("gap/radii.png").read_bytes()[:4] == PNG


def test_a_forecast_is_ready_to_run(cli, history):
    history.to_csv("history.csv", index=False)
    done = cli(
        "microgrids", "forecast", "history.csv", "--out", "next.toml", "--figure", "next.png"
    )
    assert done.status == 0
    assert "naive MAE" in done.out
    problem = workbench.get_problem("next.toml")
    assert problem.hours == 24
    assert workbench.search(problem, workbench.get_algorithm("de"), 1000, 1).assessment.feasible
    assert Path("next.png").read_bytes()[:4] == PNG


def test_a_forecast_whose_essential_load_cannot_be_met_exits_1(cli, history):
    history.assign(load=9000).to_csv("history.csv", index=False)
    done = cli("microgrids", "forecast", "history.csv", "--json")
    assert done.status == 1
    assert "essential load" in done.json["infeasible"]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("compare ed3", "ed3 is not a system of microgrids"),
        ("compare mmg6-3 --hour 2", "the last hour of mmg6-3 is 1"),
        ("compare mmg6-3 --param population=5", "--param needs --algorithm"),
        ("igdt mmg6-3 --seconds 0", "seconds must be above 0"),
        ("forecast absent.csv", "absent.csv"),
        ("forecast history.csv --out history.csv", "this file is an input"),
        ("forecast history.csv --held-out 0", "held-out days must be from 1"),
    ],
)
def test_bad_arguments_exit_2_with_the_cause(cli, arguments, words):
    done = cli("microgrids", *arguments.split())
    assert done.status == 2
    assert words in done.err
