"""Everything that a study is asked, checked once when it is made."""

import math
from dataclasses import dataclass, fields, replace
from numbers import Real
from typing import Any, cast

from mclpq.common.errors import InputError, examples
from mclpq.common.limits import MAX_POPULATION, MAX_SCENARIOS, MAX_SERVERS, MAX_TOTAL_SERVERS, TOLERANCE
from mclpq.problem.queues.queueing import Standard
from mclpq.problem.rules import RULES, Rule

CHOICES = {
    "allocation": tuple(RULES),
    "regret": ("opportunity", "paper"),
    "risk": ("worst", "reliable", "expected"),
    "time_unit": ("", "minute", "hour", "day"),
}
QUEUE_FIELDS = ("service_rate", "call_rate", "max_wait", "max_queue", "max_time", "reliability")

STAFF_FIELDS = ("total_servers", "max_servers")
BUDGET_FIELDS = ("budget", "site_cost", "server_cost")

_WHOLE = {"centers", "add", "servers", *STAFF_FIELDS, "max_queue", "scenarios", "shortlist", "iterations", "seed"}
_HUGE = 1e100
# Lowest value, highest value, and whether each end is itself allowed.
_RANGES = {
    "centers": (1, _HUGE, "[]"),
    "max_distance": (0, _HUGE, "[]"),
    "service_rate": (0, _HUGE, "(]"),
    "call_rate": (0, _HUGE, "[]"),
    "servers": (1, MAX_SERVERS, "[]"),
    "total_servers": (1, MAX_TOTAL_SERVERS, "[]"),
    "max_servers": (1, MAX_SERVERS, "[]"),
    "add": (0, _HUGE, "[]"),
    "budget": (0, _HUGE, "[]"),
    "site_cost": (0, _HUGE, "[]"),
    "server_cost": (0, _HUGE, "[]"),
    "hold": (0, 1, "(]"),
    "group_floor": (0, 1, "[]"),
    "shortlist": (0, 50, "[]"),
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
    With no waiting standard there is no queue. `add` or a `budget` takes the place of `centers`, which a study
    then fills in; `total_servers` takes the place of `servers`.
    """

    centers: int = cast(int, None)
    max_distance: float
    add: int | None = None
    budget: float | None = None
    site_cost: float | None = None
    server_cost: float | None = None

    service_rate: float | None = None
    call_rate: float | None = None
    servers: int = 1
    total_servers: int | None = None
    max_servers: int | None = None
    move_staff: bool = False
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
    hold: float = 1.0
    group_floor: float = 0.0
    shortlist: int = 0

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
        self._check_staff()
        self._check_size()

    @property
    def rule(self) -> Rule:
        """The allocation rule: who goes to which centre."""
        return RULES[self.allocation]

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
        """A copy with some fields changed. A number of centres or of staff drops whatever stood in its place."""
        dropped = ["add"] * ("centers" in changes or changes.get("budget") is not None)
        if "centers" in changes or any(changes.get(name) is not None for name in ("add", "total_servers")):
            dropped += BUDGET_FIELDS
        values: dict[str, Any] = dict.fromkeys(dropped) | changes
        return replace(self, **values)

    @property
    def allowance(self) -> float:
        """The probability with which a plan may fail without losing rank."""
        return 0.0 if self.hold == 1 else min(1 - self.hold + TOLERANCE, 1 - self.hold / 2)

    def with_equal_staff(self, servers: int) -> "Settings":
        """The same centres, with no staff shared out."""
        return self.replace(centers=self.centers, **dict.fromkeys(STAFF_FIELDS), move_staff=False, servers=servers)

    def without_queue(self) -> "Settings":
        """The same question with no limit on waiting."""
        return self.with_equal_staff(1).replace(**dict.fromkeys(QUEUE_FIELDS))

    def _check_staff(self) -> None:
        given = [name for name in (*STAFF_FIELDS, "move_staff", "server_cost") if getattr(self, name)]
        if given and self.standard is None:
            raise InputError(
                f"{_spell(given[0])} needs a queue, or staff would make no difference. "
                "Add --service-rate, --call-rate and a waiting standard such as --max-wait."
            )
        if given == ["max_servers"] and self.budget is None:
            raise InputError("--max-servers limits how staff are shared out. Add --total-servers, or use --servers.")

    def _check_size(self) -> None:
        if self.budget is None:
            if self.site_cost is not None or self.server_cost is not None:
                raise InputError("Costs are used only with a budget. Add --budget, or leave them out.")
            if self.centers is None and self.add is None:
                raise InputError("The number of centres is missing. Give --centers, --add or --budget.")
        elif self.add is not None:
            raise InputError("A budget chooses how many centres to add. Give --budget or --add, not both.")
        elif self.site_cost is None or (self.standard is not None and not self.server_cost):
            staff = ", and one above zero for each of the staff (--server-cost)" * (self.standard is not None)
            raise InputError(f"A budget needs prices. Give the cost of a new centre (--site-cost){staff}.")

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
