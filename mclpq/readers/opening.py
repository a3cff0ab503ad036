"""Open the files of a network as tables, and check that every option found a table to apply to."""

from dataclasses import replace

from mclpq.common.errors import InputError, examples
from mclpq.readers.cures import MOST_CHOICES_NAMED, CurableInput, Cure, ask
from mclpq.readers.files.formats import open_tables
from mclpq.readers.files.sources import Source
from mclpq.readers.files.table import Table
from mclpq.readers.files.workbook import which_sheet
from mclpq.readers.options import TRIP_PURPOSES, Options, split_column_key
from mclpq.readers.tables.roles import find
from mclpq.readers.tables.row_filters import keep_rows, refuse_unused_filters
from mclpq.readers.tables.trimming import trim
from mclpq.readers.trips import recognise
from mclpq.readers.vocabulary import ARRIVAL_ROLES


def open_all(sources: dict[str, Source], options: Options, tables: dict[str, Table], by_road: bool) -> None:
    """Fill `tables` with the trimmed table for each purpose. `by_road` says that the trips come from a street map.

    The main file, which is given for the 'nodes', may bring other tables along, as a workbook or a graph does. A file
    that is given for a purpose takes the place of those. If the main file holds trips, `tables` has no 'nodes'.
    """
    given = _given_purposes(sources, by_road)
    options = replace(options, several=len(sources) > 1)

    for key, source in sources.items():
        wanted = key.split()[0]  # The key of a join goes on to its number.
        for purpose, table in open_tables(source, options, wanted, given).items():
            if purpose == wanted:
                tables[key] = table
            elif purpose not in given:
                tables[purpose] = table
            else:
                continue
            table.kind = "pairs" if purpose == "distances" else purpose
            trim(table)
            keep_rows(table)

    if "distances" in tables and "edges" in tables:
        del tables["edges"]
        tables["nodes"].skip("The sheet of edges was not read, as there is a sheet of distances.")

    _refuse_places_read_twice(tables)
    if not any(purpose in tables for purpose in TRIP_PURPOSES):
        _settle_main_purpose(tables, options, by_road)

    # A lone table of trips now answers to another FILE as well.
    for table in tables.values():
        if len(table.options.files) > 1:
            keep_rows(table)
    refuse_unused_filters(options.row_filters, files=("places", "sites", *TRIP_PURPOSES, "join"))


def refuse_unused_options(options: Options, tables: dict[str, Table]) -> None:
    """Raise for a column that the user chose and no table has, since it is most likely mistyped."""
    if options.cell_size is not None and not any(table.is_grid for table in tables.values()):
        raise InputError("A cell size applies only to a population grid. Give a grid as the places, or leave it out.")

    for key, name in options.all_columns.items():
        file, role = split_column_key(key)
        is_for_scenarios = file == "scenarios" or role == "scenario"
        if not name or is_for_scenarios or role in ARRIVAL_ROLES:
            continue

        addressed = [table for table in tables.values() if not file or file in table.options.files]
        if any(_accounts_for_choice(table, key, name) for table in addressed):
            continue

        cause = f"no table with a {role} has such a column" if addressed else f"there is no table of {file}"
        raise CurableInput(
            f"The choice of '{name}' as the {role} does not apply: {cause}. Correct it.",
            Cure(f"columns.{key}", "", "do without it"),
        )


def _accounts_for_choice(table: Table, key: str, name: str) -> bool:
    """Return whether a table used the column `name` that was chosen under `key`, or had a choice of its own instead."""
    file, role = split_column_key(key)
    if table.is_bare and role == "distance":
        return True  # The name is that of a matrix in a routing server's answer.
    if not file and role in table.options.own_columns:
        return True

    takes_role = role in table.open_roles or (key == "sites:id" and "site_id" in table.open_roles)
    return takes_role and find(table, name) is not None


def _given_purposes(sources: dict[str, Source], by_road: bool) -> set[str]:
    """Return the purposes that no other sheet or part of the main file should serve. Trips have only one source."""
    trip_sources = [purpose for purpose in TRIP_PURPOSES if purpose in sources]
    if by_road:
        trip_sources.append("roads")
    if len(trip_sources) > 1:
        raise InputError(f"Both {trip_sources[0]} and {trip_sources[1]} were given. Give one or the other.")

    given = set(sources)
    if trip_sources:
        given.update(TRIP_PURPOSES)
    return given


def _refuse_places_read_twice(tables: dict[str, Table]) -> None:
    """Ask for a sheet or a layer if a file was given twice, and its places were also taken as its trips or sites."""

    def repeats_places(table: Table, option: str) -> bool:
        return not table.options.own(option) and table.cells.equals(tables["nodes"].cells)

    for purpose in TRIP_PURPOSES:
        trips = tables.get(purpose)
        if trips is not None and len(trips.sheets) > 1 and repeats_places(trips, "sheet"):
            others = [sheet for sheet in trips.sheets if sheet != trips.sheet]
            cause = f"this sheet holds the places, so another must hold the {purpose}"
            raise which_sheet(trips.file, cause, others, trips.options)

    sites = tables.get("sites")
    if sites is not None and len(sites.layers) > 1 and repeats_places(sites, "layer"):
        choices = examples(sites.layers, MOST_CHOICES_NAMED)
        message = f"{sites.file}: this layer holds the places. Which holds the sites: {choices}?"
        raise ask(message, "layer.sites", sites.layers)


def _settle_main_purpose(tables: dict[str, Table], options: Options, by_road: bool) -> None:
    """Find out what the main file holds. If it is trips, move it from the 'nodes' to the 'distances' or the 'edges'."""
    main = tables["nodes"]
    main.kind = recognise.kind_alone(main)
    if main.kind == "nodes":
        return

    purpose = "edges" if main.kind == "edges" else "distances"
    if by_road:
        raise InputError(f"{main.file} holds {purpose}, but roads need places with a latitude and longitude.")
    if options.group or any(table.kind == "join" for table in tables.values()):
        raise InputError(
            f"{main.file} holds {purpose}, and has no columns of places to join or group. "
            f"Give a table of places as the network, and this file as its {purpose}."
        )

    main.options = main.options.for_file("nodes", purpose)
    tables[purpose] = tables.pop("nodes")
