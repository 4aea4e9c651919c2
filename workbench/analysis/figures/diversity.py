"""The spread of a search's points, and its shares of exploration and exploitation."""

from matplotlib.figure import Figure

from workbench.analysis.figures.style import COLOURS
from workbench.contracts.arrays import Array


def draw_diversity(title: str, evaluations: Array, spread: Array, exploration: Array) -> Figure:
    figure = Figure(figsize=(9, 3.6), layout="constrained")
    figure.suptitle(title, parse_math=False, size=11)
    left, right = figure.subplots(1, 2, sharex=True)
    left.plot(evaluations, spread, color=COLOURS[0])
    left.set_ylabel("Spread of the population\n(variables scaled to [0, 1])")
    left.set_ylim(bottom=0)
    shares = {"Exploration": 100 * exploration, "Exploitation": 100 * (1 - exploration)}
    for (name, share), colour, style in zip(shares.items(), COLOURS, ("-", "--"), strict=False):
        right.plot(evaluations, share, style, color=colour, label=f"{name} ({share.mean():.0f} %)")
    right.set(ylabel="Share (%)", ylim=(-2, 102))
    right.legend(frameon=False, ncols=2, loc="lower center", bbox_to_anchor=(0.5, 1))
    for axes in (left, right):
        axes.set_xlabel("Evaluations")
        axes.spines[["top", "right"]].set_visible(False)
        axes.locator_params(axis="x", nbins=5)
        axes.grid(alpha=0.25)
    return figure
