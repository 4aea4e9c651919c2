"""The network with its closed switches and flows, apart and connected."""

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from workbench_microgrids.figures import BLUE, GREY, titled_figure

if TYPE_CHECKING:
    from workbench_microgrids.comparing import Comparison, Side


def draw_network(comparison: "Comparison", hour: int | None = None) -> Figure:
    """Switches and flows in one hour, from 1: by default the one in which connecting saves most."""
    system, sides = comparison.problem.system, (comparison.before, comparison.after)
    if hour is None:
        before, after = (side.operation.cost if side.operation else 0.0 for side in sides)
        hour = int(np.argmax(before - after)) + 1
    title = system.name + (f", hour {hour}" if system.hours > 1 else "")
    figure = titled_figure(title, min(1 + 1.5 * max(len(system.microgrids), 4), 200), 7)
    for axes, side, name in zip(figure.subplots(2), sides, ("Apart", "Connected"), strict=True):
        axes.set_axis_off()
        if side.operation is None:
            axes.text(0.5, 0.5, f"{name}: no schedule:\n{side.cause}", ha="center", wrap=True)
            continue
        cost, loss = side.operation.cost[hour - 1], side.operation.loss[hour - 1]
        verdict = "" if side.feasible else ", NOT FEASIBLE"
        axes.set_title(f"{name}: {cost:.2f} $, losses {loss:.2f} kW{verdict}", loc="left")
        _draw_side(axes, side, hour - 1)
    keys = [Line2D([], [], color=BLUE, lw=2), Line2D([], [], color=GREY, ls=":")]
    labels = ["closed, with the flow in kW", "open"]
    figure.legend(keys, labels, loc="outside lower center", ncols=2, frameon=False)
    return figure


def _draw_side(axes: Any, side: "Side", hour: int) -> None:
    assert side.operation is not None
    system, figures = side.system, {key: row[hour] for key, row in side.microgrids().items()}
    count = len(system.microgrids)
    # A region takes a place for each of its microgrids, and one if it has none.
    widths = np.bincount(system.region, minlength=len(system.regions)).clip(1)
    starts = np.cumsum(widths) - widths
    centres = starts + (widths - 1) / 2
    for region, name in enumerate(system.regions):
        ends = [starts[region] - 0.2, starts[region] + widths[region] - 0.8]
        axes.plot(ends, [1, 1], color="black", lw=4, solid_capstyle="butt")
        axes.text(ends[0], 1.06, name, fontweight="bold")
        for place, index in enumerate(np.flatnonzero(system.region == region), starts[region]):
            own = {key: row[index] for key, row in figures.items()}
            _draw_link(
                axes, (place, 0.3), (place, 1), own["export"] - own["import"], own["connected"]
            )
            _draw_microgrid(axes, place, system.microgrids[index], system.load[hour, index], own)
        if system.ties[region]:
            near, far = centres[region] - 0.15, centres[system.parent[region]] + 0.15
            top = 1.15 + 0.15 * min(region - system.parent[region], 3)
            live = system.tied[hour, region]
            power = side.operation.flow.power[hour, 2 * count + region]
            for end in (near, far):
                _draw_link(axes, (end, 1), (end, top), 0, live)
            _draw_link(axes, (near, top), (far, top), power, live)
    axes.set(xlim=(-0.6, widths.sum() - 0.4), ylim=(-0.75, 1.7))


def _draw_link(
    axes: Any, start: tuple[float, float], end: tuple[float, float], power: float, closed: bool
) -> None:
    style = {"color": BLUE, "lw": 2} if closed else {"color": GREY, "ls": ":"}
    axes.plot(*zip(start, end, strict=True), **style, zorder=1)
    if closed and abs(power) >= 0.05:
        way = np.sign(power) * np.sign(np.subtract(end, start))
        marker = {(0, 1): "^", (0, -1): "v", (1, 0): ">", (-1, 0): "<"}[tuple(way)]
        middle = np.add(start, end) / 2
        axes.plot(*middle, marker=marker, color=BLUE, ms=10)
        offset = (8, -3) if way[1] else (-10, 8)
        axes.annotate(f"{abs(power):.1f}", middle, offset, textcoords="offset points", color=BLUE)


def _draw_microgrid(axes: Any, place: int, name: str, load: float, own: dict[str, Any]) -> None:
    lines = [name, f"load {load:.1f}", f"turbine {own['turbine']:.1f}", f"{own['voltage']:.3f} pu"]
    trouble = [f"{key} {own[key]:.2f}" for key in ("shed", "curtailed") if own[key] >= 0.005]
    box = {"boxstyle": "round", "fc": "#fbe3d3" if trouble else "#eef3f7", "ec": GREY}
    axes.text(place, 0.3, "\n".join(lines + trouble), ha="center", va="top", bbox=box)
