"""The sentences of a brief for a board: the recommendation, the risks and the assumptions."""

import numpy as np

from mclpq.analysis import own_choice, verdict
from mclpq.analysis.wording import ASSUMPTIONS, count, has_limits
from mclpq.problem.queues.units import time_scale
from mclpq.problem.scenario_draws import is_drawn
from mclpq.results.study import Study


def recommendation(study: Study) -> list[str]:
    """The answer, then what it rests on."""
    if study.final is None:
        return [verdict.headline(study)]
    return [verdict.headline(study), own_choice.assumption(study.instance, study.final)]


def warnings(study: Study) -> list[str]:
    """What would break the final plan, and if it does not hold, what would make one."""
    if study.final is None:
        return []
    return list(filter(None, [verdict.remedy(study), *own_choice.warnings(study.instance, study.final)]))


def regret(study: Study) -> list[str]:
    """How far short the final plan falls in the study's scenarios, and in fresh ones if it has been tried there."""
    if study.final is None or len(study.scenarios) == 1:
        return []
    fresh = [finding.summary for finding in study.findings if finding.kind in ("fresh", "stress_test")]
    return [verdict.regret_sentence(study, study.final), *fresh[-1:]]


def risks(study: Study) -> list[str]:
    """Besides the warnings: the regret, and what is proven."""
    found = regret(study)
    if study.final is not None and len(found) < 2:
        found.append("The plan has not been tried on any other demand.")
    return [" ".join(sentences) for sentences in (found, verdict.proof(study)) if sentences]


def assumptions(study: Study) -> list[str]:
    network, settings = study.network, study.settings
    how = "in a straight line" if network.distances is None else "by the trips in the data"
    how = "by road, with no allowance for traffic unless one was set" if network.streets is not None else how
    trip = f"{settings.max_distance:g} {network.unit or '(in the unit of the data)'}"
    rule = f"; {ASSUMPTIONS[settings.allocation]}" * has_limits(study.instance)
    return [f"People are in range within {trip}, {how}{rule}.", _service(study), _demand(study)]


def _service(study: Study) -> str:
    if (service := study.instance.service) is None:
        limited = study.network.sites.capacity is not None
        return "Each site takes up to its capacity in people." if limited else "There is no limit on queues."
    standard, (factor, unit) = service.standard, time_scale(study.settings.time_unit)
    most = f"at least {standard.reliability * 100:g}% of visitors"
    promise = {
        "wait": f"a mean wait of at most {standard.limit * factor:g} {unit}",
        "queue": f"that {most} find no more than {standard.limit:g} others waiting",
        "time": f"that {most} are done within {standard.limit * factor:g} {unit}",
    }[standard.kind]
    visit, per = _range(factor / service.service_rate), study.settings.time_unit or "unit of time"
    return (
        f"A visit takes {visit} {unit} on average, and 1,000 people make {_range(1000 * service.call_rate)} visits "
        f"per {per} of opening. The standard is {promise}. People arrive at random at a steady rate: there is no "
        "rush hour, and nobody gives up."
    )


def _range(values: np.ndarray) -> str:
    return " to ".join(dict.fromkeys(f"{float(f'{end:.3g}'):,g}" for end in (values.min(), values.max())))


def _demand(study: Study) -> str:
    settings, scenarios = study.settings, count(len(study.scenarios), "scenario")
    if not is_drawn(study.network, settings, study.scenarios):
        return f"Demand is the {scenarios} that the study was given."
    if settings.population_range is not None:
        ways = ["each place has from {:,.0f} to {:,.0f} people".format(*settings.population_range)]
    else:
        ways = [f"each place's population varies on its own by up to {settings.spread:.0%}"] * (settings.spread > 0)
    ways += [] if settings.growth is None else ["the region grows by {:.0%} to {:.0%}".format(*settings.growth)]
    ways += [f"districts rise or fall by up to {settings.regional_shift:.0%}"] * (settings.regional_shift > 0)
    ways += [f"visits per person vary by up to {settings.rate_spread:.0%}"] * (settings.rate_spread > 0)
    return f"Demand is {scenarios} in which {', and '.join(ways)}." if ways else "Demand is the populations as given."
