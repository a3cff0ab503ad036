"""The 74 published queueing cases, with five seconds each."""

import time
from collections.abc import Iterator
from pathlib import Path
from statistics import median
from typing import Any

import pandas as pd

import mclpq
from benchmarks.baselines import plain_pyomo
from benchmarks.measure import Row, drawn_instance
from mclpq.problem.instance import Instance

_SETTINGS = ("centers", "max_distance", "service_rate", "call_rate", "max_queue", "max_time", "reliability")
_TIME_LIMIT = 5
# A case that takes more seconds than this gets a row of its own.
_SLOW_SECONDS = 2


def published_cases(data: Path) -> Iterator[tuple[dict[Any, Any], Instance]]:
    """Each row of the published table, with the instance that it describes."""
    for case in pd.read_csv(data / "qmclap_published.csv").to_dict("records"):
        network = mclpq.read_network(data / case["network"])
        given = {name: case[name] for name in _SETTINGS if pd.notna(case[name])}
        settings = mclpq.Settings(scenarios=1, spread=0, time_limit=_TIME_LIMIT, **given)
        yield case, drawn_instance(network, settings)


def cases(data: Path) -> Iterator[Row]:
    """A row for each case that is slow or does not end at the published value, and then the totals."""
    times = []
    reached = 0
    proven = 0
    for case, instance in published_cases(data):
        started = time.perf_counter()
        found = mclpq.solve(instance.network, instance.settings).optima[0]
        seconds = time.perf_counter() - started

        times.append(seconds)
        if found.covered >= case["best_known"]:
            reached += 1
        if found.status == "optimal":
            proven += 1

        if found.covered != case["best_known"] or seconds > _SLOW_SECONDS:
            yield {
                "case": case["instance"],
                "best known": case["best_known"],
                "found": found.covered,
                "bound": found.bound,
                "seconds": round(seconds, 2),
            }

    yield {
        "cases": len(times),
        "at the best known": reached,
        "optimal": proven,
        "median s": round(median(times), 2),
        "longest s": round(max(times), 2),
    }


def baseline_cases(data: Path) -> Iterator[Row]:
    """The totals of plain Pyomo and HiGHS on the same cases."""
    times = []
    reached = 0
    for case, instance in published_cases(data):
        outcome = plain_pyomo(instance, scenario=0, time_limit=_TIME_LIMIT)
        times.append(outcome.seconds)
        if outcome.covered >= case["best_known"]:
            reached += 1

    yield {"cases": len(times), "at the best known": reached, "median s": round(median(times), 2)}
