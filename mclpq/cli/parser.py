"""The flags of every command."""

import argparse
from collections.abc import Sequence
from dataclasses import fields
from importlib.metadata import version
from typing import Any, NoReturn

from mclpq.cli.output_flags import add_app_flags, add_output_flags
from mclpq.cli.reading_flags import add_distances_command, add_reading_flags
from mclpq.common.errors import InputError
from mclpq.problem.settings import CHOICES, Settings

# By group: a setting, the names of its values, and its help. Types and defaults come from `Settings`.
_SETTINGS: dict[str, list[tuple[str, Any, str]]] = {
    "the question": [
        ("centers", "P", "how many centres to open, required sites included"),
        ("max_distance", "D", "the longest trip, in the data's unit (km for lat,lon)"),
        ("add", "N", "in place of --centers: the required sites and N more; 0 assesses today"),
        ("budget", "B", "in place of --centers and --total-servers: money for new centres and all staff"),
        ("site_cost", "S", "the price of a new centre"),
        ("server_cost", "C", "the price of one of the staff"),
    ],
    "the queue (all rates and times in one unit; leave out for no queue)": [
        ("service_rate", "MU", "visits that one server completes per unit of time"),
        ("call_rate", "F", "visits per person per unit of time"),
        ("servers", "C", "servers at each centre"),
        ("total_servers", "N", "servers in all, shared out among the centres; wins over --servers"),
        ("max_servers", "C", "the most of the total that one centre may have"),
        ("move_staff", None, "share out the required sites' own staff too"),
        ("max_wait", "T", "standard: the mean wait in the queue is at most T"),
        ("max_queue", "B", "standard: at most B others are waiting on arrival"),
        ("max_time", "T", "standard: wait plus service takes at most T"),
        ("reliability", "A", "the share of visits for which --max-queue or --max-time must hold"),
        ("time_unit", None, "name the unit of time, to see waits in minutes"),
        ("split_large", None, "split a place that is too big for one centre into parts"),
    ],
    "scenarios": [
        ("scenarios", "N", "how many to draw"),
        ("spread", "S", "each population varies by up to this share"),
        ("population_range", ("LOW", "HIGH"), "draw each population between two limits instead, as in the paper"),
        ("growth", ("LOW", "HIGH"), "the whole region grows by a share in this range"),
        ("regional_shift", "S", "nearby places rise and fall together by up to this share"),
        ("region_size", "D", "the distance over which they do (default: a quarter of the region)"),
        ("rate_spread", "S", "the call rate varies by up to this share"),
    ],
    "judging plans": [
        ("allocation", None, "what a plan keeps when demand changes"),
        ("regret", None, "measure against each scenario's optimum, or as the paper's figures do"),
        ("risk", None, "minimise the worst, the alpha-reliable or the expected regret"),
        ("alpha", "A", "the probability that --risk reliable must cover"),
        ("absolute_regret", None, "rank by regret in people, not as a share"),
        ("hold", "H", "the share of scenarios, by probability, in which a plan must hold"),
        ("group_floor", "SHARE", "serve at least this share of every group of --group"),
        ("shortlist", "N", "also give the N best distinct plans"),
    ],
    "the solver": [
        ("iterations", "N", "GRASP iterations"),
        ("gamma", "G", "how greedy GRASP's construction is, from 0 to 1"),
        ("seed", "N", "the same seed gives the same result"),
        ("gap", "G", "stop on a scenario once within this share of its bound"),
        ("time_limit", "SECONDS", "for the whole study"),
    ],
}


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        # An abbreviation would break when a later release adds a flag with the same start.
        super().__init__(allow_abbrev=False, **options)

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. See '{self.prog} --help'.")


def parse(arguments: Sequence[str] | None) -> argparse.Namespace:
    """Settings that were not given are absent from the result."""
    parser = _Parser(
        prog="mclpq", description="Where to put service centres when queues matter and demand is uncertain."
    )
    parser.add_argument("--version", action="version", version=f"mclpq {version('mclpq')}")
    commands = parser.add_subparsers(dest="command", required=True)

    app = commands.add_parser("app", help="open the dashboard")
    add_app_flags(app)

    solve = commands.add_parser("solve", help="run a study")
    solve.add_argument("network", nargs="?", metavar="NETWORK", help="a file of places, pairs, edges or a matrix")
    solve.add_argument("--sample", metavar="NAME", help="use a sample and its presets instead, such as sao-miguel")
    _add_settings(solve)
    add_reading_flags(solve)
    _add_questions(solve)

    ask = commands.add_parser("ask", help="reopen a study file, and ask questions of it")
    ask.add_argument("study", metavar="STUDY", help="a file written by --out or saved from the dashboard")
    _add_questions(ask)

    add_distances_command(commands)

    experiment = commands.add_parser("experiment", help="run a grid of settings; run it again to resume")
    experiment.add_argument("design", metavar="DESIGN", help="table-5.1, table-4.2 or a JSON file")
    experiment.add_argument("--out", required=True, metavar="DIR", help="where finished cells and the results are kept")
    experiment.add_argument("--replications", type=int, metavar="N", help="default: the design's")
    experiment.add_argument("--network", metavar="FILE", help="use this network, not generated ones")
    _add_workers(experiment)
    return parser.parse_args(arguments)


def _add_settings(parser: argparse.ArgumentParser) -> None:
    declared = {field.name: field for field in fields(Settings)}
    for title, entries in _SETTINGS.items():
        group = parser.add_argument_group(title)
        for name, values, about in entries:
            default, annotation = declared[name].default, str(declared[name].type)
            options: dict[str, Any] = {"type": float if "float" in annotation else int, "metavar": values}
            if name in CHOICES:
                options = {"choices": list(filter(None, CHOICES[name]))}
            elif default is False:
                options = {"action": "store_true"}
            elif isinstance(values, tuple):
                options["nargs"] = len(values)
            shown = f" (default: {default})" if type(default) in (int, float, str) and default != "" else ""
            group.add_argument(f"--{name.replace('_', '-')}", default=argparse.SUPPRESS, help=about + shown, **options)


def _add_questions(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("further questions (each may take the time limit again)")
    group.add_argument("--my-plan", nargs="+", metavar="ID", help="compare these sites with the GRASP plan")
    group.add_argument("--my-staff", nargs="+", type=int, metavar="N", help="the staff at each site of --my-plan")
    group.add_argument("--why-not", metavar="ID", help="the best plan that includes this site, and what it loses")
    group.add_argument(
        "--sweep",
        action="append",
        default=[],
        metavar="SETTING=A,B,C",
        help="vary centers, total-servers, budget, max-distance or the waiting limit",
    )
    group.add_argument(
        "--target", type=float, metavar="SHARE", help="the fewest centres that serve this share in every scenario"
    )
    group.add_argument(
        "--baselines", action="store_true", help="compare with equal staff, average demand and ignoring queues"
    )
    group.add_argument(
        "--stress-test",
        type=int,
        nargs="?",
        const=30,
        metavar="N",
        help="try N fresh scenarios (30), close each centre, simulate the queues",
    )
    add_output_flags(parser)
    _add_workers(parser)


def _add_workers(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("where to work")
    group.add_argument("--workers", type=int, metavar="N", help="default: all cores")
    group.add_argument("--scheduler", metavar="ADDRESS", help="send the work to this Dask scheduler")


def name_and_value(entry: str, flag: str, example: str) -> tuple[str, str]:
    """The two sides of a flag's NAME=VALUE."""
    name, equals, value = entry.partition("=")
    if not equals:
        raise InputError(f"{flag} has '{entry}', with no '='. Write it as in {flag} {example}.")
    return name.strip(), value
