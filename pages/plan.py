"""Set the question, run it, and read the answer."""

import streamlit as st

from mclpq.analysis import verdict
from mclpq.analysis.situation import Situation
from mclpq.common.errors import InputError
from mclpq.dashboard.forms.settings import settings_form
from mclpq.dashboard.shell import link, open_page
from mclpq.dashboard.views import layer_switches, map_options, show_proof
from mclpq.dashboard.widgets import chart, explain, job_button, lead, plain
from mclpq.figures.maps import network_map, plan_maps
from mclpq.problem.implications import Review, review

space = open_page("Where should the centres go?")
try:
    implied, problem = review(space.question()), ""
except InputError as error:
    implied, problem = Review((), ()), str(error)
study = space.current.study if space.current is not None and not space.out_of_date else None
settings, answer = st.columns([5, 9], gap="medium")

with settings:
    job_button(space, "Find the best sites", space.run, ready=not problem, width="stretch")
    settings_form(space)

with answer:
    network = space.network
    if study is None:
        size = f"{verdict.count(len(network.nodes), 'place')} and {network.nodes.population.sum():,.0f} people"
        lead(f"{network.name} has {size}.", *implied.implications)
    elif study.final is None:
        lead(verdict.headline(study))
    else:
        lead(verdict.headline(study), verdict.regret_sentence(study, study.final))
    if space.out_of_date:
        st.warning("The last result is out of date: the data or settings have changed. Run again to update it.")
    elif study is not None and study.ended != "finished":
        st.info(verdict.proof(study)[0])
    if problem:
        st.error(plain(problem))
    for warning in dict.fromkeys([*implied.warnings, *(study.notes if study else ())]):
        st.warning(plain(warning))

    if study is None or study.final is None:
        chart(network_map(network, map_options(space, 400)), "region")
    else:
        chart(
            plan_maps(
                {"": Situation.of(study.instance, study.final, study.final.worst_scenario)}, map_options(space, 400)
            ),
            "answer",
        )
    with st.container(horizontal=True, vertical_alignment="center"):
        if study is not None:
            link("map", "Explore the map")
            link("compare", "Compare plans")
        link("data", "Use another region")
        layer_switches(space, network, of_plan=False)
    if study is not None:
        show_proof(study)
    for note in filter(None, (*(implied.implications if study else ()), *network.notes, space.about)):
        st.caption(plain(note))
    explain(
        "Nobody knows future demand, so mclpq makes several **scenarios** of it and finds the best plan for each. "
        "A place is *served* if it has a centre within the longest trip and that centre meets the waiting limit.\n\n"
        "Each plan is then tried in every other scenario. How far it falls short of that scenario's best is its "
        "**regret**. The plan whose worst regret is smallest is the *initial plan*. A search called **GRASP** then "
        "moves centres about, looking for one that is safer still. The map shows it in its worst scenario."
    )
