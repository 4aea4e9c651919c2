"""Each reservoir's volume and discharge, between their limits."""

import math

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from workbench import Array
from workbench_hydro.equations import volumes
from workbench_hydro.system import HydroSystem

MOST_PLANTS = 12
_BLUE, _RED, _GREY = "#0072B2", "#D55E00", "#777777"


def draw_reservoirs(figure: Figure, system: HydroSystem, discharge: Array) -> None:
    limits, hours = system.limits, np.arange(system.hours + 1)
    volume = np.vstack([limits.v_initial, volumes(system, discharge)])
    shown = min(system.plants, MOST_PLANTS)
    columns = min(shown, 4)
    rows = 2 * math.ceil(shown / columns)
    figure.set_figheight(0.4 + 1.6 * rows)
    for plant in range(shown):
        place = 2 * columns * (plant // columns) + plant % columns + 1
        above, below = (figure.add_subplot(rows, columns, at) for at in (place, place + columns))
        above.set_title(f"Hydro {plant + 1}")
        above.plot(hours, volume[:, plant], color=_BLUE)
        above.plot(hours[-1], limits.v_final[plant], "o", color=_BLUE, clip_on=False)
        below.stairs(discharge[:, plant], hours, baseline=None, color=_BLUE, lw=1.3, zorder=3)
        for low, high in system.zones[plant]:
            below.axhspan(low, high, color=_RED, alpha=0.2, lw=0)
        for axes, words, ends in (
            (above, "Volume", (limits.v_min, limits.v_max)),
            (below, "Discharge", (limits.q_min, limits.q_max)),
        ):
            for end in ends:
                axes.axhline(end[plant], color=_GREY, ls="--", lw=0.8)
            axes.set(xlim=(0, system.hours), ylabel="" if plant % columns else words)
            axes.xaxis.set_major_locator(MaxNLocator(4, integer=True, steps=[1, 2, 3, 6, 10]))
    figure.supxlabel("Hour", fontsize="medium")
