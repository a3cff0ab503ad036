"""Everything that a study is asked, checked once when it is made."""

import math
from dataclasses import dataclass, fields, replace
from numbers import Real
from typing import Any

from mclpq.common.errors import InputError, examples
from mclpq.common.limits import MAX_POPULATION, MAX_SCENARIOS
from mclpq.problem.queueing import Standard

CHOICES = {
    "allocation": ("adaptive", "fixed", "closest"),
    "regret": ("opportunity", "paper"),
    "risk": ("worst", "reliable", "expected"),
    "time_unit": ("", "minute", "hour", "day"),
}
QUEUE_FIELDS = ("service_rate", "call_rate", "max_wait", "max_queue", "max_time", "reliability")

_WHOLE = {"centers", "servers", "max_queue", "scenarios", "iterations", "seed"}
_HUGE = 1e100
# Lowest value, highest value, and whether each end is itself allowed.
_RANGES = {
    "centers": (1, _HUGE, "[]"),
    "max_distance": (0, _HUGE, "[]"),
    "service_rate": (0, _HUGE, "(]"),
    "call_rate": (0, _HUGE, "[]"),
    "servers": (1, 10_000, "[]"),
    "max_wait": (0, _HUGE, "[]"),
    "max_queue": (0, 1_000_000, "[]"),
    "max_time": (0, _HUGE, "[]"),
    "reliability": (0, 1, "()"),
    "scenarios": (1, MAX_SCENARIOS, "[]"),
    "spread": (0, 1, "[]"),
    "population_range": (0, MAX_POPULATION, "[]"),
    "growth": (-1, 100, "[]"),
    "regional_shift": (0, 1, "[]"),
    "region_size": (0, _HUGE, "(]"),
    "rate_spread": (0, 1, "[)"),
    "alpha": (0, 1, "(]"),
    "iterations": (0, 1_000_000, "[]"),
    "gamma": (0, 1, "[]"),
    "seed": (0, _HUGE, "[]"),
    "gap": (0, 1, "[)"),
    "time_limit": (0, _HUGE, "(]"),
}


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The question and how hard to work on it. Each field matches a flag of `mclpq solve`.

    All rates and times share one unit of time; naming it in `time_unit` lets waits be shown in minutes.
    With no waiting standard there is no queue.
    """

    centers: int
    max_distance: float

    service_rate: float | None = None
    call_rate: float | None = None
    servers: int = 1
    max_wait: float | None = None
    max_queue: int | None = None
    max_time: float | None = None
    reliability: float | None = None
    time_unit: str = ""
    split_large: bool = False

    scenarios: int = 10
    spread: float = 0.3
    population_range: tuple[float, float] | None = None
    growth: tuple[float, float] | None = None
    regional_shift: float = 0.0
    region_size: float | None = None
    rate_spread: float = 0.0

    allocation: str = "adaptive"
    regret: str = "opportunity"
    risk: str = "worst"
    alpha: float = 0.9
    absolute_regret: bool = False

    iterations: int = 100
    gamma: float = 0.8
    seed: int = 0
    gap: float = 0.0
    time_limit: float = 60.0

    def __post_init__(self) -> None:
        for field in fields(self):
            name, value = field.name, getattr(self, field.name)
            if name in CHOICES and value not in CHOICES[name]:
                raise InputError(f"{name} is '{value}'. Choose from {examples(CHOICES[name])}.")
            if name in _RANGES and not (value is None and field.default is None):
                check = _interval if name in ("population_range", "growth") else _number
                object.__setattr__(self, name, check(name, value))
        self._check_queue()

    @property
    def standard(self) -> Standard | None:
        """The waiting standard, or None when there is no queue."""
        if self.max_wait is not None:
            return Standard("wait", self.max_wait)
        if self.max_queue is not None:
            return Standard("queue", self.max_queue, self.reliability or 0)
        if self.max_time is not None:
            return Standard("time", self.max_time, self.reliability or 0)
        return None

    def replace(self, **changes: Any) -> "Settings":
        """A copy with some fields changed."""
        return replace(self, **changes)

    def without_queue(self) -> "Settings":
        """The same question with no limit on waiting."""
        return self.replace(**dict.fromkeys(QUEUE_FIELDS), servers=1)

    def _check_queue(self) -> None:
        given = [name for name in ("max_wait", "max_queue", "max_time") if getattr(self, name) is not None]
        if len(given) > 1:
            raise InputError(f"{' and '.join(map(_spell, given))} are rival waiting standards. Give only one.")
        if not given and any(getattr(self, name) is not None for name in QUEUE_FIELDS):
            raise InputError(
                "A queue needs a waiting standard. Add --max-wait, or --max-queue or --max-time with "
                "--reliability; for no queue, leave out the rates and the reliability."
            )
        if given == ["max_wait"] and self.reliability is not None:
            raise InputError("--max-wait limits a mean, so it takes no --reliability. Leave that out.")
        if given and given != ["max_wait"] and self.reliability is None:
            raise InputError(f"{_spell(given[0])} needs --reliability: the share of visits, such as 0.9.")


def _spell(name: str) -> str:
    return f"{name} (--{name.replace('_', '-')})"


def _number(name: str, value: Any) -> float:
    low, high, ends = _RANGES[name]
    valid = isinstance(value, Real) and not isinstance(value, bool)
    valid = valid and (low <= value if ends[0] == "[" else low < value)
    valid = valid and (value <= high if ends[1] == "]" else value < high)
    if not valid or (name in _WHOLE and value != math.floor(value)):
        wanted = f"{'at least' if ends[0] == '[' else 'above'} {low:,}"
        if high < _HUGE:
            wanted += f" and {'at most' if ends[1] == ']' else 'below'} {high:,.0f}"
        raise InputError(f"{_spell(name)} is {value!r}. Give a {'whole ' * (name in _WHOLE)}number, {wanted}.")
    return int(value) if name in _WHOLE else float(value)


def _interval(name: str, value: Any) -> tuple[float, float]:
    ends = [_number(name, end) for end in value] if isinstance(value, tuple | list) else []
    if len(ends) != 2 or ends[0] > ends[1]:
        raise InputError(f"{_spell(name)} is {value!r}. Give two numbers, the lower first.")
    return ends[0], ends[1]
