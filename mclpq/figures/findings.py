"""The pictures that go with each kind of finding."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from mclpq.analysis.comparison import DELAYED, IN_TIME, SAME_RULE, SAME_RULE_DETAIL, wait_column
from mclpq.analysis.questions.sweep import LOWEST, MEAN
from mclpq.analysis.situation import Situation
from mclpq.analysis.topics.shortlist import site_kinds
from mclpq.figures.charts import regret_chart
from mclpq.figures.maps import MapOptions, candidates_map, plan_maps
from mclpq.figures.style import ALARM, BLUE, GREY, ORANGE, SKY, frame, series_colours, text
from mclpq.figures.topics import groups_chart, splits_chart, today_map
from mclpq.problem.queues.units import time_scale
from mclpq.results.study import Finding, Study

_MOST_BARS = 20
_PRINTED = MapOptions(printable=True, height=420)


def finding_figures(study: Study, finding: Finding) -> list[go.Figure]:
    """Every picture of a finding."""
    tables = finding.tables
    if finding.kind in ("own_plan", "why_not"):
        worst = list(finding.plans.values())[-1].worst_scenario
        shown = {name: Situation.of(study.instance, plan, worst) for name, plan in finding.plans.items()}
        return [plan_maps(shown, _PRINTED), regret_chart(tables["By scenario"])] if tables else []
    if finding.kind == "today":
        return [today_map(study, _PRINTED)] if len(finding.plans) > 1 else []
    if finding.kind == "shortlist":
        return [candidates_map(study.network, site_kinds(study).tolist(), _PRINTED)]
    if finding.kind in ("groups", "budget"):
        return [groups_chart(study, tables["Groups"]) if "Groups" in tables else splits_chart(tables["Splits"])]
    if finding.kind == "baselines":
        return [baseline_chart(study, finding)]
    if finding.kind == "stress_test":
        waits = [simulation_chart(tables["Simulated waits"])] if "Simulated waits" in tables else []
        return [
            fresh_chart(tables["By scenario"]),
            chosen_chart(tables["Sites chosen"]),
            closure_chart(tables["If one closes"]),
            *waits,
        ]
    return [sweep_chart(tables["Curve"])] if "Curve" in tables else []


def sweep_chart(curve: pd.DataFrame) -> go.Figure:
    """Coverage against a setting. A click on a point gives its row."""
    figure, setting = go.Figure(), curve.columns[0]
    for column, name, colour, symbol in (
        (MEAN, "On average", BLUE, "circle"),
        (LOWEST, "In the hardest scenario", ORANGE, "diamond"),
    ):
        marker = {"size": 13, "color": colour, "symbol": symbol}
        figure.add_scatter(
            x=curve[setting],
            y=curve[column],
            name=name,
            mode="lines+markers",
            marker=marker,
            customdata=list(range(len(curve))),
            hovertemplate="%{x}: %{y:.1f}%",
        )
    figure.update_xaxes(tickvals=curve[setting], tickformat=",.6~r").update_yaxes(range=[0, 104])
    return frame(figure, setting, "People served %", 340)


def baseline_chart(study: Study, finding: Finding) -> go.Figure:
    """For each plan under the study's rule: who is served in time, and the longest wait in each scenario."""
    # A finding from a format-1 file has only the plans as planned.
    names = (SAME_RULE, SAME_RULE_DETAIL) if SAME_RULE in finding.tables else ("As planned", "By scenario")
    (overview, detail), figure = (finding.tables[name] for name in names), go.Figure()
    for column, colour, pattern in ((IN_TIME, BLUE, ""), (DELAYED, ALARM, "/")):
        figure.add_bar(
            y=overview["Plan"],
            x=overview[column],
            name=column,
            orientation="h",
            marker={"color": colour, "pattern_shape": pattern},
            hovertemplate="%{x:,.0f}",
        )
    frame(figure, "People, on average", height=330).update_layout(
        barmode="stack", legend_traceorder="normal", yaxis_autorange="reversed"
    )
    if (service := study.instance.service) is None:
        return figure
    column, (factor, _) = wait_column(study.instance), time_scale(study.settings.time_unit)
    limit = service.standard.limit * factor if service.standard.kind == "wait" else 0.0
    waits = detail[column].to_numpy()
    edge = 1.25 * max(waits[np.isfinite(waits)].max(initial=0), limit) or 1.0
    edge = min(edge, 6 * limit) if limit else edge
    for shown, name, marker in (
        (waits < edge, "A scenario", {"color": GREY, "size": 10, "opacity": 0.7}),
        (
            waits >= edge,
            "Off the scale, or the queue never clears",
            {"color": ALARM, "size": 14, "symbol": "triangle-right"},
        ),
    ):
        hover = [
            f"{text(s)}: {'no end' if np.isinf(wait) else f'{wait:.3g}'}"
            for s, wait in zip(detail["Scenario"][shown], waits[shown], strict=True)
        ]
        figure.add_scatter(
            x=np.minimum(waits[shown], edge),
            y=detail["Plan"][shown],
            xaxis="x2",
            mode="markers",
            name=name,
            marker=marker,
            hovertext=hover,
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
    return figure.update_layout(
        xaxis_domain=[0, 0.52],
        xaxis2={
            "domain": [0.58, 1],
            "anchor": "y",
            "title": {"text": column, "standoff": 8, "font": {"size": 14}},
            "tickfont": {"size": 13},
            "range": [-0.04 * edge, 1.06 * edge],
            "showgrid": False,
            "zeroline": False,
        },
    )


def fresh_chart(table: pd.DataFrame) -> go.Figure:
    """The spread of regret in the study's scenarios and in fresh ones."""
    column, figure = next(name for name in table.columns if name.startswith("Regret")), go.Figure()
    for name, colour in series_colours(list(table["Plan"].unique())).items():
        rows = table[table["Plan"] == name]
        failures = (~rows["Holds"]).groupby(rows["Tested on"], sort=False).sum()
        label = name + f" (fails in {' and '.join(map(str, failures))})" * bool(failures.any())
        figure.add_box(
            x=rows["Tested on"],
            y=rows[column],
            name=label,
            marker_color=colour,
            boxpoints="all",
            pointpos=0,
            jitter=0.5,
        )
    return frame(figure.update_layout(boxmode="group"), "", column)


def chosen_chart(table: pd.DataFrame) -> go.Figure:
    """How often each site is in a scenario's own best plan."""
    table, column, figure = table.head(_MOST_BARS).reset_index(), "Chosen in % of scenarios", go.Figure()
    for inside, name, colour in ((True, "In the GRASP plan", BLUE), (False, "Not in it", SKY)):
        rows = table[table["In the plan"] == inside]
        figure.add_bar(
            x=rows[column],
            y=rows.index,
            orientation="h",
            name=name,
            marker={"color": colour, "pattern_shape": "" if inside else "/"},
        )
    return _named_rows(figure, table["Site"], column)


def closure_chart(table: pd.DataFrame) -> go.Figure:
    """People lost if each centre closes."""
    table = table.sort_values("Mean people lost", ascending=False).head(_MOST_BARS)
    figure = go.Figure(go.Bar(x=table["Mean people lost"], orientation="h", name="On average", marker_color=BLUE))
    figure.add_scatter(
        x=table["Most people lost"],
        mode="markers",
        name="At worst",
        marker={"color": ORANGE, "size": 12, "symbol": "diamond"},
    )
    return _named_rows(figure, table["Centre"], "People lost if it closes")


def simulation_chart(table: pd.DataFrame) -> go.Figure:
    """Simulated mean waits with their intervals, beside the formula's."""
    table = table.head(_MOST_BARS)
    promised, simulated, low, high = (table.iloc[:, column] for column in range(2, 6))
    spread = {"type": "data", "array": high - simulated, "arrayminus": simulated - low}
    figure = go.Figure(
        go.Scatter(
            x=simulated,
            error_x=spread,
            mode="markers",
            name="Simulated, with its 95% interval",
            marker={"color": BLUE, "size": 10},
        )
    )
    figure.add_scatter(
        x=promised,
        mode="markers",
        name="Promised",
        marker={"color": ORANGE, "size": 14, "symbol": "diamond-open", "line": {"width": 2}},
    )
    return _named_rows(
        figure.update_xaxes(rangemode="tozero"), table["Centre"], promised.name.replace("Promised", "Mean")
    )


def _named_rows(figure: go.Figure, names: pd.Series, title: str) -> go.Figure:
    figure.update_yaxes(
        tickvals=list(range(len(names))),
        ticktext=[text(name, 28) for name in names],
        range=[len(names) - 0.5, -0.5],
        zeroline=False,
    )
    frame(figure, title, height=max(260, 110 + 24 * len(names)))
    figure.layout.margin.l = 20 + 7 * max((min(len(str(name)), 28) for name in names), default=0)
    return figure
