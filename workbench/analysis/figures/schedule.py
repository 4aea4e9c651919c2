"""A schedule: each source's power, stacked by hour under the demand."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure

from workbench.analysis.figures.style import COLOURS, clipped, legend, titled
from workbench.contracts.arrays import Array
from workbench.records.runs import Details

#: Of more numbered units than this, the legend names only some.
_NAMED_UNITS = 10
_HATCHES = ("////", "....", "\\\\\\\\", "xxxx", "")


def schedule(figure: Figure, details: Details, units: Mapping[str, str]) -> None:
    axes = figure.subplots()
    if len(details.schedule.values) == 1:
        figure.set_figheight(2.6)
        _one_hour(axes, details.supply)
    else:
        _stack(axes, details)
    axes.set_ylabel(titled("power", units))
    axes.grid(False, axis="x")


def _numbered(supply: Mapping[str, Array]) -> list[str]:
    return [name for name in supply if re.fullmatch(r"P\d+", name)]


def _looks(supply: Mapping[str, Array]) -> dict[str, dict[str, Any]]:
    """Numbered units in shades of blue; sources with a name, such as wind, in hatched colours."""
    numbered = _numbered(supply)
    shades = np.linspace(to_rgb("#1d4a73"), to_rgb("#c9dff0"), len(numbered)).tolist()
    looks = {name: {"facecolor": shade} for name, shade in zip(numbered, shades, strict=False)}
    colours = [COLOURS[place] for place in (2, 4, 3, 5, 1, 0)]
    for place, name in enumerate(name for name in supply if name not in numbered):
        hatch = _HATCHES[place % len(_HATCHES)]
        looks[name] = {"facecolor": colours[place % len(colours)], "hatch": hatch}
    return looks


def _one_hour(axes: Axes, supply: Mapping[str, Array]) -> None:
    names, numbered = list(supply), _numbered(supply)
    colours = [COLOURS[0 if name in numbered else 2] for name in names]
    axes.bar(range(len(names)), [power[0] for power in supply.values()], color=colours, lw=0)
    places = range(0, len(names), 1 + (len(names) - 1) // 20)
    axes.set_xticks(places, [clipped(names[place]) for place in places], fontsize="small")
    axes.set(xlabel="Unit", xlim=(-0.8, len(names) - 0.2))


def _stack(axes: Axes, details: Details) -> None:
    hours = len(details.schedule.values)
    edges = np.arange(hours + 1) + 0.5
    above, below = np.zeros(hours), np.zeros(hours)
    keys: dict[str, Any] = {}
    for name, look in _looks(details.supply).items():
        power = details.supply[name]
        for base, part in ((above, power.clip(min=0)), (below, power.clip(max=0))):
            if part.any():
                look |= {"edgecolor": "white", "lw": 0.3 * (hours <= 200), "fill": True}
                keys.setdefault(name, axes.stairs(base + part, edges, baseline=base.copy(), **look))
                base += part
    numbered = _numbered(keys)
    named = np.linspace(0, len(numbered) - 1, _NAMED_UNITS).round()
    unnamed = {name for place, name in enumerate(numbered) if place not in named}
    keys = {name: key for name, key in keys.items() if name not in unnamed}
    if (demand := details.hourly.get("demand")) is not None:
        line: dict[str, Any] = {"baseline": None, "color": "black", "zorder": 3}
        keys["Demand"] = axes.stairs(demand, edges, **line, lw=1.4)
        if (loss := details.hourly.get("loss")) is not None and loss.any():
            line |= {"lw": 0.8, "ls": (0, (2, 1))}
            keys["Demand + losses"] = axes.stairs(demand + loss, edges, **line)
    if below.any():
        axes.axhline(0, color="black", lw=0.6)
        axes.use_sticky_edges = False
    if keys:
        legend(axes, dict(reversed(keys.items())))
    axes.set(xlabel="Hour", xlim=(edges[0], edges[-1]))
    axes.xaxis.set_major_locator(ticker.MaxNLocator(12, integer=True, steps=[1, 2, 3, 6, 10]))
