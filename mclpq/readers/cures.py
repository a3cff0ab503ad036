"""What a reader tells the user, with each cure kept as data: a flag on the command line, a control in the dashboard."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from mclpq.common.errors import InputError

# What a POSIX shell or PowerShell does not take literally between each kind of quote. PowerShell also reads curly
# quotes as straight ones, and its older versions lose a double quote or a last backslash on the way to a program.
_SPECIAL_IN_DOUBLE = re.compile(r'["$`\\!“”„]')
_SPECIAL_IN_SINGLE = re.compile(r"""['"‘’‚‛]|\\$""")
MOST_CURES = 6


@dataclass(frozen=True)
class Cure:
    """A value for a keyword of `read_network`. `option` may go on to a key, as 'columns.sites:name' does."""

    option: str
    value: str | bool
    purpose: str = ""

    @property
    def flag(self) -> str:
        keyword, _, key = self.option.partition(".")
        if keyword == "columns":
            return f"--column {quoted(f'{key}={self.value}')}"
        flag = "--" + keyword.replace("_", "-")
        return flag if self.value is True else f"{flag} {quoted(f'{key}:{self.value}' if key else str(self.value))}"


SKIP_BAD_ROWS = Cure("skip_bad_rows", True, "leave out such rows")


@dataclass(frozen=True)
class Remark:
    """`text` names no flag. In the whole sentence no punctuation touches a flag, so that it can be copied."""

    text: str
    cures: tuple[Cure, ...] = ()

    def __str__(self) -> str:
        if self.cures and not self.cures[0].purpose:
            return f"{self.text} Add {' or '.join(cure.flag for cure in self.cures)} to choose."
        return self.text + "".join(f" Add {cure.flag} to {cure.purpose}." for cure in self.cures)


class CurableInput(InputError):
    """Bad input that an option would get past."""

    def __init__(self, message: str, *cures: Cure) -> None:
        self.remark = Remark(message, cures)
        super().__init__(str(self.remark))

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.remark.text, *self.remark.cures)


class AmbiguousInput(CurableInput):
    """A file can be read in more than one way. Read it again with `option` set to one of `choices`."""

    def __init__(self, message: str, option: str, choices: Iterable[str], *cures: Cure) -> None:
        super().__init__(message, *cures)
        self.option = option
        self.choices = tuple(choices)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.remark.text, self.option, self.choices, *self.remark.cures)


def ask(message: str, option: str, choices: Iterable[str], likely: Iterable[str] | None = None) -> AmbiguousInput:
    """A question that offers its choices, or the likely ones among them, as cures."""
    choices = tuple(choices)
    offered = list(choices if likely is None else likely)[:MOST_CURES]
    return AmbiguousInput(message, option, choices, *(Cure(option, choice) for choice in offered))


def without_flags(message: InputError | str) -> str:
    """The message for a page, where controls stand for the flags."""
    text = message.remark.text if isinstance(message, CurableInput) else str(message)
    return re.sub(r" \(--[^)]*\)", "", text).replace(" with --crs", " under 'Reading options'")


def typable(name: str) -> str:
    """A name with whatever no quotes can carry replaced. Columns, sheets and layers answer to this form too."""
    name = " ".join("".join(letter if letter.isprintable() else " " for letter in name).split())
    return _SPECIAL_IN_DOUBLE.sub("_", name) if _SPECIAL_IN_SINGLE.search(name) else name


def quoted(argument: str) -> str:
    """One argument, written so that a POSIX shell and PowerShell both pass on its typable form."""
    argument = typable(argument)
    if re.fullmatch(r"[A-Za-z0-9_][A-Za-z0-9_:=.-]*|-[0-9]+", argument):
        return argument
    return f"'{argument}'" if _SPECIAL_IN_DOUBLE.search(argument) else f'"{argument}"'
