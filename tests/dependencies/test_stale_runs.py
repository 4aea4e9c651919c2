"""After any change that a run depends on, it is computed again, and one line says why."""

import importlib
import os
import py_compile
import shutil
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pandas as pd
import pytest

import workbench
from support import tracked_runs
from workbench.dependencies.watching import Watch
from workbench.running.stored_suite import load_suite

KNOBS = ("knobs.py", "STEP = {}")
HELPER = ("knobs.py", "def step():\n    return {}")
DATA = ("step.txt", "{}")
CACHED = "import functools\nload = functools.cache(lambda: Path('step.txt').read_text())"
CASES = {
    "a constant": ("from knobs import STEP as step", "pass", *KNOBS),
    "a module's variable": ("import knobs", "step = knobs.STEP", *KNOBS),
    "a helper": ("import knobs", "step = knobs.step()", *HELPER),
    "a late helper": ("", "import knobs; step = knobs.step()", *HELPER),
    "a late constant": ("", "from knobs import STEP as step", *KNOBS),
    "a helper by name": (
        "import importlib",
        "step = importlib.import_module('knobs').STEP",
        *KNOBS,
    ),
    "a helper's helper": ("", "from relay import STEP as step", *KNOBS),
    "a package": ("from tools import knobs", "step = knobs.STEP", "tools/knobs.py", "STEP = {}"),
    "a file at import": ("step = np.loadtxt('step.txt')", "pass", *DATA),
    "a file beside it": ("", "step = Path(__file__).with_name('step.txt').read_text()", *DATA),
    "a file through NumPy": ("", "step = np.loadtxt('step.txt')", *DATA),
    "a file through pandas": (
        "import pandas",
        "step = pandas.read_csv('step.txt').columns[0]",
        *DATA,
    ),
    "a file in a cache": (CACHED, "step = load()", *DATA),
    "a late helper's file": ("", "from loader import step", *DATA),
    "a variable at import": ("step = os.environ['STEP']", "pass", "STEP", None),
    "a variable": ("", "step = os.getenv('STEP', 0)", "STEP", None),
}


def outcome(result):
    """A reused run has the very same time."""
    return round(result.cost, 9), result.seconds


@pytest.mark.parametrize("case", CASES)
def test_a_run_is_reused_until_what_it_reads_changes(project, store, monkeypatch, case):
    top, inside, name, text = CASES[case]
    project.write("relay.py", "from knobs import STEP")
    project.write("loader.py", "from pathlib import Path\nstep = Path('step.txt').read_text()")

    def set_step(step):
        project.write(name, text.format(step)) if text else monkeypatch.setenv(name, str(step))

    set_step(1)
    project.method(top, inside)
    project.solve(seed=2, store=store)  # what it has loaded must count for the next run too
    first = outcome(project.solve(store=store))
    project.said()
    assert outcome(project.solve(store=store)) == first == (1, first[1])
    assert not project.said()
    set_step(2)
    assert outcome(project.solve(store=store))[0] == 2
    cause = Path(name).name if text else f"the environment variable {name}"
    assert project.said() == f"runs are computed again: {cause} changed"


@pytest.mark.parametrize(
    "inside",
    [
        "step = 1 + Path('more/x').exists()",
        "step = 1 + os.path.isfile('more/x')",
        "step = len(list(Path('more').glob('*')))",
    ],
)
def test_a_file_that_appears_outdates_the_run(project, store, inside):
    project.write("more/first", "")
    project.method(inside=inside)
    assert project.solve(store=store).cost == 1
    project.write("more/x", "")
    assert project.solve(store=store).cost == 2


def test_comments_docstrings_layout_and_the_runs_own_output_change_nothing(project, store):
    project.write("knobs.py", "def step():\n    return 3")
    scratch = "Path('t').write_text(str(rng.random())); Path('t').read_text(); Path('t').unlink()"
    log = "file = open('log', 'a'); file.write('.'); file.close()"
    project.method(inside=f"import knobs; step = knobs.step(); {scratch}; {log}")
    first = outcome(project.solve(store=store))
    project.write("knobs.py", '"""Knobs."""\n\ndef step(\n):\n    "Why."\n    return (3)  # three')
    project.write("mine.py", "# A remark.\n\n" + Path("mine.py").read_text(encoding="utf-8"))
    assert outcome(project.solve(store=store)) == first


def test_a_copy_of_the_project_is_judged_by_its_own_files(project, store, monkeypatch):
    project.write("step.txt", "1")
    project.method(inside="step = Path('step.txt').resolve().read_text()")
    project.solve(store=store)
    shutil.copytree(".", "copy", ignore=shutil.ignore_patterns("copy"))
    monkeypatch.chdir("copy")
    project.write("step.txt", "2")
    assert project.solve(store=store).cost == 2


@pytest.mark.parametrize(
    ("top", "inside", "reason"),
    [
        ("ones = iter(lambda: 1, 0); ones = (x for x in ones)", "step = next(ones)", "ones (an"),
        ("", "step = 1 + os.system('exit 0')", "your code starts another program"),
    ],
)
def test_what_cannot_be_seen_is_computed_again_with_the_reason(project, store, top, inside, reason):
    project.method(top, inside)
    first = project.solve(store=store)
    assert project.solve(store=store).seconds != first.seconds
    assert reason in project.said()


def test_a_method_may_name_the_files_of_the_program_that_it_starts(project, store):
    project.write("step.m", "x = a' * 2;")
    named = "Mine.source_files = classmethod(lambda cls: [Path('step.m')])\n@hookimpl"
    project.method(inside="step = 1 + os.system('exit 0')")
    project.write("mine.py", Path("mine.py").read_text("utf-8").replace("@hookimpl", named, 1))
    first = project.solve(store=store).seconds
    project.write("step.m", "% Doubles.\n\n  x = a' * 2;  % why\n")
    assert project.solve(store=store).seconds == first
    project.write("step.m", "%{\nx = a' * 2;\n%}")
    assert project.solve(store=store).seconds != first
    assert project.said().endswith("step.m changed")


def test_a_notebook_sees_reloads_and_variables_and_is_told_of_an_edit(project, store):
    project.write("knobs.py", "SHIFT = 0\ndef value():\n    return SHIFT + 1")
    sys.path.append(str(Path.cwd()))
    notebook = {"__name__": "__main__"}
    exec("import knobs\ndef f(x):\n    return knobs.value()", notebook)
    problem = workbench.FunctionProblem(notebook["f"], [0], [1])

    def cost():
        return project.solve(problem, "random", store=store).cost

    assert cost() == 1
    notebook["knobs"].SHIFT = 10
    assert cost() == 11
    assert project.said().endswith("SHIFT changed")
    project.write("knobs.py", "SHIFT = 0\ndef value():\n    return SHIFT + 200")
    assert cost() == 11
    assert "knobs.py was edited after it was imported" in project.said()
    importlib.reload(notebook["knobs"])
    assert cost() == 200


def test_objectives_over_different_series_are_different_problems(project, store):
    def problem(series):
        return workbench.FunctionProblem(lambda x: series.sum(), [0], [1])

    problems = [problem(pd.Series([1.0, last])) for last in (2.0, 3.0)]
    assert [project.solve(one, "random", store=store).cost for one in problems] == [3, 4]


def test_a_suite_computes_again_only_the_method_whose_input_changed(project, store):
    project.write("loader.py", "from pathlib import Path\nstep = Path('step.txt').read_text()")
    project.write("step.txt", "1")
    project.method(inside="from loader import step")
    workbench.run("study.toml", store=store, jobs=1)
    assert workbench.run("study.toml", store=store).reused == 4
    project.write("step.txt", "2")
    assert (
        "mine on line (step.txt changed)" in workbench.results("study.toml", store=store).notices[0]
    )
    project.said()
    done = workbench.run("study.toml", store=store, jobs=1)
    assert ([run.cost for run in done.runs[:2]], done.reused) == ([2, 2], 2)
    assert project.said() == "runs are computed again: step.txt changed"
    stored = workbench.results("study.toml", store=store)
    assert list(stored.runs.cost[:2]) == [2, 2]
    assert not [notice for notice in stored.notices if "Changed" in notice]
    files = load_suite("study.toml", store).user_files
    assert [path.name for path in files] == ["loader.py", "mine.py", "step.txt"]


def test_fresh_replaces_the_stored_runs(project, store, cli):
    project.method(top="import time", inside="step = time.time() % 10")
    arguments = ("run", "study.toml", "--store", store, "--jobs", 1, "--json")
    old = project.solve(store=store).cost
    new = project.solve(store=store, fresh=True).cost
    assert old != new == project.solve(store=store).cost
    done = cli(*arguments, "--fresh").json
    again = cli(*arguments).json
    assert (done["reused"], again["reused"]) == (0, 4)
    assert new != done["runs"][0]["cost"] == again["runs"][0]["cost"]


def test_a_study_goes_on_after_a_comment_but_not_after_its_data_changed(project, store):
    project.write("step.txt", "1")
    project.method(CACHED, "step = load()")

    def tune(**options):
        sizes = {"trials": 2, "seeds": 1, "budget": 5, "validation_runs": 1, "jobs": 1}
        return workbench.tune("mine", "line", plugins=["mine.py"], store=store, **sizes, **options)

    tune()
    project.write("mine.py", "# A remark.\n" + Path("mine.py").read_text(encoding="utf-8"))
    assert tune().reused == 2
    project.write("step.txt", "2")
    with pytest.raises(workbench.InputError, match=r"since step.txt changed.*--fresh"):
        tune()
    again = tune(fresh=True)
    assert (again.reused, again.validation.problems[0].default.median) == (0, 2)
    assert len(tracked_runs("tune mine-line-5", f"sqlite:///{store}/mlflow.db")) == 3


def test_a_users_compiled_file_is_left_alone(project):
    project.write("knobs.py", "step = 3")
    compiled = Path(py_compile.compile("knobs.py"))
    project.method(top="from knobs import step")
    assert project.solve().objective == 3
    assert compiled.exists()


def test_a_watch_may_end_while_another_thread_reads(tmp_path, monkeypatch):
    reporting, ended, see = threading.Event(), threading.Event(), Watch.see

    def see_late(*arguments):
        if threading.current_thread().name.startswith("reader"):
            reporting.set()
            ended.wait()
        see(*arguments)

    monkeypatch.setattr(Watch, "see", see_late)
    with ThreadPoolExecutor(1, "reader") as pool:
        with Watch():
            listing = pool.submit(os.listdir, tmp_path)
            reporting.wait()
        ended.set()
    assert listing.result() == []
