"""The question of whether people who live out of range come to a walk-in centre anyway."""

import streamlit as st

from mclpq.dashboard.forms.controls import setting
from mclpq.dashboard.state.form import PERCENT
from mclpq.dashboard.state.workspace import Workspace
from mclpq.dashboard.widgets import key_for

_ALL = "All of them"
_SOME = "Some of them"
_NONE = "None: they stay at home"
_PERCENTAGES = {_ALL: 100.0, _SOME: 50.0, _NONE: 0.0}


def far_visitors(space: Workspace) -> None:
    """Draw the question in plain words, and a percentage if the answer is "some"."""
    form = space.form
    answer = {PERCENT: _ALL, 0: _NONE}.get(form["far_share"], _SOME)
    key = key_for("far_visitors", answer)
    st.selectbox(
        "Do people who live further away still come?",
        list(_PERCENTAGES),
        index=list(_PERCENTAGES).index(answer),
        key=key,
        on_change=lambda: form.update(far_share=_PERCENTAGES[st.session_state[key]]),
        help="They join the queue at their nearest centre, so it is staffed for them. They do not count as served.",
    )
    if answer == _SOME:
        setting(space, "far_share")


def plan_for_everyone(space: Workspace) -> None:
    """Run the study again with everyone out of range coming."""
    space.form["far_share"] = float(PERCENT)
    space.run()
