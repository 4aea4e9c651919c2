"""Finds a benchmark function by its name, and lists one of each collection."""

import functools
import importlib.util

from workbench import Deferred, Problem, hookimpl
from workbench_functions.catalogue import COLLECTIONS, function_called

_CHOICES = {
    "bbob": "BBOB: also f2 to f24, other dimensions, and instances such as -i2",
    "cec2017": "CEC 2017: also f2 to f30, and d30, d50 and d100",
    "cec2022": "CEC 2022: also f2 to f12, and d20",
}


@hookimpl
def workbench_find_problem(name: str) -> Problem | None:
    from workbench_functions.problem import BenchmarkFunction  # loads NumPy

    function = function_called(name)
    return BenchmarkFunction(name.lower(), function) if function else None


@hookimpl
def workbench_add_problems() -> list[Deferred]:
    return [
        Deferred(name, functools.partial(_first, name), description=_CHOICES[key])
        for key, collection in COLLECTIONS.items()
        if importlib.util.find_spec(collection.library)
        for name in [f"{key}-f1-d10"]
    ]


def _first(name: str) -> Problem:
    found = workbench_find_problem(name)
    assert found
    return found
