"""Every setting has a flag, an entry in the form, a control on the Plan page and a row in the docs.

The values to try are worked out from the declarations, so a new setting is covered without a change here, unless it
can be used only together with another. Then it needs a line in `NEEDS`.
"""

import re
import secrets
from dataclasses import asdict, fields
from pathlib import Path

import pytest
from streamlit.testing.v1 import AppTest

import mclpq
from mclpq.cli.parser import parse
from mclpq.cli.reading import week_from
from mclpq.cli.setting_flags import settings_from
from mclpq.dashboard.state.form import from_settings, to_settings
from mclpq.dashboard.state.registry import Registry
from mclpq.dashboard.state.workspace import Workspace, open_workspace, workspace_for
from mclpq.problem.declarations import Arrivals, Choice, Interval, SiteIds, Switch, flag_of
from mclpq.problem.settings import DECLARATIONS, Settings

NAMES = [field.name for field in fields(Settings)]
USUAL = {"centers": 2, "max_distance": 3, "service_rate": 2, "call_rate": 0.01, "max_wait": 1, "allocation": "fixed"}
BUDGET = {"centers": None, "budget": 90, "site_cost": 10, "server_cost": 5}
OPENING_HOURS = "Mon-Fri 08:00-16:00"
WEEK = mclpq.read_arrivals(open=OPENING_HOURS)
# What must change in the usual settings for a setting to be allowed, and for its control to be shown.
NEEDS = {
    "add": {"centers": None},
    "budget": BUDGET,
    "site_cost": BUDGET,
    "server_cost": BUDGET,
    "max_servers": {"total_servers": 9},
    "move_staff": {"total_servers": 9},
    "max_queue": {"max_wait": None, "reliability": 0.8},
    "max_time": {"max_wait": None, "reliability": 0.8},
    "reliability": {"max_wait": None, "max_queue": 2},
    "staff_hours": {"arrivals": WEEK},
    "min_shift": {"arrivals": WEEK, "staff_hours": 200},
    "region_size": {"regional_shift": 0.2},
    "far_share": {"allocation": "closest"},
    "keep": {"may_close": 1},
    "alpha": {"risk": "reliable"},
}
# The settings that the dashboard sets in some other way than by a control of their own. Each has its test below.
WITHOUT_A_CONTROL = {"add", "time_unit", "arrivals", "shortlist"}


def unusual_value(name):
    """A value that is allowed, and is neither the default nor the usual one."""
    kind = DECLARATIONS[name].kind
    if isinstance(kind, Switch):
        return True
    if isinstance(kind, Choice):
        return kind.names[-1] if kind.names[-1] != DECLARATIONS[name].default else kind.names[0]
    if isinstance(kind, Interval):
        return kind.ends.low + 0.25, kind.ends.low + 0.75
    if isinstance(kind, SiteIds):
        return ("a",)
    if isinstance(kind, Arrivals):
        return WEEK
    if kind.whole:
        return kind.low + 7
    return kind.low + (0.37 if kind.high is not None else 7.5)


def values_with(name):
    """The arguments of `Settings` in which this setting has its unusual value."""
    value = unusual_value(name)
    assert value != DECLARATIONS[name].default
    return USUAL | NEEDS.get(name, {}) | {name: value}


def as_arguments(values):
    """Settings as they are typed on the command line."""
    arguments = []
    for name, value in values.items():
        if value is True:
            arguments.append(flag_of(name))
        elif value is WEEK:
            arguments += ["--open", OPENING_HOURS]
        elif isinstance(value, tuple):
            arguments += [flag_of(name), *map(str, value)]
        elif value is not None:
            arguments += [flag_of(name), str(value)]
    return arguments


def settings_page():
    """The script that AppTest runs: the form alone, with every section open."""
    import streamlit as st

    from mclpq.dashboard.forms.settings import settings_form

    for section in ("scenarios", "judging", "advanced"):
        st.session_state[section] = True
    settings_form(st.session_state["space"])


def drawn_form(values, *, centre_today=False):
    """The form of these settings as it is drawn, and its workspace. The region has groups, and sites with staff."""
    points = {"ids": ["a", "b", "c"], "coordinates": [[0, 0], [1, 0], [2, 0]]}
    nodes = mclpq.Nodes(**points, population=[10, 20, 30], group=["north", "south", "south"])
    network = mclpq.Network(nodes, mclpq.Sites(**points, servers=[2, 2, 2]))

    space = workspace_for(secrets.token_hex(16))
    space.network = network.with_status(["a"], []) if centre_today else network
    space.form = from_settings(Settings(**values))

    app = AppTest.from_function(settings_page, default_timeout=60)
    app.session_state["space"] = space
    assert not app.run().exception
    return app, space


def control_labelled(app, label):
    controls = [
        each for each in (*app.number_input, *app.selectbox, *app.toggle, *app.multiselect) if each.label == label
    ]
    assert controls, f"The form does not draw '{label}'."
    return controls[0]


@pytest.mark.parametrize("name", NAMES)
def test_the_command_line_sets_it(name):
    values = values_with(name)
    options = parse(["solve", "towns.csv", *as_arguments(values)])
    assert settings_from(options, week_from(options)) == Settings(**values)


@pytest.mark.parametrize("name", [name for name in NAMES if name != "add"])
def test_it_survives_the_form(name):
    settings = Settings(**values_with(name))
    assert asdict(to_settings(from_settings(settings))) == asdict(settings)


@pytest.mark.parametrize("name", [name for name in NAMES if name not in WITHOUT_A_CONTROL])
def test_its_control_is_drawn_and_changes_it(name):
    declaration = DECLARATIONS[name]
    assert declaration.controls
    app, space = drawn_form(values_with(name), centre_today=name in ("move_staff", "may_close", "keep"))

    for control in declaration.controls:
        before = getattr(to_settings(space.form), name)
        widget = control_labelled(app, control.label.format(unit="data units"))
        if isinstance(declaration.kind, Switch):
            widget.set_value(False)
        elif isinstance(declaration.kind, SiteIds):
            widget.set_value([])
        elif isinstance(declaration.kind, Choice):
            widget.set_value(declaration.default)
        else:
            widget.set_value(widget.value + (0.01 if isinstance(widget.value, float) else 1))

        assert not app.run().exception
        assert getattr(to_settings(space.form), name) != before


def test_the_form_adds_new_centres_to_todays():
    app, space = drawn_form(USUAL, centre_today=True)
    control_labelled(app, "New centres").set_value(2).run()
    assert to_settings(space.form).centers == 3


def test_the_form_works_in_hours_unless_the_rates_are_raw():
    app, space = drawn_form(USUAL | {"time_unit": "day"})
    control_labelled(app, "Enter raw rates").set_value(False).run()
    assert to_settings(space.form).time_unit == "hour"


def test_the_form_makes_a_week_from_a_shape_and_opening_hours():
    app, space = drawn_form(USUAL)
    control_labelled(app, "When do people come?").set_value("even").run()
    next(box for box in app.text_input if box.label == "Opening hours").set_value(OPENING_HOURS).run()
    assert to_settings(space.form).arrivals == WEEK


def shortlist_page():
    import streamlit as st

    from mclpq.dashboard.comparisons.nearly_as_good import nearly_as_good

    space = st.session_state["space"]
    nearly_as_good(space, space.current.study)


def test_the_compare_page_asks_for_a_shortlist(sample_study, monkeypatch):
    monkeypatch.setattr(Workspace, "run", lambda space: None)
    space = workspace_for(secrets.token_hex(16))
    space.open_study(sample_study)
    app = AppTest.from_function(shortlist_page, default_timeout=60)
    app.session_state["space"] = space

    control_labelled(app.run(), "Plans to list").set_value(7).run()
    next(button for button in app.button if "shortlist" in button.label).click().run()
    assert to_settings(space.form).shortlist == 7


@pytest.mark.parametrize("name", NAMES)
def test_the_docs_have_a_row_for_it(name):
    page = (Path(__file__).parents[2] / "docs" / "cli.md").read_text("utf-8")
    table = page.split("## Flags of `solve`\n")[1].split("\n## ")[0]
    first_cells = [row.split(" | ")[0] for row in table.splitlines() if row.startswith("|")]
    assert flag_of(name) in re.findall(r"--[a-z-]+", " ".join(first_cells))


def test_the_form_keeps_the_keys_that_saved_workspaces_hold():
    saved_keys = """
        absolute_regret allocation alpha budget budgeted call_rate centers gamma gap group_floor growth_high growth_low
        hold hours_per_week iterations max_distance max_queue max_servers max_time max_wait minutes_per_visit
        minutes_time minutes_wait move_staff population_high population_low rate_spread rates_from raw region_size
        regional_shift regret reliability risk scenarios seed server_cost servers service_rate sharing shortlist
        site_cost source split_large spread standard time_limit time_unit total_servers visits_per_year
    """
    assert set(saved_keys.split()) <= set(from_settings(Settings(**USUAL)))


def test_a_saved_form_that_lacks_a_setting_gets_its_default_and_not_the_samples():
    token = secrets.token_hex(16)
    space = Registry(open_workspace).get(token)
    space.form = {"centers": 4, "max_distance": 7.0}
    space.save()

    restored = Registry(open_workspace).get(token)
    assert to_settings(restored.form) == Settings(centers=4, max_distance=7)
