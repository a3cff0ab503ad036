"""What the user can say about the files: about all of them, or about one."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from mclpq.common.errors import InputError, examples
from mclpq.problem.region.network import STATUSES
from mclpq.readers.vocabulary import ARRIVAL_ROLES, POSITION_ROLES, ROLES
from mclpq.readers.where import RowFilter, Where, parse_where

# The values of each option that has only a few.
CHOICES = {
    "decimal": (".", ","),
    "coordinates": ("planar", "degrees"),
    "repeats": ("once", "each"),
    "totals": ("drop", "keep"),
    "layout": ("places", "pairs", "edges", "matrix"),
    "date_order": ("dmy", "mdy", "ymd"),
    "monday_is": ("0", "1", "2"),
}
# What FILE can be in an option that is written 'FILE:...'. These are the purposes, with 'places' for 'nodes'.
FILES = ("places", "sites", "distances", "edges", "scenarios", "join", "arrivals")
TRIP_PURPOSES = ("distances", "edges")

# A sheet, layer, crs or separator: 'NAME' for every file, 'FILE:NAME' for one, a list of those, or a mapping from FILE
# to NAME.
PerFile = str | Sequence[str] | Mapping[str, str] | None


@dataclass(frozen=True)
class Options:
    """The options of the readers, as they apply to one table. None leaves the matter to the reader.

    Attributes:
        all_columns: The header chosen for each role in any file, under the key 'role' or 'FILE:role'.
        road_speed: Roughly how many metres a minute of a trip covers, if the trips are by road.
        files: The FILE that this table answers to. A lone table of trips has two, as it gives the places as well.
        several: Whether other files come with this one, so that a cure must say which file it is for.
    """

    all_columns: Mapping[str, str] = field(default_factory=dict)
    sheet: PerFile = None
    decimal: str | None = None
    encoding: str | None = None
    coordinates: str | None = None
    layout: str | None = None
    directed: bool = False
    no_route: str | float | None = None
    skip_bad_rows: bool = False
    group: str | None = None
    crs: PerFile = None
    layer: PerFile = None
    separator: PerFile = None
    statuses: Mapping[str, str] = field(default_factory=dict)
    repeats: str | None = None
    totals: str | None = None
    where: Where = None
    date_order: str | None = None
    monday_is: str | None = None
    cell_size: float | str | None = None
    max_distance: float | None = None
    road_speed: float | None = None
    files: tuple[str, ...] = ("places",)
    several: bool = False

    def __post_init__(self) -> None:
        # Every copy of the options shares these filters, which record whether they found a table.
        object.__setattr__(self, "where", self.row_filters)

        for option, choices in CHOICES.items():
            value = getattr(self, option)
            if value is not None and value not in choices:
                raise InputError(f"--{option.replace('_', '-')} cannot be '{value}'. Use one of {examples(choices)}.")

        for word, status in self.statuses.items():
            if status not in STATUSES:
                raise InputError(f"The status of '{word}' cannot be '{status}'. Use one of {examples(STATUSES)}.")

        column_keys = [split_column_key(key) for key in self.all_columns]
        named_files = [file for file, _ in column_keys]
        for per_file in (self.sheet, self.crs, self.layer, self.separator):
            named_files.extend(by_file(per_file))

        if unknown := [file for file in named_files if file not in ("", *FILES)]:
            raise InputError(f"No file is called {examples(unknown)}. Use one of: {', '.join(FILES)}.")
        for file, role in column_keys:
            known = ARRIVAL_ROLES if file == "arrivals" else ROLES
            if role not in known and (file or role not in ARRIVAL_ROLES):
                raise InputError(f"No column role is called '{role}'. Use one of: {', '.join(known)}.")

    @property
    def row_filters(self) -> tuple[RowFilter, ...]:
        """The filters of `where`, for all the files."""
        return parse_where(self.where, FILES)

    def for_file(self, *purposes: str) -> "Options":
        """Return the options as they apply to the table that serves these purposes."""
        files = tuple("places" if purpose == "nodes" else purpose for purpose in purposes)
        return replace(self, files=files)

    @property
    def contents(self) -> str:
        """What a message calls this table, as in 'Which sheet holds the sites?'."""
        return "table to join" if self.files[0] == "join" else self.files[0]

    @cached_property
    def own_columns(self) -> dict[str, str]:
        """The header for each role that was chosen for this file alone. The key 'sites:id' gives the 'site_id'."""
        chosen = {}
        for key, header in self.all_columns.items():
            file, role = split_column_key(key)
            if file not in self.files:
                continue
            if role == "id" and "sites" in self.files:
                role = "site_id"
            chosen[role] = header
        return chosen

    @cached_property
    def columns(self) -> dict[str, str]:
        """The header for each role that was chosen for this file, or else for every file."""
        for_every_file = {key: header for key, header in self.all_columns.items() if ":" not in key}
        return for_every_file | self.own_columns

    def own(self, option: str) -> str | None:
        """Return the value of a `PerFile` option that was chosen for this file alone, or None."""
        values = by_file(getattr(self, option))
        return next((values[file] for file in self.files if file in values), None)

    def chosen(self, option: str) -> str | None:
        """Return the value of a `PerFile` option that was chosen for this file, or else for every file, or None."""
        return self.own(option) or by_file(getattr(self, option)).get("")

    def key(self, option: str) -> str:
        """Return how a cure names the 'sheet', 'layer' or 'crs', so that it reaches this file and no other."""
        if self.several or self.own(option):
            return f"{option}.{self.files[0]}"
        return option

    def column_key(self, role: str) -> str:
        """Return how a cure names a role, so that it reaches this file and no other."""
        file = self.files[0]
        other_files_have_role = self.several and role in ("name", *POSITION_ROLES)
        if other_files_have_role or role in self.own_columns or file in ("scenarios", "join", "arrivals"):
            return f"columns.{file}:{role}"
        return f"columns.{role}"


def split_column_key(key: str) -> tuple[str, str]:
    """Return the file and the role in a key such as 'sites:name'. The file is '' if the key is a role alone."""
    file, _, role = key.rpartition(":")
    return file, role


def by_file(given: PerFile) -> dict[str, str]:
    """Return the value of a sheet, layer or crs for each FILE. The value for every file has the key ''."""
    if given is None:
        return {}
    if isinstance(given, Mapping):
        return dict(given)

    entries = given if isinstance(given, list | tuple) else [given]
    values = {}
    for entry in map(str, entries):
        file, colon, name = entry.partition(":")
        if colon and file in FILES:
            values[file] = name
        else:
            values[""] = entry  # Its colon may be its own, as in 'EPSG:4326'.
    return values
