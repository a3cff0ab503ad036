"""Bring a study from an earlier file format up to the present one."""

from dataclasses import replace
from functools import cache, partial

from mclpq.analysis.situation import site_positions
from mclpq.results.checker import staff_at
from mclpq.results.plan import Optimum
from mclpq.results.staff import by_id, described
from mclpq.results.study import Study


def from_format_1(study: Study) -> Study:
    """Format 1 had no staff in its plans, since every site had what its column or the settings gave it.

    That, and what people would do if they chose, follows from the plans. Today does not: it takes a new run.
    """
    instance = study.instance
    complete = cache(partial(described, instance))

    def staffed(optimum: Optimum) -> Optimum:
        sites = site_positions(instance, optimum.sites)
        return replace(optimum, servers=by_id(instance, sites, staff_at(instance, sites, None)))

    findings = (
        replace(
            finding,
            plans={name: complete(plan) for name, plan in finding.plans.items()},
            studies=tuple(map(from_format_1, finding.studies)),
        )
        for finding in study.findings
    )
    return replace(
        study,
        optima=tuple(staffed(optimum) if optimum.sites else optimum for optimum in study.optima),
        initial=study.initial and complete(study.initial),
        final=study.final and complete(study.final),
        findings=tuple(findings),
    )
