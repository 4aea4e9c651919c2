"""The operating regions: their geometry, by Shapely, and their figure."""

import math
import re
from collections.abc import Sequence
from itertools import combinations

import lazy_loader
import numpy as np

from workbench import Array, InputError, Plot
from workbench_dispatch.parts.drawing import BLUE, RED, Figure

shapely = lazy_loader.load("shapely")  # most systems have no regions
MAX_VERTICES = 100
_MOST_PANELS = 12


def checked_region(listed: list[list[float]]) -> Array:
    """The vertices without repeats, such as a last one that closes the polygon."""
    if len(listed) > MAX_VERTICES:
        raise InputError(f"has {len(listed):,} vertices, past the limit of {MAX_VERTICES}")
    kept = [one for one, after in zip(listed, listed[1:] + listed[:1], strict=True) if one != after]
    if len(kept) < 2:
        raise InputError("needs three or more different [P, H] vertices, or two for a line")
    vertices = np.array(kept, dtype=float)
    if vertices.min() < 0:
        raise InputError("has a vertex with negative power or heat")
    if len(kept) > 2 and not (polygon := shapely.Polygon(vertices)).is_valid:
        if not polygon.convex_hull.area:
            raise InputError("has all its vertices on one line; give only the two ends of the line")
        place = re.findall(r"[-+.e\d]+(?=[ \]])", shapely.is_valid_reason(polygon).split("[")[-1])
        where = f" at [{float(place[0]):.6g}, {float(place[1]):.6g}]" if len(place) == 2 else ""
        raise InputError(f"crosses itself{where}; list the vertices in order around the region")
    return vertices


def distances(regions: tuple[Array, ...], power: Array, heat: Array) -> Array:
    """By hour, how far each cogenerator's point lies outside its region."""
    shapes = [shapely.Polygon(one) if len(one) > 2 else shapely.LineString(one) for one in regions]
    return shapely.distance(shapes, shapely.points(np.stack([power, heat], axis=-1)))


def convex_parts(region: Array) -> list[Array]:
    """Convex polygons that make up the region: its triangles, joined while they stay convex."""
    if len(region) == 2 or shapely.Polygon(region).convex_hull.equals(shapely.Polygon(region)):
        return [region]
    parts = list(shapely.constrained_delaunay_triangles(shapely.Polygon(region)).geoms)
    while True:
        for first, second in combinations(parts, 2):
            if not first.touches(second):
                continue
            hull = shapely.GeometryCollection([first, second]).convex_hull
            if hull.area <= (first.area + second.area) * (1 + 1e-13):
                parts = [*(part for part in parts if part not in (first, second)), hull]
                break
        else:
            return [np.array(part.exterior.coords[:-1]) for part in parts]


def plot(regions: Sequence[Array], numbers: Sequence[int], values: Array, unit: str) -> Plot:
    """The regions, with the points that a schedule chooses."""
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
