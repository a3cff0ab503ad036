"""A study as plain text, and the turning of a table of a few plans, which the report and the pages share."""

import pandas as pd

from mclpq.analysis import brief
from mclpq.analysis.comparison import FINAL, measures_table, named_plans, sites_text
from mclpq.analysis.futures import with_labels
from mclpq.analysis.topics import topics
from mclpq.analysis.unserved import unserved_sentence
from mclpq.analysis.verdict import gained, improvement, proof
from mclpq.exports.cells import cell_text, printable, whole_people
from mclpq.exports.short_summary import short_summary
from mclpq.exports.tables import is_shown, shown_scenario_table, shown_tables
from mclpq.results.study import Finding, Study

# A longer table is cut short on the terminal.
_MOST_ROWS = 20
# A table of more plans than this would be too wide with a column for each.
_MOST_PLAN_COLUMNS = 4
# The header above the measures' names, in a table that has a column for each plan.
_BLANK_HEADER = " "


def summary(study: Study, *, full: bool = True) -> str:
    """The answer, how sure it is, and the figures behind it. If not `full`, the screenful that a command prints."""
    if not full:
        short = short_summary(study)
        return "\n".join([*short.notes, *short.result])

    other_topics = dict(topics(study))
    today = other_topics.pop("today", None)

    lines = [study.network.title, *brief.recommendation(study), *brief.arrivals(study)]
    if today is None and study.final is not None:
        lines.append(unserved_sentence(study.instance, study.final))
    lines = [line for line in lines if line]
    if today is not None:
        lines += _finding_lines(study, today)
    if study.today is not None:
        lines.append("")
    lines += [f"Warning: {warning}" for warning in brief.warnings(study)]

    regret = brief.regret(study)
    if regret:
        lines += [*regret, improvement(study)]
    for topic in other_topics.values():
        lines += _finding_lines(study, topic)

    lines += ["", *proof(study), ""]
    lines += _plan_lines(study)
    lines.append(_table_text(shown_scenario_table(study)))

    for finding in study.findings:
        if is_shown(finding):
            lines += _finding_lines(study, finding)
    return printable("\n".join(lines))


def plan_headings(table: pd.DataFrame) -> list[str]:
    """The columns that name the rows, if the table has one row for each of a few plans. Otherwise there are none."""
    headings = [name for name in ("Plan", "Tested on") if name in table]
    if not headings or len(table) > _MOST_PLAN_COLUMNS or table.duplicated(headings).any():
        return []
    return headings


def plans_as_columns(table: pd.DataFrame) -> pd.DataFrame:
    """A table that has `plan_headings`, turned to have a column for each plan and a row for each measure, as text."""
    headings = plan_headings(table)
    turned = whole_people(table).drop(columns=headings).map(cell_text).T
    turned.columns = [": ".join(names) for names in table[headings].to_numpy()]
    return turned.rename_axis(_BLANK_HEADER).reset_index()


def _plan_lines(study: Study) -> list[str]:
    """The sites and the figures of the final plan, and of the initial one too if the search improved on it."""
    plans = named_plans(study)
    if not plans:
        return []
    if not gained(study):
        plans = {FINAL: plans[FINAL]}

    sites = [f"{name}: {sites_text(study.instance, plan)}" for name, plan in plans.items()]
    return [*sites, "", _table_text(measures_table(study.instance, plans)), ""]


def _finding_lines(study: Study, finding: Finding) -> list[str]:
    """A blank line, then a finding's title, summary and tables. The tables are named if there are several."""
    lines = ["", finding.title, finding.summary]
    tables = shown_tables(finding)
    for name, table in tables.items():
        lines.append("")
        if len(tables) > 1:
            lines.append(f"{name}:")
        lines.append(_table_text(with_labels(table, study.instance)))
    return lines


def _table_text(table: pd.DataFrame) -> str:
    """The first rows of a table in aligned columns, or a table of a few plans side by side."""
    if plan_headings(table):
        return _plans_text(table)

    text = whole_people(table.head(_MOST_ROWS)).map(cell_text).to_string(index=False)
    if len(table) > _MOST_ROWS:
        text += f"\n... and {len(table) - _MOST_ROWS:,} more rows (see --out)"
    return text


def _plans_text(table: pd.DataFrame) -> str:
    """A few plans side by side. Their lists of sites are too long for a column, so they follow a line each."""
    measures = plans_as_columns(table).set_index(_BLANK_HEADER).rename_axis(None)
    lines = [measures.drop("Sites", errors="ignore").to_string()]
    if "Sites" in measures.index:
        lines += [f"{plan}: {sites}" for plan, sites in measures.loc["Sites"].items()]
    return "\n".join(lines)
