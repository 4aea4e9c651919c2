"""The built-in multi-objective algorithms, one file each."""

from workbench import Algorithm, hookimpl
from workbench_algorithms import methods_in


@hookimpl
def workbench_add_algorithms() -> list[type[Algorithm]]:
    return methods_in(__name__)
