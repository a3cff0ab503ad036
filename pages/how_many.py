"""Coverage against the number of centres or another limit."""

import numpy as np
import streamlit as st

from mclpq.analysis.questions.sweep import axis, can_vary, usual_range
from mclpq.analysis.situation import Situation
from mclpq.analysis.topics import topics
from mclpq.analysis.verdict import headline
from mclpq.dashboard.chart import chart
from mclpq.dashboard.shell import need_study, open_page
from mclpq.dashboard.views import finding_of, first_of, scoped, show_rota, show_situation
from mclpq.dashboard.widgets import choose, explain, job_button, lead_first, number, plain
from mclpq.figures.findings import sweep_chart
from mclpq.figures.topics import splits_chart

space = open_page("How many centres and staff do we need?")
study, view, answer = (need_study(space, "what more centres would buy", with_plan=False), space.view, st.container())
with st.container(horizontal=True, vertical_alignment="bottom"):
    choices = {name: axis(study, name)[0] for name in can_vary(study)}
    first = "budget" if "budget" in choices else None
    setting = choose(st.selectbox, view, scoped(space, "varied"), "Vary", choices, first, width=270)
    (label, factor), low, high = (
        axis(study, setting),
        scoped(space, f"{setting}_low"),
        scoped(space, f"{setting}_high"),
    )
    view.update(dict(zip((low, high), usual_range(study, setting), strict=True)) | view)
    values = np.linspace(
        number(view, low, "From", int(setting in ("centers", "total_servers")), width=140),
        number(view, high, "To", 0, width=140),
        7,
    )
    values = np.round(values) if isinstance(view[low], int) else values / factor
    job_button(space, "Draw the curve", space.ask, "sweep", setting, values.tolist())
with answer:
    finding = finding_of(
        study,
        f"sweep_{setting}",
        "See how many people you could serve with more centres, staff or money, longer trips or longer waits.",
    )

point, drawing = scoped(space, f"{setting}_point"), space.is_asking("sweep")
if finding is not None:
    chart(sweep_chart(finding.tables["Curve"]), "curve", lambda row: view.update({point: first_of(row)}))
if finding is not None and not drawing:
    points = {row: f"{label}: {value:,.10g}" for row, value in enumerate(finding.tables["Curve"][label])}
    opened = finding.studies[
        choose(
            st.selectbox,
            view,
            point,
            "Click a point, or choose it here, to see its plan",
            points,
            len(points) // 2,
            width=400,
        )
    ]
    if opened.final is None:
        st.info(plain(headline(opened)))
    else:
        show_situation(space, Situation.of(opened.instance, opened.final, opened.final.worst_scenario), "point")
        show_rota(opened.instance, opened.final)
        st.button("Open this plan as a run of its own", on_click=space.open_study, args=(opened,))

if (bought := topics(study).get("budget")) is not None:
    st.divider()
    lead_first(bought.summary)
    split, table_of_splits = scoped(space, "split"), bought.tables["Splits"]
    chart(splits_chart(table_of_splits), "splits", lambda row: view.update({split: first_of(row)}))
    chosen = int(table_of_splits["Chosen"].argmax())
    fullest = study.splits[choose(st.selectbox, view, split, "Split", dict(enumerate(bought.plans)), chosen, width=270)]
    show_situation(space, Situation.of(study.instance, fullest, fullest.worst_scenario), "split")

st.divider()
fewest = finding_of(study, "fewest_centers", "Or set a target, and find the fewest centres that reach it.")
view.setdefault("target", 90.0)
with st.container(horizontal=True, vertical_alignment="bottom"):
    target = number(view, "target", "People served in every scenario (%)", 1, 100, width=270)
    job_button(space, "Find the fewest centres", space.ask, "fewest_centers", target / 100)
for plan in fewest.plans.values() if fewest else ():
    show_situation(space, Situation.of(study.instance, plan, plan.worst_scenario), "fewest")
explain(
    "Each point is a short study on the same scenarios, with no time spent on proofs. A scenario that "
    "overloads a plan counts as serving nobody. The search for the fewest centres aims at the target itself, so it can "
    "beat the curve; it does not prove that fewer would not do."
)
