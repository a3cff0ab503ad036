"""Take the study away."""

import streamlit as st

from mclpq.analysis.situation import Situation
from mclpq.dashboard.forms.kept_work import kept_work
from mclpq.dashboard.forms.sources import open_study
from mclpq.dashboard.shell import need_study, open_page
from mclpq.dashboard.widgets import lead, paragraph
from mclpq.exports.geojson import is_mappable, to_geojson
from mclpq.exports.geopackage import has_geopackage, to_geopackage
from mclpq.exports.report import to_report
from mclpq.exports.study_file import study_bytes
from mclpq.exports.tables import tables, to_csv_archive, to_excel

space = open_page("Save and export")
# The foot is drawn first, since with no study the page ends early.
top = st.container()
with st.container():
    st.divider()
    open_study(space)
    kept_work(space)
with top:
    study = need_study(space, "what you can save", with_plan=False)
    lead(
        "Save the study to reopen it later, or take the results into other tools.",
        "Answers from the What if pages are included.",
    )
    files = [
        (
            "Study file",
            "study.mclpq",
            lambda: study_bytes(study),
            "Data, settings and results. It reopens here or in Python without solving.",
        ),
        (
            "Report",
            "report.html",
            lambda: to_report(study),
            "One file that opens with no internet. Print it to get a PDF.",
        ),
        (
            "Excel workbook",
            "tables.xlsx",
            lambda: to_excel(tables(study)),
            "Plans, centres, allocations and the three regret matrices.",
        ),
        ("CSV tables", "tables.zip", lambda: to_csv_archive(tables(study)), "The same tables, one file each."),
    ]
    if study.final is not None:
        worst = Situation.of(study.instance, study.final, study.final.worst_scenario)
        if is_mappable(study.network):
            about = "The GRASP plan in its worst scenario, for a web map or a GIS."
            files.append(("GeoJSON", "plan.geojson", lambda: to_geojson(worst), about))
        if has_geopackage(study.network):
            about = "The GRASP plan in its worst scenario, as layers for QGIS or ArcGIS."
            files.append(("GeoPackage", "plan.gpkg", lambda: to_geopackage(worst), about))
    for label, name, make, about in files:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.download_button(label, make, name, on_click="ignore", icon=":material/download:", width=200)
            paragraph(about)
    if not is_mappable(study.network):
        st.caption("GeoJSON is offered for networks that have latitude and longitude.")
