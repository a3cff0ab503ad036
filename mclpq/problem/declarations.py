"""The terms in which a setting is declared.

Each field of `Settings` carries one `Declaration`. The checks on its value, its flag on the command line and its
control in the dashboard are all made from that.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import MISSING, Field, dataclass
from enum import Enum, auto
from numbers import Real
from typing import Any

from mclpq.common.errors import InputError, examples
from mclpq.problem.week.periods import Week

# The upper limit of a number that has none of its own. It keeps out infinity, and values whose products overflow.
_HUGE = 1e100


def flag_of(name: str) -> str:
    """The flag of a setting, such as `--max-wait` for `max_wait`."""
    return "--" + name.replace("_", "-")


def name_and_flag(name: str) -> str:
    """A setting as messages name it, such as `max_wait (--max-wait)`. The dashboard drops the brackets."""
    return f"{name} ({flag_of(name)})"


@dataclass(frozen=True)
class Number:
    """A number from `low` to `high`, where a `high` of None sets no limit. An end is allowed unless it is open."""

    low: float
    high: float | None = None
    whole: bool = False
    open_low: bool = False
    open_high: bool = False

    @property
    def type(self) -> type[int] | type[float]:
        """The type in which the value is kept."""
        return int if self.whole else float

    def checked(self, name: str, value: Any) -> float:
        """The value as a plain int or float. Raises an InputError that gives the range if it is not allowed."""
        if not self._allows(value):
            raise InputError(f"{name_and_flag(name)} is {value!r}. Give {self._in_words()}.")
        return self.type(value)

    def _allows(self, value: Any) -> bool:
        if isinstance(value, bool) or not isinstance(value, Real):
            return False

        number: Any = value
        high = _HUGE if self.high is None else self.high
        meets_low = number > self.low if self.open_low else number >= self.low
        meets_high = number < high if self.open_high else number <= high
        if not (meets_low and meets_high):
            return False
        return not self.whole or number == math.floor(number)

    def _in_words(self) -> str:
        """What is allowed, such as "a number, above 0 and at most 1"."""
        noun = "a whole number" if self.whole else "a number"
        lower = "above" if self.open_low else "at least"
        words = f"{noun}, {lower} {self.low:,}"
        if self.high is not None:
            upper = "below" if self.open_high else "at most"
            words += f" and {upper} {self.high:,.0f}"
        return words


@dataclass(frozen=True)
class Interval:
    """Two numbers, the lower first. `ends` is the range of each."""

    ends: Number

    def checked(self, name: str, value: Any) -> tuple[float, float]:
        """The value as a tuple. Raises an InputError if it is not two such numbers in order."""
        if isinstance(value, tuple | list):
            ends = [self.ends.checked(name, end) for end in value]
            if len(ends) == 2 and ends[0] <= ends[1]:
                return ends[0], ends[1]
        raise InputError(f"{name_and_flag(name)} is {value!r}. Give two numbers, the lower first.")


@dataclass(frozen=True)
class Choice:
    """One of a few names. `labels` has each name, and what the dashboard calls it."""

    labels: Mapping[str, str]

    @property
    def names(self) -> tuple[str, ...]:
        """The values that are allowed."""
        return tuple(self.labels)

    def checked(self, name: str, value: Any) -> str:
        """The value as it is. Raises an InputError that lists the names if it is not one of them."""
        if value not in self.names:
            raise InputError(f"{name} is '{value}'. Choose from {examples(self.names)}.")
        return value


@dataclass(frozen=True)
class Switch:
    """On or off. It is off by default, since its flag can only turn it on."""

    def checked(self, name: str, value: Any) -> bool:
        """The value as it is, since anything is true or false."""
        return value


@dataclass(frozen=True)
class Arrivals:
    """A `Week`. Its flag names a file, which a reader turns into one."""

    def checked(self, name: str, value: Any) -> Week:
        """The value as it is. Raises an InputError if it is anything else."""
        if not isinstance(value, Week):
            raise InputError(f"{name} is not a week. Read one with mclpq.read_arrivals, and give that.")
        return value


@dataclass(frozen=True)
class SiteIds:
    """Any number of site ids."""

    def checked(self, name: str, value: Any) -> tuple[str, ...]:
        """The ids as a tuple of text, each once. One id may be given alone."""
        ids = value if isinstance(value, Iterable) and not isinstance(value, str) else [value]
        return tuple(dict.fromkeys(str(site) for site in ids))


class Unit(Enum):
    """What a number measures. A plain count has no unit."""

    SHARE = auto()  # a fraction, which the dashboard shows as a percentage
    DISTANCE = auto()  # in the network's unit, which stands for `{unit}` in a control's label
    TIME = auto()  # in the queue's unit of time
    RATE = auto()  # for each of the queue's units of time
    PEOPLE = auto()
    MONEY = auto()
    HOURS = auto()  # of work
    SECONDS = auto()  # of computing


class Group(Enum):
    """The headings under which `mclpq solve --help` lists the flags."""

    QUESTION = "the question"
    QUEUE = "the queue (all rates and times in one unit; leave out for no queue)"
    WEEK = "a real week (rates are then means over the open hours)"
    SCENARIOS = "scenarios"
    JUDGING = "judging plans"
    SOLVER = "the solver"


@dataclass(frozen=True)
class Control:
    """How the dashboard's form shows a setting, or one end of an interval.

    Attributes:
        label: The words above the control.
        tip: The help that opens beside the label.
        step: What one click adds to a number. Like `low` and `high`, it is in percent for a share.
        low: The least that can be entered, if that is not the low end of the setting's range.
        high: The most that can be entered, if that is not the high end.
        order: The names of a choice, if the form lists them in an order of its own.
        key: The entry's key in the form, if that is not the setting's name. Saved workspaces hold these keys.
    """

    label: str
    tip: str | None = None
    step: float = 1
    low: float | None = None
    high: float | None = None
    order: tuple[str, ...] = ()
    key: str | None = None


Kind = Number | Interval | Choice | Switch | Arrivals | SiteIds


@dataclass(frozen=True)
class Declaration:
    """All that is declared of one setting. `declare` explains the attributes that the field does not give."""

    name: str
    default: Any
    kind: Kind
    help: str
    group: Group
    metavar: str | tuple[str, str] | None
    unit: Unit | None
    controls: Sequence[Control]

    @classmethod
    def of(cls, field: Field[Any]) -> "Declaration":
        """The declaration on a field of `Settings`."""
        return cls(name=field.name, default=field.default, **field.metadata)

    @property
    def is_optional(self) -> bool:
        """Whether the setting may be None, which means that it is not used."""
        return self.default is None

    @property
    def has_default(self) -> bool:
        """Whether the setting has a value when none is given."""
        return self.default is not MISSING and self.default is not None

    @property
    def keys(self) -> list[str]:
        """The keys of its entries in the dashboard's form: two for an interval, and otherwise one."""
        return [control.key or self.name for control in self.controls] or [self.name]

    def checked(self, value: Any) -> Any:
        """The value in the type in which it is kept. Raises an InputError if it is not allowed."""
        if value is None and self.is_optional:
            return None
        return self.kind.checked(self.name, value)


def declare(
    kind: Kind,
    help: str,
    *,
    group: Group,
    metavar: str | tuple[str, str] | None = None,
    unit: Unit | None = None,
    controls: Sequence[Control],
) -> dict[str, Any]:
    """The metadata of a field of `Settings`.

    Args:
        kind: The setting's type, with its range or its choices.
        help: What `--help` says of its flag. The default is added to it.
        group: The heading of its flag in `--help`.
        metavar: What `--help` calls its value, or the two ends of an interval.
        unit: What a number measures.
        controls: Its control in the form, or one for each end of an interval. There are none if the dashboard
            sets it in some other way.
    """
    return {"kind": kind, "help": help, "group": group, "metavar": metavar, "unit": unit, "controls": controls}
