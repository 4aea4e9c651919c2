"""Figures of a grid of parameters: a line for one, heat maps for two or three."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib import colors, ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from workbench.analysis.comparison import Comparison
from workbench.analysis.figures import style
from workbench.analysis.figures.convergence import gap_axis
from workbench.analysis.wording import assignments, short
from workbench.contracts.arrays import Array
from workbench.records.grids import Grid, value_text

_MOST_PANELS = 9
#: A heat map with more columns than this, over the figure's width, has no room for numbers.
_MOST_NUMBERS = 14


def figure_for(grid: Grid) -> tuple[Callable[..., None], str]:
    """The function that draws this grid, and a sentence on how to read its figure."""
    sizes = sorted(len(grid.values[name]) for name in grid.varied)
    if len(sizes) < 2:
        return line, "The band lies between the quartiles."
    if len(sizes) > 3 or math.prod(sizes[:-2]) > _MOST_PANELS:
        return main_effects, "Each point is the mean over all values of the other parameters."
    frame = " A frame marks the defaults." * bool(grid.default)
    return heat_maps, f"Lighter is better. A grey cell was skipped or has no feasible run.{frame}"


def line(figure: Figure, grid: Grid, comparison: Comparison) -> None:
    name = next(iter(grid.varied or grid.values))
    figure.set_figheight(2.8)
    axes, bands = figure.subplots(), []
    for sample in map(comparison.sample, grid.combinations):
        gaps = comparison.distance.on_axis(sample.scores) if sample else np.empty(0)
        gaps = gaps[np.isfinite(gaps)]
        bands.append([gaps.mean(), *np.quantile(gaps, [0.25, 0.75])] if len(gaps) else [np.nan] * 3)
    x, order = _value_axis(axes, name, grid.values[name])
    mean, low, high = np.array(bands)[order].T
    axes.plot(x, mean, "o-", color=style.COLOURS[0], ms=4.5)
    axes.fill_between(x, low, high, color=style.COLOURS[0], alpha=0.15, lw=0)
    axes.set_ylabel(comparison.distance.axis_title)
    gap_axis(axes, "y", np.ravel(bands), comparison.distance)


def against_key(
    figure: Figure, grid: Grid, comparisons: list[Comparison], looks: style.Looks
) -> None:
    """A problem's grid, along the key with the most values. Each value of the others has a line."""
    name = max(grid.values, key=lambda key: len(grid.values[key]))
    lines: dict[str, dict[str, Comparison]] = {}
    for one in comparisons:
        values = dict(grid.combinations[one.label])
        own = value_text(values.pop(name))
        lines.setdefault(assignments(values), {})[own] = one
    labels = [label for label in looks.names if any(one.sample(label) for one in comparisons)]
    for axes, group in looks.panels(figure, labels):
        x, order = _value_axis(axes, name, grid.values[name])
        for others, by_value in lines.items():
            each = [by_value.get(value_text(grid.values[name][at])) for at in order]
            known = [one.known if one and not one.by_error else None for one in each]
            axes.plot(x, np.array(known, float), **style.DASHED)
            drawn = []
            for label in group:
                samples = (one.sample(label) if one else None for one in each)
                means = np.array([own.summary.mean if own else None for own in samples], float)
                axes.plot(x, means, **looks.line(label), ms=4.5)
                drawn += [(x[at], means[at]) for at in np.flatnonzero(np.isfinite(means))]
            if drawn:  # an algorithm may lack a feasible run at any value
                axes.annotate(others, max(drawn), (-4, 6), textcoords="offset points", ha="right")
        axes.set_ylabel(f"Mean {comparisons[0].measure}")


def main_effects(figure: Figure, grid: Grid, comparison: Comparison) -> None:
    means, drawn = _means(grid, comparison), []
    panels = style.grid(figure, len(grid.varied), 4 if len(grid.varied) == 4 else 3)
    for place, (axes, name) in enumerate(zip(panels, grid.varied, strict=True)):
        slices = np.ma.masked_invalid(np.moveaxis(means, place, 0))
        effect = slices.reshape(len(slices), -1).mean(axis=1).filled(np.nan)
        x, order = _value_axis(axes, name, grid.values[name])
        axes.plot(x, effect[order], "o-", color=style.COLOURS[0], ms=4.5)
        drawn.append(effect)
    gap_axis(panels[0], "y", np.concatenate(drawn), comparison.distance)
    figure.supylabel(comparison.distance.axis_title, fontsize="medium")


def heat_maps(figure: Figure, grid: Grid, comparison: Comparison) -> None:
    """Of three parameters, the one with the fewest values gets a panel for each."""
    names, means = grid.varied, _means(grid, comparison)
    is_default = np.reshape([label == grid.default for label in grid.combinations], means.shape)
    titles = [""]
    if len(names) == 3:
        outer = int(np.argmin(means.shape))
        means, is_default = np.moveaxis(means, outer, 0), np.moveaxis(is_default, outer, 0)
        name = names.pop(outer)
        titles = [f"{name} = {value_text(value)}" for value in grid.values[name]]
    rows, columns = means.shape[-2:]
    across = min(len(titles), 2 if len(titles) == 4 else 3, max(_MOST_NUMBERS // columns, 1))
    panels = style.grid(figure, len(titles), across, ylabel=names[0])
    height = math.ceil(len(titles) / across) * (0.7 + min(0.34 * rows, 5))
    figure.set_figheight(min(max(height, 2.6), 9))
    norm = _norm(means)
    layers = (array.reshape(-1, rows, columns) for array in (means, is_default))
    for axes, title, cells, frames in zip(panels, titles, *layers, strict=True):
        mesh = _heat_map(axes, cells, frames, norm, numbers=across * columns <= _MOST_NUMBERS)
        for axis, name in zip((axes.yaxis, axes.xaxis), names, strict=True):
            places = range(0, len(grid.values[name]), 1 + len(grid.values[name]) // 20)
            words = [style.clipped(value_text(grid.values[name][at])) for at in places]
            axis.set_ticks(np.add(places, 0.5), words)
        axes.set(title=title, xlabel=names[1])
    bar = figure.colorbar(mesh, ax=panels, format="{x:g}", aspect=10 + 5 * height)
    bar.set_label(comparison.distance.axis_title)
    bar.ax.yaxis.set_minor_locator(ticker.NullLocator())


def _heat_map(axes: Axes, cells: Array, frames: Array, norm: Any, numbers: bool) -> Any:
    mesh = axes.pcolormesh(cells, norm=norm, cmap="YlGnBu", edgecolors="white", lw=0.5)
    axes.set_facecolor(style.FAINT)
    axes.grid(False)
    for (row, column), value in np.ndenumerate(cells):
        if numbers and np.isfinite(value):
            ink = "white" if norm(value) > 0.55 else "black"
            words = short(float(f"{value:.2g}") if abs(value) < 0.01 else value)
            axes.text(column + 0.5, row + 0.5, words, color=ink, ha="center", va="center", size=7)
        if frames[row, column]:
            frame = Rectangle((column, row), 1, 1, fill=False, ec=style.COLOURS[1], lw=2, zorder=3)
            axes.add_patch(frame).set_clip_on(False)
    return mesh


def _means(grid: Grid, comparison: Comparison) -> Array:
    """With an axis for each parameter that varies. NaN where there is no feasible run."""
    samples = map(comparison.sample, grid.combinations)
    scores = np.array([one.mean if one and one.feasible else np.nan for one in samples])
    return comparison.distance.on_axis(scores).reshape([len(grid.values[n]) for n in grid.varied])


def _norm(means: Array) -> colors.Normalize:
    """Logarithmic where the gaps span decades."""
    low, high = float(np.nanmin(means)), float(np.nanmax(means))
    least = float(means[means > 0].min(initial=np.inf))
    if high < 30 * least:
        return colors.Normalize(low, high if high > low else low + (abs(low) or 1))
    if low > 0:
        return colors.LogNorm(low, high)
    return colors.SymLogNorm(10 ** math.floor(math.log10(least)), 0.5, vmin=low, vmax=high)


def _value_axis(axes: Axes, name: str, values: list[Any]) -> tuple[Array, Any]:
    """Numbers stand at their values, and other choices side by side. Also returns their order."""
    is_numeric = all(type(value) in (int, float) for value in values)
    x = np.array(values if is_numeric else range(len(values)), dtype=float)
    if is_numeric and x.min() > 0 and x.max() >= 8 * x.min():
        axes.set_xscale("log")
    if len(values) <= 12 or not is_numeric:
        axes.set_xticks(x, [style.clipped(value_text(value)) for value in values])
        axes.xaxis.set_minor_locator(ticker.NullLocator())
    else:
        axes.xaxis.set_major_formatter("{x:g}")
    axes.set_xlabel(name)
    return np.sort(x), x.argsort()
