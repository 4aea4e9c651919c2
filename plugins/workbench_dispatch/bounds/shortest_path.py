"""A lower bound for a day: the cheapest path through boxes, one box an hour.

Each hour's boxes cover all its dispatches. Two boxes of neighbouring hours are linked if some
outputs in them keep to the ramps. Every schedule lies along a path, so the cheapest path is a
bound. Splitting the boxes on and near that path raises it.
"""

from collections.abc import Iterator

import numpy as np

from workbench import Array
from workbench_dispatch.bounds import boxes
from workbench_dispatch.bounds.boxes import BOUND, CUT, ERROR, HEAD, NARROW, SOURCE
from workbench_dispatch.bounds.lagrangian import constant_term, prices_of
from workbench_dispatch.bounds.model import Model
from workbench_dispatch.bounds.quadratic_programming import polish
from workbench_dispatch.bounds.ramp_arcs import link, plan_cuts, search_tree
from workbench_dispatch.bounds.state import SolverState

METHOD = "shortest path through subregions of each hour"
#: Each round splits this share of the boxes, and so many more for each hour.
_GROWTH, _EXTRA = 0.06, 10
#: Boxes whose links are sought between two looks at the clock.
_STRIDE = 5_000
#: The search for a dead end gives up at this many outputs in all boxes.
_MAX_HALVED = 3_000_000


def refine_paths(state: SolverState, multipliers: Array, guess: Array) -> Iterator[None]:
    """Raise the lower bound until it meets the upper, or the boxes fill their memory."""
    model, prices = state.model, prices_of(multipliers)
    shift, polished = constant_term(model, multipliers), 0
    layers = list(boxes.whole_hours(model, np.arange(model.hours), prices, guess)[:, None])
    while True:
        forward = _Sweep(model, layers, multipliers, 1)
        yield from forward.run()
        if forward.dead_end is not None and state.point is None:
            state.infeasible = no_way_into(forward.dead_end)
            return
        # Boxes were dropped only if every path through them costs as much as the best schedule.
        least, ceiling = forward.least(), state.upper - state.fixed + shift
        state.raise_lower(min(least, ceiling) - shift, METHOD)
        if least >= ceiling:
            return
        backward = _Sweep(model, layers, multipliers, -1)
        yield from backward.run()
        path, count = forward.cheapest_path(), sum(map(len, layers))
        plans = [_plan(hour, forward, backward) for hour in range(model.hours)]
        typical = np.mean([plan[box, ERROR] for plan, box in zip(plans, path, strict=True)])
        point = np.array([boxes.solutions(a)[box] for a, box in zip(layers, path, strict=True)])
        state.offer(point, METHOD)
        if count > 1.25 * polished:
            polish(state, point, METHOD)
            polished = count
        if not typical or count * layers[0][0].nbytes > boxes.MAX_BYTES:
            return
        kept, ranks = [], []
        for hour, plan in enumerate(plans):
            so_far = forward.before[hour] + plan[:, BOUND]
            through = so_far + backward.before[hour]
            # While no schedule is known, dead ends stay: they tell which hour is out of reach.
            kept.append(through < ceiling if ceiling < np.inf else so_far < np.inf)
            ranks.append(_rank(np.where(through < ceiling, through - least, np.inf), plan, typical))
        quota = min(int(_GROWTH * count) + _EXTRA * model.hours, count - 1)
        limit = np.partition(np.concatenate(ranks), quota)[quota]
        for hour, (plan, rank) in enumerate(zip(plans, ranks, strict=True)):
            chosen = (rank <= limit) & (rank < np.inf)
            parents = np.hstack([plan[chosen], layers[hour][chosen, HEAD:]])
            copies = kept[hour].astype(np.int64) + chosen
            # Halves stay where their parent was, so that neighbours in a layer are near.
            layers[hour] = np.repeat(layers[hour], copies, axis=0)
            layers[hour][np.repeat(chosen, copies)] = boxes.halves(model, prices, parents)
            yield


def seek_dead_end(state: SolverState, guess: Array) -> Iterator[None]:
    """Halve every box in reach along its widest side, until no path is left or they are too many.

    Splitting by cost is slow to show that a day misses its demand only by a change in the losses.
    """
    model, multipliers = state.model, np.zeros((2, *guess.shape))
    layers = list(boxes.whole_hours(model, np.arange(model.hours), multipliers[0], guess)[:, None])
    while sum(map(len, layers)) * model.sources < _MAX_HALVED:
        forward = _Sweep(model, layers, multipliers, 1)
        yield from forward.run()
        if forward.dead_end is not None:
            state.infeasible = no_way_into(forward.dead_end)
            return
        widest = 0.0
        for hour, layer in enumerate(layers):
            parents = layer[forward.before[hour] + layer[:, BOUND] < np.inf]
            low, high, _ = np.split(parents[:, HEAD:], 3, axis=1)
            side = np.arange(len(parents)), (high - low).argmax(axis=1)
            parents[:, SOURCE], parents[:, CUT] = side[1], (low[side] + high[side]) / 2
            layers[hour] = boxes.halves(model, multipliers[0], parents)
            widest = max(widest, (high - low).max())
            yield
        if widest <= NARROW:
            return


def no_way_into(hour: int) -> str:
    return f"the limits, zones and ramps leave no way to meet the demand up to hour {hour + 1}"


class _Sweep:
    """For each box, the cheapest path to it from the day's start (direction 1) or end (-1)."""

    def __init__(
        self, model: Model, layers: list[Array], multipliers: Array, direction: int
    ) -> None:
        self.model, self.layers, self.direction = model, layers, direction
        self.ramps = model.ramps[::direction].copy()
        into = multipliers if direction > 0 else np.roll(multipliers[::-1], -1, axis=1)
        #: By hour, those of the link by which the sweep arrives.
        self.multipliers = into.swapaxes(0, 1).copy()
        #: The cost of that path without the box itself, and the box that it comes from.
        self.before = [np.zeros(len(layer)) for layer in layers]
        self.links = [np.zeros(len(layer), np.int64) for layer in layers]
        self.dead_end: int | None = None

    def run(self) -> Iterator[None]:
        hours = range(self.model.hours)[:: self.direction]
        for hour in hours:
            layer, before = self.layers[hour], self.before[hour]
            if hour != hours[0]:
                last = hour - self.direction
                tree = search_tree(self.layers[last], self.before[last])
                for start in range(0, len(layer), _STRIDE):
                    part = slice(start, start + _STRIDE)
                    found = before[part], self.links[hour][part]
                    link(tree, layer[part], self.ramps, self.multipliers[hour], *found)
                    yield
            if not np.isfinite(before + layer[:, BOUND]).any():
                self.dead_end = hour
                return

    def least(self) -> float:
        return np.inf if self.dead_end is not None else float(self._totals().min())

    def cheapest_path(self) -> list[int]:
        path = [int(self._totals().argmin())]
        for origins in self.links[:0:-1]:
            path.append(origins[path[-1]])
        return path[::-1]

    def _totals(self) -> Array:
        return self.before[-1] + self.layers[-1][:, BOUND]


def _plan(hour: int, *sweeps: _Sweep) -> Array:
    """Where to cut each box of an hour: at its own largest error, or at that of a link."""
    model, layers = sweeps[0].model, sweeps[0].layers
    plan = layers[hour][:, :HEAD].copy()
    in_zone = plan[:, ERROR] == np.inf
    plan[in_zone, ERROR] = 10 * model.steepness[plan[in_zone, SOURCE].astype(np.int64)]
    for sweep in sweeps:
        if 0 <= (other := hour - sweep.direction) < model.hours:
            linked = boxes.solutions(layers[other])[sweep.links[hour]]
            plan_cuts(model, layers[hour], linked, sweep.ramps, sweep.multipliers[hour], plan)
    return plan


def _rank(excess: Array, plan: Array, typical: float) -> Array:
    """Boxes near the cheapest path, and with a large error, are split first.

    Both are measured against the typical error along that path. The factors were tuned on ded10
    and ded10-attaviriyanupap.
    """
    with np.errstate(divide="ignore", over="ignore"):
        return (excess + 0.1 * typical) / np.minimum(plan[:, ERROR], 5 * typical)
