"""The operating regions, with the points that a schedule chooses."""

import math

from matplotlib.figure import Figure

from workbench import Schedule
from workbench_chp.system import ChpSystem

MOST_PANELS = 12
_BLUE, _RED = "#0072B2", "#D55E00"


def units_by_region(system: ChpSystem) -> list[list[int]]:
    """The cogenerators, from 0, that share each region."""
    groups: dict[bytes, list[int]] = {}
    for index, region in enumerate(system.regions):
        groups.setdefault(region.tobytes(), []).append(index)
    return list(groups.values())


def draw_regions(figure: Figure, system: ChpSystem, schedule: Schedule) -> None:
    groups = units_by_region(system)[:MOST_PANELS]
    columns = min(len(groups), 4)
    rows = math.ceil(len(groups) / columns)
    figure.set_figheight(0.4 + (2.0 if columns > 2 else 2.6) * rows)
    for place, group in enumerate(groups, start=1):
        axes = figure.add_subplot(rows, columns, place)
        power, heat = system.regions[group[0]].T
        axes.fill(heat, power, facecolor=(_BLUE, 0.15), edgecolor=_BLUE)
        numbers = [system.units + index + 1 for index in group]
        chosen = ([schedule[f"{letter}{number}"][0] for number in numbers] for letter in "HP")
        axes.plot(*chosen, "o", color=_RED, markeredgecolor="white", markersize=7, clip_on=False)
        axes.set_title(_title(numbers))
        axes.margins(0.08)
    figure.supxlabel("Heat (MWth)", fontsize="medium")
    figure.supylabel("Power (MW)", fontsize="medium")


def _title(numbers: list[int]) -> str:
    if len(numbers) > 4:
        return f"Unit {numbers[0]} and {len(numbers) - 1} more"
    return f"Unit{'s' * (len(numbers) > 1)} {', '.join(map(str, numbers))}"
