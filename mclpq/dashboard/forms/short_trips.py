"""The choice to give up some regret for shorter trips, and the offer of such a plan."""

import streamlit as st

from mclpq.dashboard.forms.controls import setting
from mclpq.dashboard.state.workspace import Workspace
from mclpq.dashboard.views import finding_of
from mclpq.dashboard.widgets import guarded, number, paragraph, switch
from mclpq.results.study import Study

_TIP = (
    "Of the plans that serve nearly as many people as the best, take the one in which everyone's mean trip is "
    "shortest. It counts people out of range too."
)


def short_trips(space: Workspace) -> None:
    """Draw the switch and, if it is on, how much to give up: a percentage, or people if regret counts those."""
    form = space.form
    if not switch(form, "short_trips", "Prefer shorter trips", help=_TIP):
        return
    if form["absolute_regret"]:
        number(form, "give_up_people", "Regret to give up for shorter trips (people)", low=0, step=100)
    else:
        setting(space, "give_up")


def offer_shorter_trips(space: Workspace, study: Study) -> None:
    """If a plan with much shorter trips has been found, draw a sentence on it and a button that takes it."""
    offer = finding_of(study, "shorter_trips")
    if offer is None:
        return
    with st.container(border=True, horizontal=True, vertical_alignment="center"):
        with st.container():
            paragraph(offer.summary, opening="Shorter trips?")
        st.button(
            "Take that plan",
            on_click=guarded(space, space.take_shorter_trips, offer.studies[0]),
            disabled=not space.can_start,
        )
