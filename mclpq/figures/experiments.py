"""The results of an experiment."""

import pandas as pd
import plotly.graph_objects as go

from mclpq.figures.style import CENTRES, frame, text

OUTCOMES = {
    "seconds": "Mean time (s)",
    "same_sites": "Final sites match the initial ones, %",
    "final_regret": "Mean final regret",
}


def outcome_chart(results: pd.DataFrame, outcome: str, x: str, series: str | None) -> go.Figure:
    """The mean of an outcome against one varied setting, a line for each value of another."""
    figure = go.Figure()
    groups = results.groupby(series) if series else [("", results)]
    for number, (value, rows) in enumerate(groups):
        means = rows.groupby(x)[outcome].mean() * (100 if outcome == "same_sites" else 1)
        marker = {"size": 10, "color": CENTRES[number % len(CENTRES)], "symbol": number % 5}
        figure.add_scatter(
            x=[text(f"{level:g}" if isinstance(level, float) else level) for level in means.index],
            y=means,
            name=text(f"{series} {value}"),
            mode="lines+markers",
            marker=marker,
        )
    figure.update_xaxes(type="category").update_yaxes(rangemode="tozero")
    return frame(figure, x, OUTCOMES[outcome], 340)
