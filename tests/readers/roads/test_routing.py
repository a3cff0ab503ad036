"""Invented maps at the equator, with coordinates in kilometres. A 75 km/h limit is a kilometre a minute."""

import pickle
from xml.sax.saxutils import quoteattr

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import shapely
from truth import SHARED, needs_shared

import mclpq
from mclpq.common.bundled import ROOT
from mclpq.common.errors import InputError
from mclpq.exports.codec import Encoder, decode_objects
from mclpq.problem.region.distances import Graph
from mclpq.problem.region.network import Nodes, Sites
from mclpq.problem.region.road_joins import nearest_lines, with_site
from mclpq.readers.files.sources import Upload
from mclpq.readers.roads import extract, route, streets

KM = 1 / 111.19508
ROAD = {"highway": "primary", "maxspeed": "75"}
A, B, C, D = (0, 0), (2, 0), (2, 2), (0, 2)
POA = SHARED / "geography" / "porto_alegre"


def tags_xml(tags):
    return "".join(f"<tag k={quoteattr(key)} v={quoteattr(value)}/>" for key, value in tags.items())


def osm(*ways, nodes=None, turns=(), sign=1, ways_first=False, missing=()):
    """An .osm file. Each way is (points, tags), and the ways are numbered from 1.

    Points that are equal are one node; a third number tells two at one spot apart. `nodes` has tags by point, and
    each turn is (from way, via point, to way, tags). `sign` is that of the node ids, and `missing` points get no node.
    """
    points = dict.fromkeys(point for line, _ in ways for point in line)
    ids = {point: sign * number for number, point in enumerate(points, 1)}
    node_tags = nodes or {}

    nodes_xml = ""
    for point, node_id in ids.items():
        if point not in missing:
            position = f'lon="{point[0] * KM:.7f}" lat="{point[1] * KM:.7f}"'
            nodes_xml += f'<node id="{node_id}" {position}>{tags_xml(node_tags.get(point, {}))}</node>'

    ways_xml = ""
    for number, (line, tags) in enumerate(ways, 1):
        references = "".join(f'<nd ref="{ids[point]}"/>' for point in line)
        ways_xml += f'<way id="{number}">{references}{tags_xml(tags)}</way>'

    body = ways_xml + nodes_xml if ways_first else nodes_xml + ways_xml
    for number, (start, via, end, tags) in enumerate(turns, 1):
        members = (("way", start, "from"), ("node", ids[via], "via"), ("way", end, "to"))
        listed = "".join('<member type="{}" ref="{}" role="{}"/>'.format(*member) for member in members)
        body += f'<relation id="{number}">{listed}{tags_xml({"type": "restriction"} | tags)}</relation>'
    return Upload("map.osm", f'<?xml version="1.0"?><osm version="0.6">{body}</osm>'.encode())


def routed(file, places, sites, **options):
    """The routing of places p0, p1, ... and sites s0, s1, ... at these points."""
    place_ids = tuple(f"p{number}" for number in range(len(places)))
    site_ids = tuple(f"s{number}" for number in range(len(sites)))
    nodes = Nodes(ids=place_ids, coordinates=np.array(places) * KM, population=np.ones(len(places)))
    return route(file, nodes, Sites(ids=site_ids, coordinates=np.array(sites) * KM), **options)


def table(graph):
    """The minutes from each place to each site, which are infinite where there is no route."""
    pairs = graph.within(np.inf)
    minutes = np.full((len(graph.node_vertex), len(graph.site_vertex)), np.inf)
    minutes[pairs.node, pairs.site] = pairs.distance
    return minutes


def there_and_back(file, start=A, end=B, **options):
    """The minutes from start to end and from end to start, ready to be compared approximately."""
    minutes = table(routed(file, [start, end], [start, end], **options).graph)
    assert minutes[0, 0] == minutes[1, 1] == 0
    return pytest.approx((minutes[0, 1], minutes[1, 0]), abs=0.003)


def square(tags, **options):
    """From A to B is 2 km by a way with these tags, and 6 km round the other three sides."""
    return osm(([A, B], tags), ([B, C, D, A], ROAD), **options)


def town(side=36, step=0.1, tags=ROAD):
    """The ways of a square grid of streets, `step` kilometres apart."""
    lines = [[(round(x * step, 3), round(y * step, 3)) for x in range(side)] for y in range(side)]
    return [(list(line), tags) for line in (*lines, *zip(*lines, strict=True))]


@pytest.mark.parametrize(
    ("tags", "mode", "minutes"),
    [
        ({}, "drive", (2, 2)),
        ({"oneway": "yes"}, "drive", (2, 6)),
        ({"oneway": "-1"}, "drive", (6, 2)),
        ({"oneway": "yes"}, "walk", (24, 24)),
        ({"oneway": "yes"}, "cycle", (8, 24)),
        ({"oneway": "yes", "oneway:bicycle": "no"}, "cycle", (8, 8)),
        ({"oneway": "yes", "cycleway": "opposite_lane"}, "cycle", (8, 8)),
        ({"access": "private"}, "drive", (6, 6)),
        ({"access": "private"}, "walk", (72, 72)),
        ({"access": "private", "foot": "yes"}, "walk", (24, 24)),
        ({"access": "no", "motorcar": "yes"}, "drive", (2, 2)),
        ({"motor_vehicle": "no"}, "drive", (6, 6)),
        ({"motor_vehicle": "no"}, "cycle", (8, 8)),
        ({"highway": "motorway"}, "drive", (2, 6)),
        ({"highway": "motorway", "oneway": "no"}, "drive", (2, 2)),
        ({"highway": "motorway"}, "walk", (72, 72)),
        ({"highway": "motorway"}, "cycle", (24, 24)),
        ({"highway": "trunk", "motorroad": "yes"}, "walk", (72, 72)),
        ({"highway": "trunk"}, "walk", (24, 24)),
        ({"highway": "trunk", "oneway": "yes"}, "walk", (24, 24)),
        ({"highway": "trunk", "oneway": "yes", "cycleway:both": "lane"}, "cycle", (8, 24)),
        ({"oneway": "yes", "cycleway:left": "lane", "cycleway:left:oneway": "-1"}, "cycle", (8, 8)),
        ({"oneway": "yes", "cycleway:right": "track", "cycleway:right:oneway": "no"}, "cycle", (8, 8)),
        ({"oneway": "yes", "cycleway:right": "lane", "cycleway:right:oneway": "yes"}, "cycle", (8, 24)),
        ({"oneway": "yes", "cycleway:left": "separate", "cycleway:left:oneway": "-1"}, "cycle", (8, 24)),
        ({"oneway": "yes", "bicycle:backward": "yes"}, "cycle", (8, 8)),
        ({"oneway:vehicle": "yes"}, "drive", (2, 6)),
        ({"motor_vehicle:backward": "no"}, "drive", (2, 6)),
        ({"vehicle:forward": "no"}, "cycle", (24, 8)),
        ({"vehicle:forward": "no", "motorcar": "yes"}, "drive", (2, 2)),
        ({"motor_vehicle": "taxi"}, "drive", (6, 6)),
        ({"maxwidth": "1.5 m"}, "drive", (6, 6)),
        ({"maxwidth": "1.5"}, "cycle", (8, 8)),
        ({"maxheight": "5'11\""}, "drive", (6, 6)),
        ({"maxweight": "1500 kg"}, "drive", (6, 6)),
        ({"maxwidth": "7'", "maxheight": "default", "maxweight": "3.5", "width": "0"}, "drive", (2, 2)),
        ({"smoothness": "impassable"}, "drive", (6, 6)),
        ({"smoothness": "impassable"}, "walk", (24, 24)),
        ({"highway": "footway"}, "drive", (6, 6)),
        ({"highway": "construction"}, "walk", (72, 72)),
        ({"maxspeed": "30 mph"}, "drive", (120 / (0.8 * 48.28032),) * 2),
        ({"maxspeed": "RO:urban"}, "drive", (3, 3)),
        ({"maxspeed": "signals"}, "drive", (120 / 65,) * 2),
        ({"maxspeed:backward": "50"}, "drive", (2, 3)),
        ({"surface": "gravel"}, "drive", (3, 3)),
    ],
)
def test_tags_of_a_way(tags, mode, minutes):
    assert minutes == there_and_back(square(ROAD | tags), mode=mode)


@pytest.mark.parametrize(
    ("tags", "speed"),
    [
        ({"smoothness": "very_horrible"}, 5),
        ({"surface": "laterite"}, 15),
        ({"surface": "clay", "smoothness": "bad"}, 30),
        ({"tracktype": "grade5"}, 20),
        ({"highway": "track"}, 10),
        ({"highway": "track", "tracktype": "grade2"}, 15),
    ],
)
def test_a_poor_road_is_slow(tags, speed):
    assert there_and_back(osm(([A, B], ROAD | tags))) == (120 / speed, 120 / speed)


def test_a_car_starts_on_a_track_only_if_that_is_clearly_nearest():
    file = osm(([A, B], ROAD), ([B, (2, 0.1), (0, 0.1), (0, 8.1)], {"highway": "track"}))
    assert table(routed(file, [(1, 0.07), (0, 8.1)], [B]).graph)[:, 0] == pytest.approx([1.28, 60.6], abs=0.01)


def test_a_village_on_a_path_is_not_blamed_on_the_extract():
    file = osm(([A, B], ROAD), ([B, (2, 8)], {"highway": "path"}))
    (note,) = routed(file, [A, (2, 8.1)], [B]).notes
    assert "'p1'" in note and "a car can use" in note and "larger" not in note
    with pytest.raises(InputError, match="--mode"):
        routed(file, [(2, 8.1)], [B])


def test_a_road_that_is_split_at_the_180th_meridian():
    east, west = 180 / KM, -180 / KM
    file = osm(([(east - 1, 0), (east, 0)], ROAD), ([(west, 0), (west + 1, 0)], ROAD))
    assert there_and_back(file, (east - 1, 0), (west + 1, 0)) == (2, 2)


def test_a_roundabout_is_one_way_except_on_foot():
    file = osm(([A, B, C, D, A], ROAD | {"junction": "roundabout"}))
    assert there_and_back(file) == (2, 6)
    assert there_and_back(file, mode="walk") == (24, 24)


def test_a_lone_one_way_street_has_no_way_back():
    assert there_and_back(osm(([A, B], ROAD | {"oneway": "yes"}))) == (2, np.inf)


def test_points_join_the_middle_of_a_long_road():
    file = osm(([(-30, 0), (50, 0)], ROAD))
    places = [(9, 0.1), (9, -0.2), (14, 0)]
    sites = [(12, 0.3)]
    assert table(routed(file, places, sites, mode="walk").graph)[:, 0] == pytest.approx([40.8, 42, 27.6], abs=0.02)
    assert table(routed(file, places, sites).graph)[:, 0] == pytest.approx([4.6, 5, 3.2], abs=0.02)


def test_a_ferry_across_the_180th_meridian():
    west, east = 179.99 / KM, -179.99 / KM
    file = osm(
        ([(west - 1, 0), (west, 0)], ROAD),
        ([(west, 0), (east, 0)], {"route": "ferry", "duration": "10"}),
        ([(east, 0), (east + 1, 0)], ROAD),
    )
    assert there_and_back(file, (west - 0.5, 0), (east + 0.5, 0)) == (11, 11)


def test_a_village_has_no_crossings_but_strands_no_one_on_a_car_park():
    file = osm(*town(9), ([(-0.2, 0), (-0.2, 0.1)], ROAD), ([(-2, 0), (-1, 0)], ROAD))
    assert table(routed(file, [(-0.2, 0), (-2, 0)], [A]).graph)[:, 0] == pytest.approx([0.8, np.inf], abs=0.01)


def test_a_bridge_is_no_junction():
    file = osm(([A, (1, 0), B], ROAD), ([(1, -1), (1, 0, "above"), (1, 1)], ROAD))
    assert there_and_back(file, A, (1, 1)) == (np.inf, np.inf)


@pytest.mark.parametrize(
    ("ferry", "minutes"),
    [
        (None, np.inf),
        ({}, 15),
        ({"duration": "00:40"}, 43),
        ({"duration": "PT1H"}, 63),
        ({"motorcar": "no"}, np.inf),
        ({"foot": "yes"}, np.inf),
        ({"foot": "yes", "motor_vehicle": "yes"}, 15),
        ({"foot": "yes", "ferry": "secondary"}, 15),
        ({"route": "shuttle_train", "duration": "00:20"}, 23),
    ],
)
def test_an_island(ferry, minutes):
    ways = [([A, (1, 0), B], ROAD), ([(5, 0), (6, 0)], ROAD)]
    file = osm(*ways, *([] if ferry is None else [([B, (5, 0)], {"route": "ferry"} | ferry)]))
    assert there_and_back(file, A, (6, 0)) == (minutes, minutes)
    notes = routed(file, [A, (6, 0)], [B]).notes
    assert any("island" in note and "'p1'" in note for note in notes) == np.isinf(minutes)


def test_beside_a_town_no_point_is_stranded_on_a_scrap_of_road():
    car_park = [(-0.2, 1), (-0.2, 1.1)]
    island = [(-2, 0), (-1, 0)]
    remote = [(-20, 0), (-21, 0)]
    file = osm(*town(), *((line, ROAD) for line in (car_park, island, remote)))
    found = routed(file, [(-0.2, 1), (-2, 0), (-20, 0)], [(0, 1), A, (-1.5, 0)])
    minutes = table(found.graph)
    assert [minutes[0, 0], minutes[1, 1], minutes[1, 2]] == pytest.approx([0.8, 1 + 12, 0.5], abs=0.01)
    assert np.isinf(minutes[2]).all()
    assert "'p1'" in found.notes[0] and "gap" in found.notes[0]
    assert "'p2'" in found.notes[1]


@pytest.mark.parametrize(
    ("tags", "mode", "minutes"),
    [
        ({"barrier": "bollard"}, "drive", 6),
        ({"barrier": "bollard"}, "cycle", 8),
        ({"barrier": "gate"}, "drive", 2),
        ({"barrier": "gate", "locked": "yes"}, "drive", 6),
        ({"barrier": "sump_buster"}, "drive", 6),
        ({"barrier": "sump_buster"}, "cycle", 8),
        ({"barrier": "cattle_grid"}, "drive", 2),
        ({"barrier": "height_restrictor", "maxheight": "1.8"}, "drive", 6),
        ({"barrier": "gate", "access": "private"}, "walk", 72),
        ({"highway": "traffic_signals"}, "drive", 2 + 2 / 60),
    ],
)
def test_tags_of_a_node(tags, mode, minutes):
    file = osm(([A, (1, 0), B], ROAD), ([B, C, D, A], ROAD), nodes={(1, 0): tags})
    assert there_and_back(file, mode=mode) == (minutes, minutes)


def test_the_lesser_road_gives_way():
    file = osm(([A, B, (4, 0)], ROAD), ([B, C], ROAD | {"highway": "tertiary"}))
    assert there_and_back(file, A, C) == (4, 4 + 4 / 60)


@pytest.mark.parametrize(
    ("end", "tags", "minutes"),
    [
        (2, {"restriction": "no_left_turn"}, 8),
        (3, {"restriction": "only_straight_on"}, 8),
        (2, {"restriction": "only_left_turn"}, 4),
        (2, {"restriction:hgv": "no_left_turn"}, 4),
    ],
)
def test_banned_turns(end, tags, minutes):
    file = osm(([A, B], ROAD), ([B, C], ROAD), ([B, (4, 0), (4, 2), C], ROAD), turns=[(1, B, end, tags)])
    assert there_and_back(file, A, C) == (minutes + 1 / 60, 4 + 1 / 60)
    assert table(with_site(routed(file, [A, C], [C]).graph, 2 * KM, 0))[0, 1] == pytest.approx(2 + 1 / 60, abs=0.003)


@pytest.mark.parametrize("other", [B, (2, -0.01), (2.02, 0), (2.3, -0.01), (2.5, -0.2), (1.9, 0.01), (2, 0.1)])
def test_no_other_place_or_bend_lets_a_car_turn_round_to_beat_a_ban(other):
    way_round = [B, (2.4, 0), (2.4, -0.3), (4, -0.3), (4, 2), C]
    ways = [([A, B], ROAD), ([B, C], ROAD), (way_round, ROAD)]
    file = osm(*ways, turns=[(1, B, 2, {"restriction": "no_left_turn"})])
    graph = routed(file, [A, other], [C, other]).graph
    minutes = table(graph)
    assert minutes[0, 0] == pytest.approx(8.6 + 1 / 60, abs=0.003) and minutes[1, 1] == 0

    # A trip to the other place itself is as short as with no ban, unless it needs the banned turn.
    if other != (2, 0.1):
        assert minutes[0, 1] == pytest.approx(table(routed(osm(*ways), [A], [other]).graph)[0, 0])
    assert table(with_site(graph, other[0] * KM, other[1] * KM))[:, 2] == pytest.approx(minutes[:, 1])


def test_a_car_may_turn_round_at_a_dead_end():
    ways = [([A, B], ROAD), ([B, C], ROAD), ([B, (3, 0)], ROAD)]
    file = osm(*ways, turns=[(1, B, 2, {"restriction": "no_left_turn"})])
    assert table(routed(file, [A, (2.1, 0)], [C]).graph)[0, 0] == pytest.approx(6 + 2 / 60, abs=0.003)


def test_the_speed_factor_scales_the_whole_trip():
    file = osm(*town(5))
    points = [(0.01, 0.03), (0.33, 0.45)]
    slow, quick = (table(routed(file, points, points, speed_factor=factor).graph) for factor in (0.5, 1))
    assert slow == pytest.approx(2 * quick) and quick[0, 1] > 0


@pytest.mark.parametrize("options", [{"sign": -1}, {"ways_first": True}, {"missing": [C]}])
def test_files_from_editors_and_cutting_tools(options):
    assert there_and_back(square(ROAD, **options)) == (2, 2)


def test_points_far_from_a_road_or_outside_are_named():
    found = routed(square(ROAD), [A, (1, 0.8), (4, 0), (40, 0)], [B])
    assert np.isfinite(table(found.graph)[:, 0]).tolist() == [True, True, True, False]
    lost, outside, far = found.notes
    assert "outside" in lost and "'p3'" in lost and "No trip" in lost
    assert "outside" in outside and "'p2'" in outside
    assert "0.8 km" in far and "'p1'" in far


@pytest.mark.parametrize(
    ("file", "places", "options", "message"),
    [
        (square(ROAD), [(900, 3000)], {}, "any of the places.*latitude 0.01.*latitude 26.98.*extract of their region"),
        (osm(([(900, 3000), (901, 3000)], ROAD)), [(3000, 900)], {}, "swapped"),
        (square(ROAD), [(4e7, 3e7)], {}, "not latitude and longitude.*--crs"),
        (Upload("a.osm", square(ROAD).data[:-40]), [A], {}, "cut off or damaged"),
        (Upload("a.osm", b"id,lat,lon"), [A], {}, "not an OpenStreetMap extract"),
        (Upload("a.osm.bz2", b"BZh9"), [A], {}, "Unpack it"),
        (osm(([A, B], {"highway": "footway"})), [A], {}, "no roads that a car can use"),
        (square(ROAD, missing=[A, B, C, D]), [A], {}, "lack its nodes"),
        ("absent.osm.pbf", [A], {}, "Cannot open"),
        (square(ROAD), [A], {"mode": "fly"}, "--mode"),
        (square(ROAD), [A], {"speed_factor": np.nan}, "--speed-factor"),
    ],
)
def test_bad_input_gets_one_message(file, places, options, message):
    with pytest.raises(InputError, match=message):
        routed(file, places, [B], **options)


def test_places_need_coordinates():
    nodes = Nodes(ids=("a",), population=np.ones(1))
    with pytest.raises(InputError, match=r"places.*no latitude"):
        route(square(ROAD), nodes, Sites.at(nodes))


@pytest.mark.parametrize("limit", ["MAX_FILE_BYTES", "MAX_ROAD_NODES"])
def test_size_limits(monkeypatch, limit):
    monkeypatch.setattr(extract, limit, 3)
    with pytest.raises(InputError, match=r"limit.*smaller area"):
        routed(square(ROAD), [A], [B])


def test_a_pbf_is_limited_once_unpacked(tmp_path, monkeypatch):
    import osmium

    with osmium.SimpleWriter(tmp_path / "dense.osm.pbf") as writer:
        for number in range(1, 20_000):
            writer.add_node(osmium.osm.mutable.Node(id=number, location=(0, 0)))
    monkeypatch.setattr(extract, "MAX_UNPACKED_BYTES", 50_000)
    assert (tmp_path / "dense.osm.pbf").stat().st_size < 5_000
    with pytest.raises(InputError, match=r"unpacks to.*smaller area"):
        routed(Upload("dense.osm.pbf", (tmp_path / "dense.osm.pbf").read_bytes()), [A], [B])


def test_contraction_keeps_the_times_of_the_whole_map():
    random = np.random.default_rng(1)
    truth = nx.DiGraph()
    ways = []
    for start, end in nx.grid_2d_graph(6, 6).edges:
        bends = np.linspace(start, end, 9)[1:-1] + random.normal(0, 0.02, (7, 2))
        line = [start, *map(tuple, bends), end]
        oneway = random.random() < 0.3
        for piece in (line[:4], line[3:]):
            ways.append((piece, {"highway": "footway", "oneway:foot": "yes" if oneway else "no"}))
        for a, b in nx.utils.pairwise(line):
            minutes = 12 * np.hypot(*np.subtract(a, b))
            truth.add_edge(a, b, weight=minutes)
            if not oneway:
                truth.add_edge(b, a, weight=minutes)
    core = sorted(max(nx.strongly_connected_components(truth), key=len))
    points = [core[k] for k in random.choice(len(core), 12, replace=False)]
    graph = routed(osm(*ways), points, points, mode="walk").graph
    expected = [[nx.dijkstra_path_length(truth, a, b) for b in points] for a in points]
    assert table(graph) == pytest.approx(np.array(expected), abs=0.02)
    assert graph.vertices < len(truth) / 2


def test_distant_roads_are_dropped_but_a_way_round_is_kept():
    distant = [([(x + 30, y) for x, y in line], tags) for line, tags in town()]
    file = osm(*distant, ([A, (15, 0), (30, 0)], ROAD), ([(30, 2), (15, 2), D], ROAD))
    graph = routed(file, [A], [D]).graph
    assert table(graph)[0, 0] == pytest.approx(62 + 21 / 60, abs=0.01)
    assert graph.vertices < 20


def test_the_nearest_line_is_the_one_that_shapely_finds():
    random = np.random.default_rng(2)
    corners = random.uniform(0, 8, (120, 2))
    points = random.uniform(0, 8, (300, 2))
    feet = nearest_lines(points * KM, corners * KM, np.arange(60), np.arange(60, 120))
    lines = shapely.multilinestrings(np.stack([corners[:60], corners[60:]], axis=1))
    assert feet.gap == pytest.approx(shapely.distance(shapely.points(points), lines), abs=0.001)


def test_a_site_added_later_obeys_one_way_streets():
    graph = routed(square(ROAD | {"oneway": "yes"}), [A, (1.5, 0), C], [D]).graph
    before = table(graph)
    larger = with_site(graph, 1 * KM, -0.1 * KM)
    assert table(larger) == pytest.approx(np.column_stack([before, [1.4, 7.9, 5.4]]), abs=0.003)
    assert table(with_site(larger, 1.5 * KM, 0))[1, 2] == 0
    with pytest.raises(InputError, match="within 5 km"):
        with_site(graph, 1, 1)


def test_a_search_is_remembered_even_in_a_pickle(monkeypatch):
    stages = []
    graph = routed(square(ROAD), [A, B, C], [A], progress=lambda *told: stages.append(told)).graph
    assert len(graph.within(1).node) == 1
    assert len(graph.within(5).node) == 3
    assert stages[-1][1:] == (4, 4)
    monkeypatch.delattr(Graph, "reversed_matrix")
    assert pickle.loads(pickle.dumps(graph)).within(3).node.tolist() == [0, 1]


def test_a_study_file_can_take_another_site_without_the_extract():
    folder = ROOT / "sample_networks"
    network = mclpq.read_network(folder / "coquimbo.geojson")
    found = route(folder / "coquimbo.osm.pbf", network.nodes, network.sites)
    network = network.replace(distances=found.graph, streets=found.streets)
    encoder = Encoder()
    encoder.encode(network)
    opened = decode_objects(encoder.objects, encoder.arrays.__getitem__).distances
    clicked = network.nodes.coordinates[::20] + 0.002
    exact = route(folder / "coquimbo.osm.pbf", network.nodes, Sites(ids=tuple("abcdefg"), coordinates=clicked)).graph
    for lon, lat in clicked:
        opened = with_site(opened, lon, lat)
    assert np.median(abs(table(opened)[:, -7:] - table(exact))) < 0.1


def test_streets_are_clipped_and_thinned(monkeypatch):
    file = osm(*town(10, tags={"highway": "residential"}), ([A, (-0.2, 0)], ROAD), ([(50, 0), (51, 0)], ROAD))
    drawn = routed(file, [A], [(0.9, 0.9)]).streets
    assert len(drawn.major) == 3 and np.isnan(drawn.major[-1]).all() and len(drawn.minor) > 20
    monkeypatch.setattr(streets, "MAX_ROWS", 20)
    thinned = routed(file, [A], [(0.9, 0.9)]).streets
    assert (len(thinned.major), len(thinned.minor)) == (3, 0)


@needs_shared
@pytest.mark.parametrize(("mode", "name", "median", "most"), [("walk", "foot", 0.05, 0.1), ("drive", "car", 0.1, 0.25)])
def test_porto_alegre_against_osrm(mode, name, median, most):
    osrm = pd.read_csv(POA / f"osrm_{name}.csv", index_col="id")
    near = osrm.pop("metres_to_road") <= 100
    cells = pd.read_csv(POA / "poa_hexgrid.csv", index_col="id")
    places, sites = (cells.loc[ids, ["lon", "lat"]].to_numpy() / KM for ids in (osrm.index, osrm.columns))
    ours = table(routed(POA / "poa_osm.pbf", places, sites, mode=mode).graph)
    compared = np.outer(near, near[osrm.columns]) & (osrm.to_numpy() >= 3)
    error = ours[compared] / osrm.to_numpy()[compared] - 1
    assert np.isfinite(ours).all()
    assert abs(np.median(error)) < median
    assert np.mean(abs(error) <= most) > 0.9


@needs_shared
@pytest.mark.parametrize("size", [40, 5_000, 800_000])
def test_a_cut_off_pbf(size):
    with pytest.raises(InputError, match="cut off"):
        routed(Upload("poa.osm.pbf", (POA / "poa_osm.pbf").read_bytes()[:size]), [A], [B])
