"""Rows with no position or no population, which are refused, or left out if the user asks."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import fields, replace
from typing import Any

import numpy as np

from mclpq.common.arrays import Bools, Floats, Ints
from mclpq.common.errors import InputError, examples
from mclpq.problem.region.distances import Graph, PairTable
from mclpq.problem.region.geography import Shapes
from mclpq.problem.region.network import Network
from mclpq.readers.cures import SKIP_BAD_ROWS, CurableInput
from mclpq.readers.files.table import Table
from mclpq.readers.points.coordinates import FAR_FROM_ZERO_DEGREES, WKT
from mclpq.readers.points.systems import Points
from mclpq.readers.tables.numbers import rough_numbers

_MOST_IDS_IN_NOTE = 20


@contextmanager
def good_rows(table: Table, position_roles: tuple[str, ...]) -> Iterator[Ints]:
    """Narrow the table to its good rows inside the block, if the user has asked to skip the bad ones.

    Yields, for each row of the whole table, its position among the good rows, so that values read in the block
    can be spread over all rows. A bad row borrows the values of the first good one. It stays until the other files
    have been matched, since they may list it or follow this file's order, and `leave_out` then removes it.

    If the user has not asked, an error in the block gains the offer to skip the bad rows.
    """
    all_cells = table.cells
    positions = np.arange(len(table), dtype=np.int32)
    if table.options.skip_bad_rows:
        bad = _bad_rows(table, position_roles)
        if bad.any() and not bad.all():
            table.left_out = bad
            table.cells = all_cells[~bad]
            positions = np.where(bad, 0, np.cumsum(~bad) - 1).astype(np.int32)

    try:
        yield positions
    except InputError as error:
        if isinstance(error, CurableInput) or table.options.skip_bad_rows:
            raise
        bad = _bad_rows(table, position_roles)
        if bad.all() or not bad.any():
            raise
        cure = replace(SKIP_BAD_ROWS, purpose=f"leave out {_count_in_words(bad)} like it")
        raise CurableInput(str(error), cure) from None
    finally:
        table.cells = all_cells


def leave_out(network: Network, places: Table | None, sites: Table | None) -> Network:
    """The network without the rows that `good_rows` found bad. They are named in their table's notes."""
    kept_nodes = np.arange(len(network.nodes))
    kept_sites = np.arange(len(network.sites))

    if places is not None and places.left_out is not None:
        kept_nodes = np.flatnonzero(~places.left_out)
        dropped_ids = _ids_where(places.left_out, network.nodes.ids)
        _note_left_out(places, places.left_out, dropped_ids)
        if sites is None:
            kept_sites = np.flatnonzero(~np.isin(network.sites.ids, dropped_ids))

    if sites is not None and sites.left_out is not None:
        kept_sites = np.flatnonzero(~sites.left_out)
        _note_left_out(sites, sites.left_out, _ids_where(sites.left_out, network.sites.ids))

    if len(kept_nodes) == len(network.nodes) and len(kept_sites) == len(network.sites):
        return network
    return network.replace(
        nodes=take(network.nodes, kept_nodes),
        sites=take(network.sites, kept_sites),
        distances=_distances_between(network.distances, kept_nodes, kept_sites),
    )


def take(points: Points, positions: np.ndarray) -> Points:
    """The places or sites at these positions, with all that is known of them."""

    def selected(values: Any) -> Any:
        if isinstance(values, tuple):
            return tuple(values[position] for position in positions)
        if isinstance(values, Shapes):
            return Shapes.of(values.geometries[positions])
        if isinstance(values, np.ndarray):
            return values[positions]
        return values

    columns = {field.name: selected(getattr(points, field.name)) for field in fields(points)}
    return type(points)(**columns)


def _distances_between(
    distances: Graph | PairTable | None, nodes: np.ndarray, sites: np.ndarray
) -> Graph | PairTable | None:
    """The distances for the nodes and sites at these ascending positions, which are numbered afresh from 0."""
    if distances is None:
        return None
    if isinstance(distances, Graph):
        return replace(distances, node_vertex=distances.node_vertex[nodes], site_vertex=distances.site_vertex[sites])

    is_kept = np.isin(distances.node, nodes) & np.isin(distances.site, sites)
    return PairTable(
        node=np.searchsorted(nodes, distances.node[is_kept]).astype(np.int32),
        site=np.searchsorted(sites, distances.site[is_kept]).astype(np.int32),
        distance=distances.distance[is_kept],
    )


def _bad_rows(table: Table, position_roles: tuple[str, ...]) -> Bools:
    """Whether each row lacks a usable population or position."""
    bad = np.zeros(len(table), bool)
    if "population" in table.roles:
        bad |= np.isnan(rough_numbers(table["population"], "population"))
    if not position_roles:
        return bad
    if position_roles == ("wkt",):
        return bad | ~table["wkt"].str.match(WKT).to_numpy()

    points = np.column_stack([rough_numbers(table[role], "lat") for role in position_roles])
    bad |= np.isnan(points).any(axis=1)
    in_degrees = "lat" in position_roles and table.options.coordinates != "planar"
    if in_degrees:
        bad |= (np.abs(points) > (360, 90)).any(axis=1)

    at_zero = (points == 0).all(axis=1)
    if _zero_is_far_from(points[~bad & ~at_zero], in_degrees):
        bad |= at_zero
    return bad


def _zero_is_far_from(points: Floats, in_degrees: bool) -> bool:
    """Whether (0, 0) lies so far from these points, of shape (n, 2), that it must stand for a missing position."""
    if not len(points):
        return False
    nearest = np.abs(points).sum(axis=1).min()
    if in_degrees and nearest > FAR_FROM_ZERO_DEGREES:
        return True
    width_plus_height = np.ptp(points, axis=0).sum()
    return len(points) > 2 and bool(nearest > width_plus_height)


def _note_left_out(table: Table, bad: Bools, bad_ids: list[str]) -> None:
    """Tell the user which rows were left out, why, and how many people they hold where that is known."""
    lacking = "no position"
    people_lost = ""
    if "population" in table.roles:
        people = rough_numbers(table["population"], "population")
        unknown = int(np.isnan(people).sum())
        if unknown == len(bad_ids):
            lacking = "no population"
        elif unknown:
            lacking = "no position or no population"
        if unknown < len(bad_ids):
            at_least = "at least " if unknown else ""
            people_lost = f", with {at_least}{np.nansum(people[bad]):,.0f} of the {np.nansum(people):,.0f} people"

    listed = examples(bad_ids, _MOST_IDS_IN_NOTE)
    table.skip(f"Left out for having {lacking}: {_count_in_words(bad)}{people_lost} ({listed}).")


def _ids_where(chosen: Bools, ids: tuple[str, ...]) -> list[str]:
    return [ids[position] for position in np.flatnonzero(chosen)]


def _count_in_words(rows: Bools) -> str:
    return "1 row" if rows.sum() == 1 else f"{rows.sum():,} rows"
