"""Files in: tables, matrices and graphs become a network or its scenarios."""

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
    "read_network",
    "read_scenarios",
]
