"""Set the question, run it, and read the answer."""

from collections.abc import Iterable
from functools import partial

import streamlit as st

from mclpq.analysis import brief, verdict
from mclpq.analysis.futures import sameness_warnings
from mclpq.analysis.key_figures import key_figures, unserved_sentence
from mclpq.analysis.own_choice import far_visitors_would_overload
from mclpq.analysis.topics import topics
from mclpq.analysis.topics.money import budget_topic
from mclpq.analysis.topics.rota import centres_at_a_glance, even_arrivals_caveat, next_step, rota_sentence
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
from mclpq.dashboard.tables import table
from mclpq.dashboard.views import (
    layer_switches,
    map_options,
    show_key_figures,
    show_proof,
    worst_situation,
)
from mclpq.dashboard.widgets import explain, guarded, job_button, lead, paragraph, plain, section
from mclpq.figures.maps import network_map, plan_maps
from mclpq.problem.implications import Review, review
from mclpq.readers.cures import without_flags
from mclpq.results.plan import Plan
from mclpq.results.study import Study

MAP_HEIGHT = 420
# The topics that are told among the details, with the words that open each.
DETAILS = {"today": "Today.", "trips": "Trips.", "budget": "The budget.", "groups": "The groups."}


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
    """Draw the recommendation, its key figures, its map, any warnings and the table of centres."""
    lead(verdict.short_headline(study), *budget_sentences(study))
    if study.ended != "finished" and space.can_start:
        st.caption(verdict.proof(study)[0])
    if problem:
        st.error(plain(problem))

    plan = study.final or study.today
    if plan is None:
        show_region(space)
    else:
        show_figures(study, plan)
        chart(partial(plan_maps, {"": worst_situation(study, plan)}, map_options(space, MAP_HEIGHT)), "answer")

    show_cautions(brief.plan_warnings(study))
    if study.final is not None and far_visitors_would_overload(study.instance, study.final):
        st.button("Plan for everyone to come", on_click=guarded(space, plan_for_everyone, space))
    offer_shorter_trips(space, study)

    if plan is not None:
        table(centres_at_a_glance(study, plan))
        caveat = even_arrivals_caveat(study)
        if caveat:
            st.caption(caveat)

    show_cautions((*implied.warnings, *study.notes, *sameness_warnings(study)))
    offer_regional_shifts(space, study)
    with st.container(horizontal=True, vertical_alignment="center"):
        if study.settings.arrivals is not None:
            link("week", "The week")
        if study.today is not None or study.network.nodes.group is not None:
            link("who_gains", "Who gains?")
        region_controls(space)
    section("The details, and what is proven", show_details, study, key="details")


def budget_sentences(study: Study) -> list[str]:
    """Return the one sentence on what the budget buys, or none if there is no budget."""
    budget = budget_topic(study)
    if budget is None:
        return []
    first, _, _ = budget.summary.partition(". ")
    return [f"{first}."]


def show_figures(study: Study, plan: Plan) -> None:
    """Draw a plan's key figures, and a line on the people whom it does not serve."""
    with st.container(gap="xsmall"):
        if study.final is None:
            paragraph("", opening="Today's centres")
        show_key_figures(key_figures(study, plan))

        reasons = unserved_sentence(study, plan)
        if reasons:
            st.caption(plain(reasons))


def show_details(study: Study) -> None:
    """Draw a paragraph on each thing that the study has to say besides its answer."""
    paragraph(" ".join(brief.recommendation(study)))

    by_topic = topics(study)
    for kind, opening in DETAILS.items():
        if kind in by_topic:
            paragraph(without_flags(by_topic[kind].summary), opening)

    if study.final is not None and study.final.servers is not None:
        sentences = [rota_sentence(study.instance, study.final)]
        if study.settings.arrivals is not None:
            sentences.append(without_flags(next_step(study)))
        paragraph(" ".join(sentences), opening="The staff.")

    regret = brief.regret(study)
    if regret:
        paragraph(" ".join(regret), opening="How close to the best.")
    show_proof(study)


def show_region(space: Workspace) -> None:
    """Draw the map of the loaded network, with no plan on it."""
    chart(partial(network_map, space.network, map_options(space, MAP_HEIGHT)), "region")


def region_controls(space: Workspace) -> None:
    """Draw the link to other data, and the switch for the base map."""
    link("data", "Use another region")
    layer_switches(space, space.network, of_plan=False)


def show_cautions(texts: Iterable[str]) -> None:
    """Draw each of these warnings once."""
    for text in dict.fromkeys(texts):
        st.warning(plain(without_flags(text)))


def show_about_data(space: Workspace) -> None:
    """Draw the reader's notes on the data, folded away."""
    if space.network.notes:
        items = [f"- {plain(without_flags(note))}" for note in space.network.notes]
        st.expander("Notes on the data").markdown("\n".join(items))


space = open_page("Where should the centres go?")
# A narrow screen stacks the columns in this order.
answer_area, settings_area = st.columns([9, 4], gap="medium")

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
        "The plan *holds* in a scenario if no centre is overloaded. A *usual* wait is at the scenarios' mean demand. "
        "The *worst* is the mean wait of those who come at the worst moment of the busiest scenario. *Spare* staff "
        "are more than the waiting limit needs."
    )
    if space.about:
        st.caption(plain(space.about))

week_grid(space)
