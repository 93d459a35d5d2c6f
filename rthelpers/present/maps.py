"""A map of regions, shaded by a value, from a GeoJSON file."""

import json
import os
import re
import textwrap
import unicodedata
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Colormap, Normalize
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from numpy.typing import NDArray

from rthelpers.errors import InputError
from rthelpers.paths import locate
from rthelpers.present.theme import GREY, INK, literal

MOST_LABELS = 16
DETAIL = 1500  # Points closer than the map's width over this are merged, which keeps a report small.

Ring = NDArray[np.float64]  # A row for each point: x, y.
Shape = list[list[Ring]]  # Polygons. Each is its outline, then its holes.


@dataclass(frozen=True, eq=False)
class Map:
    """What `draw_map` drew."""

    colours: ScalarMappable  # For `figure.colorbar`.
    not_on_map: list[str]  # Regions that match no shape.
    not_in_data: list[str]  # Shapes that match no region. They are hatched,
    no_value: list[str]  # as are these regions, whose value is NaN.


def draw_map(
    ax: Axes,
    boundaries_file: str | os.PathLike[str],
    values: pd.Series,
    *,
    cmap: Colormap | str = "Blues",
    norm: Normalize | None = None,
    labels: bool | None = None,
) -> Map:
    """Shade each region by its entry in `values`, by default on a scale from 0, and name it if there are few.

    Shapes are named by whichever of their properties matches most regions, letter case, accents and punctuation aside.
    """
    properties, shapes = _read(boundaries_file)
    names = _names(properties, values.index, boundaries_file)
    by_key = {_key(region): region for region in values.index}
    regions = [name if name in values.index else by_key.get(_key(name)) for name in names]
    values = values.astype(float).replace([np.inf, -np.inf], np.nan)
    drawn = values[values.index.isin(regions)]
    highest = drawn.max() if drawn.max() > 0 else 1
    colours = ScalarMappable(norm or Normalize(min(0, drawn.min()), highest), cmap)
    colours.set_array(drawn.dropna().to_numpy())
    shapes, aspect = _flattened(shapes)
    points = np.vstack([polygon[0] for shape in shapes for polygon in shape])
    grain = np.ptp(points, axis=0).max() / DETAIL
    for region, shape in zip(regions, shapes, strict=True):
        value = np.nan if region is None else values[region]
        fill: dict[str, Any] = {"facecolor": "white", "hatch": "////"}
        if not np.isnan(value):
            fill = {"facecolor": colours.to_rgba(np.array([value]))[0]}
        ax.add_artist(PathPatch(_path(shape, grain), edgecolor=GREY, linewidth=0.5, **fill))
    ax.update_datalim(points)
    ax.margins(0.02)
    ax.autoscale_view()
    ax.set_aspect(aspect)
    ax.set_axis_off()
    if len(drawn) <= MOST_LABELS if labels is None else labels:
        for region in drawn.index:
            _label(
                ax, region, [p for name, shape in zip(regions, shapes, strict=True) if name == region for p in shape]
            )
    return Map(
        colours,
        not_on_map=list(values.index.difference(drawn.index)),
        not_in_data=sorted({name for name, region in zip(names, regions, strict=True) if region is None and name}),
        no_value=list(drawn.index[drawn.isna()]),
    )


def _read(file: str | os.PathLike[str]) -> tuple[list[dict[str, Any]], list[Shape]]:
    """The properties and the shape of each feature that has an area."""
    content = locate(file).read_bytes()
    properties, shapes = [], []
    try:
        try:
            document = json.loads(content)
        except UnicodeDecodeError:
            document = json.loads(content.decode("cp1252"))
        for feature in [document] if document["type"] == "Feature" else document["features"]:
            if shape := _polygons(feature["geometry"]):
                properties.append({**(feature.get("properties") or {}), "feature id": feature.get("id")})
                shapes.append(shape)
    except (ValueError, KeyError, TypeError, IndexError, AttributeError) as error:
        raise InputError(
            f"{os.fspath(file)!r} cannot be read as GeoJSON. Export the boundaries as a GeoJSON FeatureCollection, as "
            "QGIS and mapshaper can from a shapefile or TopoJSON."
        ) from error
    if not shapes:
        raise InputError(f"{os.fspath(file)!r} holds no polygons. Give the regions' areas, not points or lines.")
    return properties, shapes


def _polygons(geometry: dict[str, Any] | None) -> Shape:
    if geometry and geometry["type"] == "GeometryCollection":
        return [polygon for part in geometry["geometries"] for polygon in _polygons(part)]
    if not geometry or geometry["type"] not in ("Polygon", "MultiPolygon"):
        return []
    polygons = [geometry["coordinates"]] if geometry["type"] == "Polygon" else geometry["coordinates"]
    shape = [[np.array([(x, y) for x, y, *_ in ring], dtype=float) for ring in rings if ring] for rings in polygons]
    if not all(np.isfinite(ring).all() for rings in shape for ring in rings):
        raise ValueError("A coordinate is not a number.")
    return [rings for rings in shape if rings and _area(rings[0])]


def _key(name: object) -> str:
    """A name without case, accents or punctuation, and a code without its leading zeros."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKD", str(name).casefold())).lstrip("0")


def _names(properties: list[dict[str, Any]], regions: pd.Index, file: str | os.PathLike[str]) -> list[str]:
    wanted = {_key(region) for region in regions}
    fields = dict.fromkeys(field for each in properties for field in each)
    columns = [["" if each.get(field) is None else str(each[field]) for each in properties] for field in fields]
    best = max(columns, key=lambda names: len(wanted & {_key(name) for name in names if name}))
    if not wanted & {_key(name) for name in best if name}:
        first = ", ".join(repr(names[0]) for names in columns[:8] if names[0]) or "nothing"
        raise InputError(
            f"No shape in {os.fspath(file)!r} is named like the regions, such as {', '.join(map(repr, regions[:3]))}. "
            f"The first shape's properties hold {first}. Give each shape a property with its region's name."
        )
    return best


def _flattened(shapes: list[Shape]) -> tuple[list[Shape], float]:
    """The shapes, and the height of a unit over its width. Degrees are cut open at the widest gap in longitude."""
    x, y = np.vstack([polygon[0] for shape in shapes for polygon in shape]).T
    if np.abs(x).max() > 360 or np.abs(y).max() > 90.01:  # Projected already.
        return shapes, 1.0
    aspect = 1 / max(float(np.cos(np.radians((y.min() + y.max()) / 2))), 0.2)
    east = np.unique(x)
    gap = int(np.diff(east).argmax())
    if east[gap + 1] - east[gap] <= max(east[0] + 360 - east[-1], 30):
        return shapes, aspect
    return [[[ring + np.outer(ring[:, 0] <= east[gap], [360, 0]) for ring in p] for p in s] for s in shapes], aspect


def _area(ring: Ring) -> float:
    """Positive for a ring that runs anticlockwise."""
    x, y = (ring - ring[0]).T
    return float(x @ np.roll(y, -1) - y @ np.roll(x, -1)) / 2


def _path(shape: Shape, grain: float) -> Path:
    """Outlines run one way and holes the other, whichever way the file has them, so that holes stay empty."""
    paths = []
    for polygon in shape:
        for at, ring in enumerate(polygon):
            turned = ring if (_area(ring) > 0) == (at == 0) else ring[::-1]
            kept = turned[np.r_[True, np.diff(np.round(turned / grain), axis=0).any(axis=1)]]
            paths.append(Path(np.vstack([kept, kept[:1]]), closed=True))
    return Path.make_compound_path(*paths)


def _label(ax: Axes, name: str, shape: Shape) -> None:
    """At the point of the largest polygon that is furthest from an edge, which a centroid may not even be inside."""
    rings = max(shape, key=lambda polygon: abs(_area(polygon[0])))
    x, y = np.meshgrid(*np.linspace(rings[0].min(axis=0), rings[0].max(axis=0), 23)[1:-1].T)
    tried = np.column_stack([x.ravel(), y.ravel()])
    inside = np.sum([Path(ring).contains_points(tried) for ring in rings], axis=0) == 1
    edges = np.vstack([np.linspace(ring[:-1], ring[1:], 4, endpoint=False).reshape(-1, 2) for ring in rings])
    room = np.linalg.norm(tried[:, None] - edges[:: len(edges) // 400 + 1], axis=2).min(axis=1)
    plate = {"boxstyle": "round,pad=0.15", "facecolor": "white", "alpha": 0.85, "linewidth": 0}
    words = literal(textwrap.fill(str(name), 13, break_long_words=False))
    across, up = tried[(room * inside).argmax()]
    ax.text(across, up, words, ha="center", va="center", color=INK, bbox=plate)
