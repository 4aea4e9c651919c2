"""Compiled: the arcs of the shortest path, from the boxes of one hour to those of the next.

`ramps` and `multipliers` have a row for up and one for down. Swapping the rows reverses the time.
"""

import numpy as np

from workbench import Array, compiled
from workbench_dispatch.bounds.boxes import BOUND, CUT, ERROR, HEAD, NARROW, SOURCE
from workbench_dispatch.bounds.model import SLACK, Indices, Model


@compiled
def search_tree(layer: Array, before: Array) -> Array:
    """Node k spans nodes 2k and 2k + 1: the least cost so far, the lows, and the highs."""
    size, count = len(layer), (layer.shape[1] - HEAD) // 3
    tree = np.empty((2 * size, 1 + 2 * count))
    for box in range(size):
        tree[size + box, 0] = before[box] + layer[box, BOUND]
        alive = tree[size + box, 0] < np.inf
        for i in range(count):
            tree[size + box, 1 + i] = layer[box, HEAD + i] if alive else np.inf
            tree[size + box, 1 + count + i] = layer[box, HEAD + count + i] if alive else -np.inf
    for node in range(size - 1, 0, -1):
        for column in range(1 + count):
            tree[node, column] = min(tree[2 * node, column], tree[2 * node + 1, column])
        for column in range(1 + count, 1 + 2 * count):
            tree[node, column] = max(tree[2 * node, column], tree[2 * node + 1, column])
    return tree


@compiled
def link(
    tree: Array, layer: Array, ramps: Array, multipliers: Array, before: Array, links: Indices
) -> None:
    """Find each box's cheapest predecessor. An arc costs multiplier x unused ramp."""
    size, count = len(tree) // 2, ramps.shape[1]
    stack, floor, roof = np.empty(130, np.int64), np.empty(count), np.empty(count)
    priced = np.flatnonzero(multipliers[0] + multipliers[1])
    found = size
    for box in range(len(layer)):
        for i in range(count):
            floor[i] = layer[box, HEAD + i] - ramps[0, i] - SLACK
            roof[i] = layer[box, HEAD + count + i] + ramps[1, i] + SLACK
        # The neighbour's answer comes first, since it prunes most of the tree.
        least, stack[0], stack[1], depth = np.inf, 1, found, 2
        while depth and layer[box, BOUND] < np.inf:
            depth -= 1
            node = stack[depth]
            cost = tree[node, 0]
            if cost >= least:
                continue
            apart = False
            for i in range(count):
                apart |= (tree[node, 1 + i] > roof[i]) | (tree[node, 1 + count + i] < floor[i])
            if apart:
                continue
            for j in priced:
                if multipliers[0, j]:
                    rise = layer[box, HEAD + count + j] - tree[node, 1 + j]
                    cost += multipliers[0, j] * max(ramps[0, j] - rise, 0.0)
                if multipliers[1, j]:
                    fall = tree[node, 1 + count + j] - layer[box, HEAD + j]
                    cost += multipliers[1, j] * max(ramps[1, j] - fall, 0.0)
            if cost >= least:
                continue
            if node >= size:
                least, found = cost, node
            else:
                cheaper = 2 * node + (tree[2 * node + 1, 0] < tree[2 * node, 0])
                stack[depth], stack[depth + 1], depth = cheaper ^ 1, cheaper, depth + 2
        before[box], links[box] = least, found - size


@compiled
def plan_cuts(
    model: Model, layer: Array, linked: Array, ramps: Array, multipliers: Array, plan: Array
) -> None:
    """Plan a cut where linked solutions break a ramp limit, or complementary slackness."""
    count = ramps.shape[1]
    for box in range(len(layer)):
        for i in range(count):
            x = layer[box, HEAD + 2 * count + i]
            step = x - linked[box, i]
            for side in range(2):
                sign = 1 - 2 * side
                slack = ramps[side, i] - sign * step
                rate = multipliers[side, i] if slack > 0 else model.steepness[i]
                if rate and abs(slack) > SLACK:
                    wanted = x + sign * slack
                    move = min(max(wanted, layer[box, HEAD + i]), layer[box, HEAD + count + i]) - x
                    if rate * abs(move) > plan[box, ERROR] and abs(move) > NARROW:
                        # Short of half, so that the two boxes that keep the solutions are parted.
                        plan[box, SOURCE], plan[box, CUT] = i, x + 0.45 * move
                        plan[box, ERROR] = rate * abs(move)
