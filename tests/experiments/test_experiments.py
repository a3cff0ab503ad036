"""Designs, and resuming after a kill."""

import json

import pandas as pd
import pytest
from serving import process, wait_until

import mclpq
from mclpq.experiments.design import read_design

DESIGN = {
    "base": {"nodes": 12, "max_distance": 15, "scenarios": 3, "iterations": 200},
    "grids": [{"centers": [2, 3], "kind": ["grid", "uniform"]}],
    "replications": 6,
}


def test_the_presets_are_the_papers_designs():
    first = read_design("table-5.1").cells()
    second = read_design("table-4.2").cells()
    assert {(cell.values["max_distance"], cell.values["max_wait"]) for cell in first} == {
        (10, 0.02),
        (10, 2),
        (10, 20),
        (1, 20),
        (20, 20),
    }
    assert (len(first), len(second)) == (5 * 3 * 3, 3 * 3 * 3 * 100)
    assert {(cell.settings.allocation, cell.settings.regret) for cell in first + second[:27]} == {("fixed", "paper")}


@pytest.mark.parametrize(
    "design, message",
    [
        ({"grids": []}, "needs 'grids'"),
        ({"grids": [{"centers": 3}]}, "list of values"),
        ({"grids": [{"centres": [3]}]}, "'centres', which is no setting"),
        ({"grids": [{"centers": [3]}]}, "max_distance"),
        ({"base": {"max_distance": 1, "nodes": 5}, "grids": [{"centers": [3, 30]}]}, "only 5 sites"),
    ],
)
def test_a_bad_design_is_refused_before_anything_runs(design, message, tmp_path):
    with pytest.raises(mclpq.InputError, match=message):
        mclpq.run_experiment(design, tmp_path)
    assert not list(tmp_path.iterdir())


def test_after_a_kill_no_cell_is_repeated_or_lost(tmp_path):
    (tmp_path / "design.json").write_text(json.dumps(DESIGN), "utf-8")
    with process("-m", "mclpq", "experiment", tmp_path / "design.json", "--out", tmp_path / "a", "--workers", 1):
        wait_until(lambda: len(list(tmp_path.glob("a/cells/*.json"))) >= 2)
    before = {path: (path.stat().st_mtime_ns, path.read_text("utf-8")) for path in tmp_path.glob("a/cells/*.json")}
    assert len(before) < 24

    resumed = mclpq.run_experiment(DESIGN, tmp_path / "a")
    whole = mclpq.run_experiment(DESIGN, tmp_path / "b")
    assert before == {path: (path.stat().st_mtime_ns, path.read_text("utf-8")) for path in before}
    pd.testing.assert_frame_equal(resumed.drop(columns="seconds"), whole.drop(columns="seconds"))
    assert len(pd.read_csv(tmp_path / "a" / "results.csv").drop_duplicates(["centers", "kind", "replication"])) == 24
    study = mclpq.solve(
        mclpq.generate_network("uniform", 12), mclpq.Settings(centers=3, max_distance=15, scenarios=3, seed=5)
    )
    assert resumed["final_regret"].iloc[-1] == study.final.score
