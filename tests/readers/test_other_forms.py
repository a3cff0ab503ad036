"""The same few facts, as different offices and programs write them."""

import json

import pytest

from mclpq.cli import main
from mclpq.common.bundled import ROOT
from mclpq.common.errors import InputError

TOWNS = "id,x,y,population\na,0,0,300\nb,500,0,700\n"
PLACES, SITES = "id,population\na,700\nb,200\nc,100\n", "id\nS\nT\n"
TIMES = [[4, 9], [7, 2], [5, 6]]
TRIPS = {(place, site): TIMES[i][j] for i, place in enumerate("abc") for j, site in enumerate("ST")}
CELLS = [(i, j, TIMES[i][j]) for i in (2, 0, 1) for j in (1, 0)]


def statuses(read, header, first, second):
    return read(TOWNS, sites=f"id,x,y,{header}\nS,0,0,{first}\nT,500,0,{second}\n").sites.status


@pytest.mark.parametrize(
    "form",
    [
        "Currently operating|yes|no",
        "Funcionando|sim|não",
        "Existing|-1|0",
        "Existing|✅|❌",
        "Existing|✓|x",
        "Existing|Yes|Planned",
        "Existente|V|F",
        "Existant|O|N",
        "Existing/New|E|N",
        "Status|Existing - keep|Proposed - phase 1",
        "Type|Existing GP surgery|Candidate library",
        "Situação|Em atividade|Em projeto",
        "Situación|Existentes|Propuestos",
    ],
)
def test_the_first_site_exists(read, form):
    assert statuses(read, *form.split("|")) == ("required", "candidate")


def test_an_unknown_answer_to_existing_is_not_dropped(read):
    with pytest.raises(InputError, match="'TBC' is not a status"):
        statuses(read, "Existing", "Yes", "TBC")


def test_an_address_is_no_status(read):
    assert "required" not in (statuses(read, "Address", "Open Lane", "New Street") or ())


@pytest.mark.parametrize(
    ("form", "arcs"),
    [
        ("Sentido|mão única|mão dupla", "ab bc cb"),
        ("type|one-way|two-way", "ab bc cb"),
        ("OneWayYN|Y|N", "ab bc cb"),
        ("trafdir|TF|TW", "ba bc cb"),
        ("DIR_TRAVEL|F|T", "ab cb"),
        ("direction|N|S", "ab ba bc cb"),
        ("flow|1|0", "ab ba bc cb"),
        ("unit|ft|ft", "ab ba bc cb"),
    ],
)
def test_one_way_columns(read, trips, form, arcs):
    edges = "from,to,length,{}\na,b,1,{}\nb,c,1,{}\n".format(*form.split("|"))
    assert {a + b for (a, b), length in trips(read(PLACES, edges=edges)).items() if length == 1} == set(arcs.split())


@pytest.mark.parametrize(
    ("header", "cells", "values", "unit"),
    [
        ("cost", "1h 5m|45m|30s", [65, 45, 0.5], "min"),
        ("time", "4m|12m|5m", [4, 12, 5], "min"),
        ("distance", "4m|12m|5m", [4, 12, 5], "m"),
        ("minutes", "04:30|12:00|05:00", [4.5, 12, 5], "min"),
        ("time", "4'30''|4min30|P1DT2H", [4.5, 4.5, 1560], "min"),
        ("distance", "1.200 m|2,5 km|800 m", [1.2, 2.5, 0.8], "km"),
        ("minutes", "4|2147483647|sem rota", [4], "min"),
    ],
)
def test_units(read, trips, header, cells, values, unit):
    rows = "".join(f'{place},S,"{cell}"\n' for place, cell in zip("abc", cells.split("|"), strict=True))
    network = read(PLACES, distances=f"from_id,to_id,{header}\n{rows}")
    assert ([value for _, value in sorted(trips(network).items())], network.unit) == (pytest.approx(values), unit)


@pytest.mark.parametrize(
    "table",
    [
        "0,1\n0,4,9\n1,7,2\n2,5,6\n",
        "1,2\na,4,9\nb,7,2\nc,5,6\n",
        "Column1,Column2\n4,9\n7,2\n5,6\n",
        [{"originIndex": i, "destinationIndex": j, "duration": f"{time}s"} for i, j, time in CELLS],
        {
            "data": [
                {"originIndex": i, "destinationIndex": j, "routeSummary": {"travelTimeInSeconds": time}}
                for i, j, time in CELLS
            ]
        },
        {"matrix": {"numOrigins": 3, "numDestinations": 2, "travelTimes": [4, 9, 7, 2, 5, 6]}},
        [{"from_id": place, "to_id": site, "time": time} for (place, site), time in TRIPS.items()],
    ],
)
def test_tables_of_trips(read, trips, table):
    assert trips(read(PLACES, sites=SITES, distances=table if isinstance(table, str) else json.dumps(table))) == TRIPS


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("coords_lon_lat", "-9.15, 38.7"),
        ("Location", "POINT(-9.15 38.7)"),
        ("Location 1", "12 High St\n(38.7, -9.15)"),
        ("GPS", "38.7 -9.15 120.5 4.0"),
        ("link", "https://maps.example/@38.7,-9.15,15z"),
        ("pos", "lat: 38.7, lng: -9.15"),
    ],
)
def test_a_position_in_one_cell(read, header, cell):
    network = read(f'id,{header},population\na,"{cell}",5\n', coordinates="degrees")
    assert network.nodes.coordinates.tolist() == [[-9.15, 38.7]]


@pytest.mark.parametrize("axes", ["E,N", "BNG_E,BNG_N", "GridEasting,GridNorthing", "x_27700,y_27700"])
def test_names_for_a_grid(read, axes):
    """The grid's true origin is at 49 N, 2 W on its own datum."""
    network = read(f"id,{axes},population\na,400000,-100000,5\nb,401000,-99000,7\n", crs="EPSG:27700")
    assert network.nodes.coordinates[0] == pytest.approx([-2, 49], abs=0.01)


def test_attributes_in_a_kml_balloon(read):
    table = '<table><tr><td>a</td></tr><tr bgcolor="#eee">\n<td>POP</td>\n<td>57</td>\n</tr></table>'
    mark = f"<name>a</name><description><![CDATA[{table}]]></description><Point><coordinates>1,2</coordinates></Point>"
    assert read(f"<kml><Document><Placemark>{mark}</Placemark></Document></kml>").nodes.population.tolist() == [57]


def test_a_total_with_a_position(read):
    rows = "name,x,y,population\na,100,100,100\nb,900,100,250\nc,500,900,400\nd,100,900,70\n{},550,550,820\n"
    assert read(rows.format("Insgesamt")).nodes.population.sum() == 820
    assert any("'Wessex' has as many people" in note for note in read(rows.format("Wessex")).notes)


@pytest.mark.parametrize("key", ['="0{}"', "0{} : Town", "0{} Town"])
def test_keys_as_statistics_offices_write_them(read, key):
    census = "area,population\n" + "".join(f"{key.format(1000 + k)},{k}\n" for k in (2, 1))
    assert read("code,x,y\n01001,100,100\n01002,900,100\n", join=census).nodes.population.tolist() == [1, 2]


@pytest.mark.parametrize("line", ["towns", "places --distances matrix", "places --edges edges", "edges", "roads"])
def test_every_kind_of_network_gives_the_same_three_columns(tmp_path, monkeypatch, line):
    monkeypatch.chdir(tmp_path)
    files = {"towns": TOWNS, "places": PLACES, "matrix": "id,S\na,1\nb,2\nc,3\n", "edges": "u,v,length\na,b,1\nb,c,2\n"}
    for name, text in files.items():
        (tmp_path / name).write_text(text, encoding="utf-8")
    sample = ROOT / "sample_networks" / "coquimbo"
    given = [f"{sample}.geojson", "--roads", f"{sample}.osm.pbf"] if line == "roads" else line.split()
    assert main(["distances", *given, "--max-distance", "2", "--out", "out.csv"]) == 0
    header, *rows = (tmp_path / "out.csv").read_text(encoding="utf-8").splitlines()
    assert header == "from_id,to_id,distance" and rows and all(float(row.split(",")[2]) <= 2 for row in rows)
