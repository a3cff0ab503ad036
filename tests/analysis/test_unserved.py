"""Out of range, waiting too long and turned away are told apart, against cases worked by hand."""

import pandas as pd
import pytest
from truth import line

import mclpq
from mclpq import Settings
from mclpq.analysis.situation import Situation
from mclpq.analysis.verdict import situation_sentence
from mclpq.exports.cells import at_a_glance, whole_people
from mclpq.exports.report import to_report
from mclpq.figures.maps import MapOptions, plan_maps
from mclpq.figures.topics import groups_chart, today_map

# One server sees 2 an hour, and meets the standard for up to 100 people. With 150, M/M/1 gives a wait of 90 minutes.
QUEUE = {"service_rate": 2, "call_rate": 0.01, "max_wait": 0.5, "time_unit": "hour", "scenarios": 1, "spread": 0}


def study_of(town: int, allocation: str):
    """Today's one server is at the town. The plan gives it a second, and opens at the village; the farm is left out."""
    network = line([town, 40, 7], 10, status=("required", "", ""))
    nodes = mclpq.Nodes(**vars(network.nodes) | {"group": ("town", "village", "farm")})
    settings = Settings(add=1, total_servers=3, max_distance=1, allocation=allocation, **QUEUE)
    return mclpq.solve(network.replace(nodes=nodes), settings)


def test_a_long_wait_is_not_told_as_having_no_service():
    study = study_of(150, "closest")
    told = mclpq.topics(study)
    today, plan = told["today"].tables["Today and the plan"].to_dict("records")
    columns = ["People served", "People waiting too long", "People out of range"]
    assert [today[column] for column in columns] == [0, 150, 47]
    assert [plan[column] for column in columns] == [190, 0, 7]
    assert today["Their wait (min)"] == pytest.approx(90)
    for fact in ("150 are in range but wait too long (90 min)", "150 no longer wait", "40 come into range"):
        assert fact in told["today"].summary

    groups = told["groups"].tables["Groups"]
    town_today = groups.set_index(["Plan", "Group"]).loc["Today", "town"]
    assert town_today[[*columns, "Their wait (min)"]].tolist() == pytest.approx([0, 150, 0, 90])
    (waiting,) = [bars for bars in groups_chart(study, groups).data if bars.name == "Waiting too long"]
    assert "90 min" in waiting.text

    drawn = {trace.name: trace for trace in today_map(study, MapOptions()).data}
    assert {"No longer waiting too long", "Newly in range", "Still out of range"} <= drawn.keys()
    assert "90 min" in drawn["No longer waiting too long"].to_json()

    situation = Situation.of(study.instance, study.today, 0)
    assert situation.places["Outcome"].tolist() == ["centre overloaded", "too far", "too far"]
    assert "90 min" in situation_sentence(situation)
    drawn = {trace.name: trace for trace in plan_maps({"": situation}, MapOptions()).data}
    assert "90 min" in drawn["Waiting too long"].to_json() and "Served" not in drawn


def test_a_queue_that_never_settles_has_no_figure():
    study = study_of(210, "closest")
    assert "210 are in range but wait too long (a queue without end)" in mclpq.summary(study, full=False)
    assert b"without end" in to_report(study)


def test_under_appointments_people_are_turned_away():
    topic = mclpq.topics(study_of(150, "adaptive"))["today"]
    table = topic.tables["Today and the plan"]
    assert table["People turned away"].tolist() == [150, 0]
    assert "People waiting too long" not in table
    assert topic.tables["Who gains and who loses"]["Change"].tolist() == ["No longer turned away", "Newly in range"]


def test_people_are_whole_and_no_share_is_rounded_to_all():
    table = pd.DataFrame({"People": [999.7], "Regret (people)": [-0.2], "Share of people %": [99.7], "Trip": [2.54]})
    assert whole_people(table).iloc[0].tolist() == [1000, 0, 99.7, 2.54]
    assert at_a_glance(table).iloc[0].tolist() == [1000, 0, ">99", "2.5"]
