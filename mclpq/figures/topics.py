"""The pictures of the change from today, of the groups, and of a budget."""

import pandas as pd
import plotly.graph_objects as go

from mclpq.analysis.comparison import FINAL, INITIAL, TODAY
from mclpq.analysis.situation import FULL, OVERLOADED, SERVED, TOO_FAR, Situation
from mclpq.analysis.topics.groups import SHARE
from mclpq.analysis.topics.today import changes
from mclpq.analysis.unserved import long_wait_column, outcome_label, people_column, possible_reasons, wait_text
from mclpq.analysis.verdict import gained
from mclpq.figures.maps import MapOptions, change_map
from mclpq.figures.style import ALARM, BLUE, GREY, ORANGE, PINK, frame, text
from mclpq.problem.instance import Instance
from mclpq.results.study import Study

_MOST_GROUPS = 24
_LONGEST_NAME = 34
_OUTCOME_COLOURS = {SERVED: BLUE, OVERLOADED: ALARM, FULL: PINK, TOO_FAR: "rgba(138, 143, 152, 0.3)"}
# Where today's bars and the plan's stand, as shares of the chart's width.
_SIDE_BY_SIDE = ((0, 0.48), (0.52, 1))


def today_map(study: Study, options: MapOptions) -> go.Figure:
    """Who gains and who loses, on average over the scenarios, with the final plan's centres."""
    assert study.today is not None and study.final is not None
    # The centres are shown as in the first scenario in which the plan holds.
    scenario = int(study.final.feasible.argmax())
    situation = Situation.of(study.instance, study.final, scenario)
    places = changes(study.instance, study.today, study.final)
    return change_map(situation, places["Change"].tolist(), options, _wait_changes(study.instance, places))


def _wait_changes(instance: Instance, places: pd.DataFrame) -> list[str] | None:
    """For each row of `changes`, its wait today and under the plan as a line of hover text; None with no queue."""
    if instance.service is None:
        return None

    lines = []
    for waits in places.filter(regex="^(Wait|Worst wait) ").to_numpy().tolist():
        known = [(when, wait) for when, wait in zip(("today", "under the plan"), waits, strict=True) if pd.notna(wait)]
        lines.append("<br>".join(f"wait {when}: {wait_text(instance, wait)}" for when, wait in known))
    return lines


def groups_chart(study: Study, table: pd.DataFrame, row_height: int = 26) -> go.Figure:
    """What becomes of each group's people, today and under the final plan, side by side.

    Of many groups, the worst served are shown. `row_height` is in pixels.
    """
    by_plan = {name: rows.set_index("Group") for name, rows in table.groupby("Plan")}
    sides = [name for name in (TODAY, FINAL) if name in by_plan]
    if study.final is study.today:
        sides = [TODAY]

    groups = by_plan[sides[-1]].index
    note = ""
    if len(groups) > _MOST_GROUPS:
        groups = by_plan[sides[-1]].nsmallest(_MOST_GROUPS, SHARE).index
        note = f" (the {_MOST_GROUPS} worst served)"

    figure = frame(go.Figure(), x="%", height=110 + row_height * max(len(groups), 3))
    domains = _SIDE_BY_SIDE if len(sides) > 1 else ((0, 1),)
    for name, domain, number in zip(sides, domains, ("", "2"), strict=False):
        axis = f"x{number}"
        for bars in _outcome_bars(study.instance, by_plan[name].loc[groups]):
            figure.add_trace(bars.update(xaxis=axis, showlegend=bars.name not in [trace.name for trace in figure.data]))
        title = f"{'Today' if name == TODAY else 'The plan'}, % of people{note}"
        figure.layout[f"xaxis{number}"] = {"domain": domain, "range": [0, 100], "title": {"text": title, "standoff": 8}}

    # The initial plan and the floor go on the last side.
    rows = list(range(len(groups)))
    top = -0.5
    bottom = len(groups) - 0.5
    if INITIAL in by_plan and gained(study):
        figure.add_scatter(
            x=by_plan[INITIAL].loc[groups, SHARE],
            y=rows,
            xaxis=axis,
            mode="markers",
            name="Served by the initial plan",
            marker={"color": ORANGE, "symbol": "diamond", "size": 10},
            cliponaxis=False,
            hovertemplate="%{x:.0f}%",
        )
    floor = 100 * study.settings.group_floor
    if floor:
        line = {"color": ORANGE, "dash": "dash"}
        figure.add_scatter(x=[floor, floor], y=[top, bottom], xaxis=axis, mode="lines", name="Floor", line=line)

    figure.update_yaxes(
        tickvals=rows,
        ticktext=[text(name, _LONGEST_NAME) for name in groups],
        range=[bottom, top],
        zeroline=False,
        showgrid=False,
        ticklabelstandoff=8,
    )
    return figure.update_layout(showlegend=True, barmode="stack", legend_traceorder="normal")


def _outcome_bars(instance: Instance, groups: pd.DataFrame) -> list[go.Bar]:
    """For each outcome that anyone has, bars of each group's share. Those who wait too long have their wait on them."""
    bars = []
    for outcome in (SERVED, *possible_reasons(instance)):
        people = groups[people_column(instance, outcome)]
        if not people.any():
            continue

        waits = [""] * len(groups)
        if outcome == OVERLOADED and instance.service is not None:
            waits = [wait_text(instance, wait) if pd.notna(wait) else "" for wait in groups[long_wait_column(instance)]]
        label = outcome_label(instance, outcome)
        bar = go.Bar(
            x=100 * people / groups["People"],
            y=list(range(len(groups))),
            orientation="h",
            name=label,
            legendgroup=label,
            marker_color=_OUTCOME_COLOURS[outcome],
            text=waits,
            textposition="inside",
            textangle=0,
            customdata=people,
            hovertemplate="%{x:.0f}%, %{customdata:,.0f} people<br>%{text}",
        )
        bars.append(bar)
    return bars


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
