"""A figure that a problem adds to a report."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Plot:
    #: The report writes it as `figures/NAME-PROBLEM`.
    name: str
    caption: str
    #: Draws on an empty Matplotlib figure in the report's style, and may set its height.
    draw: Callable[["Figure"], None]
