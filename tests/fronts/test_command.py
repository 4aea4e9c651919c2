"""`workbench front`, and fronts in suites and in MLflow."""

import csv
from pathlib import Path

import pytest
from mlflow import MlflowClient

import workbench

SUITE = """
goal = "front"
problems = ["eed6"]
algorithms = ["random", "mode"]
budget = 3_000
runs = 2
"""


def test_each_point_is_on_disk_and_passes_verify(cli):
    done = cli("front", "ded5", "--algorithm", "mode", "--budget", 3_000, "--no-track", "--json")
    assert done.status == 0
    found = done.json
    assert found["compromise"] == max(found["points"], key=lambda point: point["membership"])
    assert found["hypervolume"] > 0
    for point in found["points"]:
        checked = cli("verify", "ded5", point["schedule"], "--json")
        assert checked.status == 0
        assert checked.json["cost"] == pytest.approx(point["cost"], rel=1e-12)
        assert checked.json["emission"] == pytest.approx(point["emission"], rel=1e-12)
    assert Path(found["figure"]).read_bytes().startswith(b"\x89PNG")


def test_a_run_is_tracked_with_its_curve_and_its_front_and_is_recalled(cli):
    command = ("front", "eed6", "-a", "nsga2", "--budget", 2_000, "--out", "out")
    first = cli(*command, "--json").json
    assert cli(*command, "--json").json == first  # the seconds too, so it was not computed again
    client = MlflowClient(f"sqlite:///{Path('workbench-store/mlflow.db').resolve()}")
    [run] = client.search_runs([client.get_experiment_by_name("solve").experiment_id])
    curve = sorted(client.get_metric_history(run.info.run_id, "hypervolume"), key=lambda m: m.step)
    assert (curve[-1].step, curve[-1].value) == (2_000, first["hypervolume"])
    assert curve[0].value < curve[-1].value
    [artifact] = Path("workbench-store/artifacts").rglob("front.csv")
    assert artifact.read_text() == Path("out/front.csv").read_text()
    costs = [float(row["cost"]) for row in csv.DictReader(artifact.read_text().splitlines())]
    assert costs == [point["cost"] for point in first["points"]]
    table = cli(*command).out
    assert all(word in table for word in ("cheapest", "compromise", "cleanest", "hypervolume"))


def test_a_smaller_front_replaces_a_larger_one_and_spares_other_files(tmp_path):
    workbench.front("eed6", "mode", budget=2_000).save(tmp_path)
    (tmp_path / "schedules" / "mine.csv").write_text("kept")
    workbench.front("eed6", "mode", budget=1).save(tmp_path)
    assert {p.name for p in (tmp_path / "schedules").iterdir()} == {"mine.csv", "point-001.csv"}


def test_names_and_units_are_drawn_as_text(two_units_file, tmp_path):
    odd = tmp_path / "a$_$b.toml"
    odd.write_text(two_units_file.read_text().replace('"t"', "'$\\oops$'"))
    found = workbench.front(odd, "mode", budget=200)
    found.save(tmp_path / "out")
    assert found.figure().axes[0].get_ylabel() == "emission ($\\oops$/h)"


def test_a_run_with_no_feasible_schedule_exits_1(cli):
    done = cli("front", "ded5", "-a", "mode", "--budget", 200, "--constraints", "penalty")
    assert done.status == 1
    assert "NO feasible schedule" in done.out


def test_bad_input_is_refused_before_anything_is_written(cli):
    done = cli("front", "ed13", "-a", "mode")
    assert done.status == 2
    assert done.err.count("ed13 has no emission data") == 1
    Path("taken").write_text("")
    assert "needs a folder" in cli("front", "eed6", "-a", "mode", "--out", "taken").err
    assert [path.name for path in Path().iterdir()] == ["taken"]


def test_a_suite_ranks_by_hypervolume_and_agrees_with_a_single_run(cli):
    Path("fronts.toml").write_text(SUITE)
    done = cli("run", "fronts.toml", "--jobs", 1, "--json").json
    assert [row["algorithm"] for row in done["summary"]] == ["mode", "random"]
    assert not any(run["beats_best_known"] for run in done["runs"])
    [run] = [run for run in done["runs"] if (run["algorithm"], run["seed"]) == ("mode", 2)]
    assert run["hypervolume"] == workbench.front("eed6", "mode", budget=3_000, seed=2).hypervolume
