"""The three regret matrices, and the plan behind each cell."""

from functools import partial

import streamlit as st

from mclpq.analysis.comparison import FINAL
from mclpq.analysis.futures import scenario_label, scenario_labels
from mclpq.analysis.matrix_cell import cell_situation
from mclpq.analysis.verdict import regret_sentence
from mclpq.dashboard.chart import chart
from mclpq.dashboard.shell import need_study, open_page
from mclpq.dashboard.state.workspace import Workspace
from mclpq.dashboard.views import per_run, pick_scenario, show_situation
from mclpq.dashboard.widgets import choose, choose_button, explain, lead, switch
from mclpq.figures.heatmaps import KINDS, MOST_SHOWN, heatmap
from mclpq.results.study import Study

STAGES = {"before": "Before GRASP", "after": "After GRASP"}


def headline(study: Study, after_grasp: bool) -> str:
    """Return a sentence on the regret of the final plan, or of the initial one."""
    assert study.final is not None and study.initial is not None
    if after_grasp:
        return regret_sentence(study, study.final, "the GRASP plan")

    scenario_name = scenario_label(study.instance, study.initial_scenario)
    return regret_sentence(study, study.initial, f"the plan made for {scenario_name}")


def show_matrix(space: Workspace, study: Study, kind: str, after_grasp: bool, show_all: bool) -> None:
    """Draw one matrix as a heatmap. A click on a cell opens the map of that cell."""
    row_name = per_run(space, "cell_row")
    column_name = per_run(space, "cell_column")

    def pick_cell(cell: list[float]) -> None:
        space.view[row_name] = int(cell[0])
        space.view[column_name] = int(cell[1])
        space.view["cell_map"] = True

    chart(partial(heatmap, study, kind, after_grasp, show_all), "heatmap", on_click=pick_cell)
    if show_all:
        st.caption("Each block shows its worst cell.")
    elif len(study.scenarios) > MOST_SHOWN:
        st.caption(f"The best {MOST_SHOWN} plans, in the chosen plan's {MOST_SHOWN} hardest scenarios.")


def show_cell(space: Workspace, study: Study) -> None:
    """Draw the choice of a plan and a scenario, and the map of that plan in that scenario."""
    assert study.final is not None
    # Each scenario's plan has that scenario's row, and the final plan has the row after them.
    rows = {len(study.scenarios): FINAL}
    for row, name in enumerate(scenario_labels(study.instance)):
        rows[row] = f"Made for {name}"

    with st.container(horizontal=True):
        row = choose(st.selectbox, space.view, per_run(space, "cell_row"), "Plan", rows, width=400)
        scenario = pick_scenario(space, study, study.final, name="cell_column")

    situation = cell_situation(study, row, scenario)
    if situation is None:
        st.info(f"That scenario has no plan. {study.optima[row].reason}")
    else:
        show_situation(space, situation, "cell")


space = open_page("What if we plan for the wrong future?")
study = need_study(space, "the regret tables")
answer_area = st.container()

with st.container(horizontal=True, vertical_alignment="bottom"):
    kind = choose_button(space.view, "kind", "Matrix", KINDS, label_visibility="collapsed")
    stage = choose_button(space.view, "when", "When", STAGES, default="after", label_visibility="collapsed")
    show_all = False
    if len(study.scenarios) > MOST_SHOWN:
        show_all = switch(space.view, "whole", f"All {len(study.scenarios):,} scenarios")

after_grasp = stage == "after"
with answer_area:
    lead(
        headline(study, after_grasp),
        "Each row is a plan and each column a future. Click a cell to see its map below.",
    )

show_matrix(space, study, kind, after_grasp, show_all)
if switch(space.view, "cell_map", "Show the map of a cell"):
    show_cell(space, study)

explain(
    "**Regret 1** is how many people each scenario's plan serves in every scenario. **Regret 2** is how many fewer "
    "that is than the best plan for that scenario, and **Regret 3** is the same as a share. (With the paper's measure, "
    "each plan is compared with itself in its own scenario.)\n\nPlans are ranked by how few scenarios overload them, "
    "then by their worst regret, then by their mean regret. The best is the initial plan. An overloaded cell is a "
    "failure, never a low regret."
)
