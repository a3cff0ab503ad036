"""Matrices, pair tables and edge lists."""

import pandas as pd
import pytest

from mclpq.common.errors import InputError
from mclpq.readers import AmbiguousInput

PLACES = "id,population\n1,10\n2,20\n3,30\n"
SITES = "id\nS\nT\n"
SQUARE = [[0, 4, 7], [5, 0, 2.5], [8, 3, 0]]
WIDE = {("1", "S"): 1, ("1", "T"): 2, ("2", "S"): 3, ("3", "S"): 5, ("3", "T"): 6.5}
PAIR_ROWS = "3,T,6.5\n1,S,1\n1,T,2\n2,S,3\n2,T,\n3,S,5\n"


def square(ids):
    """The distances of SQUARE, by pairs of these ids."""
    return {(a, b): SQUARE[i][j] for i, a in enumerate(ids) for j, b in enumerate(ids)}


@pytest.mark.parametrize("alone", [True, False])
@pytest.mark.parametrize(
    "text",
    [
        "0,4,7\n5,0,2.5\n8,3,0\n",
        "3\n0 4 7\n5 0 2.5\n8 3 0\n",
        "Minutes by car\n\n0;4;7\n5;0;2,5\n8;3;0\n",
        ",1,2,3\n1,0,4,7\n2,5,0,2.5\n3,8,3,0\n",
        "from/to,3,1,2\n2,2.5,5,0\n3,0,8,3\n1,7,0,4\n",
        "ID\t1\t2\t3\n1\t0\t4\t7\n2\t5\t0\t2.5\n3\t8\t3\t0\n",
        "1,2,3\n0,4,7\n5,0,2.5\n8,3,0\n",
        "1,0,4,7\n2,5,0,2.5\n3,8,3,0\n",
        "1 2 3\n1 0 4 7\n2 5 0 2.5\n3 8 3 0\n",
        pd.DataFrame(SQUARE),
        pd.DataFrame(SQUARE, index=[1, 2, 3], columns=[1, 2, 3]),
    ],
)
def test_square_matrix(read, trips, text, alone):
    assert trips(read(text) if alone else read(PLACES, distances=text)) == square("123")


@pytest.mark.parametrize("corner", ["", "id", "origin"])
def test_matrix_whose_labels_look_like_roles(read, trips, corner):
    text = f"{corner},x,y,a\nx,0,4,7\ny,5,0,2.5\na,8,3,0\n"
    assert trips(read(text)) == trips(read("id\ny\na\nx\n", distances=text)) == square("xya")


@pytest.mark.parametrize(
    "text",
    [
        "id,T,S\n3,6.5,5\n1,2,1\n2,,3\n",
        "1,2\n3,inf\n5,6.5\n",
        "site,1,2,3\nS,1,3,5\nT,2,n/a,6.5\n",
        "1,3,5\n2,,6.5\n",
        "T,id,name,S\n6.5,3,c,5\n2,1,a,1\n,2,b,3\n",
        "i,j,d\n" + PAIR_ROWS,
        "OID_,OriginID,DestinationID,Total_Minutes\n" + "".join(f"0,{row}\n" for row in PAIR_ROWS.split()),
        PAIR_ROWS,
        "from_id,to_id,travel_time\n" + PAIR_ROWS,
        "InputID,TargetID,Distance\n" + PAIR_ROWS,
        "OriginID,DestinationID,Total_TravelTime\n" + PAIR_ROWS,
        "IN_FID,NEAR_FID,NEAR_DIST\n" + PAIR_ROWS,
        "origem,destino,distância (km)\n" + PAIR_ROWS,
        "demand,site,distance\n" + PAIR_ROWS + "1,S,1\n",
        "tract,clinic,travel_time_p50\n" + PAIR_ROWS,
    ],
)
def test_places_to_sites(read, trips, text):
    assert trips(read(PLACES, sites=SITES, distances=text)) == WIDE


def test_distances_alone_give_places_sites_and_population(read, trips):
    pairs = "demand_id,facility_id,minutes,demand\n1,S,1,10\n1,T,2,10\n2,S,3,20\n3,S,5,30\n3,T,6.5,30\n"
    for text in (pairs, "id,population,S,T\n1,10,1,2\n2,20,3,\n3,30,5,6.5\n"):
        network = read(text)
        assert (trips(network), network.nodes.population.tolist()) == (WIDE, [10, 20, 30])
    assert read(pairs).unit == "min"


def test_sites_are_the_places_that_trips_go_to(read):
    network = read("id,x,y,servers\n1,0,0,1\n2,5,6,4\n", distances="from,to,km\n1,2,3\n2,2,0\n")
    assert (network.sites.ids, network.sites.servers.tolist(), network.unit) == (("2",), [4], "km")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("from,to,km\n1,S,1\n9,S,2\n2,S,1\n", "distances.csv, row 3, column 'from'.*place.*'9'"),
        ("from,to,km\n01,S,1\n001,S,2\n", "leading zeros"),
        ("from,to,km\n10,S,1\n20,S,2\n", "--column id=population"),
        ("from,to,km\nS,1,1\nT,2,2\n", "--column demand="),
        ("from,to,km\n1,S,1\n1,S,2\n", "row 3, column 'km'"),
        ("from,to,km\n1,S,1\n2,S,-2.5\n", "row 3, column 'km'.*negative"),
        ("from,to,km\n1,S,far\n2,S,1\n", "row 2, column 'km'.*not a number"),
        ("from,to,km,minutes\n1,S,1,2\n", "--column distance=km.*--column distance=minutes"),
        ("id,S,U\n1,1,2\n2,3,4\n3,5,6\n", "site.*sites.csv.*'U'"),
        ("id,S,T\n1,1,2\n2,3,x\n3,5,6\n", "row 3, column 'T'"),
        ("1.5,2\n3,4\n", "2 rows.*places.csv.*3 places"),
    ],
)
def test_a_fault_is_located(read, text, message):
    with pytest.raises(InputError, match=message):
        read(PLACES, sites=SITES, distances=text)


def test_distances_with_neither_end_are_a_question(read):
    with pytest.raises(AmbiguousInput, match="--column demand=id"):
        read("id,km,population\na,1,5\nb,2,6\n")


def test_half_a_table_is_noted(read):
    notes = " ".join(read(PLACES, distances="from,to,km\n1,2,1\n1,3,1\n2,3,1\n2,1,\n").notes)
    assert "place '3'" in notes
    assert "to itself" in notes
    assert "one way only" in notes


def test_edges_chain_through_junctions(read, trips):
    edges = "source,target,length\n1,J,1\nJ,2,2\nJ,2,9\n2,3,0\n"
    assert trips(read(PLACES, edges=edges))["3", "1"] == 3
    one_way = trips(read(PLACES, edges=edges, directed=True))
    assert one_way["1", "3"] == 3
    assert ("3", "1") not in one_way
    assert trips(read(PLACES, sites="id\nJ\n", edges=edges)) == {("1", "J"): 1, ("2", "J"): 2, ("3", "J"): 2}


def test_edges_without_lengths_take_the_straight_line(read, trips):
    assert trips(read("id,x,y\na,0,0\nb,3,4\nc,3,0\n", edges="u,v\na,b\nb,c\n"))["a", "c"] == 9


def test_or_library_keeps_the_last_of_two_equal_edges(read, trips):
    network = read("4 3 1\n1 2 5\n2 3 1\n2 1 8\n")
    assert (network.nodes.ids, trips(network)["1", "3"]) == (("1", "2", "3", "4"), 9)
    assert "disconnected" in network.notes[-2]


def test_pairs_or_edges_is_a_question(read, trips):
    text = "from,to,distance\na,b,1\nb,c,2\n"
    with pytest.raises(AmbiguousInput, match="--layout"):
        read(text)
    assert trips(read(text, layout="edges"))["a", "c"] == 3
    assert trips(read(text, layout="pairs")) == {("a", "b"): 1, ("b", "c"): 2}


def test_edges_with_other_ids_are_matched_or_refused(read, trips):
    assert trips(read(PLACES, edges="u,v,length\n01,02,1\n02,03,1\n"))["1", "3"] == 2
    with pytest.raises(InputError, match="no edge touches"):
        read(PLACES, edges="u,v,length\na,b,1\nb,c,1\n")


@pytest.mark.parametrize("sites", [("C", "D"), ("Hospital", "Times Square")])
def test_site_names_that_sound_like_roles_stay_labels(read, trips, sites):
    network = read(PLACES, distances=f"id,{','.join(sites)}\n1,1,2\n2,3,4\n3,5,6\n")
    assert (network.sites.ids, trips(network)["3", sites[1]]) == (sites, 6)
