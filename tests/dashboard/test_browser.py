"""Journeys in a real browser against a real server."""

import psutil
import pytest
from playwright.sync_api import expect, sync_playwright
from serving import CHROMIUM, QUIET, Visitor, dashboard
from truth import AWKWARD_NAMES, awkward_study

import mclpq
from mclpq.analysis.distinct_plans import distinct_plans
from mclpq.analysis.futures import scenario_labels
from mclpq.common.bundled import ROOT
from mclpq.exports.report import to_report
from mclpq.exports.study_file import study_bytes

pytestmark = pytest.mark.skipif(CHROMIUM is None, reason="no Chromium on PATH; install it, or set CHROMIUM")
TOWNS = """Nome;Latitude;Longitude;População
Alfa;38,70;-9,10;1200
Beta;38,72;-9,15;3400
Gama;38,90;-9,30;560
""".encode("cp1252")


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=QUIET)


@pytest.fixture(scope="module")
def address():
    with dashboard() as (found, _):
        yield found


@pytest.fixture
def visit(browser, address):
    visitors = []

    def new_visitor(route=""):
        visitors.append(Visitor(browser, address))
        return visitors[-1].open(route)

    yield new_visitor
    for visitor in visitors:
        visitor.context.close()


def test_a_deep_link_works_on_a_new_server_that_stays_private(browser, tmp_path):
    with dashboard("-m", "streamlit", "run", ROOT / "app.py", "--server.port", cwd=tmp_path) as (address, server):
        visitor = Visitor(browser, address).open("compare").sees("There is no result yet")
        expect(visitor.page.get_by_test_id("stSidebarNav")).to_contain_text("What about my plan?")
        listens_on = {each.laddr.ip for each in server.net_connections() if each.status == psutil.CONN_LISTEN}
        assert listens_on <= {"127.0.0.1", "::1"}
        assert visitor.outside == []
        visitor.context.close()


def test_from_the_sample_to_a_saved_study(visit, sample_study):
    visitor = visit().sees("São Miguel, walk-in has 27 places").click("Find the best sites").sees("People served")
    visitor.sees("30 fresh ones").go("Your data").click("Samples").select("Sample", "São Miguel, Azores")
    visitor.click("Use this sample").go("Plan").click("Find the best sites").sees("30 fresh ones")
    visitor.page.get_by_text("The details, and what is proven").click()
    visitor.sees("If they walk into the nearest")
    expect(visitor.page.get_by_label("Average wait (min)")).to_have_value("30")

    page = visitor.page
    names = scenario_labels(sample_study.instance)
    visitor.go("Map").sees(f"In scenario {names[sample_study.final.worst_scenario]} this plan serves")
    expect(page.locator(".scatterlayer .point")).to_have_count(27 + 4)
    visitor.select("Scenario", "s3").sees(f"{names[2]} this plan serves {sample_study.final.covered[2]:,.0f}")

    visitor.go("Regret")
    for kind in ("Regret in people (Regret 2)", "People served (Regret 1)", "Regret in % (Regret 3)"):
        expect(visitor.click(kind).page.locator(".heatmaplayer image")).to_have_count(1)
    second_row = distinct_plans(sample_study)[1].row
    visitor.click_point(".scatterlayer .point", len(names) + 4)
    visitor.sees(f"{names[4]} this plan serves {sample_study.coverage[second_row, 4]:,.0f}")

    visitor.go("Compare").sees("Both plans hold")
    page.get_by_text("Regret in each scenario, and GRASP's progress").click()
    expect(page.locator(".js-plotly-plot")).to_have_count(3)
    expect(page.locator(".js-plotly-plot").first).to_contain_text("Only in this plan")

    visitor.go("What about my plan?").click_point(".scatterlayer .trace:nth-child(3) .point", 0)
    visitor.click("Try my plan").sees("Yours has 3 centres")
    visitor.go("How many?").sees("a full run may do").enter("To", 2).click("Draw the curve").sees("going from 1 to 2")
    visitor.click_point(".scatterlayer .point", 0)
    expect(page.get_by_role("combobox", name="Click a point")).to_have_value("Centres: 1")

    saved = visitor.go("Save and export").download("Study file")
    kinds = {finding.kind for finding in mclpq.load_study(saved).findings}
    assert kinds >= {"fresh", "own_plan", "sweep_centers"}
    assert visitor.download("Excel workbook").startswith(b"PK")
    assert all(url.startswith("https://tile.openstreetmap.org/") for url in visitor.outside)

    other = visit("data").click("Open a saved study").upload("broken.mclpq", saved[:-9]).sees("damaged")
    other.upload("study.mclpq", saved).go("What about my plan?").sees("Yours has 3 centres")


@pytest.mark.long
def test_a_run_survives_a_reload_and_two_people_see_only_their_own(visit):
    first = visit("data").click("Samples").select("Sample", "Iowa, United States").click("Use this sample")
    first.go("Plan").enter("Centres", 7)
    second = visit("data").sees("São Miguel, walk-in is loaded")
    second.upload("vilas.csv", TOWNS).sees("3 places").sees("5,160 people").open("data")

    first.page.get_by_text("Advanced").click()
    first.enter("Time limit (seconds)", 600).click("Find the best sites").sees("best plan so far")
    first.open().sees("Open 7 centres")
    expect(first.page.get_by_label("Centres", exact=True)).to_have_value("7")

    second.click("Use this network").go("Plan").enter("Centres", 1).click("Find the best sites").sees("Open 1 centre")

    first.go("Map").sees("this plan serves").click("Stop").go("Plan").sees("Open 7 centres").sees("You stopped the run")
    first.enter("Centres", 6).sees("out of date")

    second.go("Your data").click("Generate").enter("Places", 12)
    second.page.get_by_test_id("stBaseButton-primary").click()
    second.sees("Uniform, 12 places is loaded").go("Plan").click("Find the best sites").sees("Open 1 centre at site")
    second.go("Compare").select("Compare the GRASP plan with", "Run 1").sees("Settings that differ")


def test_names_that_look_like_markup_stay_text(visit, tmp_path):
    study = awkward_study()
    visitor = visit("data").click("Open a saved study").upload("s.mclpq", study_bytes(study))
    for title in ("Plan", "Compare"):
        visitor.go(title)
        expect(visitor.page.locator(".annotation-text").first).to_be_visible()
        labels = visitor.page.locator(".annotation-text").all_text_contents()
        assert {f"{name} · 1 staff" for name in AWKWARD_NAMES[:3]} <= set(labels)
        for name in AWKWARD_NAMES:
            visitor.sees(name)
    warning = visitor.go("Plan").page.get_by_test_id("stAlert").filter(has_text="Too big")
    assert AWKWARD_NAMES[3] in warning.text_content().replace("\u2060", "")
    expect(warning.locator("a, img")).to_have_count(0)

    visitor.outside.clear()
    (tmp_path / "report.html").write_bytes(to_report(study.labelled(title="Service centres for ![a](b)")))
    visitor.page.goto((tmp_path / "report.html").as_uri())
    map_labels = visitor.page.locator(".main-svg .annotation-text")
    expect(map_labels.first).to_be_visible()
    assert {f"{name} · 1 staff" for name in AWKWARD_NAMES[:3]} <= set(map_labels.all_text_contents())
    expect(visitor.page.locator("h1").first).to_have_text("Service centres for ![a](b)")
    assert visitor.outside == []
