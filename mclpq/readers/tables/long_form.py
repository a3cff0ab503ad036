"""Find the columns of scenarios in long form, with a row for each place and scenario, as projections are published."""

import numpy as np
import pandas as pd

from mclpq.common.arrays import Floats
from mclpq.common.errors import InputError, examples
from mclpq.readers.files.table import Table
from mclpq.readers.tables import numbers, roles
from mclpq.readers.vocabulary import POSITION_ROLES, plain, role_of


def scenario_of_each_row(table: Table, id_header: str) -> pd.Series | None:
    """Return the name of the scenario that each row belongs to, or None if the table is not in long form.

    Several columns may make up the name, as a variant and a year do. `id_header` must already have the role 'id'.
    """
    ids = table.cells[id_header]
    if len(table.headers) < 3:  # The long form needs an id, a scenario and a population.
        return None
    if ids.is_unique and not table.options.columns.get("scenario"):
        return None

    headers = _scenario_columns(table, id_header)
    if not headers:
        return None
    table.roles["scenario"] = headers[0]
    table.uses |= dict.fromkeys(headers, "scenario")

    for header in headers:
        table.refuse(table.cells[header] == "", [header], "the scenario is missing. Fill it in, or remove the row.")
    names = table.cells[headers[0]]
    for header in headers[1:]:
        names = names + " " + table.cells[header]

    is_duplicate = pd.DataFrame({"id": ids, "name": names}).duplicated()
    fault = "the id {} is a duplicate within its scenario. Give each place one row in each, with all its people."
    table.refuse(is_duplicate, [id_header], fault)
    return names


def population_column(table: Table, not_people: tuple[str, ...]) -> str:
    """Give the role 'population' to a column, and return its header.

    It is the user's choice if the table has it, or one named for people, or else the only unused column of numbers.
    `not_people` has the plain headers of the columns of numbers that mean something else.
    """
    chosen = table.options.columns.get("population", "")
    if header := roles.find(table, chosen):
        headers = [header]
    elif table.options.own_columns.get("population"):
        raise roles.question(table, "population", f"no column is called '{chosen}'")
    else:
        headers = roles.candidates(table, "population") or _unused_number_columns(table, not_people)

    if not headers:
        raise InputError(f"{table.file} has a row for each place and scenario, but no column of populations. Add one.")
    if len(headers) > 1:
        raise roles.question(table, "population", "more than one column could be the population", headers)

    table.roles["population"] = headers[0]
    return headers[0]


def value_per_scenario(table: Table, scenario_indices: np.ndarray, labels: tuple[str, ...], role: str) -> Floats | None:
    """Return the number that a column repeats on every row of each scenario, with shape (scenarios,).

    The column is the first whose plain header is among `labels`, and the result is None if there is none. Its numbers
    are read as those of `role`. `scenario_indices` has the scenario of each row, with shape (rows,).
    """
    header = next((header for header in table.headers if plain(header) in labels), None)
    if header is None:
        return None
    table.uses[header] = header

    values = numbers.read_numbers(table, [header], role, required=True)
    _, first_rows = np.unique(scenario_indices, return_index=True)
    per_scenario = values[first_rows]

    differs = values != per_scenario[scenario_indices]
    table.refuse(differs, [header], "{} differs from an earlier row of its scenario. Make them agree.")
    return per_scenario


def refuse_gaps(table: Table, populations: Floats, names: list[str], ids: tuple[str, ...]) -> None:
    """Raise if a place has no row in some scenario. `populations` has shape (scenarios, places), with NaN for those."""
    for name, population in zip(names, populations, strict=True):
        absent = [ids[place] for place in np.flatnonzero(np.isnan(population))]
        if absent:
            raise InputError(
                f"{table.file} has no row for the place {examples(absent)} in '{name}'. Give every place a row in each."
            )


def _scenario_columns(table: Table, id_header: str) -> list[str]:
    """Return the headers of the columns that name the scenario: by the user's choice, by header, or by their values."""
    if chosen := table.options.columns.get("scenario"):
        header = roles.find(table, chosen)
        if not header:
            raise roles.question(table, "scenario", f"no column is called '{chosen}'")
        return [header]

    named = [header for header in table.free if role_of(header) == "scenario"]
    if varying := [header for header in named if table.cells[header].nunique() > 1]:
        return varying

    # Otherwise look for a column that has each of its values exactly once for each place.
    place_count = table.cells[id_header].nunique()
    for header in table.free:
        has_row_for_each_pair = table.cells[header].nunique() * place_count == len(table)
        if has_row_for_each_pair and not table.cells.duplicated([id_header, header]).any():
            return [header]
    return []


def _unused_number_columns(table: Table, not_people: tuple[str, ...]) -> list[str]:
    """Return the headers of the unused columns of numbers, except for coordinates and those in `not_people`."""
    headers = []
    for header in table.free:
        is_spoken_for = header in table.uses or plain(header) in not_people or role_of(header) in POSITION_ROLES
        if not is_spoken_for and numbers.holds_numbers(table.cells[header]):
            headers.append(header)
    return headers
