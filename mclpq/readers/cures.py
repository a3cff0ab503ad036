"""What a reader tells the user, and the options that would cure it.

A cure is kept as data, so that the command line can print it as a flag and the dashboard can show it as a control.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from mclpq.common.errors import InputError

# How many cures one message offers, and how many choices it names. More would bury the message.
MOST_CURES = 6
MOST_CHOICES_NAMED = 12

# What a POSIX shell or PowerShell does not take literally between each kind of quote. PowerShell also reads curly
# quotes as straight ones, and its older versions lose a double quote or a last backslash on the way to a program.
_SPECIAL_IN_DOUBLE_QUOTES = re.compile(r'["$`\\!“”„]')
_SPECIAL_IN_SINGLE_QUOTES = re.compile(r"""['"‘’‚‛]|\\$""")
# An argument that no shell changes: 'sites:name=NAME' or '-1'.
_NEEDS_NO_QUOTES = re.compile(r"[A-Za-z0-9_][A-Za-z0-9_:=.-]*|-[0-9]+")
# A flag that a message mentions in passing: ' (--coordinates planar)'.
_FLAG_IN_BRACKETS = re.compile(r" \(--[^)]*\)")


@dataclass(frozen=True)
class Cure:
    """A value for a keyword of a reader.

    `option` is the keyword, which may go on to a key after a dot, as 'columns.sites:name' and 'sheet.sites' do.
    `purpose` ends the sentence 'Add this flag to ...'. It is '' for one of several answers to a question.
    """

    option: str
    value: str | bool
    purpose: str = ""

    @property
    def flag(self) -> str:
        """The cure as it is typed on the command line, such as '--sheet sites:Clinics'."""
        keyword, _, key = self.option.partition(".")
        if keyword == "columns":
            return "--column " + quoted(f"{key}={self.value}")
        if keyword == "statuses":
            return "--status " + quoted(f"{key}={self.value}")
        if keyword == "where":
            return "--where " + quoted(f"{key}={self.value}")

        flag = "--" + keyword.replace("_", "-")
        if self.value is True:
            return flag
        argument = f"{key}:{self.value}" if key else str(self.value)
        return f"{flag} {quoted(argument)}"


SKIP_BAD_ROWS = Cure("skip_bad_rows", True, "leave out such rows")


@dataclass(frozen=True)
class Remark:
    """A message and its cures.

    `text` names no flag, and `str(remark)` adds them. No punctuation touches a flag there, so that it can be copied.
    """

    text: str
    cures: tuple[Cure, ...] = ()

    def __str__(self) -> str:
        is_question = self.cures and not self.cures[0].purpose
        if is_question:
            flags = " or ".join(cure.flag for cure in self.cures)
            return f"{self.text} Add {flags} to choose."

        offers = [f"Add {cure.flag} to {cure.purpose}." for cure in self.cures]
        return " ".join([self.text, *offers])


class CurableInput(InputError):
    """Bad input that an option would get past. `remark` has the message and its cures apart."""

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
    """Return the error that asks for a value of `option`. Its cures are the choices, or the `likely` ones."""
    choices = tuple(choices)
    offered = choices if likely is None else tuple(likely)
    cures = [Cure(option, choice) for choice in offered[:MOST_CURES]]
    return AmbiguousInput(message, option, choices, *cures)


def without_flags(message: InputError | str) -> str:
    """Return the message for a page of the dashboard, where controls stand for the flags."""
    text = message.remark.text if isinstance(message, CurableInput) else str(message)
    text = _FLAG_IN_BRACKETS.sub("", text)
    return text.replace(" with --crs", " under 'Reading options'")


def typable(name: str) -> str:
    """Return a name on one line, with '_' for whatever neither kind of quote can carry through a shell.

    Columns, sheets and layers answer to this form of their names too.
    """
    printable = "".join(letter if letter.isprintable() else " " for letter in name)
    one_line = " ".join(printable.split())
    if _SPECIAL_IN_SINGLE_QUOTES.search(one_line):
        return _SPECIAL_IN_DOUBLE_QUOTES.sub("_", one_line)
    return one_line


def quoted(argument: str) -> str:
    """Return one argument, written so that a POSIX shell and PowerShell both pass on its typable form."""
    argument = typable(argument)
    if _NEEDS_NO_QUOTES.fullmatch(argument):
        return argument
    if _SPECIAL_IN_DOUBLE_QUOTES.search(argument):
        return f"'{argument}'"
    return f'"{argument}"'
