"""Find the user's own ids in a table of pairs whose ends a GIS has numbered in the order in which it loaded them.

ArcGIS writes such numbers under OriginID and DestinationID. The user's ids are in a column such as OriginName, or are
both in one cell, as in 'Alder - Clinic 2'. If the places have numbers for ids, the counters match the wrong ones.
"""

import pandas as pd

from mclpq.readers.files.table import Table
from mclpq.readers.tables import roles
from mclpq.readers.tables.id_matching import Known
from mclpq.readers.tables.numbers import SAMPLE_CELLS
from mclpq.readers.tables.trimming import starts_with_header, take_header
from mclpq.readers.vocabulary import plain, suggests

_BETWEEN_ENDS = " - "
_COUNTER = "[0-9]{1,9}"


def prefer_names_to_counters(table: Table, places: Known, sites: Known | None) -> None:
    """Let each end of the trips be given by its names, if it is numbered and the names are those of the other file."""
    if len(table.headers) < 4 or not (table.has_header or starts_with_header(table)):
        return
    take_header(table)

    places_were_renamed = False
    for role, known in (("demand", places), ("site", sites or places)):
        counter_header = _column_of_counters(table, role)
        if counter_header is None:
            continue

        # With no file of sites, nothing can confirm their names. They are trusted if those of the places were needed.
        is_trusted = role == "site" and sites is None and places_were_renamed
        places_were_renamed = _rename_end(table, role, counter_header, known, is_trusted)


def _column_of_counters(table: Table, role: str) -> str | None:
    """Return the header of the column that would give this end, if it has whole numbers and nobody chose it."""
    if role in table.options.columns or role in table.implied:
        return None
    headers = roles.candidates(table, role)
    if len(headers) == 1 and table.cells[headers[0]].str.fullmatch(_COUNTER).all():
        return headers[0]
    return None


def _rename_end(table: Table, role: str, counter_header: str, known: Known, is_trusted: bool) -> bool:
    """Give a role to the names that go with a column of counters, where they disagree. Return whether they did."""
    counters = table.cells[counter_header]
    distinct_counters = counters.unique().tolist()
    named_columns = _names_for(table, role, counter_header)

    for source, names in named_columns:
        ids, _ = known.respelling(names.unique().tolist())
        if not is_trusted and (known.positions(ids) >= 0).mean() <= 0.5:
            continue
        if ids == known.respelling(distinct_counters)[0]:
            return False

        header = f"{source}: {role}"
        table.cells = table.cells.assign(**{header: names})
        table.made.add(header)
        table.implied[role] = header
        table.uses[source] = "ids"
        table.note(
            f"'{counter_header}' only numbers the points, so their ids are taken from '{source}': "
            f"{distinct_counters[0]} is '{names.iloc[0]}'.",
            table.cure(role, counter_header, "take the numbers as the ids"),
        )
        return True

    is_from_gis = named_columns or plain(counter_header).endswith(("oid", "fid"))
    ids_count_rows = known.ids == tuple(str(number) for number in range(1, len(known.ids) + 1))
    if is_from_gis and not ids_count_rows and known.has_all(distinct_counters):
        table.note(
            f"The numbers in '{counter_header}' are taken as the ids of the {known.what}s. "
            "If a GIS numbered the points as it loaded them, export the table with their own ids."
        )
    return False


def _names_for(table: Table, role: str, counter_header: str) -> list[tuple[str, pd.Series]]:
    """Return each column, or half of one, that has one name for each counter, with the header that it comes from."""
    counters = table.cells[counter_header]
    found = []
    for header in table.free:
        cells = table.cells[header]
        if header != counter_header and suggests(header, role):
            columns = [cells]
        elif cells.head(SAMPLE_CELLS).str.contains(_BETWEEN_ENDS, regex=False).all():
            columns = _halves(cells, counters)
            # In a table of each place's nearest site, both halves may go with a counter. The start comes first.
            if role == "site":
                columns.reverse()
        else:
            continue
        found += [(header, names) for names in columns if _is_one_to_one(names, counters)]
    return found


def _halves(cells: pd.Series, counters: pd.Series) -> list[pd.Series]:
    """Return what stands before the dash in each cell, and what stands after it.

    A name may hold a dash of its own. So each half is the longest run of parts that all the rows of a counter share.
    """
    if (cells.str.count(_BETWEEN_ENDS) == 1).all():
        parts = cells.str.split(_BETWEEN_ENDS, regex=False, expand=True)
        return [parts[0], parts[1]]

    starts = {}
    ends = {}
    for counter, group in cells.groupby(counters):
        rows = [cell.split(_BETWEEN_ENDS) for cell in group.tolist()]
        starts[counter] = _BETWEEN_ENDS.join(_shared_start([row[:-1] for row in rows]))
        ends[counter] = _BETWEEN_ENDS.join(reversed(_shared_start([row[:0:-1] for row in rows])))
    return [counters.map(starts).astype("str"), counters.map(ends).astype("str")]


def _shared_start(rows: list[list[str]]) -> list[str]:
    """Return the parts with which all of these rows begin."""
    shared = []
    for parts in zip(*rows, strict=False):
        if len(set(parts)) > 1:
            break
        shared.append(parts[0])
    return shared


def _is_one_to_one(names: pd.Series, counters: pd.Series) -> bool:
    pairs = pd.DataFrame({"name": names, "counter": counters}).drop_duplicates()
    return bool(pairs["name"].is_unique and pairs["counter"].is_unique and (pairs["name"] != "").all())
