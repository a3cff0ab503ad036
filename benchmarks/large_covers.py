"""The best published values for Manhattan and Brooklyn with no queue, in a minute each."""

from collections.abc import Iterator
from pathlib import Path

import pandas as pd

import mclpq
from benchmarks.measure import Row, percent


def published_values(data: Path) -> Iterator[Row]:
    """A row for each published case, with what mclpq finds at its default settings."""
    for case in pd.read_csv(data / "large_mclp_published.csv").to_dict("records"):
        network = mclpq.read_network(data / case["network"])
        settings = mclpq.Settings(centers=case["centers"], max_distance=case["max_distance"], scenarios=1, spread=0)
        study = mclpq.solve(network, settings)

        found = study.best[0]
        yield {
            "network": case["network"],
            "centres": case["centers"],
            "published": case["best_known"],
            "found": found,
            "short by %": percent(1 - found / case["best_known"], 4),
            "gap to the bound %": percent(study.optima[0].gap, 2),
            "seconds": round(study.seconds, 1),
        }
