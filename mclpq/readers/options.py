"""What the user can say about the files: about all of them, or about one."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from mclpq.common.errors import InputError, examples
from mclpq.readers.cures import AmbiguousInput
from mclpq.readers.vocabulary import POSITION_ROLES, ROLES

__all__ = ["CHOICES", "FILES", "AmbiguousInput", "Options", "PerFile", "by_file"]

CHOICES = {
    "decimal": (".", ","),
    "coordinates": ("planar", "degrees"),
    "layout": ("places", "pairs", "edges", "matrix"),
}
FILES = ("places", "sites", "distances", "edges", "scenarios", "join")
PerFile = str | Sequence[str] | Mapping[str, str] | None


@dataclass(frozen=True)
class Options:
    """The user's answers. None leaves the matter to the reader.

    `files` is what the table in hand is to the study, and `several` says that other files come with it.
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
    files: tuple[str, ...] = ("places",)
    several: bool = False

    def __post_init__(self) -> None:
        for option, choices in CHOICES.items():
            if (value := getattr(self, option)) not in (None, *choices):
                raise InputError(f"--{option} cannot be '{value}'. Use one of {examples(choices)}.")
        keys = [key.rpartition(":") for key in self.all_columns]
        named = [file for option in (self.sheet, self.crs, self.layer) for file in by_file(option)]
        if unknown := [file for file in (*(key[0] for key in keys), *named) if file not in ("", *FILES)]:
            raise InputError(f"No file is called {examples(unknown)}. Use one of: {', '.join(FILES)}.")
        if unknown := [role for *_, role in keys if role not in ROLES]:
            raise InputError(f"No column role is called {examples(unknown)}. Use one of: {', '.join(ROLES)}.")

    def for_file(self, *purposes: str) -> "Options":
        """The options as they apply to the table of nodes, sites, distances, edges or scenarios, or to a join."""
        return replace(self, files=tuple(purpose.replace("nodes", "places") for purpose in purposes))

    @cached_property
    def own_columns(self) -> dict[str, str]:
        """The columns that were chosen for this file by name."""
        keys = {key: key.rpartition(":") for key in self.all_columns}
        own = {role: self.all_columns[key] for key, (file, _, role) in keys.items() if file in self.files}
        return {"site_id" if role == "id" and "sites" in self.files else role: name for role, name in own.items()}

    @cached_property
    def columns(self) -> dict[str, str]:
        """The header chosen for each role in this file."""
        return {role: name for role, name in self.all_columns.items() if ":" not in role} | self.own_columns

    def own(self, option: str) -> str | None:
        """The sheet, layer or crs that was given for this file by name."""
        given = by_file(getattr(self, option))
        return next((given[file] for file in self.files if file in given), None)

    def chosen(self, option: str) -> str | None:
        """The sheet, layer or crs for this file."""
        return self.own(option) or by_file(getattr(self, option)).get("")

    def key(self, option: str) -> str:
        """How a cure names the sheet, layer or crs, so that it reaches this file and no other."""
        return f"{option}.{self.files[0]}" if self.several or self.own(option) else option

    def column_key(self, role: str) -> str:
        """How a cure names a role, so that it reaches this file and no other."""
        shared = self.several and role in ("name", *POSITION_ROLES)
        alone = shared or role in self.own_columns or self.files[0] in ("scenarios", "join")
        return f"columns.{self.files[0]}:{role}" if alone else f"columns.{role}"


def by_file(given: PerFile) -> dict[str, str]:
    """Values written 'FILE:NAME' or 'NAME', by file. One for every file has the key ''."""
    if isinstance(given, Mapping):
        return dict(given)
    found: dict[str, str] = {}
    for entry in given if isinstance(given, list | tuple) else [] if given is None else [given]:
        file, colon, name = str(entry).partition(":")
        found |= {file: name} if colon and file in FILES else {"": str(entry)}
    return found
