"""The pictures of the change from today, of the groups, and of a budget."""

import pandas as pd
import plotly.graph_objects as go

from mclpq.analysis.comparison import FINAL, INITIAL, TODAY
from mclpq.analysis.situation import Situation
from mclpq.analysis.topics.groups import SHARE
from mclpq.analysis.topics.today import changes
from mclpq.analysis.verdict import gained
from mclpq.figures.maps import MapOptions, change_map
from mclpq.figures.style import ALARM, BLUE, GREY, ORANGE, frame, text
from mclpq.results.study import Study

_MOST_GROUPS = 24
_LONGEST_NAME = 34
_SHARE_HOVER = "%{x:.1f}%"


def today_map(study: Study, options: MapOptions) -> go.Figure:
    """Who gains and who loses, on average over the scenarios, with the final plan's centres."""
    assert study.today is not None and study.final is not None
    # The centres are shown as in the first scenario in which the plan holds.
    scenario = int(study.final.feasible.argmax())
    situation = Situation.of(study.instance, study.final, scenario)
    change = changes(study.instance, study.today, study.final)["Change"]
    return change_map(situation, change.tolist(), options)


def groups_chart(study: Study, table: pd.DataFrame, row_height: int = 26) -> go.Figure:
    """Each group's share served, today and under the plans. Of many groups, the worst served are shown.

    The bars are the final plan's, or today's if there is none. `row_height` is in pixels.
    """
    shares = table.pivot(index="Group", columns="Plan", values=SHARE).reindex(table["Group"].unique())
    main_plan = FINAL if FINAL in shares else TODAY
    x_title = "People served %"
    if len(shares) > _MOST_GROUPS:
        shares = shares.nsmallest(_MOST_GROUPS, main_plan)
        x_title += f" (the {_MOST_GROUPS} worst-served groups)"
    rows = list(range(len(shares)))

    figure = go.Figure()
    figure.add_bar(
        x=shares[main_plan],
        y=rows,
        orientation="h",
        name="The plan" if main_plan == FINAL else main_plan,
        marker_color=BLUE,
        hovertemplate=_SHARE_HOVER,
    )
    if TODAY in shares and main_plan != TODAY:
        figure.add_trace(_share_markers(shares[TODAY], ORANGE, "diamond"))
    if INITIAL in shares and gained(study):
        figure.add_trace(_share_markers(shares[INITIAL], GREY, "circle-open"))

    top = -0.5
    bottom = len(rows) - 0.5
    floor = 100 * study.settings.group_floor
    if floor:
        line = {"color": ALARM, "dash": "dash"}
        figure.add_scatter(x=[floor, floor], y=[top, bottom], mode="lines", name="Floor", line=line)

    figure.update_yaxes(
        tickvals=rows,
        ticktext=[text(name, _LONGEST_NAME) for name in shares.index],
        range=[bottom, top],
        zeroline=False,
        ticklabelstandoff=8,
    )
    figure.update_xaxes(range=[-1, 102])
    figure.update_layout(showlegend=True)
    return frame(figure, x=x_title, height=100 + row_height * max(len(rows), 3))


def splits_chart(table: pd.DataFrame) -> go.Figure:
    """People served by each way of splitting the budget. A click on a point gives its row."""
    failed_scenarios = table.filter(like="Scenarios").iloc[:, 0]
    holds = failed_scenarios == 0
    chosen = table["Chosen"]

    figure = go.Figure()
    figure.add_scatter(
        x=table["New centres"],
        y=table["Most people served"],
        mode="lines",
        line={"color": GREY},
        visible="Closed" not in table,  # splits that close different numbers of centres lie on no one curve
        showlegend=False,
        hoverinfo="skip",
    )
    for shown, name, marker in (
        (~chosen & holds, "Another split", {"color": BLUE, "size": 13}),
        (~chosen & ~holds, "Fails in some scenarios", {"color": ALARM, "size": 13, "symbol": "x"}),
        (chosen, "Chosen", {"color": ORANGE, "size": 20, "symbol": "star"}),
    ):
        rows = table[shown]
        figure.add_scatter(
            x=rows["New centres"],
            y=rows["Most people served"],
            mode="markers+text",
            name=name,
            marker=marker,
            text=[f"{staff:,} staff" for staff in rows.get("Staff", ())],
            textposition="bottom center",
            customdata=rows.index.tolist(),
            hovertemplate="%{y:,.0f} people",
        )

    figure.update_xaxes(tickvals=table["New centres"])
    figure.update_yaxes(rangemode="tozero", tickformat=",")
    x_title = "New centres"
    if "Staff" in table:
        x_title += " (the rest of the money goes on staff)"
    return frame(figure, x=x_title, y="People served", height=340)


def _share_markers(shares: pd.Series, colour: str, symbol: str) -> go.Scatter:
    """A marker in each group's row, at its share served under the plan that the series is named after."""
    return go.Scatter(
        x=shares,
        y=list(range(len(shares))),
        mode="markers",
        name=shares.name,
        marker={"color": colour, "symbol": symbol, "size": 12, "line": {"width": 1.5}},
        hovertemplate=_SHARE_HOVER,
    )
