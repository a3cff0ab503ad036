"""Short trips: OR-Library's p-medians beside spopt, Iowa under a limit on regret, and memory on large networks."""

import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

import mclpq
from benchmarks.measure import Row, percent, run_solve

_TIME_LIMIT = 8
_BASELINE_TIME_LIMIT = 60
# Further than any trip in these networks.
_EVERYONE_IN_RANGE = 1e6


def _published(data: Path) -> Iterator[tuple[Path, int, int]]:
    """Each case's file, its number of centres and its least total distance."""
    for name, total in pd.read_csv(data / "pmed" / "optima.csv").itertuples(index=False):
        file = data / "pmed" / name
        first_line = file.read_text(encoding="utf-8").splitlines()[0]
        yield file, int(first_line.split()[-1]), total


def _p_median(network: mclpq.Network, centers: int) -> mclpq.Study:
    settings = mclpq.Settings(
        centers=centers, max_distance=_EVERYONE_IN_RANGE, give_up=0, scenarios=1, spread=0, time_limit=_TIME_LIMIT
    )
    return mclpq.solve(network, settings)


def p_medians(data: Path) -> Iterator[Row]:
    """A row for each published case. The first is solved once beforehand, which compiles the kernels."""
    for number, (file, centers, optimum) in enumerate(_published(data)):
        if number == 0:
            _p_median(mclpq.read_network(file), centers)

        started = time.perf_counter()
        network = mclpq.read_network(file)
        study = _p_median(network, centers)
        seconds = time.perf_counter() - started

        assert study.final is not None
        yield {
            "case": file.stem,
            "places": len(network.nodes),
            "centres": centers,
            "optimum": optimum,
            "found": round(study.mean_trip_all(study.final) * len(network.nodes)),
            "proven": study.trip_proven,
            "seconds": round(seconds, 1),
        }


def spopt_p_medians(data: Path) -> Iterator[Row]:
    """The same cases with spopt and HiGHS. The time includes building the model, and not finding the distances."""
    import pulp
    from spopt.locate import PMedian

    for file, centers, optimum in _published(data):
        network = mclpq.read_network(file)
        pairs = network.pairs(_EVERYONE_IN_RANGE)
        distances = np.zeros((len(network.nodes), len(network.sites)))
        distances[pairs.node, pairs.site] = pairs.distance

        started = time.perf_counter()
        model = PMedian.from_cost_matrix(distances, network.nodes.population, p_facilities=centers)
        model.problem.solve(pulp.HiGHS(msg=False, timeLimit=_BASELINE_TIME_LIMIT, gapRel=0))
        seconds = time.perf_counter() - started

        has_plan = model.problem.sol_status in (pulp.LpSolutionOptimal, pulp.LpSolutionIntegerFeasible)
        yield {
            "case": file.stem,
            "optimum": optimum,
            "found": round(model.problem.objective.value()) if has_plan else "nothing",
            "proven": model.problem.sol_status == pulp.LpSolutionOptimal,
            "seconds": round(seconds, 1),
        }


def limited_and_large(data: Path) -> Iterator[Row]:
    """Whole commands: Iowa with 2% given up, and p-medians of the large networks."""
    iowa = Path(__file__).parents[1] / "sample_networks" / "iowa.csv"
    cases: list[tuple[Path, dict[str, float]]] = [
        (iowa, {"centers": 8, "max_distance": 50, "give_up": 0.02, "time_limit": 15}),
        (
            data / "manhattan2713.csv",
            {"centers": 100, "max_distance": _EVERYONE_IN_RANGE, "give_up": 0, "time_limit": 30},
        ),
        (
            data / "brooklyn7730.csv",
            {"centers": 10, "max_distance": _EVERYONE_IN_RANGE, "give_up": 0, "time_limit": 30},
        ),
        (
            data / "brooklyn7730.csv",
            {"centers": 200, "max_distance": _EVERYONE_IN_RANGE, "give_up": 0, "time_limit": 30},
        ),
    ]
    for file, flags in cases:
        run = run_solve(file, scenarios=1, spread=0, **flags)
        trip = run.result["final"]["mean_trip_all"]
        bound = run.result["mean_trip_lower_bound"]
        yield {
            "network": file.stem,
            "centres": flags["centers"],
            "mean trip with least regret": run.result["least_regret"]["mean_trip_all"],
            "mean trip": trip,
            "above its bound %": percent(trip / bound - 1, 2) if bound else "",
            **run.cost(),
        }
