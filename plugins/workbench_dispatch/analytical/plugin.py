"""Offers the analytical methods."""

from workbench import Algorithm, hookimpl


@hookimpl
def workbench_add_algorithms() -> list[type[Algorithm]]:
    from workbench_dispatch.analytical.methods import ClosedForm, LambdaIteration  # loads NumPy

    return [LambdaIteration, ClosedForm]
