"""Iterated local search for a day: dynamic programming over the hours, a few sources at a time.

At an optimum nearly every unit rests on a valve point or an edge, or is a full ramp from where it
was. So all of a group but one take such outputs, and the last closes the balance.
"""

import functools
from collections.abc import Iterator
from typing import cast

import numpy as np

from workbench import Array
from workbench_dispatch.bounds.dynamic_programming import cheapest_trajectory
from workbench_dispatch.bounds.model import Indices, Model
from workbench_dispatch.bounds.quadratic_programming import polish
from workbench_dispatch.bounds.state import SolverState

METHOD = "dynamic programming over groups of units"
#: For each size of group, how many of the nearest breakpoints a source may move to.
_CHOICES = {2: 24, 3: 14, 4: 5}
_MAX_BREAKPOINTS = 400
_WINDOW, _OVERLAP = 24, 4
_STEPS_BETWEEN_OFFERS = 200


def replan_groups(state: SolverState, point: Array) -> Iterator[None]:
    """Descend from a schedule, then perturb a few hours and descend again, without end."""
    search = _Search(state.model, point)
    while len(search.movable) > 1:
        for step, _ in enumerate(search.round(), start=1):
            if not step % _STEPS_BETWEEN_OFFERS or state.remaining <= 0:
                state.offer(search.point, METHOD)
            yield
        state.offer(search.point, METHOD)
        polish(state, search.point, METHOD)
        search.point = cast("Array", state.point).copy()


class _Search:
    def __init__(self, model: Model, point: Array) -> None:
        self.model, self.point = model, point.copy()
        self.rng = np.random.default_rng(0)
        self.movable = np.flatnonzero((model.low < model.high).any(axis=0))
        self.breakpoints = functools.cache(functools.partial(_breakpoints, model))

    def round(self) -> Iterator[float]:
        hours = self.model.hours
        for first in range(0, max(hours - _OVERLAP, 1), _WINDOW - _OVERLAP):
            yield from self._descend(range(first, min(first + _WINDOW, hours)), self.movable)
        for _ in range(2 * hours):
            yield from self._perturb()

    def _descend(self, hours: range, around: Indices) -> Iterator[float]:
        """Replan random groups, each with one of `around`, until many in a row gain nothing."""
        failures = 0
        while failures < 2 * (len(around) + min(len(self.movable), 10)):
            group = self._group(around)
            change = self._replan(hours, group, np.zeros(len(group)))
            failures = failures + 1 if change > -1e-4 * self.model.steepness.min() else 0
            yield change

    def _perturb(self) -> Iterator[float]:
        """Replan a group under false prices, descend, and go back unless that gained."""
        model, rng, group = self.model, self.rng, self._group(self.movable)
        middle, radius = int(rng.integers(model.hours)), int(rng.integers(1, 7))
        hours = range(max(middle - radius, 0), min(middle + radius + 1, model.hours))
        kept = self.point[hours].copy()
        bias = rng.uniform(0.2, 1.5) * model.steepness[group] * rng.normal(size=len(group))
        total = self._replan(hours, group, bias)
        yield total
        if not np.array_equal(kept, self.point[hours]):
            for change in self._descend(hours, group):
                total += change
                yield change
        if total > 0:
            self.point[hours] = kept

    def _group(self, around: Indices) -> Indices:
        size = self.rng.choice([2, 3, 3, 3, 4])
        others = self.rng.choice(self.movable, min(size, len(self.movable)), replace=False)
        leader = self.rng.choice(around)
        return np.append(leader, others[others != leader][: size - 1])

    def _replan(self, hours: range, group: Indices, bias: Array) -> float:
        outputs = np.stack([self._outputs(hours, i, _CHOICES[len(group)]) for i in group], axis=1)
        return cheapest_trajectory(self.model, self.point, hours.start, group, outputs, bias)

    def _outputs(self, hours: range, source: int, choices: int) -> Array:
        """By hour: the present output, a ramp from either neighbour's, and near breakpoints."""
        model, rows, breakpoints = self.model, np.array(hours), self.breakpoints(source)
        own, (up, down) = self.point[:, source], model.ramps[:, source]
        before, after = own[(rows - 1).clip(min=0)], own[(rows + 1).clip(max=model.hours - 1)]
        first = np.searchsorted(breakpoints, own[rows]) - self.rng.integers(choices + 1)
        first = first.clip(0, max(len(breakpoints) - choices, 0))
        near = breakpoints[(first[:, None] + np.arange(choices)).clip(max=len(breakpoints) - 1)]
        outputs = [own[rows], before + up, before - down, after - up, after + down, near]
        low, high = model.low[rows, source, None], model.high[rows, source, None]
        return np.column_stack(outputs).clip(low, high)


def _breakpoints(model: Model, source: int) -> Array:
    """A source's valve points and edges, and what lies one ramp from them."""
    own, ramps = model.segments_of(source), model.ramps[:, source]
    rests = [own.start, own.end]
    for segment in own[own.amplitude > 0]:
        spacing = np.pi / segment.frequency
        low, high = (np.array([segment.start, segment.end]) - segment.origin) / spacing
        arches = np.arange(np.ceil(low), high, max(1, (high - low) // _MAX_BREAKPOINTS))
        rests.append(segment.origin + spacing * arches)
    outputs = np.add.outer(np.concatenate(rests), [0, *ramps, *-ramps]).ravel()
    return np.unique(outputs[(own.start[0] <= outputs) & (outputs <= own.end[-1])])
