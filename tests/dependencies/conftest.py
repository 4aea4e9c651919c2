import logging
import sys
import textwrap
from pathlib import Path

import pytest

import workbench

METHOD = """
import json, os
from dataclasses import dataclass
from pathlib import Path
import numpy as np
from workbench import Algorithm, FunctionProblem, hookimpl, tunable
{top}

@dataclass(frozen=True)
class Mine(Algorithm):
    name = "mine"
    scale: float = tunable(1.0, low=0.5, high=2.0)

    def search(self, task, rng):
        {inside}
        task.evaluate(np.full((1, 1), self.scale * float(step) / 10))

@hookimpl
def workbench_add_algorithms():
    return [Mine]

@hookimpl
def workbench_add_problems():
    return [FunctionProblem(lambda x: x[0], [0], [10], name="line")]
"""


class Project:
    """A method whose result is its `step`, so that a stale run shows at once."""

    def __init__(self, caplog):
        self._caplog = caplog

    def write(self, name, text):
        Path(name).parent.mkdir(exist_ok=True)
        Path(name).write_text(textwrap.dedent(text), encoding="utf-8")

    def method(self, top="", inside="pass"):
        self.write("mine.py", METHOD.format(top=top, inside=inside))
        keys = 'plugins = ["mine.py"]\nproblems = ["line"]\nalgorithms = ["mine", "random"]'
        self.write("study.toml", f"{keys}\nbudget = 5\nruns = 2")

    def solve(self, problem="line", algorithm="mine", **options):
        plugins = ["mine.py"] if Path("mine.py").exists() else []
        return workbench.solve(problem, algorithm, budget=5, plugins=plugins, **options)

    def said(self):
        records = [r for r in self._caplog.records if r.name == "workbench"]
        self._caplog.clear()
        return "\n".join(record.getMessage() for record in records)


@pytest.fixture(scope="session")
def store(tmp_path_factory):
    """One for all the tests: making a store takes seconds."""
    return tmp_path_factory.mktemp("store")


@pytest.fixture
def project(tmp_path, monkeypatch, caplog):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    caplog.set_level(logging.WARNING, "workbench")
    yield Project(caplog)
    for name, module in list(sys.modules.items()):
        if str(tmp_path) in str(getattr(module, "__dict__", {}).get("__file__")) or name == "tools":
            del sys.modules[name]
