"""Workbooks, GeoJSON, WKT, GraphML and data frames, and the limits on size."""

import io
import json
import zipfile
from random import Random

import pandas as pd
import pytest
import shapely
import xlsxwriter

from mclpq.common.errors import InputError
from mclpq.readers import TEMPLATES, AmbiguousInput, Upload, inspect_network, read_network
from mclpq.readers.files import sources, workbook

PLACES = [["id", "x", "y", "population"], ["007", 0, 0, 1.234], [8, 3, 4, 20]]
HORSESHOE = shapely.Polygon([(0, 0), (3, 0), (3, 3), (2, 3), (2, 1), (1, 1), (1, 3), (0, 3)])
STREETS = """<?xml version="1.0" encoding="utf-8"?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
<key id="c" for="graph" attr.name="crs"/><key id="o" for="edge" attr.name="osmid"/>
<key id="x" for="node" attr.name="x"/><key id="y" for="node" attr.name="y"/>
<key id="p" for="node" attr.name="population"><default>5</default></key>
<key id="l" for="edge" attr.name="length"/><key id="t" for="edge" attr.name="travel_time"/>
<graph edgedefault="directed"><data key="c">epsg:4326</data>
<node id="01"><data key="x">-9.1</data><data key="y">38.7</data><data key="p">7</data></node>
<node id="02"><data key="x">-9.2</data><data key="y">38.8</data></node>
<edge source="01" target="02"><data key="l">73.368</data><data key="t">9</data></edge>
<edge source="01" target="02"><data key="l">90.125</data><data key="t">6</data></edge>
</graph></graphml>"""


def book(**sheets):
    data = io.BytesIO()
    with xlsxwriter.Workbook(data, {"in_memory": True}) as written:
        for name, rows in sheets.items():
            sheet = written.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 1, row)
    return Upload("region.xlsx", data.getvalue())


def features(*geometries, **members):
    listed = [{"type": "Feature", "properties": {"pop": 1.234}, "geometry": each} for each in geometries]
    return json.dumps({"type": "FeatureCollection", "features": listed, **members})


def test_a_stored_number_is_never_in_doubt_but_a_text_may_be():
    for source in (book(Data=[["Census"], [], *PLACES]), pd.DataFrame(PLACES[1:], columns=PLACES[0])):
        nodes = read_network(source).nodes
        assert (nodes.ids, nodes.population.tolist()) == (("007", "8"), [1.234, 20])
    with pytest.raises(AmbiguousInput, match="row 2, column 'population'"):
        read_network(book(Data=[PLACES[0], ["a", 0.5, 0, "1.234"]]))


def test_one_workbook_holds_places_sites_and_distances(trips):
    source = book(
        Distâncias=[["", "S"], [8, 2.125], ["007", 5]],
        Notes=[["By the council"]],
        Sites=[["id"], ["S"]],
        Data=PLACES,
    )
    network = read_network(source)
    assert (network.name, trips(network)) == ("region", {("007", "S"): 5, ("8", "S"): 2.125})


def test_two_sheets_of_places_are_a_question():
    source = book(North=PLACES, South=PLACES[:2])
    error = inspect_network(source).error
    assert (error.option, error.choices) == ("sheet", ("North", "South"))
    assert read_network(source, sheet="south").nodes.ids == ("007",)


def test_a_polygon_is_a_point_inside_it(read):
    for text in (features(HORSESHOE.__geo_interface__), f'id,WKT\na,"{HORSESHOE.wkt}"\n'):
        assert HORSESHOE.contains(shapely.Point(read(text).nodes.coordinates[0]))


def test_geojson_is_in_degrees_unless_it_names_another_system(read):
    point = {"type": "Point", "coordinates": [-9.125, 38.725, 12]}
    network = read(features(point))
    assert network.geographic
    assert (network.nodes.coordinates.tolist(), network.nodes.population.tolist()) == (
        [[-9.125, 38.725]],
        [1.234],
    )
    assert not read(features(point, crs={"properties": {"name": "urn:ogc:def:crs:EPSG::3763"}})).geographic


@pytest.mark.parametrize(
    "geometry", [None, {"type": "Point"}, {"type": "Polygon", "coordinates": []}, {"type": "LineString"}]
)
def test_a_bad_geometry_is_located(read, geometry):
    with pytest.raises(InputError, match="feature 2"):
        read(features(HORSESHOE.__geo_interface__, geometry))


def test_graphml_as_osmnx_writes_it(read, trips):
    network = read(STREETS)
    assert (network.geographic, network.unit, network.nodes.population.tolist()) == (True, "m", [7, 5])
    assert trips(network) == {("01", "01"): 0, ("01", "02"): 73.368, ("02", "02"): 0}
    timed = read(STREETS.replace('"directed"', '"undirected"'), columns={"distance": "travel_time"})
    assert (timed.unit, trips(timed)["02", "01"]) == ("s", 6)


def test_xml_entities_are_never_expanded(read):
    text = STREETS.replace("<graphml", '<!DOCTYPE graphml [<!ENTITY n "7">]><graphml').replace(">7<", ">&n;<")
    with pytest.raises(InputError, match="entities"):
        read(text)


def test_sizes_past_the_limits_are_refused(read, monkeypatch, tmp_path):
    with (tmp_path / "large.csv").open("wb") as stream:
        stream.truncate(sources.MAX_FILE_BYTES + 1)
    with pytest.raises(InputError, match="bytes in large"):
        read_network(tmp_path / "large.csv")
    with pytest.raises(InputError, match="cells in"):
        read("," * 10_000 + "\n1" * 20_000)
    far = io.BytesIO()
    with xlsxwriter.Workbook(far, {"in_memory": True}) as written:
        written.add_worksheet().write(9_999, 16_000, "stray")
    with pytest.raises(InputError, match="cells in"):
        read(far.getvalue())
    monkeypatch.setattr(workbook, "MAX_UNPACKED_BYTES", 1000)
    with pytest.raises(InputError, match="unpacked bytes"):
        read_network(book(Data=PLACES))


def test_other_files_are_named_for_what_they_are(read, tmp_path):
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w") as written:
        written.writestr("places.csv", "x,y\n0,0\n")
    for source, message in [(archive.getvalue(), "unpack"), (b"PAR1", "Parquet"), (tmp_path, "Cannot open")]:
        with pytest.raises(InputError, match=message):
            read(source)


def test_inspection_shows_the_table_after_an_error():
    text = "Census\nid,x,y,pop2010,pop2020\n" + "".join(f"{k},{k},0,1,2\n" for k in range(300))
    reading = inspect_network(Upload("places.csv", text.encode()))
    (table,) = reading.tables
    assert (reading.network, reading.error.option) == (None, "columns.population")
    assert (table.kind, table.roles) == ("nodes", {"id": "id", "x": "x", "y": "y"})
    assert (table.preview.shape, table.preview.index[0], len(table.skipped)) == ((200, 5), 3, 1)
    assert table.headers == tuple(table.preview.columns)
    assert "population" in table.open_roles


@pytest.mark.parametrize("role", ["nodes", "sites", "distances", "edges"])
def test_damaged_files_give_a_network_or_our_own_error(role):
    random = Random(role)
    texts = [
        *TEMPLATES.values(),
        STREETS,
        features(HORSESHOE.__geo_interface__),
        "3 2 1\n1 2 5\n2 3 1\n",
        "0,1\n1,0\n",
    ]
    samples = [text.encode() for text in texts] + [book(Data=PLACES).data, f'wkt\n"{HORSESHOE.wkt}"'.encode()]
    pieces = [b"", b",", b"\n", b'"', b" ", b";", b"-", b"0", b".", b"total", b"1e999", b"\xff", b"\0", b"id"]
    places = Upload("places.csv", TEMPLATES["places.csv"].encode())
    for _ in range(100):
        data = bytearray(random.choice([*samples, random.randbytes(random.randrange(40))]))
        for _ in range(random.randrange(1, 4)):
            start = random.randrange(len(data) + 1)
            data[start : start + random.choice([0, 1, 1, 5, 1000])] = random.choice(pieces)
        file = Upload("damaged", bytes(data))
        reading = inspect_network(file) if role == "nodes" else inspect_network(places, **{role: file})
        assert (reading.network is None) == isinstance(reading.error, InputError)
