"""What maps show, read from their figures."""

import base64
from itertools import combinations
from xml.etree import ElementTree

import numpy as np
import pytest
import shapely
from pyproj import Geod

import mclpq
from mclpq.analysis.situation import Situation
from mclpq.common.errors import InputError
from mclpq.figures.maps import MapOptions, candidates_map, change_map, network_map, plan_maps
from mclpq.figures.maps.canvas import canvas_of
from mclpq.figures.maps.ground import coast
from mclpq.figures.maps.outlines import outlines
from mclpq.figures.maps.tiles import tile_address
from mclpq.problem.instance import Instance
from mclpq.problem.region.distances import Graph
from mclpq.problem.region.geography import Shapes, Streets


def towns(points, geographic=True, shapes=None, names=None, **more):
    ids = range(len(points))
    if shapes is not None:
        shapes = Shapes.of(np.array(shapes))
    nodes = mclpq.Nodes(ids=ids, names=names, population=[10] * len(ids), coordinates=points, shapes=shapes)
    return mclpq.Network(nodes, mclpq.Sites.at(nodes), geographic=geographic, **more)


def situation(network, sites, allocation, reach=30, parts=None):
    settings = mclpq.Settings(centers=len(sites), max_distance=reach, scenarios=1, spread=0)
    instance = Instance(network, mclpq.draw_scenarios(network, settings), settings, parts)
    return Situation(instance, np.array(sites), np.array(allocation), 0)


def filled(figure):
    """The area of each name's fill, where a ring wound the other way is a hole."""
    found = {}
    for trace in figure.select_traces({"fill": "toself"}):
        x, y = np.array(trace.x, float), np.array(trace.y, float)
        found[trace.name] = found.get(trace.name, 0) + abs(np.nansum(x[:-1] * y[1:] - x[1:] * y[:-1])) / 2
    return found


@pytest.fixture(scope="module")
def parishes():
    """Areas of 100 - 4, 10 + 10 and 50, and a place that is only a point."""
    holed = shapely.Polygon(shapely.box(0, 0, 10, 10).exterior, [shapely.box(1, 1, 3, 3).exterior])
    islands = shapely.MultiPolygon([shapely.box(20, 0, 22, 5), shapely.box(24, 0, 26, 5)])
    shapes = [holed, islands, shapely.box(60, 0, 65, 10), None]
    return towns([[5, 5], [20, 5], [62, 5], [5, 30]], False, shapes, unit="km")


@pytest.mark.parametrize(
    "colour_by, served",
    [("centre", {"Served": 116}), ("unserved", {"Served": 116}), ("trip", {"0 to 10 km": 96, "10 to 20 km": 20})],
)
def test_areas_are_coloured_by_what_happens_to_them(parishes, colour_by, served):
    figure = plan_maps({"": situation(parishes, [0], [0, 0, -1, 0])}, MapOptions(colour_by=colour_by))
    assert filled(figure) == served | {"Out of range": 50}
    dots = [trace for trace in figure.data if trace.marker.symbol == "circle"]
    assert [(*trace.x, *trace.y) for trace in dots] == [(5, 30)]


def test_each_dot_has_the_colour_of_its_centre_and_its_own_words():
    network = towns([[0, 0], [20, 0], [1, 0], [21, 0], [90, 0]], False, names=list("ABCDE"))
    goes_to = [0, 1, 0, 1]
    figure = plan_maps({"": situation(network, [0, 1], [*goes_to, -1])}, MapOptions())
    (dots,) = figure.select_traces({"name": "Served"})
    (stars,) = figure.select_traces({"name": "New centre"})
    shown = {words[0]: (x, colour) for words, x, colour in zip(dots.hovertext, dots.x, dots.marker.color, strict=True)}
    first, second = stars.marker.color
    assert first != second
    assert shown == {"A": (0, first), "B": (20, second), "C": (1, first), "D": (21, second)}


def test_maps_side_by_side_fetch_no_more_tiles_than_one_may():
    shown = situation(towns([[-25.8, 37.8], [-25.2, 37.85]]), [0], [0, -1])
    for titles in ("A", "AB"):
        images = plan_maps(dict.fromkeys(titles, shown), MapOptions(base_map=True)).layout.images
        assert 0 < sum(image.source.startswith("https") for image in images) <= 36


def test_the_tiles_have_a_linked_credit_and_may_come_from_elsewhere(monkeypatch):
    shown = situation(towns([[-25.8, 37.8], [-25.7, 37.85]]), [0], [0, -1])
    layout = plan_maps({"": shown}, MapOptions(base_map=True)).layout
    assert 'href="https://www.openstreetmap.org/copyright"' in layout.annotations[-1].text
    paths = [image.source.removeprefix("https://tile.openstreetmap.org") for image in layout.images]

    monkeypatch.setenv("MCLPQ_TILES", "http://localhost/{z}/{x}/{y}{r}.png")
    monkeypatch.setenv("MCLPQ_TILE_CREDIT", "© <b>Ours")
    layout = plan_maps({"": shown}, MapOptions(base_map=True)).layout
    assert [image.source.removeprefix("http://localhost") for image in layout.images] == paths
    assert "Ours" in layout.annotations[-1].text and "<" not in layout.annotations[-1].text


@pytest.mark.parametrize(
    "address", ["localhost/{z}/{x}/{y}", "http://localhost/{z}", "http://localhost/{z}/{x}/{y}?{key}"]
)
def test_an_unusable_address_of_tiles(monkeypatch, address):
    monkeypatch.setenv("MCLPQ_TILES", address)
    with pytest.raises(InputError, match="--tiles"):
        tile_address()


@pytest.mark.parametrize("degrees", [0.02, 0.3, 0.45, 0.6, 7])
def test_a_small_map_gets_tiles_neither_shrunk_to_a_third_nor_doubled(degrees):
    shown = situation(towns([[-25.8, 37.8], [-25.8 + degrees, 37.8 + degrees / 4]]), [0], [0, -1])
    layout = plan_maps({"": shown}, MapOptions(base_map=True, height=460, width=700)).layout
    view = layout.xaxis.autorangeoptions
    (size,) = {round(image.sizex, 9) for image in layout.images if image.source.startswith("https")}
    assert 256 / 3 < 700 * size / (view.maxallowed - view.minallowed) < 2 * 256


def test_a_split_area_is_drawn_once_as_its_largest_part(parishes):
    figure = plan_maps({"": situation(parishes, [0], [0, 0, -1, -1, -1, 0], parts=[1, 3, 1, 1])}, MapOptions())
    assert filled(figure) == {"Served": 96, "Turned away": 20, "Out of range": 50}


def test_changes_and_candidates(parishes):
    change = ["No change", "Newly in range", "No change", "Longer trip"]
    figure = change_map(situation(parishes, [0], [0, 0, -1, 0]), change, MapOptions())
    assert filled(figure) == {"No change": 146, "Newly in range": 20}
    assert [trace.name for trace in figure.data][-2:] == ["Longer trip", "New centre"]
    figure = candidates_map(parishes, ["In none", "Required", "In every plan", "In none"], MapOptions())
    clickable = {trace.name: list(trace.customdata) for trace in figure.data if trace.customdata is not None}
    assert clickable == {"In none": [0, 3], "Required": [1], "In every plan": [2]}


def test_detailed_shapes_are_thinned_but_none_is_lost():
    circles = [shapely.Point(10 * k, 0).buffer(4 if k else 0.001, quad_segs=2000) for k in range(20)]
    areas = canvas_of(towns([[10 * k, 0] for k in range(20)], False, circles)).areas
    assert len(areas.points) < 10_000 and set(areas.place) == set(range(20))


def test_streets_take_the_place_of_arcs_and_credits_show():
    gap = [np.nan, np.nan]
    streets = Streets([[0, 0], [0.005, 0.003], [0.01, 0], gap, [50, 50], [51, 50], gap], np.empty((0, 2)))
    graph = Graph(2, [0, 1], [1, 0], [1, 1], [0, 1], [0, 1])
    network = towns([[0, 0], [0.01, 0]], distances=graph, streets=streets, credits=("© A <b>",))
    for figure in (network_map(network, MapOptions()), plan_maps({"": situation(network, [0], [0, 0])}, MapOptions())):
        (picture,) = figure.layout.images
        minor, major = ElementTree.fromstring(base64.b64decode(picture.source.split(",")[1]))
        shares = np.cumsum(np.array(major.get("d")[1:].split(), float).reshape(-1, 2), axis=0) / 30_000
        drawn = (picture.x, picture.y) + shares * (picture.sizex, -picture.sizey)
        assert drawn == pytest.approx(streets.major[:3], abs=2e-6) and not minor.get("d")
        assert "Road" not in [trace.name for trace in figure.data]
        assert figure.layout.annotations[-1].text == "© A &lt;b&gt;"


@pytest.mark.parametrize("lon, lat, span", [(-25.6, 37.8, 0.6), (18, 69, 2), (179.99, -17, 0.02)])
def test_the_scale_bar_is_as_long_as_it_says(lon, lat, span):
    layout = network_map(towns([[lon, lat], [(lon + span + 180) % 360 - 180, lat]]), MapOptions()).layout
    (bar,) = layout.shapes
    length, unit = layout.annotations[0].text.split()
    metres = Geod(ellps="WGS84").inv(bar.x0, lat, bar.x1, lat)[2]
    assert metres == pytest.approx(float(length) * {"km": 1000, "m": 1}[unit], rel=0.006)


@pytest.mark.parametrize(
    "lon, lat, ashore",
    [(-25.5, 37.78, 1), (-25.5, 37.6, 0), (2.35, 48.86, 1), (51, 42, 0), (-175, 67, 1), (185, 67, 1), (100, -80, 1)],
)
def test_land_and_sea(lon, lat, ashore):
    land = outlines("land", np.array([[lon - 8, lat - 4], [lon + 8, lat + 4]]))
    assert shapely.contains_xy(land, lon, lat).sum() % 2 == ashore


def test_a_coast_is_drawn_only_where_it_is_right():
    island, iowa = (coast(canvas_of(mclpq.load_sample(name)[0])) for name in ("sao-miguel", "iowa"))
    assert island[0] and not island[1] and iowa[1]
    assert coast(canvas_of(towns([[-25.67, 37.76], [-25.6, 37.77]]))) is None  # one town's width
    assert coast(canvas_of(towns([[-25.67, 37.76], [-25.2, 37.8], [-25.4, 37.5]]))) is None  # one is at sea


def test_labels_give_the_staff_and_keep_apart():
    names = ["Arrifes", "Fajã de Baixo", "Fajã de Cima", "A community hospital with a long name", "West", "East"]
    network = towns([[50, 50], [51, 50], [50, 51], [52, 52], [0, 0], [100, 100]], False, names=names)
    shown = situation(network, range(6), range(6))
    shown.centres["Staff"] = [11, 1, 2, 3, 4, 5]
    figure = plan_maps({"": shown}, MapOptions())
    labels = {note.text: note for note in figure.select_annotations({"name": "label"})}
    assert len(labels) == 6 and "<b>Arrifes</b> · 11 staff" in labels
    assert figure.data[-1].hovertext[0].startswith("Arrifes · 11 staff")

    def box(note):
        """About where a label is, in pixels."""
        pixels_per_unit = 4.08
        x = pixels_per_unit * note.x + note.ax
        y = pixels_per_unit * note.y - note.ay
        lines = note.text.split("<br>")
        width = 3.3 * (max(map(len, lines)) - len("<b></b>"))
        height = 8 * len(lines)
        return shapely.box(x - width, y - height, x + width, y + height)

    assert not any(one.intersects(other) for one, other in combinations(map(box, labels.values()), 2))
