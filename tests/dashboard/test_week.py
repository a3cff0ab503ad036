"""Giving a week on Plan, keeping it, and the page that shows it."""

import secrets
import zipfile
from datetime import date, timedelta

import pytest
from streamlit.testing.v1 import AppTest
from truth import line

import mclpq
from mclpq.common.bundled import ROOT
from mclpq.dashboard.state.form import to_settings
from mclpq.dashboard.state.registry import Registry
from mclpq.dashboard.state.week_form import edited_week, with_opening_hours
from mclpq.dashboard.state.workspace import Workspace, open_workspace, workspace_for
from mclpq.problem.queues import by_rota
from mclpq.problem.week.periods import week_of
from mclpq.problem.week.shapes import example_week


def opened(page, study=None):
    space = workspace_for(secrets.token_hex(16))
    if study is not None:
        space.open_study(study)
    app = AppTest.from_file(str(ROOT / "app.py"), default_timeout=60)
    app.session_state["token"] = space.token
    app.switch_page(f"pages/{page}.py").run()
    assert not app.exception
    return app, space


def enter(app, label, value):
    controls = (*app.selectbox, *app.text_input, *app.multiselect, *app.file_uploader)
    next(control for control in controls if control.label.startswith(label)).set_value(value).run()
    assert not app.exception


def press(app, label):
    next(button for button in app.button if button.label.startswith(label)).click().run()
    assert not app.exception


def visits_a_week(space):
    settings = to_settings(space.form)
    hours = space.form["hours_per_week"] if settings.arrivals is None else settings.arrivals.open_hours
    return settings.call_rate * hours


@pytest.fixture(scope="module")
def rota_study():
    """A study with rotas, whose plan is overloaded in one scenario."""
    week = example_week("morning rush", "Mon-Tue 08:00-16:00")
    queue = {"service_rate": 4, "call_rate": 0.02, "max_wait": 0.5, "arrivals": week, "staff_hours": 70}
    settings = mclpq.Settings(centers=2, max_distance=1, allocation="closest", iterations=0, hold=0.5, **queue)
    scenarios = mclpq.Scenarios(names=["usual", "crowded"], populations=[[150, 100, 60, 40], [900, 600, 400, 400]])
    study = mclpq.solve(line([150, 100, 60, 40]), settings, scenarios, workers=1)
    assert study.final.feasible.tolist() == [True, False]
    return study


def test_an_example_week_keeps_the_visits_and_can_be_taken_back():
    app, space = opened("plan")
    steady = to_settings(space.form)
    visits = visits_a_week(space)

    enter(app, "When do people come?", "evening rush")
    enter(app, "Opening hours", "Mon-Sat 09:00-21:00")
    enter(app, "Opening hours", "whenever")
    assert app.error and space.form["arrivals"] == example_week("evening rush", "Mon-Sat 09:00-21:00")
    assert visits_a_week(space) == pytest.approx(visits)

    enter(app, "Is the staff the same", "rota")
    assert to_settings(space.form).staff_hours == 72 * steady.total_servers
    enter(app, "When do people come?", "steady")
    assert to_settings(space.form) == steady


def test_a_log_is_asked_about_and_only_its_counts_are_saved():
    rows = ["date,time,clinic,patient"]
    for day in range(12):
        written = f"{date(2024, 1, 1) + timedelta(day):%d/%m/%Y}"
        visits = [("09:15", "North"), ("10:15", "North"), ("10:45", "North"), ("11:15", "South")]
        rows += [f"{written},{time},{clinic},Zebedee" for time, clinic in visits] * (3 if day < 7 else 30)

    app, space = opened("plan")
    enter(app, "When do people come?", "own")
    enter(app, "Visits by day and time", ("log.csv", "\n".join(rows).encode(), "text/csv"))
    if space.form["arrivals"] is None:
        enter(app, "Your answer", "dmy")
    nine, ten, eleven = space.form["arrivals"].demand[:3]
    assert ten == pytest.approx(2 * nine) and eleven == pytest.approx(nine)

    press(app, "Let visits vary")
    assert to_settings(space.form).rate_spread > 0.5
    for label, value in (("Keep rows by", "clinic"), ("Values to keep", ["North"])):
        app.session_state["arrivals_options"] = True
        app.run().session_state["arrivals_options"] = True
        enter(app, label, value)
    assert space.form["arrivals"].open_hours == 14

    space.save()
    for path in filter(lambda path: path.is_file(), space.files.folder.rglob("*")):
        contents = [path.read_bytes()]
        if zipfile.is_zipfile(path):
            with zipfile.ZipFile(path) as archive:
                contents = [archive.read(name) for name in archive.namelist()]
        assert not any(b"Zebedee" in content for content in contents)
    assert to_settings(Registry(open_workspace).get(space.token).form) == to_settings(space.form)


def test_the_grid_and_the_opening_hours_keep_the_other_periods():
    week = week_of([(480, 540), (540, 570), (570, 600)], [1, 3, 3])

    edited = edited_week(week, {0: {"Mon": None, "Tue": 300}})
    assert edited == week_of([(540, 570), (570, 600), (1920, 1980)], [1, 1, 2])
    longer = with_opening_hours(week, "Mon 08:30-11:00")
    assert longer == week_of([(510, 540), (540, 570), (570, 600), (600, 660)], [1, 3, 3, 2])
    with pytest.raises(mclpq.InputError):
        edited_week(week, {row: {"Mon": None} for row in range(3)})


@pytest.mark.parametrize("page", ["plan", "week", "map", "compare", "my_plan", "how_many"])
def test_a_study_with_rotas_is_drawn_without_a_search_for_them(page, rota_study, monkeypatch, tmp_path):
    mclpq.save_study(rota_study, tmp_path / "study.mclpq")
    monkeypatch.setattr(by_rota, "_ladder", None)
    _, space = opened(page, mclpq.load_study(tmp_path / "study.mclpq"))

    assert not space.out_of_date
    assert to_settings(space.form).arrivals == rota_study.settings.arrivals


def test_plan_seeks_no_rota_for_a_place_that_is_too_big(rota_study, monkeypatch):
    monkeypatch.setattr(by_rota, "_ladder", None)
    app, space = opened("plan", rota_study)
    space.form.update(visits_per_year=500.0, split_large=True, allocation="adaptive")
    assert not app.run().exception


def test_a_study_with_no_week_is_offered_one(sample_study, monkeypatch):
    started = []
    monkeypatch.setattr(Workspace, "run", lambda space: started.append(to_settings(space.form)))
    app, space = opened("week", sample_study)
    press(app, "Try an example")

    (settings,) = started
    assert settings.arrivals.open_hours == space.form["hours_per_week"] and not settings.arrivals.is_even
