"""The upload page: every cure is a control."""

import re
import secrets

import pytest
from playwright.sync_api import expect, sync_playwright
from serving import CHROMIUM, QUIET, Visitor, dashboard
from streamlit.testing.v1 import AppTest
from truth import SHARED, needs_shared

from mclpq.common.bundled import ROOT
from mclpq.dashboard.state.workspace import workspace_for
from mclpq.readers import Upload

TOWNS = "id,lat,lon,population\na,50.00,-4.00,100\nb,50.01,-4.00,200\nc,50.50,-4.00,300\nd,50.51,-4.00,400\n"


class Page:
    """The page with these files uploaded. After every step, no text on it may name a flag."""

    def __init__(self, **files):
        token = secrets.token_hex(16)
        self.space = workspace_for(token)
        for role, data in files.items():
            self.space.uploads[role] = Upload(f"{role}.csv", data.encode() if isinstance(data, str) else data)
        app = AppTest.from_file(str(ROOT / "app.py"), default_timeout=60)
        app.session_state["token"] = token
        self._run(app.run().switch_page("pages/data.py"))

    def _run(self, element):
        self.app = element.run()
        shown = [each.proto.body for kind in ("markdown", "warning", "error", "info") for each in self.app.get(kind)]
        shown += [each.value for each in self.app.caption]
        self.text = " ".join(shown).replace("\\", "").replace("\u2060", "")
        assert not self.app.exception and not re.search("--[a-z]", self.text)
        return self

    def button(self, start):
        return next(each for each in self.app.button if each.label.replace("\\", "").startswith(start))

    def click(self, start):
        return self._run(self.button(start).click())

    def select(self, label, value):
        return self._run(
            next(each for each in self.app.selectbox if each.label.replace("\\", "") == label).set_value(value)
        )

    def use(self):
        network = self.click("Use this network").space.network
        assert network.name == "source" and "--" not in " ".join(network.notes)
        return network


def test_the_population_is_a_question_when_a_column_could_be_it():
    text = "id,x,y,over 65,district\na,0,0,7,N\nb,1,1,9,S\n"
    page = Page(source=text)
    assert page.button("Use this network").disabled and "Which column" in page.text
    nodes = page.select("Number of people", "over 65").select("Group", "district").use().nodes
    assert (nodes.population.tolist(), nodes.group) == ([7, 9], ("N", "S"))
    assert Page(source=text).select("Number of people", "(none)").use().nodes.population.tolist() == [1, 1]


def test_buttons_leave_out_rows_and_take_a_capacity_and_a_code():
    sites = "id,lat,lon,capacity,Existing\nS,50,-4,250,Yes\nT,50.5,-4,90,No\n"
    page = Page(source=TOWNS + "e,0,0,500\n", sites=sites, distances="id,S,T\na,4,0\nb,8,1\nc,0,3\nd,5,9\ne,1,1\n")
    assert "Not used: 'capacity'" in page.click("Leave out 1 row").text
    network = page.click("Take it as the most people").click("Read 0 as no route").use()
    assert (network.sites.capacity.tolist(), network.sites.status) == ([250, 90], ("required", "candidate"))
    assert (len(network.pairs(10).node), page.space.form["standard"]) == (6, "none")


def test_the_user_says_what_a_status_means_and_which_rows_count():
    sites = "id,lat,lon,status,kind\nS,50,-4,Dormant,GP\nT,50.5,-4,Proposed,GP\nU,50.6,-4,Proposed,Dentist\n"
    page = Page(source=TOWNS, sites=sites).select("'Dormant' means", "required")
    assert "4 places, 1,000 people from 'population'; 3 sites, 1 open today" in page.text

    column_choice = [each for each in page.app.selectbox if each.label.startswith("Keep only")][-1]
    page._run(column_choice.set_value("kind"))
    network = page._run(page.app.multiselect[0].set_value(["GP"])).use()
    assert (network.sites.ids, network.sites.status) == (("S", "T"), ("required", "candidate"))


def test_a_numbered_header_is_a_question():
    page = Page(source="0,1\n4.5,30.5\n8.5,31.5\n33.5,3.5\n")
    assert page.select("Layout", "matrix").select("The distances are in", "min").use().unit == "min"
    assert (len(page.space.network.nodes), len(page.space.network.sites)) == (3, 2)


@needs_shared
def test_each_file_has_its_own_sheet():
    book = (SHARED / "inputs" / "small" / "three_sheets.xlsx").read_bytes()
    assert Page(source=book, distances=book).select("Sheet", "by car").use().pairs(10).distance.max() == 8.5


@needs_shared
@pytest.mark.skipif(CHROMIUM is None, reason="Chromium is not installed")
@pytest.mark.long
def test_devon_runs_as_it_is_in_a_browser():
    files = {
        "Places, or": ["LSOA_Devon_2021_EW_BSC_V4.gpkg"],
        "Candidate sites": ["devon_cdcs.csv"],
        "Tables to join": ["demand_MF_50_84.csv", "devon_imd_2025_2021_LSOAs.csv"],
        "Distances or": ["travel_matrix_car.csv"],
    }
    with dashboard() as (address, _), sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=QUIET)
        # Tall enough not to scroll, which would close a list of choices.
        visitor = Visitor(browser, address, viewport={"width": 1366, "height": 1500}).open("data")
        page = visitor.page
        page.get_by_text("More files").click()
        for label, names in files.items():
            uploader = page.get_by_test_id("stFileUploader").filter(has_text=label)
            paths = [SHARED / "geography" / "devon" / name for name in names]
            uploader.locator("input[type=file]").set_input_files(paths)
            for name in names:
                listed = page.get_by_test_id("stMarkdown").filter(has_text=f": {name}")
                expect(listed.first).to_be_attached(timeout=60_000)
            visitor.settle()
        visitor.sees("Which column").select("Number of people", re.compile("^MF50-84$"))
        for fact in ("729 places", "519,493 people", "18 sites", "4 open today"):
            visitor.sees(fact)
        visitor.select("The distances are in", "minutes").click("Use this network").go("Plan")
        visitor.enter("New centres", 2).enter("Longest trip (min)", 30).select("Limit on waiting", re.compile("^No"))
        page.get_by_text("Demand scenarios").click()
        visitor.enter("Number of scenarios", 1).enter("Each place varies by up to (%)", 0)
        # New data starts with shifts and growth, and the known answer is for today's people.
        visitor.enter("Overall growth from (%)", 0).enter("Overall growth up to (%)", 0)
        visitor.enter("Districts rise or fall by up to (%)", 0)
        visitor.click("Find the best sites").sees("412,996")
