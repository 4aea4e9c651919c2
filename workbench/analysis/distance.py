"""How far a result is from its reference. Every table, figure and sentence takes it from here."""

from dataclasses import dataclass

import numpy as np

from workbench.analysis.significance import TIE
from workbench.analysis.wording import share, short
from workbench.contracts.arrays import Array
from workbench.contracts.bound import ERROR_TOLERANCE
from workbench.files.formatting import percent


@dataclass(frozen=True)
class Distance:
    """(score - reference) / divisor."""

    #: What a column of it is called: "gap" or "error".
    name: str
    #: What a caption or an axis calls it, such as "Gap to the proved optimum".
    title: str
    reference: float
    divisor: float
    #: Distances up to this are ties.
    tie: float
    in_percent: bool
    #: Five to a decade, down to a tie; and the few that a table has room for.
    targets: Array
    main_targets: tuple[float, ...]

    @property
    def targets_in_words(self) -> str:
        first, last = map(short if self.name == "error" else share, self.targets[[0, -1]])
        return f"{len(self.targets)} {self.name}s from {first} to {last}"

    def of(self, scores: Array | float) -> Array:
        return (np.asarray(scores) - self.reference) / self.divisor

    def in_table(self, distance: float) -> str:
        return percent(distance) if self.in_percent else short(distance)

    def in_words(self, distance: float) -> str:
        return share(distance) if self.in_percent else short(distance)

    @property
    def axis_title(self) -> str:
        return self.title + " (%)" * self.in_percent

    @property
    def tie_on_axis(self) -> float:
        return self.tie * (100 if self.in_percent else 1)

    def on_axis(self, scores: Array | float) -> Array:
        """A tie with the reference is drawn as 0."""
        distances = self.of(scores)
        factor = 100 if self.in_percent else 1
        return factor * np.where(np.abs(distances) <= self.tie, 0.0, distances)


def error_from(optimum: float) -> Distance:
    """f - f*, with COCO's targets. No share is taken of the optimum, an arbitrary shift."""
    targets = np.geomspace(100, ERROR_TOLERANCE, 51), (1e-1, 1e-4, ERROR_TOLERANCE)
    return Distance("error", "Error f - f*", optimum, 1.0, ERROR_TOLERANCE, False, *targets)


def distance_to(reference: float, title: str) -> Distance:
    """The gap as a share of the reference, or the plain difference where that is 0."""
    targets = np.geomspace(0.1, TIE, 26), (1e-2, 1e-3, 1e-4)
    return Distance("gap", title, reference, abs(reference) or 1.0, TIE, bool(reference), *targets)
