"""`mclpq distances`."""

import argparse
import csv
import io
import os
import sys
from pathlib import Path

import numpy as np
import pandas as pd

from mclpq.cli.reading import network_from
from mclpq.common.errors import InputError
from mclpq.exports.summary import printable
from mclpq.exports.tables import to_csv


def distances(options: argparse.Namespace) -> int:
    """Write the pairs in range, in the form that `--distances` reads."""
    if not options.max_distance >= 0:
        raise InputError(f"--max-distance cannot be {options.max_distance:g}. Give a number, zero or more.")
    out = Path(options.out).expanduser()
    inputs = (options.network, options.sites, options.distances, options.edges, options.roads, *options.join)
    if out.resolve() in {Path(name).expanduser().resolve() for name in inputs if name}:
        raise InputError(f"'{out}' is one of the files to read. Choose another --out.")
    network = network_from(options)
    pairs = network.pairs(min(options.max_distance, 1e300))
    places, sites = (_as_cells(points.ids) for points in (network.nodes, network.sites))
    _write(out, pd.DataFrame({"from_id": places[pairs.node], "to_id": sites[pairs.site], "distance": pairs.distance}))
    for note in (*network.notes, *network.credits):
        print(f"Note: {printable(note)}", file=sys.stderr)
    unit, alone = f" {network.unit}".rstrip(), len(network.nodes) - len(np.unique(pairs.node))
    print(
        f"Wrote {len(pairs.node):,} pairs within {options.max_distance:g}{unit} to {out}. "
        f"{alone:,} of the {len(network.nodes):,} places have no site in range."
    )
    return 0


def _as_cells(ids: tuple[str, ...]) -> np.ndarray:
    """The ids as every exported table has them: one that a spreadsheet would run gets an apostrophe."""
    rows = csv.reader(io.StringIO(to_csv(pd.DataFrame({"id": ids})).decode("utf-8"), newline=""))
    return np.array([row[0] for row in rows][1:], object)


def _write(out: Path, table: pd.DataFrame) -> None:
    """An earlier file stays as it is unless the new one is whole."""
    part = out.with_name(f"{out.name}.{os.getpid()}.part")
    try:
        out.parent.mkdir(parents=True, exist_ok=True)
        try:
            table.to_csv(part, index=False, encoding="utf-8")
            part.replace(out)
        finally:
            part.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"Cannot write '{out}': {error.strerror}. Close it, or choose another --out.") from None
