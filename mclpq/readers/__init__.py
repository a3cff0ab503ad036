"""Read tables, matrices, graphs and GIS files as a network or its scenarios.

`files` and `gis` turn bytes into a `Table` of text, and `tables` finds what its columns mean. `points` then makes the
places and sites, and `trips` and `roads` make the distances. `network_assembly` runs these steps in order.
`arrivals` makes a week from such a table.

Four words recur:

- The *purpose* of a table is what it gives the study: nodes (the places), sites, distances, edges, scenarios, arrivals
  or a join.
- The *role* of a column is what it holds, such as the id or the population. `vocabulary` lists them.
- A *note* tells the user what was assumed or skipped.
- A *cure* is an option, attached to a note or an error, that would read the file another way.
"""

from mclpq.readers.arrivals.reading import read_arrivals
from mclpq.readers.cures import AmbiguousInput
from mclpq.readers.files.sources import MAX_FILE_BYTES, Source, Upload
from mclpq.readers.network_files import Reading, TableInfo, inspect_network, read_network
from mclpq.readers.scenario_files import read_scenarios
from mclpq.readers.templates import TEMPLATES
from mclpq.readers.vocabulary import ROLES

__all__ = [
    "MAX_FILE_BYTES",
    "ROLES",
    "TEMPLATES",
    "AmbiguousInput",
    "Reading",
    "Source",
    "TableInfo",
    "Upload",
    "inspect_network",
    "read_arrivals",
    "read_network",
    "read_scenarios",
]
