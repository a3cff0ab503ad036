"""The three regret matrices as pictures."""

import math

import numpy as np
import plotly.graph_objects as go

from mclpq.common.arrays import Bools, Floats
from mclpq.figures.style import ALARM, HIGHLIGHT, PINK, frame, text
from mclpq.results.study import Plan, Study

# The three matrices, by their names in the study, and their titles.
KINDS = {
    "relative": "Regret in % (Regret 3)",
    "absolute": "Regret in people (Regret 2)",
    "coverage": "People served (Regret 1)",
}
# The most rows and columns that are shown as single cells, and the most whose cells have room for a number.
MOST_SHOWN = 30
_MOST_NUMBERED = 14
# A whole matrix is merged into at most this many blocks each way. More would be finer, and slower to draw.
_MOST_BLOCKS = 200
_LONGEST_NAME = 18

_COLOUR_SCALE = [[0, "#EEF5FA"], [0.5, "#8CC3E6"], [1, "#00588A"]]
_SIGNED_COLOUR_SCALE = [[0, PINK], [0.5, "#F5F5F5"], [1, "#00588A"]]
# Past this share of the colour scale, a cell is dark enough to need white text.
_DARK_FROM = 0.62
_BLACK = "#111"
_WHITE = "#FFF"
_CROSS = "✕"


def heatmap(study: Study, kind: str, after: bool = True, whole: bool = False, titled: bool = False) -> go.Figure:
    """One of the `KINDS` of matrix, before or `after` GRASP. The chosen row is boxed and its worst cell ringed.

    A large matrix shows its best rows in the chosen plan's hardest scenarios, or the `whole` of it in blocks.
    Where single cells are shown, a click on one gives (row, scenario).
    """
    scenario_count = len(study.scenarios)
    if after and study.final is not None:
        matrices = study.regret_after
        plan: Plan | None = study.final
        chosen_row: int | None = scenario_count  # the GRASP plan's row follows those of the scenarios' plans
    else:
        matrices = study.regret
        plan = study.initial
        chosen_row = study.initial_scenario

    rows = np.arange(len(matrices.feasible))
    columns = np.arange(scenario_count)
    large = scenario_count > MOST_SHOWN
    if large and plan is not None:
        other_rows = study.ranking[study.ranking != chosen_row]
        rows = np.r_[chosen_row, other_rows]
        regret = np.nan_to_num(plan.regret, nan=np.inf)
        columns = np.argsort(-regret, kind="stable")
    if large and not whole:
        rows = rows[:MOST_SHOWN]
        columns = columns[:MOST_SHOWN]

    shown = np.ix_(rows, columns)
    failed = ~matrices.feasible[shown]
    values = np.where(failed, np.nan, getattr(matrices, kind)[shown])
    if kind == "relative":
        values = values * 100

    if large and whole:
        figure = _block_figure(values, failed, kind)
    else:
        figure = _cell_figure(study, values, failed, kind, rows, columns)
    if plan is not None:
        _mark_chosen(
            figure,
            row=int(np.argmax(rows == chosen_row)),
            column=int(np.argmax(columns == plan.worst_scenario)),
            column_count=len(columns),
        )
    if failed.any():
        _add_legend_entry(figure, f"{_CROSS} The plan fails", {"symbol": "square", "size": 14, "color": ALARM})
    return _frame_matrix(figure, values.shape, title=KINDS[kind] if titled else "", ranked=large)


def _frame_matrix(figure: go.Figure, shape: tuple[int, ...], title: str, ranked: bool) -> go.Figure:
    """Frame a matrix, with its first row at the top. If it is `ranked`, the axes' titles say by what."""
    row_count, column_count = shape
    figure.update_xaxes(range=[-0.5, column_count - 0.5], showgrid=False, zeroline=False)
    figure.update_yaxes(range=[row_count - 0.5, -0.5], showgrid=False, zeroline=False)

    x_title = "Scenario that comes true"
    y_title = "Plan made for scenario"
    if ranked:
        x_title += ", hardest first"
        y_title += ", best first"
    height = 420 if row_count <= _MOST_NUMBERED else 620
    frame(figure, x=x_title, y=y_title, height=height, title=title)
    return figure.update_layout(showlegend=True, margin={"l": 100, "r": 90})


def _mark_chosen(figure: go.Figure, row: int, column: int, column_count: int) -> None:
    """Box the chosen row and ring its worst cell, in yellow on black, which shows on every other colour."""
    # The ring fits its cell, unless cells are so small that it would not be seen.
    x_radius = max(0.46, column_count / 120)
    y_radius = max(0.46, column_count / 70)
    box = {"x0": -0.5, "x1": column_count - 0.5, "y0": row - 0.5, "y1": row + 0.5}
    ring = {"x0": column - x_radius, "x1": column + x_radius, "y0": row - y_radius, "y1": row + y_radius}
    for line in ({"color": _BLACK, "width": 5}, {"color": HIGHLIGHT, "width": 2.5}):
        figure.add_shape(type="rect", line=line, **box)
        figure.add_shape(type="circle", line=line, **ring)

    marker = {"size": 12, "color": HIGHLIGHT, "line": {"width": 1.5, "color": _BLACK}}
    _add_legend_entry(figure, "Chosen plan", marker | {"symbol": "square"})
    _add_legend_entry(figure, "Its worst case", marker | {"symbol": "circle"})


def _add_legend_entry(figure: go.Figure, name: str, marker: dict[str, object]) -> None:
    """Add a trace that shows only in the legend."""
    figure.add_scatter(x=[None], y=[None], mode="markers", marker=marker, name=name)


def _coloured_figure(values: Floats, failed: Bools, kind: str, **placement: object) -> go.Figure:
    """A figure of coloured cells. `placement` has the arguments of `go.Heatmap` that position them.

    Cells in which a plan fails are a layer of their own, so that they take no colour from the scale.
    """
    colours: dict[str, object]
    if np.any(values < 0):
        colours = {"colorscale": _SIGNED_COLOUR_SCALE, "zmid": 0}
    elif kind == "coverage":
        colours = {"colorscale": _COLOUR_SCALE}
    else:
        largest = float(np.nan_to_num(values).max())
        colours = {"colorscale": _COLOUR_SCALE, "zmin": 0, "zmax": largest or 1}

    unit = "%" if kind == "relative" else "people"
    colour_bar = {"title": {"text": unit}, "thickness": 14, "outlinewidth": 0}
    figure = go.Figure(go.Heatmap(z=values, colorbar=colour_bar, hoverinfo="skip", **colours, **placement))
    if failed.any():
        figure.add_heatmap(
            z=np.where(failed, 1.0, np.nan),
            colorscale=[[0, ALARM], [1, ALARM]],
            showscale=False,
            hoverinfo="skip",
            **placement,
        )
    return figure


def _cell_figure(
    study: Study, values: Floats, failed: Bools, kind: str, rows: np.ndarray, columns: np.ndarray
) -> go.Figure:
    """Single cells. `values` and `failed` hold these `rows` and `columns` of the study's matrix."""
    names = [text(name, _LONGEST_NAME) for name in study.scenarios.names]
    names.append("GRASP")
    y, x = np.indices(values.shape).reshape(2, -1)

    cell_texts = [_cell_text(value, kind) for value in values.flat]
    unit = "%" if kind == "relative" else " people"
    hover = []
    for row, column, cell_text in zip(rows[y], columns[x], cell_texts, strict=True):
        outcome = "fails" if cell_text == _CROSS else cell_text + unit
        hover.append(f"Plan {names[row]} in scenario {names[column]}<br>{outcome}")

    crowded = len(columns) > _MOST_NUMBERED
    if crowded:
        cell_texts = [_CROSS if cell_text == _CROSS else "" for cell_text in cell_texts]
    text_colours = np.where(_is_dark(values, failed, kind), _WHITE, _BLACK)

    # An unseen marker on each cell carries its text, and answers hovers and clicks.
    figure = _coloured_figure(values, failed, kind, xgap=1, ygap=1)
    figure.add_scatter(
        x=x,
        y=y,
        mode="markers+text",
        marker={"opacity": 0, "size": 14, "symbol": "square"},
        text=cell_texts,
        textfont={"color": text_colours.ravel().tolist(), "size": 13 if kind == "relative" else 11},
        customdata=np.column_stack([rows[y], columns[x]]).tolist(),
        hovertext=hover,
        hoverinfo="text",
        showlegend=False,
    )

    failures = (~study.regret_after.feasible).sum(axis=1)
    row_labels = [f"{names[row]} (fails {failures[row]})" if failures[row] else names[row] for row in rows]
    figure.update_yaxes(tickvals=np.arange(len(rows)), ticktext=row_labels)
    figure.update_xaxes(
        tickvals=np.arange(len(columns)),
        ticktext=[names[column] for column in columns],
        tickangle=-60 if crowded else None,
    )
    return figure


def _cell_text(value: float, kind: str) -> str:
    """A cell's number without its unit, or a cross where the plan fails."""
    if np.isnan(value):
        return _CROSS
    return f"{value:.1f}" if kind == "relative" else f"{value:,.0f}"


def _is_dark(values: Floats, failed: Bools, kind: str) -> Bools:
    """Which cells have a dark colour."""
    if failed.all():
        return failed
    coloured = values[~failed]
    scale_start = coloured.min() if kind == "coverage" else 0
    scale_end = np.abs(coloured).max()
    threshold = scale_start + _DARK_FROM * (scale_end - scale_start)
    return failed | (values > threshold)


def _block_figure(values: Floats, failed: Bools, kind: str) -> go.Figure:
    """Square blocks of cells. Each shows its worst cell, so that nothing bad is averaged away."""
    block_size = math.ceil(max(values.shape) / _MOST_BLOCKS)
    worst: np.ufunc = np.fmin
    if kind != "coverage":
        worst = np.fmax
        values = np.abs(values)

    for axis in (0, 1):
        block_starts = np.arange(0, values.shape[axis], block_size)
        values = worst.reduceat(values, block_starts, axis)
        failed = np.logical_or.reduceat(failed, block_starts, axis)

    first_middle = (block_size - 1) / 2
    return _coloured_figure(values, failed, kind, x0=first_middle, dx=block_size, y0=first_middle, dy=block_size)
