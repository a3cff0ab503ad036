"""The allocation rules: who goes to which centre, and so what loads it.

Code asks a rule what it does, and never what it is called. A rule's name is for settings and saved files.
"""

from dataclasses import dataclass
from enum import Enum, auto


class Catchments(Enum):
    """How the places that a centre serves are decided."""

    REDRAWN = auto()  # chosen anew in each scenario
    PLANNED = auto()  # chosen once, as part of the plan
    NEAREST = auto()  # not chosen: the open sites settle them


@dataclass(frozen=True)
class Rule:
    """One way in which people reach a centre.

    `label` answers "How do people reach a centre?", and `assumption` completes "This assumes that ...".
    `has_capacity` is False where no centre can be overloaded, however many people come.
    """

    name: str
    catchments: Catchments
    label: str
    assumption: str
    has_capacity: bool = True

    @property
    def redraws_catchments(self) -> bool:
        """Whether each scenario has an allocation of its own. If not, one allocation serves them all."""
        return self.catchments is Catchments.REDRAWN

    @property
    def plans_catchments(self) -> bool:
        """Whether a plan includes one allocation, which the search chooses and every scenario keeps."""
        return self.catchments is Catchments.PLANNED

    @property
    def goes_to_nearest(self) -> bool:
        """Whether everyone in range uses the nearest open site, so that the sites alone settle the allocation."""
        return self.catchments is Catchments.NEAREST

    @property
    def assigns_people(self) -> bool:
        """Whether the planner chooses who goes where, and may turn people away."""
        return not self.goes_to_nearest

    @property
    def is_walk_in(self) -> bool:
        """Whether people go to the nearest centre even if it has no room for them."""
        return self.goes_to_nearest and self.has_capacity

    @property
    def may_overload(self) -> bool:
        """Whether a scenario can bring a centre more people than it can take."""
        return self.has_capacity and not self.redraws_catchments


ADAPTIVE = Rule(
    name="adaptive",
    catchments=Catchments.REDRAWN,
    label="They are booked into one",
    assumption="people are booked into a centre that has room, and the rest are turned away",
)
FIXED = Rule(
    name="fixed",
    catchments=Catchments.PLANNED,
    label="Each area has a fixed one",
    assumption="each area keeps to its own centre, and areas with none are turned away",
)
CLOSEST = Rule(
    name="closest",
    catchments=Catchments.NEAREST,
    label="They walk into the nearest",
    assumption="people walk into the nearest centre",
)
# What each of the three comes to when no capacity can bind: the classic maximal covering problem.
# The solvers use it in place of the user's rule. It is not a choice in the settings.
COVER = Rule(
    name="cover",
    catchments=Catchments.NEAREST,
    label="They use the nearest",
    assumption="every centre can take all who come",
    has_capacity=False,
)

RULES = {rule.name: rule for rule in (ADAPTIVE, FIXED, CLOSEST)}
