"""The geometry of operating regions, by Shapely."""

import re
from itertools import combinations

import lazy_loader
import numpy as np

from workbench import Array, InputError

shapely = lazy_loader.load("shapely")  # most systems have no regions
MAX_VERTICES = 100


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
