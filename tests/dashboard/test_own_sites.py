"""Adding, moving and removing sites on "What about my plan?"."""

import numpy as np
import pytest
from playwright.sync_api import sync_playwright
from serving import CHROMIUM, QUIET, Visitor, dashboard, middle_of

import mclpq
from mclpq.dashboard.state.draft import Draft
from mclpq.exports.study_file import study_bytes


@pytest.fixture
def draft():
    nodes = mclpq.Nodes(ids="abc", population=[10, 20, 40], coordinates=[[0, 0], [4, 0], [9, 0]])
    network = mclpq.Network(nodes, mclpq.Sites.at(nodes, status=("required", "", "excluded")))
    return Draft(network, network, ["a"])


def test_the_next_run_takes_up_the_changes(draft):
    assert draft.is_taken_up(draft.base)
    for point in ((1, 1), (2, 2)):
        draft.add(point)
    draft.remove("New site 1")
    draft.move("New site 2", (3, 3))
    draft.move("a", (5, 5))
    draft.remove("b")
    sites = draft.next_network().sites
    assert draft.chosen == ["New site 2", "a (moved)"] and sites.coordinates[3:].tolist() == [[3, 3], [5, 5]]
    assert sites.status == ("excluded", "excluded", "excluded", "candidate", "required")
    assert draft.network.sites.status == (*draft.base.sites.status, "excluded", "excluded")
    for site in "abc":
        draft.toggle(site)
    assert draft.next_status == ("required", *["candidate"] * 4)


def test_a_result_goes_stale_when_a_site_moves(draft):
    draft.add((1, 1))
    tried = draft.network, tuple(draft.chosen)
    assert draft.is_plan(*tried)
    draft.move("New site 1", (1, 2))
    assert not draft.is_plan(*tried)


def test_a_move_that_fails_changes_nothing(draft):
    with pytest.raises(mclpq.InputError):
        draft.move("a", (np.nan, 0))
    assert (draft.chosen, draft.added, draft.removed, draft.network) == (["a"], {}, [], draft.base)


@pytest.mark.skipif(CHROMIUM is None, reason="no Chromium on PATH; install it, or set CHROMIUM")
@pytest.mark.long
def test_sites_land_where_the_mouse_is(sample_study):
    with sync_playwright() as playwright, dashboard() as (address, _):
        visitor = Visitor(playwright.chromium.launch(executable_path=CHROMIUM, args=QUIET), address).open("data")
        visitor.click("Open a saved study").upload("s.mclpq", study_bytes(sample_study)).go("What about my plan?")

        def click_between(first, second):
            """Click halfway between two places, which are the map's first points."""
            points = visitor.page.locator(".scatterlayer .point")
            x, y = np.mean([middle_of(points.nth(first)), middle_of(points.nth(second))], axis=0)
            visitor.hover(x, y)
            visitor.page.mouse.click(x, y)
            visitor.settle()

        stars = ".scatterlayer .trace:last-child .point"
        visitor.click("Add")
        click_between(0, 1)
        visitor.sees("New site 1").click("Move").click_point(stars, 4).sees("Now click where")
        click_between(0, 2)
        visitor.sees("Click a site, then").click("Remove").click_point(stars, 0)
        visitor.click("Try my plan").sees("For the GRASP plan").click("Use these sites in the next run")
        saved = mclpq.load_study(visitor.sees("Run again with").go("Save and export").download("Study file"))
    middle = sample_study.network.nodes.coordinates[[0, 2]].mean(axis=0)
    assert saved.network.sites.coordinates[-1] == pytest.approx(middle, abs=0.003)
    assert set(saved.findings[0].plans["Your plan"].sites) == {*sample_study.final.sites[1:], "New site 1"}
