"""The three regret matrices, and the plan behind each cell."""

from functools import partial

import streamlit as st

from mclpq.analysis.comparison import FINAL
from mclpq.analysis.distinct_plans import distinct_plans
from mclpq.analysis.futures import scenario_labels
from mclpq.analysis.matrix_cell import cell_situation
from mclpq.analysis.verdict import regret_sentence
from mclpq.dashboard.chart import chart
from mclpq.dashboard.screen import is_narrow
from mclpq.dashboard.shell import need_study, open_page
from mclpq.dashboard.state.workspace import Workspace
from mclpq.dashboard.views import per_run, pick_scenario, show_situation
from mclpq.dashboard.widgets import choose, choose_button, explain, lead, plain, switch
from mclpq.figures.heatmaps import KINDS, PHONE, SCREEN, Room, fits, heatmap
from mclpq.results.study import Study

SHORT_KINDS = {"relative": "Regret in %", "absolute": "In people", "coverage": "People served"}
STAGES = {"before": "Before GRASP", "after": "After GRASP"}


def headline(study: Study, after_grasp: bool) -> str:
    """Return a sentence on the regret of the final plan, or of the initial one."""
    assert study.final is not None and study.initial is not None
    if after_grasp:
        return regret_sentence(study, study.final, "the GRASP plan")
    return regret_sentence(study, study.initial, "the initial plan")


def how_to_read(study: Study, kind: str) -> str:
    """Return a line on what the rows and the colours of this kind of matrix mean."""
    if kind == "coverage":
        colours = "darker serves more people"
    elif study.settings.regret == "paper":
        colours = "darker is further from what it planned for"
    else:
        colours = "darker is further behind that scenario's best"

    line = f"Each row is a plan, with the sites it adds (+) and drops (−); {colours}."
    if not study.feasible.all():
        line += " Fewer failures rank first."
    return line


def show_matrix(space: Workspace, study: Study, kind: str, after_grasp: bool, room: Room) -> None:
    """Draw one matrix as a heatmap. A click on a cell opens the map of that cell."""
    row_name = per_run(space, "cell_row")
    column_name = per_run(space, "cell_column")

    def pick_cell(cell: list[float]) -> None:
        space.view[row_name] = int(cell[0])
        space.view[column_name] = int(cell[1])
        space.view["cell_map"] = True

    plans = distinct_plans(study, after_grasp, kind)
    is_large = not fits(study, plans, room)
    show_all = is_large and switch(space.view, "whole", f"All {len(study.scenarios):,} scenarios")
    chart(partial(heatmap, study, kind, after_grasp, show_all, room=room), "heatmap", on_click=pick_cell)

    notes = []
    plan_count = sum(len(plan.rows) for plan in plans)
    if len(plans) < plan_count:
        notes.append(
            f"{plan_count:,} plans merge into {len(plans):,}: same sites, same results, though staff may differ."
        )
    if show_all:
        notes.append("Each block shows its worst cell.")
    elif is_large:
        notes.append("Shown are the best plans, in their hardest scenarios.")
    if notes:
        st.caption(" ".join(notes))


def show_cell(space: Workspace, study: Study) -> None:
    """Draw the choice of a plan and a scenario, and the map of that plan in that scenario."""
    assert study.final is not None
    # Each scenario's plan has that scenario's row, and the final plan has the row after them.
    rows = {len(study.scenarios): FINAL}
    for row, label in enumerate(scenario_labels(study.instance)):
        rows[row] = f"Made for {label}"

    with st.container(horizontal=True):
        row = choose(st.selectbox, space.view, per_run(space, "cell_row"), "Plan", rows, width=400)
        scenario = pick_scenario(space, study, study.final, name="cell_column")

    situation = cell_situation(study, row, scenario)
    if situation is None:
        st.info(plain(f"That scenario has no plan. {study.optima[row].reason}"))
    else:
        show_situation(space, situation, "cell")


space = open_page("What if we plan for the wrong future?")
study = need_study(space, "the regret tables")
answer_area = st.container()
room = PHONE if is_narrow() else SCREEN
kinds = SHORT_KINDS if room is PHONE else KINDS

with st.container(horizontal=True, vertical_alignment="bottom"):
    kind = choose_button(space.view, "kind", "Matrix", kinds, label_visibility="collapsed")
    stage = choose_button(space.view, "when", "When", STAGES, default="after", label_visibility="collapsed")

after_grasp = stage == "after"
with answer_area:
    lead(headline(study, after_grasp), how_to_read(study, kind))

show_matrix(space, study, kind, after_grasp, room)
if switch(space.view, "cell_map", "Click a cell for its map"):
    show_cell(space, study)

explain(
    "**Regret 1** is how many people each scenario's plan serves in every scenario. **Regret 2** is how many fewer "
    "that is than the best plan for that scenario, and **Regret 3** is the same as a share. (With the paper's measure, "
    "each plan is compared with itself in its own scenario.)\n\nPlans are ranked by how few scenarios overload them, "
    "then by their worst regret, then by their mean regret. The best is the initial plan. An overloaded cell is a "
    "failure, never a low regret."
)
