"""What a study says without solving anything more: today, the budget, the rota, the week and so on."""

from functools import lru_cache

from mclpq.analysis.topics.groups import groups_topic
from mclpq.analysis.topics.money import budget_topic
from mclpq.analysis.topics.rota import rota_topic
from mclpq.analysis.topics.shortlist import shortlist_topic
from mclpq.analysis.topics.today import today_topic
from mclpq.analysis.topics.trips import trips_topic
from mclpq.analysis.topics.week import week_topic
from mclpq.results.study import Finding, Study

# In the order in which they are told. Each gives a finding, or None if it does not apply to the study.
_TOPICS = (today_topic, trips_topic, budget_topic, rota_topic, week_topic, groups_topic, shortlist_topic)


@lru_cache(maxsize=4)
def topics(study: Study) -> dict[str, Finding]:
    """The findings that the study's data and settings call for, by kind.

    The kinds are `today`, `trips`, `budget`, `rota`, `week`, `groups` and `shortlist`, in that order.
    """
    findings = [topic(study) for topic in _TOPICS]
    return {finding.kind: finding for finding in findings if finding is not None}
