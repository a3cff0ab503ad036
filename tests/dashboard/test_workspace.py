"""The dashboard's state and jobs, without a page."""

import secrets
from dataclasses import replace

import pandas as pd
import psutil
import pytest
from serving import has_ended, wait_until
from truth import awkward_study, line

import mclpq
from mclpq import InputError, Settings
from mclpq.dashboard.forms.editor import with_places, with_sites
from mclpq.dashboard.state import jobs
from mclpq.dashboard.state.form import from_settings, to_settings
from mclpq.dashboard.state.run import Run
from mclpq.dashboard.state.workspace import workspace_for


def new_space(sample=None, **form):
    space = workspace_for(secrets.token_hex(16))
    if sample:
        space.use_sample(sample)
    space.form.update(form)
    return space


def job_workers():
    return [
        child
        for child in psutil.Process().children()
        if child.status() != "zombie" and "mclpq.dashboard.state.preload" in child.cmdline()
    ]


def job_processes():
    """Return the workers, and every process that they have started."""
    return [each for worker in job_workers() for each in (worker, *worker.children(recursive=True))]


def run_without_a_job(space, monkeypatch):
    """Press Run, and return the two functions that the job would call: for its last result, and for earlier ones."""
    callbacks = {}
    monkeypatch.setattr(space, "start", lambda function, arguments, **given: callbacks.update(given))
    space.run()
    return callbacks["deliver"], callbacks["preview"]


def test_peoples_units_become_hourly_rates():
    settings = to_settings(
        new_space(minutes_per_visit=15.0, visits_per_year=2.0, hours_per_week=40.0, minutes_wait=6.0).form
    )
    assert (settings.service_rate, settings.call_rate, settings.max_wait) == (4, 2 / 2080, 0.1)


@pytest.mark.parametrize(
    "values",
    [
        {},
        {
            "service_rate": 72,
            "call_rate": 0.015,
            "max_queue": 0,
            "reliability": 0.85,
            "time_unit": "day",
            "population_range": (1, 9),
        },
        {
            "service_rate": 7,
            "call_rate": 0.0003,
            "max_time": 0.7,
            "reliability": 0.9,
            "time_unit": "hour",
            "servers": 3,
            "growth": (-0.07, 0.1),
        },
        {"service_rate": 2, "call_rate": 1, "max_wait": 1, "total_servers": 9, "max_servers": 4, "hold": 0.9},
    ],
)
def test_settings_survive_the_form(values):
    settings = Settings(centers=2, max_distance=3, **values)
    for name, value in vars(to_settings(from_settings(settings))).items():
        assert value == pytest.approx(getattr(settings, name))


def test_a_reopened_study_is_up_to_date_until_something_changes():
    space = new_space()
    space.open_study(awkward_study())
    assert (space.out_of_date, space.form["source"]) == (False, "file")
    space.form["centers"] = 3
    assert space.out_of_date
    space.form["centers"] = 4
    assert not space.out_of_date


def test_edited_tables_reach_the_network():
    table = pd.DataFrame(
        {
            "name": ["A", None],
            "population": [3, 4],
            "call_rate": [None, 0.5],
            "status": ["required", None],
            "service_rate": None,
            "servers": [2, None],
        }
    )
    network = with_sites(with_places(line([1, 1]), table), table)
    assert (network.nodes.population.tolist(), network.sites.status, network.sites.labels) == (
        [3, 4],
        ("required", "candidate"),
        ("A", "b"),
    )


def test_a_worker_that_dies_gives_a_message_and_the_next_run_works():
    space = new_space("iowa", time_limit=300.0)
    space.run()
    wait_until(lambda: "Finding" in space.job.stage)
    doomed = job_processes()
    for worker in job_workers():
        worker.kill()
    space.job.finished.wait(60)
    assert "ended unexpectedly" in space.job.error
    wait_until(lambda: all(has_ended(each.pid) for each in doomed))
    space.use_sample("sao-miguel")
    space.run()
    space.job.finished.wait(60)
    assert space.current.study.final.sites == mclpq.solve(*mclpq.load_sample()).final.sites


def test_five_people_share_a_bounded_queue_and_stop_keeps_the_best(monkeypatch):
    monkeypatch.setattr(jobs, "RUNNING_AT_ONCE", 2)
    monkeypatch.setattr(jobs, "MOST_WAITING", 3)
    spaces = [new_space("iowa", time_limit=300.0, centers=centers) for centers in range(4, 9)]
    for space in spaces:
        space.run()
    with pytest.raises(InputError, match="busy"):
        new_space().run()
    for place, space in enumerate(spaces[2:], start=1):
        assert f"number {place} " in space.job.status

    spaces[4].job.stop()
    for space in spaces[:4]:
        wait_until(lambda job=space.job: "Finding" in job.stage)
        space.job.stop()
        space.job.finished.wait(60)

    studies = [space.current.study for space in spaces[:4]]
    assert [study.ended for study in studies] == ["stopped"] * 4
    assert [len(study.final.sites) for study in studies] == [4, 5, 6, 7]
    assert spaces[4].current is None and "stopped before" in spaces[4].job.error
    everyone = job_processes()
    wait_until(lambda: sum(each.cpu_percent(0.1) for each in everyone) < 20)


def test_a_plan_on_show_changes_only_when_asked_or_at_the_end(sample_study):
    early = replace(sample_study, ended="running", final=sample_study.initial)
    tighter = replace(early, lower_bound=0.001)
    later = replace(sample_study, ended="running")
    run = Run(1, early, early.network, None, early.settings)

    assert not run.offer(tighter) and run.study is tighter
    assert not run.offer(later) and (run.study, run.newer) == (tighter, later)
    assert run.offer(sample_study, at_once=True) and (run.study, run.newer) == (sample_study, None)


@pytest.mark.parametrize("shown", [False, True])
def test_a_better_plan_waits_and_is_announced_only_if_a_page_has_shown_the_first(sample_study, monkeypatch, shown):
    space = new_space()
    deliver, preview = run_without_a_job(space, monkeypatch)
    preview(replace(sample_study, ended="running", final=sample_study.initial))
    space.interim_shown = shown
    preview(replace(sample_study, ended="running"))
    assert space.current.study.final is (sample_study.initial if shown else sample_study.final)
    deliver(sample_study)
    assert space.current.study is sample_study and ("another plan" in space.notice) == shown


def test_news_of_a_changed_plan_ends_only_when_its_reader_has_had_time_and_moves_on(sample_study, monkeypatch):
    space = new_space()
    for start in (0, 1000):
        deliver, preview = run_without_a_job(space, monkeypatch)
        preview(replace(sample_study, ended="running", final=sample_study.initial))
        space.interim_shown = True
        deliver(sample_study)
        for page, seconds in [("Plan", 0), ("Map", 0.5), ("Map", 100)]:
            space.turn_to(page, start + seconds)
            assert "another plan" in space.notice
        space.turn_to("Regret", start + 101)
        assert space.notice == ""
    space.notice = "Some work was lost."
    space.turn_to("Plan", 2000)
    space.turn_to("Map", 3000)
    assert space.notice == "Some work was lost."


def test_a_plan_is_usable_while_the_search_goes_on():
    space = new_space("iowa", time_limit=300.0)
    space.run()
    wait_until(lambda: space.current)
    assert space.busy and space.current.study.ended == "running"
    assert "best found so far" in mclpq.summary(space.current.study)
    space.job.stop()
    space.job.finished.wait(60)
    assert [run.study.ended for run in space.runs] == ["stopped"]
