"""The flags that say which files to read, and how."""

import argparse


def add_reading_flags(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("files (see docs/inputs.md)")
    group.add_argument("--scenario-file", metavar="F", help="id, then one population column a scenario")
    group.add_argument("--sites", metavar="F", help="candidate sites (default: every place)")
    trips = group.add_mutually_exclusive_group()
    trips.add_argument("--distances", metavar="F", help="a matrix or a table of pairs")
    trips.add_argument("--edges", metavar="F", help="roads; trips take the shortest path")
    group.add_argument("--directed", action="store_true", help="edges are one-way")
    group.add_argument("--column", action="append", default=[], metavar="ROLE=NAME", help="which column plays a role")
    group.add_argument("--sheet", metavar="NAME", help="the sheet of a workbook")
    group.add_argument("--decimal", choices=(".", ","), metavar="MARK", help="the decimal mark, . or ,")
    group.add_argument("--encoding", metavar="NAME", help="the text encoding, such as cp1252")
    group.add_argument("--coordinates", choices=("planar", "degrees"), help="what x and y are")
    group.add_argument("--layout", choices=("places", "pairs", "edges", "matrix"), help="what a lone file holds")
    for status in ("require", "exclude"):
        group.add_argument(
            f"--{status}", nargs="+", action="extend", default=[], metavar="ID", help=f"sites to {status}"
        )
