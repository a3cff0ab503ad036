"""Large made-up regions with queues, beside the same region with none.

Run as a script, it prints the figures of one study. So it can also measure another release that is on the path.
"""

import json
import statistics
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import psutil

import mclpq
from benchmarks.measure import BYTES_PER_MEGABYTE, Row, peak_memory, percent

_PLACES_PER_SITE = 25
_PLACES_PER_CENTRE = 250
_SECONDS = 30
_QUEUE = {"service_rate": 4, "call_rate": 0.0002, "max_wait": 0.25, "allocation": "closest"}
_RANGE_KM = {"towns": 7, "cities": 11, "even": 12}
# For each pattern, staff that bind: shared out, as a mean for each centre; and the same at every centre.
_BINDING_STAFF = {"towns": (13, 17), "cities": (11, 20), "even": (12, 15)}
_AMPLE_STAFF = 30


def region(pattern: str, places: int) -> mclpq.Network:
    """Places of one density whatever their number, with a site at one in 25.

    They lie in many like `towns`, in `cities` of very unlike size, or are spread `even`.
    """
    rng = np.random.default_rng(1)
    width = 300 * (places / 50_000) ** 0.5
    if pattern == "cities":
        cities = places // 800
        middles = rng.uniform(0, 4 / 3 * width, (cities, 2))
        sizes = rng.pareto(1.5, cities) + 1
        radii = rng.uniform(6, 22, cities)
        city = rng.choice(cities, places, p=sizes / sizes.sum())
        points = middles[city] + rng.normal(size=(places, 2)) * radii[city, None]
        people = np.round(rng.lognormal(6.6, 0.8, places))
        nodes = mclpq.Nodes(ids=tuple(map(str, range(places))), coordinates=points, population=people)
    else:
        kind = "clustered" if pattern == "towns" else "uniform"
        nodes = mclpq.generate_network(kind, places, seed=1, size=width, population=(100, 2000)).nodes

    assert nodes.coordinates is not None
    at = rng.choice(places, places // _PLACES_PER_SITE, replace=False)
    sites = mclpq.Sites(ids=tuple(f"site {place}" for place in at), coordinates=nodes.coordinates[at])
    return mclpq.Network(nodes, sites)


def beside_no_queue(_data: Path) -> Iterator[Row]:
    """50,000 places in each pattern: with no queue, with ample staff, and with staff that bind."""
    places = 50_000
    centres = places // _PLACES_PER_CENTRE
    for pattern, (shared, equal) in _BINDING_STAFF.items():
        studies: dict[str, Row] = {
            "no queue": {},
            "ample staff": _QUEUE | {"total_servers": _AMPLE_STAFF * centres},
            "shared staff bind": _QUEUE | {"total_servers": shared * centres},
            "equal staff bind": _QUEUE | {"servers": equal},
        }
        for name, settings in studies.items():
            yield {"pattern": pattern, "study": name, **_measure(pattern, places, settings)}


def with_a_week(data: Path) -> Iterator[Row]:
    """Ever larger regions, with a week and everyone coming."""
    week = data.parent / "week" / "weekdays_8_to_18.csv"
    for places in (50_000, 100_000, 200_000):
        staff = 22 * places // _PLACES_PER_CENTRE
        settings = _QUEUE | {"total_servers": staff, "far_share": 1, "arrivals": str(week)}
        yield {"places": places, **_measure("towns", places, settings)}


def _measure(pattern: str, places: int, settings: Row) -> Row:
    """The figures of one study in a new process, with its peak memory."""
    command = [sys.executable, "-m", __name__, pattern, str(places), json.dumps(settings)]
    process = psutil.Popen(command, stdout=subprocess.PIPE)
    megabytes = peak_memory(process) // BYTES_PER_MEGABYTE
    return json.load(process.stdout) | {"peak MB": megabytes}


def _solve(pattern: str, places: int, changes: Row) -> Row:
    """The figures of one study. `changes` are settings, with any week as the path of its file."""
    if "arrivals" in changes:
        changes = changes | {"arrivals": mclpq.read_arrivals(changes["arrivals"])}
    question: Row = {
        "centers": places // _PLACES_PER_CENTRE,
        "max_distance": _RANGE_KM[pattern],
        "time_limit": _SECONDS,
    }
    settings = mclpq.Settings(**question | changes)
    network = region(pattern, places)

    started = time.perf_counter()
    study = mclpq.solve(network, settings)
    seconds = time.perf_counter() - started
    return {
        "pairs": len(study.instance.pairs.node),
        "served": round(study.final.covered.mean()) if study.final else 0,
        "holds": study.holds,
        "gap %": percent(statistics.mean(optimum.gap for optimum in study.optima), 1),
        "seconds": round(seconds, 1),
    }


if __name__ == "__main__":
    print(json.dumps(_solve(sys.argv[1], int(sys.argv[2]), json.loads(sys.argv[3]))))
