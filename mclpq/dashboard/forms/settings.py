"""The settings on the Plan page."""

import streamlit as st

from mclpq.common.limits import MAX_SCENARIOS
from mclpq.dashboard.forms.resources import budget, how_many_centres, staff
from mclpq.dashboard.state.form import Form, example_rates
from mclpq.dashboard.state.workspace import Workspace
from mclpq.dashboard.widgets import choose, guarded, number, plain, section, switch
from mclpq.readers import Upload, read_scenarios

# A name in the form, a label, the lowest and highest values, and the step.
Field = tuple[str, str, float, float | None, float]

_RAW_RATES: list[Field] = [
    ("service_rate", "Service rate μ", 0, None, 1),
    ("call_rate", "Call rate per person", 0, None, 0.001),
]
_EVERYDAY_RATES: list[Field] = [
    ("minutes_per_visit", "Minutes per visit", 0.01, None, 5),
    ("visits_per_year", "Visits a person a year", 0, None, 0.25),
    ("hours_per_week", "Hours open a week", 1, 168, 5),
]
_STANDARDS = {"wait": "Average wait", "queue": "Length of the queue", "time": "Time to be done", "none": "No limit"}
_SOURCES = {"around": "Drawn round today's populations", "between": "Drawn between two limits", "file": "From my file"}
_RULES = {
    "closest": "They walk into the nearest",
    "adaptive": "They are booked into one",
    "fixed": "Each area has a fixed one",
}
_MEASURES = {"opportunity": "The best plan for that scenario", "paper": "The plan's own scenario (as in the paper)"}
_RISKS = {"worst": "The worst case", "reliable": "All but the unlikeliest cases", "expected": "The average case"}


def settings_form(space: Workspace) -> None:
    """The everyday settings, then the rest under headings that open."""
    form, unit = space.form, space.network.unit or "data units"
    left, right = st.columns(2, vertical_alignment="bottom")
    with left:
        how_many_centres(space)
    with right:
        number(form, "max_distance", f"Longest trip ({unit})", 0)
    if form["standard"] != "none" or space.network.sites.capacity is not None:
        choose(st.selectbox, form, "allocation", "How do people reach a centre?", _RULES)
    if form["standard"] != "none":
        staff(space)
    _queue(form)
    if space.network.nodes.group is not None:
        about = plain(f"The least share served in each group of {space.network.nodes.group_name}. 0 sets no floor.")
        number(form, "group_floor", "Serve at least this much of every group (%)", 0, 100, 5, help=about)
    section("Work to a budget", budget, space, expanded=form["budgeted"], key=f"budget_{form['budgeted']}")
    section("Demand scenarios", _scenarios, space, unit, key="scenarios")
    section("How plans are judged", _judging, form, key="judging")
    section("Advanced", _advanced, form, key="advanced")


def _advanced(form: Form) -> None:
    switch(form, "raw", "Enter raw rates", help="Rates and limits in one unit of time, as researchers give them.")
    number(form, "time_limit", "Time limit (seconds)", 1, step=5)
    number(form, "gap", "Stop proving within this gap (%)", 0, 50, 0.1)
    number(form, "iterations", "GRASP iterations", 0, 1_000_000, 50)
    number(form, "gamma", "GRASP greediness γ", 0, 1, 0.05)
    number(form, "seed", "Random seed", 0)


def _queue(form: Form) -> None:
    standard, raw = form["standard"], form["raw"]
    fields: list[Field] = []
    if standard == "queue":
        fields.append(("max_queue", "Most people waiting", 0, None, 1))
    elif standard != "none":
        label = "Average wait" if standard == "wait" else "Wait and visit"
        fields.append(
            (f"max_{standard}", f"{label} limit", 0, None, 0.1)
            if raw
            else (f"minutes_{standard}", f"{label} (min)", 0, None, 5)
        )
    if standard in ("queue", "time"):
        fields.append(("reliability", "Met on % of visits", 1, 99.99, 1))
    if standard != "none":
        fields += _RAW_RATES if raw else _EVERYDAY_RATES
    slots = iter([column for _ in range(len(fields) // 2 + 1) for column in st.columns(2, vertical_alignment="bottom")])
    with next(slots):
        choose(st.selectbox, form, "standard", "Limit on waiting", _STANDARDS)
    for field, slot in zip(fields, slots, strict=False):
        with slot:
            number(form, *field)
    if example_rates(form):
        with st.container(border=True):
            st.markdown(":orange[**These are examples.**] " + plain(example_rates(form)))
            st.button("They are right for my service", on_click=form.update, kwargs={"rates_from": ""})


def _scenarios(space: Workspace, unit: str) -> None:
    form = space.form
    source = choose(st.selectbox, form, "source", "Future populations", _SOURCES)
    if source == "file":
        st.file_uploader(
            "A file with id, then a column a scenario",
            key="scenario_file",
            on_change=guarded(space, _load_scenarios, space),
            help="Optional rows with the ids probability and call_rate_factor. There is a template under Your data.",
        )
        if space.scenarios is not None:
            st.caption(plain(f"In use: {len(space.scenarios)} scenarios, starting with {space.scenarios.names[0]}."))
        return
    number(form, "scenarios", "Number of scenarios", 1, MAX_SCENARIOS)
    if source == "around":
        number(form, "spread", "Each place varies by up to (%)", 0, 100, 5)
    else:
        number(form, "population_low", "Lowest population", 0, step=100)
        number(form, "population_high", "Highest population", 0, step=100)
    st.caption("Places that vary on their own mostly cancel out. These move them together:")
    number(form, "growth_low", "Overall growth from (%)", -100, 10_000, 5)
    number(form, "growth_high", "Overall growth up to (%)", -100, 10_000, 5)
    if number(form, "regional_shift", "Districts rise or fall by up to (%)", 0, 100, 5):
        number(form, "region_size", f"Width of a district ({unit}; 0 for automatic)", 0)
    number(form, "rate_spread", "Visits per person vary by up to (%)", 0, 99, 5)


def _load_scenarios(space: Workspace) -> None:
    if (file := st.session_state["scenario_file"]) is not None:
        options = {name: space.read_options.get(name) for name in ("columns", "decimal", "skip_bad_rows")}
        space.scenarios = read_scenarios(Upload(file.name, file.getvalue()), space.network, **options)


def _judging(form: Form) -> None:
    if form["allocation"] != "adaptive" or form["group_floor"]:
        about = "Below 100, a plan may be overloaded in the rest without losing rank. Overloads are always shown."
        number(form, "hold", "Must hold in (% of scenarios)", 1, 100, 5, help=about)
    choose(st.selectbox, form, "regret", "Measure each shortfall against", _MEASURES)
    if choose(st.selectbox, form, "risk", "Plan for", _RISKS) == "reliable":
        number(form, "alpha", "Share of futures to cover (%)", 1, 100, 5)
    switch(form, "absolute_regret", "Count shortfalls in people, not %")
    switch(form, "split_large", "Split places too big for one centre")
    st.button(
        "Use the paper's method",
        on_click=lambda: form.update(allocation="fixed", regret="paper", risk="worst", absolute_regret=False),
    )
