"""Charts that compare plans."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from mclpq.analysis.comparison import regret_unit
from mclpq.analysis.verdict import has_regret_bound
from mclpq.figures.style import ALARM, BLUE, GREY, ORANGE, frame, series_colours, text
from mclpq.results.study import Study

_MOST_BARS = 30


def regret_chart(table: pd.DataFrame) -> go.Figure:
    """Regret by scenario, from a `by_scenario` table. Many scenarios are drawn as curves, each sorted."""
    columns = [name for name in table.columns if name.startswith("Regret")]
    plans = dict(list(table.groupby("Plan", sort=False)))
    colours, figure = series_colours(list(plans)), go.Figure()
    many = max(map(len, plans.values())) > _MOST_BARS
    for number, (name, rows) in enumerate(plans.items()):
        regret, failures = rows[columns].max(axis=1).to_numpy(), int((~rows["Holds"]).sum())
        label = text(name) + f" (✕ fails in {failures:,})" * bool(failures)
        if many:
            line = {"color": colours[name], "width": 3, "dash": "solid" if number else "dash"}
            figure.add_scatter(x=np.arange(1, len(rows) + 1), y=np.sort(regret), name=label, mode="lines", line=line)
        else:
            marks = {
                "text": np.where(rows["Holds"], "", "✕"),
                "textposition": "outside",
                "textfont": {"color": ALARM, "size": 18},
                "constraintext": "none",
            }
            figure.add_bar(
                x=[text(scenario) for scenario in rows["Scenario"]],
                y=np.nan_to_num(regret),
                name=label,
                marker_color=colours[name],
                **marks,
            )
            figure.update_xaxes(type="category")
    figure.update_yaxes(rangemode="nonnegative").update_layout(showlegend=True)
    return frame(figure, "Scenarios, from least regret to most" if many else "Scenario", " or ".join(columns))


def progress_chart(study: Study) -> go.Figure:
    """The best plan's score as GRASP went on. Iteration 0 is the local search from the initial plan."""
    (failures, scores), (factor, unit) = study.history.T, regret_unit(study.instance)
    steps = np.r_[0, np.arange(len(scores) - 1)]
    figure = go.Figure(
        go.Scatter(
            x=steps,
            y=scores * factor,
            mode="lines",
            line={"color": BLUE, "width": 3, "shape": "hv"},
            name="Best plan so far",
        )
    )
    figure.add_scatter(
        x=[0], y=scores[:1] * factor, mode="markers", marker={"size": 11, "color": ORANGE}, name="Initial plan"
    )
    if failures.any():
        hover = [f"fails in {count:.3g} scenarios too many" for count in failures[failures > 0]]
        figure.add_scatter(
            x=steps[failures > 0],
            y=scores[failures > 0] * factor,
            mode="markers",
            marker={"symbol": "x", "color": ALARM},
            name="Still fails somewhere",
            hovertext=hover,
        )
    if has_regret_bound(study):
        figure.add_scatter(
            x=steps[[0, -1]],
            y=[study.lower_bound * factor] * 2,
            mode="lines",
            line={"dash": "dot", "color": GREY},
            name="No plan can be lower",
        )
    figure.update_yaxes(rangemode="tozero")
    return frame(figure, "GRASP iteration", f"{study.measured.capitalize()} {unit}")
