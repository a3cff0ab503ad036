"""Invented answers of routing servers, for three places and three sites along the equator."""

import json

import numpy as np
import pytest

from mclpq.common.errors import InputError

PLACE_LONS = {"a": 10.0, "b": 10.1, "c": 10.2}
SITE_LONS = {"S": 10.03, "T": 10.14, "U": 10.29}
LONS = PLACE_LONS | SITE_LONS
PLACES = "id,lat,lon,population\n" + "".join(f"{name},0,{lon},5\n" for name, lon in PLACE_LONS.items())
KM_PER_DEGREE = 111.195


def seconds(start, end):
    return round(1000 * abs(LONS[start] - LONS[end]))


def osrm(origins, destinations, moved_km=None):
    """OSRM's answer for the points with these ids. `moved_km` says how far north it moved some of them."""

    def waypoint(name):
        km = (moved_km or {}).get(name, 0.03)
        return {"location": [LONS[name], km / KM_PER_DEGREE], "distance": 1000 * km}

    return {
        "code": "Ok",
        "durations": [[seconds(start, end) for end in destinations] for start in origins],
        "sources": [waypoint(name) for name in origins],
        "destinations": [waypoint(name) for name in destinations],
    }


@pytest.fixture
def ask(read, trips):
    """The trips and the notes, as one text, that an answer gives for the sites with these ids."""

    def ask(answer, site_ids="STU", **options):
        sites = "id,lat,lon\n" + "".join(f"{name},0,{SITE_LONS[name]}\n" for name in site_ids)
        network = read(PLACES, sites=sites, distances=json.dumps(answer), **options)
        return trips(network), " ".join(network.notes)

    return ask


@pytest.mark.parametrize(
    ("origins", "destinations", "site_ids"),
    [("abc", "STU", "STU"), ("bca", "UST", "STU"), ("STU", "abc", "STU"), ("TUS", "cab", "STU"), ("TS", "bca", "ST")],
)
@pytest.mark.parametrize("moved_km", [None, {"b": 30}])
def test_the_servers_positions_settle_the_order(ask, origins, destinations, site_ids, moved_km):
    found, notes = ask(osrm(origins, destinations, moved_km), site_ids)
    assert found == {(place, site): seconds(place, site) for place in "abc" for site in site_ids}
    assert ("instead" in notes) == (origins != "abc")
    assert ("30.0 km to reach a road: 'b'" in notes) == bool(moved_km)


def test_valhallas_positions_settle_it_too(ask):
    answer = {
        "sources_to_targets": [[{"time": seconds(start, end)} for end in "STU"] for start in "cab"],
        "sources": [[{"lon": LONS[name], "lat": 0} for name in "cab"]],
        "targets": [[{"lon": LONS[name], "lat": 0} for name in "STU"]],
    }
    assert ask(answer)[0]["a", "U"] == 290


def test_a_table_for_other_points_is_noted(ask):
    answer = osrm("abc", "STU")
    answer["sources"][2]["location"] = [11.2, 0]
    assert "111.1 km from 1 of the places: 'c'" in ask(answer)[1]


def test_a_trip_just_below_zero_is_the_shortest(ask):
    answer = osrm("abc", "STU")
    answer["durations"][0][:2] = [-3.2, -1]
    found, notes = ask(answer)
    assert found["a", "S"] == found["a", "T"] == 0 and "below 0" in notes and "--no-route" not in notes


def test_times_in_traffic_are_offered(ask):
    element = {"status": "OK", "duration": {"value": 60}, "duration_in_traffic": {"value": 90}}
    answer = {"origin_addresses": [], "rows": [{"elements": [element]}] * 3}
    assert "distance=durations_in_traffic" in ask(answer, "S")[1]
    assert ask(answer, "S", columns={"distance": "durations_in_traffic"})[0]["a", "S"] == 90


def records(*fields):
    return [{"originIndex": origin, "destinationIndex": 0} | each for origin, each in enumerate(fields)]


def tomtom_error(code):
    return {"detailedError": {"code": "CELL_PROCESSING_ERROR", "innerError": {"code": code}}}


def elements(*fields):
    return {"origin_addresses": [], "rows": [{"elements": [each]} for each in fields]}


@pytest.mark.parametrize(
    ("answer", "reason"),
    [
        (
            records({"duration": "7s"}, {"condition": "ROUTE_NOT_FOUND"}, {"status": {"code": 14, "message": "busy"}}),
            "busy",
        ),
        (
            {
                "data": records(
                    {"routeSummary": {"travelTimeInSeconds": 7}}, *map(tomtom_error, ("NO_ROUTE_FOUND", "TIMEOUT"))
                )
            },
            "TIMEOUT",
        ),
        (elements({"duration": {"value": 7}}, {"status": "ZERO_RESULTS"}, {"status": "NOT_FOUND"}), "NOT_FOUND"),
        ({"matrix": {"numDestinations": 1, "travelTimes": [7, 0, 0], "errorCodes": [6, 1, 99]}}, "unknown error"),
    ],
)
def test_a_failure_is_told_apart_from_no_route(ask, answer, reason):
    found, notes = ask(answer, "S")
    assert found == {("a", "S"): 7}
    assert f"failed to work out 1 of the pairs ('{reason}')" in notes


def test_google_leaves_out_a_length_of_zero(ask):
    answer = records({"condition": "ROUTE_EXISTS"}, {"distanceMeters": 40}, {"condition": "ROUTE_NOT_FOUND"})
    assert ask(answer, "S")[0] == {("a", "S"): 0, ("b", "S"): 40}


def test_a_finished_job(ask):
    found, _ = ask({"status": "finished", "solution": {"times": np.eye(3).tolist()}})
    assert found["b", "T"] == 1


@pytest.mark.parametrize(
    "answer",
    [
        {"origin_addresses": [], "rows": [], "status": "OVER_QUERY_LIMIT", "error_message": "Too much"},
        {"error": {"code": 6004, "message": "Too much"}},
        [*records({"duration": "7s"}), {"error": {"code": 429, "message": "Too much"}}],
        {"error_code": 150, "error": "Too much", "status": "Bad Request"},
        {"detailedError": {"code": "BAD_REQUEST", "message": "Too much"}},
        {"title": "Malformed request", "status": 400, "cause": "Too much"},
        {"message": "Too much", "hints": []},
    ],
)
def test_a_servers_error_is_quoted(ask, answer):
    with pytest.raises(InputError, match=r"no table.*Too much"):
        ask(answer)
