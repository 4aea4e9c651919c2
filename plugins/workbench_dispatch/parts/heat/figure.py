"""The operating regions, with the points that a schedule chooses."""

import math
from collections.abc import Sequence

from workbench import Array, Plot
from workbench_dispatch.parts.drawing import BLUE, RED, Figure

_MOST_PANELS = 12


def plot(regions: Sequence[Array], numbers: Sequence[int], values: Array, unit: str) -> Plot:
    by_region: dict[bytes, list[int]] = {}
    for index, region in enumerate(regions):
        by_region.setdefault(region.tobytes(), []).append(index)
    groups = list(by_region.values())[:_MOST_PANELS]

    def draw(figure: Figure) -> None:
        columns = min(len(groups), 4)
        rows = math.ceil(len(groups) / columns)
        figure.set_figheight(0.4 + (2.0 if columns > 2 else 2.6) * rows)
        for place, group in enumerate(groups, start=1):
            axes = figure.add_subplot(rows, columns, place)
            power, heat = regions[group[0]].T
            axes.fill(heat, power, facecolor=(BLUE, 0.15), edgecolor=BLUE)
            chosen = (values[:, start:][:, group].ravel() for start in (len(regions), 0))
            axes.plot(*chosen, "o", color=RED, mec="white", markersize=7, clip_on=False)
            axes.set_title(_title([numbers[index] for index in group]))
            axes.margins(0.08)
        figure.supxlabel(f"Heat ({unit}th)", fontsize="medium")
        figure.supylabel(f"Power ({unit})", fontsize="medium")

    caption = "The cogenerators' operating regions, and the points at which they run."
    if len(by_region) > _MOST_PANELS:
        caption += f" Of {len(by_region)} different regions, the first {_MOST_PANELS} are shown."
    return Plot("regions", caption, draw)


def _title(numbers: list[int]) -> str:
    if len(numbers) > 4:
        return f"Unit {numbers[0]} and {len(numbers) - 1} more"
    return f"Unit{'s' * (len(numbers) > 1)} {', '.join(map(str, numbers))}"
