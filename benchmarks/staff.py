"""What it costs to share out the staff, against the same study with equal staff."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

import mclpq
from benchmarks.measure import Row, drawn_instance, percent
from mclpq.analysis.experience import mean_served, share_of_people
from mclpq.results.regret import Criterion
from mclpq.runtime.clock import Clock
from mclpq.solvers.core.coverage_bounds import capacity_bounds
from mclpq.solvers.core.reduction import make_problem
from mclpq.solvers.robust.grasp import Purpose, Start, search_from

_SEEDS = 5
# A network gets one timed search for each time that its nodes go into this, so that a small one runs long enough.
_NODES_TO_TIME = 2000


def _cases(data: Path) -> Iterator[tuple[str, mclpq.Network, mclpq.Settings]]:
    """Each case's name, network and settings. With equal staff it has about the capacity that its people need."""
    for name, sample in (("São Miguel", "sao-miguel"), ("Iowa", "iowa")):
        network, settings = mclpq.load_sample(sample)
        yield name, network, settings

    medium = mclpq.Settings(
        centers=10, max_distance=800, servers=5, service_rate=4, call_rate=0.007, max_wait=0.5, time_limit=15
    )
    yield "818 places", mclpq.read_network(data / "sjc818.csv"), medium

    large = medium.replace(centers=50, max_distance=0.8, servers=11, call_rate=0.001, time_limit=30)
    yield "7,730 places", mclpq.read_network(data / "brooklyn7730.csv"), large


def against_equal_staff(data: Path) -> Iterator[Row]:
    """A row for each case and rule, with equal staff and then with the same total shared out.

    A large study uses all its time, so the cost of sharing shows in its gap and not in its seconds. The column
    "same work" is the ratio of times when both make the same number of moves.
    """
    for name, network, settings in _cases(data):
        for allocation in ("closest", "adaptive", "fixed"):
            equal = settings.replace(allocation=allocation)
            shared = equal.replace(total_servers=equal.centers * equal.servers)
            equal_study = mclpq.solve(network, equal)
            shared_study = mclpq.solve(network, shared)
            equal_search = _search_seconds(network, equal)
            shared_search = _search_seconds(network, shared)

            yield {
                "case": name,
                "rule": allocation,
                **_columns("equal", equal_study),
                **_columns("shared", shared_study),
                "ratio": round(shared_study.seconds / equal_study.seconds, 2),
                "same work": round(shared_search / equal_search, 2),
            }


def _columns(label: str, study: mclpq.Study) -> Row:
    """A study's figures, under headings that start with the label. With no plan, the gap counts as 100%."""
    gaps = [optimum.gap for optimum in study.optima if optimum.sites]
    mean_gap = float(np.mean(gaps)) if gaps else 1.0
    regret = study.final.score if study.final else np.nan
    return {
        f"{label} s": round(study.seconds, 2),
        f"{label} gap %": percent(mean_gap, 2),
        f"{label} served %": _percent_served(study),
        f"{label} holds": study.holds,
        f"{label} regret, bound %": f"{100 * regret:.2f}, {100 * study.lower_bound:.2f}",
    }


def _percent_served(study: mclpq.Study) -> float:
    """The percentage of the people that the final plan serves, on average over the scenarios."""
    if study.final is None:
        return 0
    served = mean_served(study.instance, study.final)
    return percent(share_of_people(study.instance, served), 1)


def _search_seconds(network: mclpq.Network, settings: mclpq.Settings) -> float:
    """The time of a few GRASP iterations, whose number of moves does not depend on how the staff is set."""
    problem = make_problem(drawn_instance(network, settings))
    criterion = Criterion(settings, problem.probabilities, capacity_bounds(problem))
    every_scenario = np.arange(problem.scenarios)
    searches = 1 + _NODES_TO_TIME // problem.nodes

    clock = Clock(np.inf)
    for number in range(searches):
        start = Start((Purpose.ITERATION, number), criterion, every_scenario)
        search_from(problem, start, clock)
    return clock.elapsed


def iowa(_data: Path) -> Iterator[Row]:
    """Whether Iowa's walk-in plan, of 8 centres and 48 staff, holds for every seed, with 10 and with 50 scenarios."""
    network, settings = mclpq.load_sample("iowa-walk-in")
    for scenarios in (10, 50):
        studies = [mclpq.solve(network, settings.replace(scenarios=scenarios, seed=seed)) for seed in range(_SEEDS)]
        yield {
            "scenarios": scenarios,
            "seeds that hold everywhere": sum(study.holds for study in studies),
            "served %": " ".join(str(_percent_served(study)) for study in studies),
            "longest s": round(max(study.seconds for study in studies), 1),
        }
