"""Each reservoir's volume and discharge, between their limits."""

import functools
import math
from collections.abc import Sequence

import numpy as np

from workbench import Array, Plot
from workbench_dispatch.parts.drawing import BLUE, GREY, RED, Figure
from workbench_dispatch.parts.hydro.river import Limits

_MOST_PLANTS = 12
_Zones = Sequence[Sequence[tuple[float, float]]]


def reservoirs_plot(limits: Limits, zones: _Zones, discharge: Array, volume: Array) -> Plot:
    caption = (
        "Each reservoir's volume and discharge, in the system's unit of water. Dashed lines "
        "are limits, and a dot is the required final volume."
    )
    if any(zones):
        caption += " Shaded discharges are prohibited."
    if len(zones) > _MOST_PLANTS:
        caption += f" Of {len(zones)} plants, the first {_MOST_PLANTS} are shown."
    volume = np.vstack([limits.v_initial, volume])
    return Plot("reservoirs", caption, functools.partial(_draw, limits, zones, discharge, volume))


def _draw(limits: Limits, zones: _Zones, discharge: Array, volume: Array, figure: Figure) -> None:
    count, hours = len(zones), np.arange(len(volume))
    shown = min(count, _MOST_PLANTS)
    columns = min(shown, 4)
    rows = 2 * math.ceil(shown / columns)
    figure.set_figheight(0.4 + 1.6 * rows)
    for plant in range(shown):
        place = 2 * columns * (plant // columns) + plant % columns + 1
        above, below = (figure.add_subplot(rows, columns, at) for at in (place, place + columns))
        above.set_title(f"Hydro {plant + 1}")
        above.plot(hours, volume[:, plant], color=BLUE)
        above.plot(hours[-1], limits.v_final[plant], "o", color=BLUE, clip_on=False)
        below.stairs(discharge[:, plant], hours, baseline=None, color=BLUE, lw=1.3, zorder=3)
        for low, high in zones[plant]:
            below.axhspan(low, high, color=RED, alpha=0.2, lw=0)
        for axes, words, ends in (
            (above, "Volume", (limits.v_min, limits.v_max)),
            (below, "Discharge", (limits.q_min, limits.q_max)),
        ):
            for end in ends:
                axes.axhline(end[plant], color=GREY, ls="--", lw=0.8)
            axes.set(xlim=(0, len(discharge)), ylabel="" if plant % columns else words)
            axes.locator_params("x", nbins=4, integer=True, steps=[1, 2, 3, 6, 10])
    figure.supxlabel("Hour", fontsize="medium")
