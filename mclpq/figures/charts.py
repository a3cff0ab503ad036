"""Charts that compare plans."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from mclpq.analysis.comparison import regret_unit
from mclpq.analysis.verdict import has_regret_bound
from mclpq.common.arrays import Floats
from mclpq.figures.style import ALARM, BLUE, GREY, ORANGE, frame, series_colours, text
from mclpq.results.study import Study

# With more scenarios than this, bars are too thin to read.
_MOST_BARS = 30
# A longer label of a scenario is cut, to leave room for the bars.
_LONGEST_LABEL = 80


def regret_chart(table: pd.DataFrame) -> go.Figure:
    """Each plan's regret by scenario, from a `by_scenario` table: as bars, or as sorted curves if there are many."""
    regret_columns = [name for name in table.columns if name.startswith("Regret")]
    plans = dict(list(table.groupby("Plan", sort=False)))
    colours = series_colours(list(plans))
    as_curves = max(len(rows) for rows in plans.values()) > _MOST_BARS

    figure = go.Figure()
    for number, (name, rows) in enumerate(plans.items()):
        regret = rows[regret_columns].max(axis=1).to_numpy()
        failures = int((~rows["Holds"]).sum())
        label = text(name)
        if failures:
            label += f" (✕ fails in {failures:,})"

        if as_curves:
            line = {"color": colours[name], "width": 3, "dash": "dash" if number == 0 else "solid"}
            figure.add_scatter(x=np.arange(1, len(rows) + 1), y=np.sort(regret), name=label, mode="lines", line=line)
        else:
            figure.add_trace(_regret_bars(rows, regret, label, colours[name]))

    if not as_curves:
        figure.update_xaxes(type="category")
    figure.update_yaxes(rangemode="nonnegative")
    figure.update_layout(showlegend=True)
    x_title = "Scenarios, from least regret to most" if as_curves else "Scenario"
    return frame(figure, x=x_title, y=" or ".join(regret_columns))


def progress_chart(study: Study) -> go.Figure:
    """The best plan's score as GRASP went on. Iteration 0 is the local search from the initial plan."""
    failures, raw_scores = study.history.T
    factor, unit = regret_unit(study.instance)
    scores = raw_scores * factor
    # The first entry is the initial plan, which shares iteration 0 with the local search from it.
    iterations = np.concatenate([[0], np.arange(len(scores) - 1)])

    figure = go.Figure()
    figure.add_scatter(
        x=iterations,
        y=scores,
        mode="lines",
        line={"color": BLUE, "width": 3, "shape": "hv"},
        name="Best plan so far",
    )
    figure.add_scatter(x=[0], y=scores[:1], mode="markers", marker={"size": 11, "color": ORANGE}, name="Initial plan")

    if failures.any():
        failing = failures > 0
        figure.add_scatter(
            x=iterations[failing],
            y=scores[failing],
            mode="markers",
            marker={"symbol": "x", "color": ALARM},
            name="Still fails somewhere",
            hovertext=[f"fails in {count:.3g} scenarios too many" for count in failures[failing]],
        )
    if has_regret_bound(study):
        bound = study.lower_bound * factor
        figure.add_scatter(
            x=iterations[[0, -1]],
            y=[bound, bound],
            mode="lines",
            line={"dash": "dot", "color": GREY},
            name="No plan can be lower",
        )

    figure.update_yaxes(rangemode="tozero")
    return frame(figure, x="GRASP iteration", y=f"{study.measured.capitalize()} {unit}")


def _regret_bars(rows: pd.DataFrame, regret: Floats, label: str, colour: str) -> go.Bar:
    """One plan's bars, with a cross over each scenario in which it fails."""
    return go.Bar(
        x=[text(scenario, _LONGEST_LABEL).replace(" (", "<br>(", 1) for scenario in rows["Scenario"]],
        y=np.nan_to_num(regret),
        name=label,
        marker_color=colour,
        text=np.where(rows["Holds"], "", "✕"),
        textposition="outside",
        textfont={"color": ALARM, "size": 18},
        constraintext="none",
    )
