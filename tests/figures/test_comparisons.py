"""The regret heatmap and the two maps side by side, against matrices that can be worked out by hand."""

import numpy as np
import pytest
from truth import line, random_case

import mclpq
from mclpq.analysis.distinct_plans import distinct_plans, nearest_rival
from mclpq.analysis.situation import Situation
from mclpq.figures.heatmaps import PHONE, SCREEN, heatmap
from mclpq.figures.maps import MapOptions, plan_maps
from mclpq.figures.maps.differences import ONLY_HERE

# A centre serves only its own town, so each scenario's plan opens its two largest.
PEOPLE = [[50, 40, 10], [60, 40, 30], [50, 10, 20], [10, 20, 25]]


def three_towns(**settings):
    towns = {"ids": "abc", "coordinates": [(0, 0), (9, 0), (0, 9)], "names": ("A", "B", "<i>C")}
    network = mclpq.Network(mclpq.Nodes(population=[1, 1, 1], **towns), mclpq.Sites(**towns))
    scenarios = mclpq.Scenarios(PEOPLE, ("one", "two", "<b>three", "four"))
    return mclpq.solve(network, mclpq.Settings(centers=2, max_distance=1, **settings), scenarios)


@pytest.fixture(scope="module")
def study():
    return three_towns()


def marked_cells(figure):
    """The (row, column) in the middle of each outline."""
    outlines = next(trace for trace in figure.data if trace.type == "scatter" and trace.mode == "lines")
    corners = np.column_stack([outlines.y, outlines.x]).reshape(-1, 6, 2)[:, :4]
    return corners.mean(axis=1).round().astype(int).tolist()


def test_identical_plans_share_a_row_that_is_named_by_its_sites(study):
    # The worst regrets are 30/90 for A and C, 15/45 for A and B, and 40/70 for B and C.
    rows = {frozenset(plan.sites): set(plan.rows) - {4} for plan in distinct_plans(study)}
    assert rows == {frozenset("ab"): {0, 1}, frozenset("ac"): {2}, frozenset("bc"): {3}}

    figure = heatmap(study, "coverage")
    assert np.array(figure.data[0].z).tolist() == [[90, 100, 60, 30], [60, 90, 70, 35], [50, 70, 30, 45]]
    assert marked_cells(figure) == [[0, 3], [1, 0], [2, 2]]
    assert figure.layout.yaxis.ticktext[1:] == ("+ &lt;i&gt;C<br>− B", "+ &lt;i&gt;C<br>− A")
    assert "&lt;b&gt;three" in figure.layout.xaxis.ticktext
    assert set(nearest_rival(study).sites) == set("ac")


def test_under_the_papers_measure_rows_with_other_regrets_stay_apart():
    study = three_towns(regret="paper")
    assert len(distinct_plans(study, False, "coverage")) == 3
    assert len(distinct_plans(study, False, "absolute")) == 4


def test_with_only_one_plan_there_is_one_row_and_no_rival():
    study = mclpq.solve(line([5]), mclpq.Settings(centers=1, max_distance=1))
    assert len(heatmap(study, "relative").data[0].z) == 1
    assert nearest_rival(study) is None


def test_a_large_matrix_hides_no_rows_worst_cell_and_a_failure_takes_no_colour():
    case = random_case(1, scenarios=45, allocation="fixed")
    study = mclpq.solve(case.network, case.settings, case.scenarios)
    hardness = np.nan_to_num(study.regret_after.relative, nan=np.inf)

    for room in (SCREEN, PHONE):
        figure = heatmap(study, "relative", room=room)
        regret, failed = (np.array(trace.z) for trace in figure.data[:2])
        assert np.isnan(regret).any() and np.array_equal(np.isnan(regret), failed == 1)
        assert max(regret.shape) <= room.scenarios + 1

        cells = np.reshape(figure.data[2].customdata, (*regret.shape, 2))
        for y, x in marked_cells(figure):
            row, scenario = cells[y, x]
            assert hardness[row, scenario] == hardness[row].max()

    assert np.shape(heatmap(study, "relative", whole=True).data[0].z) == (len(distinct_plans(study)), 45)


def test_a_site_has_one_colour_in_both_maps_and_those_that_differ_are_ringed(study):
    plans = {"rival": nearest_rival(study), "final": study.final}
    figure = plan_maps({name: Situation.of(study.instance, plan, 0) for name, plan in plans.items()}, MapOptions())

    rings = {trace.xaxis: (*trace.x, *trace.y) for trace in figure.data if trace.name == ONLY_HERE}
    assert rings == {"x": (0, 9), "x2": (9, 0)}

    looks = set()
    for trace in figure.select_traces(selector={"name": "New centre"}):
        looks |= set(zip(trace.x, trace.y, trace.marker.color, strict=True))
    assert len(looks) == len({colour for _, _, colour in looks}) == 3
