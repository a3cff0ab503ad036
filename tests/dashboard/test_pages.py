"""Each page in each state, with AppTest."""

import re
import secrets
from dataclasses import replace

import pytest
from streamlit.testing.v1 import AppTest
from truth import line, random_case, room_for

import mclpq
from mclpq.common.bundled import ROOT
from mclpq.dashboard.state import jobs
from mclpq.dashboard.state.workspace import Workspace, workspace_for
from mclpq.problem.region.distances import PairTable
from mclpq.readers import Upload

PAGES = sorted(path.stem for path in (ROOT / "pages").glob("*.py"))
RESULT_PAGES = sorted(set(PAGES) - {"plan", "data", "experiments"})


def opened(page, study=None, prepare=None):
    """Return the app on this page, and its new workspace, which holds `study` and has been given to `prepare`."""
    token = secrets.token_hex(16)
    space = workspace_for(token)
    if study is not None:
        space.open_study(study)
    if prepare is not None:
        prepare(space)
    app = AppTest.from_file(str(ROOT / "app.py"), default_timeout=60)
    app.session_state["token"] = token
    app.run().switch_page(f"pages/{page}.py")
    return ran(app), space


def ran(element):
    app = element.run()
    assert not app.exception
    return app


def words(app):
    """Return the text on the page, without Markdown's escapes."""
    parts = [
        element.proto.body for kind in ("html", "markdown", "warning", "error", "info") for element in app.get(kind)
    ]
    return " ".join(parts).replace("\\", "").replace("\u2060", "")


def unfolded(app, section):
    """Open the section with this key, and keep it open for the next run too, as a browser would."""
    app.session_state[section] = True
    ran(app).session_state[section] = True
    return app


def labelled(elements, label):
    return next(element for element in elements if element.label == label)


def finish(app, space):
    assert space.job is None or space.job.finished.wait(120)
    return ran(app)


@pytest.fixture(scope="module")
def odd_studies():
    """Studies that a page might trip on."""
    fixed = random_case(1, allocation="fixed", regret="paper")
    many = random_case(2, ("status",), scenarios=35, risk="reliable")
    nodes = mclpq.Nodes(ids="abc", population=[5, 0, 250])
    pairs = PairTable([0, 1, 2, 2], [0, 0, 0, 1], [1, 2, 3, 1])
    table = mclpq.Network(nodes, mclpq.Sites(ids="xy"), pairs)
    time_standard = {"service_rate": 2, "call_rate": 0.01, "max_time": 3, "reliability": 0.9}
    return [
        *(mclpq.solve(case.network, case.settings, case.scenarios) for case in (fixed, many)),
        mclpq.solve(
            table, mclpq.Settings(centers=2, max_distance=3, split_large=True, absolute_regret=True, **time_standard)
        ),
        mclpq.solve(line([0]), mclpq.Settings(centers=1, max_distance=0, scenarios=1)),
        mclpq.solve(line([50, 45]), mclpq.Settings(centers=1, max_distance=5, allocation="closest", **room_for(100))),
        mclpq.solve(*mclpq.load_sample("roads-50")[:1], mclpq.Settings(centers=2, max_distance=9, scenarios=2)),
    ]


@pytest.fixture(scope="module")
def study_of_everything():
    """Today, groups with a floor, a budget, shared staff, a shortlist and their findings."""
    return mclpq.load_study(ROOT / "tests" / "fixtures" / "format-2.mclpq")


@pytest.mark.parametrize(
    "page, view, text",
    [
        ("plan", {}, "buys 2 new centres"),
        ("plan", {}, "from today"),
        ("who_gains", {}, "come into range"),
        ("who_gains", {}, "the widest difference is between"),
        ("map", {"plan": "Today"}, "<td>kept</td>"),
        ("compare", {"rival_1": "Today"}, ">Today</th>"),
        ("compare", {"rival_1": "Same sites with equal staff"}, ">Same sites with equal staff</th>"),
        ("compare", {"rival_1": "Scenario's own best"}, "own best</th>"),
        ("compare", {"rival_1": "Nearest rival"}, ">Nearest rival</th>"),
        ("compare", {"compared": "What else is nearly as good?"}, "These are the best 3 plans"),
        ("compare", {"compared": "Was it worth it?"}, "All are judged alike"),
        ("how_many", {"varied_1": "total_servers"}, "Staff in all: going from 6 to 8"),
        ("my_plan", {"own_staff": True}, "Pick your own sites"),
    ],
)
def test_with_today_groups_a_budget_and_a_shortlist(page, view, text, study_of_everything):
    app, _ = opened(page, study_of_everything, lambda space: space.view.update(view))
    assert text in words(app) and not app.error and "out of date" not in words(app).lower()


def test_when_grasp_keeps_the_plan_both_sides_show_it_and_a_rival_is_offered():
    scenarios = mclpq.Scenarios([[9, 5], [7, 8]], ("west", "east"))
    study = mclpq.solve(line([5, 5]), mclpq.Settings(centers=1, max_distance=0), scenarios)
    app, _ = opened("compare", study)
    maps = app.get("plotly_chart")[0].proto.spec
    assert "is the same as" in words(app) and "xaxis2" in maps and "Only in this plan" not in maps

    app = ran(labelled(app.button, "Show the nearest rival").click())
    assert "Only in this plan" in app.get("plotly_chart")[0].proto.spec


def test_compare_offers_the_plan_with_the_least_regret():
    settings = mclpq.Settings(centers=1, max_distance=0, spread=0, scenarios=1, give_up=0.5)
    study = mclpq.solve(line([10, 9, 9, 9, 9]), settings)
    app, _ = opened("compare", study, lambda space: space.view.update(rival_1="Least-regret plan"))
    assert "10.00%, against 0%" in words(app)


@pytest.mark.parametrize("page, charts", [("compare", 2), ("regret", 1)])
def test_on_a_phone(page, charts, sample_study):
    app, _ = opened(page, sample_study)
    app.session_state["narrow"] = True
    assert len(ran(app).get("plotly_chart")) == charts


def test_a_samples_rates_are_examples_on_other_data_until_confirmed():
    app, space = opened("plan", prepare=lambda space: space.use_network(line([500, 600, 700, 800])))
    assert "These are examples" in words(app)
    app = finish(ran(labelled(app.button, "Find the best sites").click()), space)
    assert "made-up examples" in space.current.study.notes[-1]
    assert "of 30 fresh ones" in words(app)
    assert "These are examples" not in words(ran(labelled(app.button, "They are right for my service").click()))


def test_one_step_lets_the_plan_move_todays_staff():
    def prepare(space):
        space.use_network(line([9, 9, 9], status=("required", "required", ""), servers=[2, 5, float("nan")]))
        space.form.update(sharing="equal", servers=3)

    app, space = opened("plan", prepare=prepare)
    assert labelled(app.number_input, "New centres").value == 1
    ran(labelled(app.button, "Let the plan move today's staff").click())
    settings = space.question().settings
    assert (settings.centers, settings.total_servers, settings.move_staff) == (3, 10, True)


@pytest.mark.parametrize("page", RESULT_PAGES)
def test_with_no_result_a_page_says_what_to_do(page):
    app, _ = opened(page)
    assert "There is no result yet" in words(app)
    assert labelled(app.button, "Find the best sites") and app.get("page_link")


@pytest.mark.parametrize("page", PAGES)
def test_with_a_full_result(page, full_study):
    app, _ = opened(page, full_study)
    assert not app.error and "out of date" not in words(app).lower()
    assert app.get("plotly_chart") or page in ("export", "experiments", "who_gains", "week")


@pytest.mark.parametrize("page", PAGES)
def test_with_odd_results(page, odd_studies):
    for study in odd_studies:
        app, _ = opened(page, study, lambda space: space.view.update(cell_map=True))
        if section := {"compare": "charts", "map": "unserved"}.get(page):
            app.session_state["figures"] = True
            unfolded(app, section)
        assert not app.error and "Out of date" not in words(app)


def test_a_title_and_a_unit_are_asked_for_once():
    study = mclpq.solve(line([5, 7]), mclpq.Settings(centers=1, max_distance=1, scenarios=1))
    app, space = opened("export", study)
    ran(labelled(app.text_input, "Title").set_value("Clinics"))
    ran(labelled(app.text_input, "Trips are in").set_value("miles"))

    for network in (space.current.study.network, space.network):
        assert (network.title, network.unit) == ("Clinics", "miles")
    assert labelled(app.text_input, "Trips are in").value == "miles"
    assert not space.out_of_date


def test_every_question_and_export_copes_with_odd_results(odd_studies, tmp_path):
    for study in odd_studies:
        for finding in (
            mclpq.assess_plan(study, study.network.sites.ids[:1]),
            mclpq.sweep(study, "max_distance", [1, 4]),
            mclpq.fewest_centers(study, 0.3),
            mclpq.compare_baselines(study),
            mclpq.stress_test(study, 2),
        ):
            study = study.with_finding(finding)
        mclpq.export(study, tmp_path)
        assert mclpq.summary(mclpq.load_study(tmp_path / "study.mclpq")) == mclpq.summary(study)


@pytest.mark.parametrize("page", ["plan", "map", "regret", "compare", "my_plan", "worth_it", "will_it_hold"])
def test_with_no_feasible_plan(page):
    study = mclpq.solve(
        line([80, 80]), mclpq.Settings(centers=1, max_distance=5, allocation="closest", spread=0, **room_for(100))
    )
    assert "Every choice of sites" in words(opened(page, study)[0])


@pytest.mark.parametrize("page", ["plan", *RESULT_PAGES])
def test_a_result_is_marked_when_its_settings_change(page, sample_study):
    app, _ = opened(page, sample_study, lambda space: space.form.update(centers=3))
    assert "out of date" in app.warning[0].value.lower()


def test_the_plan_page_says_what_the_settings_imply():
    app, space = opened("plan", prepare=lambda space: space.use_sample("sao-miguel"))
    app = ran(labelled(app.number_input, "Staff serving at once").set_value(1))
    # μ = 3 and τ = 0.5 give 1.8 visits an hour, and each person makes 1.25 in 2,600 hours.
    assert "3,744 people" in words(app) and "at most 13%" in words(app)
    assert "unserved: 'Arrifes'" in words(app)
    app = ran(labelled(app.number_input, "Centres").set_value(99))
    assert "only 27 sites" in words(app) and labelled(app.button, "Find the best sites").disabled
    ran(labelled(unfolded(app, "judging").button, "Use the paper's method").click())
    assert (space.form["allocation"], space.form["regret"], space.form["centers"]) == ("fixed", "paper", 99)


@pytest.mark.parametrize("standard", ["wait", "queue", "time", "none"])
@pytest.mark.parametrize("raw", [False, True])
def test_every_waiting_standard_has_a_form(standard, raw):
    app, space = opened("plan", prepare=lambda space: space.form.update(standard=standard, raw=raw))
    assert not app.error
    assert getattr(space.question().settings.standard, "kind", "none") == standard


def test_two_runs_are_compared_with_the_settings_that_differ(sample_study):
    other = mclpq.solve(sample_study.network, sample_study.settings.replace(centers=1))
    app, _ = opened("compare", sample_study, lambda space: space.open_study(other))
    app = ran(labelled(app.selectbox, "Compare the GRASP plan with").set_value(1))
    assert "<td>centers</td><td>4</td><td>1</td>" in words(app)


def test_an_upload_asks_when_unsure_and_a_bad_one_changes_nothing():
    app, space = opened(
        "data", prepare=lambda space: space.uploads.update(source=Upload("a.csv", b"id,x,y,population\n1,0,0,-5\n"))
    )
    assert "row 2" in words(app) and len(space.network.nodes) == 27
    space.uploads["source"] = Upload("b.csv", b"id,x,y,pop2010,pop2020\n1,0,0,5,7\n2,3,4,6,9\n")
    app = ran(ran(app).selectbox[0].set_value("pop2020"))
    assert len(space.network.nodes) == 27
    ran(labelled(app.button, "Use this network").click())
    assert (space.network.nodes.population.tolist(), space.form["centers"]) == ([7, 9], 2)


def test_an_experiment_runs_from_its_page(monkeypatch, tmp_path):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    app, space = opened(
        "experiments", prepare=lambda space: space.view.update(grid_centers="1, 2", grid_iterations="2")
    )
    app = finish(ran(labelled(app.button, "Run the experiment (4 runs)").click()), space)
    assert app.dataframe[0].value[["centers", "runs"]].to_numpy().tolist() == [[1, 2], [2, 2]]


def test_a_short_table_is_rounded_text_and_a_long_one_a_grid():
    def page():
        import pandas as pd

        from mclpq.dashboard.tables import table

        columns = {
            "<b>": ["<i>a", None],
            "People": [1234.4, 5],
            "Wait": [float("inf"), float("nan")],
            "On": [True, False],
        }
        table(pd.DataFrame(columns | {"Small": [0.01234, 0]}))
        table(pd.DataFrame({"n": range(13)}))

    app = ran(AppTest.from_function(page))
    cells = re.findall("<t[hd][^>]*>(.*?)</t[hd]>", words(app).replace("<thead>", ""))
    assert cells[:5] == ["&lt;b&gt;", "People", "Wait", "On", "Small"]
    assert cells[5:] == ["&lt;i&gt;a", "1,234", "no end", "yes", "0.0123", "", "5", "", "no", "0.0000"]
    assert len(app.dataframe[0].value) == 13


@pytest.mark.parametrize(
    "section, label",
    [("budget_False", "budget"), ("scenarios", "Number of scenarios"), ("advanced", "Random seed")],
)
def test_a_section_is_drawn_once_it_is_opened(section, label):
    def labels(app):
        return {widget.label for widget in (*app.number_input, *app.toggle)}

    app, _ = opened("plan")
    before = labels(app)
    revealed = labels(unfolded(app, section)) - before
    assert any(label in name for name in revealed)


@pytest.fixture
def started(monkeypatch, unprompted_questions):
    """The jobs that have been started. None of them runs, so each is busy until a test ends it."""
    started = []
    monkeypatch.setattr(Workspace, "ask_unprompted", unprompted_questions)
    monkeypatch.setattr(jobs, "_queue", [])
    monkeypatch.setattr(jobs.Job, "start", lambda job: started.append(job))
    monkeypatch.setattr("mclpq.dashboard.shell.wait_for_first_result", lambda job: None)
    yield started
    for job in started:
        job.finished.set()


@pytest.mark.parametrize("page, question", [("how_many", "sweep"), ("will_it_hold", "stress_test")])
def test_a_pages_own_question_starts_once_and_not_again_after_stop(page, question, started, sample_study):
    app, space = opened(page, sample_study)
    assert space.is_asking(question)

    ran(labelled(app.button, "Stop").click())
    started[0].finished.set()
    ran(ran(app))
    assert len(started) == 1 and not space.busy


def test_a_pages_own_question_waits_for_the_main_run_and_gives_way_to_the_next(started, sample_study):
    app, space = opened("how_many", sample_study, Workspace.run)
    assert len(started) == 1

    started[0].finished.set()
    space.notice = "News"
    ran(app)
    assert space.is_asking("sweep") and space.notice == "News" and not space.unfinished

    ran(labelled(ran(app.switch_page("pages/plan.py")).button, "Find the best sites").click())
    assert started[1].stopped_at is not None and space.is_asking("solve") and not space.can_start


def test_a_pages_own_question_leaves_alone_a_stopped_run_a_stale_one_and_a_busy_server(started, sample_study):
    opened("will_it_hold", replace(sample_study, ended="stopped"))
    opened("will_it_hold", sample_study, lambda space: space.form.update(centers=3))
    jobs._queue.extend([None] * (jobs.RUNNING_AT_ONCE - 1))
    opened("will_it_hold", sample_study)
    assert started == []
