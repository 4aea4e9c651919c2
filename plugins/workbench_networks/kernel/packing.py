"""A model packed into records for the compiled power flow. All powers are in per unit."""

import itertools
from typing import Any

import numpy as np

from workbench import Array, bind, record_array
from workbench_networks.elimination import minimum_degree
from workbench_networks.kernel import batch
from workbench_networks.model import OBJECTIVES, Emission, Kind, Model, Placement
from workbench_networks.network import Costs, Network

_TOLERANCE = 1e-10
_ROWS = dict(
    zip(OBJECTIVES, (batch.COST, batch.TOTAL_LOSS, batch.DEVIATION, batch.EMISSION), strict=True)
)


class Kernel:
    def __init__(self, model: Model) -> None:
        plan, block_rows = _plan(model.network)
        #: Records of each limited quantity, with its `low` and `high`. Load voltages come first.
        self.limits = _limits(model)
        self._controls = len(model.controls)
        self._measures, self._nothing = model.measures, np.empty((0, 0))
        tables = (_settings(model, block_rows), _controls(model), model.sites, _generators(model))
        self._run = bind(batch.evaluate_batch, plan, *tables, self.limits, like=[self._nothing] * 3)

    def evaluate(self, points: Array) -> tuple[Array, Array]:
        """The objective and the sum of the violations. A point that diverges ranks last."""
        results = self._results(points, batch.VIOLATION + 1, self._nothing)
        return results[batch.OBJECTIVE], results[batch.VIOLATION]

    def objectives(self, points: Array) -> tuple[dict[str, Array], Array]:
        """Each objective by its name, and the sum of the violations."""
        results = self._results(points, batch.RESULT_ROWS, self._nothing)
        return {name: results[_ROWS[name]] for name in self._measures}, results[batch.VIOLATION]

    def with_limited(self, points: Array) -> tuple[Array, Array]:
        """The objective, and the value of each of `limits` as [limit, point]."""
        limited = np.empty((len(self.limits), len(points)))
        return self._results(points, batch.OBJECTIVE + 1, limited)[batch.OBJECTIVE], limited

    def _results(self, points: Array, rows: int, limited: Array) -> Array:
        points = np.ascontiguousarray(points, dtype=float)
        if points.ndim != 2 or points.shape[1] != self._controls:
            raise ValueError(f"expected one point in each row, got shape {points.shape}")
        results = np.empty((rows, len(points)))
        self._run(points, results, limited)
        return results


def _indices(values: Any) -> Any:
    return np.array(list(values), dtype=np.intp)


def _plan(network: Network) -> tuple[tuple[Any, ...], int]:
    """The network and the order of its elimination, and the rows that the Jacobian needs."""
    count, slack = len(network.buses.number), network.generators.bus[network.slack]
    ends = list(zip(network.branches.start.tolist(), network.branches.end.tolist(), strict=True))
    order = minimum_degree((bus for bus in range(count) if bus != slack), ends)
    links = [(bus, near) for bus, neighbours in order.items() for near in neighbours]
    pairs = [(bus, bus) for bus in range(count)]
    pairs += [pair for link in links for pair in (link, link[::-1])]
    # The first of each block's four rows, by its row and column in the Jacobian.
    blocks: dict[tuple[int, ...], int] = {pair: 4 * at for at, pair in enumerate(pairs)}
    last = np.cumsum([len(neighbours) for neighbours in order.values()], dtype=np.intp)
    plan = (
        _buses(network),
        _branches(network, *(_indices(blocks.get(e[::way], -1) for e in ends) for way in (1, -1))),
        record_array(len(order), bus=_indices(order), first=np.r_[0, last[:-1]], last=last),
        record_array(
            len(links),
            bus=_indices(near for _, near in links),
            upper=_indices(blocks[link] for link in links),
            lower=_indices(blocks[link[::-1]] for link in links),
        ),
        _indices(blocks[p] for near in order.values() for p in itertools.product(near, repeat=2)),
    )
    return plan, 4 * len(blocks)


def _buses(network: Network) -> Any:
    buses, generators = network.buses, network.generators
    magnitude = buses.magnitude.copy()
    held, first = np.unique(generators.bus, return_index=True)
    magnitude[held] = generators.voltage[first]
    powers = ("load", "reactive_load", "conductance", "susceptance")
    return record_array(
        len(magnitude),
        magnitude=magnitude,
        cosine=np.cos(np.radians(buses.angle)),
        sine=np.sin(np.radians(buses.angle)),
        is_load=1.0 * network.is_load_bus,
        is_balanced=1.0 * (np.arange(len(magnitude)) != generators.bus[network.slack]),
        **{name: getattr(buses, name) / network.base for name in powers},
    )


def _branches(network: Network, forward: Any, backward: Any) -> Any:
    """The admittances leave out the ratio, which a control may set."""
    branches = network.branches
    series = 1 / (branches.resistance + 1j * branches.reactance)
    turn = np.exp(1j * np.radians(branches.shift))
    own = series + 0.5j * branches.charging
    admittances = {"own": own, "forward": -series * turn, "backward": -series / turn}
    return record_array(
        len(series),
        start=branches.start,
        end=branches.end,
        forward=forward,
        backward=backward,
        start_is_load=1.0 * network.is_load_bus[branches.start],
        end_is_load=1.0 * network.is_load_bus[branches.end],
        inverse_ratio=1 / branches.ratio,
        **{f"g_{name}": admittance.real for name, admittance in admittances.items()},
        **{f"b_{name}": admittance.imag for name, admittance in admittances.items()},
    )


def _settings(model: Model, block_rows: int) -> Any:
    network, placement = model.network, model.placement or Placement(0, 0.0, 0.0, 0.0)
    generators = network.generators
    least_impedance = np.hypot(network.branches.resistance, network.branches.reactance).min()
    return record_array(
        1,
        block_rows=block_rows,
        slack=network.slack,
        first_site=model.first_site if model.placement else 0,
        base=network.base,
        load=network.buses.load.sum() / network.base,
        slack_min=-np.inf if model.placement else generators.p_min[network.slack] / network.base,
        slack_max=np.inf if model.placement else generators.p_max[network.slack] / network.base,
        ceiling=model.ceiling(),
        loss_unit=network.base * model.per_megawatt,
        # A tiny impedance leaves more than the tolerance as rounding error.
        tolerance=max(_TOLERANCE, 1e-14 / least_impedance),
        active=placement.active,
        reactive=placement.reactive,
        **{name: float(model.weights.get(name, 0)) for name in OBJECTIVES},
    )


def _controls(model: Model) -> Any:
    base = model.network.base
    bases = {Kind.OUTPUT: base, Kind.SHUNT: base, Kind.SIZE: 1000 * base}
    return record_array(
        len(model.controls),
        role=_indices(control.kind for control in model.controls),
        target=_indices(control.target for control in model.controls),
        to_per_unit=[1 / bases.get(control.kind, 1) for control in model.controls],
        **{key: [getattr(one, key) for one in model.controls] for key in ("low", "high", "step")},
    )


def _generators(model: Model) -> Any:
    generators = model.network.generators
    costs = model.costs or Costs(*np.zeros((3, len(generators.bus), 1)))
    # Each width is a type of its own to compile, so most cases get the same.
    spare = ((0, 0), (-costs.polynomial.shape[1] % 4, 0))
    emission = model.emission or Emission(*np.zeros((5, len(generators.bus))))
    return record_array(
        len(generators.bus),
        bus=generators.bus,
        output=generators.output / model.network.base,
        polynomial=np.pad(costs.polynomial, spare),
        slopes=np.pad(costs.slopes, spare, "edge"),
        intercepts=np.pad(costs.intercepts, spare, "edge"),
        **emission._asdict(),
    )


def _limits(model: Model) -> Any:
    base, buses, branches, generators, slack = model.network
    rows: list[tuple[Any, ...]] = [
        (batch.OF_VOLTAGE, bus, buses.v_min[bus], buses.v_max[bus])
        for bus in np.flatnonzero(model.network.is_load_bus)
    ]
    for at in np.flatnonzero(np.isfinite(branches.rating)):
        rows.append((batch.OF_FLOW, at, -np.inf, branches.rating[at] / base))
    for at in np.flatnonzero(np.isfinite(branches.angle_min) | np.isfinite(branches.angle_max)):
        rows.append(
            (batch.OF_ANGLE, at, *np.radians([branches.angle_min[at], branches.angle_max[at]]))
        )
    if model.placement:
        rows.append((batch.OF_TOTAL_SIZE, 0, -np.inf, model.placement.total_size / 1000 / base))
    else:
        rows.append(
            (batch.OF_OUTPUT, slack, generators.p_min[slack] / base, generators.p_max[slack] / base)
        )
        for bus in model.network.held_buses:
            here = generators.bus == bus
            ends = generators.q_min[here].sum() / base, generators.q_max[here].sum() / base
            rows.append((batch.OF_REACTIVE, bus, *ends))
    role, target, low, high = zip(*rows, strict=True)
    return record_array(len(rows), role=_indices(role), target=_indices(target), low=low, high=high)
