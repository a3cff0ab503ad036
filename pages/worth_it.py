"""One part of the Compare page, under a route of its own."""

from mclpq.dashboard.comparisons.worth_it import worth_it
from mclpq.dashboard.shell import need_study, open_page

space = open_page("Was it worth it?")
study = need_study(space, "what planning for queues and uncertainty gains")
worth_it(space, study)
