"""The charts of a stress test."""

import pandas as pd
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from mclpq.analysis.questions.one_closes import MEAN_LOST, MOST_LOST, STAFF_MOVED
from mclpq.analysis.simulated_table import PERIOD, SIMULATED_WAITS, by_centre, overall, wait_columns
from mclpq.figures.style import BLUE, ORANGE, SKY, frame, series_colours, text

# A chart with a row for each site shows this many, and cuts their names to this many characters.
_MOST_ROWS = 20
_LONGEST_NAME = 28
# In pixels.
_ROW_HEIGHT = 24
_LETTER_WIDTH = 7
_PANEL_HEIGHT = 150
# The chart of a week has a panel for this many centres at most. More make the page slow and long.
_MOST_PANELS = 6
_INTERVAL_FILL = "rgba(86, 180, 233, 0.35)"


def stress_test_charts(tables: dict[str, pd.DataFrame]) -> list[go.Figure]:
    """A chart for each table of a stress test's finding, and with a week one more of its waits by period."""
    charts = [
        fresh_chart(tables["By scenario"]),
        chosen_chart(tables["Sites chosen"]),
        closure_chart(tables["If one closes"]),
    ]
    if SIMULATED_WAITS in tables:
        waits = tables[SIMULATED_WAITS]
        charts.append(simulation_chart(overall(waits)))
        if PERIOD in waits:
            charts.append(simulated_week_chart(waits))
    return charts


def fresh_chart(table: pd.DataFrame) -> go.Figure:
    """The spread of each plan's regret, in the study's scenarios and in fresh ones."""
    regret_column = next(name for name in table.columns if name.startswith("Regret"))
    colours = series_colours(list(table["Plan"].unique()))

    figure = go.Figure()
    for name, colour in colours.items():
        rows = table[table["Plan"] == name]
        failed = ~rows["Holds"]
        failure_counts = failed.groupby(rows["Tested on"], sort=False).sum()
        label = name
        if failure_counts.any():
            counts = ", ".join(f"{count} {kind.split()[0].lower()}" for kind, count in failure_counts.items())
            label += f" (fails in {counts})"

        figure.add_box(
            x=rows["Tested on"],
            y=rows[regret_column],
            name=label,
            marker_color=colour,
            boxpoints="all",
            pointpos=0,
            jitter=0.5,
        )

    figure.update_layout(boxmode="group")
    return frame(figure, y=regret_column)


def chosen_chart(table: pd.DataFrame) -> go.Figure:
    """How often each site is in a scenario's own best plan."""
    table = table.head(_MOST_ROWS).reset_index()
    column = "Chosen in % of scenarios"

    figure = go.Figure()
    for in_plan, name, colour, pattern in ((True, "In the GRASP plan", BLUE, ""), (False, "Not in it", SKY, "/")):
        rows = table[table["In the plan"] == in_plan]
        figure.add_bar(
            x=rows[column],
            y=rows.index,
            orientation="h",
            name=name,
            marker={"color": colour, "pattern_shape": pattern},
        )
    return _frame_with_named_rows(figure, table["Site"], x_title=column)


def closure_chart(table: pd.DataFrame) -> go.Figure:
    """The people lost if each centre closes: on average, with any staff moved and not, and at worst with no move."""
    table = table.sort_values(MEAN_LOST, ascending=False).head(_MOST_ROWS)
    moved = table.get(MEAN_LOST + STAFF_MOVED)

    figure = go.Figure()
    if moved is None:
        figure.add_bar(x=table[MEAN_LOST], orientation="h", name="On average", marker_color=BLUE)
    else:
        no_move = {"color": SKY, "pattern_shape": "/"}
        figure.add_bar(x=table[MEAN_LOST], orientation="h", name="With no move", marker=no_move)
        figure.add_bar(x=moved, orientation="h", name="With its staff moved", marker_color=BLUE)
    figure.add_scatter(
        x=table[MOST_LOST],
        mode="markers",
        name="At worst" if moved is None else "At worst, with no move",
        marker={"color": ORANGE, "size": 12, "symbol": "diamond"},
    )
    return _frame_with_named_rows(figure, table["Centre"], x_title="People lost if it closes")


def simulation_chart(table: pd.DataFrame) -> go.Figure:
    """Simulated mean waits with their intervals, beside those that the formula promises."""
    table = table.head(_MOST_ROWS)
    promised, simulated, interval_low, interval_high = wait_columns(table)

    figure = go.Figure()
    figure.add_scatter(
        x=simulated,
        error_x={"type": "data", "array": interval_high - simulated, "arrayminus": simulated - interval_low},
        mode="markers",
        name="Simulated, with its 95% interval",
        marker={"color": BLUE, "size": 10},
    )
    figure.add_scatter(
        x=promised,
        mode="markers",
        name="Promised",
        marker={"color": ORANGE, "size": 14, "symbol": "diamond-open", "line": {"width": 2}},
    )
    figure.update_xaxes(rangemode="tozero")
    return _frame_with_named_rows(figure, table["Centre"], x_title=promised.name.replace("Promised", "Mean"))


def simulated_week_chart(table: pd.DataFrame) -> go.Figure:
    """The promised and the simulated wait in each period, with a panel for each of the centres that wait longest."""
    centres = [periods for _, periods in by_centre(table)]
    centres.sort(key=lambda periods: wait_columns(periods).promised.max(), reverse=True)
    shown = centres[:_MOST_PANELS]

    titles = [text(periods["Centre"].iloc[0]) for periods in shown]
    figure = make_subplots(rows=len(shown), shared_xaxes=True, subplot_titles=titles, vertical_spacing=0.3 / len(shown))
    for panel, periods in enumerate(shown, start=1):
        for trace in _period_traces(periods):
            trace.legendgroup = trace.name
            trace.showlegend = panel == 1 and trace.name is not None
            figure.add_trace(trace, row=panel, col=1)

    labels = shown[0][PERIOD]
    first_of_each_day = labels.str.split().str[0].drop_duplicates()
    frame(figure, height=120 + _PANEL_HEIGHT * len(shown))
    figure.update_xaxes(tickvals=labels[first_of_each_day.index], ticktext=first_of_each_day, showgrid=True)
    figure.update_yaxes(rangemode="tozero", title_text=wait_columns(table).promised.name.replace("Promised w", "W"))
    figure.update_annotations(font_size=14)

    # The legend goes above the first panel's title.
    figure.update_layout(margin_t=66, legend={"yref": "container", "y": 1, "yanchor": "top", "traceorder": "normal"})
    return figure


def _period_traces(periods: pd.DataFrame) -> list[go.Scatter]:
    """One centre's week: the two edges of the simulation's interval, its mean, and the promised wait."""
    waits = wait_columns(periods)
    labels = periods[PERIOD]
    edge = {"mode": "lines", "line_width": 0, "hoverinfo": "skip", "connectgaps": True}
    diamond = {"color": ORANGE, "size": 7, "symbol": "diamond-open"}
    return [
        go.Scatter(x=labels, y=waits.low, **edge),
        go.Scatter(x=labels, y=waits.high, name="95% interval", fill="tonexty", fillcolor=_INTERVAL_FILL, **edge),
        go.Scatter(x=labels, y=waits.simulated, name="Simulated", mode="lines", line_color=BLUE),
        go.Scatter(x=labels, y=waits.promised, name="Promised", mode="markers", marker=diamond),
    ]


def _frame_with_named_rows(figure: go.Figure, names: pd.Series, x_title: str) -> go.Figure:
    """Frame a chart whose y values count its rows from the top, with room for a name beside each row."""
    figure.update_yaxes(
        tickvals=list(range(len(names))),
        ticktext=[text(name, _LONGEST_NAME) for name in names],
        range=[len(names) - 0.5, -0.5],
        zeroline=False,
    )
    frame(figure, x=x_title, height=max(260, 110 + _ROW_HEIGHT * len(names)))

    longest = max((len(str(name)) for name in names), default=0)
    figure.layout.margin.l = 20 + _LETTER_WIDTH * min(longest, _LONGEST_NAME)
    return figure
