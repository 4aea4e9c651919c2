"""Compiled: the cheapest trajectory of a few sources over some hours, with the others fixed."""

import math

import numpy as np

from workbench import Array, compiled
from workbench_dispatch.bounds.model import SLACK, Indices, Model, linearise, value_at

_MAX_STATES = 400


@compiled
def cheapest_trajectory(
    model: Model, point: Array, start: int, group: Indices, outputs: Array, bias: Array
) -> float:
    """Put the group on its cheapest trajectory from `start` on. Return the objective's change."""
    length, size = outputs.shape[:2]
    chosen = np.empty((length, _MAX_STATES + 1, size))
    links = np.zeros((length, _MAX_STATES + 1), np.int64)
    totals, order, limits = np.zeros(1), np.zeros(1, np.int64), np.empty((2, size))
    up, down = model.ramps[0][group] + SLACK / 100, model.ramps[1][group] + SLACK / 100
    for t in range(length):
        hour = start + t
        for a, i in enumerate(group):
            limits[0, a], limits[1, a] = model.low[hour, i], model.high[hour, i]
            if start:
                limits[0, a] = max(limits[0, a], point[start - 1, i] - (t + 1) * down[a])
                limits[1, a] = min(limits[1, a], point[start - 1, i] + (t + 1) * up[a])
            if start + length < len(point):
                limits[0, a] = max(limits[0, a], point[start + length, i] - (length - t) * up[a])
                limits[1, a] = min(limits[1, a], point[start + length, i] + (length - t) * down[a])
        states = _states(model, hour, limits, point[hour], group, outputs[t], bias)
        reached = np.full(len(states), np.inf)
        for state in range(len(states)):
            for a in range(size):
                chosen[t, state, a] = states[state, a]
            for earlier in order:
                if totals[earlier] == np.inf:
                    break
                fits = True
                for a in range(size if t else 0):
                    step = states[state, a] - chosen[t - 1, earlier, a]
                    fits &= (step <= up[a]) & (-step <= down[a])
                if fits or not (state or earlier):
                    reached[state], links[t, state] = totals[earlier] + states[state, size], earlier
                    break
        totals, order = reached, np.argsort(reached)
    state, change = order[0], 0.0
    for t in range(length - 1, -1, -1):
        hour = start + t
        for a, i in enumerate(group):
            change -= value_at(model, i, hour, point[hour, i])
            point[hour, i] = chosen[t, state, a]
            change += value_at(model, i, hour, point[hour, i])
        state = links[t, state]
    return change


@compiled
def _states(
    model: Model, hour: int, limits: Array, x: Array, group: Indices, outputs: Array, bias: Array
) -> Array:
    """The group's cheapest dispatches of an hour, the present one first. A row ends in its cost."""
    size, choices = outputs.shape
    delivered = np.empty(len(x))
    shortfall = linearise(model, hour, x, delivered)
    options, values = np.empty((size, choices)), np.empty((size, choices))
    counts, bends = np.zeros(size, np.int64), np.zeros((size, size))
    states, found = np.zeros((size * choices ** (size - 1) + 1, size + 1)), 1
    for a in range(size):
        for b in range(size if len(model.B) else 0):
            bends[a, b] = model.B[group[a], group[b]]
        for choice in range(choices):
            p = outputs[a, choice]
            value = value_at(model, group[a], hour, p) + bias[a] * p
            usable = not choice or (limits[0, a] <= p <= limits[1, a] and value < np.inf)
            for earlier in range(counts[a]):
                usable &= abs(options[a, earlier] - p) > SLACK
            if usable:
                options[a, counts[a]], values[a, counts[a]] = p, value
                counts[a] += 1
        states[0, a] = options[a, 0]
        states[0, size] += values[a, 0]
    for last in range(size):
        for code in range(counts.prod() // counts[last]):
            cost, missing, slope = 0.0, shortfall, delivered[group[last]]
            for a in range(size):
                states[found, a] = options[a, 0]
                if a != last:
                    code, choice = divmod(code, counts[a])
                    states[found, a] = options[a, choice]
                    cost += values[a, choice]
                    move = options[a, choice] - options[a, 0]
                    pull = bends[a, a] * move
                    for b in range(a):
                        pull += 2 * bends[a, b] * (states[found, b] - options[b, 0])
                    missing -= (delivered[group[a]] - pull) * move
                    slope -= 2 * bends[last, a] * move
            # The smaller root of slope s - bend s^2 = missing, or NaN.
            root = np.sqrt(slope * slope - 4 * bends[last, last] * missing)
            p = options[last, 0] + 2 * missing / (slope + math.copysign(root, slope))
            if limits[0, last] <= p <= limits[1, last]:
                cost += value_at(model, group[last], hour, p) + bias[last] * p
                states[found, last], states[found, size] = p, cost
                found += cost < np.inf and found + 1 < len(states)
    order = np.argsort(states[1:found, size].copy())[:_MAX_STATES]
    kept = np.empty((len(order) + 1, size + 1))
    for row in range(len(kept)):
        for a in range(size + 1):
            kept[row, a] = states[order[row - 1] + 1 if row else 0, a]
    return kept
