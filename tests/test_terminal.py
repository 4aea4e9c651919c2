import inspect
import re

import pytest
import typer
from hypothesis import given
from hypothesis import strategies as st

import workbench
from workbench.cli.app import build_app

COMMANDS = typer.main.get_command(build_app()).commands


@pytest.fixture(autouse=True)
def eighty_columns(monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")


def widest(text):
    return max(map(len, text.splitlines()))


@pytest.mark.parametrize("kind", ["problems", "algorithms", "suites"])
def test_a_list_fits_and_has_every_name_whole(cli, kind):
    out = cli("list", kind).out
    assert widest(out) <= 80
    assert {row["name"] for row in cli("list", kind, "--json").json} <= set(out.split())


@pytest.mark.parametrize(
    "command",
    [
        "run quick --runs 2 --budget 300 --jobs 1",
        "solve ed15 -a de --budget 300 --population 10 --no-track",
        "check de",
        "bound ed3",
        "--help",
    ],
)
def test_a_command_fits(cli, command):
    done = cli(*command.split())
    assert done.status == 0
    assert widest(done.out) <= 80


@pytest.mark.parametrize("name", COMMANDS)
def test_each_commands_help_fits_and_has_an_example(cli, name):
    out = cli(name, "--help").out
    assert widest(out) <= 80
    assert f"Example: workbench {name}" in out


words = st.text("abcdef-", min_size=1, max_size=24)
rows = st.lists(
    st.tuples(words, st.lists(words, min_size=1, max_size=9), st.floats(0, 1e9)), min_size=1
)


@given(rows, st.integers(1, 12))
def test_any_table_fits_and_loses_no_word_or_digit(capsys, rows, repeats):
    cells = [[name, " ".join(text), *[f"{value:.4f}"] * repeats] for name, text, value in rows]
    workbench.print_table(["name", "text", *"x" * repeats], cells, left=2)
    out = capsys.readouterr().out
    assert widest(out) <= 80
    assert {word for row in cells for word in " ".join(row).split()} <= set(out.split())
    assert len(re.findall(r"\d\.\d{4}", out)) == len(rows) * repeats


@pytest.mark.parametrize(
    ("spoken", "name"),
    [("40-unit", "ed40"), ("40 units", "ed40"), ("ieee30", "eed6"), ("IEEE 30-bus system", "eed6")],
)
def test_a_problem_is_found_by_the_name_that_papers_use(spoken, name):
    assert workbench.get_problem(spoken).name == name


@pytest.mark.parametrize("name", ["compare", "report", "run", "tune"])
def test_each_option_reaches_the_call_of_the_same_name(name):
    taken = {*inspect.signature(getattr(workbench, name)).parameters}
    taken |= {*vars(workbench.Settings())} if "settings" in taken else set()
    converted = {"as_json", "param", "range_"}
    assert {option.name for option in COMMANDS[name].params} - converted <= taken
