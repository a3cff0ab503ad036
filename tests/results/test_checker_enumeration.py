"""The checker against enumeration: it accepts exactly the plans that enumeration lists, and agrees on what they do."""

from dataclasses import dataclass, replace

import numpy as np
import pytest
from hypothesis import HealthCheck, assume, given, settings
from hypothesis import strategies as st
from staff_truth import STANDARDS, StaffCase, staff_case
from truth import RULES

from mclpq.problem.instance import Instance
from mclpq.results.checker import PlanError, check_plan

FEATURES = ("status", "servers", "service_rate", "call_rate", "fractional", "weights", "groups")
SCENARIOS = np.arange(3)

seeded = settings(
    derandomize=True,
    database=None,
    max_examples=100,
    deadline=None,
    suppress_health_check=[HealthCheck.too_slow],
)


@dataclass
class Claim:
    """A plan for a case, and what it is said to do in each scenario."""

    case: StaffCase
    sites: tuple[int, ...]
    staff: tuple[int, ...]
    allocations: np.ndarray
    covered: np.ndarray
    feasible: np.ndarray

    def check(self):
        """Pass the claim to the checker."""
        instance = Instance(self.case.network, self.case.scenarios, self.case.settings)
        sites = np.array(self.sites, np.int32)
        staff = np.array(self.staff, np.int32)
        return check_plan(instance, sites, self.allocations, SCENARIOS, self.covered, self.feasible, staff)


@st.composite
def cases(draw, rules):
    """A small case with any features and waiting standard, and one of these rules."""
    features = draw(st.sets(st.sampled_from(FEATURES)))
    changes = dict(STANDARDS[draw(st.sampled_from(sorted(STANDARDS)))])
    changes["allocation"] = draw(st.sampled_from(rules))
    if "groups" in features:
        changes["group_floor"] = draw(st.sampled_from([0.13, 0.37]))
    if draw(st.booleans()):
        changes["total_servers"] = None
    return staff_case(draw(st.integers(0, 999)), features, len(SCENARIOS), **changes)


@st.composite
def true_claims(draw, rules=RULES):
    """Any plan that enumeration lists, feasible or not, with what enumeration says that it does."""
    case = draw(cases(rules))
    sites = draw(st.sampled_from(case.site_sets()))
    staff = draw(st.sampled_from(case.sharings(sites)))

    allocations = case.allocations(sites)
    any_allocation = st.integers(0, len(allocations) - 1)
    if case.settings.rule.redraws_catchments:
        chosen = [draw(any_allocation) for _ in SCENARIOS]
    else:
        chosen = np.full(len(SCENARIOS), draw(any_allocation))

    covered, feasible = case.outcomes(sites, [staff])
    return Claim(case, sites, staff, allocations[chosen], covered[0, chosen, SCENARIOS], feasible[0, chosen, SCENARIOS])


def fault_in(claim):
    """The checker's message, or an empty text if it accepts the claim."""
    try:
        claim.check()
    except PlanError as error:
        return str(error)
    return ""


@seeded
@given(true_claims())
def test_a_true_claim_is_accepted(claim):
    outcome = claim.check()

    for scenario in SCENARIOS:
        loads = claim.case.loads(claim.sites, claim.allocations[[scenario]])[:, 0, scenario]
        assert outcome.arrivals[scenario] == pytest.approx(loads)
        assert np.array_equal(outcome.overloaded[scenario], loads > claim.case.caps(claim.sites, claim.staff))


@seeded
@given(true_claims(), st.sampled_from(SCENARIOS.tolist()), st.sampled_from([-1, -0.001, 0.001, 1]))
def test_a_false_claim_is_refused(claim, scenario, extra_people):
    is_changed = np.equal(SCENARIOS, scenario)

    assert "as claimed" in fault_in(replace(claim, feasible=claim.feasible ^ is_changed))
    assert "coverage" in fault_in(replace(claim, covered=claim.covered + extra_people * is_changed))


@seeded
@given(true_claims(), st.data())
def test_sites_that_enumeration_does_not_list_are_refused(claim, data):
    count = len(claim.sites)
    sites = tuple(sorted(data.draw(st.lists(st.integers(0, 5), min_size=count, max_size=count))))
    assume(sites not in claim.case.site_sets())

    fault = fault_in(replace(claim, sites=sites))
    assert any(words in fault for words in ("number of centres", "excluded site", "required site", "staff"))


@seeded
@given(true_claims(), st.data())
def test_staff_are_accepted_only_if_enumeration_lists_them(claim, data):
    changed = data.draw(st.integers(0, len(claim.sites) - 1))
    staff = list(claim.staff)
    staff[changed] = data.draw(st.integers(0, 7))
    is_listed = tuple(staff) in claim.case.sharings(claim.sites)

    assert ("staff" not in fault_in(replace(claim, staff=staff))) == is_listed


@seeded
@given(true_claims(), st.integers(0, 7), st.integers(-1, 5))
def test_a_trip_is_accepted_only_if_enumeration_lists_it(claim, place, site):
    allocations = claim.allocations.copy()
    allocations[:, place] = site
    is_listed = site in claim.case.allocations(claim.sites)[:, place]

    fault = fault_in(replace(claim, allocations=allocations))
    assert ("trip" not in fault and "nearest" not in fault) == is_listed


@seeded
@given(true_claims(rules=["fixed"]))
def test_fixed_catchments_may_not_change(claim):
    allocations = claim.allocations.copy()
    every_allocation = claim.case.allocations(claim.sites)
    allocations[0] = every_allocation[0]
    allocations[1] = every_allocation[-1]
    assume(len(every_allocation) > 1)

    assert "catchments" in fault_in(replace(claim, allocations=allocations))
