"""Scenario files, the templates, and the examples in the manual."""

import re
from pathlib import Path

import pytest

from mclpq.common.errors import InputError
from mclpq.readers import TEMPLATES, Upload, read_arrivals, read_scenarios

PLACES = "id,x,y\n01,0,0\n02,1,1\n"


@pytest.fixture
def scenarios(read):
    def scenarios(text, places=PLACES, **options):
        return read_scenarios(Upload("futures.csv", text.encode()), read(places), **options)

    return scenarios


@pytest.mark.parametrize(
    "text",
    [
        "id,2030,2040\n02,20,2500\n01,10,15\n",
        "Forecast\n\nID;Name;2030;2040\n01;A;10,0;15\n02;B;20;2.500\nTotal;;30;2.515\n",
        ",2030,2040\n01,10,15\n02,20,2500\n",
        "2030,2040,id\n10,15,01\n20,2500,02\n",
        "zone,x,y,2030,2040\n01,0,0,10,15\n02,1,1,20,2500\n",
    ],
)
def test_scenarios_are_joined_by_id(scenarios, text):
    found = scenarios(text)
    assert (found.names, found.populations.tolist()) == (("2030", "2040"), [[10, 20], [15, 2500]])


def test_probabilities_and_rate_factors(scenarios):
    found = scenarios("id,low,high\nProbability,25%,75%\n01,1,2\n02,3,4\ncall_rate_factor,1,1.125\n")
    assert (found.probabilities.tolist(), found.rate_factors.tolist()) == ([0.25, 0.75], [1, 1.125])


def test_a_place_may_be_called_probability(scenarios):
    found = scenarios("id,low,high\nprobability,1,3\n", places="id,x,y\nprobability,0,0\n")
    assert (found.populations.tolist(), found.probabilities.tolist()) == ([[1], [3]], [0.5, 0.5])


def test_the_chosen_id_column_applies_when_present(scenarios):
    for text in ("low,tract\n1,01\n2,02\n", "id,low\n01,1\n02,2\n"):
        assert scenarios(text, columns={"id": "tract"}).populations.tolist() == [[1, 2]]


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("id,year,population\n01,2030,10\n02,2030,20\n02,2040,2500\n01,2040,15\n", ("2030", "2040")),
        ("Ano;Código;Nome;Valor\n2030;1;A;10\n2040;1;A;15\n2030;2;B;20\n2040;2;B;2500\n", ("2030", "2040")),
        ("id,case,value\n01,low,10\n01,high,15\n02,low,20\n02,high,2500\n", ("low", "high")),
        ("id,variant,year,pop\n01,a,1,10\n02,a,1,20\n01,b,2,15\n02,b,2,2500\n", ("a 1", "b 2")),
    ],
)
def test_a_row_for_each_place_and_scenario(scenarios, text, names):
    found = scenarios(text)
    assert (found.names, found.populations.tolist()) == (names, [[10, 20], [15, 2500]])


def test_long_scenarios_may_have_probabilities_and_other_places(scenarios):
    text = "id,year,pop,probability\n01,1,5,0.25\n02,1,6,0.25\n09,1,1,0.25\n01,2,7,0.75\n02,2,8,0.75\n"
    found = scenarios(text, skip_bad_rows=True)
    assert (found.populations.tolist(), found.probabilities.tolist()) == ([[5, 6], [7, 8]], [0.25, 0.75])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("id,s\n01,1\n", "no row.*'02'"),
        ("id,s\n1,1\n001,1\n2,2\n", "row 2, column 'id'.*leading zeros"),
        ("id,s\n01,1\n02,2\n02,3\n", "row 4.*duplicate"),
        ("id,s,t\n01,1,2\n02,2,\n", "futures.csv, row 3, column 't'.*missing"),
        ("id,s,t\n01,1,n/a\n02,2,n/a\n", "row 2, column 't'.*missing"),
        ("id,s\n01,1\n02,2\nprobability,0\n", "futures.csv.*probability"),
        ("id,s\n01,1.234\n02,2\n", "--decimal"),
        ("01,1\n02,2\n", "no header"),
        ("id\n01\n02\n", "no scenarios"),
        ("id,year,pop\n01,2030,1\n02,2030,2\n01,2040,3\n", "no row.*'02'.*'2040'"),
        ("id,year,sex,pop\n01,1,f,1\n01,1,m,2\n01,2,f,3\n", "row 3.*duplicate within"),
    ],
)
def test_a_fault_is_located(scenarios, text, message):
    with pytest.raises(InputError, match=message):
        scenarios(text)


def test_templates_agree(read, trips, scenarios):
    places, sites = TEMPLATES["places.csv"], TEMPLATES["sites.csv"]
    assert read(places, sites=sites).notes[:-1] == ()
    by_pairs = trips(read(places, sites=sites, distances=TEMPLATES["pairs.csv"]))
    assert by_pairs == trips(read(places, sites=sites, distances=TEMPLATES["matrix.csv"]))
    assert by_pairs == trips(read(places, sites=sites, edges=TEMPLATES["edges.csv"]))
    assert scenarios(TEMPLATES["scenarios.csv"], places).probabilities.tolist() == [0.5, 0.3, 0.2]


def test_the_manual_examples_read(read, trips, scenarios):
    page = (Path(__file__).parents[2] / "docs" / "inputs.md").read_text(encoding="utf-8")
    files = dict(re.findall(r"`([\w.]+)`:\n\n```\w*\n(.*?)```", page, re.DOTALL))
    assert len(files) == page.count("```") / 2 - page.count("```console")
    places, sites = files.pop("places.csv"), files.pop("sites.csv")
    expected = {("01", "S1"): 4, ("01", "S2"): 9, ("02", "S1"): 7, ("02", "S2"): 2}
    for option, name in (("distances", "pairs.csv"), ("distances", "matrix.csv"), ("edges", "edges.csv")):
        assert trips(read(places, sites=sites, **{option: files.pop(name)})) == expected
    assert scenarios(files.pop("scenarios.csv"), places).names == ("today", "growth")
    assert (
        read(files.pop("shapes.csv"), join=Upload("c.csv", files.pop("census.csv").encode())).nodes.population[1]
        == 3400
    )
    assert scenarios(files.pop("projections.csv"), places).names == ("2030", "2040")
    for name in ("counts.csv", "grid.csv", "log.csv"):
        assert read_arrivals(Upload(name, files.pop(name).encode())).label(0) == "Monday 08:00-09:00"
    for text in files.values():
        assert len(read(text).nodes) == 2
