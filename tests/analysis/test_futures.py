"""Scenarios in words, named futures, and the sample that has them."""

import secrets
from itertools import combinations

import numpy as np
import pytest

import mclpq
from mclpq.analysis import brief
from mclpq.analysis.futures import descriptions, hardly_differ, scenario_labels
from mclpq.cli import main
from mclpq.common.bundled import SAMPLE_VARIABLE
from mclpq.dashboard.state.form import to_settings
from mclpq.dashboard.state.jobs import Job
from mclpq.dashboard.state.named_futures import add_future, remove_future
from mclpq.dashboard.state.workspace import open_workspace
from mclpq.dashboard.state.workspace_files import WorkspaceFiles
from mclpq.exports.study_file import study_bytes
from mclpq.problem.instance import Instance

WEEK = "sao-miguel-week"


def square(side, corner=(0, 0), geographic=False):
    """A square grid of places with 100 people each, a tenth of a unit apart."""
    points = np.array([(x, y) for y in range(side) for x in range(side)]) / 10 + corner
    if geographic:
        points[:, 0] = (points[:, 0] + 180) % 360 - 180
    ids = [f"p{index}" for index in range(len(points))]
    nodes = mclpq.Nodes(ids=ids, coordinates=points, population=np.full(len(points), 100))
    return mclpq.Network(nodes, mclpq.Sites.at(nodes), geographic=geographic)


@pytest.fixture
def space(monkeypatch):
    """A new visitor's workspace, whose jobs never begin."""
    monkeypatch.delenv(SAMPLE_VARIABLE)
    monkeypatch.setattr(Job, "start", lambda job: None)
    return open_workspace(secrets.token_hex(16), WorkspaceFiles())


@pytest.mark.parametrize("network", [square(6), square(6, corner=(179.8, -17), geographic=True)])
def test_a_description_names_what_stands_out(network):
    people = np.full((5, 6, 6), 100.0)
    people[1, 4:, 4:] = 136
    people[2, 0, 1] = 28
    people[3] = 110
    scenarios = mclpq.Scenarios(people.reshape(5, -1), rate_factors=[1, 1, 1, 1, 1.2])
    assert descriptions(network, scenarios) == (
        "people as today",
        "north-east +36%, 4% more in all",
        "p1 -72%, 2% fewer in all",
        "10% more in all",
        "people as today, visits a person +20%",
    )


def test_a_region_with_nobody_today_is_described_by_its_total():
    nodes = mclpq.Nodes(ids=["a", "b"], coordinates=[[0, 0], [0, 0]], population=[0, 0])
    network = mclpq.Network(nodes, mclpq.Sites.at(nodes))
    assert descriptions(network, mclpq.Scenarios([[0, 0], [3, 4]])) == ("people as today", "7 people in all")


def test_only_numbered_scenarios_are_described_in_their_labels():
    scenarios = mclpq.Scenarios(np.full((3, 4), 110), names=("s1", "High", "Boom"), invented=("Boom",))
    instance = Instance(square(2), scenarios, mclpq.Settings(centers=1, max_distance=1))
    assert scenario_labels(instance) == ["s1 (10% more in all)", "High", "Boom (invented)"]


@pytest.mark.parametrize(("regional_shift", "are_alike"), [(0, True), (0.3, False)])
def test_places_that_vary_on_their_own_cancel_out(regional_shift, are_alike):
    network = square(12)
    network = network.with_status(excluded=network.sites.ids[2:])
    settings = mclpq.Settings(centers=1, max_distance=5, scenarios=6, iterations=0, regional_shift=regional_shift)
    study = mclpq.solve(network, settings, workers=1)
    assert hardly_differ(study) == are_alike
    assert bool(brief.warnings(study)) == are_alike


def test_the_samples_futures_have_four_best_covers():
    network, settings = mclpq.load_sample(WEEK)
    pairs = network.pairs(settings.max_distance)
    in_range = np.zeros((len(network.sites), len(network.nodes)), dtype=bool)
    in_range[pairs.site, pairs.node] = True

    plans = np.array(list(combinations(range(len(network.sites)), settings.centers)))
    covers = in_range[plans].any(axis=1)
    best = (covers @ network.futures.populations.T).argmax(axis=0)
    assert len(np.unique(covers[best], axis=0)) >= 4


def test_named_futures_reach_the_study_and_its_file():
    network, _ = mclpq.load_sample(WEEK)
    study = mclpq.solve(network, mclpq.Settings(centers=1, max_distance=8, iterations=0), workers=1)
    saved = mclpq.load_study(study_bytes(study))
    assert saved.scenarios.names == saved.scenarios.invented == network.futures.names


def test_a_flag_on_drawing_takes_the_place_of_the_samples_futures(monkeypatch):
    def stop_at_the_question(network, scenarios, settings, context):
        asked.append(scenarios.names)
        raise mclpq.InputError("Enough.")

    asked = []
    monkeypatch.setattr("mclpq.cli.solve.solve_question", stop_at_the_question)
    main(["solve", "--sample", WEEK, "--workers", "1"])
    main(["solve", "--sample", WEEK, "--workers", "1", "--scenarios", "2"])
    assert asked == [mclpq.load_sample(WEEK)[0].futures.names, ("s1", "s2")]


def test_the_opening_run_gives_way_to_new_data(space):
    network, settings = mclpq.load_sample(WEEK)
    space.solve_on_opening()
    job = space.job
    assert job.arguments[:3] == (network, settings, network.futures)

    space.use_network(square(3))
    space.solve_on_opening()
    assert job.stopped_at is not None and not space.busy

    new = to_settings(space.form)
    assert new.regional_shift > 0 and new.growth is not None
    assert new.arrivals is None and not space.question().scenarios.invented


def test_a_made_future_changes_only_its_places_and_outlasts_a_new_draw(space):
    space.use_network(square(2))
    space.form["scenarios"] = 3
    is_picked = np.array([True, False, False, True])
    add_future(space, "Housing", is_picked, 25)

    scenarios = space.question().scenarios
    assert scenarios.populations[-1].tolist() == [125, 100, 100, 125]
    assert scenarios.probabilities == pytest.approx([0.25] * 4)

    for name, places in (("Housing", is_picked), (" ", is_picked), ("Nowhere", np.zeros(4, bool))):
        with pytest.raises(mclpq.InputError):
            add_future(space, name, places, 10)
    assert space.scenarios is scenarios

    space.form.update(source="around", scenarios=1)
    add_future(space, "Flood", ~is_picked, -100)
    assert space.scenarios.names == ("s1", "Housing", "Flood")
    remove_future(space, "Housing")
    assert space.scenarios.populations[1:].tolist() == [[100, 0, 0, 100]]
