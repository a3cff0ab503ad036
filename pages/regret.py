"""The three regret matrices, and the plan behind each cell."""

from functools import partial

import streamlit as st

from mclpq.analysis.comparison import FINAL
from mclpq.analysis.matrix_cell import cell_situation
from mclpq.analysis.verdict import regret_sentence
from mclpq.dashboard.chart import chart
from mclpq.dashboard.shell import need_study, open_page
from mclpq.dashboard.views import pick_scenario, scoped, show_situation
from mclpq.dashboard.widgets import choose, explain, lead, switch
from mclpq.figures.heatmaps import KINDS, MOST_SHOWN, heatmap

space = open_page("What if we plan for the wrong future?")
study, view = need_study(space, "the regret tables"), space.view
assert study.final is not None and study.initial is not None
names, answer = study.scenarios.names, st.container()
with st.container(horizontal=True, vertical_alignment="bottom"):
    hidden = {"label_visibility": "collapsed", "required": True}
    kind = choose(st.segmented_control, view, "kind", "Matrix", KINDS, **hidden)
    after = (
        choose(
            st.segmented_control,
            view,
            "when",
            "When",
            {"before": "Before GRASP", "after": "After GRASP"},
            "after",
            **hidden,
        )
        == "after"
    )
    whole = len(names) > MOST_SHOWN and switch(view, "whole", f"All {len(names):,} scenarios")
with answer:
    plan, subject = (
        (study.final, "the GRASP plan")
        if after
        else (study.initial, f"the plan made for {names[study.initial_scenario]}")
    )
    lead(
        regret_sentence(study, plan, subject),
        "Each row is a plan and each column a future. Click a cell to see its map below.",
    )

row_key, column_key = scoped(space, "cell_row"), scoped(space, "cell_column")
chart(
    partial(heatmap, study, kind, after, whole),
    "heatmap",
    lambda cell: view.update({row_key: int(cell[0]), column_key: int(cell[1])}, cell_map=True),
)
if len(names) > MOST_SHOWN:
    st.caption(
        "Each block shows its worst cell."
        if whole
        else f"The best {MOST_SHOWN} plans, in the chosen plan's {MOST_SHOWN} hardest scenarios."
    )

if switch(view, "cell_map", "Show the map of a cell"):
    with st.container(horizontal=True):
        rows = {len(names): FINAL} | {row: f"Made for {name}" for row, name in enumerate(names)}
        row = choose(st.selectbox, view, row_key, "Plan", rows, width=220)
        scenario = pick_scenario(space, study, study.final, "cell_column")
    if (situation := cell_situation(study, row, scenario)) is None:
        st.info(f"That scenario has no plan. {study.optima[row].reason}")
    else:
        show_situation(space, situation, "cell")
explain(
    "**Regret 1** is how many people each scenario's plan serves in every scenario. **Regret 2** is how many fewer "
    "that is than the best plan for that scenario, and **Regret 3** is the same as a share. (With the paper's measure, "
    "each plan is compared with itself in its own scenario.)\n\nPlans are ranked by how few scenarios overload them, "
    "then by their worst regret, then by their mean regret. The best is the initial plan. An overloaded cell is a "
    "failure, never a low regret."
)
