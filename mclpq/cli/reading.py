"""The network and scenarios that the reading flags describe."""

import argparse

import mclpq
from mclpq.cli.parser import name_and_value
from mclpq.common.errors import InputError
from mclpq.problem.network import Network
from mclpq.problem.scenarios import Scenarios


def network_from(options: argparse.Namespace) -> Network:
    """The sample or the files, with any sites required or excluded."""
    if (options.network is None) == (options.sample is None):
        raise InputError("Give either a network file or --sample NAME. See 'mclpq solve --help'.")
    if options.sample is not None:
        if options.sites or options.distances or options.edges:
            raise InputError("A sample brings its own sites and distances. Give a network file instead of --sample.")
        network = mclpq.load_sample(options.sample)[0]
    else:
        names = ("sites", "distances", "edges", "sheet", "decimal", "encoding", "coordinates", "layout", "directed")
        given = {name: getattr(options, name) for name in names}
        network = mclpq.read_network(options.network, columns=_columns(options), **given)
    return network.with_status(options.require, options.exclude) if options.require or options.exclude else network


def scenarios_from(options: argparse.Namespace, network: Network) -> Scenarios | None:
    """The user's own scenarios, if there is a file of them."""
    if not options.scenario_file:
        return None
    return mclpq.read_scenarios(
        options.scenario_file, network, columns=_columns(options), decimal=options.decimal, encoding=options.encoding
    )


def _columns(options: argparse.Namespace) -> dict[str, str]:
    return dict(name_and_value(entry, "--column", "population=POP2020") for entry in options.column)
