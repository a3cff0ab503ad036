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

_GENERAL = "Leave empty to use the general setting. Rates are per opening hour, unless you enter raw rates."
_COLUMNS: dict[str, Any] = {
    "id": st.column_config.TextColumn("Id", disabled=True),
    "name": st.column_config.TextColumn("Name"),
    "population": st.column_config.NumberColumn("Population", min_value=0, required=True, format="localized"),
    "call_rate": st.column_config.NumberColumn("Own call rate", min_value=0, help=_GENERAL, format="%g"),
    "status": st.column_config.SelectboxColumn("Status", options=STATUSES, required=True),
    "service_rate": st.column_config.NumberColumn("Own service rate", min_value=0, help=_GENERAL),
    "servers": st.column_config.NumberColumn("Own staff", min_value=1, step=1, help=_GENERAL),
    "capacity": st.column_config.NumberColumn("Capacity (people)", min_value=0, help="Leave empty for no limit."),
}


def edit_places(space: Workspace) -> None:
    _editor(space, "places", _table(space.network.nodes, "population", "call_rate"), with_places)


def edit_sites(space: Workspace) -> None:
    st.caption("Mark sites that exist already as required. They count toward the number of centres.")
    sites = space.network.sites
    table = _table(sites, *_site_numbers(sites))
    table.insert(2, "status", sites.status or "candidate")
    _editor(space, "sites", table, with_sites)


def with_places(network: Network, table: pd.DataFrame) -> Network:
    """The network with an edited table of places. A site that is a place takes its new name too."""
    nodes = replace(network.nodes, **_columns(table, "population", "call_rate"))
    twins = (network.sites.ids, network.sites.names) == (network.nodes.ids, network.nodes.names)
    return network.replace(nodes=nodes, sites=replace(network.sites, names=nodes.names) if twins else network.sites)


def with_sites(network: Network, table: pd.DataFrame) -> Network:
    """The network with an edited table of sites."""
    status = tuple(table["status"].fillna("candidate"))
    return network.replace(
        sites=replace(network.sites, status=status, **_columns(table, *_site_numbers(network.sites)))
    )


def _site_numbers(sites: Sites) -> tuple[str, ...]:
    """A capacity takes the place of the queue."""
    return ("service_rate", "servers") if sites.capacity is None else ("capacity",)


def _table(points: Nodes | Sites, *numbers: str) -> pd.DataFrame:
    columns = {name: np.nan if getattr(points, name) is None else getattr(points, name) for name in numbers}
    return pd.DataFrame({"id": points.ids, "name": points.names or "", **columns})


def _columns(table: pd.DataFrame, *numbers: str) -> dict[str, Any]:
    names = tuple(table["name"].fillna(""))
    return {"names": names if any(names) else None} | {
        name: table[name].to_numpy(float, na_value=np.nan) for name in numbers
    }


def _editor(
    space: Workspace, name: str, table: pd.DataFrame, apply: Callable[[Network, pd.DataFrame], Network]
) -> None:
    """Edits take effect at once. The widget keeps its first table, so that it does not jump back to the top."""
    state = st.session_state
    version, network, first = state.get(f"editing_{name}", (0, None, None))
    if network is not space.network or f"editor_{name}_{version}" not in state:
        version, first = version + 1, table
    edited = st.data_editor(
        first, key=f"editor_{name}_{version}", column_config=_COLUMNS, hide_index=True, height=330, placeholder=""
    )
    if (
        edited.fillna({"name": ""}).astype(str).fillna("").to_numpy().tolist()
        != table.astype(str).fillna("").to_numpy().tolist()
    ):
        try:
            space.network = apply(space.network, edited)
        except InputError as error:
            st.error(plain(f"{error} Until then, the last good table is in use."))
    state[f"editing_{name}"] = version, space.network, first
