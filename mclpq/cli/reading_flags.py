"""The flags that say which files to read, and how."""

import argparse
from typing import Any


def add_distances_command(commands: Any) -> None:
    parser = commands.add_parser("distances", help="write the distance or travel time of every pair in range")
    parser.add_argument("network", nargs="?", metavar="NETWORK", help="a file of places, pairs, edges or a matrix")
    parser.add_argument("--sample", metavar="NAME", help="use a sample instead, such as sao-miguel")
    parser.add_argument("--max-distance", type=float, required=True, metavar="D", help="the longest trip to list")
    parser.add_argument("--out", required=True, metavar="FILE.csv", help="gets from_id,to_id,distance")
    add_reading_flags(parser, scenarios=False)


def add_reading_flags(parser: argparse.ArgumentParser, scenarios: bool = True) -> None:
    group = parser.add_argument_group("files (see docs/inputs.md)")
    if scenarios:
        group.add_argument("--scenario-file", metavar="F", help="the population of each place in each scenario")
    group.add_argument("--sites", metavar="F", help="candidate sites (default: every place)")
    trips = group.add_mutually_exclusive_group()
    trips.add_argument("--distances", metavar="F", help="a matrix or a table of pairs")
    trips.add_argument("--edges", metavar="F", help="a list of links; trips take the shortest path")
    trips.add_argument("--roads", metavar="F", help="an OpenStreetMap extract (.osm.pbf or .osm); trips are minutes")
    group.add_argument("--mode", choices=("drive", "walk", "cycle"), help="how the roads are used (default: drive)")
    group.add_argument("--speed-factor", type=float, metavar="F", help="scales speeds on the roads: 0.7 is 30%% slower")
    group.add_argument("--directed", action="store_true", help="edges are one-way")
    group.add_argument("--join", action="append", default=[], metavar="F", help="more columns for the places")
    group.add_argument("--group", metavar="COLUMN", help="give results for each value of this column of the places")
    each: dict[str, Any] = {"action": "append", "default": []}
    about = "which column plays a role; FILE is places, sites, distances, edges, scenarios or join"
    group.add_argument("--column", **each, metavar="[FILE:]ROLE=NAME", help=about)
    group.add_argument("--sheet", **each, metavar="[FILE:]NAME", help="the sheet of a workbook")
    group.add_argument("--layer", **each, metavar="[FILE:]NAME", help="the layer of a GIS file")
    group.add_argument("--crs", **each, metavar="[FILE:]CODE", help="the coordinate system of a file that names none")
    group.add_argument("--no-route", metavar="VALUE", help="the distance that stands for no route, such as 0")
    group.add_argument("--skip-bad-rows", action="store_true", help="leave out rows with no position or population")
    group.add_argument("--decimal", choices=(".", ","), metavar="MARK", help="the decimal mark, . or ,")
    group.add_argument("--encoding", metavar="NAME", help="the text encoding, such as cp1252")
    group.add_argument("--coordinates", choices=("planar", "degrees"), help="what x and y are")
    group.add_argument("--layout", choices=("places", "pairs", "edges", "matrix"), help="what a lone file holds")
    for status in ("require", "exclude"):
        group.add_argument(
            f"--{status}", nargs="+", action="extend", default=[], metavar="ID", help=f"sites to {status}"
        )
