"""The arrays in which a task evaluates one point at a time, and the calls that work on them."""

from collections.abc import Callable
from typing import Any

import numpy as np

from workbench.contracts.arrays import Array
from workbench.contracts.binding import bind
from workbench.contracts.bookkeeping import place_one, unplace

#: Takes the arrays of points, objective and violation, and returns the call that fills them.
Pricer = Callable[[Array, Array, Array], Callable[[], object]]


class SinglePoint:
    __slots__ = ("figures", "place", "placed", "price", "scaled", "unplace")

    def __init__(self, frame: Array, pricer: Pricer) -> None:
        placed, scaled = np.zeros((2, 1, frame.shape[1]))
        figures = np.zeros(2)
        #: The point in the problem's units, and back on the unit scale.
        self.placed, self.scaled = placed[0], scaled[0]
        #: The objective and the violation. A memoryview gives plain floats, which are quick.
        self.figures: Any = figures.data
        #: Takes a row of floats, which need not lie side by side in memory.
        self.place = bind(place_one, frame, placed, like=[np.zeros(4)[::2]])
        self.price = pricer(placed, figures[:1], figures[1:])
        self.unplace = bind(unplace, placed, frame, scaled)
