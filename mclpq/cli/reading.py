"""The network, scenarios and week that the reading flags describe."""

import argparse
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from tqdm import tqdm

import mclpq
from mclpq.cli.parser import name_and_value
from mclpq.common.errors import InputError
from mclpq.problem.declarations import Group
from mclpq.problem.region.distances import Graph, Progress
from mclpq.problem.region.network import Network
from mclpq.problem.scenarios import Scenarios
from mclpq.problem.settings import DECLARATIONS
from mclpq.problem.week.periods import Week
from mclpq.readers import inspect_network
from mclpq.readers.options import FILES, by_file, split_column_key
from mclpq.readers.tables.row_filters import refuse_unused_filters
from mclpq.readers.vocabulary import ARRIVAL_ROLES
from mclpq.readers.where import RowFilter, parse_where

# The flags that go to the readers under their own names. The first set adds data, which a sample does not take.
_DATA_FLAGS = ("sites", "distances", "edges", "roads", "join", "group")
_TABLE_FLAGS = ("sheet", "decimal", "encoding", "coordinates", "layout", "directed", "no_route", "skip_bad_rows")
_GEOGRAPHY_FLAGS = ("crs", "layer", "cell_size", "max_distance", "mode", "speed_factor")
_ROW_FLAGS = ("separator", "repeats", "totals")


def network_from(options: argparse.Namespace) -> Network:
    """The network of the sample or of the files, with any sites required or excluded."""
    if (options.network is None) == (options.sample is None):
        raise InputError(f"Give either a network file or --sample NAME. See 'mclpq {options.command} --help'.")

    network = _read_files(options) if options.sample is None else _load_sample(options)
    if options.require or options.exclude:
        return network.with_status(options.require, options.exclude)
    return network


def scenarios_from(options: argparse.Namespace, network: Network) -> Scenarios | None:
    """The user's own scenarios, or None if there is no file of them."""
    if not options.scenario_file:
        return None

    return mclpq.read_scenarios(options.scenario_file, network, **_side_table_options(options))


def week_from(options: argparse.Namespace) -> Week | None:
    """The week of `--arrivals` and `--open`, or None with neither."""
    source = getattr(options, "arrivals", None)
    if source is None:
        chooses_column = any(split_column_key(key)[1] in ARRIVAL_ROLES for key in _columns(options))
        if chooses_column or options.date_order or options.monday_is:
            raise InputError("Some flags say how to read arrivals, but there is no such file. Add --arrivals FILE.")
        if not options.open:
            return None

    return mclpq.read_arrivals(
        source,
        open=options.open,
        date_order=options.date_order,
        monday_is=options.monday_is,
        **_side_table_options(options),
    )


def check_filters_were_used(options: argparse.Namespace) -> None:
    """Raise an InputError for a `--where` that fits no table. Call it once all the files have been read."""
    unshared = [replace(row_filter, is_shared=False) for row_filter in _row_filters(options)]
    refuse_unused_filters(unshared, FILES)


def _row_filters(options: argparse.Namespace) -> tuple[RowFilter, ...]:
    """The filters of `--where`. They are parsed once, so that every reader marks the same ones as used."""
    options.where = parse_where(options.where, FILES)
    for row_filter in options.where:
        row_filter.is_shared = True
    return options.where


def _side_table_options(options: argparse.Namespace) -> dict[str, Any]:
    """The keywords for reading the scenarios or the arrivals. A sheet that is named without a file is the network's."""
    return {
        "columns": _columns(options),
        "where": _row_filters(options),
        "sheet": {file: sheet for file, sheet in by_file(options.sheet).items() if file},
        "decimal": options.decimal,
        "encoding": options.encoding,
        "separator": options.separator,
        "skip_bad_rows": options.skip_bad_rows,
    }


def _load_sample(options: argparse.Namespace) -> Network:
    """The sample's network. Any flag on how to draw scenarios asks for drawn ones, in place of its named futures."""
    if any(getattr(options, name) for name in _DATA_FLAGS):
        raise InputError(
            "A sample brings its own places, sites and distances. Give a network file instead of --sample."
        )
    network, _ = mclpq.load_sample(options.sample)

    given = [declaration for name, declaration in DECLARATIONS.items() if name in options]
    if any(declaration.group is Group.SCENARIOS for declaration in given):
        return network.replace(futures=None)
    return network


def _read_files(options: argparse.Namespace) -> Network:
    """The network of the files. Unlike those of `read_network`, its notes always list the columns of every file."""
    given = {name: getattr(options, name) for name in (*_DATA_FLAGS, *_TABLE_FLAGS, *_ROW_FLAGS, *_GEOGRAPHY_FLAGS)}
    given["where"] = _row_filters(options)
    given["statuses"] = _statuses(options)
    with _progress_bar(shown=bool(options.roads)) as progress:
        reading = inspect_network(options.network, columns=_columns(options), progress=progress, **given)
        network = reading.network
        if network is None:
            assert reading.error is not None
            raise reading.error

        if options.roads and isinstance(network.distances, Graph):
            # Routing is slow, so it is done while the bar is up. The graph keeps what it finds.
            network.distances.within(options.max_distance, progress)

    column_notes = [table.account for table in reading.tables]
    other_notes = [note for note in network.notes if note not in column_notes]
    return network.replace(notes=(*column_notes, *other_notes))


@contextmanager
def _progress_bar(shown: bool) -> Iterator[Progress]:
    """Yield a callback that moves a bar. The bar is drawn only if `shown`, and then only on a terminal."""
    bar = tqdm(
        desc="Reading",
        total=1,
        disable=None if shown else True,  # With None, tqdm looks for a terminal.
        leave=False,
        miniters=0,
        bar_format="{desc} {bar} {percentage:3.0f}% [{elapsed}]",
    )

    def show(stage: str, done: int, total: int) -> None:
        # A stage of unknown length has a total of 0, and gets an empty bar.
        bar.desc = stage
        bar.n = done if total else 0
        bar.total = total or 1
        bar.update(0)

    with bar:
        yield show


def _columns(options: argparse.Namespace) -> dict[str, str]:
    """The column that each `--column` names, by its role."""
    return dict(name_and_value(entry, "--column", "population=POP2020") for entry in options.column)


def _statuses(options: argparse.Namespace) -> dict[str, str]:
    """The status that each `--status` gives to a word."""
    pairs = [name_and_value(entry, "--status", "Functional=required") for entry in options.status]
    return {word: status.strip().lower() for word, status in pairs}
