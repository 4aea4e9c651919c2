"""Arguments are recognised by name, or stated, and never guessed."""

import math
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import workbench
from workbench import InputError
from workbench.matlab_syntax import code_of, header_of
from workbench_adapters.iterations import Pace
from workbench_adapters.matlab.source import arguments_of, defaults_of
from workbench_adapters.programs.roles import Role, recognise

USUAL = ["population", "iterations", "lower", "upper", "dimension", "objective"]
SPELLINGS = [
    ["N", "SearchAgents_no", "nPop", "pop_size", "Particles_no", "Search_Agents", "NP"],
    ["T", "Max_iter", "MaxIt", "M_Iter", "Max_Gen", "itemax", "N_IterTotal", "iters"],
    ["lb", "Low", "Lowerbound", "VRmin", "lower_bound", "VarMin", "Xmin"],
    ["ub", "Up", "Upperbound", "VRmax", "upper_bound", "VarMax", "high"],
    ["dim", "D", "variables_no", "nVar", "Dimension"],
    ["fobj", "objective", "F_obj", "fhd", "objf", "CostFunction", "fitness"],
]
UNCLEAR = """
def beetle(pop, M, c, d, dim, fobj):
    for t in range(M):
        for i in range(pop):
            fobj(c + (d - c) * (t + 1) / M)
"""


@given(st.tuples(*map(st.sampled_from, SPELLINGS)), st.permutations(range(6)))
def test_usual_names_are_recognised_in_any_order(names, order):
    assert recognise([names[i] for i in order], set(Role)) == dict(zip(names, USUAL, strict=True))


@pytest.mark.parametrize(
    ("names", "unknown"),
    [
        ("pop M c d dim fobj", "M c d"),
        ("npop maxit lb ub N fobj", "N"),
        ("N T lb ub fobj", "N"),
        ("N T MaxFEs lb ub dim fobj", "T"),
        ("N T lb ub D d fobj", "N D d"),
        ("N T lb ub dim fobj fhd", "fobj fhd"),
        ("N T lb ub dim fobj w_max Vmax F", "w_max Vmax F"),
    ],
)
def test_a_doubtful_name_gets_no_role(names, unknown):
    assert set(names.split()) - set(recognise(names.split(), set(Role))) == set(unknown.split())


def test_a_refusal_shows_what_was_understood_and_how_to_state_the_rest(cli):
    Path("beetle.py").write_text(UNCLEAR)
    done = cli("solve", "ed3", "--algorithm", "beetle.py")
    assert done.status == 2
    for words in ("pop   population", "d     ?", "--param M=", "params = { M = "):
        assert words in done.err


def test_stated_roles_are_followed(proposed):
    Path("beetle.py").write_text(UNCLEAR)
    points = proposed("beetle.py", {"M": "iterations", "c": "lower", "d": "upper"})
    assert points[[0, -1], 0] == pytest.approx([0.5, 5])


def test_a_stated_population_becomes_the_parameter_population(proposed):
    Path("b.py").write_text(UNCLEAR.replace("pop", "K"))
    roles = {"K": "population", "M": "iterations", "c": "lower", "d": "upper"}
    assert proposed("b.py", roles | {"population": 150})[149:151, 0] == pytest.approx([2.5, 5])


def test_iterations_under_an_unknown_name_are_not_left_at_their_default(proposed):
    Path("p.py").write_text("def p(fobj, lb, ub, rounds=100): fobj(lb)")
    with pytest.raises(InputError, match=r"rounds  \?"):
        proposed("p.py")


def test_a_recognised_argument_points_to_its_parameter():
    with pytest.raises(InputError, match="set the parameter population"):
        workbench.get_algorithm("Wolves.m", {"SearchAgents_no": 40})


def test_a_header_is_read_through_comments_and_continued_lines():
    text = (
        "%{\nfunction old(a, b, c)\n%}\n% it's new\n"
        "function [a, ... the best\n b] = f(N, ~, ... % more\n lb, ub, w, k)\n"
        "s = '50% done'; if nargin < 5, w = 0.7; end\nif ~exist('k', 'var')\n k = 2 * N;\nend\n"
    )
    arguments = arguments_of(header_of(code_of(text)), Path("f.m"))
    assert arguments == ["N", "~", "lb", "ub", "w", "k"]
    assert defaults_of(code_of(text), arguments) == {"w": 0.7, "k": None}


@pytest.mark.parametrize(
    ("text", "cause"),
    [("clear all\nx = 1;", "objective cannot be found"), ("function f(n, k)", r"takes \(n, k")],
)
def test_a_file_that_takes_no_objective_is_refused(text, cause):
    Path("main.m").write_text(text)
    with pytest.raises(InputError, match=cause):
        workbench.get_algorithm("main.m")


@given(st.integers(0, 200), st.integers(1, 200), st.integers(2_000, 100_000))
def test_the_budget_ends_within_the_last_iteration(first, each, budget):
    pace = Pace(lambda iterations, seed: first + each * iterations, budget)
    assert pace.iterations(budget) == math.ceil((budget - first) / each)


@pytest.mark.parametrize("budget", [3_000, 10_000, 50_000])
@pytest.mark.parametrize(
    "count",
    [
        lambda t: 30 * t + 100 * (t // 10),
        lambda t: 30 * t + t * t // 10,
        lambda t: sum(round(100 - 96 * i / t) for i in range(t)),
    ],
    ids=["local search in every tenth", "growing", "shrinking population"],
)
def test_iterations_that_differ_in_their_evaluations_are_allowed_for(count, budget):
    iterations = Pace(lambda t, seed: count(t), budget).iterations(budget)
    assert count(iterations) == pytest.approx(budget, rel=0.05)


def test_stopping_early_in_a_rehearsal_does_not_stretch_the_schedule():
    assert Pace(lambda t, seed: 30 * min(t, 40), 60_000).iterations(60_000) == 2_000
