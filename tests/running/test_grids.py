"""A suite's entry with a `grid` runs every combination."""

from pathlib import Path

import numpy as np
import pytest

import workbench


def suite_file(entry, **keys):
    lines = [f"{key} = {value!r}" for key, value in {"budget": 200, "runs": 1, **keys}.items()]
    text = "\n".join(['problems = ["ed6"]', f"algorithms = [{entry}]", *lines])
    Path("grid.toml").write_text(text, encoding="utf-8")
    return "grid.toml"


def test_each_combination_runs_under_its_label_and_a_refused_one_is_no_failure(cli):
    entry = '"tsa", { name = "tsa", grid = { vt_min = [1, 3], vt_max = [2, 4.0] } }'
    done = cli("run", suite_file(entry), "--json", "--jobs", 1)
    runs = {run["algorithm"]: run for run in done.json["runs"]}
    labels = [f"tsa vt_min={low} vt_max={high}" for low in (1, 3) for high in (2, 4)]
    assert done.status == 0 and list(runs) == ["tsa", *labels]
    assert [runs[label]["params"]["vt_max"] for label in labels] == [2, 4, 2, 4]
    assert [runs[label]["status"] for label in labels].count("finished") == 3
    refused = runs["tsa vt_min=3 vt_max=2"]
    assert refused["status"] == "skipped" and "vt_min = 3 is above vt_max = 2" in refused["reason"]
    assert runs["tsa vt_min=1 vt_max=4"]["objective"] == runs["tsa"]["objective"]


def test_a_grid_from_python_takes_arrays_and_overrides_the_suites_population():
    grid = {"population": range(10, 30, 10), "vt_min": np.linspace(0.1, 0.3, 3)[2:]}
    suite = workbench.Suite(
        problems=["ed6"], algorithms=[{"name": "tsa", "grid": grid}], population=7, budget=100
    )
    runs = workbench.run(suite, runs=1, store=None, jobs=1).runs
    assert [(run.algorithm, run.pair.params["population"]) for run in runs] == [
        ("tsa population=10 vt_min=0.3", 10),
        ("tsa population=20 vt_min=0.3", 20),
    ]


@pytest.mark.parametrize(
    ("rest", "cause"),
    [
        ("grid = { vt_mn = [1, 2] }", "vt_min"),
        ("grid = { vt_min = 1 }", "must be a list of values"),
        ("grid = { vt_min = [] }", "must be a list of values"),
        ("grid = { vt_min = [1, 1.0] }", "has the value 1 twice"),
        ("grid = { vt_min = [8, 9] }", "no combination of the grid can run"),
        ("grid = { vt_min = [1] }, params = { vt_min = 2 }", "in both params and grid"),
        (f"grid = {{ vt_min = {[*range(40)]}, vt_max = {[*range(40)]} }}", "1,600 combinations"),
    ],
)
def test_a_faulty_grid_is_refused_before_any_run(cli, rest, cause):
    done = cli("run", suite_file(f'{{ name = "tsa", {rest} }}'))
    assert done.status == 2 and cause in done.err
    assert not Path("workbench-store").exists()


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"proposed": "psoo"}, "proposed: unknown label 'psoo'"),
        ({"proposed": "tsa"}, "such as 'tsa vt_min=2'"),
        ({"published": "claims.csv"}, "claims.csv: there is no such file"),
    ],
)
def test_a_wrong_name_for_the_report_is_refused_before_any_run(cli, keys, cause):
    done = cli("run", suite_file('"pso", { name = "tsa", grid = { vt_min = [2, 3] } }', **keys))
    assert done.status == 2 and cause in done.err
    assert not Path("workbench-store").exists()
