import contextlib
import shutil
from pathlib import Path

import numpy as np
import pytest

import workbench


@pytest.fixture(autouse=True)
def _programs(tmp_path, monkeypatch):
    """Each test works in a folder of its own, with a copy of the sample programs."""
    shutil.copytree(Path(__file__).with_name("programs"), tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def proposed():
    """Runs a search on a sphere, and returns every point that the problem was asked for."""

    def search(name, params=None, *, budget=300, seed=1, upper=(5, 5, 5), scale="unit"):
        seen = []

        def sphere(points):
            seen.extend(points)
            return ((points - 1) ** 2).sum(axis=1)

        problem = workbench.FunctionProblem(sphere, np.zeros(len(upper)), upper, batch=True)
        algorithm, settings = workbench.get_algorithm(name, params), workbench.Settings(scale=scale)
        task = workbench.Task(problem, budget, settings)
        with contextlib.suppress(workbench.BudgetSpent):
            algorithm.search(task, np.random.default_rng(seed))
        assert task.evaluations == len(seen) == budget
        return np.array(seen)

    return search
