"""The pictures that go with each kind of finding."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from mclpq.analysis.comparison import DELAYED, IN_TIME, SAME_RULE, SAME_RULE_DETAIL, wait_column
from mclpq.analysis.experience import EVERYONES_TRIP
from mclpq.analysis.futures import with_labels
from mclpq.analysis.questions.sweep import LOWEST, MEAN
from mclpq.analysis.situation import Situation
from mclpq.analysis.topics.shortlist import site_kinds
from mclpq.common.arrays import Floats
from mclpq.figures.charts import regret_chart
from mclpq.figures.maps import MapOptions, candidates_map, plan_maps
from mclpq.figures.stress_test import stress_test_charts
from mclpq.figures.style import ALARM, BLUE, GREY, ORANGE, frame, text
from mclpq.figures.topics import groups_chart, splits_chart, today_map
from mclpq.problem.queues.units import time_scale
from mclpq.results.study import Finding, Study

_PRINTED = MapOptions(printable=True, height=420)
# The axis of waits ends this many times beyond the longest, but at no more than `_MOST_LIMITS` times the limit,
# so that one huge wait does not squeeze the rest together.
_WAIT_HEADROOM = 1.25
_MOST_LIMITS = 6


def finding_figures(study: Study, finding: Finding) -> list[go.Figure]:
    """Every picture of a finding, of which there may be none."""
    tables = finding.tables
    match finding.kind:
        case "own_plan" | "why_not":
            return _comparison_figures(study, finding)
        case "today":
            return [today_map(study, _PRINTED)] if len(finding.plans) > 1 else []
        case "shortlist":
            return [candidates_map(study.network, site_kinds(study).tolist(), _PRINTED)]
        case "trips" | "shorter_trips":
            return [_maps_of_plans(study, finding)] if len(finding.plans) > 1 else []
        case "groups":
            return [groups_chart(study, tables["Groups"])]
        case "budget":
            return [splits_chart(tables["Splits"])]
        case "baselines":
            return [baseline_chart(study, finding)]
        case "stress_test":
            return stress_test_charts(tables)
        case _:
            return [curve_chart(finding)] if "Curve" in tables else []


def curve_chart(finding: Finding) -> go.Figure:
    """The picture of a sweep. A click on a point gives its row of the curve."""
    curve = finding.tables["Curve"]
    trip_columns = [name for name in curve if str(name).startswith(EVERYONES_TRIP)]
    if finding.kind == "sweep_give_up" and trip_columns:
        return trips_chart(curve, str(trip_columns[0]))
    return sweep_chart(curve)


def trips_chart(curve: pd.DataFrame, trips: str) -> go.Figure:
    """The share served against everyone's mean trip, which is in the column `trips`. Each plan has one point."""
    given_up = curve.columns[0]
    plans = curve.drop_duplicates([trips, MEAN])
    figure = go.Figure()
    figure.add_scatter(
        x=plans[trips],
        y=plans[MEAN],
        mode="lines+markers+text",
        marker={"size": 13, "color": BLUE},
        text=[f"{value:,.4g}" for value in plans[given_up]],
        textposition="top left",
        cliponaxis=False,
        name=f"Beside each point: {given_up.lower()}",
        showlegend=True,
        customdata=plans.index.tolist(),
        hovertemplate="%{y:.1f}% served, mean trip %{x:.3~r}<extra></extra>",
    )
    return frame(figure, x=text(trips), y="People served on average %", height=340)


def sweep_chart(curve: pd.DataFrame) -> go.Figure:
    """Coverage against the setting in the table's first column. A click on a point gives its row."""
    setting = curve.columns[0]
    figure = go.Figure()
    for column, name, colour, symbol in (
        (MEAN, "On average", BLUE, "circle"),
        (LOWEST, "In the hardest scenario", ORANGE, "diamond"),
    ):
        if column == LOWEST and curve[LOWEST].round(1).equals(curve[MEAN].round(1)):
            continue  # It would only hide the other line.
        figure.add_scatter(
            x=curve[setting],
            y=curve[column],
            name=name,
            mode="lines+markers",
            marker={"size": 13, "color": colour, "symbol": symbol},
            customdata=list(range(len(curve))),
            hovertemplate="%{x}: %{y:.1f}%",
        )

    figure.update_xaxes(tickvals=curve[setting], tickformat=",.6~r")
    figure.update_yaxes(range=[0, 104])
    return frame(figure, x=setting, y="People served %", height=340)


def baseline_chart(study: Study, finding: Finding) -> go.Figure:
    """For each plan under the study's rule: who is served in time and, beside that, each scenario's longest wait."""
    if SAME_RULE in finding.tables:
        overview = finding.tables[SAME_RULE]
        detail = finding.tables[SAME_RULE_DETAIL]
    else:
        # A finding from a format-1 file has only the plans as planned.
        overview = finding.tables["As planned"]
        detail = finding.tables["By scenario"]

    figure = go.Figure()
    for column, colour, pattern in ((IN_TIME, BLUE, ""), (DELAYED, ALARM, "/")):
        figure.add_bar(
            y=overview["Plan"],
            x=overview[column],
            name=column,
            orientation="h",
            marker={"color": colour, "pattern_shape": pattern},
            hovertemplate="%{x:,.0f}",
        )
    frame(figure, x="People, on average", height=330)
    figure.update_layout(barmode="stack", legend_traceorder="normal", yaxis_autorange="reversed")

    service = study.instance.service
    if service is not None:
        factor, _ = time_scale(study.settings.time_unit)
        limit = service.standard.limit * factor if service.standard.kind == "wait" else 0.0
        _add_waits(figure, with_labels(detail, study.instance), wait_column(study.instance), limit)
    return figure


def _comparison_figures(study: Study, finding: Finding) -> list[go.Figure]:
    """Maps of a finding's plans in the last one's worst scenario, and their regrets."""
    if not finding.tables:
        return []
    return [_maps_of_plans(study, finding), regret_chart(with_labels(finding.tables["By scenario"], study.instance))]


def _maps_of_plans(study: Study, finding: Finding) -> go.Figure:
    """A finding's plans side by side, in the last one's worst scenario."""
    last_plan = list(finding.plans.values())[-1]
    scenario = last_plan.worst_scenario
    situations = {name: Situation.of(study.instance, plan, scenario) for name, plan in finding.plans.items()}
    return plan_maps(situations, _PRINTED)


def _add_waits(figure: go.Figure, detail: pd.DataFrame, column: str, limit: float) -> None:
    """Add a panel on the right, with a point for each plan and scenario at the wait in this `column`.

    `limit` is the most that the mean wait may be, in the column's unit, or 0 if the standard is of another kind.
    """
    waits = detail[column].to_numpy()
    axis_end = _wait_axis_end(waits, limit)
    on_scale_marker = {"color": GREY, "size": 10, "opacity": 0.7}
    off_scale_marker = {"color": ALARM, "size": 14, "symbol": "triangle-right"}

    for shown, name, marker in (
        (waits < axis_end, "A scenario", on_scale_marker),
        (waits >= axis_end, "Off the scale, or the queue never clears", off_scale_marker),
    ):
        scenario_waits = zip(detail["Scenario"][shown], waits[shown], strict=True)
        figure.add_scatter(
            x=np.minimum(waits[shown], axis_end),
            y=detail["Plan"][shown],
            xaxis="x2",
            mode="markers",
            name=name,
            marker=marker,
            hovertext=[f"{text(scenario)}: {_wait_text(wait)}" for scenario, wait in scenario_waits],
            hoverinfo="text",
        )

    if limit:
        figure.add_shape(
            type="line",
            xref="x2",
            yref="paper",
            x0=limit,
            x1=limit,
            y0=0,
            y1=1,
            line={"dash": "dash", "color": ORANGE},
            name="Limit",
            showlegend=True,
        )
    figure.update_layout(
        xaxis_domain=[0, 0.52],
        xaxis2={
            "domain": [0.58, 1],
            "anchor": "y",
            "title": {"text": column, "standoff": 8, "font": {"size": 14}},
            "tickfont": {"size": 13},
            "range": [-0.04 * axis_end, 1.06 * axis_end],
            "showgrid": False,
            "zeroline": False,
        },
    )


def _wait_axis_end(waits: Floats, limit: float) -> float:
    """The wait at which the axis ends. Longer ones are drawn there."""
    longest = waits[np.isfinite(waits)].max(initial=0)
    end = _WAIT_HEADROOM * max(longest, limit)
    if limit:
        end = min(end, _MOST_LIMITS * limit)
    return end or 1.0


def _wait_text(wait: float) -> str:
    return "no end" if np.isinf(wait) else f"{wait:.3g}"
