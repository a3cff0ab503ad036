"""Swain's 55 nodes under four congested settings."""

import json
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np
import pandas as pd

import mclpq
from benchmarks.baselines import plain_pyomo
from benchmarks.measure import Line, gaps, run_solve
from mclpq.problem.instance import Instance

_SETTINGS = ("centers", "max_distance", "service_rate", "call_rate", "max_wait")
_SEEDS = 10
# The known values are rounded to five places.
_ROUNDING = 5e-6


def _instances(data: Path) -> Iterator[tuple[dict[str, Any], Instance]]:
    network = mclpq.read_network(data / "swain55.csv")
    scenarios = mclpq.read_scenarios(data / "swain55_scenarios.csv", network)
    for known in json.loads((data / "swain55_regret.json").read_text("utf-8")):
        yield known, Instance(network, scenarios, mclpq.Settings(**{name: known[name] for name in _SETTINGS}))


def seeds(rule: str, data: Path) -> Iterator[Line]:
    """Whole studies with the default settings, over ten seeds."""
    for number, (known, instance) in enumerate(_instances(data), 1):
        settings, best = instance.settings.replace(allocation=rule), known[f"{rule}_best_known"]
        studies = [
            mclpq.solve(instance.network, settings.replace(seed=seed), instance.scenarios) for seed in range(_SEEDS)
        ]
        regrets = [study.final.max_regret for study in studies if study.final is not None]
        yield {
            "setting": number,
            "rule": rule,
            "seeds with every optimum": sum(study.best.tolist() == known["scenario_optima"] for study in studies),
            "seeds at or below the best known": sum(regret <= best + _ROUNDING for regret in regrets),
            "best known": best,
            "least found": round(min(regrets), 5),
            "lower bound": round(median(study.lower_bound for study in studies), 5),
            "median s": round(median(study.seconds for study in studies), 1),
        }


def speed(data: Path) -> Iterator[Line]:
    """The whole study in a fiftieth of the time that the baseline needs for the scenario optima alone."""
    for number, (known, instance) in enumerate(_instances(data), 1):
        baseline = sum(plain_pyomo(instance, s, 600)[1] for s in range(len(instance.scenarios)))
        shortfalls, times = [], []
        for seed in range(_SEEDS):
            started, settings = (
                time.perf_counter(),
                instance.settings.replace(seed=seed, time_limit=0.9 * baseline / 50),
            )
            study = mclpq.solve(instance.network, settings, instance.scenarios)
            times.append(time.perf_counter() - started)
            shortfalls.append(np.mean(1 - study.best / known["scenario_optima"]))
        yield {
            "setting": number,
            "baseline s": round(baseline, 1),
            "mclpq s": round(median(times), 2),
            "times faster": round(baseline / median(times)),
            "mean shortfall %": round(100 * float(np.mean(shortfalls)), 3),
        }


def thousand(data: Path) -> Iterator[Line]:
    """The third setting, with 1,000 scenarios drawn as the published ten were: populations × 100, spread 0.5."""
    known, table = list(_instances(data))[2][0], pd.read_csv(data / "swain55.csv")
    flags = [part for name in _SETTINGS for part in (f"--{name.replace('_', '-')}", known[name])]
    with tempfile.TemporaryDirectory() as folder:
        table.assign(population=table["population"] * 100).to_csv(path := Path(folder, "swain.csv"), index=False)
        for rule in ("adaptive", "fixed"):
            result, seconds, peak = run_solve(
                path, *flags, "--scenarios", 1000, "--spread", 0.5, "--time-limit", 40, "--allocation", rule
            )
            yield {"rule": rule, "seconds": seconds, "peak MB": peak, **gaps(result)}
