"""A plan that closes centres, told as a change; and the loss of one centre with its staff moved."""

import json
from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from staff_truth import staff_case
from truth import RULES, line, room_for

import mclpq
from mclpq import Settings, solve
from mclpq.analysis.questions.one_closes import if_one_closes
from mclpq.analysis.situation import Situation
from mclpq.exports.geojson import to_geojson
from mclpq.exports.geopackage import to_geopackage
from mclpq.exports.tables import tables
from mclpq.figures.maps import MapOptions, plan_maps
from mclpq.problem.week.periods import Week
from mclpq.solvers.context import solve_context


@pytest.fixture(scope="module")
def moved():
    """Today's centres are at a and e, with 1 and 2 staff. Moving the one at e to c serves most."""
    network = line([100, 0, 150, 0, 10], spacing=2, servers=[1, np.nan, np.nan, np.nan, 2])
    nodes = replace(network.nodes, group=("town", "town", "town", "hill", "hill"))
    network = network.replace(nodes=nodes).with_status(required="ae")
    settings = Settings(
        add=0, may_close=1, move_staff=True, max_distance=1, allocation="closest", spread=0, **room_for(100)
    )
    return solve(network, settings, workers=1)


def test_the_change_has_the_closure_the_staff_and_the_longer_trips(moved):
    assert moved.closed_sites(moved.final) == ("e",)
    told = tables(moved)
    assert told["today_closures"].drop(columns="Centre").values.tolist() == [
        ["e", "closes", 2, 0],
        ["c", "opens", 0, 2],
        ["a", "stays", 1, 1],
    ]
    assert told["today_longer_trips"].drop(columns="Place").values.tolist() == [["e", "hill", 10, 0, 4, 4]]
    assert told["today_longer_trips_by_group"].set_index("Group").loc["hill"].tolist() == [10, 100, 4]


def test_a_closed_centre_is_on_the_map_and_in_the_gis_files(moved, tmp_path):
    from pyogrio.raw import read

    situation = Situation.of(moved.instance, moved.final, 0)
    traces = {trace.name: trace for trace in plan_maps({"": situation}, MapOptions()).data}
    assert len(traces["Closed centre"].x) == 1

    path = tmp_path / "plan.gpkg"
    path.write_bytes(to_geopackage(situation))
    assert read(path, layer="closed_centres")[3][0].tolist() == ["e"]

    on_globe = replace(moved.instance, network=moved.network.replace(geographic=True))
    features = json.loads(to_geojson(replace(situation, instance=on_globe)))["features"]
    assert [each["properties"]["Id"] for each in features if each["properties"]["kind"] == "closed centre"] == ["e"]


def test_a_saved_study_keeps_its_closures(moved, tmp_path):
    mclpq.save_study(moved, tmp_path / "study.mclpq")
    opened = mclpq.load_study(tmp_path / "study.mclpq")
    assert mclpq.topics(opened)["today"].summary == mclpq.topics(moved)["today"].summary


def losses(study):
    with solve_context(study, {"workers": 1}) as context:
        return if_one_closes(study, context, context.clock)


@pytest.mark.parametrize("rule", RULES)
def test_moving_the_staff_loses_what_enumeration_finds(rule):
    case = staff_case(5, scenarios=1, allocation=rule, total_servers=7)
    study = solve(case.network, case.settings, case.scenarios, workers=1)
    staff = dict(zip(case.network.site_positions(study.final.sites), study.final.servers.values(), strict=True))

    for closed, lost in zip(staff, losses(study)["Mean people lost, staff moved"], strict=True):
        others = tuple(site for site in staff if site != closed)
        choices = [range(staff[site], staff[site] + staff[closed] + 1) for site in others]
        sharings = [sharing for sharing in product(*choices) if sum(sharing) <= sum(staff.values())]
        covered, _ = case.outcomes(others, sharings)
        assert lost == pytest.approx(study.final.covered[0] - covered.max())


def test_hours_are_compared_and_moved_where_there_are_rotas():
    network = line([300, 300, 300], servers=[3, 3, 3]).with_status(required="abc")
    week = Week(range(480, 960, 60), [60] * 8, [1, 2, 3, 2, 1, 1, 1, 1])
    queue = {"service_rate": 4, "call_rate": 0.02, "max_wait": 0.25, "arrivals": week, "spread": 0, "scenarios": 1}
    settings = Settings(
        add=-1, may_close=1, move_staff=True, staff_hours=72, max_distance=5, allocation="closest", **queue
    )
    study = solve(network, settings, workers=1)

    told = tables(study)
    assert told["today"]["Staff-hours a week"].tolist() == [72, study.final.staff_hours]
    assert told["today_closures"]["Staff-hours under the plan"].sum() == study.final.staff_hours

    table = losses(study)
    assert table["Mean people lost"].max() == 900
    assert table["Mean people lost, staff moved"].tolist() == [0, 0]
