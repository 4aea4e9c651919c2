"""Equal incremental costs, in one formula."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from workbench import Algorithm, Array, Problem, Task
from workbench_dispatch.analytical.quadratics import coefficients, not_quadratic, system_of

if TYPE_CHECKING:
    from workbench_dispatch.system import System

_ROUNDING = 1e-9  # MW


@dataclass(frozen=True)
class ClosedForm(Algorithm):
    """Each output from one formula, for quadratic costs with no losses and no binding limit.

    Alfarras, Ucan and Bayat 2019, section 2.1.3. Equation 11 is garbled in print, so this is
    what their equations 9 and 10 give. It ignores zones and the ramps between hours; the
    assessment says whether that mattered.
    """

    name = "closed-form"
    title = "Closed form"
    citation = r"""@article{alfarras2019,
        author = {Alfarras, A. M. and U{\c{c}}an, O. N. and Bayat, O.},
        title = {Economic dispatch problem including renewable energy using multiple methods},
        journal = {AURUM Journal of Engineering Systems and Architecture}, year = {2018},
        volume = {2}, number = {2}, pages = {85--107},
        checked = {the first page of the paper, which lacks volume and pages}}"""
    analytical = True

    def skip_reason(self, problem: Problem) -> str | None:
        if reason := not_quadratic(problem):
            return reason
        system = system_of(problem)
        if system.losses and any(np.any(term) for term in system.losses):
            return "the formula has no losses; use lambda"
        if system.curtailable:
            return "the formula takes all renewable power, and cannot curtail it; use lambda"
        if (coefficients(system)[1] <= 0).any():
            return "the formula divides by each quadratic term, and one is not positive; use lambda"
        power, (low, high) = _outputs(system), system.reach()
        for hour, unit in np.argwhere(np.maximum(low - power, power - high) > _ROUNDING):
            place = f"unit {unit + 1} in hour {hour + 1}"
            return f"the formula has no limits, and one binds for {place}; use lambda"
        return None

    def search(self, task: Task, rng: np.random.Generator) -> None:
        task.evaluate(task.from_native(_outputs(system_of(task.problem)).ravel()), repair=False)


def _outputs(system: "System") -> Array:
    beta, gamma = coefficients(system)
    spread = (1 / (2 * gamma)).sum(axis=1, keepdims=True)
    offset = (beta / (2 * gamma)).sum(axis=1, keepdims=True)
    return (system.net_demand[:, None] + offset - beta * spread) / (2 * gamma * spread)  # eq. 11
