"""A study as plain text."""

import re
from typing import Any

import numpy as np
import pandas as pd

from mclpq.analysis import brief
from mclpq.analysis.comparison import FINAL, measures_table, named_plans, sites_text
from mclpq.analysis.topics import topics
from mclpq.analysis.verdict import gained, improvement, proof
from mclpq.exports.tables import scenario_table, shown_tables
from mclpq.results.study import Finding, Study

_MOST_ROWS = 20
_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")


def cell_text(value: Any) -> str:
    """A table cell as people like to read it."""
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if not isinstance(value, float | int | np.number):
        return str(value)
    value = float(value)
    if not np.isfinite(value):
        return "" if np.isnan(value) else "no end"
    return (
        f"{value:,.0f}"
        if abs(value) >= 1000 or value == int(value)
        else f"{value:.2f}"
        if abs(value) >= 0.1
        else f"{value:.2g}"
    )


def printable(text: str) -> str:
    """Text with no control characters, which a terminal would obey."""
    return _CONTROL.sub(" ", text)


def plan_headings(table: pd.DataFrame) -> list[str]:
    """The columns that name the rows, if the table is one of a few plans."""
    headings = [name for name in ("Plan", "Tested on") if name in table]
    return [] if not headings or len(table) > 4 or table.duplicated(headings).any() else headings


def turned(table: pd.DataFrame) -> pd.DataFrame:
    """A table of a few plans with a column for each, as text. Any other table is left as it is."""
    if not (headings := plan_headings(table)):
        return table
    found = table.drop(columns=headings).map(cell_text).T
    found.columns = [": ".join(parts) for parts in table[headings].to_numpy()]
    return found.rename_axis(" ").reset_index()


def summary(study: Study) -> str:
    """The answer, how sure it is, and the figures behind it."""
    plans, told = named_plans(study), dict(topics(study))
    lines = brief.recommendation(study) + _finding_lines(told.pop("today", None))
    lines += [""] * (study.today is not None) + [f"Warning: {warning}" for warning in brief.warnings(study)]
    lines += [*brief.regret(study), improvement(study)] if brief.regret(study) else []
    for topic in told.values():
        lines += _finding_lines(topic)
    lines += ["", *proof(study), ""]
    if plans:
        plans = plans if gained(study) else {FINAL: plans[FINAL]}
        lines += [f"{name}: {sites_text(study.instance, plan)}" for name, plan in plans.items()]
        lines += ["", _table(measures_table(study.instance, plans)), ""]
    lines.append(_table(scenario_table(study).drop(columns=["Sites", "Reason"])))
    for finding in study.findings:
        lines += _finding_lines(finding) * (finding.kind != "fresh")
    return printable("\n".join(lines))


def _finding_lines(finding: Finding | None) -> list[str]:
    if finding is None:
        return []
    lines, tables = ["", finding.title, finding.summary], shown_tables(finding)
    for name, table in tables.items():
        lines += ["", *[f"{name}:"] * (len(tables) > 1), _table(table)]
    return lines


def _table(table: pd.DataFrame) -> str:
    if " " in (table := turned(table)):
        figures = table.set_index(" ").rename_axis(None)
        sites = [f"{name}: {text}" for name, text in figures.loc["Sites"].items()] if "Sites" in figures.index else []
        return "\n".join([figures.drop("Sites", errors="ignore").to_string(), *sites])
    rest = f"\n... and {len(table) - _MOST_ROWS:,} more rows (see --out)" * (len(table) > _MOST_ROWS)
    return table.head(_MOST_ROWS).map(cell_text).to_string(index=False) + rest
