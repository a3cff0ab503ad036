"""A study as tables, and the tables as CSV and Excel files."""

import csv
import io
import re
import zipfile

import numpy as np
import pandas as pd

from mclpq.analysis.comparison import FINAL, SAME_RULE, by_scenario, measures_table, named_plans
from mclpq.analysis.situation import Situation
from mclpq.analysis.topics import topics
from mclpq.analysis.wording import joined
from mclpq.results.study import Finding, Study

_FORMULA = re.compile(r"(?![-+]?[\d.]+$)\s*[=+\-@]|[\t\r]")
_FILES = {
    "Today and the plan": "today",
    "Today's centres": "today_centres",
    "Who gains and who loses": "today_changes",
    "Plans": "shortlist",
    "Sites": "shortlist_sites",
}
# Past these sizes the allocations are given for the worst scenario only, and a sheet is left to the CSV files.
_MOST_ALLOCATION_ROWS = 200_000
_MOST_SHEET_CELLS = 300_000


def shown_tables(finding: Finding) -> dict[str, pd.DataFrame]:
    """The tables of a finding that are for reading, without ids. The rest are in the JSON and the CSV files."""
    hidden = "As planned" if SAME_RULE in finding.tables else None
    return {
        name: table.drop(columns="Id", errors="ignore")
        for name, table in finding.tables.items()
        if not name.startswith("By scenario") and name != hidden and len(table) and finding.kind != "fresh"
    }


def scenario_table(study: Study) -> pd.DataFrame:
    """Each scenario with its own best plan."""
    return pd.DataFrame(
        {
            "Scenario": optimum.name,
            "Probability": probability,
            "Population": people.sum(),
            "Status": optimum.status,
            "Best coverage": optimum.covered,
            "Bound": optimum.bound,
            "Gap %": 100 * optimum.gap,
            "Sites": joined(optimum.sites),
            "Reason": optimum.reason,
        }
        for optimum, probability, people in zip(
            study.optima, study.scenarios.probabilities, study.scenarios.populations, strict=True
        )
    )


def tables(study: Study) -> dict[str, pd.DataFrame]:
    """Every table of a study, by file name. The regret matrices end with the GRASP plan's row."""
    found, plans, names = {"scenarios": scenario_table(study)}, named_plans(study), study.scenarios.names
    if plans:
        found |= {
            "plans": measures_table(study.instance, plans),
            "plans_by_scenario": by_scenario(study.instance, plans),
        }
        every = len(names) * (len(study.instance.owner) + 500) <= _MOST_ALLOCATION_ROWS
        situations = {
            (name, names[s]): Situation.of(study.instance, plan, s)
            for name, plan in plans.items()
            for s in (range(len(names)) if every else [plan.worst_scenario])
        }
        for title, part in (("centres", "centres"), ("allocations", "places")):
            parts = {key: getattr(situation, part).reset_index(drop=True) for key, situation in situations.items()}
            found[title] = pd.concat(parts, names=["Plan", "Scenario"]).reset_index([0, 1]).reset_index(drop=True)
    for number, kind in enumerate(("coverage", "absolute", "relative"), 1):
        matrix = pd.DataFrame(getattr(study.regret_after, kind), columns=names)
        matrix.insert(0, "Plan of", [*names, FINAL][: len(matrix)], allow_duplicates=True)
        found[f"regret{number}_{kind}"] = matrix
    for topic in topics(study).values():
        found |= {topic.kind if len(topic.tables) == 1 else _FILES[name]: table for name, table in topic.tables.items()}
    for finding in study.findings:
        found |= {f"{finding.kind}_{name}": table for name, table in finding.tables.items()}
    return {re.sub(r"\W+", "_", name.lower()): table for name, table in found.items()}


def to_csv(table: pd.DataFrame, bom: bool = False) -> bytes:
    """UTF-8 CSV. Text that a spreadsheet would run as a formula gets a leading apostrophe.

    Excel needs the byte-order mark, `bom`, to show accents; some programs take it for part of the first header.
    """

    def safe(value: object) -> object:
        if isinstance(value, float):
            return "" if value != value else int(value) if value.is_integer() else value
        return f"'{value}" if isinstance(value, str) and _FORMULA.match(value) else value

    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(map(safe, table.columns))
    writer.writerows(map(safe, row) for row in table.to_numpy(object).tolist())
    return text.getvalue().encode("utf-8-sig" if bom else "utf-8")


def to_csv_archive(found: dict[str, pd.DataFrame]) -> bytes:
    """A ZIP with a CSV file a table, each with a byte-order mark."""
    output = io.BytesIO()
    with zipfile.ZipFile(output, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, table in found.items():
            archive.writestr(f"{name}.csv", to_csv(table, bom=True))
    return output.getvalue()


def to_excel(sheets: dict[str, pd.DataFrame]) -> bytes:
    """One workbook, a sheet a table. Text is always written as text."""
    import xlsxwriter

    output = io.BytesIO()
    with xlsxwriter.Workbook(output, {"in_memory": True}) as book:
        bold = book.add_format({"bold": True})
        for name, table in sheets.items():
            sheet = book.add_worksheet(name[:31])
            if table.size > _MOST_SHEET_CELLS:
                sheet.write_string(0, 0, f"This table is too large for the workbook. See {name}.csv.")
                continue
            sheet.freeze_panes(1, 0)
            for column, (header, values) in enumerate(table.items()):
                sheet.set_column(column, column, max(12, len(str(header)) + 2))
                sheet.write_string(0, column, str(header), bold)
                for row, value in enumerate(values.tolist(), 1):
                    if isinstance(value, str) or np.isinf(value):
                        sheet.write_string(row, column, str(value))
                    elif value == value:
                        sheet.write(row, column, value)
    return output.getvalue()
