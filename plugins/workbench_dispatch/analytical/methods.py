"""Equal incremental costs: by lambda iteration, with limits and losses, or in one formula."""

from dataclasses import dataclass
from typing import NamedTuple, TypeAlias, cast

import numpy as np

import workbench_dispatch as dispatch
from workbench import Algorithm, Array, Problem, Task

System: TypeAlias = "dispatch.System"  # listing the methods does not load it
_HALVINGS = 64
_MAX_LOSS_ROUNDS = 500
_SETTLED = 1e-9  # MW
_CITATION = r"""@article{alfarras2019,
        author = {Alfarras, A. M. and U{\c{c}}an, O. N. and Bayat, O.},
        title = {Economic dispatch problem including renewable energy using multiple methods},
        journal = {AURUM Journal of Engineering Systems and Architecture}, year = {2018},
        volume = {2}, number = {2}, pages = {85--107},
        checked = {the first page of the paper, which lacks volume and pages}}"""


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
    citation = _CITATION
    analytical = True

    def skip_reason(self, problem: Problem) -> str | None:
        return _not_quadratic(problem)

    def search(self, task: Task, rng: np.random.Generator) -> None:
        system = _system_of(task.problem)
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


@dataclass(frozen=True)
class ClosedForm(Algorithm):
    """Each output from one formula, for quadratic costs with no losses and no binding limit.

    Alfarras, Ucan and Bayat 2019, section 2.1.3. Equation 11 is garbled in print, so this is
    what their equations 9 and 10 give. It ignores zones and the ramps between hours; the
    assessment says whether that mattered.
    """

    name = "closed-form"
    title = "Closed form"
    citation = _CITATION
    analytical = True

    def skip_reason(self, problem: Problem) -> str | None:
        if reason := _not_quadratic(problem):
            return reason
        system = _system_of(problem)
        if system.losses and any(np.any(term) for term in system.losses):
            return "the formula has no losses; use lambda"
        if system.curtailable:
            return "the formula takes all renewable power, and cannot curtail it; use lambda"
        if (_coefficients(system)[1] <= 0).any():
            return "the formula divides by each quadratic term, and one is not positive; use lambda"
        power, (low, high) = _outputs(system), system.reach()
        for hour, unit in np.argwhere(np.maximum(low - power, power - high) > _SETTLED):
            place = f"unit {unit + 1} in hour {hour + 1}"
            return f"the formula has no limits, and one binds for {place}; use lambda"
        return None

    def search(self, task: Task, rng: np.random.Generator) -> None:
        task.evaluate(task.from_native(_outputs(_system_of(task.problem)).ravel()), repair=False)


def _outputs(system: System) -> Array:
    beta, gamma = _coefficients(system)
    spread = (1 / (2 * gamma)).sum(axis=1, keepdims=True)
    offset = (beta / (2 * gamma)).sum(axis=1, keepdims=True)
    return (system.net_demand[:, None] + offset - beta * spread) / (2 * gamma * spread)  # eq. 11


def _system_of(problem: Problem) -> System:
    return cast("dispatch.DispatchProblem", problem).system


def _not_quadratic(problem: Problem) -> str | None:
    """Say why equal incremental costs do not solve a problem, or None if they do."""
    if not isinstance(problem, dispatch.DispatchProblem):
        return "it needs a dispatch system"
    if problem.is_changed:
        return "it reads the system's data, which lack what this subclass changes"
    system = problem.system
    if system.parts:
        return "it needs a system of thermal units and renewables alone"
    if system.cost_weight and system.cubic is not None:
        return "it needs quadratic costs, and some units have cubic terms"
    fuels, emissions = system.fuels, system.emissions
    if system.cost_weight and len(fuels.unit) > system.units:
        return "it needs one cost curve a unit, and some units have several fuels"
    if system.cost_weight and (fuels.valve_amplitude * fuels.valve_frequency).any():
        return "it needs smooth costs, and some units have valve points"
    weighted = system.cost_weight < 1 and system.price_penalty.any()
    if weighted and emissions and (emissions.exp_amplitude * emissions.exp_rate).any():
        return "it needs a quadratic objective, and the emissions have exponential terms"
    concave = (_coefficients(system)[1] < 0).any(axis=0) & (system.p_min < system.p_max)
    if concave.any():
        return f"it needs rising incremental costs, and that of unit {concave.argmax() + 1} falls"
    return None


def _coefficients(system: System) -> tuple[Array, Array]:
    """The objective's linear and quadratic coefficients, by hour and unit."""
    first = np.searchsorted(system.fuels.unit, np.arange(system.units))
    weight = np.full((system.hours, 1), system.cost_weight)
    linear, quadratic = weight * system.fuels.linear[first], weight * system.fuels.quadratic[first]
    if system.emissions:
        penalty = (1 - weight) * system.price_penalty[:, None]
        linear += penalty * system.emissions.linear
        quadratic += penalty * system.emissions.quadratic
    return linear, quadratic


class _Hours(NamedTuple):
    """One row an hour; one column a unit, then one a curtailable renewable."""

    beta: Array
    gamma: Array
    low: Array
    high: Array
    demand: Array

    @classmethod
    def of(cls, system: System, problem: Problem) -> "_Hours":
        beta, gamma = _coefficients(system)
        prices = [system.cost_weight * plant.price for plant in system.curtailable]
        return cls(
            np.hstack([beta, np.tile(prices, (system.hours, 1))]),
            np.pad(gamma, ((0, 0), (0, len(prices)))),
            problem.lower.reshape(system.hours, -1),
            problem.upper.reshape(system.hours, -1),
            system.net_demand,
        )


def _dispatch(system: System, hours: _Hours) -> Array:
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
