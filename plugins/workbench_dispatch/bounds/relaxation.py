"""Compiled: a lower bound on one hour within a box of outputs.

Each source's curve is cut into pieces with a parabola under each. Lagrangian relaxation of the
balance separates the sources, so the least of each is found exactly. Any price gives a valid bound.
"""

import math

import numpy as np

from workbench import Array, compiled
from workbench_dispatch.bounds.evaluation import linearise, value_at
from workbench_dispatch.bounds.model import (
    AMPLITUDE,
    CONSTANT,
    E_AMPLITUDE,
    E_CONSTANT,
    E_LINEAR,
    E_QUADRATIC,
    E_RATE,
    END,
    FREQUENCY,
    LEAST_BEND,
    LINEAR,
    MOST_BEND,
    ORIGIN,
    QUADRATIC,
    SLACK,
    START,
    Curves,
    Indices,
)

#: So many arches around the anchor get a piece each. Past them the valve term counts as 0.
MAX_ARCHES = 64
#: A convex curve may be least inside an arch, so the arch at its anchor gets so many pieces.
_PARTS = 16
#: Past this angle floats cannot place the pieces, and the whole valve term counts as 0.
_MAX_ANGLE = 1e9
#: The columns of a piece: from, to, and a parabola, all in the distance from the anchor.
_FROM, _TO, _C0, _C1, _C2 = range(5)
_MAX_ANCHORS = 40
_PRECISION = 1e-12
_ROUNDING = 1e-14
_JUMP = 1e-2  # MW


@compiled
def _smooth_parabola(
    segments: Array, row: int, weight: float, start: float, end: float, anchor: float
) -> tuple[float, float, float]:
    """A parabola in p - anchor under all but the valve term, which touches near the anchor."""
    c0 = segments[row, CONSTANT] + weight * segments[row, E_CONSTANT]
    c1 = segments[row, LINEAR] + weight * segments[row, E_LINEAR]
    c2 = segments[row, QUADRATIC] + weight * segments[row, E_QUADRATIC]
    c0, c1 = c0 + (c1 + c2 * anchor) * anchor, c1 + 2 * c2 * anchor
    if weight and segments[row, E_AMPLITUDE]:
        rate, touch = segments[row, E_RATE], min(max(anchor, start), end)
        height = weight * segments[row, E_AMPLITUDE] * math.exp(rate * touch)
        # (e^z - 1 - z) / z^2 rises with z, so one end of the piece has the least curvature.
        z = rate * ((start if height * rate > 0 else end) - touch)
        shape = (math.expm1(z) - z) / (z * z) if abs(z) > 1e-4 else 0.5 + z / 6
        bend, away = height * rate * rate * shape, anchor - touch
        c0 += height + (height * rate + bend * away) * away
        c1 += height * rate + 2 * bend * away
        c2 += bend
    return c0, c1, c2


@compiled
def _arch_parabola(frequency: float, angle: float, width: float) -> tuple[float, float, float]:
    """A parabola under sin(angle + frequency s) for s in [0, width], exact at both ends.

    The sine's height above its chord, over s (width - s), is concave within an arch, so it is
    least at an end.
    """
    if angle < 1e-9 and frequency * width > math.pi - 1e-9:
        return 0.0, frequency, -frequency / width
    last = angle + frequency * width
    if frequency * width < 1e-5:
        return math.sin(angle), frequency * math.cos((angle + last) / 2), 0.0
    chord = (math.sin(last) - math.sin(angle)) / width
    lift = min(frequency * math.cos(angle) - chord, chord - frequency * math.cos(last))
    return math.sin(angle), chord + lift, -lift / width


@compiled
def _cut(
    curves: Curves, weight: float, price: Array, box: Array, pieces: Array, stops: Indices
) -> None:
    """Fill in the pieces of every source around the anchors in box[2]."""
    segments, first, count = curves.segments, curves.first, 0
    for i in range(len(price)):
        anchor = box[2, i]
        for row in range(first[i], first[i + 1]):
            start, end = max(box[0, i], segments[row, START]), min(box[1, i], segments[row, END])
            if start > end:
                continue
            amplitude, frequency = segments[row, AMPLITUDE], segments[row, FREQUENCY]
            origin, arch, last, near, refined = segments[row, ORIGIN], 0.0, 0.0, 0.0, np.nan
            if amplitude and (abs(end) + abs(origin)) * frequency < _MAX_ANGLE:
                arch = np.floor((start - origin) * frequency / math.pi)
                last = np.floor((end - origin) * frequency / math.pi)
                own = np.floor((anchor - origin) * frequency / math.pi)
                near = max(min(own - MAX_ARCHES // 2, last + 1 - MAX_ARCHES), arch)
                if 2 * segments[row, QUADRATIC] > amplitude * frequency**2:
                    refined = own
            else:
                amplitude = 0.0
            while arch <= last:
                exact = near <= arch < near + MAX_ARCHES
                if not exact:
                    arch = near - 1 if arch < near else last
                stop = origin + (arch + 1) * math.pi / frequency if arch < last else end
                stop, finished = min(max(stop, start), end), True
                if arch == refined and (stop - start) * frequency > 1.5 * math.pi / _PARTS:
                    stop, finished = start + math.pi / _PARTS / frequency, False
                c0, c1, c2 = _smooth_parabola(segments, row, weight, start, stop, anchor)
                if amplitude and exact:
                    angle = (start - origin) * frequency - arch * math.pi
                    a0, a1, a2 = _arch_parabola(frequency, angle, stop - start)
                    away = anchor - start
                    c0 += amplitude * (a0 + (a1 + a2 * away) * away)
                    c1 += amplitude * (a1 + 2 * a2 * away)
                    c2 += amplitude * a2
                pieces[count, _FROM], pieces[count, _TO] = start - anchor, stop - anchor
                pieces[count, _C0], pieces[count, _C1] = c0 + price[i] * anchor, c1 + price[i]
                pieces[count, _C2] = c2
                count, start, arch = count + 1, stop, arch + finished
        stops[i] = count


@compiled
def _dual(
    pieces: Array, stops: Indices, terms: Array, delivered: Array, lam: float, chosen: Array
) -> tuple[float, float]:
    """Each source's best reply to the price lam: their parabolas' sum, and what they deliver."""
    total, supplied, piece = 0.0, 0.0, 0
    for i in range(len(stops)):
        # The side of the losses that can only lower the bound.
        bend = terms[LEAST_BEND if lam >= 0 else MOST_BEND, i]
        least, step, value = np.inf, 0.0, 0.0
        while piece < stops[i]:
            c1, c2 = pieces[piece, _C1] - lam * delivered[i], pieces[piece, _C2] + lam * bend
            start, end = pieces[piece, _FROM], pieces[piece, _TO]
            if c2 > 0:
                d = min(max(-c1 / (2 * c2), start), end)
            else:
                d = start if c1 + c2 * (start + end) >= 0 else end
            priced = pieces[piece, _C0] + (c1 + c2 * d) * d
            if priced < least:
                least, step = priced, d
                value = pieces[piece, _C0] + (pieces[piece, _C1] + pieces[piece, _C2] * d) * d
            piece += 1
        chosen[0, i], chosen[1, i] = step, value
        total += value
        supplied += (delivered[i] - bend * step) * step
    return total, supplied


@compiled
def _best_price(
    pieces: Array,
    stops: Indices,
    terms: Array,
    delivered: Array,
    shortfall: float,
    lam: float,
    replies: Array,
) -> tuple[float, float, float]:
    """Return the best bound, its price, and the share of replies[1] that meets the demand.

    replies[0] delivers too little and replies[1] too much. Each is a tangent to the concave dual,
    and the next price is where the two cross.
    """
    best, best_lam, stride = -np.inf, lam, 0.03 * abs(lam) + 1e-6
    low_value, lack, high_value, excess = 0.0, 0.0, 0.0, 0.0
    for _ in range(100):
        value, supplied = _dual(pieces, stops, terms, delivered, lam, replies[2])
        missing = shortfall - supplied
        if value + lam * missing > best:
            best, best_lam = value + lam * missing, lam
        side = int(missing < 0)
        for i in range(len(stops)):
            replies[side, 0, i], replies[side, 1, i] = replies[2, 0, i], replies[2, 1, i]
        if abs(missing) <= SLACK:
            return best, best_lam, float(side)
        if side:
            high_value, excess = value, -missing
        else:
            low_value, lack = value, missing
        if lack and excess:
            lam = (high_value - low_value) / (lack + excess)
            if low_value + lam * lack - best <= _PRECISION * (abs(best) + abs(lam * lack)):
                break
        elif stride > 1e20 * (1 + abs(value)):
            return np.inf, 1.0, 0.0  # no price makes the sources meet the demand
        else:
            lam, stride = lam + math.copysign(stride, missing), 8 * stride
    return best, best_lam, lack / (lack + excess) if lack else 1.0


@compiled
def _share_out(replies: Array, delivered: Array, share: float, linear: bool, shares: Array) -> None:
    """Fill in how far each source goes from its lower reply towards its higher one.

    Identical sources jump at the same price. Under a `linear` balance the first ones jump all the
    way and one jumps in part, so that splitting that one branches on how many have jumped.
    """
    left = 0.0
    for i in range(len(shares)):
        jump = delivered[i] * (replies[1, 0, i] - replies[0, 0, i])
        left += share * jump if jump > _JUMP else 0.0
    for i in range(len(shares)):
        jump = delivered[i] * (replies[1, 0, i] - replies[0, 0, i])
        shares[i] = share
        if linear and jump > _JUMP:
            shares[i] = min(max(left / jump, 0.0), 1.0)
            left -= jump


@compiled
def relax(
    curves: Curves,
    demand: float,
    weight: float,
    price: Array,
    box: Array,
    lam: float,
    errors: Array,
) -> tuple[float, float]:
    """Bound the objective plus price . p over a box, and return the bound and the balance's price.

    `box` has the rows low, high and x. The first two are drawn in past the zones. x comes as a
    guess, and leaves as the relaxed solution. `errors` gets each source's share of what the bound
    misses there. The bound is infinite if no output in the box meets the demand.
    """
    segments, first, B, terms = curves
    count, room, curved = len(price), 0, len(B) > 0
    for i in range(count):
        low, high = np.inf, -np.inf
        for row in range(first[i], first[i + 1]):
            start, end = max(box[0, i], segments[row, START]), min(box[1, i], segments[row, END])
            if start <= end:
                low, high = min(low, start), max(high, end)
                room += MAX_ARCHES + _PARTS + 2 if segments[row, AMPLITUDE] else 1
                curved |= weight * segments[row, E_AMPLITUDE] != 0
                curved |= (end - start) * segments[row, FREQUENCY] > MAX_ARCHES * math.pi
        if low > high:
            return np.inf, lam
        box[0, i], box[1, i], box[2, i] = low, high, min(max(box[2, i], low), high)
    pieces, stops = np.empty((room, 5)), np.empty(count, np.int64)
    delivered, shares, replies = np.empty(count), np.empty(count), np.zeros((3, 2, count))
    best, pace = -np.inf, 1.0
    for attempt in range(_MAX_ANCHORS):
        shortfall = demand - linearise(B, terms, box[2], delivered)
        _cut(curves, weight, price, box, pieces, stops)
        bound, lam, share = _best_price(pieces, stops, terms, delivered, shortfall, lam, replies)
        if bound == np.inf:
            return bound, lam
        # Beside a jump in the cost the price is huge, and magnifies the rounding of the balance.
        bound -= abs(lam * demand) * _ROUNDING
        if bound < best:
            pace /= 2  # the anchor overshot
        best, drift, error = max(best, bound), 0.0, 0.0
        # A MW of imbalance is an error even where the price is zero.
        worth = max(abs(lam), 1e-2 * abs(best) / (1 + abs(demand)), 1e-9)
        _share_out(replies, delivered, share, not len(B), shares)
        for i in range(count):
            less, more, share = replies[0, 0, i], replies[1, 0, i], shares[i]
            step = less + share * (more - less)
            x = min(max(box[2, i] + step, box[0, i]), box[1, i])
            doubt = worth * (terms[MOST_BEND, i] - terms[LEAST_BEND, i])
            under = replies[0, 1, i] + share * (replies[1, 1, i] - replies[0, 1, i])
            errors[i] = value_at(segments, first, i, weight, x) + price[i] * x - under
            moved = doubt * step * step + (errors[i] if abs(more - less) < abs(step) else 0.0)
            errors[i] += doubt * (less * less + share * (more * more - less * less))
            drift, error = drift + moved, error + errors[i]
            replies[2, 0, i] = x
        # A new anchor removes the drift. The rest of the error takes a split.
        done = not curved or drift <= max(0.2 * error, 10 * _PRECISION * abs(best))
        done = done or pace < 0.1 or attempt == _MAX_ANCHORS - 1
        for i in range(count):
            x = replies[2, 0, i]
            box[2, i] = x if done else box[2, i] + pace * (x - box[2, i])
        if done:
            break
    return best, lam
