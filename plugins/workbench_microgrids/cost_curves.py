"""The cost of eq. 1 gathered into polynomials, and lines in per unit, for the kernel and bounds."""

import numpy as np

from workbench import Array
from workbench_microgrids.system import PLANTS, Lines, System


def polynomials(system: System, kind: str) -> Array:
    """[3, microgrid]: the cost of |P|, |P|^2 and |P|^3. None is negative, so the cost is convex."""
    plants, fuel, prices = system.plants[kind], system.fuel, system.prices
    burns = float(kind == "turbine")
    upkeep = plants.operation + plants.maintenance + burns * prices.emission * fuel.emission
    wear = plants.fatigue * upkeep
    return np.array(
        [
            upkeep + burns * fuel.price * fuel.linear,
            wear * prices.fatigue_base + burns * fuel.price * fuel.quadratic,
            wear * prices.fatigue_slope / np.where(plants.rating > 0, plants.rating, 1),
        ]
    )


def idling_cost(system: System) -> float:
    """The fuel that the turbines in service burn at no load."""
    return float((system.fuel.price * system.fuel.constant * (system.turbine.high > 0)).sum())


def steepest_price(system: System) -> float:
    """A generous limit on what one more kWh can cost: twice the dearest, to allow for losses."""
    slopes = [system.prices.shedding]
    for kind in PLANTS:
        linear, square, cube = polynomials(system, kind)
        rating = system.plants[kind].rating
        slopes.append(float((linear + 2 * square * rating + 3 * cube * rating**2).max()))
    return 2 * (max(slopes) + system.prices.loss)


def cost_ceiling(system: System) -> float:
    """Every plant at its rating, all its power lost, and all load shed."""
    hourly = 0.0
    for kind, plants in system.plants.items():
        linear, square, cube = polynomials(system, kind)
        rating = plants.rating
        hourly += ((system.prices.loss + linear + (square + cube * rating) * rating) * rating).sum()
    shed = system.prices.shedding * system.load.sum()
    return float(idling_cost(system) + system.hours * hourly + shed)


def per_unit(system: System, lines: Lines) -> tuple[Array, Array]:
    """Resistance and reactance on a base of 1 kVA: a loss in kW is r (P^2 + Q^2) / V^2."""
    base = system.network.voltage**2 / 1000
    return lines.resistance / base, lines.reactance / base
