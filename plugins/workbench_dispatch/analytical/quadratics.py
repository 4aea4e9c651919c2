"""What both methods ask of a problem: a dispatch whose objective is a convex quadratic."""

from typing import TYPE_CHECKING, cast

import numpy as np

import workbench_dispatch as dispatch
from workbench import Array, Problem

if TYPE_CHECKING:
    from workbench_dispatch.system import System


def system_of(problem: Problem) -> "System":
    return cast("dispatch.DispatchProblem", problem).system


def not_quadratic(problem: Problem) -> str | None:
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
    concave = (coefficients(system)[1] < 0).any(axis=0) & (system.p_min < system.p_max)
    if concave.any():
        return f"it needs rising incremental costs, and that of unit {concave.argmax() + 1} falls"
    return None


def coefficients(system: "System") -> tuple[Array, Array]:
    """The objective's linear and quadratic coefficients, by hour and unit."""
    first = np.searchsorted(system.fuels.unit, np.arange(system.units))
    weight = np.full((system.hours, 1), system.cost_weight)
    linear, quadratic = weight * system.fuels.linear[first], weight * system.fuels.quadratic[first]
    if system.emissions:
        penalty = (1 - weight) * system.price_penalty[:, None]
        linear += penalty * system.emissions.linear
        quadratic += penalty * system.emissions.quadratic
    return linear, quadratic
