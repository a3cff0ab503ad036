"""`mclpq experiment`."""

import argparse

from mclpq.cli.terminal import working
from mclpq.experiments.runner import means, run_experiment
from mclpq.readers import read_network


def experiment(options: argparse.Namespace) -> int:
    network = read_network(options.network) if options.network else None
    with working(options) as how:
        results = run_experiment(options.design, options.out, options.replications, network, **how)
    if len(results):
        print(means(results).to_string(index=False, float_format="{:.4g}".format))
    stop = how["stop"]
    print(
        f"{len(results):,} runs are in {options.out}."
        + " Run the same command to go on." * bool(stop and stop.is_set())
    )
    return 0
