import random
import shutil
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest

import ports
import workbench
from ports import PortedDe
from support import SYSTEM, write_suite
from workbench import Algorithm, FunctionProblem, Settings, Suite


def port(calls, problem="ed13", budget=520, **settings):
    return workbench.solve(
        problem, PortedDe(10, calls), budget=budget, settings=Settings(**settings)
    )


@pytest.mark.parametrize("scale", ["unit", "native"])
@pytest.mark.parametrize("problem", ["ed13", "ded5"])
def test_under_fitness_feedback_every_way_to_evaluate_gives_the_same_run(problem, scale):
    ways = ("evaluate", "evaluate_one", "fitness", "batch_fitness")
    runs = [port(calls, problem, feedback="fitness", scale=scale) for calls in ways]
    assert len({run.objective for run in runs}) == 1
    assert {run.feedback for run in runs} == {"fitness"}
    assert runs[0].feasible


def test_a_run_records_the_feedback_that_its_method_got():
    batch, single, blind = map(port, ("evaluate", "evaluate_one", "fitness"))
    assert batch.objective == single.objective != blind.objective
    assert [run.feedback for run in (batch, single, blind)] == ["points", "points", "fitness"]
    assert port("evaluate", constraints="penalty").feedback == "fitness"
    assert 0 < single.as_dict()["cpu_seconds"] < 60


def test_unequal_feedback_and_a_short_loop_are_noticed_in_all_three_places(cli):
    shutil.copy(ports.__file__, "ports.py")
    blind = {"name": "ports.py", "label": "blind", "params": {"calls": "fitness"}}
    short = {"name": "ports.py", "label": "short", "params": {"max_iter": 2}}
    suite = write_suite(problems=["ed6"], algorithms=[blind, short, "de"], budget=1000, runs=2)

    terminal = " ".join(cli("run", suite, "--jobs", 1).out.split())
    feedback, unspent = cli("run", suite, "--json").json["notices"]
    report = workbench.report(suite)

    assert "blind used only the fitness, while short and de also got" in feedback
    assert "evaluate_one" in feedback
    assert 'feedback = "fitness"' in feedback
    assert "short spent only 150 of its budget of 1,000 evaluations" in unspent
    assert feedback in terminal
    assert unspent in terminal
    assert {feedback, unspent} <= set(report.notices)
    assert "after at most 1,000 evaluations" in report.path.read_text(encoding="utf-8")
    curves = workbench.results(suite).curves.groupby("algorithm")["success rate"].count()
    assert (curves["de"], curves["blind"] > 20) == (0, True)

    equal = cli("run", suite, "--feedback", "fitness", "--budget", 150, "--jobs", 1, "--json").json
    assert equal["notices"] == workbench.results(suite).notices == []
    assert {(run["feedback"], run["budget"]) for run in equal["runs"]} == {("fitness", 150)}

    part = cli("run", suite, "--algorithm", "de", "--json").json
    assert (len(part["runs"]), part["reused"]) == (2, 2)
    assert len(workbench.results(suite).runs) == 6
    assert "did you mean 'blind'" in cli("run", suite, "--algorithm", "blnd").err


def test_no_notice_is_given_where_the_terms_are_equal():
    unrepaired = FunctionProblem(lambda x: x @ x, [-1, -1], [1, 1])
    algorithms = [PortedDe(10, "fitness"), "de"]
    suite = Suite(problems=[unrepaired], algorithms=algorithms, budget=100, runs=1)
    assert workbench.run(suite, store=None, jobs=1).notices == []
    suite = Suite(problems=["ed6-hien"], algorithms=["lambda", "de"], budget=100, runs=1)
    assert workbench.run(suite, store=None, jobs=1).notices == []


@pytest.mark.parametrize(
    ("calls", "feedback"),
    [("evaluate_one", "points"), ("fitness", "fitness"), ("drops the points", "fitness")],
)
def test_check_finds_the_feedback_that_a_method_uses(calls, feedback):
    from workbench.conformance import spheres
    from workbench.conformance.findings import feedback_used

    assert feedback_used(PortedDe(10, calls), spheres.off_centre()) == feedback


@workbench.compiled
def compiled_draw():
    return np.random.random()


def test_a_method_that_draws_from_the_global_generators_repeats_and_leaves_them_alone():
    drawn = []

    @dataclass(frozen=True)
    class Global(Algorithm):
        name = "global"

        def search(self, task, rng):
            drawn.append((np.random.rand(), random.random(), compiled_draw()))
            task.fitness(task.lower)

    before = random.getstate(), np.random.get_state()[1].tolist()
    for seed in (1, 1, 2):
        workbench.solve("ed3", Global, seed=seed)
    assert drawn[0] == drawn[1]
    assert len({*drawn[0], *drawn[2]}) == 6
    assert (random.getstate(), np.random.get_state()[1].tolist()) == before


def first_draw(problem, name="any", seed=1, **settings):
    drawn = []

    class Peek(Algorithm):
        def search(self, task, rng):
            drawn.append(rng.random())
            task.fitness(task.lower)

    Peek.name = name
    workbench.search(problem, Peek(), 50, seed, Settings(**settings))
    return drawn[0]


def test_a_stream_depends_on_the_seed_and_the_problems_data_alone(tmp_path):
    def system(name, text):
        Path(tmp_path, name).write_text(text)
        return workbench.get_problem(tmp_path / name)

    one, renamed = system("a.toml", SYSTEM), system("b.toml", f'description = "x"\n{SYSTEM}')
    assert first_draw(one) == first_draw(renamed, "another method", constraints="penalty")
    assert first_draw(one) != first_draw(one, seed=2)
    assert first_draw(one) != first_draw(system("c.toml", SYSTEM.replace("100", "101")))


def test_functions_have_streams_of_their_own_whatever_their_names_and_counters():
    calls = []

    def counted(x):
        calls.append(x)
        return x @ x

    def on_square(function, name):
        return first_draw(FunctionProblem(function, [-1, -1], [1, 1], name=name))

    assert on_square(counted, "a") == on_square(counted, "a") == on_square(lambda x: x @ x, "b")
    assert on_square(counted, "a") != on_square(lambda x: x @ x + 1, "a")
