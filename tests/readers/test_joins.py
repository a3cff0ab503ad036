"""Columns from other tables, and groups."""

import pytest

from mclpq.common.errors import InputError
from mclpq.readers import Upload

AREAS = "OBJECTID,GEOID,label,county,x,y\n1,06001,Ash,N,0,0\n2,06003,Elm,N,1,0\n3,06005,Oak,S,2,0\n"


@pytest.mark.parametrize(
    "text",
    [
        "tract,population\n06005,30\n06001,10\n06003,20\n",
        "rank,whatever,population\n1,6005,30\n2,6001.0,10\n3,6003,20\n",
        "OBJECTID,GEO_ID,population\n1,1400000US06005,30\n2,1400000US06001,10\n3,1400000US06003,20\n",
        "Census 2021\n\nÁrea;População\nOAK;30,0\nash;10\nElm;20\nElm;20\nTotal;80\n",
        "k,population\nOak,30\nAsh,10\nElm,20\nYew,7\nFir,1\nBox,1\nBay,1\n",
    ],
)
def test_the_key_is_found_from_the_values(read, text):
    network = read(AREAS, join=text)
    assert network.nodes.population.tolist() == [10, 20, 30]
    assert network.nodes.ids == ("06001", "06003", "06005")
    assert "3 of the 3 places matched" in " ".join(network.notes)


def test_nobody_is_dropped_in_silence(read):
    text = "k,population\nAsh,10\nOak,30\nYew,7\n"
    with pytest.raises(InputError, match=r"row 3, which matches no row of join\.csv.*--skip-bad-rows"):
        read(AREAS, join=text)
    network = read(AREAS, join=text, skip_bad_rows=True)
    assert network.nodes.population.tolist() == [10, 30]
    for words in ("no row for 'Elm'", "not used: 'Yew'", "hold 7 people", "no population: 1 row"):
        assert words in " ".join(network.notes)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("k,population\nAsh,10\nElm,20\nOak,30\nAsh,11\n", "join.csv, row 5.*counted twice"),
        ("county,population\nN,30\nS,30\n", "counted for several places"),
        ("k,population\nYew,1\nFir,2\nBox,3\n", "cannot be joined"),
        ("k,rank,population\nYew,1,5\nFir,2,6\nBox,3,7\n", "cannot be joined"),
        ("k,population\nOak,x\nAsh,10\nElm,20\n", "join.csv, row 2, column 'population'"),
        ("k,nearest,population\nOak,Ash,1\nAsh,Elm,2\nElm,Oak,3\n", "--column join:id=k"),
    ],
)
def test_a_fault_is_located(read, text, message):
    with pytest.raises(InputError, match=message):
        read(AREAS, join=text)


def test_small_numbers_are_a_key_when_they_are_the_ids(read):
    network = read("id,x,y\n1,0,0\n2,1,1\n", join="zona,population\n2,20\n1,10\n")
    assert network.nodes.population.tolist() == [10, 20]


def test_a_group_comes_from_the_places_or_a_join(read):
    people = Upload("people.csv", b"k;pop;index\nAsh;1;0,5\nElm;2;\nOak;3;1.234,5\n")
    regions = Upload("regions.csv", b"c,region\nS,Coast\nN,Hills\nE,Plain\n")
    for name, group in {
        "COUNTY": ("N", "N", "S"),
        "region": ("Hills", "Hills", "Coast"),
        "index": ("0.5", "", "1234.5"),
    }.items():
        nodes = read(AREAS, join=[people, regions], group=name).nodes
        assert (nodes.group, nodes.group_name) == (group, name.lower())
    assert read(AREAS, join=regions).nodes.group is None
    with pytest.raises(InputError, match="--group county"):
        read(AREAS, group="country")
