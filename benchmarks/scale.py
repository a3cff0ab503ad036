"""Large networks, up to 20,000 nodes."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

import mclpq
from benchmarks.baselines import with_spopt
from benchmarks.measure import Row, drawn_instance, percent, run_solve

_MANHATTAN_OPTIMUM = 1_155_486


def manhattan(data: Path) -> Iterator[Row]:
    """A cover with no queue: spopt's proof, then mclpq in a twentieth and in a quarter of its time."""
    network = mclpq.read_network(data / "manhattan2713.csv")
    settings = mclpq.Settings(centers=50, max_distance=0.4, scenarios=1, spread=0)

    baseline = with_spopt(drawn_instance(network, settings))
    yield {
        "solver": "spopt",
        "limit s": "",
        "seconds": round(baseline.seconds, 1),
        "covered": baseline.covered,
        "short by %": "",
        "status": "optimal",
    }

    for divisor in (20, 4):
        time_limit = baseline.seconds / divisor
        study = mclpq.solve(network, settings.replace(time_limit=time_limit))
        found = study.optima[0]
        yield {
            "solver": f"mclpq in 1/{divisor}",
            "limit s": round(time_limit, 1),
            "seconds": round(study.seconds, 1),
            "covered": found.covered,
            "short by %": percent(1 - found.covered / _MANHATTAN_OPTIMUM, 3),
            "status": found.status,
        }


def brooklyn(data: Path) -> Iterator[Row]:
    """A large study whose capacities bind: a centre takes 40,090 people, and with no queue they average 40,400."""
    run = run_solve(
        data / "brooklyn7730.csv",
        centers=50,
        max_distance=0.8,
        scenarios=20,
        service_rate=42,
        call_rate=0.001,
        max_wait=0.5,
    )
    yield run.cost() | run.quality()


def memory(_data: Path) -> Iterator[Row]:
    """Peak memory on three generated networks of equal density. The smallest shows what the libraries take."""
    max_distance = 4
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "places.csv")
        for nodes in (200, 2_000, 20_000):
            network = mclpq.generate_network(nodes=nodes, size=nodes**0.5)
            places = pd.DataFrame(network.nodes.coordinates, columns=["x", "y"])
            places["population"] = network.nodes.population
            places.to_csv(path, index_label="id")

            run = run_solve(
                path,
                coordinates="planar",
                centers=nodes // 100,
                max_distance=max_distance,
                service_rate=120,
                call_rate=0.001,
                max_wait=0.5,
                time_limit=10,
            )
            pairs = network.pairs(max_distance)
            yield {"nodes": nodes, "pairs": len(pairs.node)} | run.cost()
