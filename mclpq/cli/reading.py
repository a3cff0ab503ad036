"""The network and scenarios that the reading flags describe."""

import argparse
from collections.abc import Iterator
from contextlib import contextmanager

from tqdm import tqdm

import mclpq
from mclpq.cli.parser import name_and_value
from mclpq.common.errors import InputError
from mclpq.problem.region.distances import Graph, Progress
from mclpq.problem.region.network import Network
from mclpq.problem.scenarios import Scenarios
from mclpq.readers import inspect_network
from mclpq.readers.options import by_file

_FILES = ("sites", "distances", "edges", "roads", "join", "group")
_HOW = ("sheet", "decimal", "encoding", "coordinates", "layout", "directed", "no_route", "skip_bad_rows")
_GEOGRAPHY = ("crs", "layer", "mode", "speed_factor")


def network_from(options: argparse.Namespace) -> Network:
    """The sample or the files, with any sites required or excluded."""
    if (options.network is None) == (options.sample is None):
        raise InputError(f"Give either a network file or --sample NAME. See 'mclpq {options.command} --help'.")
    if options.sample is not None:
        if any(getattr(options, name) for name in _FILES):
            raise InputError(
                "A sample brings its own places, sites and distances. Give a network file instead of --sample."
            )
        network = mclpq.load_sample(options.sample)[0]
    else:
        network = _read(options)
    return network.with_status(options.require, options.exclude) if options.require or options.exclude else network


def scenarios_from(options: argparse.Namespace, network: Network) -> Scenarios | None:
    """The user's own scenarios, if there is a file of them."""
    if not options.scenario_file:
        return None
    given = {name: getattr(options, name) for name in ("decimal", "encoding", "skip_bad_rows")}
    sheet = {file: name for file, name in by_file(options.sheet).items() if file}
    return mclpq.read_scenarios(options.scenario_file, network, columns=_columns(options), sheet=sheet, **given)


def _read(options: argparse.Namespace) -> Network:
    """The notes list the columns of every file, where `read_network` lists them only if one is unused."""
    given = {name: getattr(options, name) for name in (*_FILES, *_HOW, *_GEOGRAPHY)}
    with _progress_bar(shown=bool(options.roads)) as progress:
        reading = inspect_network(options.network, columns=_columns(options), progress=progress, **given)
        if reading.network is None:
            assert reading.error is not None
            raise reading.error
        if options.roads and isinstance(graph := reading.network.distances, Graph):
            graph.within(options.max_distance, progress)  # The graph keeps what it finds.
    accounts = [table.account for table in reading.tables]
    return reading.network.replace(notes=(*accounts, *(note for note in reading.network.notes if note not in accounts)))


@contextmanager
def _progress_bar(shown: bool) -> Iterator[Progress]:
    """A bar that is drawn only on a terminal."""

    def show(stage: str, done: int, total: int) -> None:
        bar.desc, bar.n, bar.total = stage, done if total else 0, total or 1
        bar.update(0)

    layout, hidden = "{desc} {bar} {percentage:3.0f}% [{elapsed}]", None if shown else True
    with tqdm(desc="Reading", total=1, disable=hidden, leave=False, miniters=0, bar_format=layout) as bar:
        yield show


def _columns(options: argparse.Namespace) -> dict[str, str]:
    return dict(name_and_value(entry, "--column", "population=POP2020") for entry in options.column)
