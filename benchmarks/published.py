"""The 74 published queueing cases, with five seconds each."""

import time
from collections.abc import Iterator
from pathlib import Path
from statistics import median
from typing import Any

import pandas as pd

import mclpq
from benchmarks.baselines import plain_pyomo
from benchmarks.measure import Line
from mclpq.problem.instance import Instance

_SETTINGS = ("centers", "max_distance", "service_rate", "call_rate", "max_queue", "max_time", "reliability")


def instances(data: Path) -> Iterator[tuple[dict[Any, Any], Instance]]:
    """Each published row with its instance."""
    for row in pd.read_csv(data / "qmclap_published.csv").to_dict("records"):
        network = mclpq.read_network(data / row["network"])
        given = {name: row[name] for name in _SETTINGS if pd.notna(row[name])}
        settings = mclpq.Settings(scenarios=1, spread=0, time_limit=5, **given)
        yield row, Instance(network, mclpq.draw_scenarios(network, settings), settings)


def cases(data: Path) -> Iterator[Line]:
    """A line for each case that is slow, unproven or not at the published value; then the totals."""
    times, reached, proven = [], 0, 0
    for row, instance in instances(data):
        started = time.perf_counter()
        found = mclpq.solve(instance.network, instance.settings).optima[0]
        times.append(time.perf_counter() - started)
        reached += found.covered >= row["best_known"]
        proven += found.status == "optimal"
        if found.covered != row["best_known"] or times[-1] > 2:
            yield {
                "case": row["instance"],
                "best known": row["best_known"],
                "found": found.covered,
                "bound": found.bound,
                "seconds": round(times[-1], 2),
            }
    yield {
        "cases": len(times),
        "at the best known": reached,
        "optimal": proven,
        "median s": round(median(times), 2),
        "longest s": round(max(times), 2),
    }


def baseline_cases(data: Path) -> Iterator[Line]:
    """The same cases in plain Pyomo and HiGHS."""
    runs = [(row["best_known"], *plain_pyomo(instance, 0, 5)) for row, instance in instances(data)]
    yield {
        "cases": len(runs),
        "at the best known": sum(covered >= known for known, covered, _ in runs),
        "median s": round(median(seconds for *_, seconds in runs), 2),
    }
