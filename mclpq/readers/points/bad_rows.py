"""Rows with no position or no population: refused, or left out on request."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import fields, replace
from typing import Any

import numpy as np

from mclpq.common.arrays import Bools, Ints
from mclpq.common.errors import InputError, examples
from mclpq.problem.region.distances import Graph, PairTable
from mclpq.problem.region.geography import Shapes
from mclpq.problem.region.network import Network
from mclpq.readers.cures import SKIP_BAD_ROWS, CurableInput
from mclpq.readers.files.table import Table
from mclpq.readers.points.coordinates import WKT
from mclpq.readers.tables.numbers import rough_numbers


@contextmanager
def good_rows(table: Table, system: tuple[str, ...]) -> Iterator[Ints]:
    """Narrow the table to its good rows for a while, and give each row's position among them.

    A bad row borrows the values of the first good one. It stays until the other files have been matched, since
    they may list it, or follow this one's order.
    """
    whole, rows = table.cells, np.arange(len(table), dtype=np.int32)
    if table.options.skip_bad_rows and (bad := _bad(table, system)).any() and not bad.all():
        table.left_out, table.cells = bad, whole[~bad]
        rows = np.where(bad, 0, np.cumsum(~bad) - 1).astype(np.int32)
    try:
        yield rows
    except InputError as error:
        is_plain = not isinstance(error, CurableInput) and not table.options.skip_bad_rows
        if is_plain and (bad := _bad(table, system)).any() and not bad.all():
            raise CurableInput(str(error), replace(SKIP_BAD_ROWS, purpose=f"leave out {_rows(bad)} like it")) from None
        raise
    finally:
        table.cells = whole


def leave_out(network: Network, places: Table | None, sites: Table | None) -> Network:
    """The network without the rows that were bad, which are named in their table's notes."""
    nodes, kept_sites = np.arange(len(network.nodes)), np.arange(len(network.sites))
    if places is not None and places.left_out is not None:
        nodes = np.flatnonzero(~places.left_out)
        gone = _say(places, places.left_out, network.nodes.ids)
        if sites is None:
            kept_sites = np.flatnonzero(~np.isin(network.sites.ids, gone))
    if sites is not None and sites.left_out is not None:
        kept_sites = np.flatnonzero(~sites.left_out)
        _say(sites, sites.left_out, network.sites.ids)
    if len(nodes) == len(network.nodes) and len(kept_sites) == len(network.sites):
        return network
    trips = network.distances
    if isinstance(trips, Graph):
        trips = replace(trips, node_vertex=trips.node_vertex[nodes], site_vertex=trips.site_vertex[kept_sites])
    elif trips is not None:
        keep = np.isin(trips.node, nodes) & np.isin(trips.site, kept_sites)
        node, site = np.searchsorted(nodes, trips.node[keep]), np.searchsorted(kept_sites, trips.site[keep])
        trips = PairTable(node.astype(np.int32), site.astype(np.int32), trips.distance[keep])
    return network.replace(nodes=take(network.nodes, nodes), sites=take(network.sites, kept_sites), distances=trips)


def take(points: Any, keep: np.ndarray) -> Any:
    """Some of the places or sites, by position."""

    def part(values: Any) -> Any:
        if isinstance(values, tuple):
            return tuple(values[index] for index in keep)
        if isinstance(values, Shapes):
            return Shapes.of(values.geometries[keep])
        return values[keep] if isinstance(values, np.ndarray) else values

    return type(points)(**{field.name: part(getattr(points, field.name)) for field in fields(points)})


def _bad(table: Table, system: tuple[str, ...]) -> Bools:
    bad = np.zeros(len(table), bool)
    if "population" in table.roles:
        bad |= np.isnan(rough_numbers(table["population"], "population"))
    if system == ("wkt",):
        return bad | ~table["wkt"].str.match(WKT).to_numpy()
    if not system:
        return bad
    points = np.column_stack([rough_numbers(table[role], "lat") for role in system])
    bad |= np.isnan(points).any(axis=1)
    in_degrees = "lat" in system and table.options.coordinates != "planar"
    if in_degrees:
        bad |= (np.abs(points) > (360, 90)).any(axis=1)
    at_zero = (points == 0).all(axis=1)
    if len(rest := points[~bad & ~at_zero]):
        nearest = np.abs(rest).sum(axis=1).min()
        bad |= at_zero & ((in_degrees and nearest > 15) or (len(rest) > 2 and nearest > np.ptp(rest, axis=0).sum()))
    return bad


def _say(table: Table, bad: Bools, ids: tuple[str, ...]) -> list[str]:
    gone = [ids[index] for index in np.flatnonzero(bad)]
    what, who = "no position", ""
    if "population" in table.roles:
        people = rough_numbers(table["population"], "population")
        lost, unknown = np.nansum(people[bad]), int(np.isnan(people).sum())
        if unknown < len(gone):
            who = f", with {'at least ' * bool(unknown)}{lost:,.0f} of the {np.nansum(people):,.0f} people"
        if unknown:
            what = "no population" if unknown == len(gone) else "no position or no population"
    table.skip(f"Left out for having {what}: {_rows(bad)}{who} ({examples(gone, 20)}).")
    return gone


def _rows(bad: Bools) -> str:
    return "1 row" if bad.sum() == 1 else f"{bad.sum():,} rows"
