"""A study as plain text."""

import re
from typing import Any

import numpy as np
import pandas as pd

from mclpq.analysis.comparison import measures_table, named_plans, site_labels
from mclpq.analysis.verdict import headline, improvement, proof, regret_sentence
from mclpq.exports.tables import scenario_table
from mclpq.results.study import Study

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


def summary(study: Study) -> str:
    """The answer, how sure it is, and the figures behind it."""
    plans, lines = named_plans(study), [headline(study)]
    if study.final is not None and len(study.scenarios) > 1:
        lines += [regret_sentence(study, study.final), improvement(study)]
    lines += ["", *proof(study), ""]
    if plans:
        lines += [
            f"{name}: {', '.join(site_labels(study.instance, plan.sites).values())}" for name, plan in plans.items()
        ]
        lines += ["", measures_table(study.instance, plans).set_index("Plan").T.map(cell_text).to_string(), ""]
    lines.append(_table(scenario_table(study).drop(columns=["Sites", "Reason"])))
    for finding in study.findings:
        lines += ["", finding.title, finding.summary]
        for name, table in finding.tables.items():
            lines += ["", f"{name}:", _table(table)] * (name != "By scenario")
    return printable("\n".join(lines))


def _table(table: pd.DataFrame) -> str:
    rest = f"\n... and {len(table) - _MOST_ROWS:,} more rows (see --out)" * (len(table) > _MOST_ROWS)
    return table.head(_MOST_ROWS).map(cell_text).to_string(index=False) + rest
