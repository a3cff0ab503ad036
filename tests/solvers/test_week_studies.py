"""Whole studies with a week, against answers found by enumeration."""

import json

import numpy as np
import pytest
from truth import SHARED, needs_shared
from week_truth import WEEK_DATA, plain_week

import mclpq

pytestmark = needs_shared


@pytest.mark.parametrize("answers", ["sao_miguel_week.json", "sao_miguel_rota.json"])
def test_sao_miguel_is_served_as_well_as_in_the_known_answers(answers):
    network = mclpq.read_network(SHARED / "benchmarks" / "sao_miguel.csv")
    scenarios = mclpq.read_scenarios(SHARED / "benchmarks" / "sao_miguel_scenarios.csv", network)
    week = plain_week("weekdays_8_to_18.csv")

    for case in json.loads((WEEK_DATA / answers).read_text("utf-8")):
        study = mclpq.solve(network, mclpq.Settings(arrivals=week, **case["settings"]), scenarios)

        assert study.holds
        assert np.all(study.best >= case["optima"])
        assert np.all(study.best <= case.get("optima_at_most", np.inf))
        assert study.final.max_regret <= case["max_regret"] + 1e-6
        assert study.final.staff_hours <= case["settings"].get("staff_hours", np.inf)
