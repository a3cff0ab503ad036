"""Load a network, and edit it."""

import streamlit as st

from mclpq.analysis.wording import count
from mclpq.dashboard.chart import chart
from mclpq.dashboard.forms import sources
from mclpq.dashboard.forms.editor import edit_places, edit_sites
from mclpq.dashboard.forms.upload import upload_files
from mclpq.dashboard.shell import link, open_page
from mclpq.dashboard.views import map_options
from mclpq.dashboard.widgets import as_choices, choose_button, lead
from mclpq.figures.maps import network_map

WAYS_TO_LOAD = {
    "Upload files": upload_files,
    "Samples": sources.pick_sample,
    "Generate": sources.generate,
    "Open a saved study": sources.open_study,
}

space = open_page("Your data", shows_result=False)

with st.container(horizontal=True, vertical_alignment="center"):
    places = count(len(space.network.nodes), "place")
    sites = count(len(space.network.sites), "possible site")
    lead(f"{space.network.name} is loaded: {places} and {sites}.")
    link("plan", "Go on to the plan")

with st.container(border=True):
    way = choose_button(space.view, "way", "Load a network", as_choices(WAYS_TO_LOAD))
    draw_form = WAYS_TO_LOAD[way]
    draw_form(space)

st.markdown("##### The loaded network")
table_area, map_area = st.columns([6, 5])
with table_area:
    part = choose_button(space.view, "part", "Edit", {"places": "Places", "sites": "Sites"})
    if part == "places":
        edit_places(space)
    else:
        edit_sites(space)
with map_area:
    chart(network_map(space.network, map_options(space, height=420)), "loaded")
