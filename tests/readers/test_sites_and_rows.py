"""Which sites exist, what was not used, and rows that are not places."""

import re

import numpy as np
import pytest

from mclpq.common.errors import InputError

TOWNS = "id,lat,lon,population\na,50.00,-4.00,100\nb,50.01,-4.00,200\nc,50.50,-4.00,300\nd,50.51,-4.00,400\n"
POINTS = [[-4, 50], [-4, 50.01], [-4, 50.5], [-4, 50.51]]


def sites(header, *values):
    """A file of sites with a row for each value, which stands in a last column with this header."""
    return f"id,lat,lon,{header}\n" + "".join(f"S{k},50.{k},-4,{value}\n" for k, value in enumerate(values))


def said(network):
    """All the notes of a network as one text."""
    return " ".join(network.notes)


@pytest.mark.parametrize(
    "column",
    [
        ("Existing", "Yes", "No"),
        ("is_existing", "TRUE", "FALSE"),
        ("Existing site?", "x", ""),
        ("exists", "1.0", "0.0"),
        ("Existing CDC", "Yes", "No"),
        ("Already open", "Y", "N"),
        ("Existente", "Sim", "Não"),
        ("existe", "Sí", "No"),
        ("required", "1", "0"),
        ("New", "no", "yes"),
        ("Proposed", "", "x"),
        ("status", "Open", "Proposed"),
        ("Situação", "Em funcionamento", "Planejada"),
        ("Estado", "Existente", "Propuesto"),
        ("type", "Existing clinic", "Potential site"),
        ("Status", "existing", "not existing"),
        ("FacilityType", "1", "3"),
        ("FacilityType", "Required", "Candidate"),
    ],
)
def test_existing_sites_are_kept(read, column):
    assert read(TOWNS, sites=sites(*column)).sites.status == ("required", "candidate")
    assert read(sites(*column)).sites.status == ("required", "candidate")


def test_other_statuses(read):
    assert read(TOWNS, sites=sites("FacilityType", 0, 1, 2)).sites.status == ("candidate", "required", "excluded")
    assert read(sites("is_candidate", 1, 0)).sites.status == ("candidate", "excluded")
    assert read(TOWNS, sites=sites("facility_type", 1, 2, 3)).sites.status is None
    assert read(sites("existing", 2, 1, 0)).sites.status == ("required", "required", "candidate")
    assert read(sites("existing", 1200, 950, 0)).sites.status is None
    assert read(sites("rural", "yes", "no")).sites.status is None
    assert "--column status=parking" in said(read(TOWNS, sites=sites("parking", "yes", "no")))
    with pytest.raises(InputError, match="row 3, column 'Existing'"):
        read(TOWNS, sites=sites("Existing", "Yes", "Maybe", "No"))


def test_with_nothing_new_the_choice_is_among_the_open_sites(read):
    text = sites("status", "Open", "Open", "Closed")
    assert read(TOWNS, sites=text).sites.status == ("candidate", "candidate", "excluded")
    assert read(TOWNS, sites=text, columns={"status": "status"}).sites.status == ("required", "required", "excluded")


def test_a_capacity_is_used_only_when_asked_for(read):
    text = sites("Capacity,staff,Build cost,owner", '"1,000",2,5,p', ",3,6,q")
    network = read(TOWNS, sites=text)
    assert network.sites.capacity is None
    for words in ("--column capacity=Capacity", "--column servers=staff", "'Build cost' is not used", "'owner'."):
        assert words in said(network)
    np.testing.assert_equal(read(TOWNS, sites=text, columns={"capacity": "capacity"}).sites.capacity, [1000, np.nan])


def test_a_column_can_be_chosen_for_one_file(read):
    text = "p,q,lat,lon\nA,B,50,-4\n"
    network = read(text, sites=text, columns={"places:id": "p", "sites:id": "q", "sites:name": "p"})
    assert network.nodes.ids == ("A",)
    assert network.nodes.names is None
    assert network.sites.ids == ("B",)
    assert network.sites.names == ("A",)
    for columns in ({"site:id": "q"}, {"edges:distance": "q"}, {"places:name": "nope"}):
        with pytest.raises(InputError):
            read(text, sites=text, columns=columns)


@pytest.mark.parametrize(
    ("header", "form"),
    [
        ("coordinates", "{lat}, {lon}"),
        ("Location", "({lat:.2f},{lon:.2f})"),
        ("latitude_longitude", "{lat} {lon}"),
        ("lon_lat", "[{lon}, {lat}]"),
        ("where", "POINT ({lon} {lat})"),
        ("GPS", "{lat:.2f}°N 4.00°W"),
    ],
)
def test_both_coordinates_in_one_cell(read, header, form):
    rows = "".join(f'p{k},"{form.format(lat=lat, lon=lon)}",5\n' for k, (lon, lat) in enumerate(POINTS))
    network = read(f"name,{header},population\n{rows}", coordinates="degrees" if "POINT" in form else None)
    assert (network.geographic, network.nodes.coordinates.tolist()) == (True, POINTS)


@pytest.mark.parametrize(
    "rows",
    [
        "a,100\nb,200\nSouth total,300\nc,300\nd,400\nNorth total,700\nTotal,1000\n",
        "Subtotal,300\na,100\nb,200\nSubtotal,300\nc,300\nSubtotal,400\nd,400\n",
        "a,100\nb,200\n,300\nc,300\nd,400\n,700\n",
        "a,100\nb,200\nc,300\nTotal Sul,600\nd,400\nTotal Norte,400\n",
    ],
)
def test_subtotals_are_not_places(read, rows):
    nodes = read(f"name,population\n{rows}", distances="id,S\na,1\nb,1\nc,1\nd,1\n").nodes
    assert (nodes.ids, nodes.population.sum()) == (tuple("abcd"), 1000)


@pytest.mark.parametrize("position", ["0,0", ",", "N/A,N/A", "not found,", "-999,-999"])
def test_rows_with_no_position_are_left_out_on_request(read, trips, position):
    text = TOWNS.replace("b,", f"e,{position},500\nb,")
    with pytest.raises(InputError, match=r"row 3.*--skip-bad-rows"):
        read(text)
    network = read(text, skip_bad_rows=True)
    assert (network.nodes.ids, network.sites.ids) == (tuple("abcd"),) * 2
    assert network.nodes.coordinates.tolist() == POINTS
    assert re.search(r"\b500\b.*1,500 people.*'e'", said(network))
    in_order = read(
        text, sites=f"id,lat,lon\nR,{position}\nS,50,-4\n", distances="7,1\n7,2\n7,3\n7,4\n7,5\n", skip_bad_rows=True
    )
    assert trips(in_order) == {("a", "S"): 1, ("b", "S"): 3, ("c", "S"): 4, ("d", "S"): 5}


@pytest.mark.parametrize(
    ("position", "words"),
    [("-4.00,50.51", "were swapped"), ("50.51,4.00", "sign of its longitude"), ("10,100", "Check the position")],
)
def test_a_stray_point_is_warned_of(read, position, words):
    stray = f"{TOWNS}e,{position},5\n"
    for network in (read(stray), read(TOWNS, sites=stray)):
        assert "'e' lies" in said(network) and words in said(network)
    assert read(TOWNS).notes[:-1] == ()


def test_a_numbered_header_is_not_a_place(read):
    assert read("0,1,2,3\na,4,5,10\nb,6,7,20\n", layout="places").nodes.population.tolist() == [10, 20]
    assert read("0,1,2,3\n1,4,5,10\n2,6,7,20\n").nodes.population.tolist() == [3, 10, 20]
