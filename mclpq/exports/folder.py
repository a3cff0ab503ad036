"""Everything that a study exports, written to one folder."""

import os
from pathlib import Path

from mclpq.analysis.situation import Situation
from mclpq.exports.geojson import is_mappable, to_geojson
from mclpq.exports.geopackage import has_geopackage, to_geopackage
from mclpq.exports.replacing.own_files import STUDY_FILE
from mclpq.exports.replacing.whole_set import write_set
from mclpq.exports.report import to_report
from mclpq.exports.study_file import study_bytes
from mclpq.exports.tables import tables, to_csv, to_excel
from mclpq.results.study import Study


def export(study: Study, folder: str | os.PathLike[str], *, bom: bool = False) -> None:
    """Write the study file, the CSV tables, an Excel workbook, the HTML report and, where they apply, GIS files.

    They replace an earlier export's files, all together or not at all. `bom` starts each CSV file with the
    byte-order mark that Excel needs in order to show accents.
    """
    write_set(Path(folder), export_files(study, bom))


def export_files(study: Study, bom: bool = False) -> dict[str, bytes]:
    """The content of every file that `export` writes, by file name."""
    study_tables = tables(study)

    files = {STUDY_FILE: study_bytes(study)}
    for name, table in study_tables.items():
        files[f"{name}.csv"] = to_csv(table, bom)
    files["tables.xlsx"] = to_excel(study_tables)
    files["report.html"] = to_report(study)

    if study.final is not None:
        worst = Situation.of(study.instance, study.final, study.final.worst_scenario)
        if is_mappable(study.network):
            files["plan.geojson"] = to_geojson(worst)
        if has_geopackage(study.network):
            files["plan.gpkg"] = to_geopackage(worst)
    return files
