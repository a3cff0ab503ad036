"""Download the study and its results, open a saved study, or delete all work."""

from collections.abc import Callable

import streamlit as st

from mclpq.dashboard.forms.kept_work import kept_work
from mclpq.dashboard.forms.sources import open_study
from mclpq.dashboard.shell import need_study, open_page
from mclpq.dashboard.state.workspace import Workspace
from mclpq.dashboard.views import worst_situation
from mclpq.dashboard.widgets import attempt, key_for, lead, paragraph
from mclpq.exports.geojson import is_mappable, to_geojson
from mclpq.exports.geopackage import has_geopackage, to_geopackage
from mclpq.exports.report import report_title, to_report
from mclpq.exports.study_file import study_bytes
from mclpq.exports.tables import tables, to_csv_archive, to_excel
from mclpq.results.study import Study


def download(label: str, file_name: str, make: Callable[[], bytes | str], about: str) -> None:
    """Draw a button with a sentence beside it. The file is made only when the button is clicked."""
    with st.container(horizontal=True, vertical_alignment="center"):
        st.download_button(label, make, file_name, on_click="ignore", icon=":material/download:", width=200)
        paragraph(about)


def ask_for_labels(space: Workspace, study: Study) -> None:
    """Draw a box for the report's title and, unless the data gave one, a box for the unit of distance."""
    network = study.network
    title_key = key_for("report_title", network.title)
    unit_key = key_for("trip_unit", network.unit)

    def save_title() -> None:
        attempt(space, space.label, st.session_state[title_key])

    def save_unit() -> None:
        attempt(space, space.label, None, st.session_state[unit_key])
        space.view["unit_entered"] = st.session_state[unit_key].strip()

    with st.container(horizontal=True):
        placeholder = report_title(network.labelled(title=""))
        st.text_input("Title", network.title, key=title_key, on_change=save_title, placeholder=placeholder, width=420)
        if network.unit in ("", space.view.get("unit_entered")):
            st.text_input(
                "Trips are in", network.unit, key=unit_key, on_change=save_unit, placeholder="such as min", width=160
            )


def study_downloads(study: Study) -> None:
    """Draw the downloads that every study has."""
    download(
        "Study file",
        "study.mclpq",
        make=lambda: study_bytes(study),
        about="Data, settings and results. It reopens here or in Python without solving.",
    )
    download(
        "Report",
        "report.html",
        make=lambda: to_report(study),
        about="One file that opens with no internet. Print it to get a PDF.",
    )
    download(
        "Excel workbook",
        "tables.xlsx",
        make=lambda: to_excel(tables(study)),
        about="Plans, centres, allocations and the three regret matrices.",
    )
    download(
        "CSV tables",
        "tables.zip",
        make=lambda: to_csv_archive(tables(study)),
        about="The same tables, one file each.",
    )


def map_downloads(study: Study) -> None:
    """Draw the downloads for a GIS, if the study has a plan and its network has the coordinates for them."""
    if study.final is None:
        return

    situation = worst_situation(study, study.final)
    if is_mappable(study.network):
        download(
            "GeoJSON",
            "plan.geojson",
            make=lambda: to_geojson(situation),
            about="The GRASP plan in its worst scenario, for a web map or a GIS.",
        )
    if has_geopackage(study.network):
        download(
            "GeoPackage",
            "plan.gpkg",
            make=lambda: to_geopackage(situation),
            about="The GRASP plan in its worst scenario, as layers for QGIS or ArcGIS.",
        )


space = open_page("Save and export")

# The foot of the page is drawn first, since with no study the page ends early.
download_area = st.container()
with st.container():
    st.divider()
    open_study(space)
    kept_work(space)

with download_area:
    study = need_study(space, "what you can save", with_plan=False)
    lead(
        "Save the study to reopen it later, or take the results into other tools.",
        "Answers from the What if pages are included.",
    )
    ask_for_labels(space, study)
    study_downloads(study)
    map_downloads(study)
    if not is_mappable(study.network):
        st.caption("GeoJSON is offered for networks that have latitude and longitude.")
