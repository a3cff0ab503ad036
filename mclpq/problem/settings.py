"""Everything that a study is asked, checked once when it is made.

To add a setting, declare its field here, place its control with one line in `dashboard/forms/settings.py`, and give
it a row in `docs/cli.md`. Its checks, its flag and its entry in the form follow from the declaration. A study file
holds every field, so a new one also needs a higher `FORMAT` in `exports/study_file.py`.
"""

from dataclasses import dataclass, field, fields, replace
from typing import Any, cast

from mclpq.common.errors import InputError
from mclpq.common.limits import (
    MAX_NODES,
    MAX_POPULATION,
    MAX_SCENARIOS,
    MAX_SERVERS,
    MAX_STAFF_HOURS,
    MAX_TOTAL_SERVERS,
    TOLERANCE,
)
from mclpq.problem.declarations import (
    Arrivals,
    Choice,
    Control,
    Declaration,
    Group,
    Interval,
    Number,
    SiteIds,
    Switch,
    Unit,
    declare,
    name_and_flag,
)
from mclpq.problem.queues.queueing import Standard
from mclpq.problem.rules import ADAPTIVE, CLOSEST, FIXED, RULES, Rule
from mclpq.problem.week.periods import Week

STANDARD_FIELDS = ("max_wait", "max_queue", "max_time")
QUEUE_FIELDS = ("service_rate", "call_rate", *STANDARD_FIELDS, "reliability")
STAFF_FIELDS = ("total_servers", "staff_hours", "max_servers")
BUDGET_FIELDS = ("budget", "site_cost", "server_cost")


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The question and how hard to work on it. Each field matches a flag of `mclpq solve`.

    All rates and times share one unit of time; naming it in `time_unit` lets waits be shown in minutes.
    With no waiting standard there is no queue. `add` or a `budget` takes the place of `centers`, which a study
    then fills in; `total_servers` takes the place of `servers`, and `staff_hours` of both. With `arrivals`, an
    unnamed unit of time is the hour.

    Raises an InputError for a value that is out of range, or for values that make no sense together.
    """

    # This is None only until a study has worked it out from `add` or `budget`, so solvers may take it for a number.
    centers: int = field(
        default=cast(int, None),
        metadata=declare(
            Number(1, whole=True),
            "how many centres to open, required sites included",
            group=Group.QUESTION,
            metavar="P",
            controls=[Control("Centres")],
        ),
    )
    max_distance: float = field(
        metadata=declare(
            Number(0),
            "the longest trip, in the data's unit (km for lat,lon)",
            group=Group.QUESTION,
            metavar="D",
            unit=Unit.DISTANCE,
            controls=[Control("Longest trip ({unit})")],
        ),
    )
    # The form asks for new centres too, but adds them to today's and sets `centers`.
    add: int | None = field(
        default=None,
        metadata=declare(
            Number(-MAX_NODES, whole=True),
            "in place of --centers: the required sites and N more; 0 assesses today; negative with --may-close",
            group=Group.QUESTION,
            metavar="N",
            controls=[],
        ),
    )
    may_close: int = field(
        default=0,
        metadata=declare(
            Number(0, whole=True),
            "up to N of the required sites may be left out",
            group=Group.QUESTION,
            metavar="N",
            controls=[Control("Centres that may close", tip="A centre that moves counts as one that closes.")],
        ),
    )
    keep: tuple[str, ...] = field(
        default=(),
        metadata=declare(
            SiteIds(),
            "required sites that --may-close must not close",
            group=Group.QUESTION,
            metavar="ID",
            controls=[Control("Centres that must stay")],
        ),
    )
    budget: float | None = field(
        default=None,
        metadata=declare(
            Number(0),
            "in place of --centers and --total-servers: money for new centres and all staff",
            group=Group.QUESTION,
            metavar="B",
            unit=Unit.MONEY,
            controls=[Control("Budget", step=1000)],
        ),
    )
    site_cost: float | None = field(
        default=None,
        metadata=declare(
            Number(0),
            "the price of a new centre",
            group=Group.QUESTION,
            metavar="S",
            unit=Unit.MONEY,
            controls=[Control("Cost of a new centre", tip="Today's centres cost nothing to open.", step=1000)],
        ),
    )
    server_cost: float | None = field(
        default=None,
        metadata=declare(
            Number(0),
            "the price of one of the staff",
            group=Group.QUESTION,
            metavar="C",
            unit=Unit.MONEY,
            controls=[Control("Cost of one of the staff", tip="Today's staff are paid too.", step=1000)],
        ),
    )

    service_rate: float | None = field(
        default=None,
        metadata=declare(
            Number(0, open_low=True),
            "visits that one server completes per unit of time",
            group=Group.QUEUE,
            metavar="MU",
            unit=Unit.RATE,
            controls=[Control("Service rate μ")],
        ),
    )
    call_rate: float | None = field(
        default=None,
        metadata=declare(
            Number(0),
            "visits per person per unit of time",
            group=Group.QUEUE,
            metavar="F",
            unit=Unit.RATE,
            controls=[Control("Call rate per person", step=0.001)],
        ),
    )
    servers: int = field(
        default=1,
        metadata=declare(
            Number(1, MAX_SERVERS, whole=True),
            "servers at each centre",
            group=Group.QUEUE,
            metavar="C",
            controls=[Control("Staff serving at once", tip="At each centre with none of its own.")],
        ),
    )
    total_servers: int | None = field(
        default=None,
        metadata=declare(
            Number(1, MAX_TOTAL_SERVERS, whole=True),
            "servers in all, shared out among the centres; wins over --servers",
            group=Group.QUEUE,
            metavar="N",
            controls=[Control("Staff in all", tip="Serving at once, today's included.")],
        ),
    )
    max_servers: int | None = field(
        default=None,
        metadata=declare(
            Number(1, MAX_SERVERS, whole=True),
            "the most of the total that one centre may have",
            group=Group.QUEUE,
            metavar="C",
            controls=[Control("Most at one centre", tip="0 sets no limit.", low=0)],
        ),
    )
    move_staff: bool = field(
        default=False,
        metadata=declare(
            Switch(),
            "share out the required sites' own staff too",
            group=Group.QUEUE,
            controls=[Control("Let the plan move today's staff")],
        ),
    )
    max_wait: float | None = field(
        default=None,
        metadata=declare(
            Number(0),
            "standard: the mean wait in the queue is at most T",
            group=Group.QUEUE,
            metavar="T",
            unit=Unit.TIME,
            controls=[Control("Average wait limit", step=0.1)],
        ),
    )
    max_queue: int | None = field(
        default=None,
        metadata=declare(
            Number(0, 1_000_000, whole=True),
            "standard: at most B others are waiting on arrival",
            group=Group.QUEUE,
            metavar="B",
            unit=Unit.PEOPLE,
            controls=[Control("Most people waiting")],
        ),
    )
    max_time: float | None = field(
        default=None,
        metadata=declare(
            Number(0),
            "standard: wait plus service takes at most T",
            group=Group.QUEUE,
            metavar="T",
            unit=Unit.TIME,
            controls=[Control("Wait and visit limit", step=0.1)],
        ),
    )
    reliability: float | None = field(
        default=None,
        metadata=declare(
            Number(0, 1, open_low=True, open_high=True),
            "the share of visits for which --max-queue or --max-time must hold",
            group=Group.QUEUE,
            metavar="A",
            unit=Unit.SHARE,
            controls=[Control("Met on % of visits", low=1, high=99.99)],
        ),
    )
    # The form works in hours, unless the rates are entered raw.
    time_unit: str = field(
        default="",
        metadata=declare(
            Choice({"": "Not named", "minute": "Minutes", "hour": "Hours", "day": "Days"}),
            "name the unit of time, to see waits in minutes",
            group=Group.QUEUE,
            controls=[],
        ),
    )
    split_large: bool = field(
        default=False,
        metadata=declare(
            Switch(),
            "split a place that is too big for one centre into parts",
            group=Group.QUEUE,
            controls=[Control("Split places too big for one centre")],
        ),
    )

    # The form asks for opening hours and a file or a shape, and makes the week from those.
    arrivals: Week | None = field(
        default=None,
        metadata=declare(
            Arrivals(),
            "visits by day and time, or a log of visits; the standard must then hold at every moment",
            group=Group.WEEK,
            metavar="FILE",
            controls=[],
        ),
    )
    staff_hours: float | None = field(
        default=None,
        metadata=declare(
            Number(0, MAX_STAFF_HOURS, open_low=True),
            "staff-hours a week in all, shared out as a rota for each centre; wins over --total-servers",
            group=Group.WEEK,
            metavar="H",
            unit=Unit.HOURS,
            controls=[Control("Staff-hours a week", tip="At all the centres together, today's included.", step=50)],
        ),
    )
    min_shift: float = field(
        default=4.0,
        metadata=declare(
            Number(0, 168),
            "the shortest shift of a rota",
            group=Group.WEEK,
            metavar="HOURS",
            unit=Unit.HOURS,
            controls=[Control("Shortest shift (hours)")],
        ),
    )

    scenarios: int = field(
        default=10,
        metadata=declare(
            Number(1, MAX_SCENARIOS, whole=True),
            "how many to draw",
            group=Group.SCENARIOS,
            metavar="N",
            controls=[Control("Number of scenarios")],
        ),
    )
    spread: float = field(
        default=0.3,
        metadata=declare(
            Number(0, 1),
            "each population varies by up to this share",
            group=Group.SCENARIOS,
            metavar="S",
            unit=Unit.SHARE,
            controls=[Control("Each place varies by up to (%)", step=5)],
        ),
    )
    population_range: tuple[float, float] | None = field(
        default=None,
        metadata=declare(
            Interval(Number(0, MAX_POPULATION)),
            "draw each population between two limits instead, as in the paper",
            group=Group.SCENARIOS,
            metavar=("LOW", "HIGH"),
            unit=Unit.PEOPLE,
            controls=[
                Control("Lowest population", step=100, key="population_low"),
                Control("Highest population", step=100, key="population_high"),
            ],
        ),
    )
    growth: tuple[float, float] | None = field(
        default=None,
        metadata=declare(
            Interval(Number(-1, 100)),
            "the whole region grows by a share in this range",
            group=Group.SCENARIOS,
            metavar=("LOW", "HIGH"),
            unit=Unit.SHARE,
            controls=[
                Control("Overall growth from (%)", step=5, key="growth_low"),
                Control("Overall growth up to (%)", step=5, key="growth_high"),
            ],
        ),
    )
    regional_shift: float = field(
        default=0.0,
        metadata=declare(
            Number(0, 1),
            "nearby places rise and fall together by up to this share",
            group=Group.SCENARIOS,
            metavar="S",
            unit=Unit.SHARE,
            controls=[Control("Districts rise or fall by up to (%)", step=5)],
        ),
    )
    region_size: float | None = field(
        default=None,
        metadata=declare(
            Number(0, open_low=True),
            "the distance over which they do (default: a quarter of the region)",
            group=Group.SCENARIOS,
            metavar="D",
            unit=Unit.DISTANCE,
            controls=[Control("Width of a district ({unit}; 0 for automatic)")],
        ),
    )
    rate_spread: float = field(
        default=0.0,
        metadata=declare(
            Number(0, 1, open_high=True),
            "the call rate varies by up to this share",
            group=Group.SCENARIOS,
            metavar="S",
            unit=Unit.SHARE,
            controls=[Control("Visits per person vary by up to (%)", step=5, high=99)],
        ),
    )

    allocation: str = field(
        default=ADAPTIVE.name,
        metadata=declare(
            Choice({name: rule.label for name, rule in RULES.items()}),
            "what a plan keeps when demand changes",
            group=Group.JUDGING,
            controls=[Control("How do people reach a centre?", order=(CLOSEST.name, ADAPTIVE.name, FIXED.name))],
        ),
    )
    far_share: float = field(
        default=0.0,
        metadata=declare(
            Number(0, 1),
            "the share of people out of range who come anyway, to their nearest centre; they are not counted as served",
            group=Group.JUDGING,
            metavar="S",
            unit=Unit.SHARE,
            controls=[Control("People out of range who come anyway (%)", step=10)],
        ),
    )
    give_up: float | None = field(
        default=None,
        metadata=declare(
            Number(0),
            "of the plans within G of the least regret, take the one with the shortest mean trip for everyone",
            group=Group.JUDGING,
            metavar="G",
            unit=Unit.SHARE,
            controls=[Control("Regret to give up for shorter trips (%)", step=0.5)],
        ),
    )
    regret: str = field(
        default="opportunity",
        metadata=declare(
            Choice(
                {"opportunity": "The best plan for that scenario", "paper": "The plan's own scenario (as in the paper)"}
            ),
            "measure against each scenario's optimum, or as the paper's figures do",
            group=Group.JUDGING,
            controls=[Control("Measure each shortfall against")],
        ),
    )
    risk: str = field(
        default="worst",
        metadata=declare(
            Choice(
                {"worst": "The worst case", "reliable": "All but the unlikeliest cases", "expected": "The average case"}
            ),
            "minimise the worst, the alpha-reliable or the expected regret",
            group=Group.JUDGING,
            controls=[Control("Plan for")],
        ),
    )
    alpha: float = field(
        default=0.9,
        metadata=declare(
            Number(0, 1, open_low=True),
            "the probability that --risk reliable must cover",
            group=Group.JUDGING,
            metavar="A",
            unit=Unit.SHARE,
            controls=[Control("Share of futures to cover (%)", step=5, low=1)],
        ),
    )
    absolute_regret: bool = field(
        default=False,
        metadata=declare(
            Switch(),
            "rank by regret in people, not as a share",
            group=Group.JUDGING,
            controls=[Control("Count shortfalls in people, not %")],
        ),
    )
    hold: float = field(
        default=1.0,
        metadata=declare(
            Number(0, 1, open_low=True),
            "the share of scenarios, by probability, in which a plan must hold",
            group=Group.JUDGING,
            metavar="H",
            unit=Unit.SHARE,
            controls=[
                Control(
                    "Must hold in (% of scenarios)",
                    tip="Below 100, a plan may be overloaded in the rest without losing rank. "
                    "Overloads are always shown.",
                    step=5,
                    low=1,
                )
            ],
        ),
    )
    group_floor: float = field(
        default=0.0,
        metadata=declare(
            Number(0, 1),
            "serve at least this share of every group of --group",
            group=Group.JUDGING,
            metavar="SHARE",
            unit=Unit.SHARE,
            controls=[Control("Serve at least this much of every group (%)", step=5)],
        ),
    )
    # The dashboard asks for this on the Compare page, once there is a plan.
    shortlist: int = field(
        default=0,
        metadata=declare(
            Number(0, 50, whole=True),
            "also give the N best distinct plans",
            group=Group.JUDGING,
            metavar="N",
            controls=[],
        ),
    )

    iterations: int = field(
        default=100,
        metadata=declare(
            Number(0, 1_000_000, whole=True),
            "GRASP iterations",
            group=Group.SOLVER,
            metavar="N",
            controls=[Control("GRASP iterations", step=50)],
        ),
    )
    gamma: float = field(
        default=0.8,
        metadata=declare(
            Number(0, 1),
            "how greedy GRASP's construction is, from 0 to 1",
            group=Group.SOLVER,
            metavar="G",
            controls=[Control("GRASP greediness γ", step=0.05)],
        ),
    )
    seed: int = field(
        default=0,
        metadata=declare(
            Number(0, whole=True),
            "the same seed gives the same result",
            group=Group.SOLVER,
            metavar="N",
            controls=[Control("Random seed")],
        ),
    )
    gap: float = field(
        default=0.0,
        metadata=declare(
            Number(0, 1, open_high=True),
            "stop on a scenario once within this share of its bound",
            group=Group.SOLVER,
            metavar="G",
            unit=Unit.SHARE,
            controls=[Control("Stop proving within this gap (%)", step=0.1, high=50)],
        ),
    )
    time_limit: float = field(
        default=60.0,
        metadata=declare(
            Number(0, open_low=True),
            "for the whole study",
            group=Group.SOLVER,
            metavar="SECONDS",
            unit=Unit.SECONDS,
            controls=[Control("Time limit (seconds)", step=5, low=1)],
        ),
    )

    def __post_init__(self) -> None:
        for name, declaration in DECLARATIONS.items():
            object.__setattr__(self, name, declaration.checked(getattr(self, name)))

        self._check_queue()
        self._check_week()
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

    @property
    def shares_staff(self) -> bool:
        """Whether a plan shares out a total of servers or of hours among its centres."""
        return self.total_servers is not None or self.staff_hours is not None

    @property
    def allowance(self) -> float:
        """The total probability of the scenarios in which a plan may fail without losing rank."""
        if self.hold == 1:
            return 0.0
        # The tolerance absorbs rounding in sums of probabilities. Even with it, a plan must hold somewhere.
        return min(1 - self.hold + TOLERANCE, 1 - self.hold / 2)

    def replace(self, **changes: Any) -> "Settings":
        """A copy with some fields changed. A number of centres or of staff drops whatever stood in its place."""
        given = {name for name, value in changes.items() if value is not None}

        dropped: dict[str, Any] = {}
        if "centers" in changes or "budget" in given:
            dropped["add"] = None
        if "centers" in changes or given & {"add", "total_servers", "staff_hours"}:
            dropped |= dict.fromkeys(BUDGET_FIELDS)
        if given & {"total_servers", "budget"}:
            dropped["staff_hours"] = None

        return replace(self, **(dropped | changes))

    def with_equal_staff(self, servers: int) -> "Settings":
        """The same number of centres, each with this many servers and none to share out."""
        return self.replace(centers=self.centers, **dict.fromkeys(STAFF_FIELDS), move_staff=False, servers=servers)

    def without_queue(self) -> "Settings":
        """The same question with no limit on waiting."""
        return self.with_equal_staff(1).replace(**dict.fromkeys(QUEUE_FIELDS), arrivals=None)

    def _check_queue(self) -> None:
        """A queue has exactly one waiting standard, with a reliability unless that standard limits a mean."""
        standards = [name for name in STANDARD_FIELDS if getattr(self, name) is not None]
        if len(standards) > 1:
            rivals = " and ".join(name_and_flag(name) for name in standards)
            raise InputError(f"{rivals} are rival waiting standards. Give only one.")

        if not standards:
            if any(getattr(self, name) is not None for name in QUEUE_FIELDS):
                raise InputError(
                    "A queue needs a waiting standard. Add --max-wait, or --max-queue or --max-time with "
                    "--reliability; for no queue, leave out the rates and the reliability."
                )
        elif self.max_wait is not None:
            if self.reliability is not None:
                raise InputError("--max-wait limits a mean, so it takes no --reliability. Leave that out.")
        elif self.reliability is None:
            raise InputError(f"{name_and_flag(standards[0])} needs --reliability: the share of visits, such as 0.9.")

    def _check_week(self) -> None:
        """A week needs a queue, and rotas need a week. Fills in the unit of time, and drops what hours replace."""
        if self.arrivals is not None and self.standard is None:
            raise InputError(
                "Arrivals and opening hours matter only to a queue. "
                "Add --service-rate, --call-rate and a waiting standard such as --max-wait, or leave them out."
            )
        if self.arrivals is not None and not self.time_unit:
            object.__setattr__(self, "time_unit", "hour")
        if self.staff_hours is None:
            return

        if self.arrivals is None:
            raise InputError(
                f"{name_and_flag('staff_hours')} needs the hours that the centres are open. "
                "Add --open 'Mon-Fri 08:00-18:00', or a file of --arrivals."
            )
        if self.budget is not None:
            raise InputError("A budget buys all-day teams. Give --budget or --staff-hours, not both.")
        object.__setattr__(self, "total_servers", None)

    def _check_staff(self) -> None:
        """Sharing out staff needs a queue, and a limit for one centre needs something to share out."""
        given = [name for name in (*STAFF_FIELDS, "move_staff", "server_cost") if getattr(self, name)]
        if given and self.standard is None:
            raise InputError(
                f"{name_and_flag(given[0])} needs a queue, or staff would make no difference. "
                "Add --service-rate, --call-rate and a waiting standard such as --max-wait."
            )
        if given == ["max_servers"] and self.budget is None:
            raise InputError("--max-servers limits how staff are shared out. Add --total-servers, or use --servers.")

    def _check_size(self) -> None:
        """The number of centres is given, or follows from `add` or from a budget that has its prices."""
        if self.budget is None:
            if self.site_cost is not None or self.server_cost is not None:
                raise InputError("Costs are used only with a budget. Add --budget, or leave them out.")
            if self.centers is None and self.add is None:
                raise InputError("The number of centres is missing. Give --centers, --add or --budget.")
            return

        if self.add is not None:
            raise InputError("A budget chooses how many centres to add. Give --budget or --add, not both.")

        has_queue = self.standard is not None
        if self.site_cost is None or (has_queue and not self.server_cost):
            prices = "the cost of a new centre (--site-cost)"
            if has_queue:
                prices += ", and one above zero for each of the staff (--server-cost)"
            raise InputError(f"A budget needs prices. Give {prices}.")


# Every setting by name, in the order of the fields.
DECLARATIONS = {setting.name: Declaration.of(setting) for setting in fields(Settings)}
# The names that each choice may take.
CHOICES = {name: each.kind.names for name, each in DECLARATIONS.items() if isinstance(each.kind, Choice)}
