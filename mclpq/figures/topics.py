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


def today_map(study: Study, options: MapOptions) -> go.Figure:
    """Who gains and who loses, on average over the scenarios, with the final plan's centres."""
    assert study.today is not None and study.final is not None
    situation = Situation.of(study.instance, study.final, int(study.final.feasible.argmax()))
    return change_map(situation, changes(study.instance, study.today, study.final)["Change"].tolist(), options)


def groups_chart(study: Study, table: pd.DataFrame, row_height: int = 26) -> go.Figure:
    """Each group's share served, today and under the plans. Of many groups, the worst served are shown."""
    shares = table.pivot(index="Group", columns="Plan", values=SHARE).reindex(table["Group"].unique())
    many, last = len(shares) > _MOST_GROUPS, FINAL if FINAL in shares else TODAY
    shares, figure = shares.nsmallest(_MOST_GROUPS, last) if many else shares, go.Figure()
    rows, hover = list(range(len(shares))), "%{x:.1f}%"
    figure.add_bar(
        x=shares[last],
        y=rows,
        orientation="h",
        name=last.replace(FINAL, "The plan"),
        marker_color=BLUE,
        hovertemplate=hover,
    )
    for name, colour, symbol in ((TODAY, ORANGE, "diamond"), (INITIAL, GREY, "circle-open")):
        if name in shares and name != last and (name == TODAY or gained(study)):
            marker = {"color": colour, "symbol": symbol, "size": 12, "line": {"width": 1.5}}
            figure.add_scatter(x=shares[name], y=rows, mode="markers", name=name, marker=marker, hovertemplate=hover)
    if floor := 100 * study.settings.group_floor:
        line = {"color": ALARM, "dash": "dash"}
        figure.add_scatter(x=[floor] * 2, y=[-0.5, len(rows) - 0.5], mode="lines", name="Floor", line=line)
    labels = [text(name, 34) for name in shares.index]
    figure.update_yaxes(
        tickvals=rows, ticktext=labels, range=[len(rows) - 0.5, -0.5], zeroline=False, ticklabelstandoff=8
    )
    figure.update_xaxes(range=[-1, 102]).update_layout(showlegend=True)
    title = "People served %" + f" (the {_MOST_GROUPS} worst-served groups)" * many
    return frame(figure, title, height=100 + row_height * max(len(rows), 3))


def splits_chart(table: pd.DataFrame) -> go.Figure:
    """People served by each way of splitting the budget. A click on a point gives its row."""
    holds, figure = table.filter(like="Scenarios").iloc[:, 0] == 0, go.Figure()
    figure.add_scatter(
        x=table["New centres"],
        y=table["Most people served"],
        mode="lines",
        line={"color": GREY},
        showlegend=False,
        hoverinfo="skip",
    )
    for shown, name, marker in (
        (~table["Chosen"] & holds, "Another split", {"color": BLUE, "size": 13}),
        (~table["Chosen"] & ~holds, "Fails in some scenarios", {"color": ALARM, "size": 13, "symbol": "x"}),
        (table["Chosen"], "Chosen", {"color": ORANGE, "size": 20, "symbol": "star"}),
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
    figure.update_xaxes(tickvals=table["New centres"]).update_yaxes(rangemode="tozero", tickformat=",")
    return frame(
        figure,
        "New centres (the rest of the money goes on staff)" if "Staff" in table else "New centres",
        "People served",
        340,
    )
