"""`mclpq distances`: write the pairs in range, in the form that `--distances` reads."""

import argparse
import csv
import io
import sys
from pathlib import Path

import numpy as np
import pandas as pd

from mclpq.cli.reading import check_filters_were_used, network_from
from mclpq.common.errors import InputError
from mclpq.common.whole_file import write_whole
from mclpq.exports.cells import printable
from mclpq.exports.tables import to_csv

# This stands for `--max-distance inf`. It is finite, so that pairs with no route stay out of range.
_ANY_DISTANCE = 1e300


def distances(options: argparse.Namespace) -> int:
    """Write a CSV file with a row for each place and site in range, and say how many there are."""
    if not options.max_distance >= 0:  # NaN fails this too.
        raise InputError(f"--max-distance cannot be {options.max_distance:g}. Give a number, zero or more.")
    out = Path(options.out).expanduser()
    _check_is_not_an_input(out, options)

    network = network_from(options)
    check_filters_were_used(options)
    pairs = network.pairs(min(options.max_distance, _ANY_DISTANCE))
    table = pd.DataFrame(
        {
            "from_id": _as_cells(network.nodes.ids)[pairs.node],
            "to_id": _as_cells(network.sites.ids)[pairs.site],
            "distance": pairs.distance,
        }
    )
    _write(out, table)

    for note in (*network.notes, *network.credits):
        print(f"Note: {printable(note)}", file=sys.stderr)
    limit = f"{options.max_distance:g} {network.unit}".rstrip()
    out_of_range = len(network.nodes) - len(np.unique(pairs.node))
    print(
        f"Wrote {len(table):,} pairs within {limit} to {out}. "
        f"{out_of_range:,} of the {len(network.nodes):,} places have no site in range."
    )
    return 0


def _check_is_not_an_input(out: Path, options: argparse.Namespace) -> None:
    """Raise an InputError if writing `out` would replace one of the files to read."""
    names = (options.network, options.sites, options.distances, options.edges, options.roads, *options.join)
    inputs = {Path(name).expanduser().resolve() for name in names if name}
    if out.resolve() in inputs:
        raise InputError(f"'{out}' is one of the files to read. Choose another --out.")


def _as_cells(ids: tuple[str, ...]) -> np.ndarray:
    """The ids as every exported table has them: one that a spreadsheet would run gets an apostrophe.

    Each id is escaped once here, which is much quicker than escaping it in each of its pairs.
    """
    exported = to_csv(pd.DataFrame({"id": ids})).decode("utf-8")
    _header, *rows = csv.reader(io.StringIO(exported, newline=""))
    return np.array([row[0] for row in rows], object)


def _write(out: Path, table: pd.DataFrame) -> None:
    """Write a table as CSV. An earlier file stays as it is unless the new one is whole."""
    content = io.BytesIO()
    table.to_csv(content, index=False, encoding="utf-8")
    try:
        out.parent.mkdir(parents=True, exist_ok=True)
        write_whole(out, content.getvalue())
    except OSError as error:
        raise InputError(f"Cannot write '{out}': {error.strerror}. Close it, or choose another --out.") from None
