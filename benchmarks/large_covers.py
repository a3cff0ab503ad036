"""The best published values for Manhattan and Brooklyn with no queue, in a minute each."""

from collections.abc import Iterator
from pathlib import Path

import pandas as pd

import mclpq
from benchmarks.measure import Line


def published_values(data: Path) -> Iterator[Line]:
    for row in pd.read_csv(data / "large_mclp_published.csv").to_dict("records"):
        settings = mclpq.Settings(centers=row["centers"], max_distance=row["max_distance"], scenarios=1, spread=0)
        study = mclpq.solve(mclpq.read_network(data / row["network"]), settings)
        yield {
            "network": row["network"],
            "centres": row["centers"],
            "published": row["best_known"],
            "found": study.best[0],
            "short by %": round(100 * (1 - study.best[0] / row["best_known"]), 4),
            "gap to the bound %": round(100 * study.optima[0].gap, 2),
            "seconds": round(study.seconds, 1),
        }
