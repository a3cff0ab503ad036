"""Set the question, run it, and read the answer."""

from functools import partial

import streamlit as st

from mclpq.analysis import brief, verdict
from mclpq.analysis.situation import Situation
from mclpq.analysis.topics import topics
from mclpq.analysis.wording import count
from mclpq.common.errors import InputError
from mclpq.dashboard.chart import chart
from mclpq.dashboard.forms.settings import settings_form
from mclpq.dashboard.shell import link, open_page
from mclpq.dashboard.views import layer_switches, map_options, show_proof, show_rota, show_warnings
from mclpq.dashboard.widgets import explain, job_button, lead, paragraph, plain
from mclpq.figures.maps import network_map, plan_maps
from mclpq.problem.implications import Review, review
from mclpq.readers.cures import without_flags

space = open_page("Where should the centres go?")
settings, answer = st.columns([4, 9], gap="medium")
with settings:
    button = st.container()
    settings_form(space)
try:
    implied, problem = review(space.question()), ""
except InputError as error:
    implied, problem = Review((), ()), without_flags(error)
with button:
    job_button(space, "Find the best sites", space.run, ready=not problem, width="stretch")
study = space.current.study if space.current is not None and not space.out_of_date else None
told, plan = ({}, None) if study is None else (topics(study), study.final or study.today)

with answer:
    network = space.network
    if study is None:
        size = f"{count(len(network.nodes), 'place')} and {network.nodes.population.sum():,.0f} people"
        lead(f"{network.name} has {size}.", *implied.implications * (not space.form["budgeted"]))
    else:
        lead(*brief.recommendation(study), *[told["today"].summary] if "today" in told else ())
    if space.out_of_date:
        st.warning("The last result is out of date: the data or settings have changed. Run again to update it.")
    elif study is not None and study.ended != "finished" and not space.busy:
        st.caption(verdict.proof(study)[0])
    if problem:
        st.error(plain(problem))
    if study is None or plan is None:
        chart(partial(network_map, network, map_options(space, 460)), "region")
    else:
        situation = Situation.of(study.instance, plan, plan.worst_scenario)
        chart(partial(plan_maps, {"": situation}, map_options(space, 460)), "answer")
    with st.container(horizontal=True, vertical_alignment="center"):
        if study is not None:
            link("map", "Explore the map")
            link(*("who_gains", "Who gains?") if told.keys() & {"today", "groups"} else ("compare", "Compare plans"))
        link("data", "Use another region")
        layer_switches(space, network, of_plan=False)
    if study is not None:
        show_warnings(study)
    for warning in dict.fromkeys([*implied.warnings, *(study.notes if study else ())]):
        st.warning(plain(without_flags(warning)))
    if study is not None and study.final is not None:
        for kind, heading in (("budget", "The budget"), ("groups", "The groups")):
            if kind in told:
                paragraph(told[kind].summary, f"{heading}.")
        show_rota(study.instance, study.final, narrow=True)
        if regret := brief.regret(study):
            paragraph(" ".join(regret), "How close to the best.")
    if study is not None:
        show_proof(study)
    if space.about:
        st.caption(plain(space.about))
    if network.notes:
        st.expander("Notes on the data").markdown(
            "\n".join(f"- {plain(without_flags(note))}" for note in network.notes)
        )
    explain(
        "Nobody knows future demand, so mclpq makes several **scenarios** of it and finds the best plan for each. "
        "A place is *served* if it has a centre within the longest trip and that centre meets the waiting limit.\n\n"
        "Each plan is then tried in every other scenario. How far it falls short of that scenario's best is its "
        "**regret**. The plan whose worst regret is smallest is the *initial plan*. A search called **GRASP** then "
        "moves centres and staff about, looking for one that is safer still. The map shows it in its worst scenario. "
        "Last, the plan meets fresh scenarios that it was not made for.\n\n"
        "In the rota, a *usual* day has the mean demand of the scenarios, and *needed* staff are the fewest that meet "
        "the waiting limit in them all."
    )
