"""The flags that say which files to read, and how."""

import argparse
from functools import partial


def add_reading_flags(parser: argparse.ArgumentParser, *, scenarios: bool) -> None:
    """Add the flags that `cli.reading` takes. `scenarios` says whether the command can use scenarios and a week."""
    group = parser.add_argument_group("files (see docs/inputs.md)")
    add = group.add_argument
    add_repeatable = partial(group.add_argument, action="append", default=[])

    if scenarios:
        add("--scenario-file", metavar="F", help="the population of each place in each scenario")
        add_repeatable("--open", metavar="HOURS", help="opening hours, such as 'Mon-Fri 08:00-18:00'")
        add("--date-order", choices=("dmy", "mdy", "ymd"), help="how the dates of --arrivals are written")
        add("--monday-is", choices=("0", "1", "2"), help="the number of Monday, if the days of --arrivals are numbers")
    add("--sites", metavar="F", help="candidate sites (default: every place)")

    # Where the trips come from.
    trips = group.add_mutually_exclusive_group()
    trips.add_argument("--distances", metavar="F", help="a matrix or a table of pairs")
    trips.add_argument("--edges", metavar="F", help="a list of links; trips take the shortest path")
    trips.add_argument("--roads", metavar="F", help="an OpenStreetMap extract (.osm.pbf or .osm); trips are minutes")
    add("--mode", choices=("drive", "walk", "cycle"), help="how the roads are used (default: drive)")
    add("--speed-factor", type=float, metavar="F", help="scales speeds on the roads: 0.7 is 30%% slower")
    add("--directed", action="store_true", help="edges are one-way")

    # More about the places.
    add_repeatable("--join", metavar="F", help="more columns for the places")
    add("--cell-size", type=float, metavar="METRES", help="merge the cells of a population grid to this size")
    add("--group", metavar="COLUMN", help="give results for each value of this column of the places")

    # What the readers cannot work out for themselves.
    add_repeatable(
        "--column",
        metavar="[FILE:]ROLE=NAME",
        help="which column plays a role; FILE is places, sites, distances, edges, scenarios, join or arrivals",
    )
    add_repeatable("--where", metavar="[FILE:]COLUMN=A,B", help="keep only the rows with these values in a column")
    add_repeatable("--sheet", metavar="[FILE:]NAME", help="the sheet of a workbook")
    add_repeatable("--layer", metavar="[FILE:]NAME", help="the layer of a GIS file")
    add_repeatable("--crs", metavar="[FILE:]CODE", help="the coordinate system of a file that names none")
    add("--no-route", metavar="VALUE", help="the distance that stands for no route, such as 0")
    add("--skip-bad-rows", action="store_true", help="leave out rows with no position or population")
    add("--repeats", choices=("once", "each"), help="how a place counts that comes again with the same population")
    add("--totals", choices=("drop", "keep"), help="what to do with rows that look like totals")
    add_repeatable("--separator", metavar="[FILE:]MARK", help="the mark between cells, or tab or space")
    add("--decimal", choices=(".", ","), metavar="MARK", help="the decimal mark, . or ,")
    add("--encoding", metavar="NAME", help="the text encoding, such as cp1252")
    add("--coordinates", choices=("planar", "degrees"), help="what x and y are")
    add("--layout", choices=("places", "pairs", "edges", "matrix"), help="what a lone file holds")

    # The status of sites.
    add_repeatable("--status", metavar="WORD=STATUS", help="what a word means: required, candidate or excluded")
    add("--require", nargs="+", action="extend", default=[], metavar="ID", help="sites to require")
    add("--exclude", nargs="+", action="extend", default=[], metavar="ID", help="sites to exclude")
