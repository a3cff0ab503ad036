"""Bring a study from an earlier file format up to the present one."""

from dataclasses import replace
from functools import cache

from mclpq.analysis.situation import site_positions
from mclpq.problem.instance import Instance
from mclpq.results.checker import staff_at
from mclpq.results.plan import Optimum, Plan
from mclpq.results.staff import by_id, described
from mclpq.results.study import Study


def from_format_1(study: Study) -> Study:
    """The study with the staff of its plans filled in, and what would happen if people chose their own centre.

    Format 1 held no staff, since every site had what its column or the settings gave it. Today's plan cannot be
    filled in: it takes a new run.
    """
    instance = study.instance

    # The cache keeps a plan that is in two places one object.
    @cache
    def completed(plan: Plan) -> Plan:
        return described(instance, plan)

    findings = []
    for finding in study.findings:
        plans = {name: completed(plan) for name, plan in finding.plans.items()}
        studies = tuple(from_format_1(other) for other in finding.studies)
        findings.append(replace(finding, plans=plans, studies=studies))

    return replace(
        study,
        optima=tuple(_with_staff(instance, optimum) for optimum in study.optima),
        initial=None if study.initial is None else completed(study.initial),
        final=None if study.final is None else completed(study.final),
        findings=tuple(findings),
    )


def _with_staff(instance: Instance, optimum: Optimum) -> Optimum:
    """The optimum with the staff that the instance gives each of its sites."""
    if not optimum.sites:
        return optimum
    sites = site_positions(instance, optimum.sites)
    staff = staff_at(instance, sites, None)
    return replace(optimum, servers=by_id(instance, sites, staff))
