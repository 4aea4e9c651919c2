"""Figures of the gap and the cost: how it shrinks, where it ends, and which targets it reaches."""

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from workbench.analysis.comparison import MOMENTS, Comparison
from workbench.analysis.distance import Distance
from workbench.analysis.figures.style import DASHED, FAINT, GREY, Looks, is_narrow, name_axes
from workbench.contracts.arrays import Array

#: Stands in for infinity where quantiles are interpolated.
_UNSOLVED = 1e300
_MOST_GROWTH = 1.3
_MOST_PHASES = 6
_PROPOSED = {"lw": 2.0, "zorder": 2.5}


def convergence(figure: Figure, comparison: Comparison, looks: Looks, as_gap: bool = True) -> None:
    """Without `as_gap` it shows the figure that runs are ranked by, such as the cost."""
    shown = MOMENTS >= 0.005
    evaluations = MOMENTS[shown] * comparison.budget
    samples = [sample for sample in comparison.samples if sample.label in looks]
    bands = {
        sample.label: _on_axis(comparison, _quartiles(sample.progress[:, shown]), as_gap)
        for sample in samples
        if sample.curves
    }
    medians = {label: band[1] for label, band in bands.items()}
    panels = looks.panels(figure, bands)
    finals = _on_axis(comparison, np.array([sample.mean for sample in samples]), as_gap)
    extent = np.concatenate([finals, *(band[:2].ravel() for band in bands.values())])
    limits = _axis([axes for axes, _ in panels], "y", extent, comparison, as_gap)
    rises = comparison.goal.sign < 0 and not as_gap
    worst = limits[0] if rises else limits[1]
    for axes, group in panels:
        _curves(axes, evaluations, medians, group, looks)
        for label in group:
            low, median, high = bands[label]
            top = np.clip(np.nan_to_num(high, nan=worst), *limits)
            solved = np.isfinite(median)
            colour = looks.colour(label)
            axes.fill_between(evaluations, low, top, solved, color=colour, alpha=0.15, lw=0)
        for sample in (one for one in samples if one.label in group):
            # Many lines would hide the curves, so they then stay at the foot.
            height = 1 if len(sample.phases) <= _MOST_PHASES else 0.04
            for start in sample.phases:
                axes.axvline(start, 0, height, color=looks.colour(sample.label), ls=":", lw=0.9)
    axes.set_xlim(0, comparison.budget)
    tie = comparison.distance.tie_on_axis if as_gap else comparison.tolerance
    _insets(panels, evaluations, medians, looks, rises, 10 * tie)
    ticks = 4 if panels[1:] or is_narrow(figure) else 5
    axes.xaxis.set_major_locator(ticker.MaxNLocator(ticks, integer=True))
    axes.xaxis.set_major_formatter("{x:,.0f}")
    name_axes(figure, "Evaluations", _title(comparison, as_gap))


def _insets(
    panels: list[tuple[Axes, list[str]]],
    x: Array,
    curves: dict[str, Array],
    looks: Looks,
    rises: bool,
    least_height: float,
) -> None:
    """The last third of the leading half of each panel's curves, in the corner that they leave."""
    shared, end = panels[0][0], x >= 2 * x[-1] / 3
    late = np.concatenate([y[x >= 0.4 * x[-1]] for y in curves.values()])
    if not np.isfinite(late).any():
        return
    # The axis grows until no curve runs under the inset.
    scale = shared.yaxis.get_transform()
    near, far = scale.transform(np.array(shared.get_ylim()))[:: -1 if rises else 1]
    edge = scale.transform(np.array([np.nanmin(late) if rises else np.nanmax(late)]))[0]
    growth = max(1, (edge - near) / (far - near) / 0.48)
    if growth > _MOST_GROWTH and shared.get_yscale() != "linear":
        return  # a log axis shows the end well enough, and would gain many empty decades
    far = near + (far - near) * growth
    shared.set_ylim(*sorted(scale.inverted().transform(np.array([near, far]))))
    for axes, group in panels:
        ended = [label for label in group if np.isfinite(curves[label][-1])]
        leading = sorted(ended, key=lambda label: curves[label][-1], reverse=rises)
        if not leading:
            continue
        zoom = axes.inset_axes((0.6, 0.1 if rises else 0.6, 0.37, 0.36))
        count = max(2, (len(leading) + 1) // 2)
        for label in (one for one in leading if one in (*leading[:count], looks.proposed)):
            zoom.plot(x[end], curves[label][end], **looks.line(label), markevery=0.3, ms=3, lw=1)
        low, high = zoom.get_ylim()  # it is not to enlarge mere rounding
        zoom.set_xlim(x[end][0], x[-1])
        zoom.set_ylim(low - least_height / 9, max(high, low + least_height))
        zoom.locator_params(nbins=3)
        zoom.ticklabel_format(axis="y", scilimits=(-3, 9))
        zoom.xaxis.set_major_formatter("{x:,.0f}")
        zoom.yaxis.get_offset_text().set_fontsize(6)
        zoom.tick_params(labelsize=6, pad=0)


def spread(figure: Figure, comparison: Comparison, looks: Looks, as_gap: bool = True) -> None:
    samples = [sample for sample in comparison.samples if sample.label in looks]
    lines = max(looks.names[one.label].count("\n") for one in samples)
    figure.set_figheight(0.9 + (0.21 + 0.11 * lines) * len(samples))
    axes = figure.subplots()
    gaps = [_on_axis(comparison, one.scores[np.isfinite(one.scores)], as_gap) for one in samples]
    boxes = axes.boxplot(
        gaps,
        positions=range(len(gaps)),
        orientation="horizontal",
        whis=(0, 100),
        widths=0.7,
        showcaps=False,
        manage_ticks=False,
    )
    for line in (*boxes["boxes"], *boxes["whiskers"], *boxes["medians"]):
        line.set(color=GREY, linewidth=0.8)
    labels = []
    for row, (sample, own) in enumerate(zip(samples, gaps, strict=True)):
        # Seeds are spread evenly over the row, so that equal results do not hide each other.
        heights = row + np.linspace(-0.28, 0.28, len(own) + 2)[1:-1]
        axes.plot(own, heights, ".", color=looks.colour(sample.label), ms=6, mew=0, alpha=0.8)
        feasible = f" ({len(own)}/{len(sample.runs)} feasible)" * (len(own) < len(sample.runs))
        labels.append(looks.names[sample.label] + feasible)
    axes.set_yticks(range(len(labels)), labels)
    axes.set(ylim=(len(labels) - 0.4, -0.6), xlabel=_title(comparison, as_gap))
    axes.grid(False, axis="y")
    _axis([axes], "x", np.concatenate(gaps), comparison, as_gap)


def targets(figure: Figure, comparisons: list[Comparison], labels: list[str], looks: Looks) -> None:
    reached = {label: 100 * share_reached(comparisons, label) for label in labels}
    top = 1.04 * max(10, *(curve.max() for curve in reached.values()))
    for axes, group in looks.panels(figure, labels):
        axes.set_xscale("log")
        _curves(axes, 100 * MOMENTS, reached, group, looks)
        axes.set(xlim=(100 * MOMENTS[0], 100), ylim=(0, top))
        axes.xaxis.set_major_formatter("{x:g}")
        axes.minorticks_off()
    name_axes(figure, "Share of the budget (%)", "Targets reached (%)")


def share_reached(comparisons: list[Comparison], label: str) -> Array:
    """At each moment, the share of runs and targets with a gap that small. Problems count alike."""
    shares = [
        (one.distance.of(sample.progress)[..., None] <= one.distance.targets).mean(axis=(0, 2))
        for one in comparisons
        for sample in one.samples
        if sample.label == label
    ]
    return np.mean(shares, axis=0)


def _curves(axes: Axes, x: Array, curves: dict[str, Array], group: list[str], looks: Looks) -> None:
    """The group's curves, in front of all the others in grey."""
    for label, y in curves.items():
        if label in group:
            # Staggered markers keep curves that coincide apart.
            marks = (0.16 * (group.index(label) + 1) / len(group), 0.16)
            look = looks.line(label, **(_PROPOSED if label == looks.proposed else {}))
            axes.plot(x, y, **look, markevery=marks if np.isfinite(y).any() else None, ms=4.5)
        else:
            axes.plot(x, y, color=FAINT, lw=0.6, zorder=0.9)


def _quartiles(scores: Array) -> Array:
    """NaN where that share of the runs has no feasible point yet."""
    quartiles = np.quantile(np.minimum(scores, _UNSOLVED), [0.25, 0.5, 0.75], axis=0)
    return np.where(quartiles > _UNSOLVED / 10, np.nan, quartiles)


def _on_axis(comparison: Comparison, scores: Array, as_gap: bool) -> Array:
    return comparison.distance.on_axis(scores) if as_gap else comparison.goal.sign * scores


def _title(comparison: Comparison, as_gap: bool) -> str:
    measure = comparison.measure
    return comparison.distance.axis_title if as_gap else measure[0].upper() + measure[1:]


def _axis(
    panels: list[Axes], which: str, values: Array, comparison: Comparison, as_gap: bool
) -> tuple[float, float]:
    """Set the axis that the panels share, and return its limits."""
    if as_gap:
        return gap_axis(panels[0], which, values, comparison.distance)
    reference = comparison.goal.sign * comparison.reference
    for axes in panels if comparison.facts.upper is not None else ():
        line = axes.axhline if which == "y" else axes.axvline
        line(reference, **DASHED, zorder=1.5)
    finite = np.append(values[np.isfinite(values)], reference)
    margin = 0.05 * max(np.ptp(finite), 10 * comparison.tolerance)
    limits = (float(finite.min() - margin), float(finite.max() + margin))
    getattr(panels[0], f"set_{which}lim")(limits)
    ticks = 3 if which == "x" and is_narrow(panels[0].figure) else 6
    getattr(panels[0], f"{which}axis").set_major_locator(ticker.MaxNLocator(ticks))
    return limits


def gap_axis(axes: Axes, which: str, values: Array, distance: Distance) -> tuple[float, float]:
    """Logarithmic where the gaps span decades, with room for 0 and below. Returns the limits."""
    finite = values[np.isfinite(values)]
    low, high = (finite.min(), finite.max()) if len(finite) else (0.0, 0.0)
    axis, set_scale = getattr(axes, f"{which}axis"), getattr(axes, f"set_{which}scale")
    tie = distance.tie_on_axis
    is_short = which == "x" and is_narrow(axes.figure)
    dense = 30 if is_short else 300
    if low > 0 and high < 8 * low:
        margin = 0.05 * (high - low or high)
        limits = (low - margin, high + margin)
    elif low > 0:
        set_scale("log")
        axis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5) if high < dense * low else (1,)))
        margin = (high / low) ** 0.04
        limits = (low / margin, high * margin)
    else:
        nearest = np.abs(finite[finite != 0]).min(initial=max(high, -low, tie))
        floor = 10 ** np.floor(np.log10(max(nearest, tie)))
        set_scale("symlog", linthresh=floor, linscale=0.6)
        limits = (min(1.5 * low, -0.3 * floor), 1.5 * max(high, floor))
    if is_short and axis.get_scale() != "linear":
        axis.get_major_locator().set_params(numticks=5)
    axis.set_major_formatter("{x:g}")
    axis.set_minor_locator(ticker.NullLocator())
    getattr(axes, f"set_{which}lim")(limits)
    return float(limits[0]), float(limits[1])
