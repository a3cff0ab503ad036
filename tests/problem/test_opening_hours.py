"""Opening hours as text, and the example weeks that are made from them."""

import numpy as np
import pytest

from mclpq import InputError
from mclpq.problem.week.opening_hours import describe_opening_hours, parse_opening_hours
from mclpq.problem.week.periods import week_of
from mclpq.problem.week.shapes import SHAPES, example_week

WEEKDAYS = range(5)


def hours(days, *ranges):
    """The spans of these ranges of hours on each of these days."""
    return [((24 * day + start) * 60, (24 * day + end) * 60) for day in days for start, end in ranges]


@pytest.mark.parametrize(
    ("texts", "spans"),
    [
        ("Mon-Fri 08:00-18:00", hours(WEEKDAYS, (8, 18))),
        ("monday to friday: from 8 to 18", hours(WEEKDAYS, (8, 18))),
        ("Weekdays 8am \u2013 6 p.m.", hours(WEEKDAYS, (8, 18))),
        ("Mo-Fr 0800-1800; Sa,Su closed", hours(WEEKDAYS, (8, 18))),
        ("de segunda-feira a sexta-feira das 8h às 18h30", hours(WEEKDAYS, (8, 18.5))),
        ("lunes a viernes 8.30-6pm", hours(WEEKDAYS, (8.5, 18))),
        ("Mon, Wed and Fri 8am-noon and 1-5pm", hours([0, 2, 4], (8, 12), (13, 17))),
        ("Tue 08:00-12:30,13:30-18:00, Sat 9-13", hours([1], (8, 12.5), (13.5, 18)) + hours([5], (9, 13))),
        (["Mon 8-12", "Mon 11-14", "Mon 14-15"], hours([0], (8, 15))),
        ("Sun-Thu 07:00-24:00", hours([0, 1, 2, 3, 6], (7, 24))),
        ("Fri 22-6", hours([4], (22, 30))),
        ("Fri 6pm-midnight", hours([4], (18, 24))),
        ("Sun 20:00-02:00", hours([0], (0, 2)) + hours([6], (20, 24))),
        ("daily 8-18", hours(range(7), (8, 18))),
        ("8-18; Sun closed", hours(range(6), (8, 18))),
        ("weekends 24 hours", hours([5], (0, 48))),
        ("Mon 8h-24h", hours([0], (8, 24))),
        ("24/7", hours([0], (0, 168))),
        ("00:00-23:59", hours([0], (0, 168))),
        ([], []),
    ],
)
def test_opening_hours_are_read(texts, spans):
    assert parse_opening_hours(texts) == spans


@pytest.mark.parametrize(
    "text", ["Mon-Fri", "Mon-Fry 8-18", "Mon 8", "Mon 8-25", "Mon 8:70-18", "Mon 9-5", "Mon 8-12, 1-5", "8-18 Mon"]
)
def test_unclear_hours_are_refused_with_an_example(text):
    with pytest.raises(InputError, match="Mon-Fri 08:00") as error:
        parse_opening_hours(text)
    assert text in str(error.value)


@pytest.mark.parametrize(
    "text",
    ["24/7", "Daily 22:00-06:00", "Sun-Thu 07:00-24:00", "Mon-Wed,Fri 08:00-12:30, 13:30-18:00; Sat 09:00-13:00"],
)
def test_hours_are_described_in_few_words(text):
    assert describe_opening_hours(example_week("even", text)) == text


def test_any_description_reads_back():
    rng = np.random.default_rng(0)
    for _ in range(200):
        cuts = np.sort(rng.choice(337, size=2 * rng.integers(1, 12), replace=False)) * 30
        spans = [(start, end) for start, end in cuts.reshape(-1, 2).tolist()]
        assert parse_opening_hours(describe_opening_hours(week_of(spans, [1] * len(spans)))) == spans


@pytest.mark.parametrize("opening_hours", ["Mon-Fri 8-12, 13-18", "24/7"])
def test_examples_say_what_they_are_and_peak_where_they_say(opening_hours):
    weeks = {shape: example_week(shape, opening_hours) for shape in SHAPES}
    peak_hour = {shape: week.starts[week.busiest] // 60 % 24 for shape, week in weeks.items()}

    assert all("Invented" in week.name for week in weeks.values())
    assert weeks["even"].is_even
    assert 8 <= peak_hour["morning rush"] <= 10
    assert 16 <= peak_hour["evening rush"] <= 19
