"""One centre's week as a picture: who comes, who is on duty, and the wait against its limit."""

from itertools import pairwise
from typing import Any

import numpy as np
import plotly.graph_objects as go

from mclpq.analysis.topics.week import BUSIEST, USUAL, CentreWeek, limited_quantity, shown_limit, week_and_standard
from mclpq.common.arrays import Floats
from mclpq.figures.style import ALARM, BLUE, GREEN, GREY, ORANGE, frame
from mclpq.problem.instance import Instance
from mclpq.problem.week.periods import DAYS, MINUTES_IN_DAY, Week

_COLOURS = {USUAL: BLUE, BUSIEST: ORANGE}
# Each panel's y axis, and the part of the figure's height that it takes.
_VISITS_AXIS = "y3"
_STAFF_AXIS = "y2"
_WAIT_AXIS = "y"
_DOMAINS = {_VISITS_AXIS: (0.73, 0.94), _STAFF_AXIS: (0.45, 0.66), _WAIT_AXIS: (0.0, 0.38)}
# An axis ends this many times above its highest value.
_HEADROOM = 1.12
# Closed hours are drawn no longer than this, so that the open ones fill the width.
_LONGEST_GAP_MINUTES = 60
# Hours are marked at the smallest of these intervals that gives no more than `_MOST_TICKS`.
_TICK_HOURS = (1, 2, 3, 4, 6, 12)
_MOST_TICKS = 28


def week_chart(instance: Instance, centre: CentreWeek, height: int = 480, narrow: bool = False) -> go.Figure:
    """Three panels over the open hours: visits an hour, staff on duty, and what the standard limits.

    The last shows each period's worst moment, since the standard must hold at every one. `height` is in pixels.
    A `narrow` chart, for a phone, marks fewer hours.
    """
    week, _ = week_and_standard(instance)
    limit = shown_limit(instance)
    figure = frame(go.Figure(), height=height)

    worst = np.concatenate([queue.worst for queue in centre.queues.values()])
    wait_top = _HEADROOM * max(limit, worst[np.isfinite(worst)].max(initial=0)) or 1.0
    for name, queue in centre.queues.items():
        style: dict[str, Any] = {"name": name, "legendgroup": name, "line_color": _COLOURS[name]}
        figure.add_trace(_steps(week, queue.visits_an_hour, yaxis=_VISITS_AXIS, showlegend=False, **style))
        figure.add_trace(_steps(week, queue.worst, top=wait_top, yaxis=_WAIT_AXIS, **style))
    staff = _steps(week, centre.on_duty, yaxis=_STAFF_AXIS, line_color=GREEN, fill="tozeroy", showlegend=False)
    figure.add_trace(staff)

    lefts, rights = _edges(week)
    figure.add_scatter(
        x=[lefts[0], rights[-1]],
        y=[limit, limit],
        name="Limit",
        mode="lines",
        line={"color": ALARM, "dash": "dash"},
        hoverinfo="skip",
    )

    most_on_duty = int(centre.on_duty.max())
    _lay_out_panel(figure, _VISITS_AXIS, "Visits an hour", _HEADROOM * centre.busiest.visits_an_hour.max() or 1.0)
    _lay_out_panel(figure, _STAFF_AXIS, "Staff on duty", _HEADROOM * most_on_duty, dtick=most_on_duty // 4 + 1)
    _lay_out_panel(figure, _WAIT_AXIS, f"{limited_quantity(instance)}, at each period's worst moment", wait_top)
    _lay_out_time(figure, week, most_ticks=_MOST_TICKS // 3 if narrow else _MOST_TICKS)
    figure.update_layout(hovermode="closest", margin={"l": 44, "t": 30, "b": 56}, legend={"x": 1, "xanchor": "right"})
    return figure


def _edges(week: Week) -> tuple[Floats, Floats]:
    """Where each period starts and ends on the x axis, which counts minutes but shortens the closed hours."""
    gaps = np.array(week.starts[1:]) - week.ends[:-1]
    gap_before = np.minimum([0, *gaps], _LONGEST_GAP_MINUTES)
    rights = np.cumsum(gap_before + week.minutes, dtype=float)
    return rights - week.minutes, rights


def _steps(week: Week, values: np.ndarray, top: float = np.inf, **style: Any) -> go.Scatter:
    """A line that is level through each period, with a point in its middle to hover over.

    While the centre is closed the line breaks or, if it is filled, falls to zero. It goes no higher than `top`.
    """
    lefts, rights = _edges(week)
    height_when_closed = 0 if "fill" in style else None

    points: list[tuple[float, float | None, str]] = []
    for period, value in enumerate(values.tolist()):
        left = float(lefts[period])
        right = float(rights[period])
        if period and left > rights[period - 1]:
            points += [(x, height_when_closed, "Closed") for x in (float(rights[period - 1]), left)]

        shown = "no end" if np.isinf(value) else f"{round(value, 1):,g}"
        label = f"{week.label(period)}: {shown}"
        points += [(x, round(min(value, top), 3), label) for x in (left, (left + right) / 2, right)]

    x, y, labels = zip(*points, strict=True)
    return go.Scatter(x=x, y=y, hovertext=labels, hoverinfo="text", mode="lines", line_width=2, **style)


def _lay_out_panel(figure: go.Figure, axis: str, title: str, top: float, **options: Any) -> None:
    """Give a panel its place and its range from 0 to `top`, and write its title above it."""
    domain = _DOMAINS[axis]
    figure.layout[axis.replace("y", "yaxis")] = {
        "domain": domain,
        "range": [0, top],
        "anchor": "x",
        "fixedrange": True,
        "zeroline": False,
        "gridcolor": "rgba(128,132,149,.2)",
        "tickfont": {"size": 13},
        **options,
    }
    place = {"xref": "paper", "yref": "paper", "x": 0, "y": domain[1], "xanchor": "left", "yanchor": "bottom"}
    figure.add_annotation(text=f"<b>{title}</b>", showarrow=False, font_size=13, **place)


def _lay_out_time(figure: go.Figure, week: Week, most_ticks: int) -> None:
    """Mark the hours along the x axis, name each day under them, and draw a line between days."""
    lefts, rights = _edges(week)
    starts = np.array(week.starts)

    for hours in _TICK_HOURS:
        is_marked = starts % (60 * hours) == 0
        if is_marked.sum() <= most_ticks:
            break
    hour_labels = [f"{start % MINUTES_IN_DAY // 60:02}" for start in starts[is_marked]]
    figure.update_xaxes(
        tickvals=lefts[is_marked].tolist(),
        ticktext=hour_labels,
        tickangle=0,
        ticks="outside",
        range=[lefts[0], rights[-1]],
        showgrid=False,
    )

    day_of_period = starts // MINUTES_IN_DAY
    extents = []
    for day in np.unique(day_of_period):
        left = lefts[day_of_period == day].min()
        right = rights[day_of_period == day].max()
        extents.append((left, right))
        place = {"x": (left + right) / 2, "yref": "paper", "y": 0, "yanchor": "top", "yshift": -28}
        figure.add_annotation(text=DAYS[day][:3], showarrow=False, **place)

    for (_, day_ends), (next_day_starts, _) in pairwise(extents):
        x = (day_ends + next_day_starts) / 2
        line = {"color": GREY, "width": 1, "dash": "dot"}
        for bottom, top in _DOMAINS.values():
            figure.add_shape(type="line", x0=x, x1=x, yref="paper", y0=bottom, y1=top, line=line)
