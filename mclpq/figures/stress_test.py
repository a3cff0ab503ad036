"""The charts of a stress test."""

import pandas as pd
import plotly.graph_objects as go

from mclpq.analysis.questions.one_closes import MEAN_LOST, MOST_LOST, STAFF_MOVED
from mclpq.figures.style import BLUE, ORANGE, SKY, frame, series_colours, text

# A chart with a row for each site shows this many, and cuts their names to this many characters.
_MOST_ROWS = 20
_LONGEST_NAME = 28
# In pixels.
_ROW_HEIGHT = 24
_LETTER_WIDTH = 7


def stress_test_charts(tables: dict[str, pd.DataFrame]) -> list[go.Figure]:
    """A chart for each table of a stress test's finding."""
    charts = [
        fresh_chart(tables["By scenario"]),
        chosen_chart(tables["Sites chosen"]),
        closure_chart(tables["If one closes"]),
    ]
    if "Simulated waits" in tables:
        charts.append(simulation_chart(tables["Simulated waits"]))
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
            counts = " and ".join(str(count) for count in failure_counts)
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
    # These columns are taken by position, since their names may include the unit of time.
    promised = table.iloc[:, 2]
    simulated = table.iloc[:, 3]
    interval_low = table.iloc[:, 4]
    interval_high = table.iloc[:, 5]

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
