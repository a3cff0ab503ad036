"""Tables on a page. A short one is plain HTML, which a browser draws several times sooner than a grid."""

import html

import numpy as np
import pandas as pd
import streamlit as st

from mclpq.exports.summary import cell_text

_MOST_PLAIN_ROWS = 12
STYLE = """
.mclpq-table { overflow-x: auto }
.mclpq-table table { min-width: 60%; border-collapse: collapse; font-size: .875rem }
.mclpq-table :is(th, td) { padding: .3rem .7rem; border-bottom: 1px solid #8884; text-align: left }
.mclpq-table th { font-weight: 600; vertical-align: bottom }
.mclpq-table .number { text-align: right; font-variant-numeric: tabular-nums }
"""


def table(frame: pd.DataFrame) -> None:
    """A table with its numbers rounded for reading."""
    if len(frame) > _MOST_PLAIN_ROWS:
        grid(frame)
        return
    decimals = _decimals(frame)
    columns = {name: [_text(value, decimals.get(name)) for value in values.tolist()] for name, values in frame.items()}
    _plain(columns, [name in decimals for name in columns])


def grid(frame: pd.DataFrame) -> None:
    """A table that scrolls, and can be sorted, searched and downloaded."""
    formats = {name: st.column_config.NumberColumn(format=f"%,.{count}f") for name, count in _decimals(frame).items()}
    st.dataframe(frame, hide_index=True, column_config=formats, placeholder="")


def plans_table(frame: pd.DataFrame, *headings: str) -> None:
    """A table of a few plans, turned so that each is a column and nothing is cut off."""
    headings = headings or ("Plan",)
    figures, names = frame.drop(columns=list(headings)), map(": ".join, frame[list(headings)].to_numpy())
    plans = {name: list(map(cell_text, row)) for name, row in zip(names, figures.itertuples(False), strict=True)}
    _plain({"": list(figures.columns)} | plans, [False, *[True] * len(plans)])


def _decimals(frame: pd.DataFrame) -> dict[str, int]:
    """For each column of numbers."""
    found = {}
    for name, column in frame.select_dtypes("number").items():
        values = np.abs(column.to_numpy(float, na_value=np.nan))
        finite = values[np.isfinite(values)]
        whole = finite.max(initial=0) >= 1000 or (finite == finite.round()).all()
        found[str(name)] = 0 if whole else 2 if finite.max() >= 0.1 else 4
    return found


def _text(value: object, decimals: int | None) -> str:
    if value is None or value is pd.NA:
        return ""
    rounded = decimals is not None and isinstance(value, int | float) and np.isfinite(value)
    return f"{value:,.{decimals}f}" if rounded else cell_text(value)


def _plain(columns: dict, numeric: list[bool]) -> None:
    def row(tag: str, cells: tuple[object, ...]) -> str:
        pairs = zip(cells, numeric, strict=True)
        return "".join(f"<{tag}{' class=number' * right}>{html.escape(str(cell))}</{tag}>" for cell, right in pairs)

    body = "".join(f"<tr>{row('td', cells)}</tr>" for cells in zip(*columns.values(), strict=True))
    head = f"<thead><tr>{row('th', tuple(columns))}</tr></thead>"
    st.html(f"<div class=mclpq-table><table>{head}<tbody>{body}</tbody></table></div>")
