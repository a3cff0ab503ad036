"""The column that sorts places into groups, such as districts or bands of deprivation."""

from typing import Any

import numpy as np

from mclpq.common.errors import InputError, examples
from mclpq.readers.cures import AmbiguousInput, ask
from mclpq.readers.files.table import Table
from mclpq.readers.tables import numbers, roles


def read_group(table: Table) -> dict[str, Any]:
    """The `group` and `group_name` of `Nodes`, from the column that the user named. Empty if none was named."""
    name = table.options.group
    if not name:
        return {}

    header = roles.find(table, name)
    if header is None:
        fewest_values_first = sorted(table.free, key=lambda header: table.cells[header].nunique())
        cause = f"no column is called '{name}'. The columns are {examples(table.headers, 12)}"
        raise ask(f"{table.file}: {cause}.", "group", table.headers, fewest_values_first)

    table.uses[header] = "group"
    return {"group": tuple(_group_labels(table, header)), "group_name": header}


def _group_labels(table: Table, header: str) -> list[str]:
    """Each row's group. A column of numbers is rewritten with a decimal point and no thousands separators."""
    cells = table.cells[header].str.replace(r"\s+", " ", regex=True).tolist()
    if any(numbers.is_word(cell) for cell in set(cells)):
        return cells

    try:
        values = numbers.read_numbers(table, [header], "group", required=False)
    except AmbiguousInput:
        raise
    except InputError:
        # Cells such as 10% look like numbers, but are labels.
        return cells
    return [_number_label(cell, value) for cell, value in zip(cells, values.tolist(), strict=True)]


def _number_label(cell: str, value: float) -> str:
    """The label for a number. A cell of plain digits stays as it is, so that a code keeps its leading zeros."""
    if np.isnan(value):
        return ""
    if cell.isascii() and cell.isdigit():
        return cell
    return repr(value).removesuffix(".0")
