"""The subcommands and their flags. Those for settings and for reading files have modules of their own."""

import argparse
from collections.abc import Sequence
from importlib.metadata import version
from typing import Any, NoReturn

from mclpq.cli.reading_flags import add_reading_flags
from mclpq.cli.setting_flags import add_setting_flags
from mclpq.common.errors import InputError

_NETWORK_HELP = "a file of places, pairs, edges or a matrix"
_SCHEDULER_HELP = "send the work to this Dask scheduler"
_STRESS_TEST_SCENARIOS = 30


class _Parser(argparse.ArgumentParser):
    """A parser that raises an InputError where argparse would print its usage and exit."""

    def __init__(self, **options: Any) -> None:
        # An abbreviation would break when a later release adds a flag with the same start.
        super().__init__(allow_abbrev=False, **options)

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. See '{self.prog} --help'.")


def parse(arguments: Sequence[str] | None) -> argparse.Namespace:
    """The options that the arguments give, with the subcommand in `command`. Settings not given are absent."""
    parser = _Parser(
        prog="mclpq", description="Where to put service centres when queues matter and demand is uncertain."
    )
    parser.add_argument("--version", action="version", version=f"mclpq {version('mclpq')}")

    commands = parser.add_subparsers(dest="command", required=True)
    _add_app_flags(commands.add_parser("app", help="open the dashboard"))
    _add_solve_flags(commands.add_parser("solve", help="run a study"))
    _add_ask_flags(commands.add_parser("ask", help="reopen a study file, and ask questions of it"))
    _add_distances_flags(
        commands.add_parser("distances", help="write the distance or travel time of every pair in range")
    )
    _add_experiment_flags(commands.add_parser("experiment", help="run a grid of settings; run it again to resume"))
    return parser.parse_args(arguments)


def name_and_value(entry: str, flag: str, example: str) -> tuple[str, str]:
    """The two sides of a NAME=VALUE. If it has no `=`, the InputError shows `flag` with the `example`."""
    name, equals, value = entry.partition("=")
    if not equals:
        raise InputError(f"{flag} has '{entry}', with no '='. Write it as in {flag} {example}.")
    return name.strip(), value


def _add_app_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--port", type=int, metavar="N", help="default: 8501, or the next that is free")
    parser.add_argument(
        "--host", default="localhost", metavar="H", help="the address to listen on (default: localhost)"
    )
    parser.add_argument(
        "--allow-host",
        action="append",
        default=[],
        metavar="NAME",
        help="a name that browsers use to reach the server, such as a proxy's; may be repeated",
    )
    parser.add_argument(
        "--tiles", metavar="URL", help="the base map's address, with {z}, {x} and {y} (default: OpenStreetMap's)"
    )
    parser.add_argument("--tile-credit", metavar="TEXT", help="the credit that is due for those tiles")
    parser.add_argument("--data-dir", metavar="DIR", help="keep visitors' work here (default: this user's data folder)")
    parser.add_argument(
        "--keep-days", type=int, metavar="N", help="delete work N days after the last visit (default: 30; 0: keep none)"
    )
    parser.add_argument("--max-disk", type=int, metavar="MB", help="for all visitors' work together (default: 10,000)")
    parser.add_argument("--scheduler", metavar="ADDRESS", help=_SCHEDULER_HELP)


def _add_solve_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("network", nargs="?", metavar="NETWORK", help=_NETWORK_HELP)
    parser.add_argument("--sample", metavar="NAME", help="use a sample and its presets instead, such as sao-miguel")
    add_setting_flags(parser)
    add_reading_flags(parser, scenarios=True)
    _add_question_flags(parser)
    _add_output_flags(parser)
    _add_worker_flags(parser)


def _add_ask_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("study", metavar="STUDY", help="a file written by --out or saved from the dashboard")
    _add_question_flags(parser)
    _add_output_flags(parser)
    _add_worker_flags(parser)


def _add_distances_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("network", nargs="?", metavar="NETWORK", help=_NETWORK_HELP)
    parser.add_argument("--sample", metavar="NAME", help="use a sample instead, such as sao-miguel")
    parser.add_argument("--max-distance", type=float, required=True, metavar="D", help="the longest trip to list")
    parser.add_argument("--out", required=True, metavar="FILE.csv", help="gets from_id,to_id,distance")
    add_reading_flags(parser, scenarios=False)


def _add_experiment_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("design", metavar="DESIGN", help="table-5.1, table-4.2 or a JSON file")
    parser.add_argument("--out", required=True, metavar="DIR", help="where finished cells and the results are kept")
    parser.add_argument("--replications", type=int, metavar="N", help="default: the design's")
    parser.add_argument("--network", metavar="FILE", help="use this network, not generated ones")
    _add_worker_flags(parser)


def _add_question_flags(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("further questions (each may take the time limit again)")
    group.add_argument("--my-plan", nargs="+", metavar="ID", help="compare these sites with the GRASP plan")
    group.add_argument("--my-staff", nargs="+", type=int, metavar="N", help="the staff at each site of --my-plan")
    group.add_argument("--why-not", metavar="ID", help="the best plan that includes this site, and what it loses")
    group.add_argument(
        "--sweep",
        action="append",
        default=[],
        metavar="SETTING=A,B,C",
        help="vary centers, total-servers, staff-hours, budget, max-distance, the waiting limit or give-up",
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
        const=_STRESS_TEST_SCENARIOS,
        metavar="N",
        help=f"try N fresh scenarios ({_STRESS_TEST_SCENARIOS}), close each centre, simulate the queues",
    )


def _add_output_flags(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("output")
    group.add_argument("--title", metavar="TEXT", help="the title of the report; the study file keeps it")
    group.add_argument("--unit", metavar="NAME", help="the unit of distance, such as min, if the data does not say")
    group.add_argument("--full", action="store_true", help="print every table and note, not only the first screenful")
    group.add_argument("--json", action="store_true", help="print one JSON object and nothing else")
    group.add_argument("--out", metavar="DIR", help="write the study file, tables and report here")
    group.add_argument("--bom", action="store_true", help="mark its CSV files as UTF-8, so that Excel shows accents")


def _add_worker_flags(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("where to work")
    group.add_argument("--workers", type=int, metavar="N", help="default: all cores")
    group.add_argument("--scheduler", metavar="ADDRESS", help=_SCHEDULER_HELP)
