"""Newton's power flow for eight points at once, one in each lane of a vector instruction.

All points share the Jacobian's pattern, so its elimination is planned once. The Jacobian is kept
in 2 x 2 blocks: the slopes of a bus's P and Q by another's angle and relative magnitude. Each row
of a table holds one figure of every lane. `packing.py` describes the records.
"""

from typing import Any

from workbench import Array, compiled
from workbench.vectors import absolute, any_lane, full, load, maximum, store, where

MAX_STEPS = 30
_HOPELESS = 1e12
#: The rows of a bus: its voltage, the power that it should and does feed in, its shunt, its
#: mismatch (which elimination turns into its step), and what its own admittance takes.
REAL, IMAG, WANTED_P, WANTED_Q, FED_P, FED_Q, SHUNT, STEP_P, STEP_Q, OWN_P, OWN_Q = range(11)
BUS_ROWS = 11
#: The rows of a branch: the inverse of its ratio, its loss, and its larger squared flow.
INVERSE_RATIO, LOSS, SQUARED_FLOW = range(3)
BRANCH_ROWS = 3

_inner = compiled(_nrt=False)
_inlined = compiled(_nrt=False, forceinline=True)


@_inlined
def _add(table: Array, row: int, lanes: Any) -> None:
    store(table, row, load(table, row) + lanes)


@_inlined
def _block(blocks: Array, at: int) -> tuple[Any, Any, Any, Any]:
    return load(blocks, at), load(blocks, at + 1), load(blocks, at + 2), load(blocks, at + 3)


@_inlined
def _set_block(blocks: Array, at: int, a: Any, b: Any, c: Any, d: Any) -> None:
    store(blocks, at, a)
    store(blocks, at + 1, b)
    store(blocks, at + 2, c)
    store(blocks, at + 3, d)


@_inner
def solve(plan: Any, tolerance: float, nodes: Array, lines: Array, blocks: Array) -> Any:
    """Return the least mismatch that each lane reached. One that converges stops by itself."""
    buses, branches, pivots, links, targets = plan
    least = full(_HOPELESS)
    for step in range(MAX_STEPS + 1):
        mismatch = _linearise(buses, branches, nodes, lines, blocks)
        least = where(mismatch < least, mismatch, least)
        moving = (mismatch >= tolerance) & (mismatch < _HOPELESS)
        if step == MAX_STEPS or not any_lane(moving):
            break
        _eliminate(pivots, links, targets, nodes, blocks)
        _substitute(pivots, links, nodes, blocks, moving)
    return least


@_inlined
def _linearise(buses: Any, branches: Any, nodes: Array, lines: Array, blocks: Array) -> Any:
    """Fill in the flows, the mismatches and the Jacobian."""
    zero = full(0.0)
    for row in range(4 * len(buses), len(blocks)):
        store(blocks, row, zero)
    for index in range(len(buses)):
        at = index * BUS_ROWS
        e, f = load(nodes, at + REAL), load(nodes, at + IMAG)
        square = e * e + f * f
        store(nodes, at + OWN_P, square * buses[index].conductance)
        store(nodes, at + OWN_Q, zero - square * load(nodes, at + SHUNT))
        store(nodes, at + FED_P, zero)
        store(nodes, at + FED_Q, zero)
    for index in range(len(branches)):
        _add_branch(branches[index], index * BRANCH_ROWS, nodes, lines, blocks)
    largest = not_a_number = zero
    for index in range(len(buses)):
        bus, at = buses[index], index * BUS_ROWS
        mutual_p, mutual_q = load(nodes, at + FED_P), load(nodes, at + FED_Q)
        own_p, own_q = load(nodes, at + OWN_P), load(nodes, at + OWN_Q)
        p, q = mutual_p + own_p, mutual_q + own_q
        store(nodes, at + FED_P, p)
        store(nodes, at + FED_Q, q)
        # Where a generator holds the voltage, the equation of Q says that it does not move.
        free = bus.is_load
        by_magnitude = (q + own_q) * free + (1.0 - free)
        _set_block(blocks, 4 * index, zero - mutual_q, p + own_p, mutual_p * free, by_magnitude)
        lack_p = (load(nodes, at + WANTED_P) - p) * bus.is_balanced
        lack_q = (load(nodes, at + WANTED_Q) - q) * free
        store(nodes, at + STEP_P, lack_p)
        store(nodes, at + STEP_Q, lack_q)
        largest = maximum(largest, maximum(absolute(lack_p), absolute(lack_q)))
        not_a_number = not_a_number + (lack_p + lack_q) * 0.0  # `maximum` would drop it
    return largest + not_a_number


@_inlined
def _add_branch(branch: Any, row: int, nodes: Array, lines: Array, blocks: Array) -> None:
    start, end = branch.start * BUS_ROWS, branch.end * BUS_ROWS
    inverse = load(lines, row + INVERSE_RATIO)
    e, f = load(nodes, start + REAL) * inverse, load(nodes, start + IMAG) * inverse
    g, h = load(nodes, end + REAL), load(nodes, end + IMAG)
    along, across = e * g + f * h, f * g - e * h
    p_start, flow_start = _add_end(
        nodes, start, blocks, branch.forward, branch.start_is_load, e * e + f * f, branch,
        along * branch.g_forward + across * branch.b_forward,
        across * branch.g_forward - along * branch.b_forward,
    )  # fmt: skip
    p_end, flow_end = _add_end(
        nodes, end, blocks, branch.backward, branch.end_is_load, g * g + h * h, branch,
        along * branch.g_backward - across * branch.b_backward,
        0.0 - across * branch.g_backward - along * branch.b_backward,
    )  # fmt: skip
    store(lines, row + LOSS, p_start + p_end)
    store(lines, row + SQUARED_FLOW, maximum(flow_start, flow_end))


@_inlined
def _add_end(
    nodes: Array,
    at: int,
    blocks: Array,
    block: int,
    is_load: float,
    square: Any,
    branch: Any,
    mutual_p: Any,
    mutual_q: Any,
) -> tuple[Any, Any]:
    """Add what enters a branch at one end. Return its active power, and its squared flow."""
    own_p, own_q = square * branch.g_own, square * -branch.b_own
    _add(nodes, at + OWN_P, own_p)
    _add(nodes, at + OWN_Q, own_q)
    _add(nodes, at + FED_P, mutual_p)
    _add(nodes, at + FED_Q, mutual_q)
    if block >= 0:
        _add(blocks, block, mutual_q)
        _add(blocks, block + 1, mutual_p)
        _add(blocks, block + 2, mutual_p * -is_load)
        _add(blocks, block + 3, mutual_q * is_load)
    p, q = own_p + mutual_p, own_q + mutual_q
    return p, p * p + q * q


@_inlined
def _eliminate(pivots: Any, links: Any, targets: Any, nodes: Array, blocks: Array) -> None:
    """Gauss's elimination by blocks. Each pivot's row is divided by its diagonal block."""
    target = 0
    for index in range(len(pivots)):
        pivot = pivots[index]
        a, b, c, d = _block(blocks, 4 * pivot.bus)
        scale = 1.0 / (a * d - b * c)
        a, b, c, d = d * scale, 0.0 - b * scale, 0.0 - c * scale, a * scale
        at = pivot.bus * BUS_ROWS
        p, q = load(nodes, at + STEP_P), load(nodes, at + STEP_Q)
        p, q = a * p + b * q, c * p + d * q
        store(nodes, at + STEP_P, p)
        store(nodes, at + STEP_Q, q)
        for column in range(pivot.first, pivot.last):
            upper = links[column].upper
            e, f, g, h = _block(blocks, upper)
            _set_block(blocks, upper, a * e + b * g, a * f + b * h, c * e + d * g, c * f + d * h)
        for row in range(pivot.first, pivot.last):
            a, b, c, d = _block(blocks, links[row].lower)
            at = links[row].bus * BUS_ROWS
            store(nodes, at + STEP_P, load(nodes, at + STEP_P) - a * p - b * q)
            store(nodes, at + STEP_Q, load(nodes, at + STEP_Q) - c * p - d * q)
            for column in range(pivot.first, pivot.last):
                e, f, g, h = _block(blocks, links[column].upper)
                r, s, t, u = _block(blocks, targets[target])
                r, s = r - a * e - b * g, s - a * f - b * h
                _set_block(blocks, targets[target], r, s, t - c * e - d * g, u - c * f - d * h)
                target += 1


@_inlined
def _substitute(pivots: Any, links: Any, nodes: Array, blocks: Array, moving: Any) -> None:
    """Find each bus's step, from the last pivot back, and take it."""
    for index in range(len(pivots) - 1, -1, -1):
        pivot = pivots[index]
        at = pivot.bus * BUS_ROWS
        turn, growth = load(nodes, at + STEP_P), load(nodes, at + STEP_Q)
        for column in range(pivot.first, pivot.last):
            a, b, c, d = _block(blocks, links[column].upper)
            other = links[column].bus * BUS_ROWS
            p, q = load(nodes, other + STEP_P), load(nodes, other + STEP_Q)
            turn, growth = turn - a * p - b * q, growth - c * p - d * q
        store(nodes, at + STEP_P, turn)
        store(nodes, at + STEP_Q, growth)
        # (1 + jt/2) / (1 - jt/2) has length 1 and turns by t to the third order, with no sine.
        quarter = turn * turn * 0.25
        scale = (1.0 + growth) / (1.0 + quarter)
        cosine, sine = (1.0 - quarter) * scale, turn * scale
        e, f = load(nodes, at + REAL), load(nodes, at + IMAG)
        store(nodes, at + REAL, where(moving, e * cosine - f * sine, e))
        store(nodes, at + IMAG, where(moving, e * sine + f * cosine, f))
