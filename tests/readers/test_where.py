"""Keeping some rows of any table."""

import pytest

from mclpq import InputError
from mclpq.cli import main
from mclpq.readers import Upload, read_scenarios

PLACES = "id,x,y,population,district\na,0,0,10,North\nb,500,0,20,South\nc,900,0,30,Évora\n"
SITES = "id,x,y,type\nS1,0,0,GP\nS2,400,0,Dentist\nS3,800,0,GP\n"
MATRIX = "id,S1,S2,S3\na,1,2,3\nb,4,5,6\nc,7,8,9\n"


@pytest.mark.parametrize(
    "where", ["district=north, evora", ["places:District=North,Évora"], {"district": ["North", "Évora"]}, "id=a,c"]
)
def test_rows_are_kept_and_counted(read, where):
    network = read("Towns of the region\n" + PLACES, where=where)
    assert network.nodes.ids == ("a", "c")
    assert any("2 of 3" in note for note in network.notes)


@pytest.mark.parametrize("long_form", [False, True])
def test_trips_go_with_their_places_and_sites(read, trips, long_form):
    everything = trips(read(PLACES, sites=SITES, distances=MATRIX))
    pairs = "from,to,km\n" + "".join(f"{place},{site},{km}\n" for (place, site), km in everything.items())
    where = {"sites:type": "GP", "district": "South"}
    network = read(PLACES, sites=SITES, distances=pairs if long_form else MATRIX, where=where)
    assert trips(network) == {("b", "S1"): 4, ("b", "S3"): 6}


def test_pairs_joins_and_scenarios(read, trips):
    pairs = "origin,destination,minutes,mode\na,S1,4,car\na,S1,30,walk\n"
    assert trips(read(pairs, where="distances:mode=walk", layout="pairs")) == {("a", "S1"): 30}

    census = "id,year,population\na,2011,5\na,2021,6\nb,2011,7\nb,2021,8\n"
    network = read("id,x,y\na,0,0\nb,500,0\n", join=census, where={"join:year": 2021})
    assert network.nodes.population.tolist() == [6, 8]

    futures = Upload("s.csv", b"id,area,low,high\na,N,1,2\nb,N,3,4\nc,S,5,6\nprobability,,0.9,0.1\n")
    assert read_scenarios(futures, network, where="area=N").probabilities.tolist() == [0.9, 0.1]


@pytest.mark.parametrize(
    ("where", "facts"),
    [
        ("district=West", "no row.*'West'.*'North', 'South'"),
        (["district=North", "id=b"], "no row"),
        ("ward=North", "No table.*'ward'"),
        ("places:ward=North", "'ward'.*'district'"),
        ("sites:type=GP", "sites"),
        ("district", "district=North"),
    ],
)
def test_a_filter_that_fits_nothing_is_refused(read, where, facts):
    with pytest.raises(InputError, match=facts):
        read(PLACES, where=where)


def test_the_command_line_offers_a_filter_to_every_file(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "places.csv").write_text(PLACES, encoding="utf-8")
    (tmp_path / "visits.csv").write_text("clinic,hour,visits\nA,8,1\nA,9,2\nB,8,3\nB,9,1\n", encoding="utf-8")
    line = "solve places.csv --centers 1 --max-distance 600 --service-rate 4 --call-rate 0.01 --max-wait 1"
    line += " --scenarios 1 --workers 1 --arrivals visits.csv --where clinic=A --where district=North,South"

    assert main([*line.split(), "--where", "ward=1"]) == 2
    assert "'ward'" in capsys.readouterr().err
    assert main([*line.split(), "--open", "Mon 8-10"]) == 0
    assert "Monday 09:00-10:00" in capsys.readouterr().err
