"""The flags that say where results go: to files, to standard output or to the dashboard's visitors."""

import argparse


def add_app_flags(app: argparse.ArgumentParser) -> None:
    app.add_argument("--port", type=int, metavar="N", help="default: 8501, or the next that is free")
    app.add_argument("--host", default="localhost", metavar="H", help="the address to listen on (default: localhost)")
    app.add_argument(
        "--allow-host",
        action="append",
        default=[],
        metavar="NAME",
        help="a name that browsers use to reach the server, such as a proxy's; may be repeated",
    )
    app.add_argument("--data-dir", metavar="DIR", help="keep visitors' work here (default: this user's data folder)")
    app.add_argument(
        "--keep-days", type=int, metavar="N", help="delete work N days after the last visit (default: 30; 0: keep none)"
    )
    app.add_argument("--scheduler", metavar="ADDRESS", help="send the work to this Dask scheduler")


def add_output_flags(parser: argparse.ArgumentParser) -> None:
    output = parser.add_argument_group("output")
    output.add_argument("--json", action="store_true", help="print one JSON object and nothing else")
    output.add_argument("--out", metavar="DIR", help="write the study file, tables and report here")
    output.add_argument("--bom", action="store_true", help="mark its CSV files as UTF-8, so that Excel shows accents")
