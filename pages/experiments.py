"""Run a grid of settings with replications, and chart the outcomes."""

import pandas as pd
import streamlit as st

from mclpq.analysis.wording import count
from mclpq.dashboard.chart import chart
from mclpq.dashboard.forms.experiment import experiment_form
from mclpq.dashboard.shell import open_page
from mclpq.dashboard.state.workspace import Workspace
from mclpq.dashboard.tables import grid
from mclpq.dashboard.widgets import as_choices, choose, explain, lead
from mclpq.experiments.runner import factors_of, means
from mclpq.exports.tables import to_csv
from mclpq.figures.experiments import OUTCOMES, outcome_chart


def show_results(space: Workspace, results: pd.DataFrame) -> None:
    """Draw a chart of one outcome, the table of means, and a download of every run."""
    factors = as_choices(factors_of(results) or ["replication"])
    with st.container(horizontal=True):
        outcome = choose(st.selectbox, space.view, "outcome", "Show", OUTCOMES)
        against = choose(st.selectbox, space.view, "against", "Against", factors)
        series = choose(st.selectbox, space.view, "series", "A line for each", {"": "(one line)"} | factors)

    chart(outcome_chart(results, outcome, against, series), "outcomes")
    grid(means(results))
    st.download_button("Every run, as CSV", to_csv(results, bom=True), "results.csv", on_click="ignore")


space = open_page("Experiments", shows_result=False)
results = space.experiment

if results is None or len(results) == 0:
    lead("Run a grid of settings many times over, such as the paper's own two experiments.")
    experiment_form(space)
else:
    share_kept = results["same_sites"].mean()
    lead(f"In {count(len(results), 'run')}, GRASP kept the initial sites {share_kept:.0%} of the time.")
    experiment_form(space)
    show_results(space, results)

explain(
    "Each combination of values is a whole study, repeated with a new seed for each replication. Finished runs are "
    "kept on the server: if you stop, running the same design again goes on from there. The paper gives no distances, "
    "populations or rates, so its presets use made-up ones, and only their trends can be compared with the paper's."
)
