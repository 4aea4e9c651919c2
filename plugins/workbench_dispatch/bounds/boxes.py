"""The nodes of spatial branch and bound: boxes of one hour's outputs, and how they are split.

A table of boxes is one array with a row a box: the columns below, then each source's least output,
each one's most, and the relaxed solution.
"""

import numpy as np

from workbench import Array, compiled
from workbench_dispatch.bounds.box_bound import HIGH, LOW, X, relax
from workbench_dispatch.bounds.model import Indices, Model

#: SOURCE and CUT say where a split would help most, and ERROR how much the bound misses there.
BOUND, HOUR, LAMBDA, SOURCE, CUT, ERROR = range(6)
HEAD = 6
#: The most that the boxes of one search may take.
MAX_BYTES = 400_000_000
#: A box is not split along a side that is shorter than this, in MW.
NARROW = 1e-9


def whole_hours(model: Model, hours: Indices, prices: Array, guess: Array) -> Array:
    """One box for each of some hours, with all that the sources can reach."""
    head = np.zeros((len(hours), HEAD))
    head[:, BOUND], head[:, HOUR], head[:, LAMBDA] = -np.inf, hours, 1.0
    boxes = np.hstack([head, model.low[hours], model.high[hours], guess[hours]])
    return _relaxed(model, prices, boxes)


def halves(model: Model, prices: Array, parents: Array, kinds: Indices | None = None) -> Array:
    """The lower and the upper half of each box, one after the other.

    Sources with the same number in `kinds` are interchangeable, so their outputs may be taken to
    fall from the first to the last.
    """
    count = model.sources
    boxes = np.repeat(parents, 2, axis=0)
    source, cut = parents[:, [SOURCE]].astype(np.int64), parents[:, [CUT]]
    order = np.arange(count) - source
    alike = order == 0 if kinds is None else kinds == kinds[source]
    high, low = boxes[::2, HEAD + count : HEAD + 2 * count], boxes[1::2, HEAD : HEAD + count]
    np.minimum(high, cut, out=high, where=alike & (order >= 0))
    np.maximum(low, cut, out=low, where=alike & (order <= 0))
    return _relaxed(model, prices, boxes)


def solutions(boxes: Array) -> Array:
    return boxes[:, HEAD + 2 * (boxes.shape[1] - HEAD) // 3 :]


@compiled
def _relaxed(model: Model, prices: Array, boxes: Array) -> Array:
    count = prices.shape[1]
    errors = np.zeros(count)
    for index in range(len(boxes)):
        row = boxes[index]
        hour, box = int(row[HOUR]), row[HEAD:].reshape(3, count)
        bound, row[LAMBDA] = relax(model, hour, prices[hour], box, row[LAMBDA], errors)
        row[BOUND], row[ERROR] = max(row[BOUND], bound), 0.0
        for i in range(count):
            low, high, x = box[LOW, i], box[HIGH, i], box[X, i]
            if errors[i] > row[ERROR] and high - low > NARROW:
                margin = 0.02 * (high - low)
                row[SOURCE], row[ERROR] = i, errors[i]
                row[CUT] = min(max(x, low + margin), high - margin)
    return boxes
