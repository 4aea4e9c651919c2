"""Equal incremental costs, with limits and losses."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from workbench import Algorithm, Array, Problem, Task
from workbench_dispatch.analytical.quadratics import coefficients, not_quadratic, system_of

if TYPE_CHECKING:
    from workbench_dispatch.system import System

_HALVINGS = 64
_MAX_LOSS_ROUNDS = 500
_SETTLED = 1e-9  # MW


@dataclass(frozen=True)
class LambdaIteration(Algorithm):
    """Finds the incremental cost at which the units meet the demand, for quadratic costs.

    Alfarras, Ucan and Bayat 2019, equations 4 to 6, extended to limits, losses and curtailable
    renewables. With ramps it takes one hour after another, each within the window that the hour
    before leaves, and does not look ahead. It ignores zones. The assessment says whether either
    led to a violation.
    """

    name = "lambda"
    title = "Lambda iteration"
    citation = r"""@article{alfarras2019,
        author = {Alfarras, A. M. and U{\c{c}}an, O. N. and Bayat, O.},
        title = {Economic dispatch problem including renewable energy using multiple methods},
        journal = {AURUM Journal of Engineering Systems and Architecture}, year = {2018},
        volume = {2}, number = {2}, pages = {85--107},
        checked = {the first page of the paper, which lacks volume and pages}}"""
    analytical = True

    def skip_reason(self, problem: Problem) -> str | None:
        return not_quadratic(problem)

    def search(self, task: Task, rng: np.random.Generator) -> None:
        system = system_of(task.problem)
        hours, units = _Hours.of(system, task.problem), system.units
        power = _dispatch(system, hours)
        for hour in range(1, system.hours):
            floor = power[hour - 1, :units] - system.ramp_down
            roof = power[hour - 1, :units] + system.ramp_up
            if (power[hour, :units] < floor).any() or (power[hour, :units] > roof).any():
                one = _Hours(*(column[[hour]] for column in hours))
                one.low[0, :units] = np.maximum(one.low[0, :units], floor)
                one.high[0, :units] = np.minimum(one.high[0, :units], roof)
                power[hour] = _dispatch(system, one)[0]
        task.evaluate(task.from_native(power.ravel()), repair=False)


class _Hours(NamedTuple):
    """One row an hour; one column a unit, then one a curtailable renewable."""

    beta: Array
    gamma: Array
    low: Array
    high: Array
    demand: Array

    @classmethod
    def of(cls, system: "System", problem: Problem) -> "_Hours":
        beta, gamma = coefficients(system)
        prices = [system.cost_weight * plant.price for plant in system.curtailable]
        return cls(
            np.hstack([beta, np.tile(prices, (system.hours, 1))]),
            np.pad(gamma, ((0, 0), (0, len(prices)))),
            problem.lower.reshape(system.hours, -1),
            problem.upper.reshape(system.hours, -1),
            system.net_demand,
        )


def _dispatch(system: "System", hours: _Hours) -> Array:
    """Linearise the losses at the last outputs and solve again, until the outputs stay."""
    if system.losses is None:
        return _equalise(hours, np.ones_like(hours.low))[0]
    spare = len(system.curtailable)
    B, B0 = np.pad(system.losses.B, (0, spare)), np.pad(system.losses.B0, (0, spare))
    power, incremental = _equalise(hours, np.ones_like(hours.low))
    for _ in range(_MAX_LOSS_ROUNDS):
        # A charge for moving, as large as the losses' curvature, stops flat costs from swinging.
        # It vanishes as the outputs settle.
        drag = np.abs(incremental) * np.abs(B).sum(axis=1)
        pull = power @ B
        linearised = hours._replace(
            beta=hours.beta - 2 * drag * power,
            gamma=hours.gamma + drag,
            demand=hours.demand + system.losses.B00 - (pull * power).sum(axis=1),
        )
        before, (power, incremental) = power, _equalise(linearised, 1 - 2 * pull - B0)
        if np.abs(power - before).max() < _SETTLED:
            break
    return power


def _equalise(hours: _Hours, delivered: Array) -> tuple[Array, Array]:
    """The outputs and each hour's lambda, where a MW of a unit delivers `delivered` MW."""

    def outputs(incremental: Array) -> Array:
        margin = incremental * delivered - hours.beta
        flat = np.where(margin > 0, np.inf, -np.inf)
        power = np.divide(margin, 2 * hours.gamma, out=flat, where=hours.gamma > 0)  # eq. 5
        return np.minimum(np.maximum(power, hours.low), hours.high)

    def surplus(power: Array) -> Array:
        return (delivered * power).sum(axis=1, keepdims=True) - hours.demand[:, None]  # eq. 6

    slopes = np.abs([hours.beta + 2 * hours.gamma * end for end in (hours.low, hours.high)])
    dearest = (slopes.max(axis=0) / np.abs(delivered).clip(min=1e-6)).max(axis=1, keepdims=True)
    below, above = -2 * dearest - 1e-9, 2 * dearest + 1e-9
    for _ in range(_HALVINGS):
        middle = (below + above) / 2
        short = surplus(outputs(middle)) < 0
        below, above = np.where(short, middle, below), np.where(short, above, middle)
    # A unit with a linear cost jumps between the two ends, and takes what is left.
    less, more = outputs(below), outputs(above)
    jump = surplus(more) - surplus(less)
    share = np.divide(-surplus(less), jump, out=np.zeros_like(jump), where=jump > 0)
    return less + share.clip(0, 1) * (more - less), above
