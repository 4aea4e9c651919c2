"""The functions against second implementations, and their names."""

import csv
import pickle
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import cocoex
import ioh
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import workbench
from workbench import InputError, get_problem
from workbench_functions import libraries

#: f from the organisers' C code (cec17_test_func.cpp, cec22_test_func.cpp), at `random_point`.
with Path(__file__).with_name("cec_values.csv").open(encoding="utf-8") as file:
    ORGANISERS = {row["name"]: float(row["f"]) for row in csv.DictReader(file)}


def random_point(problem):
    seed = 1000 * problem.function.number + problem.dimension
    return np.random.RandomState(seed).uniform(-100, 100, (1, problem.dimension))


def value(problem):
    return problem.evaluate(random_point(problem), True)[0][0]


@settings(max_examples=5, derandomize=True, deadline=None)
@given(st.sampled_from([2, 3, 10, 40]), st.integers(1, 80), st.integers(0, 2**32 - 1))
def test_bbob_agrees_with_coco_at_random_points(dimension, instance, seed):
    points = np.random.default_rng(seed).uniform(-5, 5, (4, dimension))
    for number in range(1, 25):
        ours = get_problem(f"bbob-f{number}-d{dimension}-i{instance}")
        theirs = cocoex.BareProblem("bbob", number, dimension, instance)
        assert ours.evaluate(points, True)[0] == pytest.approx([*map(theirs, points)], rel=1e-9)
        assert ours.reference().upper == pytest.approx(theirs.best_value(), abs=1e-9)


def test_cec_agrees_with_the_organisers_code_in_every_dimension():
    assert {name: value(get_problem(name)) for name in ORGANISERS} == pytest.approx(
        ORGANISERS, rel=1e-9
    )


@pytest.mark.parametrize("number", [1, 2, 4, 6, 7, 8, 10, 11, 12])  # ioh's others depart
def test_cec2022_agrees_with_ioh_at_random_points(number):
    ours = get_problem(f"cec2022-f{number}-d10")
    theirs = ioh.get_problem(1000 + number, 1, 10, ioh.ProblemClass.CEC2022)
    points = np.random.default_rng(number).uniform(-100, 100, (5, 10))
    assert ours.evaluate(points, True)[0] == pytest.approx(theirs(points.tolist()), rel=1e-9)
    assert ours.reference().upper == theirs.optimum.y


@pytest.mark.parametrize("number", range(1, 13))
def test_two_cec_years_can_take_turns_in_one_process(number):
    both = [get_problem(f"cec{year}-f{number}-d10") for year in (2017, 2022)]
    turns = [*both, *pickle.loads(pickle.dumps(both)), *both[::-1]]
    expected = pytest.approx([ORGANISERS[problem.name] for problem in turns], rel=1e-9)
    assert [value(problem) for problem in turns] == expected
    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(value, turns)) == expected


def test_each_function_has_its_own_fingerprint_whatever_it_is_called():
    names = ["bbob-f1-d10", "bbob-f2-d10", "bbob-f1-d5", "bbob-f1-d10-i2"]
    names += ["cec2017-f1-d10", "cec2022-f1-d10"]
    prints = [get_problem(name).fingerprint() for name in names]
    assert len(set(prints)) == len(names)
    assert get_problem("BBOB-F1-D10-i1").fingerprint() == prints[0]


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("bbob-f25-d10", "functions 1 to 24"),
        ("bbob-f1-d1", "from 2 to 640"),
        ("bbob-f1-d10-i0", "instance must be"),
        ("bbob-f15", "named like bbob-f15-d10"),
        ("cec2014-f1-d10", "named like"),
        ("cec2017-f11-d20", "dimensions 10, 30, 50, 100"),
        ("cec2022-f7-d2", "dimensions 10, 20"),
        ("cec2022-f1-d10-i2", "only one instance"),
    ],
)
def test_a_function_that_does_not_exist_is_refused_with_the_cause(name, cause):
    with pytest.raises(InputError, match=cause):
        get_problem(name)


@pytest.mark.parametrize(
    ("name", "library"), [("bbob-f2-d10", "ioh"), ("cec2022-f2-d10", "minionpy")]
)
def test_a_missing_library_gives_the_command_that_installs_it(monkeypatch, name, library):
    monkeypatch.setitem(sys.modules, library, None)
    monkeypatch.setattr(libraries, "CURRENT", type(libraries.CURRENT)())
    with pytest.raises(InputError, match=f"pip install .*{library}"):
        get_problem(name)


def test_the_list_has_one_line_for_each_collection():
    rows = [row for row in workbench.list_problems() if row["name"].startswith(("bbob", "cec20"))]
    assert [row["name"] for row in rows] == ["bbob-f1-d10", "cec2017-f1-d10", "cec2022-f1-d10"]
    assert "f2 to f24" in rows[0]["description"]
