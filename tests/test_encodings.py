"""Output in cp1252, which is how Windows redirects it, never fails a command."""

import io
import json
import os
import sys
from pathlib import Path

import pytest

import workbench
from support import launch
from workbench.cli.app import main

ALPHA = "\N{GREEK SMALL LETTER ALPHA}"
PLUGIN = f"""
from dataclasses import dataclass
from workbench import Algorithm, FunctionProblem, hookimpl, tunable

@dataclass(frozen=True)
class Greek(Algorithm):
    "Steps of length {ALPHA}."
    name = "{ALPHA}-search"
    {ALPHA}: float = tunable(0.2, low=0.1, high=0.5)

    def search(self, task, rng):
        print("{ALPHA} ≤ 1")
        task.evaluate(task.sample(5, rng))
        while task.remaining:
            task.evaluate(task.best + self.{ALPHA} * rng.normal(size=(20, task.dimension)))

@hookimpl
def workbench_add_algorithms():
    return [Greek]

@hookimpl
def workbench_add_problems():
    return [FunctionProblem(lambda x: x @ x, [-1, -1], [1, 1], name="σφαίρα", optimum=0)]
"""
FILES = {
    "greek.py": PLUGIN,
    "suite.toml": f'problems = ["σφαίρα"]\nalgorithms = ["{ALPHA}-search"]\nbudget = 50\nruns = 2',
    "units.csv": "Plant,Pmin,Pmax,Marginal cost,Ω\nΛ1,50,300,8,1\nΔ2,40,250,7,2\n",
}


@pytest.fixture(autouse=True)
def project(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        Path(name).write_text(text, encoding="utf-8")


def redirect(monkeypatch):
    stream = io.TextIOWrapper(io.BytesIO(), encoding="cp1252", write_through=True)
    monkeypatch.setattr(sys, "stdout", stream)
    return stream.buffer


@pytest.mark.parametrize(
    "line",
    [
        "list algorithms --plugin greek.py",
        f"check {ALPHA}-search --plugin greek.py",
        "import units.csv --demand 300 --ignore Ω --out δ.toml",
        f"tune {ALPHA}-search σφαίρα --plugin greek.py --trials 2 --seeds 1 --budget 30 "
        "--validation-runs 2 --jobs 1",
    ],
    ids=lambda line: line.split()[0],
)
def test_a_greek_name_is_printed_as_an_escape(line, monkeypatch):
    out = redirect(monkeypatch)
    with pytest.raises(SystemExit) as stop:
        main(line.split())
    assert not stop.value.code
    assert b"\\u03" in out.getvalue()


def test_a_search_in_this_process_may_print_greek_and_the_stream_is_left_as_it_was(monkeypatch):
    out = redirect(monkeypatch)
    workbench.solve("σφαίρα", f"{ALPHA}-search", budget=30, plugins=["greek.py"])
    assert out.getvalue().strip() == b"\\u03b1 <= 1"
    assert sys.stdout.errors == "strict"


def test_a_search_in_a_worker_may_print_greek_and_no_file_takes_the_default_encoding():
    environment = {**os.environ, "PYTHONIOENCODING": "cp1252", "PYTHONWARNDEFAULTENCODING": "1"}
    arguments = ("run", "suite.toml", "--plugin", "greek.py", "--jobs", 1, "--json")
    out, err = launch(*arguments, env=environment, encoding="cp1252").communicate(timeout=600)
    assert [run["status"] for run in json.loads(out)["runs"]] == ["finished"] * 2
    assert json.loads(out)["runs"][0]["algorithm"] == f"{ALPHA}-search"
    core = str(Path(workbench.__file__).parent)
    assert not [line for line in err.splitlines() if "EncodingWarning" in line and core in line]
