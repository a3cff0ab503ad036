"""The plan beside another, beside those that are nearly as good, and beside simpler ones."""

from mclpq.dashboard.comparisons.nearly_as_good import nearly_as_good
from mclpq.dashboard.comparisons.side_by_side import side_by_side
from mclpq.dashboard.comparisons.worth_it import worth_it
from mclpq.dashboard.shell import need_study, open_page
from mclpq.dashboard.widgets import as_choices, choose_button

PARTS = {
    "Side by side": side_by_side,
    "What else is nearly as good?": nearly_as_good,
    "Was it worth it?": worth_it,
}

space = open_page("Compare plans")
study = need_study(space, "the plan beside others")

part = choose_button(space.view, "compared", "Compare", as_choices(PARTS), label_visibility="collapsed")
draw_part = PARTS[part]
draw_part(space, study)
