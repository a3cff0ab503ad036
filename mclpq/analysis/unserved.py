"""Why a plan does not serve people: they are out of range, or in range and wait too long, or are turned away."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from mclpq.analysis.experience import at_own_centre
from mclpq.analysis.situation import FULL, OVERLOADED, SERVED, TOO_FAR, Situation, plan_outcome, site_positions
from mclpq.analysis.wording import HALF_A_PERSON, can_overload, has_limits, listed, on_average
from mclpq.common.arrays import Bools, Floats
from mclpq.problem.instance import Instance
from mclpq.problem.nearest import nearest_in_range
from mclpq.problem.queues.units import time_scale
from mclpq.results.plan import Plan

# Why people may not be served, in the order in which it is told.
REASONS = (OVERLOADED, FULL, TOO_FAR)
OUTCOMES = (SERVED, *REASONS)
# A wait of at least this is told without decimals.
_LONG_WAIT = 10


@dataclass(frozen=True, eq=False)
class Outcomes:
    """What becomes of everyone under a plan. Each array is by scenario and part.

    `people` is their number times the scenario's probability, so a sum over the scenarios is a mean. `codes` has
    positions in `OUTCOMES`. `waits` is the mean wait at the part's centre, in the unit in which waits are shown, and
    with a week at its worst moment. Where a method takes `among`, that marks the people to count.
    """

    instance: Instance
    people: Floats
    codes: np.ndarray
    waits: Floats

    def having(self, outcome: str) -> Bools:
        """Which parts have this outcome, by scenario."""
        return self.codes == OUTCOMES.index(outcome)

    def total(self, outcome: str, among: Bools | bool = True) -> float:
        """The mean number of people with this outcome."""
        return float(self.people[self.having(outcome) & among].sum())

    def by_part(self, outcome: str) -> Floats:
        """The mean number of each part's people with this outcome."""
        return (self.people * self.having(outcome)).sum(axis=0)

    def total_waits(self) -> Floats:
        """For each part, the waits of those who wait too long, added up over people and averaged over scenarios."""
        counted = self.having(OVERLOADED) & (self.people > 0)
        return (self.people * np.where(counted, self.waits, 0.0)).sum(axis=0)

    def wait_note(self, among: Bools | bool = True) -> str:
        """The wait of those who wait too long, as an ending such as ' (47 min)'."""
        counted = self.having(OVERLOADED) & among
        return _wait_note(self.instance, self.people[counted], self.waits[counted])

    def reasons_text(self, among: Bools | bool = True) -> str:
        """How many people are not served for each reason, as a clause; empty if all are served."""
        people = {reason: self.total(reason, among) for reason in REASONS}
        return _reasons_text(self.instance, people, self.wait_note(among))


@lru_cache(maxsize=4)
def outcomes(instance: Instance, plan: Plan) -> Outcomes:
    """Whether each part is served by the plan in each scenario and, if not, why."""
    sites = site_positions(instance, plan.sites)
    loads, peak_waits = plan_outcome(instance, plan)
    is_in_range = nearest_in_range(instance, sites).site[instance.owner] >= 0

    codes = np.full(plan.allocations.shape, OUTCOMES.index(TOO_FAR), np.int8)
    codes[:, is_in_range] = OUTCOMES.index(FULL)
    codes[plan.allocations >= 0] = OUTCOMES.index(SERVED)
    codes[at_own_centre(instance, sites, plan.allocations, loads.overloaded)] = OUTCOMES.index(OVERLOADED)

    return Outcomes(
        instance=instance,
        people=instance.scenarios.probabilities[:, None] * instance.people,
        codes=codes,
        waits=at_own_centre(instance, sites, plan.allocations, peak_waits),
    )


def possible_reasons(instance: Instance) -> list[str]:
    """The `REASONS` that can occur under the study's rule and limits."""
    is_possible = {
        OVERLOADED: can_overload(instance),
        FULL: has_limits(instance) and instance.settings.rule.assigns_people,
        TOO_FAR: True,
    }
    return [reason for reason in REASONS if is_possible[reason]]


def outcome_label(instance: Instance, outcome: str) -> str:
    """What a legend or a table calls an outcome. Only a centre with a queue has a wait."""
    labels = {
        SERVED: "Served",
        OVERLOADED: "At an overloaded centre" if instance.service is None else "Waiting too long",
        FULL: "Turned away",
        TOO_FAR: "Out of range",
    }
    return labels[outcome]


def people_column(instance: Instance, outcome: str) -> str:
    """The heading for a number of people with this outcome, such as 'People out of range'."""
    return f"People {outcome_label(instance, outcome).lower()}"


def long_wait_column(instance: Instance) -> str:
    """The heading for the mean wait of those who wait too long."""
    _, unit = time_scale(instance.settings.time_unit)
    if instance.settings.arrivals is not None:
        return f"Their wait at the worst moment ({unit})"
    return f"Their wait ({unit})"


def reason_columns(instance: Instance, people: dict[str, Floats], total_waits: Floats) -> dict[str, Floats]:
    """By heading, the people with each reason that can occur, and the mean wait of those who wait too long.

    `people` is by reason. Its arrays and `total_waits` have an entry for each row of the table.
    """
    columns = {}
    for reason in possible_reasons(instance):
        columns[people_column(instance, reason)] = people[reason]
        if reason == OVERLOADED and instance.service is not None:
            with np.errstate(invalid="ignore"):
                columns[long_wait_column(instance)] = total_waits / people[reason]
    return columns


def wait_text(instance: Instance, wait: float) -> str:
    """A wait with its unit: '47 min', '2.5 min', with a week '47 min at the worst moment', or 'a queue without end'."""
    if np.isinf(wait):
        return "a queue without end"

    _, unit = time_scale(instance.settings.time_unit)
    number = f"{wait:,.0f}" if wait >= _LONG_WAIT else f"{wait:.2g}"
    if instance.settings.arrivals is not None:
        return f"{number} {unit} at the worst moment"
    return f"{number} {unit}"


def _wait_note(instance: Instance, people: Floats, waits: Floats) -> str:
    """The mean wait of these people as an ending, such as ' (47 min)'; empty with no queue or no people.

    If only some of their queues never settle, a mean would say nothing of the others, so the shortest wait is given.
    """
    waits = waits[people > 0]
    if instance.service is None or not waits.size:
        return ""

    if np.isinf(waits).any() and np.isfinite(waits).any():
        return f" (from {wait_text(instance, waits.min())} to a queue without end)"
    mean_wait = float(np.average(waits, weights=people[people > 0]))
    if wait_text(instance, waits.min()) != wait_text(instance, waits.max()):
        return f" (on average {wait_text(instance, mean_wait)})"
    return f" ({wait_text(instance, mean_wait)})"


def _reasons_text(instance: Instance, people: dict[str, float], wait_note: str) -> str:
    """A clause such as '90 are in range but wait too long (47 min) and 30 are out of range'. `people` is by reason."""
    predicates = {
        OVERLOADED: f"are in range but wait too long{wait_note}",
        FULL: "are in range but turned away",
        TOO_FAR: "are out of range",
    }
    if instance.service is None:
        predicates[OVERLOADED] = "are in range but at an overloaded centre"

    clauses = [f"{people[reason]:,.0f} {predicates[reason]}" for reason in REASONS if people[reason] >= HALF_A_PERSON]
    return listed(clauses, quote=False)


def situation_reasons(situation: Situation) -> str:
    """How many people are not served in one scenario for each reason, as a clause; empty if all are served."""
    overloaded = situation.places[situation.places["Outcome"] == OVERLOADED]
    waits = situation.waits_at(overloaded.index.get_level_values(1).to_numpy())
    wait_note = _wait_note(situation.instance, overloaded["People"].to_numpy(), waits)

    people = {reason: situation.people(reason) for reason in REASONS}
    return _reasons_text(situation.instance, people, wait_note)


def unserved_sentence(instance: Instance, plan: Plan) -> str:
    """Why the people whom a plan does not serve are not served; empty if it serves everyone."""
    reasons = outcomes(instance, plan).reasons_text()
    if not reasons:
        return ""
    return f"Not everyone is served: {reasons}{on_average(instance)}."
