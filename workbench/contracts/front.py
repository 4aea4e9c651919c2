"""The reference for a trade-off between cost and emission."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from workbench.contracts.arrays import Array


@dataclass(frozen=True, eq=False)
class ReferenceFront:
    """Its extreme points fix the scales of the hypervolume. IGD+ is the distance from it."""

    #: One row of cost and emission for each point, the cheapest first. None dominates another.
    points: Array
    #: True if every point is proved to lie on the true front; else they are the best found.
    exact: bool = False
    method: str = ""
