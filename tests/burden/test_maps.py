import json

import numpy as np
import pandas as pd
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

import rthelpers as rt
from rthelpers.present.maps import draw_map


def square(x, y, size=1):
    return [[x, y], [x + size, y], [x + size, y + size], [x, y + size], [x, y]]


def feature(name, *polygons):
    geometry = {"type": "MultiPolygon", "coordinates": polygons}
    return {"type": "Feature", "properties": {"kind": "district", "NOM": name}, "geometry": geometry}


@pytest.fixture
def draw(tmp_path):
    def drawn(features, values, **options):
        path = tmp_path / "map.geojson"
        path.write_bytes(
            features
            if isinstance(features, bytes)
            else json.dumps({"type": "FeatureCollection", "features": features}).encode()
        )
        ax = Figure().subplots()
        return ax, draw_map(ax, path, pd.Series(values), **options)

    return drawn


def colour_at(ax, x, y):
    canvas = FigureCanvasAgg(ax.figure)
    canvas.draw()
    across, up = ax.transData.transform((x, y)).astype(int)
    return tuple(np.asarray(canvas.buffer_rgba())[-up, across])


def test_names_are_matched_and_the_rest_reported(draw):
    shapes = [feature(name, [square(at, 0)]) for at, name in enumerate(["SAINT-ÉTIENNE", "Lyon", "Nice"])]
    ax, found = draw(shapes, {"Saint Etienne": 3, "Lyon": np.nan, "Paris": 900})
    assert (found.not_on_map, found.not_in_data, found.no_value) == (["Paris"], ["Nice"], ["Lyon"])
    assert [bool(patch.get_hatch()) for patch in ax.patches] == [False, True, True]
    assert (found.colours.norm.vmin, found.colours.norm.vmax) == (0, 3)
    assert [text.get_text() for text in ax.texts] == ["Saint Etienne", "Lyon"]


@pytest.mark.parametrize("turn", [1, -1])
def test_a_hole_is_empty_and_holds_no_label(draw, turn):
    ax, found = draw([feature("Ring", [square(0, 0, 9), square(2, 2, 5)[::turn]])], {"Ring": 1})
    assert colour_at(ax, 4.5, 4.5) == (255, 255, 255, 255)
    assert colour_at(ax, 8, 4.5) == found.colours.to_rgba(1, bytes=True)
    assert np.abs(np.array(ax.texts[0].get_position()) - 4.5).max() > 2.5


def test_degrees_are_narrowed_by_latitude_and_metres_are_not(draw):
    assert draw([feature("A", [square(10, 59.5)])], {"A": 1})[0].get_aspect() == pytest.approx(2)
    assert draw([feature("A", [square(400_000, 90_000, 5000)])], {"A": 1})[0].get_aspect() == 1


def test_islands_across_the_antimeridian_stay_together(draw):
    ax, _ = draw([feature("Fiji", [square(179, -17)], [square(-180, -17)])], {"Fiji": 1})
    assert ax.get_xlim() == pytest.approx((179, 181), abs=0.1)


@pytest.mark.parametrize(
    ("content", "says"),
    [
        (b"\x00\x00'\n shapefile \x81", "cannot be read as GeoJSON"),
        (b'{"type": "Topology", "objects": {}}', "cannot be read as GeoJSON"),
        (b"[1]", "cannot be read as GeoJSON"),
        ([feature("A", [[[0, None], [1, 1], [2, 0]]])], "cannot be read as GeoJSON"),
        ([{"type": "Feature", "geometry": {"type": "Point", "coordinates": [0, 0]}}], "no polygons"),
        ([feature("B", [square(0, 0)])], "properties hold 'district', 'B'"),
    ],
)
def test_bad_files_are_explained(draw, content, says):
    with pytest.raises(rt.InputError, match=says):
        draw(content, {"A": 1})


def test_the_bundled_boundaries_match_the_bundled_regions():
    people = rt.read_populations("bundled:simulated/influenza_populations.csv")
    found = draw_map(Figure().subplots(), "bundled:simulated/influenza_regions.geojson", people)
    assert found.not_on_map == found.not_in_data == found.no_value == []
