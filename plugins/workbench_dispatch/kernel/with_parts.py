"""The kernel of a system with parts.

The parts repair themselves first, each within the power that the sources after it can make up for.
The thermal units then close each hour's balance. Where their ramps, zones or losses stop them, the
steps are repeated, and the parts are asked for what was missed.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from workbench import Array
from workbench_dispatch.kernel.constraints import HIGH, LOW
from workbench_dispatch.kernel.repair import ROUNDING
from workbench_dispatch.kernel.thermal import Kernel
from workbench_dispatch.part import Need, Part
from workbench_dispatch.system import System

#: A part that causes losses leaves a few per cent of its step to the next round.
_ROUNDS = 12


class _Batch(NamedTuple):
    """A batch of points in pieces, each with the axes point, hour and column."""

    #: The sources of the thermal kernel.
    sources: Array
    parts: list[Array]


class _Ranges(NamedTuple):
    """The power that each part can give, and then the thermal kernel's sources.

    Each entry is by hour, or by point and hour once a failed repair has narrowed it.
    """

    least: list[Array]
    most: list[Array]


class PartsKernel:
    """Evaluates batches of one system. What a row gives depends on that row alone."""

    def __init__(self, system: System) -> None:
        self._system, self._thermal = system, Kernel(system)
        # A system works these out each time, which a small batch would feel.
        self._hours, self._width, self._sources = system.hours, system.width, system.sources
        self._units, self._free = system.units, system.units + len(system.curtailable)
        self._spare = system.curtailable_power
        placed = sorted(zip(system.parts, system.places, strict=True), key=lambda at: at[0].turn)
        self._parts = [part for part, _ in placed]
        self._places = [place for _, place in placed]
        #: Where the parts that cause losses have their sources in the thermal kernel.
        self._lossy: dict[Part, slice] = {}
        start = self._free
        for part in system.parts if system.losses else ():
            if count := part.sources_with_losses:
                self._lossy[part], start = slice(start, start + count), start + count
        self._limiting = [p for p in self._parts if type(p).limit_units is not Part.limit_units]
        self._demand = np.array(system.net_demand, dtype=float, ndmin=2)
        self._losses = system.loss_range()
        ranges = [part.power_range() for part in self._parts]
        ranges.append(system.delivered_range())
        self._ranges = _Ranges(*([ends[side] for ends in ranges] for side in (LOW, HIGH)))
        self._weights = (1 - system.cost_weight) * system.price_penalty

    def evaluate(self, points: Array, repair: bool) -> tuple[Array, Array]:
        """Return each row's objective and total violation. With `repair`, repair it in place."""
        days = self._days(points)
        batch = self._split(days)
        if repair:
            objective, violation = self._repair(batch)
            days[:, :, : self._free] = batch.sources[:, :, : self._free]
            for place, values in zip(self._places, batch.parts, strict=True):
                days[:, :, place] = values
        else:
            objective, violation = self._thermal.run(batch.sources, False, self._left(batch))
        units = batch.sources[:, :, : self._units]
        for part, values in zip(self._parts, batch.parts, strict=True):
            totals = part.evaluate(values, units)
            objective += self._system.cost_weight * totals.cost
            violation += totals.violation
            if totals.emission is not None and self._system.cost_weight < 1:
                objective += (totals.emission * self._weights).sum(axis=1)
        return objective, violation

    def measure(self, points: Array) -> dict[str, Array]:
        """Return each row's cost, and its emission if the system has the data."""
        batch = self._split(self._days(np.asarray(points, dtype=float)))
        measures = self._thermal.measure(batch.sources.reshape(len(points), -1))
        for part, values in zip(self._parts, batch.parts, strict=True):
            totals = part.evaluate(values, batch.sources[:, :, : self._units])
            measures["cost"] += totals.cost
            if totals.emission is not None:
                measures["emission"] += totals.emission.sum(axis=1)
        return measures

    def close_with_slack(self, points: Array, unit: int) -> None:
        """Give one unit the output that closes each hour's balance, whatever its limits."""
        batch = self._split(days := self._days(points))
        self._thermal.close_with_slack(batch.sources, unit, self._left(batch))
        days[:, :, unit] = batch.sources[:, :, unit]

    def losses(self, points: Array) -> Array:
        """Each row's loss over all hours."""
        batch = self._split(self._days(points))
        self._left(batch)
        return self._thermal.losses(batch.sources)

    def bind(self, points: Array, repair: bool, objective: Array, violation: Array) -> None:
        """The steps are several calls, so there is no quicker way to repeat them."""
        return

    def _days(self, points: Array) -> Array:
        if points.shape[1:] != (dimension := self._hours * self._width,):
            raise ValueError(f"expected rows of {dimension} values, got {points.shape}")
        return points.reshape(len(points), self._hours, self._width)

    def _split(self, days: Array) -> _Batch:
        sources = np.zeros((len(days), self._hours, self._sources))
        sources[:, :, : self._free] = days[:, :, : self._free]
        return _Batch(sources, [days[:, :, place].copy() for place in self._places])

    def _power(self, part: Part, values: Array, batch: _Batch) -> Array:
        """A part's power by point and hour. Its sources that cause losses join the batch's."""
        power = part.power(values)
        if part in self._lossy:
            batch.sources[:, :, self._lossy[part]] = power
        return power[:, :, 0] if power.shape[2] == 1 else np.add.reduce(power, axis=2)

    def _left(self, batch: _Batch) -> Array:
        """The demand that the parts leave to the thermal kernel's sources, by point and hour."""
        left = self._demand.repeat(len(batch.sources), axis=0)
        for part, values in zip(self._parts, batch.parts, strict=True):
            power = self._power(part, values, batch)
            if part not in self._lossy:
                left -= power
        return left

    def _repair(self, batch: _Batch) -> tuple[Array, Array]:
        """Return the objective and the violation of the thermal kernel's sources."""
        ranges, missed = self._ranges, np.zeros(batch.sources.shape[:2])
        objective, violation = self._round(batch, ranges, missed)
        rows = np.arange(len(objective))
        for turn in range(1, _ROUNDS):
            failed = violation[rows] > ROUNDING
            if not np.count_nonzero(failed):
                break
            rows = rows[failed]
            again = _Batch(batch.sources[rows], [values[rows] for values in batch.parts])
            missed = self._thermal.shortfalls(again.sources, self._left(again))
            # The parts are asked first. Every third round may switch units, and starts afresh.
            if self._system.switches_units and turn % 3 == 2:
                ranges = self._ranges
            else:
                ranges, missed = self._narrowed(ranges, failed, again, missed), 0 * missed
            objective[rows], violation[rows] = self._round(again, ranges, missed)
            for whole, piece in zip((batch.sources, *batch.parts), (again.sources, *again.parts)):  # noqa: B905
                whole[rows] = piece
        return objective, violation

    def _narrowed(
        self, ranges: _Ranges, kept: NDArray[np.bool_], batch: _Batch, missed: Array
    ) -> _Ranges:
        """In an hour that missed its balance, no source is counted on for more than it gave."""
        given = [self._power(*own, batch) for own in zip(self._parts, batch.parts, strict=True)]
        given.append(self._demand - sum(given) - missed)
        sides = ((ranges.least, missed < -ROUNDING), (ranges.most, missed > ROUNDING))
        narrowed = (
            [
                np.where(is_missed, power, end[kept] if end.ndim == 2 else end)
                for power, end in zip(given, ends, strict=True)
            ]
            for ends, is_missed in sides
        )
        return _Ranges(*narrowed)

    def _round(self, batch: _Batch, ranges: _Ranges, missed: Array) -> tuple[Array, Array]:
        least, most = [*ranges.least], [*ranges.most]
        left = self._demand.repeat(len(missed), axis=0)
        limits = None
        if self._limiting or self._lossy:
            limits = self._thermal.limits[None].repeat(len(missed), axis=0)
        if limits is not None and self._limiting:
            need = Need(
                left - (sum(most[:-1]) + self._spare - self._losses[LOW]),
                left - (sum(least[:-1]) - self._losses[HIGH]),
            )
            for part in self._limiting:
                part.limit_units(batch.sources, limits, need, missed)
        if limits is not None and self._limiting and self._width > self._free:
            reach = np.einsum("phls->phl", limits[..., : self._free])
            least[-1] = np.maximum(least[-1], reach[:, :, LOW] - self._losses[HIGH])
            most[-1] = np.minimum(most[-1], reach[:, :, HIGH] - self._losses[LOW])
        for later, (part, values) in enumerate(zip(self._parts, batch.parts, strict=True), start=1):
            if values.size:
                part.repair(values, Need(left - sum(most[later:]), left - sum(least[later:])))
                left -= self._power(part, values, batch)
        if limits is not None and self._lossy:
            fixed = batch.sources[:, :, self._free :]
            limits[..., self._free :] = fixed[:, :, None]
            left += np.add.reduce(fixed, axis=2)
        return self._thermal.run(batch.sources, True, left, limits)
