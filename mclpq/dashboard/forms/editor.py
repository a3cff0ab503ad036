"""Edit the loaded network's places and sites in a table."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from mclpq.common.errors import InputError
from mclpq.dashboard.state.workspace import Workspace
from mclpq.dashboard.widgets import plain
from mclpq.problem.region.network import STATUSES, Network, Nodes, Sites

_GENERAL_HELP = "Leave empty to use the general setting. Rates are per opening hour, unless you enter raw rates."
_COLUMNS: dict[str, Any] = {
    "id": st.column_config.TextColumn("Id", disabled=True),
    "name": st.column_config.TextColumn("Name"),
    "population": st.column_config.NumberColumn("Population", min_value=0, required=True, format="localized"),
    "call_rate": st.column_config.NumberColumn("Own call rate", min_value=0, help=_GENERAL_HELP, format="%g"),
    "status": st.column_config.SelectboxColumn("Status", options=STATUSES, required=True),
    "service_rate": st.column_config.NumberColumn("Own service rate", min_value=0, help=_GENERAL_HELP),
    "servers": st.column_config.NumberColumn("Own staff", min_value=1, step=1, help=_GENERAL_HELP),
    "capacity": st.column_config.NumberColumn("Capacity (people)", min_value=0, help="Leave empty for no limit."),
}
_PLACE_NUMBERS = ("population", "call_rate")


def edit_places(space: Workspace) -> None:
    """Draw the table of places. Edits take effect at once."""
    table = _to_table(space.network.nodes, _PLACE_NUMBERS)
    _editor(space, "places", table, apply=with_places)


def edit_sites(space: Workspace) -> None:
    """Draw the table of sites. Edits take effect at once."""
    st.caption("Mark sites that exist already as required. They count toward the number of centres.")
    sites = space.network.sites
    table = _to_table(sites, _site_numbers(sites))
    table.insert(2, "status", sites.status or "candidate")
    _editor(space, "sites", table, apply=with_sites)


def with_places(network: Network, table: pd.DataFrame) -> Network:
    """Return the network with an edited table of places. If the sites are the places, they take the new names too."""
    nodes = replace(network.nodes, **_from_table(table, _PLACE_NUMBERS))

    sites = network.sites
    if sites.ids == network.nodes.ids and sites.names == network.nodes.names:
        sites = replace(sites, names=nodes.names)

    return network.replace(nodes=nodes, sites=sites)


def with_sites(network: Network, table: pd.DataFrame) -> Network:
    """Return the network with an edited table of sites."""
    status = tuple(table["status"].fillna("candidate"))
    columns = _from_table(table, _site_numbers(network.sites))
    return network.replace(sites=replace(network.sites, status=status, **columns))


def _site_numbers(sites: Sites) -> tuple[str, ...]:
    """Return the numeric fields of the sites that can be edited. A capacity takes the place of the queue."""
    if sites.capacity is None:
        return ("service_rate", "servers")
    return ("capacity",)


def _to_table(points: Nodes | Sites, numbers: tuple[str, ...]) -> pd.DataFrame:
    """Return the ids, the names and these numeric fields as columns. A field that is not set is an empty column."""
    columns: dict[str, Any] = {"id": points.ids, "name": points.names or ""}
    for name in numbers:
        values = getattr(points, name)
        columns[name] = np.nan if values is None else values
    return pd.DataFrame(columns)


def _from_table(table: pd.DataFrame, numbers: tuple[str, ...]) -> dict[str, Any]:
    """Return a table's names and these numeric columns, as fields of `Nodes` or `Sites`."""
    names = tuple(table["name"].fillna(""))
    fields: dict[str, Any] = {"names": names if any(names) else None}
    for name in numbers:
        fields[name] = table[name].to_numpy(float, na_value=np.nan)
    return fields


def _editor(
    space: Workspace, name: str, table: pd.DataFrame, apply: Callable[[Network, pd.DataFrame], Network]
) -> None:
    """Draw an editor for `table`, and `apply` to the network whatever it holds that differs.

    The widget is always given the table that it started with, since a new one would send it back to the top. It
    starts again, under a new key, only when the network has been changed elsewhere or the user has left the page.
    """
    state = st.session_state
    version, last_network, first_table = state.get(f"editing_{name}", (0, None, None))
    if last_network is not space.network or f"editor_{name}_{version}" not in state:
        version += 1
        first_table = table

    edited = st.data_editor(
        first_table, key=f"editor_{name}_{version}", column_config=_COLUMNS, hide_index=True, height=330, placeholder=""
    )
    if _as_text(edited) != _as_text(table):
        try:
            space.network = apply(space.network, edited)
        except InputError as error:
            st.error(plain(f"{error} Until then, the last good table is in use."))

    state[f"editing_{name}"] = (version, space.network, first_table)


def _as_text(table: pd.DataFrame) -> list[list[str]]:
    """Return the rows as text, in which empty cells of every kind are equal."""
    text = table.fillna({"name": ""}).astype(str).fillna("")
    return text.to_numpy().tolist()
