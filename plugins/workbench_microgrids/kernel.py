"""A system packed into records for the compiled sweep.

A point holds, hour after hour, every switch (closed from 0.5), every turbine and every battery.
With `choose_shedding`, the kW that each microgrid sheds at least, and curtails at least, follow.
"""

from typing import Any, NamedTuple

import numpy as np

from workbench import Array, record_array
from workbench_microgrids.backward_forward_sweep import sweep_batch
from workbench_microgrids.cost_curves import idling_cost, per_unit, polynomials
from workbench_microgrids.system import PLANTS, Decisions, System


def _layout(numbers: str, indices: str = "", flags: str = "") -> Any:
    kinds = ((numbers, np.float64), (indices, np.intp), (flags, np.bool_))
    return np.dtype([(name, kind) for names, kind in kinds for name in names.split()], align=True)


# What the sweep keeps of a microgrid, a region's bus and an island. `p`, `q` and the squared
# `current` are those of the feeder or tie that leads to it; `taken` is the share of renewables.
_STATE = _layout(
    "turbine_set turbine_up turbine_down turbine battery_set battery_up battery_down battery "
    "energy least_shed shed most_taken taken standby "
    "p q current line_current drop voltage load_voltage",
    "island",
    "closed",
)
_REGION_BUS = _layout("p q current drop voltage")
_ISLAND = _layout(
    "need loss reactive gap voltage turbine_up turbine_down turbine_share "
    "battery_up battery_down battery_share sheddable renewable last_share",
    "leader",
    "short",
)


class Results(NamedTuple):
    cost: Array
    violation: Array
    loss: Array


class Kernel:
    def __init__(self, system: System) -> None:
        self._tables = (_network(system), _grids(system), _regions(system))
        self._shape = system.load.shape
        count, regions = len(system.microgrids), len(system.regions)
        self._sizes = ((count, _STATE), (regions, _REGION_BUS), (regions + count, _ISLAND))

    def evaluate(self, points: Array, repair: bool) -> Results:
        """With `repair`, set points are repaired in place."""
        return Results(*self._run(points, repair, 0)[0])

    def decisions(self, points: Array, repair: bool = False) -> Decisions:
        """The schedules of the points, one under the other."""
        batch = np.array(points, dtype=float, ndmin=2)
        found = self._run(batch, repair, len(batch))[1]
        return Decisions(*np.moveaxis(np.concatenate(found), -1, 0))

    def _run(self, points: Array, repair: bool, recorded: int) -> tuple[Array, Array]:
        results = np.empty((3, len(points)))
        decisions = np.empty((recorded, *self._shape, len(Decisions._fields)))
        scratch = tuple(np.zeros(size, layout) for size, layout in self._sizes)
        sweep_batch(points, repair, *self._tables, scratch, results, decisions)
        return results, decisions


def _network(system: System) -> Any:
    network = system.network
    ratings = sum(plants.rating.sum() for plants in system.plants.values())
    return record_array(
        1,
        volts=network.voltage,
        voltage_min=network.voltage_min**2,
        voltage_set=network.voltage_set**2,
        voltage_max=network.voltage_max**2,
        switch_loss=network.switch_loss,
        reactive_share=system.reactive_share,
        idling_cost=idling_cost(system),
        loss_price=system.prices.loss,
        shedding_price=system.prices.shedding,
        divergence=(network.voltage * system.load.shape[1] + ratings + system.load.max()) * 10,
    )


def _grids(system: System) -> Any:
    line_r, line_x = per_unit(system, system.line)
    r, x = per_unit(system, system.feeder)
    energy_low, energy_high = _reachable_charge(system)
    costs = np.array([polynomials(system, kind) for kind in PLANTS])
    return record_array(
        system.load.shape,
        load=system.load,
        sheddable=system.load - system.essential,
        wind=system.wind.high,
        solar=system.solar.high,
        turbine_low=system.turbine.low,
        turbine_high=system.turbine.high,
        battery_low=system.battery.low,
        battery_high=system.battery.high,
        energy_start=system.storage.start,
        energy_low=energy_low,
        energy_high=energy_high,
        charge_efficiency=system.storage.charge_efficiency,
        discharge_efficiency=system.storage.discharge_efficiency,
        line_r=line_r,
        line_x=line_x,
        line_rating=system.line.rating,
        r=r,
        x=x,
        rating=system.feeder.rating,
        region=system.region,
        area=system.areas()[:, system.region],
        precedence=system.precedence(),
        costs=np.moveaxis(costs, -1, 0)[None],
    )


def _regions(system: System) -> Any:
    r, x = per_unit(system, system.tie)
    links = {"parent": system.parent, "area": system.areas(), "tied": system.tied}
    return record_array(system.tied.shape, r=r, x=x, rating=system.tie.rating, **links)


def _reachable_charge(system: System) -> tuple[Array, Array]:
    """The energies after each hour from which a battery can still end the day as it began."""
    storage, battery = system.storage, system.battery
    low, high = storage.low.copy(), storage.high.copy()
    for hour in range(system.hours - 1, 0, -1):
        stored = -battery.low[hour] * storage.charge_efficiency
        drawn = battery.high[hour] / storage.discharge_efficiency
        low[hour - 1] = np.maximum(low[hour - 1], low[hour] - stored)
        high[hour - 1] = np.minimum(high[hour - 1], high[hour] + drawn)
    return low, high
