"""Scenarios given as a row for each place and scenario, as projections are published."""

import numpy as np
import pandas as pd

from mclpq.common.arrays import Floats
from mclpq.common.errors import InputError, examples
from mclpq.readers.files.table import Table
from mclpq.readers.tables import numbers, roles
from mclpq.readers.vocabulary import POSITION_ROLES, plain, role_of


def scenario_of_each_row(table: Table, key: str) -> pd.Series | None:
    """The scenario that each row belongs to, or None if the table is not of this form."""
    ids = table.cells[key]
    if len(table.headers) < 3 or (ids.is_unique and not table.options.columns.get("scenario")):
        return None
    table.roles["id"] = key
    if chosen := table.options.columns.get("scenario"):
        if not (header := roles.find(table, chosen)):
            raise roles.question(table, "scenario", f"no column is called '{chosen}'")
        labels = [header]
    else:
        labels = [
            header for header in table.free if role_of(header) == "scenario" and table.cells[header].nunique() > 1
        ]
        labels = (
            labels
            or [
                header
                for header in table.free
                if table.cells[header].nunique() * ids.nunique() == len(table)
                and not table.cells.duplicated([key, header]).any()
            ][:1]
        )
    if not labels:
        return None
    table.roles["scenario"] = labels[0]
    table.uses |= dict.fromkeys(labels, "scenario")
    for header in labels:
        table.refuse(table.cells[header] == "", [header], "the scenario is missing. Fill it in, or remove the row.")
    names = table.cells[labels].agg(" ".join, axis=1) if len(labels) > 1 else table.cells[labels[0]]
    fault = "the id {} is a duplicate within its scenario. Give each place one row in each, with all its people."
    table.refuse(pd.DataFrame({"id": ids, "name": names}).duplicated(), [key], fault)
    return names


def population_column(table: Table, others: tuple[str, ...]) -> str:
    """The user's column if it is here, or one named for people, or the only numbers that are not `others`."""
    chosen = table.options.columns.get("population", "")
    found = [header] if (header := roles.find(table, chosen)) else []
    if not found and table.options.own_columns.get("population"):
        raise roles.question(table, "population", f"no column is called '{chosen}'")
    found = found or roles.candidates(table, "population")
    found = found or [
        header
        for header in table.free
        if header not in table.uses
        and plain(header) not in others
        and role_of(header) not in POSITION_ROLES
        and numbers.holds_numbers(table.cells[header])
    ]
    if not found:
        raise InputError(f"{table.file} has a row for each place and scenario, but no column of populations. Add one.")
    if len(found) > 1:
        raise roles.question(table, "population", "more than one column could be the population", found)
    table.roles["population"] = found[0]
    return found[0]


def one_each(table: Table, codes: np.ndarray, words: tuple[str, ...], role: str) -> Floats | None:
    """A number for each scenario, from a column with one of these headers that repeats it on every row."""
    header = next((header for header in table.headers if plain(header) in words), None)
    if header is None:
        return None
    table.uses[header] = header
    values = numbers.read_numbers(table, [header], role, required=True)
    first = values[np.unique(codes, return_index=True)[1]]
    table.refuse(values != first[codes], [header], "{} differs from an earlier row of its scenario. Make them agree.")
    return first


def refuse_gaps(table: Table, populations: Floats, names: list[str], ids: tuple[str, ...]) -> None:
    """Every place needs a row in every scenario."""
    for name, row in zip(names, populations, strict=True):
        if absent := [ids[index] for index in np.flatnonzero(np.isnan(row))]:
            raise InputError(
                f"{table.file} has no row for the place {examples(absent)} in '{name}'. Give every place a row in each."
            )
