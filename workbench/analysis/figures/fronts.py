"""Figures of objectives against each other: pairs, parallel coordinates, attainment surfaces."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import moocore
import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from workbench.analysis.figures.style import (
    FAINT,
    Looks,
    clipped,
    grid,
    is_narrow,
    legend,
    name_axes,
)
from workbench.contracts.arrays import Array
from workbench.searching.fronts.indicators import memberships

_STAR: dict[str, Any] = {"marker": "*", "ls": "", "mec": "black", "mew": 0.6}
#: The reference front of two objectives, and of more.
_LINE: dict[str, Any] = {"color": "black", "lw": 0.7, "zorder": 4.5}
_DOTS: dict[str, Any] = {"color": FAINT, "marker": ".", "ls": "", "zorder": 1}


@dataclass(frozen=True)
class FrontCharts:
    #: The title of each objective, with its unit.
    titles: Sequence[str]
    looks: Looks
    reference: Array | None = None
    reference_name: str = "reference front"

    def pairs(self, figure: Figure, fronts: Mapping[str, Array], marked: bool = True) -> None:
        """Each objective against each other. With `marked`, a star is each best compromise."""
        for axes, columns, group in self._panels(figure, list(fronts), "", marked):
            for label, front in fronts.items():
                x, y = front[:, columns].T
                if label not in group:
                    axes.plot(x, y, ".", color=FAINT, ms=3, mew=0, zorder=0.9)
                    continue
                layer = 2 + (label == self.looks.proposed)
                size = 4.5 if len(front) < 50 else 3.5 if len(self.titles) == 2 else 2.5
                look = self.looks.line(label, ms=size, mec="white", mew=0.2)
                axes.plot(x, y, ls="", alpha=0.85, zorder=layer, **look)
                if marked:
                    best = front[memberships(front).argmax(), columns]
                    axes.plot(*best, **_STAR, color=look["color"], ms=12, zorder=layer + 3)
            _widen(axes)

    def attainment(self, figure: Figure, runs: Mapping[str, Sequence[Array]]) -> None:
        """What half of the runs attain, in a band from what any attains to what all do."""
        far = np.vstack([front for own in runs.values() for front in own]).max(axis=0)
        for axes, columns, group in self._panels(figure, list(runs), "-", False):
            for label in group:
                best, median, worst = _surfaces([front[:, columns] for front in runs[label]])
                colour, end = self.looks.colour(label), far[columns]
                width, layer = (1.8, 3) if label == self.looks.proposed else (1.0, 2)
                axes.plot(*_stairs(median, end).T, color=colour, lw=width, zorder=layer)
                band = np.vstack([_stairs(best, end), _stairs(worst, end)[::-1]])
                axes.fill(*band.T, color=colour, alpha=0.15, lw=0)
            _widen(axes)

    def parallel(self, figure: Figure, fronts: Mapping[str, Array]) -> None:
        """A panel for each algorithm, and in it a line for each point."""
        every = np.vstack(list(fronts.values()))
        low, high = every.min(axis=0), every.max(axis=0)
        places = np.arange(len(self.titles))
        for axes, (label, front) in zip(grid(figure, len(fronts), 2), fronts.items(), strict=True):
            shares = (front - low) / np.where(high > low, high - low, 1)
            axes.plot(places, shares.T, color=self.looks.colour(label), lw=0.5, alpha=0.45)
            axes.plot(places, shares[memberships(front).argmax()], color="black", lw=1.6)
            names = ("\n(".join(map(clipped, title.rsplit(" (", 1))) for title in self.titles)
            axes.set_xticks(places, list(names), fontsize="small")
            axes.set(yticks=[], ylim=(-0.12, 1.12), xlim=(-0.3, places[-1] + 0.3))
            axes.set_title(self.looks.names[label])
            for place in places.tolist():
                for height, value in ((-0.065, low[place]), (1.055, high[place])):
                    axes.text(place, height, _short(value), ha="center", va="center", size="small")

    def _panels(
        self, figure: Figure, labels: list[str], line: str, marked: bool
    ) -> list[tuple[Axes, list[int], list[str]]]:
        """Each with its two objectives and its algorithms, and with the reference front drawn."""
        count = len(self.titles)
        if count == 2:
            panels = [(axes, [0, 1], own) for axes, own in self.looks.panels(figure, labels, line)]
            name_axes(figure, *self.titles)
        else:
            shape = 0.72 if count == 3 and not is_narrow(figure) else 1
            figure.set_figheight(shape * figure.get_figwidth())
            cells = figure.subplots(count - 1, count - 1, sharex="col", sharey="row")
            panels = []
            for row, column in itertools.product(range(count - 1), repeat=2):
                if column <= row:
                    panels.append((cells[row, column], [column, row + 1], labels))
                else:
                    cells[row, column].remove()
            for place in range(count - 1):
                cells[-1, place].set_xlabel(clipped(self.titles[place]))
                cells[place, 0].set_ylabel(clipped(self.titles[place + 1]))
        keys = {}
        for label in labels:
            look = self.looks.line(label, marker="") if line else self.looks.line(label)
            keys[self.looks.names[label]] = Line2D([], [], ls=line, **look)
        if marked:
            keys["best compromise"] = Line2D([], [], **_STAR, color="white", ms=11)
        known = _LINE if count == 2 else _DOTS
        for axes, columns, _ in panels:
            axes.xaxis.set_major_locator(ticker.MaxNLocator(6 if len(panels) == 1 else 3))
            if self.reference is not None:
                axes.plot(*self.reference[:, columns].T, **known, ms=2, mew=0)
                keys[self.reference_name] = Line2D([], [], **known)
        if count > 2:
            figure.legend(list(keys.values()), list(keys), loc="upper right")
        elif len(panels) == 1:
            legend(panels[0][0], keys)
        return panels


def _surfaces(fronts: list[Array]) -> list[Array]:
    """The corners of what one run, half of them and all of them attain (Fonseca and Fleming)."""
    runs = np.repeat(range(1, len(fronts) + 1), [len(front) for front in fronts])
    shares = (100 * level / len(fronts) for level in (1, (len(fronts) + 1) // 2, len(fronts)))
    found = (moocore.eaf(np.vstack(fronts), sets=runs, percentiles=[one]) for one in shares)
    return [corners[corners[:, 0].argsort(), :2] for corners in found]


def _stairs(corners: Array, far: Array) -> Array:
    x, y = np.append(corners[:, 0].repeat(2), far[0]), np.append(far[1], corners[:, 1].repeat(2))
    return np.column_stack([x, y])


def _widen(axes: Axes) -> None:
    """Results that agree to the last digit would otherwise be spread over rounding noise."""
    for limits, set_limits in ((axes.get_xlim(), axes.set_xlim), (axes.get_ylim(), axes.set_ylim)):
        middle = sum(limits) / 2
        if limits[1] - limits[0] < 1e-4 * abs(middle):
            set_limits(middle - 5e-5 * abs(middle), middle + 5e-5 * abs(middle))


def _short(value: float) -> str:
    return f"{value:,.0f}" if 1e4 <= abs(value) < 1e9 else f"{value:.4g}"
