"""Compiled: a lower bound on one hour within a box of outputs.

Each source's curve is cut into pieces with a parabola under each. Lagrangian relaxation of the
balance separates the sources, so the least of each is found exactly. Any price gives a valid bound.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from workbench import Array, compiled
from workbench_dispatch.bounds.model import LEAST, MOST, SLACK, Model, Records, linearise, value_at

#: So many arches around the anchor get a piece each. Past them the valve term counts as 0.
MAX_ARCHES = 64
#: A convex curve may be least inside an arch, so the arch at its anchor gets so many pieces.
_PARTS = 16
#: Past this angle floats cannot place the pieces, and the whole valve term counts as 0.
_MAX_ANGLE = 1e9
#: An interval and a parabola, both in the distance from the anchor.
_PIECE = np.dtype([(name, float) for name in ("start", "end", "c0", "c1", "c2")])
#: A source's best distance from the anchor under some price, and its parabola's value there.
_REPLY = np.dtype([("step", float), ("value", float)])
#: The rows of the replies: they deliver too little, or too much, or are the latest.
_LESS, _MORE, _LATEST = range(3)
#: The rows of a box: its least and most outputs, and the point inside it.
LOW, HIGH, X = range(3)
_MAX_ANCHORS = 40
_PRECISION = 1e-12
_ROUNDING = 1e-14
_JUMP = 1e-2  # MW


class _Pieces(NamedTuple):
    """The hour as it is seen from the anchor."""

    #: Those of source i end before stops[i].
    pieces: Records
    stops: NDArray[np.int64]
    #: A step d of a source delivers about `delivered` d - bend d^2.
    delivered: Array
    bends: Array


@compiled
def _smooth_parabola(
    segment: Records, weight: float, start: float, end: float, anchor: float
) -> tuple[float, float, float]:
    """A parabola in p - anchor under all but the valve term, which touches near the anchor."""
    c0 = segment.constant + weight * segment.e_constant
    c1 = segment.linear + weight * segment.e_linear
    c2 = segment.quadratic + weight * segment.e_quadratic
    c0, c1 = c0 + (c1 + c2 * anchor) * anchor, c1 + 2 * c2 * anchor
    if weight and segment.e_amplitude:
        rate, touch = segment.e_rate, min(max(anchor, start), end)
        height = weight * segment.e_amplitude * math.exp(rate * touch)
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
def _cut(model: Model, weight: float, price: Array, box: Array, into: _Pieces) -> None:
    """Fill in the pieces of every source around the anchors in box[X]."""
    count = 0
    for i in range(len(price)):
        anchor = box[X, i]
        for row in range(model.first[i], model.first[i + 1]):
            segment = model.segments[row]
            start, end = max(box[LOW, i], segment.start), min(box[HIGH, i], segment.end)
            if start > end:
                continue
            amplitude, frequency = segment.amplitude, segment.frequency
            origin, arch, last, near, refined = segment.origin, 0.0, 0.0, 0.0, np.nan
            if amplitude and (abs(end) + abs(origin)) * frequency < _MAX_ANGLE:
                arch = np.floor((start - origin) * frequency / math.pi)
                last = np.floor((end - origin) * frequency / math.pi)
                own = np.floor((anchor - origin) * frequency / math.pi)
                near = max(min(own - MAX_ARCHES // 2, last + 1 - MAX_ARCHES), arch)
                if 2 * segment.quadratic > amplitude * frequency**2:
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
                c0, c1, c2 = _smooth_parabola(segment, weight, start, stop, anchor)
                if amplitude and exact:
                    angle = (start - origin) * frequency - arch * math.pi
                    a0, a1, a2 = _arch_parabola(frequency, angle, stop - start)
                    away = anchor - start
                    c0 += amplitude * (a0 + (a1 + a2 * away) * away)
                    c1 += amplitude * (a1 + 2 * a2 * away)
                    c2 += amplitude * a2
                piece = into.pieces[count]
                piece.start, piece.end = start - anchor, stop - anchor
                piece.c0, piece.c1, piece.c2 = c0 + price[i] * anchor, c1 + price[i], c2
                count, start, arch = count + 1, stop, arch + finished
        into.stops[i] = count


@compiled
def _dual(hour: _Pieces, lam: float, replies: Records) -> tuple[float, float]:
    """Each source's best reply to the price lam: their parabolas' sum, and what they deliver."""
    total, supplied = 0.0, 0.0
    for i in range(len(replies)):
        # The side of the losses that can only lower the bound.
        bend, delivered = hour.bends[LEAST if lam >= 0 else MOST, i], hour.delivered[i]
        least, step, value = np.inf, 0.0, 0.0
        for index in range(hour.stops[i - 1] if i else 0, hour.stops[i]):
            piece = hour.pieces[index]
            c1, c2 = piece.c1 - lam * delivered, piece.c2 + lam * bend
            if c2 > 0:
                d = min(max(-c1 / (2 * c2), piece.start), piece.end)
            else:
                d = piece.start if c1 + c2 * (piece.start + piece.end) >= 0 else piece.end
            priced = piece.c0 + (c1 + c2 * d) * d
            if priced < least:
                least, step, value = priced, d, piece.c0 + (piece.c1 + piece.c2 * d) * d
        replies[i].step, replies[i].value = step, value
        total += value
        supplied += (delivered - bend * step) * step
    return total, supplied


@compiled
def _best_price(
    hour: _Pieces, shortfall: float, lam: float, replies: Records
) -> tuple[float, float, float]:
    """Return the best bound, its price, and the share of the replies _MORE that meets the demand.

    _LESS and _MORE are each a tangent to the concave dual, and the next price is where they cross.
    """
    best, best_lam, stride = -np.inf, lam, 0.03 * abs(lam) + 1e-6
    low_value, lack, high_value, excess = 0.0, 0.0, 0.0, 0.0
    for _ in range(100):
        value, supplied = _dual(hour, lam, replies[_LATEST])
        missing = shortfall - supplied
        if value + lam * missing > best:
            best, best_lam = value + lam * missing, lam
        side = _MORE if missing < 0 else _LESS
        for i in range(len(hour.stops)):
            replies[side, i] = replies[_LATEST, i]
        if abs(missing) <= SLACK:
            return best, best_lam, 1.0 if side == _MORE else 0.0
        if side == _MORE:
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
def _share_out(
    replies: Records, delivered: Array, share: float, linear: bool, shares: Array
) -> None:
    """Fill in how far each source goes from its lower reply towards its higher one.

    Identical sources jump at the same price. Under a `linear` balance the first ones jump all the
    way and one jumps in part, so that splitting that one branches on how many have jumped.
    """
    left = 0.0
    for i in range(len(shares)):
        jump = delivered[i] * (replies[_MORE, i].step - replies[_LESS, i].step)
        left += share * jump if jump > _JUMP else 0.0
    for i in range(len(shares)):
        jump = delivered[i] * (replies[_MORE, i].step - replies[_LESS, i].step)
        shares[i] = share
        if linear and jump > _JUMP:
            shares[i] = min(max(left / jump, 0.0), 1.0)
            left -= jump


@compiled
def relax(
    model: Model, hour: int, price: Array, box: Array, lam: float, errors: Array
) -> tuple[float, float]:
    """Bound the objective plus price . p over a box, and return the bound and the balance's price.

    The box is drawn in past the zones. Its X comes as a guess, and leaves as the relaxed solution.
    `errors` gets each source's share of what the bound misses there. The bound is infinite if no
    output in the box meets the demand.
    """
    demand, weight = model.demand[hour], model.emission_weight[hour]
    count, room, curved = len(price), 0, len(model.B) > 0
    for i in range(count):
        low, high = np.inf, -np.inf
        for row in range(model.first[i], model.first[i + 1]):
            segment = model.segments[row]
            start, end = max(box[LOW, i], segment.start), min(box[HIGH, i], segment.end)
            if start <= end:
                low, high = min(low, start), max(high, end)
                room += MAX_ARCHES + _PARTS + 2 if segment.amplitude else 1
                curved |= weight * segment.e_amplitude != 0
                curved |= (end - start) * segment.frequency > MAX_ARCHES * math.pi
        if low > high:
            return np.inf, lam
        box[LOW, i], box[HIGH, i], box[X, i] = low, high, min(max(box[X, i], low), high)
    delivered, shares, solution = np.empty(count), np.empty(count), np.empty(count)
    pieces = _Pieces(np.empty(room, _PIECE), np.empty(count, np.int64), delivered, model.bends)
    replies, best, pace = np.zeros((3, count), _REPLY), -np.inf, 1.0
    for attempt in range(_MAX_ANCHORS):
        shortfall = linearise(model, hour, box[X], delivered)
        _cut(model, weight, price, box, pieces)
        bound, lam, share = _best_price(pieces, shortfall, lam, replies)
        if bound == np.inf:
            return bound, lam
        # Beside a jump in the cost the price is huge, and magnifies the rounding of the balance.
        bound -= abs(lam * demand) * _ROUNDING
        if bound < best:
            pace /= 2  # the anchor overshot
        best, drift, error = max(best, bound), 0.0, 0.0
        # A MW of imbalance is an error even where the price is zero.
        worth = max(abs(lam), 1e-2 * abs(best) / (1 + abs(demand)), 1e-9)
        _share_out(replies, delivered, share, not len(model.B), shares)
        for i in range(count):
            less, more, share = replies[_LESS, i].step, replies[_MORE, i].step, shares[i]
            step = less + share * (more - less)
            x = solution[i] = min(max(box[X, i] + step, box[LOW, i]), box[HIGH, i])
            doubt = worth * (model.bends[MOST, i] - model.bends[LEAST, i])
            under = (1 - share) * replies[_LESS, i].value + share * replies[_MORE, i].value
            errors[i] = value_at(model, i, hour, x) + price[i] * x - under
            moved = doubt * step * step + (errors[i] if abs(more - less) < abs(step) else 0.0)
            errors[i] += doubt * (less * less + share * (more * more - less * less))
            drift, error = drift + moved, error + errors[i]
        # A new anchor removes the drift. The rest of the error takes a split.
        done = not curved or drift <= max(0.2 * error, 10 * _PRECISION * abs(best))
        done = done or pace < 0.1 or attempt == _MAX_ANCHORS - 1
        for i in range(count):
            box[X, i] = solution[i] if done else box[X, i] + pace * (solution[i] - box[X, i])
        if done:
            break
    return best, lam
