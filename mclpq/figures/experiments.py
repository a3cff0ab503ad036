"""The results of an experiment."""

import pandas as pd
import plotly.graph_objects as go

from mclpq.figures.style import CENTRES, frame, text

# The columns of the results that are charted, and their titles.
OUTCOMES = {
    "seconds": "Mean time (s)",
    "same_sites": "Final sites match the initial ones, %",
    "final_regret": "Mean final regret",
}
# The first five of Plotly's numbered symbols: circle, square, diamond, cross and x.
_SYMBOLS = 5


def outcome_chart(results: pd.DataFrame, outcome: str, x: str, series: str | None) -> go.Figure:
    """The mean of an outcome against the factor `x`, with a line for each level of the factor `series`, if any."""
    figure = go.Figure()
    groups = results.groupby(series) if series else [("", results)]
    for number, (level, rows) in enumerate(groups):
        means = rows.groupby(x)[outcome].mean()
        if outcome == "same_sites":
            means = means * 100
        figure.add_scatter(
            x=[_level_label(x_level) for x_level in means.index],
            y=means,
            name=text(f"{series} {level}"),
            mode="lines+markers",
            marker={"size": 10, "color": CENTRES[number % len(CENTRES)], "symbol": number % _SYMBOLS},
        )

    figure.update_xaxes(type="category")
    figure.update_yaxes(rangemode="tozero")
    return frame(figure, x=x, y=OUTCOMES[outcome], height=340)


def _level_label(level: object) -> str:
    return text(f"{level:g}" if isinstance(level, float) else level)
