"""Draw tables on a page. A short one is plain HTML, which a browser draws several times sooner than a grid."""

import html
import re
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from mclpq.exports.cells import cell_text, whole_people

# A longer table is worth the wait for a grid, which scrolls and sorts.
_MOST_HTML_ROWS = 12
# The headings of columns in which a fraction tells a planner nothing, such as "Busy %" and "Usual wait (min)".
_ROUNDED_TO_WHOLE = re.compile(r"People|.* people lost.*|(Busy|Utilisation) %|(Usual|Mean|Worst) wait \(min\)")
STYLE = """
.mclpq-table { overflow-x: auto }
.mclpq-table table { min-width: 60%; border-collapse: collapse; font-size: .875rem }
.mclpq-table :is(th, td) { padding: .3rem .7rem; border-bottom: 1px solid #8884; text-align: left }
@media (width < 640px) { .mclpq-table :is(th, td) { padding-inline: .35rem } }
.mclpq-table th { font-weight: 600; vertical-align: bottom }
.mclpq-table .number { text-align: right; font-variant-numeric: tabular-nums }
"""


def table(frame: pd.DataFrame) -> None:
    """Draw a table, with its numbers rounded for reading."""
    if len(frame) > _MOST_HTML_ROWS:
        grid(frame)
        return

    frame = whole_people(frame)
    decimals = _decimals_by_column(frame)
    columns = {}
    for name, values in frame.items():
        columns[name] = [_cell(value, decimals.get(name)) for value in values.tolist()]

    _html_table(columns, is_numeric=[name in decimals for name in columns])


def grid(frame: pd.DataFrame) -> None:
    """Draw a table that scrolls, and can be sorted, searched and downloaded."""
    frame = whole_people(frame)
    decimals = _decimals_by_column(frame)
    formats = {name: st.column_config.NumberColumn(format=f"%,.{count}f") for name, count in decimals.items()}
    st.dataframe(frame, hide_index=True, column_config=formats, placeholder="")


def plans_table(frame: pd.DataFrame, *headings: str) -> None:
    """Draw a table that has a row for each of a few plans, turned so that each is a column and nothing is cut off.

    `headings` are the columns that together name a plan. By default that is "Plan".
    """
    naming_columns = list(headings or ["Plan"])
    names = [": ".join(parts) for parts in frame[naming_columns].to_numpy()]
    measures = whole_people(frame).drop(columns=naming_columns)

    plans = {}
    for name, row in zip(names, measures.itertuples(index=False), strict=True):
        plans[name] = [cell_text(value) for value in row]

    columns = {"": list(measures.columns)} | plans
    _html_table(columns, is_numeric=[name in plans for name in columns])


def without_repeats(frame: pd.DataFrame) -> pd.DataFrame:
    """Return the table without its ids, and without any column that repeats an earlier one.

    Zeros are not taken for a repeat, and nor is anything in a table of one row.
    """
    frame = frame.drop(columns="Id", errors="ignore")
    if len(frame) == 1:
        return frame

    is_repeat = frame.T.duplicated() & (frame != 0).any()
    return frame.loc[:, ~is_repeat]


def _decimals_by_column(frame: pd.DataFrame) -> dict[str, int]:
    """Return how many decimals to show in each column of numbers."""
    return {str(name): _decimals(column) for name, column in frame.select_dtypes("number").items()}


def _decimals(column: pd.Series) -> int:
    """Return 0 for a column of whole or large numbers, 4 for one of very small numbers, and otherwise 2.

    People, how busy staff are and waits in minutes get 0 too, unless they are all below one.
    """
    sizes = np.abs(column.to_numpy(float, na_value=np.nan))
    sizes = sizes[np.isfinite(sizes)]
    largest = sizes.max(initial=0)

    if largest >= 1000 or (sizes == sizes.round()).all():
        return 0
    if largest >= 1 and _ROUNDED_TO_WHOLE.fullmatch(str(column.name)):
        return 0
    return 2 if largest >= 0.1 else 4


def _cell(value: object, decimals: int | None) -> str:
    """Return the text of a cell. `decimals` is None in a column that does not hold numbers."""
    if value is None or value is pd.NA:
        return ""
    if decimals is not None and isinstance(value, int | float) and np.isfinite(value):
        is_rounded_away = decimals == 0 and 0 < value <= 0.5
        return "<1" if is_rounded_away else f"{value:,.{decimals}f}"
    return cell_text(value)


def _html_table(columns: dict[Any, list[str]], is_numeric: list[bool]) -> None:
    """Draw columns of text under their headings. Those that are numeric are aligned to the right."""
    head = _html_row("th", columns.keys(), is_numeric)
    rows = zip(*columns.values(), strict=True)
    body = "".join(_html_row("td", row, is_numeric) for row in rows)
    st.html(f"<div class=mclpq-table><table><thead>{head}</thead><tbody>{body}</tbody></table></div>")


def _html_row(tag: str, texts: Iterable[object], is_numeric: list[bool]) -> str:
    cells = []
    for text, numeric in zip(texts, is_numeric, strict=True):
        attributes = " class=number" if numeric else ""
        cells.append(f"<{tag}{attributes}>{html.escape(str(text))}</{tag}>")
    return f"<tr>{''.join(cells)}</tr>"
