"""`mclpq experiment`: run a grid of settings, or resume one."""

import argparse

from mclpq.cli.terminal import working
from mclpq.experiments.runner import means, run_experiment
from mclpq.readers import read_network


def experiment(options: argparse.Namespace) -> int:
    """Run the cells of the design that are not yet in the folder, and print the means of all that are."""
    network = read_network(options.network) if options.network else None
    with working(options) as how:
        results = run_experiment(options.design, options.out, options.replications, network, **how)

    if len(results):
        print(means(results).to_string(index=False, float_format="{:.4g}".format))

    message = f"{len(results):,} runs are in {options.out}."
    stop = how["stop"]
    if stop is not None and stop.is_set():
        message += " Run the same command to go on."
    print(message)
    return 0
