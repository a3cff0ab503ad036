"""What the user can say about a file, and the question asked when a file needs it said."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from mclpq.common.errors import InputError, examples
from mclpq.readers.vocabulary import ROLES

CHOICES = {
    "decimal": (".", ","),
    "coordinates": ("planar", "degrees"),
    "layout": ("places", "pairs", "edges", "matrix"),
}


class AmbiguousInput(InputError):
    """A file can be read in more than one way. Read it again with `option` set to one of `choices`."""

    def __init__(self, message: str, option: str, choices: Iterable[str]) -> None:
        super().__init__(message)
        self.option = option
        self.choices = tuple(choices)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (str(self), self.option, self.choices)


@dataclass(frozen=True)
class Options:
    """The user's answers. None leaves the matter to the reader."""

    columns: Mapping[str, str] = field(default_factory=dict)
    sheet: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    coordinates: str | None = None
    layout: str | None = None
    directed: bool = False

    def __post_init__(self) -> None:
        for option, choices in CHOICES.items():
            if (value := getattr(self, option)) not in (None, *choices):
                raise InputError(f"--{option} cannot be '{value}'. Use one of {examples(choices)}.")
        if unknown := [role for role in self.columns if role not in ROLES]:
            raise InputError(f"No column role is called {examples(unknown)}. Use one of: {', '.join(ROLES)}.")
