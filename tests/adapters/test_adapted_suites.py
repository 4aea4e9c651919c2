"""Adapted methods under the rules of any other: workers, reuse and tuning."""

import shutil
from pathlib import Path

import pytest

import workbench
from workbench.running.planning import plan_pair

needs_octave = pytest.mark.skipif(not shutil.which("octave"), reason="GNU Octave is not installed")


def key(name):
    algorithm, problem = workbench.get_algorithm(name), workbench.get_problem("ed3")
    return plan_pair(problem, algorithm, 100, workbench.Settings()).pair.key


def append(name, text):
    with Path(name).open("a") as file:
        file.write(text)


@needs_octave
def test_an_edit_to_a_helper_outdates_runs_but_a_comment_or_a_neighbour_does_not():
    first = key("Wolves.m")
    append("Wolves.m", "% a remark\n")
    append("Other.m", "function Other(lb, ub, fobj)\n")
    assert key("Wolves.m") == first
    append("initialization.m", "X = X / 2;\n")
    assert key("Wolves.m") != first


def test_an_edit_to_an_imported_module_outdates_runs():
    append("swarm.py", "import helper\n")
    append("helper.py", "X = 1\n")
    first = key("swarm.py")
    append("helper.py", "# a remark\n")
    assert key("swarm.py") == first
    append("helper.py", "X = 2\n")
    assert key("swarm.py") != first


@needs_octave
def test_a_mixed_suite_runs_on_workers_as_it_does_here(cli):
    names = ["Wolves.m", "swarm.py", "scipy:dual_annealing"]
    Path("elsewhere").mkdir()
    listed = [f"../{name}" if "." in name else name for name in names]
    Path("elsewhere/mixed.toml").write_text(
        f"problems = ['ed13']\nalgorithms = {listed}\nbudget = 300\nruns = 1\n"
    )
    runs = cli("run", "elsewhere/mixed.toml", "--jobs", 2, "--json").json["runs"]
    assert [(run["algorithm"], run["feedback"]) for run in runs] == [(n, "fitness") for n in names]
    for name, run in zip(names, runs, strict=True):
        problem, algorithm = workbench.get_problem("ed13"), workbench.get_algorithm(name)
        assert run["cost"] == workbench.search(problem, algorithm, 300, run["seed"]).assessment.cost


def test_an_argument_with_no_default_is_tuned_from_the_middle_of_its_range():
    Path("p.py").write_text("def p(fobj, lb, ub, dim, share): fobj([share] * dim)")
    problem = workbench.FunctionProblem(sum, [0, 0], [1, 1], optimum=0)
    effort = {"trials": 4, "seeds": 1, "budget": 2, "validation_runs": 2, "jobs": 1}
    tuned = workbench.tune("p.py", problem, ranges={"share": (0, 1)}, store=None, **effort)
    shares = [trial.params["share"] for trial in tuned.trials]
    assert shares[0] == 0.5
    assert len(set(shares)) == 4


@needs_octave
def test_an_edit_to_a_helper_on_an_added_path_outdates_runs(tmp_path):
    Path("far").mkdir()
    Path("near").mkdir()
    append("near/P.m", f"function P(lb, ub, fobj)\naddpath('{tmp_path}/far'); fobj(point());\n")
    append("far/point.m", "function x = point()\nx = [0 0 0];\n")
    first = key("near/P.m")
    append("far/point.m", "x = x + 1;\n")
    assert key("near/P.m") != first
