"""Set the question, run it, and read the answer."""

from functools import partial

import streamlit as st

from mclpq.analysis import brief, verdict
from mclpq.analysis.own_choice import far_visitors_would_overload
from mclpq.analysis.topics import topics
from mclpq.analysis.topics.rota import next_step
from mclpq.analysis.wording import count
from mclpq.common.errors import InputError
from mclpq.dashboard.chart import chart
from mclpq.dashboard.forms.far_visitors import plan_for_everyone
from mclpq.dashboard.forms.futures import offer_regional_shifts
from mclpq.dashboard.forms.settings import settings_form
from mclpq.dashboard.forms.short_trips import offer_shorter_trips
from mclpq.dashboard.forms.week import week_grid
from mclpq.dashboard.shell import link, open_page
from mclpq.dashboard.state.workspace import Workspace
from mclpq.dashboard.views import layer_switches, map_options, show_proof, show_rota, show_warnings, worst_situation
from mclpq.dashboard.widgets import explain, guarded, job_button, lead, paragraph, plain
from mclpq.figures.maps import network_map, plan_maps
from mclpq.problem.implications import Review, review
from mclpq.readers.cures import without_flags
from mclpq.results.study import Finding, Study

MAP_HEIGHT = 460


def review_settings(space: Workspace) -> tuple[Review, str]:
    """Return what the settings imply, and the reason why they cannot be run ("" if they can)."""
    try:
        question = space.question()
        return review(question, check_sizes=question.settings.staff_hours is None), ""
    except InputError as error:
        return Review((), ()), without_flags(error)


def show_question(space: Workspace, implied: Review, problem: str) -> None:
    """Draw the region and what the settings imply for it, while there is no result that is up to date."""
    network = space.network
    size = f"{count(len(network.nodes), 'place')} and {network.nodes.population.sum():,.0f} people"
    # With a budget, the numbers of centres and staff on which these rest are not known yet.
    implications = () if space.form["budgeted"] else implied.implications
    lead(f"{network.name} has {size}.", *implications)

    if space.out_of_date:
        st.warning("The last result is out of date: the data or settings have changed. Run again to update it.")
    if problem:
        st.error(plain(problem))

    show_region(space)
    with st.container(horizontal=True, vertical_alignment="center"):
        region_controls(space)
    show_cautions(implied.warnings)


def show_answer(space: Workspace, study: Study, implied: Review, problem: str) -> None:
    """Draw the recommendation, its map, any warnings, and then the details."""
    by_topic = topics(study)
    sentences = list(brief.recommendation(study))
    sentences += [by_topic[kind].summary for kind in ("trips", "today") if kind in by_topic]
    lead(*sentences)

    if study.ended != "finished" and not space.busy:
        st.caption(verdict.proof(study)[0])
    if problem:
        st.error(plain(problem))

    plan = study.final or study.today
    if plan is None:
        show_region(space)
    else:
        chart(partial(plan_maps, {"": worst_situation(study, plan)}, map_options(space, MAP_HEIGHT)), "answer")

    with st.container(horizontal=True, vertical_alignment="center"):
        link("map", "Explore the map")
        if "week" in by_topic:
            link("week", "The week")
        if "today" in by_topic or "groups" in by_topic:
            link("who_gains", "Who gains?")
        else:
            link("compare", "Compare plans")
        region_controls(space)

    offer_shorter_trips(space, study)
    show_warnings(study)
    offer_regional_shifts(space, study)
    if study.final is not None and far_visitors_would_overload(study.instance, study.final):
        st.button("Plan for everyone to come", on_click=guarded(space, plan_for_everyone, space))
    show_cautions((*implied.warnings, *study.notes))
    show_details(study, by_topic)
    show_proof(study)


def show_details(study: Study, by_topic: dict[str, Finding]) -> None:
    """Draw the budget, the groups, the staff and the regret of the final plan, as far as the study has them."""
    if study.final is None:
        return

    if "budget" in by_topic:
        paragraph(by_topic["budget"].summary, opening="The budget.")
    if "groups" in by_topic:
        paragraph(by_topic["groups"].summary, opening="The groups.")

    show_rota(study.instance, study.final, narrow=True)
    advice = next_step(study)
    if advice:
        st.caption(plain(without_flags(advice)))

    regret = brief.regret(study)
    if regret:
        paragraph(" ".join(regret), opening="How close to the best.")


def show_region(space: Workspace) -> None:
    """Draw the map of the loaded network, with no plan on it."""
    chart(partial(network_map, space.network, map_options(space, MAP_HEIGHT)), "region")


def region_controls(space: Workspace) -> None:
    """Draw the link to other data, and the switch for the base map."""
    link("data", "Use another region")
    layer_switches(space, space.network, of_plan=False)


def show_cautions(texts: tuple[str, ...]) -> None:
    """Draw each of these warnings about the data and settings once."""
    for text in dict.fromkeys(texts):
        st.warning(plain(without_flags(text)))


def show_about_data(space: Workspace) -> None:
    """Draw the description of a sample, and the reader's notes on the data."""
    if space.about:
        st.caption(plain(space.about))
    if space.network.notes:
        items = [f"- {plain(without_flags(note))}" for note in space.network.notes]
        st.expander("Notes on the data").markdown("\n".join(items))


space = open_page("Where should the centres go?")
settings_area, answer_area = st.columns([4, 9], gap="medium")

# The button stands above the form, but is drawn after it, since it depends on what the form holds.
with settings_area:
    button_area = st.container()
    settings_form(space)
implied, problem = review_settings(space)
with button_area:
    job_button(space, "Find the best sites", space.run, ready=not problem, width="stretch")

with answer_area:
    if space.current is None or space.out_of_date:
        show_question(space, implied, problem)
    else:
        show_answer(space, space.current.study, implied, problem)

    show_about_data(space)
    explain(
        "Nobody knows future demand, so mclpq makes several **scenarios** of it and finds the best plan for each. "
        "A place is *served* if it has a centre within the longest trip and that centre meets the waiting limit.\n\n"
        "Each plan is then tried in every other scenario. How far it falls short of that scenario's best is its "
        "**regret**. The plan whose worst regret is smallest is the *initial plan*. A search called **GRASP** then "
        "moves centres and staff about, looking for one that is safer still. The map shows it in its worst scenario. "
        "Last, the plan meets fresh scenarios that it was not made for.\n\n"
        "A *usual* wait is at the mean demand of the scenarios, and *needed* staff are the fewest that meet "
        "the waiting limit in them all."
    )

week_grid(space)
