"""The week's tables and chart, against the closed forms of a steady queue and a count of who is on duty."""

import io
import re

import numpy as np
import pandas as pd
import pytest
from truth import line

import mclpq
from mclpq.analysis.topics.week import centre_weeks, shifts_in_week
from mclpq.exports.report import to_report
from mclpq.exports.tables import tables, to_excel
from mclpq.figures.week import week_chart
from mclpq.problem.week.periods import DAYS, MINUTES_IN_DAY, MINUTES_IN_WEEK
from mclpq.problem.week.shapes import example_week

# A shift in the table, such as "22:00-06:00 next day x 2".
SHIFT = re.compile(r"(\d\d):(\d\d)-(\d\d):(\d\d)( next day)? x (\d+)")


def solved(week, network=None, **changes):
    values = {"centers": 1, "max_distance": 5, "service_rate": 4, "call_rate": 0.02, "max_wait": 0.5, "scenarios": 2}
    settings = mclpq.Settings(**values | changes, arrivals=week, allocation="closest", iterations=0)
    return mclpq.solve(network or line([60, 40]), settings, workers=1)


def by_minute(spans):
    """How many of these stretches cover each minute of the week."""
    count = np.zeros(MINUTES_IN_WEEK, int)
    for start, end in spans:
        np.add.at(count, np.arange(start, end) % MINUTES_IN_WEEK, 1)
    return count


def staff_by_minute(week, on_duty):
    periods = zip(week.starts, week.ends, on_duty, strict=True)
    return by_minute((start, end) for start, end, staff in periods for _ in range(staff))


@pytest.mark.parametrize(
    "standard, worst, limit",
    [
        ({"max_wait": 0.5}, 15, 30),
        ({"max_wait": None, "max_queue": 2, "reliability": 0.9}, 100 * 0.5**4, 10),
        ({"max_wait": None, "max_time": 2, "reliability": 0.95}, 100 * np.exp(-4), 5),
    ],
)
def test_a_flat_week_shows_the_steady_queue(standard, worst, limit):
    study = solved(example_week("even", "24/7"), spread=0, **standard)
    table = mclpq.topics(study)["week"].tables["By period"]

    assert len(table) == 168
    assert np.allclose(table["Visits an hour"], 2) and np.allclose(table["Mean wait (min)"], 15)
    assert np.allclose(table.filter(like="worst moment"), worst) and np.allclose(table["Limit"], limit)


@pytest.mark.parametrize("hours", ["24/7", "Sat-Sun 20:00-06:00", "Mon 08:30-12:00, 13:00-19:00"])
def test_shifts_put_exactly_the_staff_on_duty(hours):
    week = example_week("even", hours)
    on_duty = 1 + np.isin(np.array(week.starts) // 60 % 24, [14, 15, 16, 17, 22, 23, 0, 1])
    shifts = shifts_in_week(week, on_duty, min_shift=3)

    assert np.array_equal(by_minute(shifts), staff_by_minute(week, on_duty))
    assert all(3 * 60 <= end - start <= 12 * 60 for start, end in shifts)


def test_the_workbook_and_report_have_a_rota_that_runs_past_midnight():
    week = example_week("evening rush", "Sun 19:00-04:00")
    nodes = mclpq.Nodes(ids=["<b>North", "<b>South"], coordinates=[[0, 0], [1, 0]], population=[150, 100])
    network = mclpq.Network(nodes, mclpq.Sites.at(nodes))
    study = solved(week, network, staff_hours=24, min_shift=3)
    (on_duty,) = study.final.on_duty.values()

    sheet = pd.read_excel(io.BytesIO(to_excel(tables(study))), "shifts", engine="calamine")
    shifts = []
    for _, _, day, text, _ in sheet.itertuples(index=False):
        midnight = DAYS.index(day) * MINUTES_IN_DAY
        for hour, minute, end_hour, end_minute, next_day, people in SHIFT.findall(text):
            end = 60 * int(end_hour) + int(end_minute) + MINUTES_IN_DAY * bool(next_day)
            shifts += [(midnight + 60 * int(hour) + int(minute), midnight + end)] * int(people)
    assert len(set(on_duty)) > 1
    assert np.array_equal(by_minute(shifts), staff_by_minute(week, on_duty))

    report = to_report(study).decode()
    assert text in report and "<b>North" not in report and "<b>South" not in report


def test_an_overloaded_centre_is_drawn_over_the_limit():
    study = solved(example_week("morning rush", "Mon 08:00-14:00"), line([300]).with_status(["a"], []))
    (centre,) = centre_weeks(study.instance, study.today)
    heights = {trace.name: max(trace.y) for trace in week_chart(study.instance, centre).data if trace.yaxis != "y3"}

    assert centre.is_overloaded
    assert heights["Its busiest scenario"] > heights["A usual week"] > heights["Limit"] == 30
