"""Load a network, and edit it."""

import streamlit as st

from mclpq.analysis.wording import count
from mclpq.dashboard.chart import chart
from mclpq.dashboard.forms import sources
from mclpq.dashboard.forms.editor import edit_places, edit_sites
from mclpq.dashboard.forms.upload import upload_files
from mclpq.dashboard.shell import link, open_page
from mclpq.dashboard.views import map_options
from mclpq.dashboard.widgets import choose, lead
from mclpq.figures.maps import network_map

WAYS = {
    "Upload files": upload_files,
    "Samples": sources.pick_sample,
    "Generate": sources.generate,
    "Open a saved study": sources.open_study,
}

space = open_page("Your data")
with st.container(horizontal=True, vertical_alignment="center"):
    nodes, sites = space.network.nodes, space.network.sites
    lead(f"{space.network.name} is loaded: {count(len(nodes), 'place')} and {count(len(sites), 'possible site')}.")
    link("plan", "Go on to the plan")

with st.container(border=True):
    way = choose(
        st.segmented_control, space.view, "way", "Load a network", {name: name for name in WAYS}, required=True
    )
    WAYS[way](space)

st.markdown("##### The loaded network")
tables, picture = st.columns([6, 5])
with tables:
    part = choose(
        st.segmented_control, space.view, "part", "Edit", {"places": "Places", "sites": "Sites"}, required=True
    )
    (edit_places if part == "places" else edit_sites)(space)
with picture:
    chart(network_map(space.network, map_options(space, 420)), "loaded")
