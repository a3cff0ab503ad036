"""What a study says without solving anything more: today, the rota, the groups, the shortlist and the budget."""

from functools import lru_cache

from mclpq.analysis.topics.groups import groups_topic
from mclpq.analysis.topics.money import budget_topic
from mclpq.analysis.topics.rota import rota_topic
from mclpq.analysis.topics.shortlist import shortlist_topic
from mclpq.analysis.topics.today import today_topic
from mclpq.results.study import Finding, Study


@lru_cache(maxsize=4)
def topics(study: Study) -> dict[str, Finding]:
    """Those that the study's data and settings call for, by kind, in the order in which they are told."""
    found = (topic(study) for topic in (today_topic, budget_topic, rota_topic, groups_topic, shortlist_topic))
    return {topic.kind: topic for topic in found if topic is not None}
