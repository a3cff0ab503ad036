"""Swain's 55 nodes under four congested settings."""

import json
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import mean, median
from typing import Any

import numpy as np
import pandas as pd

import mclpq
from benchmarks.baselines import plain_pyomo
from benchmarks.measure import Row, percent, run_solve
from mclpq.problem.instance import Instance

_SETTINGS = ("centers", "max_distance", "service_rate", "call_rate", "max_wait")
_SEEDS = 10
# The known values are rounded to five places.
_ROUNDING = 5e-6

# The baseline's seconds for each scenario: enough to prove every optimum.
_BASELINE_TIME_LIMIT = 600
# `speed` gives mclpq just under a fiftieth of the baseline's time, as a study may end a little after its limit.
_SHARE_OF_BASELINE_TIME = 0.9 / 50


def _cases(data: Path) -> Iterator[tuple[dict[str, Any], Instance]]:
    """For each of the four settings, its known values and its instance."""
    network = mclpq.read_network(data / "swain55.csv")
    scenarios = mclpq.read_scenarios(data / "swain55_scenarios.csv", network)
    for known in json.loads((data / "swain55_regret.json").read_text("utf-8")):
        settings = mclpq.Settings(**_given_settings(known))
        yield known, Instance(network, scenarios, settings)


def _given_settings(known: dict[str, Any]) -> dict[str, Any]:
    return {name: known[name] for name in _SETTINGS}


def seeds(allocation: str, data: Path) -> Iterator[Row]:
    """For each setting, how often a whole study under this rule reaches the known values, over ten seeds."""
    for number, (known, instance) in enumerate(_cases(data), start=1):
        studies = []
        for seed in range(_SEEDS):
            settings = instance.settings.replace(allocation=allocation, seed=seed)
            studies.append(mclpq.solve(instance.network, settings, instance.scenarios))

        best_known = known[f"{allocation}_best_known"]
        regrets = [study.final.max_regret for study in studies if study.final is not None]
        yield {
            "setting": number,
            "rule": allocation,
            "seeds with every optimum": sum(study.best.tolist() == known["scenario_optima"] for study in studies),
            "seeds at or below the best known": sum(regret <= best_known + _ROUNDING for regret in regrets),
            "best known": best_known,
            "least found": round(min(regrets), 5),
            "lower bound": round(median(study.lower_bound for study in studies), 5),
            "median s": round(median(study.seconds for study in studies), 1),
        }


def speed(data: Path) -> Iterator[Row]:
    """The whole study in a fiftieth of the time that the baseline needs for the scenario optima alone."""
    for number, (known, instance) in enumerate(_cases(data), start=1):
        baseline_seconds = 0.0
        for scenario in range(len(instance.scenarios)):
            baseline_seconds += plain_pyomo(instance, scenario, _BASELINE_TIME_LIMIT).seconds

        times = []
        shortfalls = []
        for seed in range(_SEEDS):
            settings = instance.settings.replace(seed=seed, time_limit=_SHARE_OF_BASELINE_TIME * baseline_seconds)
            started = time.perf_counter()
            study = mclpq.solve(instance.network, settings, instance.scenarios)
            times.append(time.perf_counter() - started)
            shortfalls.append(float(np.mean(1 - study.best / known["scenario_optima"])))

        yield {
            "setting": number,
            "baseline s": round(baseline_seconds, 1),
            "mclpq s": round(median(times), 2),
            "times faster": round(baseline_seconds / median(times)),
            "mean shortfall %": percent(mean(shortfalls), 3),
        }


def thousand(data: Path) -> Iterator[Row]:
    """The third setting, with 1,000 scenarios drawn as the given ten were: populations × 100, spread 0.5."""
    known, _ = list(_cases(data))[2]
    places = pd.read_csv(data / "swain55.csv")
    places["population"] *= 100

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "swain.csv")
        places.to_csv(path, index=False)
        for allocation in ("adaptive", "fixed"):
            run = run_solve(
                path, **_given_settings(known), scenarios=1000, spread=0.5, time_limit=40, allocation=allocation
            )
            yield {"rule": allocation} | run.cost() | run.quality()
