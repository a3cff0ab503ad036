"""The column that sorts places into groups, such as districts or bands of deprivation."""

from typing import Any

import numpy as np

from mclpq.common.errors import InputError, examples
from mclpq.readers.cures import AmbiguousInput, ask
from mclpq.readers.files.table import Table
from mclpq.readers.tables import numbers, roles


def read_group(table: Table) -> dict[str, Any]:
    """The fields of `Nodes` for the column that was asked for. Numbers get a decimal point and no separators."""
    if not (name := table.options.group):
        return {}
    if (header := roles.find(table, name)) is None:
        likely = sorted(table.free, key=lambda header: table.cells[header].nunique())
        cause = f"no column is called '{name}'. The columns are {examples(table.headers, 12)}"
        raise ask(f"{table.file}: {cause}.", "group", table.headers, likely)
    table.uses[header] = "group"
    cells = table.cells[header].str.replace(r"\s+", " ", regex=True).tolist()
    if not any(map(numbers.is_word, set(cells))):
        try:
            values = numbers.read_numbers(table, [header], "group", required=False)
        except AmbiguousInput:
            raise
        except InputError:
            pass  # Such as 10%, which is a label.
        else:
            cells = [
                "" if np.isnan(value) else cell if cell.isascii() and cell.isdigit() else repr(value).removesuffix(".0")
                for cell, value in zip(cells, values.tolist(), strict=True)
            ]
    return {"group": tuple(cells), "group_name": header}
