"""The change from today, and how each group fares."""

import streamlit as st

from mclpq.analysis.topics import topics
from mclpq.analysis.topics.today import gains_sentence, today_sentence
from mclpq.dashboard.chart import chart
from mclpq.dashboard.shell import link, need_study, open_page
from mclpq.dashboard.views import map_options, show_tables, worst_situation
from mclpq.dashboard.widgets import explain, lead, lead_first, paragraph
from mclpq.figures.maps import plan_maps
from mclpq.figures.topics import groups_chart, today_map

space = open_page("Who gains, and who is left out?")
study = need_study(space, "the change from today", with_plan=False)
by_topic = topics(study)
today = by_topic.get("today")
groups = by_topic.get("groups")

if today is not None and study.today is not None:
    if study.final is not None and study.final is not study.today:
        lead_first(gains_sentence(study.instance, study.today, study.final))
        paragraph(today_sentence(study.instance, study.today))
        chart(today_map(study, map_options(space)), "change")
    else:
        lead_first(today_sentence(study.instance, study.today))
        situation = worst_situation(study, study.today)
        chart(plan_maps({"": situation}, map_options(space)), "today")
    with st.expander("The change in full, by centre and by place", expanded=study.settings.may_close > 0):
        paragraph(today.summary)
        show_tables(today, study.instance)

if groups is not None:
    lead_first(groups.summary)
    chart(groups_chart(study, groups.tables["Groups"]), "groups")
    with st.expander("The figures for each group"):
        show_tables(groups)
    link("plan", "Set the least share that every group must get")

if today is None and groups is None:
    lead("This result has no centres of today and no groups to compare.")
if today is None:
    link("data", "Mark today's centres as required, then run again, to see the change from today")
if groups is None:
    link("data", "Choose a column to group the places by, to see whether the plan is fair")

explain(
    "*Today* is the required sites alone, with their own staff, under the same rule and in the same scenarios as the "
    "plan. People count as served only if they are in range and do not wait too long. Figures are means over the "
    "scenarios. On the map a place counts as served if at least half of its people are. A column of numbers with more "
    "than ten values is cut into fifths of the places."
)
