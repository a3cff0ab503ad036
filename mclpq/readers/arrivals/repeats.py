"""Settle the rows of a table of counts that are for the same period. They may be parts, totals or other weeks."""

import pandas as pd

from mclpq.common.errors import InputError, examples
from mclpq.readers.arrivals import words
from mclpq.readers.arrivals.records import MOST_REPEATS_BY_CHANCE, Records
from mclpq.readers.cures import MOST_CURES, AmbiguousInput, Cure
from mclpq.readers.files.table import Table
from mclpq.readers.tables.numbers import holds_numbers
from mclpq.readers.tables.row_filters import ANY_VALUE, filtered_headers

_PERIOD = ["days", "date", "start"]


def one_record_a_period(table: Table, records: Records) -> pd.DataFrame:
    """Return the records with those for one period made into one, or ask which rows to keep.

    Rows of other weeks or months are averaged. Those that the user's filter kept side by side are added up.
    """
    frame = records.frame.reset_index(drop=True)
    is_repeat = frame.duplicated(_PERIOD)
    if not is_repeat.any():
        return frame

    is_chance = records.is_dated and is_repeat.mean() <= MOST_REPEATS_BY_CHANCE
    labels = [] if is_chance else _labels_that_differ(table, frame)
    calendar = [header for header in labels if words.says(words.CALENDAR, header) or words.says(words.DAY, header)]
    if records.is_dated:
        calendar = []  # A date cannot be in two weeks, so such a column means something else.
    settled = [*calendar, *(header for header in labels if header in filtered_headers(table))]

    keyed = frame.assign(**{f"label {header}": _codes(table, frame, header) for header in settled})
    keys = [*_PERIOD, *(f"label {header}" for header in settled)]
    unsettled = [header for header in labels if header not in settled]
    if unsettled and keyed.duplicated(keys).any():
        raise _which_rows(table, unsettled[0])
    if not labels and not records.is_dated:
        _refuse_uneven_repeats(table, frame)

    def combined(counts: pd.DataFrame, by: list[str], how: str) -> pd.DataFrame:
        return counts.groupby(by, as_index=False).agg(end=("end", "first"), visits=("visits", how))

    if calendar:
        table.note(f"The rows for one period were averaged over {examples(calendar)}.")
        each_week = combined(keyed, [*_PERIOD, *(f"label {header}" for header in calendar)], "sum")
        return combined(each_week, _PERIOD, "mean")

    table.note(f"Counts for the same period were added up: {len(frame):,} became {(~is_repeat).sum():,}.")
    return combined(frame, _PERIOD, "sum")


def _codes(table: Table, frame: pd.DataFrame, header: str) -> pd.Series:
    """Return a number for each record that is the same where their rows have the same cell in this column."""
    codes, _ = table.cells[header].factorize()
    return pd.Series(codes[frame["row"].to_numpy()], index=frame.index)


def _labels_that_differ(table: Table, frame: pd.DataFrame) -> list[str]:
    """Return the columns that tell apart the rows of one period, such as a site or a measure. Words come first."""
    period_count = len(frame.drop_duplicates(_PERIOD))
    labels = []
    for header in table.free:
        cells = table.cells[header]
        is_named_as_count = words.says(words.SUMMARY, header) or words.says(words.VISITS, header)
        is_count = header in table.uses or (is_named_as_count and holds_numbers(cells))
        if is_count or cells.nunique() > len(frame) / 2:
            continue

        labelled = frame[_PERIOD].assign(label=_codes(table, frame, header))
        if len(labelled.drop_duplicates()) > period_count:
            labels.append(header)
    return sorted(labels, key=lambda header: holds_numbers(table.cells[header]))


def _which_rows(table: Table, header: str) -> AmbiguousInput:
    """Return the error that asks which rows to keep, by their cells in this column."""
    values = [value for value in table.cells[header].unique().tolist() if value]
    totals_first = sorted(values, key=lambda value: not words.SUMMARY.fullmatch(words.header_words(value)))
    option = f"where.arrivals:{header}"

    cures = [Cure(option, value, "keep those rows") for value in totals_first[: MOST_CURES - 1]]
    cures.append(Cure(option, ANY_VALUE, "add them all up"))
    message = f"{table.file}: several rows are for the same day and time, and differ in '{header}'."
    return AmbiguousInput(message, option, [*totals_first, ANY_VALUE], *cures)


def _refuse_uneven_repeats(table: Table, frame: pd.DataFrame) -> None:
    """Raise if only some periods have several rows, since their sum and their mean then give different weeks."""
    copies = frame.groupby(_PERIOD)["row"].transform("size")
    if copies.min() == copies.max():
        return

    most_repeated = frame[copies == copies.max()]
    _, same_period = next(iter(most_repeated.groupby(_PERIOD)))
    first, second = table.cells.index[same_period["row"].iloc[:2]]
    raise InputError(
        f"{table.file}: rows {first} and {second} are for the same day and time, and other periods have fewer rows. "
        "Give one row for each period, or add a column of dates."
    )
