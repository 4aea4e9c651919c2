"""Offers the analytical methods."""

from workbench import Algorithm, hookimpl


@hookimpl
def workbench_add_algorithms() -> list[type[Algorithm]]:
    from workbench_dispatch.analytical.closed_form import ClosedForm  # these load NumPy
    from workbench_dispatch.analytical.lambda_iteration import LambdaIteration

    return [LambdaIteration, ClosedForm]
