"""Run the benchmarks, each with its baseline in the same run, and print Markdown tables."""

import argparse
import platform
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from pathlib import Path

import psutil

from benchmarks import (
    cluster,
    exact_fills,
    large_covers,
    large_queues,
    population_grid,
    published,
    regret,
    roads,
    scale,
    staff,
    trips,
    waiting,
    week,
)
from benchmarks.measure import Row
from mclpq.runtime.executor import all_cores
from mclpq.solvers.warm_up import warm_up

# A benchmark takes the folder of public data, and yields the rows of its tables as it measures them.
BENCHMARKS: dict[str, Callable[[Path], Iterator[Row]]] = {
    "waiting": waiting.waits,
    "published": published.cases,
    "published-baseline": published.baseline_cases,
    "exact-fills": exact_fills.most_full_sites,
    "regret-adaptive": partial(regret.seeds, "adaptive"),
    "regret-fixed": partial(regret.seeds, "fixed"),
    "regret-speed": regret.speed,
    "thousand": regret.thousand,
    "manhattan": scale.manhattan,
    "large-covers": large_covers.published_values,
    "brooklyn": scale.brooklyn,
    "large-queues": large_queues.beside_no_queue,
    "large-week": large_queues.with_a_week,
    "memory": scale.memory,
    "staff": staff.against_equal_staff,
    "staff-iowa": staff.iowa,
    "p-median": trips.p_medians,
    "p-median-baseline": trips.spopt_p_medians,
    "short-trips": trips.limited_and_large,
    "week": week.beside_steady,
    "week-largest": week.round_the_clock,
    "roads-accuracy": roads.accuracy,
    "added-sites": roads.added_sites,
    "roads-porto-alegre": roads.porto_alegre,
    "roads-grid": roads.grid,
    "population-grid": population_grid.country,
    "cluster": cluster.against_local,
}

# A virtual machine's host may take processor time for others. From this percentage, the times get a warning.
_NOTABLE_STEAL = 2


def main() -> None:
    """Run the benchmarks named on the command line, or all of them."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of public benchmark data (see docs/benchmarks.md)")
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"default: all of {', '.join(BENCHMARKS)}")
    options = parser.parse_args()

    unknown = set(options.names) - set(BENCHMARKS)
    if unknown:
        parser.error(f"no benchmark is called {', '.join(unknown)}")

    print(f"{all_cores()} cores, {platform.machine()}, Python {platform.python_version()}")
    warm_up()
    for name in options.names or BENCHMARKS:
        _run(name, options.data)


def _run(name: str, data: Path) -> None:
    """Run one benchmark and print its section."""
    print(f"\n## {name}\n")
    psutil.cpu_times_percent()  # Each call reports on the time since the one before.
    _print_tables(BENCHMARKS[name](data))

    stolen = getattr(psutil.cpu_times_percent(), "steal", 0)
    if stolen >= _NOTABLE_STEAL:
        print(f"\nThe host took {stolen:.0f}% of the processor time during this benchmark.")


def _print_tables(rows: Iterable[Row]) -> None:
    """Print each row as it comes, and start a new table whenever the columns change."""
    columns: list[str] = []
    for row in rows:
        if list(row) != columns:
            columns = list(row)
            print()
            _print_cells(columns)
            print("|" + "---|" * len(columns))
        _print_cells(row.values())


def _print_cells(values: Iterable[object]) -> None:
    cells = [f"{value:,.7g}" if isinstance(value, float) else str(value) for value in values]
    print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
