"""Open the files of a network as tables, and check that every option found a table to apply to."""

from dataclasses import replace

from mclpq.common.errors import InputError, examples
from mclpq.readers.cures import CurableInput, Cure, ask
from mclpq.readers.files.formats import open_tables
from mclpq.readers.files.sources import Source
from mclpq.readers.files.table import Table
from mclpq.readers.files.workbook import which_sheet
from mclpq.readers.options import Options
from mclpq.readers.tables.roles import find
from mclpq.readers.tables.trimming import trim
from mclpq.readers.trips import recognise

_TRIPS = ("distances", "edges")


def open_all(sources: dict[str, Source], options: Options, tables: dict[str, Table], by_road: bool) -> None:
    """Fill `tables` by purpose. A file given for a purpose takes the place of what came with the main file."""
    if len(ways := [*(purpose for purpose in _TRIPS if purpose in sources), *["roads"] * by_road]) > 1:
        raise InputError(f"Both {ways[0]} and {ways[1]} were given. Give one or the other.")
    options = replace(options, several=len(sources) > 1)
    given = {*sources, *(_TRIPS if ways else ())}
    for key, source in sources.items():
        wanted = key.split()[0]
        for purpose, table in open_tables(source, options, wanted, given).items():
            if purpose == wanted or purpose not in given:
                table.kind = purpose.replace("distances", "pairs")
                tables[key if purpose == wanted else purpose] = table
                trim(table)
    main = tables["nodes"]
    if all(purpose in tables for purpose in _TRIPS):
        del tables["edges"]
        main.skip("The sheet of edges was not read, as there is a sheet of distances.")
    for trips in filter(None, map(tables.get, _TRIPS)):
        if len(trips.sheets) > 1 and not trips.options.own("sheet") and trips.cells.equals(main.cells):
            others = [sheet for sheet in trips.sheets if sheet != trips.sheet]
            cause = f"this sheet holds the places, so another must hold the {trips.options.files[0]}"
            raise which_sheet(trips.file, cause, others, trips.options)
    sites = tables.get("sites")
    if sites and len(sites.layers) > 1 and not sites.options.own("layer") and sites.cells.equals(main.cells):
        cause = f"this layer holds the places. Which holds the sites: {examples(sites.layers, 12)}?"
        raise ask(f"{sites.file}: {cause}", "layer.sites", sites.layers)
    if not tables.keys() & set(_TRIPS):
        joined = any(table.kind == "join" for table in tables.values())
        main.kind = recognise.kind_alone(main)
        if main.kind != "nodes":
            purpose = "edges" if main.kind == "edges" else "distances"
            if by_road:
                raise InputError(f"{main.file} holds {purpose}, but roads need places with a latitude and longitude.")
            if joined or options.group:
                raise InputError(
                    f"{main.file} holds {purpose}, and has no columns of places to join or group. "
                    f"Give a table of places as the network, and this file as its {purpose}."
                )
            main.options = main.options.for_file("nodes", purpose)
            tables[purpose] = tables.pop("nodes")


def refuse_unused_options(options: Options, tables: dict[str, Table]) -> None:
    """A column that the user chose and no file has is most likely mistyped."""
    for key, name in options.all_columns.items():
        file, _, role = key.rpartition(":")
        if not name or file == "scenarios" or role == "scenario":
            continue
        meant = [table for table in tables.values() if not file or file in table.options.files]
        roles = {role, "site_id"} if key == "sites:id" else {role}
        if not any(
            (table.is_bare and role == "distance") or (roles & set(table.open_roles) and find(table, name))
            for table in meant
        ) and not any(role in table.options.own_columns for table in meant if not file):
            cause = f"no table with a {role} has such a column" if meant else f"there is no table of {file}"
            raise CurableInput(
                f"The choice of '{name}' as the {role} does not apply: {cause}. Correct it.",
                Cure(f"columns.{key}", "", "do without it"),
            )
