"""The forms in which routing tools and spreadsheets leave a table of trips."""

import json

import pandas as pd
import pytest

from mclpq.common.errors import InputError

PLACES = "id,name,population\n061,Ash,10\n062,Elm,20\n063,Oak,30\n"
ROWS = [[4, None], [8, 65], [0.5, 3]]
TRUE = {(i, j): ROWS[i][j] for i in range(3) for j in range(2) if ROWS[i][j]}


def by_position(network):
    """Every distance of a network, by the positions of its place and its site."""
    pairs = network.pairs(1e12)
    ends = zip(pairs.node.tolist(), pairs.site.tolist(), strict=True)
    return dict(zip(ends, pairs.distance, strict=True))


def both_layouts(cells, ids=("061", "062", "063")):
    """Six distances, from three places to two sites, as the text of a matrix and of a table of pairs."""
    rows = [cells[:2], cells[2:4], cells[4:]]
    matrix = pd.DataFrame(rows, index=pd.Index(ids, name="origin"), columns=["S", "T"])
    pairs = matrix.rename_axis(columns="destination").stack().rename("duration")
    return matrix.to_csv(), pairs.to_csv()


@pytest.mark.parametrize("sites", [{}, {"sites": "id\nS\nT\n"}])
@pytest.mark.parametrize("index", [True, False])
def test_a_frame_saved_with_its_numbers_for_labels(read, sites, index):
    text = pd.DataFrame(ROWS).to_csv(index=index)
    for places in (PLACES, "id,population\n1,10\n2,20\n3,30\n"):
        assert by_position(read(places, distances=text, **sites)) == TRUE
    assert by_position(read(text, layout="matrix")) == TRUE


def test_other_labels_that_only_count(read):
    turned = pd.DataFrame(ROWS).T.to_csv()
    from_r = pd.DataFrame(ROWS, columns=["V1", "V2"]).to_csv(index=False)
    for text in (turned, from_r):
        assert by_position(read(PLACES, sites="id\nS\nT\n", distances=text)) == TRUE
    assert by_position(read(PLACES, distances=from_r)) == TRUE


def test_a_square_frame_and_a_first_row_that_only_looks_like_a_header(read):
    line = [[0, 1, 2], [1, 0, 1], [2, 1, 0]]
    expected = {(i, j): line[i][j] for i in range(3) for j in range(3)}
    for options in ({}, {"index": False}, {"index": False, "header": False}):
        text = pd.DataFrame(line).to_csv(**options)
        assert by_position(read(text)) == by_position(read(PLACES, distances=text)) == expected


@pytest.mark.parametrize(
    ("cells", "unit", "options"),
    [
        (["4", "-1", "8", "65", "0.5", "3"], None, {}),
        (["4", "-999", "8", "65", "0.5", "3"], None, {}),
        (["4", "9999", "8", "65", "0.5", "3"], None, {}),
        (["4", "0.0", "8", "65", "0.5", "3"], None, {"no_route": 0}),
        (["4", "999", "8", "65", "0.5", "3"], None, {"no_route": "999"}),
        (["4", "X", "8", "65", "0.5", "3"], None, {"no_route": "x"}),
        (["0:04:00", "", "00:08:00", "1:05:00", "0:00:30", "0:03:00"], "min", {}),
        (["0 days 00:04:00", "", "0:08:00", "0 days 01:05:00", "0:00:30.0", "0:03:00"], "min", {}),
        (["4:00", "", "8:00", "65:00", "0:30", "3:00"], "min", {}),
        (["4 mins", "no route", "8 min", "1 hour 5 mins", "30 s", "3 minutos"], "min", {}),
        (["PT4M", "", "8min", "1h05", "PT30S", "0h 3m"], "min", {}),
        (["4 km", "", "8 km", "65 km", "500 m", "3,000 m"], "km", {}),
        (["4s", "", "8s", "65s", "0,5s", "3s"], "s", {}),
    ],
)
def test_codes_and_units(read, cells, unit, options):
    for text in both_layouts(cells):
        network = read(PLACES, distances=text, **options)
        assert by_position(network) == pytest.approx(TRUE)
        assert unit in (None, network.unit)


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (["4:30"] * 6, "all three parts"),
        (["4 km", *["5 min"] * 5], "length among times"),
        (["4", "1 h", *["5 min"] * 4], "no unit"),
    ],
)
def test_units_in_doubt_are_refused(read, cells, message):
    with pytest.raises(InputError, match=message):
        read(PLACES, distances=both_layouts(cells)[1])


def test_a_place_reaches_itself_when_zero_is_no_route(read, trips):
    assert trips(read(",a,b\na,0,0\nb,5,0\n", no_route=0)) == {("a", "a"): 0, ("b", "a"): 5, ("b", "b"): 0}


@pytest.mark.parametrize(
    "ids", [("61", "62", "63"), ("61.0", "62.0", "63.0"), ("Ash", "Elm", "Oak"), ("ASH", "elm", "Óak")]
)
def test_ids_in_another_spelling_and_names(read, ids):
    for text in both_layouts(["4", "", "8", "65", "0.5", "3"], ids):
        network = read(PLACES, sites="id,name\n1,S\n2,T\n", distances=text)
        assert (network.nodes.ids, by_position(network)) == (("061", "062", "063"), TRUE)


def test_a_name_that_two_places_share_is_refused(read):
    with pytest.raises(InputError, match="not once each"):
        read(PLACES.replace("Oak", "Elm"), distances="id,S\nAsh,1\nElm,2\n")


@pytest.mark.parametrize(
    "content",
    [
        {"code": "Ok", "durations": ROWS, "distances": [[1, 1]] * 3},
        {"times": ROWS},
        {"sources_to_targets": [[{"time": each, "distance": 1} for each in row] for row in ROWS]},
        {
            "origin_addresses": [],
            "rows": [{"elements": [{"duration": {"value": each}} if each else {} for each in row]} for row in ROWS],
        },
    ],
)
def test_a_routing_servers_table(read, content):
    network = read(PLACES, distances=json.dumps(content))
    assert (network.unit, by_position(network)) == ("s", TRUE)
    assert "in seconds" in network.notes[0]


def test_a_routing_servers_lengths_and_errors(read):
    text = json.dumps({"durations": [[1, 1]] * 3, "distances": ROWS})
    network = read(PLACES, distances=text, columns={"distance": "distances"})
    assert (network.unit, by_position(network)) == ("m", TRUE)
    with pytest.raises(InputError, match="Too many"):
        read(PLACES, distances='{"code": "TooBig", "message": "Too many table coordinates"}')


@pytest.mark.parametrize(
    ("header", "values", "arcs"),
    [
        ("oneway", ("yes", "no", "-1"), "ab cd dc fe"),
        ("One-way", ("True", "False", ""), "ab cd dc ef fe"),
        ("oneway", ("F", "B", "T"), "ab cd dc fe"),
        ("ONEWAY", ("FT", "", "N"), "ab cd dc"),
        ("sentido único", ("sim", "não", "sim"), "ab cd dc ef"),
        ("two_way", ("0", "1", "0"), "ab cd dc ef"),
        ("direction", ("forward", "both", "backward"), "ab cd dc fe"),
    ],
)
def test_a_one_way_column_is_obeyed(read, trips, header, values, arcs):
    text = f"source,target,length,{header}\n" + "a,b,1,{}\nc,d,1,{}\ne,f,1,{}\n".format(*values)
    assert {tail + head for tail, head in trips(read(text)) if tail != head} == set(arcs.split())


def test_a_table_of_places_is_not_a_matrix(read):
    text = "id,lat,lon,population\na,1,1,5\nb,2,2,6\n"
    with pytest.raises(InputError, match="lists places"):
        read(text, distances=text)
