"""Everything that a study exports, written to one folder."""

import os
from pathlib import Path

from mclpq.analysis.situation import Situation
from mclpq.exports.geojson import is_mappable, to_geojson
from mclpq.exports.report import to_report
from mclpq.exports.study_file import save_study, write_file
from mclpq.exports.tables import tables, to_csv, to_excel
from mclpq.results.study import Study


def export(study: Study, folder: str | os.PathLike[str]) -> None:
    """Write the study file, the CSV tables, an Excel workbook, the HTML report and, for lat/lon, GeoJSON."""
    folder = Path(folder)
    save_study(study, folder / "study.mclpq")
    found = tables(study)
    for name, table in found.items():
        write_file(folder / f"{name}.csv", to_csv(table))
    write_file(folder / "tables.xlsx", to_excel(found))
    write_file(folder / "report.html", to_report(study))
    if study.final is not None and is_mappable(study.network):
        worst = Situation.of(study.instance, study.final, study.final.worst_scenario)
        write_file(folder / "plan.geojson", to_geojson(worst))
