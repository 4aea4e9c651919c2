"""The built-in algorithms, one file each, and the usual ingredients of improved methods."""

import importlib
import inspect
import pkgutil
from typing import TYPE_CHECKING

import lazy_loader

from workbench import Algorithm, hookimpl

if TYPE_CHECKING:
    from workbench_algorithms.ingredients import *  # noqa: F403

_INGREDIENTS = [
    *("CHAOTIC_MAPS", "chaotic_sequence", "levy_flight", "latin_hypercube_points", "sobol_points"),
    *("opposite_points", "quasi_opposite_points"),
]
# Its `__dir__` would hide the hook from pluggy.
__getattr__, _, __all__ = lazy_loader.attach(__name__, None, {"ingredients": _INGREDIENTS})


def methods_in(package: str) -> list[type[Algorithm]]:
    """Those that the package's files define. A command which needs no method loads none."""
    files = pkgutil.iter_modules(importlib.import_module(package).__path__, f"{package}.")
    modules = (importlib.import_module(file.name) for file in files)
    return [
        cls
        for module in modules
        for _, cls in inspect.getmembers(module, inspect.isclass)
        if issubclass(cls, Algorithm) and cls.__module__ == module.__name__
    ]


@hookimpl
def workbench_add_algorithms() -> list[type[Algorithm]]:
    return methods_in(__name__)
