"""What is taken on a guess, what is asked, and the options that settle it."""

import json

import pytest

from mclpq.common.errors import InputError
from mclpq.readers import AmbiguousInput

PEOPLE = [1200, 800, 450, 5200]
NAMES = ["Ash", "Elm", "Oak", "Yew"]


def places(separator=",", **columns):
    """Four named places with a position and these columns, as text."""
    columns = {"name": NAMES, "lat": [41.1, 41.2, 41.3, 41.4], "lon": [20.1, 20.2, 20.3, 20.4]} | columns
    rows = [columns, *zip(*columns.values(), strict=True)]
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


@pytest.mark.parametrize(
    "columns",
    [
        {"POPULATED": [1, 1, 0, 1]},
        {"pop_year": [2011, 2021, 2021, 2011]},
        {"Population (year)": [2021] * 4},
        {"pop_quality": [3, 1, 2, 5]},
        {"Hogares": [300, 210, 90, 1100]},
        {"pop_female": [610, 390, 230, 2700]},
    ],
)
def test_a_loose_header_with_a_rival_is_a_question(read, columns):
    with pytest.raises(AmbiguousInput, match="1200") as asked:
        read(places(ALAND=[9e5, 7e6, 3e4, 8e7], **columns, T=PEOPLE))
    assert asked.value.choices[0] == "T"


def test_a_loose_header_with_no_rival_is_taken_and_named_in_the_last_note(read):
    network = read(places(pop_est=PEOPLE, income=[24000, 19000, 9000, 99000], schools=[2, 1, 1, 14], year=[2020] * 4))
    assert network.notes[-1] == "Read 4 places, 7,650 people from 'pop_est'; 4 sites."


def test_a_row_with_a_position_is_not_dropped_on_a_guess(read):
    for names in (["Ash", "Elm", "Soma", "Yew"], ["Ash", "Elm", "Oak", "Suma Care"]):
        text = places(name=names, population=PEOPLE, doctors=[1, 2, 3, 6], beds=[5, 5, 5, ""])
        network = read(text, sites=text)
        assert list(network.nodes.ids) == list(network.sites.ids) == names

    text = places(name=["Ash", "Elm", "Soma", "Yew"], population=[100, 200, 300, 50])
    with pytest.raises(AmbiguousInput, match="Soma"):
        read(text)
    assert [len(read(text, totals=choice).nodes) for choice in ("keep", "drop")] == [4, 3]


@pytest.mark.parametrize("lat", [41.4, 41.5])
def test_a_repeated_place_is_a_question(read, lat):
    text = places(population=PEOPLE) + f"Yew,{lat},20.4,5200\n"
    with pytest.raises(AmbiguousInput, match="Yew"):
        read(text)
    assert [read(text, repeats=choice).nodes.population.sum() for choice in ("once", "each")] == [7650, 12850]


def test_namesakes_are_no_question(read):
    assert len(read(places(name=["Ash", "Ash", "Oak", "Yew"], population=PEOPLE)).nodes) == 4
    assert len(read(places(name=["Ash", "Ash", "Oak", "Yew"], population=[100] * 4)).nodes) == 4


@pytest.mark.parametrize("cell", ["5200(1)", "5 200 [a]", "5200*", "5200²", "5200 e"])
def test_a_footnote_mark_is_no_digit(read, cell):
    assert read(places(population=[*PEOPLE[:3], cell])).nodes.population.tolist() == PEOPLE


@pytest.mark.parametrize("cell", ["5k", "5 (000)"])
def test_a_multiple_is_no_footnote(read, cell):
    with pytest.raises(InputError, match="not a number"):
        read(places(population=[*PEOPLE[:3], cell]))


@pytest.mark.parametrize("mark", ["¬", "^", "~|~", "||", "\x01"])
def test_a_rare_separator_is_found(read, mark):
    text = places(mark, a=[""] * 4, b=[""] * 4, c=[""] * 4, street=["1 High St, East"] * 4, population=PEOPLE)
    assert read(text.encode("cp1252")).nodes.population.tolist() == PEOPLE


def test_a_separator_can_be_given(read):
    network = read(places(population=PEOPLE), sites=places("/"), separator="/")
    assert network.sites.ids == network.nodes.ids


@pytest.mark.parametrize(
    ("title", "header"),
    [
        ("Census\nPopulation :,All usual residents\nDate :,2021\n\n", "area,mnemonic,2021"),
        ("Population,All usual residents\nUnits,Persons\nDate,2021\n\n", "area,mnemonic,2021"),
        ("Population:,All usual residents\nUnits:,Persons\n", "area,2021"),
        ("Population,All usual residents\nUnits,Persons\n\n", "area,2021"),
    ],
)
def test_labelled_lines_above_a_table_are_titles(read, title, header):
    code = "W01," if "mnemonic" in header else ""
    rows = "".join(f"{name},{code}{people}\n" for name, people in zip(NAMES, PEOPLE, strict=True))
    footer = "\nSome of the records have been swapped\nbetween one area and the next\nSource :,The office\n"
    network = read(places(), join=f"{title}{header}\n\n{rows}{footer}", columns={"population": "2021"})
    assert network.nodes.population.tolist() == PEOPLE


WHOLE = {"GEOID": ["01001", "01011", "11001", "11003"]}
PARTS = {"STATE": [1, 1, 11, 11], "COUNTY": [1, 11, 1, 3]}


@pytest.mark.parametrize(
    ("ours", "theirs", "key"),
    [
        (WHOLE, PARTS, None),
        (WHOLE, PARTS, "COUNTY+STATE"),
        (PARTS, WHOLE, None),
        ({"STATEFP": ["01", "01", "11", "11"], "COUNTYFP": ["001", "011", "001", "003"]}, PARTS, None),
    ],
)
def test_a_key_in_several_columns(read, ours, theirs, key):
    namesakes = ["Ash", "Elm", "Ash", "Yew"]
    rows = [[*theirs, "label", "population"], *reversed(list(zip(*theirs.values(), namesakes, PEOPLE, strict=True)))]
    census = "".join(",".join(map(str, row)) + "\n" for row in rows)
    network = read(places(name=namesakes, **ours), join=census, columns={"join:id": key} if key else None)
    assert network.nodes.population.tolist() == PEOPLE


@pytest.mark.parametrize(("header", "cells"), [("Name", "{} - {}"), ("OriginName,DestinationName", "{},{}")])
def test_a_gis_counts_the_ends_in_its_own_order(read, trips, header, cells):
    expected = {("2", "7"): 5, ("2", "North - 1"): 6, ("1", "7"): 8, ("1", "North - 1"): 9}
    counters = ["1,1", "1,2", "2,1", "2,2"]
    rows = [f"{cells.format(*ends)},{pair},{expected[ends]}\n" for ends, pair in zip(expected, counters, strict=True)]
    network = read("id,population\n2,10\n1,20\n", distances=f"{header},OriginID,DestinationID,time_m\n{''.join(rows)}")
    assert (trips(network), network.unit) == (expected, "min")


def test_the_user_says_what_a_status_word_means(read):
    sites = places(Status=["Functioning", "Proposed", "Not functional", "Dormant"])
    with pytest.raises(AmbiguousInput, match="--status Dormant=excluded"):
        read(places(), sites=sites)
    network = read(places(), sites=sites, statuses={"dormant": "excluded", "Not functional": "candidate"})
    assert network.sites.status == ("required", "candidate", "candidate", "excluded")


def test_coordinates_in_square_brackets_have_the_longitude_first(read):
    records = json.dumps([{"id": "a", "coordinates": [20.1, 41.1]}, {"id": "b", "coordinates": [20.2, 41.2]}])
    assert read(records).nodes.coordinates.tolist() == [[20.1, 41.1], [20.2, 41.2]]


def test_esri_json(read):
    """A degree of longitude is 111,319.49 m in the web's Mercator projection."""
    square = [[111_219, -100], [111_219, 100], [111_419, 100], [111_419, -100], [111_219, -100]]
    features = [{"attributes": {"id": "a", "population": 7}, "geometry": {"rings": [square]}}]
    content = {"spatialReference": {"wkid": 102100}, "features": features}
    assert read(json.dumps(content)).nodes.coordinates[0] == pytest.approx([1, 0], abs=1e-3)
    with pytest.raises(InputError, match="only the first"):
        read(json.dumps(content | {"exceededTransferLimit": True}))
