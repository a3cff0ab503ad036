"""A study as tables, and the tables as CSV and Excel files."""

import csv
import io
import math
import re
import zipfile
from typing import Any

import pandas as pd

from mclpq.analysis.comparison import FINAL, SAME_RULE, by_scenario, measures_table, named_plans
from mclpq.analysis.futures import descriptions, with_labels
from mclpq.analysis.simulated_table import SIMULATED_WAITS, in_brief
from mclpq.analysis.situation import Situation
from mclpq.analysis.topics import topics
from mclpq.analysis.wording import joined
from mclpq.common.arrays import Floats
from mclpq.exports.cells import counts_people
from mclpq.results.plan import Plan
from mclpq.results.study import Finding, Study

# The start of text that a spreadsheet would run, such as `=1+1` or `@SUM(A1)`. A plain number such as `-2.5` is safe.
_FORMULA = re.compile(r"(?![-+]?[\d.]+$)\s*[=+\-@]|[\t\r]")
# What becomes an underscore in a file's name, such as the space in `As planned`.
_NOT_IN_FILE_NAME = re.compile(r"\W+")
# The file of each table of a topic that has several. A topic with one table gives that file its own name.
_TOPIC_FILES = {
    "Today and the plan": "today",
    "Today's centres": "today_centres",
    "Who gains and who loses": "today_changes",
    "What closes and opens": "today_closures",
    "Who travels further": "today_longer_trips",
    "Longer trips by group": "today_longer_trips_by_group",
    "Shifts": "shifts",
    "By period": "week",
    "Plans": "shortlist",
    "Sites": "shortlist_sites",
}

# Past this many rows, a plan's allocations are given for its worst scenario only, which keeps exporting quick.
_MOST_ALLOCATION_ROWS = 200_000
# However few its places, a scenario counts as this many rows more, for the time that it takes to make its tables.
_ROWS_PER_SCENARIO = 500
# A larger table is left to the CSV files, since a workbook is slow to write.
_MOST_SHEET_CELLS = 300_000
_LONGEST_SHEET_NAME = 31  # Excel's limit
_NARROWEST_COLUMN = 12  # in characters
_WIDEST_COLUMN = 100  # in characters


def tables(study: Study) -> dict[str, pd.DataFrame]:
    """Every table of a study, by the name of its file without the extension."""
    named = {"scenarios": scenario_table(study)}

    plans = named_plans(study)
    if plans:
        named["plans"] = measures_table(study.instance, plans)
        named["plans_by_scenario"] = by_scenario(study.instance, plans)
        situations = _situations(study, plans)
        named["centres"] = _stacked({key: situation.centres for key, situation in situations.items()})
        named["allocations"] = _stacked({key: situation.places for key, situation in situations.items()})

    named["regret1_coverage"] = _matrix_table(study, study.regret_after.coverage)
    named["regret2_absolute"] = _matrix_table(study, study.regret_after.absolute)
    named["regret3_relative"] = _matrix_table(study, study.regret_after.relative)

    for topic in topics(study).values():
        for name, table in topic.tables.items():
            file_name = topic.kind if len(topic.tables) == 1 else _TOPIC_FILES[name]
            named[file_name] = table
    for finding in study.findings:
        for name, table in finding.tables.items():
            named[f"{finding.kind}_{name}"] = table

    return {_NOT_IN_FILE_NAME.sub("_", name.lower()): table for name, table in named.items()}


def scenario_table(study: Study) -> pd.DataFrame:
    """A row for each scenario, with its own best plan."""
    scenarios = study.scenarios
    rows = [
        {
            "Scenario": optimum.name,
            "Probability": scenarios.probabilities[scenario],
            "Population": scenarios.populations[scenario].sum(),
            "Status": optimum.status,
            "Best coverage": optimum.covered,
            "Bound": optimum.bound,
            "Gap %": 100 * optimum.gap,
            "Sites": joined(optimum.sites),
            "Reason": optimum.reason,
            "Description": descriptions(study.network, scenarios)[scenario],
        }
        for scenario, optimum in enumerate(study.optima)
    ]
    return pd.DataFrame(rows)


def shown_scenario_table(study: Study) -> pd.DataFrame:
    """The table of scenarios without its columns of long text, so that it fits a page."""
    return with_labels(scenario_table(study), study.instance).drop(columns=["Sites", "Reason", "Description"])


def is_shown(finding: Finding) -> bool:
    """Whether a finding gets a section of its own. The trial on fresh scenarios is told among the risks instead."""
    return finding.kind != "fresh"


def shown_tables(finding: Finding) -> dict[str, pd.DataFrame]:
    """The tables of a finding that are for reading, without ids. The rest are in the JSON and the CSV files."""
    if not is_shown(finding):
        return {}

    shown = {}
    for name, table in finding.tables.items():
        is_detail = name.startswith(("By scenario", "By period"))
        is_superseded = name == "As planned" and SAME_RULE in finding.tables
        if len(table) and not is_detail and not is_superseded:
            shown[name] = table.drop(columns="Id", errors="ignore")

    if SIMULATED_WAITS in shown:
        shown[SIMULATED_WAITS] = in_brief(shown[SIMULATED_WAITS])
    return shown


def to_csv(table: pd.DataFrame, bom: bool = False) -> bytes:
    """UTF-8 CSV. Text that a spreadsheet would run as a formula gets a leading apostrophe.

    Excel needs the byte-order mark, `bom`, to show accents; some programs take it for part of the first header.
    """
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(map(_csv_cell, table.columns))
    writer.writerows(map(_csv_cell, row) for row in table.to_numpy(object).tolist())
    return text.getvalue().encode("utf-8-sig" if bom else "utf-8")


def to_csv_archive(named: dict[str, pd.DataFrame]) -> bytes:
    """A ZIP with a CSV file for each table, under its name. Each has a byte-order mark."""
    output = io.BytesIO()
    with zipfile.ZipFile(output, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, table in named.items():
            archive.writestr(f"{name}.csv", to_csv(table, bom=True))
    return output.getvalue()


def to_excel(sheets: dict[str, pd.DataFrame]) -> bytes:
    """A workbook with a sheet for each table, under its name. Text is never written as a formula."""
    import xlsxwriter

    output = io.BytesIO()
    with xlsxwriter.Workbook(output, {"in_memory": True}) as workbook:
        bold = workbook.add_format({"bold": True})
        whole = workbook.add_format({"num_format": "#,##0"})
        for name, table in sheets.items():
            sheet = workbook.add_worksheet(name[:_LONGEST_SHEET_NAME])
            if table.size > _MOST_SHEET_CELLS:
                sheet.write_string(0, 0, f"This table is too large for the workbook. See {name}.csv.")
            else:
                _fill_sheet(sheet, table, header_format=bold, people_format=whole)
    return output.getvalue()


def _situations(study: Study, plans: dict[str, Plan]) -> dict[tuple[str, str], Situation]:
    """Each plan in each scenario, by their names. In a large study, each plan has only its worst scenario."""
    names = study.scenarios.names
    rows = len(names) * (len(study.instance.owner) + _ROWS_PER_SCENARIO)

    situations = {}
    for plan_name, plan in plans.items():
        scenarios = range(len(names)) if rows <= _MOST_ALLOCATION_ROWS else [plan.worst_scenario]
        for scenario in scenarios:
            situations[plan_name, names[scenario]] = Situation.of(study.instance, plan, scenario)
    return situations


def _stacked(parts: dict[tuple[str, str], pd.DataFrame]) -> pd.DataFrame:
    """The tables one under another, after two columns with the plan and the scenario that each is keyed by."""
    unindexed = {key: table.reset_index(drop=True) for key, table in parts.items()}
    stacked = pd.concat(unindexed, names=["Plan", "Scenario"])
    return stacked.reset_index(["Plan", "Scenario"]).reset_index(drop=True)


def _matrix_table(study: Study, matrix: Floats) -> pd.DataFrame:
    """A matrix with a column for each scenario, and a row for each one's plan and then for any final plan."""
    names = study.scenarios.names
    row_names = list(names) if study.final is None else [*names, FINAL]
    table = pd.DataFrame(matrix, columns=names)
    table.insert(0, "Plan of", row_names, allow_duplicates=True)
    return table


def _csv_cell(value: object) -> object:
    """A value as it is written: NaN as nothing, a whole number with no decimals, and a formula made harmless."""
    if isinstance(value, float):
        if math.isnan(value):
            return ""
        return int(value) if value.is_integer() else value
    if isinstance(value, str) and _FORMULA.match(value):
        return f"'{value}"
    return value


def _fill_sheet(sheet: Any, table: pd.DataFrame, header_format: Any, people_format: Any) -> None:
    """Write a table under a header that stays in view. NaN is an empty cell, and infinity is written as text."""
    sheet.freeze_panes(1, 0)
    for column, (header, values) in enumerate(table.items()):
        texts = [str(header), *(value for value in values.tolist() if isinstance(value, str))]
        longest = max(map(len, texts))
        width = min(max(_NARROWEST_COLUMN, longest + 2), _WIDEST_COLUMN)
        sheet.set_column(column, column, width, people_format if counts_people(header) else None)
        sheet.write_string(0, column, str(header), header_format)

        for row, value in enumerate(values.tolist(), start=1):
            if isinstance(value, str) or math.isinf(value):
                sheet.write_string(row, column, str(value))
            elif not math.isnan(value):
                sheet.write(row, column, value)
