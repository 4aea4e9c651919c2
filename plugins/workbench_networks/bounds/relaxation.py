"""A convex program that holds every feasible solution at no more than its objective.

The power flow is linear in the products W[i, j] = V[i] conj(V[j]). Of their rank of one, the
relaxation keeps only that W is positive semidefinite: on each branch (Jabr's second-order cones),
or on each clique of a chordal extension, which is the full semidefinite relaxation. Steps of taps,
shunts and sizes, and limits of angles, are left out.
"""

import itertools
from typing import Any

import numpy as np

from workbench import Array
from workbench_networks.assessment import reactive_limits
from workbench_networks.bounds.conic import ConicProgram, picked, scaled, summed
from workbench_networks.elimination import minimum_degree
from workbench_networks.model import Control, Kind, Model
from workbench_networks.network import Indices

#: A larger clique makes the semidefinite program too slow, so only its branches get cones.
_LARGEST_CLIQUE = 12
#: The lines under the generators' curves: in all, and at least for each.
_LINES, _LEAST_LINES = 6000, 20


class Relaxation:
    def __init__(self, model: Model, semidefinite: bool) -> None:
        self.model, self.program = model, ConicProgram()
        #: [device, site]: the variable of the size that a device has at a site.
        self.sizes: Indices = np.empty((0, 0), dtype=np.intp)
        network, taps = model.network, self._controls(Kind.TAP)
        buses, branches = network.buses, network.branches
        # Behind a tap stands a node of its own, whose voltage is the bus's over the ratio.
        tapped = np.array([tap.target for tap in taps], dtype=np.intp)
        near, behind = branches.start[tapped], len(buses.number) + np.arange(len(taps))
        least, most = np.array([[tap.low, tap.high] for tap in taps]).reshape(-1, 2).T
        start, ratio = branches.start.copy(), branches.ratio.copy()
        start[tapped], ratio[tapped] = behind, 1
        links = zip(np.r_[start, near].tolist(), np.r_[branches.end, behind].tolist(), strict=True)
        low = np.r_[buses.v_min, buses.v_min[near] / most]
        high = np.r_[buses.v_max, buses.v_max[near] / least]
        self._add_products(low, high, list(links), semidefinite)
        across = self._product(near, behind)
        self.program.between(across.imag, 0, 0)
        # (ratio - least) (ratio - most) <= 0, times the squared voltage behind the tap
        spread = self._square(near) + scaled(least * most, self._square(behind))
        self.program.between(spread - scaled(least + most, across.real), high=0)
        self._add_balance(self._add_branches(start, ratio))
        if weight := model.weights.get("voltage_deviation"):
            self._add_deviation(weight)

    def _controls(self, kind: Kind) -> list[Control]:
        return [control for control in self.model.controls if control.kind == kind]

    def _add_products(
        self, low: Array, high: Array, links: list[tuple[int, int]], semidefinite: bool
    ) -> None:
        cliques, pairs = [], {tuple(sorted(link)) for link in links}
        if semidefinite:
            order = minimum_degree(range(len(low)), links)
            within_another = set(map(tuple, order.values()))
            cliques = [sorted([node, *near]) for node, near in order.items()]
            cliques = [
                c
                for c in cliques
                if 2 < len(c) <= _LARGEST_CLIQUE and tuple(c) not in within_another
            ]
        covered = {pair for clique in cliques for pair in itertools.combinations(clique, 2)}
        self._pairs = {pair: at for at, pair in enumerate(sorted(pairs | covered))}
        self._squares = self.program.variables(low.clip(0) ** 2, high**2)
        reach = high[np.array(list(self._pairs))].prod(axis=1)
        self._real, self._imag = (self.program.variables(-reach, reach, implied=True) for _ in "ri")
        for clique in cliques:
            rows, columns = np.array(list(itertools.product(clique, repeat=2))).T
            self.program.semidefinite(self._product(rows, columns), len(clique))
        if rest := sorted(pairs - covered):
            i, j = np.array(rest).T
            twice, own, other = 2 * self._product(i, j), self._square(i), self._square(j)
            self.program.norm_at_most([twice.real, twice.imag, own - other], own + other)

    def _square(self, nodes: Indices) -> Any:
        return picked(self._squares[nodes])

    def _product(self, i: Indices, j: Indices) -> Any:
        ends = zip(np.minimum(i, j).tolist(), np.maximum(i, j).tolist(), strict=True)
        at = np.array([self._pairs.get(pair, 0) for pair in ends], dtype=np.intp)
        real = picked(np.where(i == j, self._squares[i], self._real[at]))
        return real + picked(self._imag[at], 1j * np.sign(j - i))

    def _add_branches(self, start: Indices, ratio: Array) -> Any:
        """Return the complex power that leaves each bus through its branches."""
        base, buses, branches, _, _ = self.model.network
        end, series = branches.end, 1 / (branches.resistance + 1j * branches.reactance)
        own = (series + 0.5j * branches.charging).conj()
        turned = ratio * np.exp(1j * np.radians(branches.shift))
        sent = scaled(own / ratio**2, self._square(start))
        sent -= scaled(series.conj() / turned, self._product(start, end))
        returned = scaled(own, self._square(end))
        returned -= scaled((series / turned).conj(), self._product(end, start))
        rated = np.flatnonzero(np.isfinite(branches.rating))
        for flow in (sent[rated], returned[rated]) if len(rated) else ():
            self.program.norm_at_most(
                [flow.real, flow.imag], 0 * flow.real, branches.rating[rated] / base
            )
        weight = self.model.weights.get("loss", 0) * base * self.model.per_megawatt
        self.program.minimise(weight * (sent + returned).real)
        count = len(buses.number)
        return summed(branches.start, count, sent) + summed(end, count, returned)

    def _add_balance(self, leaving: Any) -> None:
        model, network = self.model, self.model.network
        base, buses, _, generators, slack = network
        count, held = len(buses.number), network.held_buses
        susceptance = buses.susceptance.copy()
        if shunts := self._controls(Kind.SHUNT):
            at = np.array([shunt.target for shunt in shunts])
            least, most = np.array([[shunt.low, shunt.high] for shunt in shunts]).T / base
            reach = np.maximum(-least, most) * buses.v_max[at] ** 2
            given, susceptance[at] = picked(self.program.variables(-reach, reach, implied=True)), 0
            self.program.between(given - scaled(least, self._square(at)), low=0)
            self.program.between(given - scaled(most, self._square(at)), high=0)
            leaving -= 1j * summed(at, count, given)
        leaving += scaled(
            (buses.conductance - 1j * susceptance) / base, self._square(np.arange(count))
        )
        low, high = np.zeros((2, 2, count))  # [active or reactive, bus] of what generators give
        if model.placement:
            leaving -= self._add_devices()
            low[0] = high[0] = np.bincount(generators.bus, generators.output, count)
            low[0, generators.bus[slack]], high[0, generators.bus[slack]] = -np.inf, np.inf
            low[1, held], high[1, held] = -np.inf, np.inf
        else:
            leaving -= summed(generators.bus, count, self._add_outputs())
            low[1, held], high[1, held] = reactive_limits(network)
        for part, rows, load in (
            (0, leaving.real, buses.load),
            (1, leaving.imag, buses.reactive_load),
        ):
            self.program.between(rows, (low[part] - load) / base, (high[part] - load) / base)

    def _add_outputs(self) -> Any:
        """Each generator's terms lie above the lower hull of many points on their curve."""
        base, _, _, generators, slack = self.model.network
        low, high = generators.output.copy(), generators.output.copy()
        free = [slack, *(control.target for control in self._controls(Kind.OUTPUT))]
        low[free], high[free] = generators.p_min[free], generators.p_max[free]
        outputs = self.program.variables(low / base, high / base)
        grid = np.linspace(low, high, max(_LINES // max(len(low), 12), _LEAST_LINES))
        heights = self.model.generator_terms(grid)
        # Between two of the points the curve dips below their chord by less than this.
        heights -= abs(np.diff(heights, 2, axis=0)).max(axis=0) / 2
        floor, span = heights.min(axis=0), np.ptp(heights, axis=0)
        shares = self.program.variables(np.zeros(len(low)), 1)
        self.program.minimise(picked(shares, span))
        self.program.minimise(picked(self.program.variables([1.0], [1.0]), floor.sum()))
        for at in np.flatnonzero(span > 0):
            x, y = _lower_hull(grid[:, at] / base, (heights[:, at] - floor[at]) / span[at])
            slopes = np.diff(y) / np.diff(x)
            above = picked(np.full(len(slopes), shares[at])) - picked(outputs[at], slopes)
            self.program.between(above, low=y[1:] - slopes * x[1:])
        return picked(outputs)

    def _add_devices(self) -> Any:
        """Each device may spread over all sites. Return what they feed in at each bus."""
        model, placement = self.model, self.model.placement
        assert placement is not None
        size, base, sites = model.controls[-1], 1000 * model.network.base, model.sites
        zeros = np.zeros(placement.devices * len(sites))
        sizes = self.program.variables(zeros, size.high / base, implied=True)
        self.sizes, rows = sizes.reshape(placement.devices, -1), picked(sizes)
        self.program.between(rows, low=0)
        devices = np.repeat(np.arange(placement.devices), len(sites))
        self.program.between(
            summed(devices, placement.devices, rows), size.low / base, size.high / base
        )
        self.program.between(summed(0 * devices, 1, rows), high=placement.total_size / base)
        fed = summed(np.tile(sites, placement.devices), len(model.network.buses.number), rows)
        return complex(placement.active, placement.reactive) * fed

    def _add_deviation(self, weight: float) -> None:
        """|V - 1| is convex in the square of V below 1. Above 1 it lies over its chord."""
        loads = np.flatnonzero(self.model.network.is_load_bus)
        low, high = self.model.network.buses.v_min[loads], self.model.network.buses.v_max[loads]
        squares, reach = self._square(loads), np.maximum(abs(1 - low), abs(high - 1))
        deviations = picked(self.program.variables(0 * reach, reach))
        self.program.minimise(weight * deviations)
        top = np.maximum(high, 1) + 1
        self.program.between(deviations - scaled(1 / top, squares), low=-1 / top)
        for voltage in np.linspace(0.9, 1, 11):
            self.program.between(deviations + squares / (2 * voltage), low=1 - voltage / 2)


def _lower_hull(x: Array, y: Array) -> tuple[Array, Array]:
    kept = [0]
    for at in range(1, len(x)):
        while len(kept) > 1:
            a, b = kept[-2:]
            if (y[b] - y[a]) * (x[at] - x[a]) < (y[at] - y[a]) * (x[b] - x[a]) - 1e-14:
                break
            kept.pop()
        kept.append(at)
    return x[kept], y[kept]
