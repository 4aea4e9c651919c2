"""Figures over the hours, which several parts draw."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

import numpy as np

from workbench import Array, Plot

if TYPE_CHECKING:
    import matplotlib.figure

Figure: TypeAlias = "matplotlib.figure.Figure"
BLUE, RED, GREY = "#0072B2", "#D55E00", "#777777"


class Panel(NamedTuple):
    label: str
    #: By name, one value for each hour, or one for each end of an hour and the start of the first.
    lines: Mapping[str, Array]
    limits: Sequence[Array | float] = ()


def hourly_plot(name: str, caption: str, *panels: Panel) -> Plot:
    """Panels above each other. Limits are dashed."""

    def draw(figure: Figure) -> None:
        hours = min(len(values) for panel in panels for values in panel.lines.values())
        edges = np.arange(hours + 1) + 0.5
        figure.set_figheight(0.9 + 1.5 * len(panels))
        grid = figure.subplots(len(panels), sharex=True, squeeze=False)[:, 0]
        for axes, panel in zip(grid, panels, strict=True):
            for (title, values), colour in zip(panel.lines.items(), (BLUE, RED), strict=False):
                if len(values) > hours:
                    axes.plot(edges, values, color=colour, lw=1.5, label=title)
                else:
                    axes.stairs(values, edges, baseline=None, color=colour, lw=1.5, label=title)
            for limit in panel.limits:
                hourly = np.resize(limit, hours)
                axes.stairs(hourly, edges, baseline=None, color=GREY, ls="--", zorder=0.9)
            if len(panel.lines) > 1:
                axes.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False)
            axes.set_ylabel(panel.label, parse_math=False)
            axes.use_sticky_edges = False
        axes.set(xlabel="Hour", xlim=(edges[0], edges[-1]))
        axes.locator_params("x", nbins=12, integer=True, steps=[1, 2, 3, 6, 10], min_n_ticks=1)

    return Plot(name, caption, draw)
