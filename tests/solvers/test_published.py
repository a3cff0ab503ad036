"""Values that others have published."""

import json

import numpy as np
import pandas as pd
import pytest
from truth import SHARED, needs_shared

import mclpq
from mclpq.results.regret import Criterion, best_first, regret_matrices

pytestmark = needs_shared
DATA = SHARED / "benchmarks"


def optimum(network, **settings):
    """The best plan for the network's populations as they stand."""
    return mclpq.solve(network, mclpq.Settings(scenarios=1, spread=0, **settings)).optima[0]


def test_swain_with_no_queue():
    network = mclpq.read_network(DATA / "swain55.csv")
    table = pd.read_csv(DATA / "swain55_mclp.csv")
    found = [optimum(network, centers=row.centers, max_distance=row.max_distance) for row in table.itertuples()]
    assert [(each.covered, each.status) for each in found] == [(value, "optimal") for value in table.covered]
    assert len(found) == 27


@pytest.mark.parametrize(
    "which",
    ["network == 'qmclap30.csv' and proven and cplex_seconds <= 1", "network != 'qmclap30.csv' and centers == 10"],
)
def test_queueing_cases(which):
    table = pd.read_csv(DATA / "qmclap_published.csv").query(which)
    assert len(table) > 15
    names = ("centers", "max_distance", "service_rate", "call_rate", "max_queue", "max_time", "reliability")
    for row in table.to_dict("records"):
        settings = {name: row[name] for name in names if pd.notna(row[name])}
        found = optimum(mclpq.read_network(DATA / row["network"]), **settings)
        assert (row["instance"], found.covered, found.status) == (row["instance"], row["best_known"], "optimal")


def test_figure_1_gives_figures_2_and_3_and_row_1_is_chosen():
    first, second, third = (np.loadtxt(DATA / f"paper_figure{number}.csv", delimiter=",") for number in (1, 2, 3))
    feasible = np.ones(first.shape, dtype=bool)
    own = np.diag(first)[:, None]
    matrices = regret_matrices(first, feasible, own, "paper")
    assert np.array_equal(matrices.absolute, second)
    assert matrices.relative == pytest.approx(third, abs=5.1e-6)

    settings = mclpq.Settings(centers=1, max_distance=1, regret="paper")
    ranks = Criterion(settings, np.full(10, 0.1), own).rank(first, feasible)
    assert best_first(ranks)[0] == 0
    assert ranks[0, 1] == pytest.approx(0.02155, abs=5e-6)


@pytest.mark.parametrize("rule", ["adaptive", "fixed"])
def test_swain_regret(rule):
    known = json.loads((DATA / "swain55_regret.json").read_text("utf-8"))[1]
    network = mclpq.read_network(DATA / "swain55.csv")
    names = ("centers", "max_distance", "service_rate", "call_rate", "max_wait")
    settings = mclpq.Settings(allocation=rule, **{name: known[name] for name in names})
    study = mclpq.solve(network, settings, mclpq.read_scenarios(DATA / "swain55_scenarios.csv", network))
    assert study.best.tolist() == known["scenario_optima"]
    assert known[f"{rule}_lower_bound"] - 1e-5 <= study.final.max_regret <= known[f"{rule}_best_known"] + 1e-5
