"""The three regret matrices as pictures."""

import numpy as np
import plotly.graph_objects as go

from mclpq.common.arrays import Floats
from mclpq.figures.style import ALARM, HIGHLIGHT, PINK, frame, text
from mclpq.results.study import Study

KINDS = {
    "relative": "Regret in % (Regret 3)",
    "absolute": "Regret in people (Regret 2)",
    "coverage": "People served (Regret 1)",
}
MOST_SHOWN = 30
_MOST_NUMBERED = 14
_MOST_BLOCKS = 200
_SCALE = [[0, "#EEF5FA"], [0.5, "#8CC3E6"], [1, "#00588A"]]
_SIGNED = [[0, PINK], [0.5, "#F5F5F5"], [1, "#00588A"]]


def heatmap(study: Study, kind: str, after: bool = True, whole: bool = False, titled: bool = False) -> go.Figure:
    """One matrix, before or `after` GRASP. The chosen row is boxed and its worst cell ringed.

    A large matrix shows its best rows in the chosen plan's hardest scenarios, or the `whole` of it in blocks.
    Where single cells are shown, a click on one gives (row, scenario).
    """
    after = after and study.final is not None
    matrices, count = study.regret_after if after else study.regret, len(study.scenarios)
    plan, chosen = (study.final, count) if after else (study.initial, study.initial_scenario)
    rows, columns = np.arange(len(matrices.feasible)), np.arange(count)
    large = count > MOST_SHOWN
    if large and plan is not None:
        rows, columns = (
            np.r_[chosen, study.ranking[study.ranking != chosen]],
            np.argsort(-np.nan_to_num(plan.regret, nan=np.inf), kind="stable"),
        )
    if large and not whole:
        rows, columns = rows[:MOST_SHOWN], columns[:MOST_SHOWN]
    failed = ~matrices.feasible[np.ix_(rows, columns)]
    values = np.where(
        failed, np.nan, getattr(matrices, kind)[np.ix_(rows, columns)] * (100 if kind == "relative" else 1)
    )
    figure = _blocks(values, failed, kind) if large and whole else _cells(study, values, failed, kind, rows, columns)
    if plan is not None:
        _mark(figure, int(np.argmax(rows == chosen)), int(np.argmax(columns == plan.worst_scenario)), len(columns))
    if failed.any():
        figure.add_scatter(
            x=[None],
            y=[None],
            mode="markers",
            marker={"symbol": "square", "size": 14, "color": ALARM},
            name="✕ The plan fails",
        )
    figure.update_xaxes(range=[-0.5, len(columns) - 0.5], showgrid=False, zeroline=False)
    figure.update_yaxes(range=[len(rows) - 0.5, -0.5], showgrid=False, zeroline=False)
    x_title, y_title = (
        "Scenario that comes true" + ", hardest first" * large,
        "Plan made for scenario" + ", best first" * large,
    )
    return frame(
        figure, x_title, y_title, 420 if len(rows) <= _MOST_NUMBERED else 620, KINDS[kind] * titled
    ).update_layout(showlegend=True, margin={"l": 100, "r": 90})


def _mark(figure: go.Figure, row: int, column: int, columns: int) -> None:
    """Box the chosen row and ring its worst cell, in yellow on black, which shows on every other colour."""
    across, down = max(0.46, columns / 120), max(0.46, columns / 70)
    for line in ({"color": "#111", "width": 5}, {"color": HIGHLIGHT, "width": 2.5}):
        figure.add_shape(type="rect", x0=-0.5, x1=columns - 0.5, y0=row - 0.5, y1=row + 0.5, line=line)
        figure.add_shape(type="circle", x0=column - across, x1=column + across, y0=row - down, y1=row + down, line=line)
    for name, symbol in (("Chosen plan", "square"), ("Its worst case", "circle")):
        marker = {"symbol": symbol, "size": 12, "color": HIGHLIGHT, "line": {"width": 1.5, "color": "#111"}}
        figure.add_scatter(x=[None], y=[None], mode="markers", marker=marker, name=name)


def _layers(values: Floats, failed: np.ndarray, kind: str, **placing: object) -> go.Figure:
    """Infeasible cells are a layer of their own, so that they take no colour from the scale."""
    signed = bool(np.any(values < 0))
    colours: dict[str, object] = {"colorscale": _SIGNED, "zmid": 0} if signed else {"colorscale": _SCALE}
    if kind != "coverage" and not signed:
        colours |= {"zmin": 0, "zmax": float(np.nan_to_num(values).max()) or 1}
    bar = {"title": {"text": "%" if kind == "relative" else "people"}, "thickness": 14, "outlinewidth": 0}
    figure = go.Figure(go.Heatmap(z=values, colorbar=bar, hoverinfo="skip", **colours, **placing))
    if failed.any():
        figure.add_heatmap(
            z=np.where(failed, 1.0, np.nan),
            colorscale=[[0, ALARM], [1, ALARM]],
            showscale=False,
            hoverinfo="skip",
            **placing,
        )
    return figure


def _cells(
    study: Study, values: Floats, failed: np.ndarray, kind: str, rows: np.ndarray, columns: np.ndarray
) -> go.Figure:
    figure = _layers(values, failed, kind, xgap=1, ygap=1)
    names = [*(text(name, 18) for name in study.scenarios.names), "GRASP"]
    y, x = np.indices(values.shape).reshape(2, -1)
    numbers = ["✕" if np.isnan(v) else f"{v:.1f}" if kind == "relative" else f"{v:,.0f}" for v in values.flat]
    hover = [
        f"Plan {names[rows[row]]} in scenario {names[columns[column]]}<br>"
        + ("fails" if number == "✕" else f"{number}{'%' if kind == 'relative' else ' people'}")
        for row, column, number in zip(y, x, numbers, strict=True)
    ]
    finite = values[~failed] if (~failed).any() else np.zeros(1)
    low = finite.min() if kind == "coverage" else 0
    dark = failed | (values > low + 0.62 * (np.abs(finite).max() - low))
    figure.add_scatter(
        x=x,
        y=y,
        mode="markers+text",
        marker={"opacity": 0, "size": 14, "symbol": "square"},
        text=numbers if len(columns) <= _MOST_NUMBERED else [number * (number == "✕") for number in numbers],
        textfont={"color": np.where(dark, "#FFF", "#111").ravel().tolist(), "size": 13 if kind == "relative" else 11},
        customdata=np.column_stack([rows[y], columns[x]]).tolist(),
        hovertext=hover,
        hoverinfo="text",
        showlegend=False,
    )
    failures = (~study.regret_after.feasible).sum(axis=1)
    labels = [names[row] + f" (fails {failures[row]})" * bool(failures[row]) for row in rows]
    figure.update_yaxes(tickvals=np.arange(len(rows)), ticktext=labels)
    return figure.update_xaxes(
        tickvals=np.arange(len(columns)),
        ticktext=[names[column] for column in columns],
        tickangle=-60 if len(columns) > _MOST_NUMBERED else None,
    )


def _blocks(values: Floats, failed: np.ndarray, kind: str) -> go.Figure:
    """Each block shows its worst cell, so that nothing bad is averaged away."""
    size = -(-max(values.shape) // _MOST_BLOCKS)
    worst = np.fmin if kind == "coverage" else np.fmax
    values = values if kind == "coverage" else np.abs(values)
    for axis in (0, 1):
        starts = np.arange(0, values.shape[axis], size)
        values, failed = worst.reduceat(values, starts, axis), np.logical_or.reduceat(failed, starts, axis)
    return _layers(values, failed, kind, x0=(size - 1) / 2, dx=size, y0=(size - 1) / 2, dy=size)
