"""Add the user's own named futures to a workspace's scenarios, and take them out again."""

import numpy as np

from mclpq.analysis.futures import is_numbered
from mclpq.common.arrays import Bools
from mclpq.common.errors import InputError
from mclpq.dashboard.state.form import PERCENT, to_settings
from mclpq.dashboard.state.workspace import Workspace
from mclpq.problem.scenario_draws import draw_scenarios
from mclpq.problem.scenarios import Scenarios

# The entry of the workspace's view that lists the names of the futures made in the page.
_MADE = "made_futures"


def add_future(space: Workspace, name: str, is_picked: Bools, percent: float) -> None:
    """Add a scenario in which the picked places change by `percent`, and the rest stay as they are today.

    `is_picked` has shape (nodes,). If the scenarios were being drawn, that draw is kept beside the new one.
    Raises an InputError, and changes nothing, if the name or the places are missing or the name is taken.
    """
    name = " ".join(name.split())
    if not name or is_numbered(name):
        raise InputError("Give the future a name in words, such as 'New housing in the east'.")
    if not is_picked.any():
        raise InputError("No place is picked. Pick at least one.")

    scenarios = _scenarios_to_add_to(space)
    if name in scenarios.names:
        raise InputError(f"There is a future called '{name}' already. Give this one another name.")

    today = space.network.nodes.population
    changed = today * (1 + percent / PERCENT)
    is_whole = today == np.round(today)
    changed = np.where(is_whole, np.round(changed), changed)

    space.scenarios = scenarios.with_scenario(name, np.where(is_picked, changed, today))
    space.form["source"] = "file"
    space.view[_MADE] = [*space.view.get(_MADE, ()), name]


def remove_future(space: Workspace, name: str) -> None:
    """Take a scenario out of the workspace's list. If it was the last, scenarios are drawn again."""
    if space.scenarios is None:
        return
    if space.scenarios.names == (name,):
        space.scenarios = None
        space.form["source"] = "around"
    else:
        space.scenarios = space.scenarios.without(name)


def _scenarios_to_add_to(space: Workspace) -> Scenarios:
    """The list that is in use, or else the settings' draw together with any futures that were made earlier."""
    if space.own_scenarios is not None:
        return space.own_scenarios

    scenarios = draw_scenarios(space.network, to_settings(space.form))
    if space.scenarios is not None:
        for name, populations in zip(space.scenarios.names, space.scenarios.populations, strict=True):
            if name in space.view.get(_MADE, ()):
                scenarios = scenarios.with_scenario(name, populations)
    return scenarios
