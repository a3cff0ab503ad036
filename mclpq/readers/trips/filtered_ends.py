"""Leave out the trips of places and sites that the option `where` dropped from their own tables."""

from dataclasses import replace

import numpy as np

from mclpq.common.arrays import Bools
from mclpq.readers.tables.id_matching import Known, loose
from mclpq.readers.trips.labelled import End, Trips


def without_filtered_ends(trips: Trips, places: Known | None, sites: Known | None) -> Trips:
    """Return the trips that neither start nor finish at a dropped row. With no sites, they may finish at places."""
    is_dropped = _is_filtered_out(trips.start, places) | _is_filtered_out(trips.finish, sites or places)
    if not is_dropped.any() or is_dropped.all():
        return trips

    trips.table.skip(f"{is_dropped.sum():,} trips were left out with the rows of their places or sites.")
    return replace(
        trips,
        start=_only(trips.start, ~is_dropped),
        finish=_only(trips.finish, ~is_dropped),
        distance=trips.distance[~is_dropped],
        population=None if trips.population is None else trips.population[np.unique(trips.start.codes[~is_dropped])],
    )


def _is_filtered_out(end: End, known: Known | None) -> Bools:
    """Return which trips have an unknown id at this end that one of the dropped rows has, with shape (trips,)."""
    if known is None or known.table is None or known.table.filtered_out is None:
        return np.zeros(len(end.codes), dtype=bool)

    dropped_rows = known.table.filtered_out
    dropped_cells = {loose(cell) for _, column in dropped_rows.items() for cell in column.unique()}
    was_dropped = np.array([loose(each) in dropped_cells for each in end.ids])
    is_unknown = known.positions(end.ids) < 0
    return (was_dropped & is_unknown)[end.codes]


def _only(end: End, is_kept: Bools) -> End:
    """Return this end of the trips that are kept. It has no header, as the trips no longer follow the rows."""
    used, codes = np.unique(end.codes[is_kept], return_inverse=True)
    return End([end.ids[code] for code in used], codes.astype(np.int32))
