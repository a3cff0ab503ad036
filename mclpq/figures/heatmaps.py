"""The three regret matrices as pictures, with a row for each distinct plan."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import plotly.graph_objects as go

from mclpq.analysis.distinct_plans import DistinctPlan, distinct_plans
from mclpq.analysis.futures import scenario_label
from mclpq.common.arrays import Bools, Floats
from mclpq.figures.heatmap_labels import column_label, plan_hover_text, row_labels
from mclpq.figures.style import ALARM, GREEN, HIGHLIGHT, PINK, frame, text
from mclpq.results.study import Study

# The three matrices, by their names in the study, and their titles.
KINDS = {
    "relative": "Regret in % (Regret 3)",
    "absolute": "Regret in people (Regret 2)",
    "coverage": "People served (Regret 1)",
}


class Room(NamedTuple):
    """How much of a heatmap fits where it is drawn.

    Attributes:
        scenarios: The most columns of single cells. There is room for one more row than that, the GRASP plan's.
        row_letters: The letters in a line of a row's label.
        cell_letters: The letters that fit across all the cells of a row.
        font_size: The size of labels, in pixels.
        colour_bar: Whether the scale of colours is drawn.
    """

    scenarios: int
    row_letters: int
    cell_letters: int
    font_size: int
    colour_bar: bool


SCREEN = Room(scenarios=30, row_letters=52, cell_letters=115, font_size=13, colour_bar=True)
PAPER = Room(scenarios=30, row_letters=34, cell_letters=80, font_size=10, colour_bar=True)
PHONE = Room(scenarios=10, row_letters=19, cell_letters=45, font_size=10, colour_bar=False)

# Scenarios' labels are level if a column has room for this many letters. Otherwise they are slanted, and cut short.
_FEWEST_LEVEL_LETTERS = 9
_SLANTED_LETTERS = 34
# With more rows than this, a row's label is one line.
_MOST_TALL_ROWS = 12
# A matrix that is too large is cut to so many rows and columns. More would not fit on a screen or a page.
_BEST_SHOWN = 8
_HARDEST_SHOWN = 16
# A whole matrix is merged into at most this many blocks each way. More would be finer, and slower to draw.
_MOST_BLOCKS = 200

# Heights in pixels: of the space between a label's lines, of all but the rows, and so on.
_LINE_GAP = 4
_FRAME_HEIGHT = 190
_SLANTED_LABELS_HEIGHT = 110
_FEW_ROWS_HEIGHT = 300
_TALLEST_ROW = 80
_BLOCKS_HEIGHT = 620

_COLOUR_SCALE = [[0, "#EEF5FA"], [0.5, "#8CC3E6"], [1, "#00588A"]]
_SIGNED_COLOUR_SCALE = [[0, PINK], [0.5, "#F5F5F5"], [1, "#00588A"]]
# Past this share of the colour scale, a cell is dark enough to need white text.
_DARK_FROM = 0.62
_BLACK = "#111"
_WHITE = "#FFF"
_CROSS = "✕"
# The corners of the outline of a cell, from its middle, and a gap before the next outline.
_OUTLINE = 0.47 * np.array([(-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1), (np.nan, np.nan)])
_WORST = "Each plan's worst"


def heatmap(
    study: Study, kind: str, after: bool = True, whole: bool = False, titled: bool = False, room: Room = SCREEN
) -> go.Figure:
    """One of the `KINDS` of matrix, before or `after` GRASP. The chosen plan is the first row.

    A matrix that does not fit its `room` shows its best rows in their hardest scenarios, or the `whole` of it in
    blocks. Where single cells are shown, a click on one gives (row of the study's matrix, scenario).
    """
    matrices = study.regret_after if after else study.regret
    plans = distinct_plans(study, after, kind)
    is_large = not fits(study, plans, room)
    in_blocks = is_large and whole
    if is_large and not whole:
        plans = plans[:_BEST_SHOWN]
    rows = np.array([plan.row for plan in plans])

    hardness = _hardness(study, kind, after)[rows]
    columns = np.arange(len(study.scenarios))
    if is_large:
        columns = np.argsort(-hardness[0], kind="stable")
    worst_columns = columns[hardness[:, columns].argmax(axis=1)]
    if is_large and not whole:
        columns = _first_with(columns, needed=worst_columns, most=min(_HARDEST_SHOWN, room.scenarios))

    shown = np.ix_(rows, columns)
    failed = ~matrices.feasible[shown]
    values = np.where(failed, np.nan, getattr(matrices, kind)[shown])
    if kind == "relative":
        values = values * 100

    if in_blocks:
        figure = _block_figure(values, failed, kind)
        height = _BLOCKS_HEIGHT
    else:
        figure = _cell_figure(study, values, failed, kind, plans, columns, room)
        height = _label_cells(figure, study, plans, columns, room)

    # A plan with no regret anywhere has no worst cell.
    marked_rows = np.flatnonzero(hardness.max(axis=1) > 0)
    marked_columns = (worst_columns[marked_rows, None] == columns).argmax(axis=1)
    _mark_chosen(figure, len(columns))
    _mark_worst(figure, np.column_stack([marked_columns, marked_rows]), in_blocks)
    if failed.any():
        _add_legend_entry(figure, f"{_CROSS} The plan fails", {"symbol": "square", "size": 14, "color": ALARM})

    figure.data[0].showscale = room.colour_bar
    frame(
        figure,
        x=_scenario_axis_title(study, is_large),
        y="Plans, best first" if in_blocks else "",
        height=height,
        title=KINDS[kind] if titled else "",
    )
    return _finished(figure, values.shape, room)


def fits(study: Study, plans: Sequence[DistinctPlan], room: Room) -> bool:
    """Whether every cell of the matrix of these plans can be shown."""
    return len(study.scenarios) <= room.scenarios and len(plans) <= room.scenarios + 1


def _hardness(study: Study, kind: str, after: bool) -> Floats:
    """The size of each regret, by row and scenario, or infinity where the plan fails.

    Regret 1 holds no regrets, so for that `kind` they are those by which the study ranks its plans.
    """
    matrices = study.regret_after if after else study.regret
    if kind == "coverage":
        kind = "absolute" if study.settings.absolute_regret else "relative"
    return np.where(matrices.feasible, np.abs(getattr(matrices, kind)), np.inf)


def _first_with(columns: np.ndarray, needed: np.ndarray, most: int) -> np.ndarray:
    """All the `needed` columns, and the first of the others up to `most` in all, in the order of `columns`."""
    is_needed = np.isin(columns, needed)
    is_early = np.cumsum(~is_needed) <= most - is_needed.sum()
    return columns[is_needed | is_early]


def _scenario_axis_title(study: Study, ranked: bool) -> str:
    all_invented = len(study.scenarios.invented) == len(study.scenarios)
    title = "Invented scenario" if all_invented else "Scenario"
    return f"{title}, hardest first" if ranked else f"{title} that comes true"


def _finished(figure: go.Figure, shape: tuple[int, ...], room: Room) -> go.Figure:
    """Put a framed matrix's first row at the top, and size its text and margin for the room."""
    row_count, column_count = shape
    font = {"size": room.font_size}
    axis = {"showgrid": False, "zeroline": False, "tickfont": font, "title_font": font}
    figure.update_xaxes(range=[-0.5, column_count - 0.5], **axis)
    figure.update_yaxes(range=[row_count - 0.5, -0.5], **axis)

    if room.colour_bar:
        figure.update_layout(margin={"r": 90})
    return figure.update_layout(showlegend=True, legend_font=font)


def _mark_chosen(figure: go.Figure, column_count: int) -> None:
    """Box the first row."""
    line = {"color": GREEN, "width": 4}
    figure.add_shape(type="rect", x0=-0.5, x1=column_count - 0.5, y0=-0.5, y1=0.5, line=line)
    _add_legend_entry(figure, "Chosen plan", {"symbol": "square-open", "size": 13, "color": GREEN, "line": line})


def _mark_worst(figure: go.Figure, cells: np.ndarray, as_dots: bool) -> None:
    """Mark these (x, y) cells in yellow on black, which shows on every other colour."""
    if len(cells) == 0:
        return

    marker = {"symbol": "square", "size": 12, "color": HIGHLIGHT, "line": {"width": 1.5, "color": _BLACK}}
    if as_dots:
        x, y = cells.T
        figure.add_scatter(x=x, y=y, mode="markers", marker=marker | {"size": 6}, name=_WORST, hoverinfo="skip")
        return

    x, y = (cells[:, None, :] + _OUTLINE).reshape(-1, 2).T
    for line in ({"color": _BLACK, "width": 4}, {"color": HIGHLIGHT, "width": 2}):
        figure.add_scatter(x=x, y=y, mode="lines", line=line, hoverinfo="skip", showlegend=False)
    _add_legend_entry(figure, _WORST, marker)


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
    study: Study,
    values: Floats,
    failed: Bools,
    kind: str,
    plans: Sequence[DistinctPlan],
    columns: np.ndarray,
    room: Room,
) -> go.Figure:
    """Single cells. `values` and `failed` have a row for each of `plans`, and these `columns` of the study's matrix."""
    y, x = np.indices(values.shape).reshape(2, -1)
    rows = np.array([plan.row for plan in plans])
    cell_texts = [_cell_text(value, kind) for value in values.flat]

    unit = "%" if kind == "relative" else " people"
    plan_texts = [plan_hover_text(study, plan) for plan in plans]
    scenario_texts = [text(scenario_label(study.instance, column)) for column in columns]
    hover = []
    for row, column, cell_text in zip(y, x, cell_texts, strict=True):
        outcome = "Fails" if cell_text == _CROSS else cell_text + unit
        hover.append(f"<b>{outcome}</b> in {scenario_texts[column]}<br>{plan_texts[row]}")

    longest_number = max(len(cell_text) for cell_text in cell_texts)
    if (longest_number + 1) * len(columns) > room.cell_letters:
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
        textfont={"color": text_colours.ravel().tolist(), "size": room.font_size - 1},
        customdata=np.column_stack([rows[y], columns[x]]).tolist(),
        hovertext=hover,
        hoverinfo="text",
        showlegend=False,
    )
    # The nearest marker answers, however large its cell.
    return figure.update_layout(hoverdistance=-1)


def _label_cells(
    figure: go.Figure, study: Study, plans: Sequence[DistinctPlan], columns: np.ndarray, room: Room
) -> int:
    """Label the rows and columns, and return the height in pixels that the figure needs for that."""
    labels = row_labels(study, plans, room.row_letters, one_line=len(plans) > _MOST_TALL_ROWS)
    figure.update_yaxes(tickvals=np.arange(len(plans)), ticktext=labels)

    letters = room.cell_letters // len(columns)
    is_level = letters >= _FEWEST_LEVEL_LETTERS
    if not is_level:
        letters = _SLANTED_LETTERS
    names = [column_label(study, column, letters, wrapped=is_level) for column in columns]
    figure.update_xaxes(tickvals=np.arange(len(columns)), ticktext=names, tickangle=None if is_level else -60)

    most_lines = 1 + max(label.count("<br>") for label in labels)
    roomy_height = min(_FEW_ROWS_HEIGHT // len(plans), _TALLEST_ROW)
    row_height = max(most_lines * (room.font_size + _LINE_GAP) + _LINE_GAP, roomy_height)
    height = _FRAME_HEIGHT + row_height * len(plans)
    return height if is_level else height + _SLANTED_LABELS_HEIGHT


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
    """Blocks of cells. Each shows its worst cell, so that nothing bad is averaged away."""
    height, width = (math.ceil(length / _MOST_BLOCKS) for length in values.shape)
    worst: np.ufunc = np.fmin
    if kind != "coverage":
        worst = np.fmax
        values = np.abs(values)

    for axis, block_size in enumerate((height, width)):
        block_starts = np.arange(0, values.shape[axis], block_size)
        values = worst.reduceat(values, block_starts, axis)
        failed = np.logical_or.reduceat(failed, block_starts, axis)

    figure = _coloured_figure(values, failed, kind, x0=(width - 1) / 2, dx=width, y0=(height - 1) / 2, dy=height)
    return figure.update_yaxes(showticklabels=False)
