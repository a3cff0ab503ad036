"""Arrivals in each form that people keep them. The truth is a formula, or a count made with plain Python."""

import io
import json
import random
from collections import Counter
from contextlib import suppress
from datetime import date, datetime, time, timedelta

import numpy as np
import pandas as pd
import pytest
import xlsxwriter
from truth import SHARED, needs_shared

from mclpq import InputError, read_arrivals
from mclpq.cli.parser import parse
from mclpq.cli.reading import week_from
from mclpq.readers import TEMPLATES, AmbiguousInput, Upload

DAYS = ["Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday"]
HOURS = range(8, 18)
MONDAY = datetime(2024, 3, 11)


def visits(day, hour):
    return 3 + (5 * day + 3 * hour) % 7 + day


TRUTH = {(24 * day + hour) * 60: visits(day, hour) for day in range(7) for hour in HOURS}


def read(text, **options):
    return read_arrivals(Upload("a.csv", text.encode()), **options)


def lines(*rows, separator=","):
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


def assert_week(week, rates, minutes=60):
    """The week has just these periods, by their starts, with demand in proportion to these rates."""
    assert list(week.starts) == sorted(rates)
    assert list(week.minutes) == np.broadcast_to(minutes, len(rates)).tolist()
    expected = np.array([rates[start] for start in week.starts])
    assert week.demand == pytest.approx(expected / np.average(expected, weights=week.minutes))


def notes(week):
    return " ".join(week.notes)


def twelve(hour):
    return f"{(hour - 1) % 12 + 1} {'AM' if hour < 12 else 'PM'}"


def workbook(rows, sheet="Sheet1"):
    content = io.BytesIO()
    with xlsxwriter.Workbook(content) as book:
        formats = {time: "hh:mm", date: "yyyy-mm-dd", datetime: "yyyy-mm-dd hh:mm"}
        page = book.add_worksheet(sheet)
        for number, row in enumerate(rows):
            for column, cell in enumerate(row):
                page.write(number, column, cell, book.add_format({"num_format": formats.get(type(cell), "General")}))
    return Upload("a.xlsx", content.getvalue())


TIME_FORMS = {
    "bare": str,
    "clock": lambda hour: f"{hour:02}:00",
    "seconds": lambda hour: f"{hour}:00:00",
    "am and pm": twelve,
    "dotted": lambda hour: twelve(hour).replace(" AM", ":00 a. m.").replace(" PM", ".00p.m."),
    "no am or pm": lambda hour: f"{(hour - 1) % 12 + 1}:00",
    "to the last minute": lambda hour: f"{hour:02}:00-{hour:02}:59",
    "bare range": lambda hour: f"{hour}-{hour + 1}",
    "range with one half": lambda hour: f"{(hour - 1) % 12 + 1} \u2013 {twelve(hour + 1)}",
    "military": lambda hour: f"{hour:02}00",
    "Portuguese": lambda hour: f"{hour}h",
    "fraction of a day": lambda hour: f"{hour / 24:.6f}",
    "no date": lambda hour: f"1899-12-30 {hour:02}:00:00",
}
DAY_FORMS = {
    "names": DAYS,
    "short": [day[:3].upper() for day in DAYS],
    "sorted": [f"{number}. {day}" for number, day in enumerate(DAYS, 1)],
    "Portuguese": ["segunda-feira", "terça-feira", "4ª feira", "qui", "Sexta", "sábado", "domingo"],
    "Spanish": ["lunes", "mar", "miércoles", "jue.", "viernes", "sábado", "dom"],
    "dates": [f"{11 + day}/03/2024" for day in range(7)],
}


def in_layout(layout, days, write_time):
    if layout == "list":
        rows = [(days[day], write_time(hour), visits(day, hour)) for day in range(7) for hour in HOURS]
        return [("Day", "Hour", "Visits"), *rows, ("Total", "", sum(TRUTH.values()))]

    grid = [["", *map(write_time, HOURS), "Total"]]
    for day in range(7):
        counts = [visits(day, hour) for hour in HOURS]
        grid.append([days[day], *counts, sum(counts)])
    grid.append(["Grand Total", *np.sum([row[1:] for row in grid[1:]], axis=0).tolist()])
    return grid if layout == "hours across" else list(zip(*grid, strict=True))


LAYOUTS = ["list", "hours across", "days across"]


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("form", TIME_FORMS)
def test_times_in_any_form(layout, form):
    assert_week(read(lines(*in_layout(layout, DAYS, TIME_FORMS[form]))), TRUTH)


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("form", DAY_FORMS)
def test_days_in_any_form_among_titles_and_footnotes(layout, form):
    rows = [("Visits by day and hour",), ("Exported", "2024-04-02"), (), *in_layout(layout, DAY_FORMS[form], str)]
    assert_week(read(lines(*rows, (), ("Source: front desk, 2024",), separator=";")), TRUTH)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_workbooks_own_times_and_dates(layout):
    dates = [date(2024, 3, 11 + day) for day in range(7)]
    assert_week(read_arrivals(workbook(in_layout(layout, dates, time))), TRUTH)


def test_initials_merged_cells_and_no_header():
    assert_week(read(lines(*in_layout("days across", "MTWTFSS", str))), TRUTH)

    _, *rows, _ = in_layout("list", DAYS, TIME_FORMS["clock"])
    assert_week(read(lines(*rows)), TRUTH)
    merged = [(day if hour == "08:00" else "", hour, count) for day, hour, count in rows]
    assert_week(read(lines(("dia", "hora", "atendimentos"), *merged)), TRUTH)


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize(("monday", "numbers"), [(0, "0123456"), (1, "1234567"), (1, "1234560"), (2, "2345671")])
def test_numbered_days_are_asked_about(layout, monday, numbers):
    text = lines(*in_layout(layout, numbers, TIME_FORMS["clock"]))
    with pytest.raises(AmbiguousInput, match=f"--monday-is {monday}"):
        read(text)
    assert_week(read(text, monday_is=monday), TRUTH)


def test_numbered_days_that_explain_themselves():
    text = lines(*in_layout("list", "2345671", str))
    assert_week(read(text.replace("Day", "Day (1=Sunday)")), TRUTH)

    week = read(lines(("weekday", "hour", "n"), *((day, 9, day) for day in range(1, 6))))
    assert_week(week, {(24 * day + 9) * 60: day + 1 for day in range(5)})
    assert "--monday-is 2" in notes(week)


@pytest.mark.parametrize("first", [0, 1])
def test_hours_alone_from_0_or_1_fit_every_open_day(first):
    text = lines(("hour", "calls"), *((hour + first, hour + 1) for hour in range(24)))
    assert read(text).never_closes

    week = read(text, open="Sat-Sun 22-24")
    assert_week(week, {(24 * day + hour) * 60: hour + 1 for day in (5, 6) for hour in (22, 23)})
    assert f"left out: {sum(range(1, 23))}," in notes(week)


def test_a_table_keeps_its_periods_and_opening_hours_cut_them():
    text = "day,time,visits\nMon,08:00-10:00,40\nMon,10:00-10:30,30\nMon,10:30-12:00,0\nMon,23:00-01:00,20\n"
    assert_week(read(text), {480: 20, 600: 60, 1380: 10}, minutes=[120, 30, 120])

    week = read(text, open="Mon 09:30-12:30")
    assert_week(week, {570: 20, 600: 60, 630: 0, 720: 0}, minutes=[30, 30, 90, 30])
    assert "left out: 50," in notes(week)


def test_short_periods_with_a_break():
    starts = [*range(480, 720, 10), *range(780, 900, 10)]
    rows = [("Tue", start // 60, start % 60, start) for start in starts]
    week = read(lines(("day", "hour", "minute", "count"), *rows))
    assert_week(week, {1440 + start: start for start in starts}, minutes=10)
    assert "Tue 08:00-12:00, 13:00-15:00" in notes(week)


def test_columns_of_starts_and_ends_and_bands_of_hours():
    assert_week(read("day,from,to,visits\nMon,8,9,5\nMon,9,12,30\n"), {480: 5, 540: 10}, minutes=[60, 180])
    bands = read("day,hours,visits\nMon,00-03,1\nMon,04-07,2\nMon,08-11,3\n")
    assert_week(bands, {0: 1, 240: 2, 480: 3}, minutes=240)


def test_opening_hours_alone_are_even():
    assert_week(read_arrivals(open=["Sun 23:00-01:00"]), {0: 1, 167 * 60: 1})
    with pytest.raises(InputError, match="opening hours"):
        read_arrivals()


def log_moments(days=10):
    rng = random.Random(0)
    midnights = [MONDAY + timedelta(days=day) for day in range(days)]
    return [day + timedelta(seconds=rng.randrange(8 * 3600, 18 * 3600)) for day in midnights for _ in range(150)]


def mean_by_hour(moments):
    dates = Counter(day.weekday() for day in {moment.date() for moment in moments})
    counts = Counter((moment.weekday(), moment.hour) for moment in moments)
    return {(24 * day + hour) * 60: count / dates[day] for (day, hour), count in counts.items()}


STAMP_FORMS = [
    "%Y-%m-%d %H:%M:%S",
    "%Y-%m-%dT%H:%M:%S.250Z",
    "%Y-%m-%dT%H:%M:%S-05:00",
    "%d/%m/%Y %H:%M",
    "%m/%d/%y %I:%M:%S %p",
    "%d.%m.%Y %H.%M",
    "%d-%b-%y %H:%M",
    "%a %b %d %H:%M:%S %Y",
    "%A %d %B %Y %I:%M%p",
    "%d%b%Y:%H:%M:%S",
    "%Y%m%d%H%M%S",
    "%y%m%d;%H:%M:%S",
    "%Y%m%d;%H%M",
    "%d/%m/%Y 00:00:00;%H:%M",
]


@pytest.mark.parametrize("form", STAMP_FORMS)
def test_a_log_is_counted_by_the_hour_and_none_of_it_is_kept(form):
    moments = log_moments()
    header = ("patient_id", "name", "age", "date;time" if ";" in form else "arrived", "date of birth", "wait_minutes")
    rows = [(7000 + n, "Ada Quill", n % 90, moment.strftime(form), "1950-06-17", 5) for n, moment in enumerate(moments)]
    week = read(lines(header, *rows, separator=";"))

    assert_week(week, mean_by_hour(moments))
    assert "Quill" not in repr(week)
    assert "1950" not in repr(week)


@pytest.mark.parametrize("header", ["", "timestamp\n", "Arrival time\n"])
@pytest.mark.parametrize("form", ["%Y-%m-%d %H:%M:%S", "%d %b %Y %I:%M %p"])
def test_a_log_of_timestamps_alone(header, form):
    moments = log_moments()
    assert_week(read(header + "\n".join(moment.strftime(form) for moment in moments)), mean_by_hour(moments))


def test_logs_from_frames_workbooks_and_numbers():
    moments = log_moments()
    stamps = pd.Series(moments)
    sources = [
        pd.DataFrame({"when": stamps.dt.tz_localize("Asia/Tokyo")}),
        pd.DataFrame({"time": (stamps - datetime(1899, 12, 30)) / timedelta(days=1)}),
        pd.DataFrame({"timestamp": (stamps - datetime(1970, 1, 1)) // timedelta(seconds=1)}),
        pd.DataFrame({"Year": 2024, "Month": 3, "Day": stamps.dt.day, "Hour": stamps.dt.hour}),
        workbook([("Check-in", "Departure"), *((moment, moment + timedelta(hours=2)) for moment in moments)]),
    ]
    for source in sources:
        assert_week(read_arrivals(source), mean_by_hour(moments))


def test_a_log_is_cut_at_the_minute_of_opening():
    week = read("time\nMon 08:10\nMon 08:41\nMon 09:05\nMon 09:07\nMon 09:59\nMon 10:00\n", open="Mon 08:30-10:00")
    assert_week(week, {510: 2, 540: 3}, minutes=[30, 60])
    assert "left out: 2," in notes(week)


def test_a_dated_series_with_missing_hours_and_midnights():
    hours = [MONDAY + timedelta(hours=hour) for hour in range(24 * 8)]
    rows = [(hour, 2 + hour.day) for hour in hours if hour != MONDAY + timedelta(hours=5)]
    week = read_arrivals(workbook([("when", "arrivals"), *rows]))

    expected = {hour * 60: 13 + hour // 24 for hour in range(168)}
    expected |= {hour * 60: (13 + 20) / 2 for hour in range(24)} | {300: 20 / 2}
    assert_week(week, expected)
    assert "no count for 1 of" in notes(week)


def test_dates_that_name_weeks():
    mondays = ("2024-03-11", "2024-03-18")
    rows = [(monday, DAYS[day], hour, visits(day, hour)) for monday in mondays for day in range(7) for hour in HOURS]
    assert_week(read(lines(("week commencing", "day", "hour", "visits"), *rows)), TRUTH)


def test_an_empty_count_is_noted():
    assert "empty count" in notes(read("day,hour,visits\nMon,8,3\nMon,9,n/a\nMon,10,4\n"))


def test_an_unclear_order_of_dates_is_asked_unless_the_weekday_tells():
    text = "date,hour,visits\n01/02/2024,9,4\n02/02/2024,9,6\n"
    with pytest.raises(AmbiguousInput, match=r"--date-order dmy.*1 February.*--date-order mdy") as error:
        read(text)
    assert error.value.choices == ("dmy", "mdy")
    assert read(text, date_order="dmy").day(0) == "Thursday"
    assert read(text, date_order="mdy").day(0) == "Tuesday"
    assert read("date,day,hour,visits\n01/02/2024,Tue,9,4\n").day(0) == "Tuesday"


@pytest.mark.parametrize("spread", [0, 0.2, 0.5])
def test_the_spread_of_the_days_is_recovered(spread):
    rng = np.random.default_rng(1)
    factors = np.repeat(rng.uniform(1 - spread, 1 + spread, 700), 24)
    hours = pd.date_range(MONDAY, periods=len(factors), freq="h")
    week = read_arrivals(pd.DataFrame({"visits": rng.poisson(factors * (3 + hours.day_of_week))}, index=hours))

    _, _, offered = notes(week).partition("--rate-spread ")
    assert float(offered[:4].strip('"') or 0) == pytest.approx(spread, abs=0.03)


def test_several_rows_for_a_period_are_asked_about_and_then_chosen_or_added():
    text = "day,site,hour,visits\nMon,A,8,1\nMon,A,9,3\nMon,B,8,5\nMon,B,9,1\n"
    with pytest.raises(AmbiguousInput, match="--where arrivals:site=A"):
        read(text)
    assert_week(read(text, where={"site": "a"}), {480: 1, 540: 3})
    assert_week(read(text, where="arrivals:site=A,B"), {480: 6, 540: 4})
    assert_week(read(text, where="site=*"), {480: 6, 540: 4})

    weeks = "day,week,hour,visits\nMon,1,8,2\nMon,2,8,4\nTue,1,8,5\nTue,1,9,5\n"
    assert_week(read(weeks), {480: 3, 1920: 5, 1980: 5})


@pytest.mark.parametrize(
    ("text", "facts"),
    [
        ("day,hour,north,south\nMon,8,1,9\nMon,9,3,4\n", "arrivals:visits=north.*arrivals:visits=south"),
        ("queued,served\n08:01,08:11\n08:03,08:17\n", "arrivals:time=queued"),
        ("time,people\n08:01,2\n08:03,1\n", "count the rows.*arrivals:visits=people"),
        ("day,visits\nMon,3\nTue,4\n", "time of day"),
        ("day,time,visits\nMon,08:00,3\nMon,25:00,4\nMon,10:00,4\n", "row 3.*25:00"),
        ("day,time,visits\nMon,8,3\nMon,9,4\nMonkey,10,4\nMon,11,4\n", "row 4.*Monkey"),
        ("day,time,visits\nMon,08:00,3\nMon,09:00,-4\n", "row 3.*negative"),
        ("day,time,visits\nMon,08:00,3\nMon,09:00,<5\n", "row 3.*<5"),
        ("day,time,visits\nMon,08:00,0\n", "no visits"),
        ("day,time,visits\nMon,8-12,3\nMon,9-10,1\n", "overlap"),
        ("day,time,visits\nMon,8,3\nMon,8,1\nMon,9,1\n", "rows 2 and 3"),
        ("day,time,visits\n", "no times"),
        ("hour,north,south\n8,1,2\n9,2,3\n", "arrivals:visits=north"),
        ("date,time,age,triage\n2024-03-11,09:00,4,2\n2024-03-11,09:30,50,3\n", "count the rows"),
        ("date,hour,visits\n11-Mar,8,3\n12-Mar,8,4\n", "12-Mar.*year"),
    ],
)
def test_doubts_and_faults_are_named(text, facts):
    with pytest.raises(InputError, match=facts):
        read(text)


def test_damaged_files_give_a_week_or_our_own_error():
    rng = random.Random(0)
    samples = [
        TEMPLATES["arrivals.csv"],
        lines(*in_layout("hours across", DAY_FORMS["dates"], str)),
        "day,time,visits\nMon,08:00,3\nMon,09:00,4\nTue,8-9,1\n",
        "id,arrived\n1,2024-03-11 08:01\n2,2024-03-12 09:17\n",
    ]
    pieces = ["", ",", "\n", '"', " ", ";", "-", "0", ":", "total", "1e999", "99999999", "Mon", "24"]
    for _ in range(200):
        text = rng.choice(samples)
        for _ in range(rng.randrange(1, 4)):
            start = rng.randrange(len(text) + 1)
            text = text[:start] + rng.choice(pieces) + text[start + rng.choice([0, 1, 5, 40]) :]
        with suppress(InputError):
            assert len(read(text))


@needs_shared
@pytest.mark.parametrize("case", range(4))
def test_published_files_give_the_known_profiles(case, monkeypatch):
    monkeypatch.chdir(SHARED / "week")
    known = json.loads((SHARED / "week" / "profiles.json").read_text(encoding="utf-8"))[case]
    week = week_from(parse(["solve", *known["args"]]))
    assert week.demand == pytest.approx(known["demand"], abs=1e-5)


@needs_shared
def test_published_files_that_need_a_question():
    with pytest.raises(AmbiguousInput, match="arrivals:Measure Type=Total"):
        read_arrivals(SHARED / "week" / "nhs_england_as_published.csv")
    with pytest.raises(AmbiguousInput, match="arrivals:time=vru_entry"):
        read_arrivals(SHARED / "week" / "bank_calls_1999.txt")
