"""Grids of settings with replications."""

import streamlit as st

from mclpq.analysis.wording import count
from mclpq.dashboard.chart import chart
from mclpq.dashboard.forms.experiment import experiment_form
from mclpq.dashboard.shell import open_page
from mclpq.dashboard.tables import grid
from mclpq.dashboard.widgets import choose, explain, lead
from mclpq.experiments.runner import factors_of, means
from mclpq.exports.tables import to_csv
from mclpq.figures.experiments import OUTCOMES, outcome_chart

space = open_page("Experiments")
results = space.experiment
if results is None or not len(results):
    results = None
    lead("Run a grid of settings many times over, such as the paper's own two experiments.")
else:
    lead(
        f"In {count(len(results), 'run')}, GRASP kept the initial sites {results['same_sites'].mean():.0%} of the time."
    )
experiment_form(space)
if results is not None:
    factors = {name: name for name in factors_of(results) or ["replication"]}
    with st.container(horizontal=True):
        outcome = choose(st.selectbox, space.view, "outcome", "Show", OUTCOMES)
        x = choose(st.selectbox, space.view, "against", "Against", factors)
        series = choose(st.selectbox, space.view, "series", "A line for each", {"": "(one line)"} | factors)
    chart(outcome_chart(results, outcome, x, series), "outcomes")
    grid(means(results))
    st.download_button("Every run, as CSV", to_csv(results, bom=True), "results.csv", on_click="ignore")
explain(
    "Each combination of values is a whole study, repeated with a new seed for each replication. Finished runs are "
    "kept on the server: if you stop, running the same design again goes on from there. The paper gives no distances, "
    "populations or rates, so its presets use made-up ones, and only their trends can be compared with the paper's."
)
