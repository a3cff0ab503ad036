"""Tables of places and sites, as they are saved and typed."""

import pickle
import re

import numpy as np
import pandas as pd
import pytest

from mclpq.common.errors import InputError
from mclpq.readers import AmbiguousInput

HEADER = "id,name,lat,lon,population\n"
ROWS = "007,São João,38.7223,-9.1393,12500\n08,Évora,38.5714,-7.9135,640\nNA,Beja,38.0151,-7.8632,1035854\n"
CLEAN = HEADER + ROWS
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")
SAVED = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-be"),
    "cp1252": CLEAN.encode("cp1252"),
    "one stray byte": CLEAN.encode().replace("É".encode(), b"\xc9"),
    "separate accents": CLEAN.replace("É", "E\u0301"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "decimal commas": EUROPEAN,
    "thousands points": EUROPEAN.replace("12500", "12.500").replace("1035854", "1.035.854"),
    "thousands spaces": EUROPEAN.replace("12500", "12\xa0500").replace("1035854", "1\u202f035\u202f854"),
    "thousands commas": CLEAN.replace("12500", '"12,500"').replace("1035854", '"1,035,854"'),
    "exponent": CLEAN.replace("12500", "1.25E+04"),
    "typographic minus": CLEAN.replace("-", "−"),
    "hemispheres": CLEAN.replace("-9.1393", "9.1393 W").replace("38.7223", "38°43′20.28″N"),
    "spaces": CLEAN.replace("São João", '"São João"').replace(",", "   "),
    "space after commas": CLEAN.replace(",", ", "),
    "bars": CLEAN.replace(",", "|"),
    "sep line": "sep=;\n" + EUROPEAN,
    "titles": "Population by place, 2021\nSource,Census\n\n" + CLEAN,
    "comment": "# id, name and population of each place\n" + CLEAN,
    "blank rows": CLEAN.replace("\n", "\n,,,,\n\n"),
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "totals": CLEAN + "Total,,,,1048994\n",
    "totals first": HEADER + ",Total,,,1048994\n" + ROWS,
    "unlabelled totals": CLEAN + ",,,,1048994\n",
    "footnote": CLEAN + "\nSource: census\n",
    "units": HEADER + ",,deg,deg,people\n" + ROWS,
    "dashes for units": HEADER + ",,-,-,-\n" + ROWS,
    "portuguese": "CÓDIGO,Nome,Latitude,Longitude,População residente\n" + ROWS,
    "spanish": "Clave,Nombre,Latitud,Longitud,Población (2020)\n" + ROWS,
    "census": "GEOID20,NAMELSAD20,INTPTLAT20,INTPTLON20,TOTAL_POP\n" + ROWS,
}


@pytest.mark.parametrize("form", SAVED)
def test_every_form_gives_the_clean_result(read, form):
    network = read(SAVED[form])
    assert network.nodes.ids == network.sites.ids == ("007", "08", "NA")
    assert network.nodes.names == ("São João", "Évora", "Beja")
    assert network.nodes.population.tolist() == [12500, 640, 1035854]
    assert network.geographic
    np.testing.assert_allclose(network.nodes.coordinates, [[-9.1393, 38.7223], [-7.9135, 38.5714], [-7.8632, 38.0151]])


@pytest.mark.parametrize(
    ("form", "said"),
    [("cp1252", "cp1252"), ("totals", "Row 5 .*skipped.*totals"), ("titles", "2 rows above")],
)
def test_what_is_assumed_is_said(read, form, said):
    assert any(re.search(said, note) for note in read(SAVED[form]).notes)


def test_another_code_page_is_detected_or_named(read):
    names = ("Нижний Новгород", "Екатеринбург", "Новосибирск")
    data = ("name,x,y\n" + "".join(f"{name},{k},0\n" for k, name in enumerate(names))).encode("cp1251")
    assert read(data).nodes.ids == read(data, encoding="cp1251").nodes.ids == names


@pytest.mark.parametrize(
    ("text", "option", "answer", "population"),
    [
        ("id;x;y;pop\na;0;0;1.234\nb;1;1;20\n", "decimal", {"decimal": ","}, [1234, 20]),
        ("id,x,y,pop\na,0,0,1.234\nb,1,1,2.500\n", "decimal", {"decimal": "."}, [1.234, 2.5]),
        ("id,x,y,pop\na,0.5,0,12.500\nb,1,1,640\n", "decimal", {"decimal": ","}, [12500, 640]),
        ("x,y,pop2010,pop2020\n0,0,1,2\n", "columns.population", {"columns": {"population": "POP2020"}}, [2]),
        ("x,y,population,demand\n0,0,7,2\n", "columns.population", {"columns": {"population": ""}}, [1]),
        ("id,p,q,pop\na,0,0,3\n", "columns.x", {"columns": {"x": "p", "y": "q"}}, [3]),
        ("x,y,pop\n-9.139,38.722,4\n-9.201,38.701,5\n", "coordinates", {"coordinates": "degrees"}, [4, 5]),
        ("5,5,10\n5,7,20\n", "layout", {"layout": "places"}, [10, 20]),
    ],
)
def test_doubt_is_a_question_that_can_be_answered(read, text, option, answer, population):
    with pytest.raises(AmbiguousInput) as asked:
        read(text)
    copy = pickle.loads(pickle.dumps(asked.value))
    assert (copy.option, copy.choices, str(copy)) == (option, asked.value.choices, str(asked.value))
    assert read(text, **answer).nodes.population.tolist() == population


@pytest.mark.parametrize(
    ("text", "population"),
    [
        ("id;x;y;pop\na;0,5;0;1.234\nb;1;1;20\n", [1234, 20]),
        ("id,x,y,pop\na,0,0,1.234\nb,1,1,0.5\n", [1.234, 0.5]),
        ('id,x,y,pop\na,1.234,0,"1,234"\nb,1,1,5\n', [1234, 5]),
        ("id,x,y,pop,pop_density,area_km2\na,0,0,9,3,3\n", [9]),
        ("id,name,x,y,pop\n1,Shell,0,0,4\n2,Total,1,1,4\n", [4, 4]),
        ("id,x,y,pop\nShell,0,0,4\nBP,1,1,4\nTotal,3,3,5\n", [4, 4, 5]),
        ("id,x,y,pop\nA,0,0,4\nB,1,1,4\nTotal,1,1,8\n", [4, 4]),
        ("id\tx\ty\tpop\nA\t1.234\t2.345\t4\n", [4]),
        ("2\n1 0,5 3,5 7\n2 1,5 2,5 8\n", [7, 8]),
        ("3\n4 4 7\n4 9 8\n1 2 9\n", [7, 8, 9]),
        ("a,Alpha,0,0,7\nb,Beta,1,1,8\n", [7, 8]),
        ("x y pop\nr1 0 0 7\nr2 1 1 8\n", [7, 8]),
        ("town,lat,lon,pop,hospital,distance\nA,1,1,7,H,3\nB,2,2,8,H,4\n", [7, 8]),
    ],
)
def test_evidence_settles_the_reading(read, text, population):
    assert read(text).nodes.population.tolist() == population


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CLEAN.replace("38.5714", ""), "places.csv, row 3, column 'lat'.*missing"),
        (
            "Title\n\n" + CLEAN.replace("640", "about 640"),
            "row 5, column 'population'.*'about 640'.*not a number",
        ),
        (CLEAN.replace("640", "-640"), "row 3, column 'population'"),
        (CLEAN.replace("640", "1e999"), "row 3, column 'population'"),
        (CLEAN.replace("08,", "007,"), "row 3, column 'id'.*'007'.*duplicate"),
        (CLEAN.replace("08,", ","), "row 3, column 'id'.*missing"),
        (CLEAN.replace("38.5714", "38,5714"), "row 3, column 6.*'640'.*last header"),
        (CLEAN.replace("Évora", '"Évora'), "quotation mark"),
        (EUROPEAN.replace("38,5714", "38.5714"), "row 3, column 'lat'.*decimal mark"),
        (CLEAN + "Z,,,,\n", "row 5"),
        ("lat,lon\n-122.4,37.7\n", "row 2, column 'lat'.*swapped"),
        ("lat,lon\n435528,409154\n", "--coordinates planar"),
        ("lat,lon\n38.7,-9.1\n0,0\n", "row 3.*missing position"),
        ("x,y,status\n0,0,required\n1,1,requried\n", "row 3, column 'status'"),
        ("x,y,servers\n0,0,1.5\n", "row 2, column 'servers'"),
        ("5\n1 0 0 7\n2 1 1 8\n", "count line says 5"),
        (HEADER + "Z,Z,here,there,many\n" + ROWS, "row 2"),
        (HEADER, "no rows"),
        ("", "no data"),
    ],
)
def test_a_fault_is_located(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@pytest.mark.parametrize("scale", [1, 10, 100, 1000])
def test_random_planar_points_raise_no_question(read, scale):
    random = np.random.default_rng(scale)
    for count in (5, 8, 30, 200):
        points = random.uniform(0, scale, (count, 2))
        network = read(pd.DataFrame(points, columns=["x", "y"]).to_csv())
        assert not network.geographic
        assert network.nodes.coordinates.tolist() == points.tolist()


def test_degrees_over_a_continent_get_a_note(read):
    assert "longitude" in read("id,x,y,pop\na,2.35,48.86,1\nb,23.73,37.98,1\n").notes[0]


def test_ids_come_from_unique_names_or_row_numbers(read):
    assert read("name,x,y\nA,0,0\nB,1,1\n").nodes.ids == ("A", "B")
    twins = read("name,x,y\nA,0,0\nA,1,1\n")
    assert (twins.nodes.ids, twins.nodes.names) == (("1", "2"), ("A", "A"))
    assert any("each place counts 1" in note for note in twins.notes)


def test_site_columns_come_from_the_places_or_the_sites(read):
    text = "id,x,y,status,service_rate,servers,call_rate\na,0,0,Required,2.5,,0.1\nb,1,1,,,3,\n"
    for network in (read(text), read(text.replace("Required", "excluded"), sites=text)):
        assert network.sites.status == ("required", "candidate")
        np.testing.assert_equal([network.sites.service_rate, network.sites.servers], [[2.5, np.nan], [np.nan, 3]])
        np.testing.assert_equal(network.nodes.call_rate, [0.1, np.nan])


def test_an_unrelated_status_is_ignored_with_a_note(read):
    network = read("id,x,y,pop,status\na,0,0,1,urban\nb,1,1,1,rural\n")
    assert network.sites.status is None
    assert "'status' was ignored" in network.notes[0]


def test_sites_must_share_the_system_of_the_places(read):
    assert read(CLEAN, sites="id,x,y\ns,-9.1,38.7\n").sites.coordinates.tolist() == [[-9.1, 38.7]]
    with pytest.raises(InputError, match="one system"):
        read(CLEAN, sites="id,x,y\ns,487000,4285000\n")
    with pytest.raises(InputError, match="swapped"):
        read(CLEAN, sites="id,lat,lon\ns,-9.1,38.7\n")


@pytest.mark.parametrize(
    "options",
    [
        {"columns": {"people": "x"}},
        {"columns": {"id": "nope"}},
        {"columns": {"site": "id"}},
        {"decimal": ";"},
        {"encoding": "nope"},
    ],
)
def test_a_wrong_option_is_refused(read, options):
    with pytest.raises(InputError):
        read(CLEAN, **options)
