"""The critical-difference diagram."""

from matplotlib import ticker
from matplotlib.figure import Figure

from workbench.analysis.figures.style import GREY, Looks, is_narrow
from workbench.analysis.significance import Ranking
from workbench.records.fairness import ALPHA


def critical_difference(figure: Figure, ranking: Ranking, looks: Looks) -> None:
    means, difference = ranking.mean_ranks, ranking.critical_difference
    axes = figure.subplots()
    count = len(means)
    groups = _groups(ranking)
    for row, (first, last) in enumerate(groups):
        ends = means.iloc[[first, last]]
        axes.plot(ends, [-1 - 0.6 * row] * 2, color=GREY, linewidth=3, marker="|", zorder=3)
    lines = max(looks.names[label].count("\n") for label in means.index)
    # Long names on both sides would leave a narrow figure no room for its axis.
    on_left = count if lines and is_narrow(figure) else (count + 1) // 2
    top = 1.4 + 0.6 * len(groups)
    for place, (label, mean) in enumerate(means.items()):
        is_left = place < on_left
        height = -top - (place if is_left else count - 1 - place)
        end = means.iloc[0] - 0.03 * count if is_left else means.iloc[-1] + 0.03 * count
        axes.plot([mean, mean, end], [0, height, height], color="black", linewidth=0.6)
        text = f" {looks.names[str(label)]} ({mean:.2f}) ".replace("\n", " \n ")
        axes.text(end, height, text, ha="right" if is_left else "left", va="center")
    axes.scatter(means, [0] * count, s=12, color="black", zorder=3)
    depth = top + on_left - 1
    if count > 2:  # two algorithms meet in a sign test, which has no critical difference
        axes.plot([1, 1 + difference], [2, 2], color="black", marker="|")
        axes.text(1, 2.4, f"Critical difference of mean ranks: {difference:.2f}")
    axes.set(xlim=(1 - 0.04 * count, max(count, 1 + difference) + 0.04 * count))
    axes.set(ylim=(-depth - 0.6, 3.3))
    axes.xaxis.set_major_locator(ticker.FixedLocator(range(1, count + 1), nbins=20))
    axes.xaxis.tick_top()
    axes.yaxis.set_visible(False)
    axes.spines[["left", "right", "bottom"]].set_visible(False)
    axes.spines["top"].set(color="black", bounds=(1, count), position="zero")
    axes.tick_params(length=3)
    axes.grid(False)
    figure.set_figheight((0.2 * depth + 0.9) * (1 + 0.7 * lines))


def _groups(ranking: Ranking) -> list[tuple[int, int]]:
    """The first and last place of each longest run of methods that do not differ."""
    labels = ranking.mean_ranks.index
    alike = ranking.pairs.loc[labels, labels].to_numpy() >= ALPHA
    groups: list[tuple[int, int]] = []
    for first, row in enumerate(alike):
        last = int(row.nonzero()[0][-1])
        if last > max(first, groups[-1][1] if groups else 0):
            groups.append((first, last))
    return groups
