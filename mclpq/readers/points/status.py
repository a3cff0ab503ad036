"""Read the status of each site: find the column that gives it, and tell the user how it was understood.

`status_column` judges a single column, and `status_words` holds the words that it looks for.
"""

from collections import Counter

from mclpq.common.errors import examples
from mclpq.problem.region.network import STATUSES
from mclpq.readers.cures import AmbiguousInput, Cure
from mclpq.readers.files.table import Table
from mclpq.readers.points.status_column import (
    YES_OR_NO,
    Confidence,
    StatusColumn,
    comparable,
    is_status_header,
    statuses_of_yes_and_no,
)
from mclpq.readers.points.status_words import is_status_name
from mclpq.readers.tables.row_filters import filtered_headers
from mclpq.readers.vocabulary import NO, SITE_WORD, YES, answer, plain

# A column with more different values than this in its first rows is no status, and is not examined further.
_MOST_DIFFERENT_VALUES = 12
_SAMPLE_ROWS = 1000
_MOST_VALUES_IN_NOTE = 8
STATUS_MEANINGS = {"required": "open today", "candidate": "a candidate", "excluded": "ruled out"}
_IN_WORDS = {"required": "kept open", "candidate": "a candidate", "excluded": "ruled out"}


def read_status(table: Table) -> tuple[str, ...] | None:
    """Each row's status: 'candidate', 'required' or 'excluded'. None if no column gives it.

    The column is the one that the user chose, or else one that shows the status beyond doubt.
    """
    user_chose = "status" in table.options.columns
    if not user_chose:
        _find_column(table)
    if "status" not in table.roles:
        _note_words_not_found(table, [])
        return None

    column = StatusColumn(table, table.roles["status"])
    _note_words_not_found(table, list(column.told))
    table.statuses = dict(column.meanings)
    statuses = _statuses_of_cells(table, column)

    needed_interpreting = any(cell and not is_status_name(cell) for cell in statuses)
    if needed_interpreting:
        no_site_is_new = "required" in statuses.values() and "candidate" not in statuses.values()
        if no_site_is_new and not user_chose and "required" not in column.told.values():
            statuses = _make_existing_sites_candidates(table, column, statuses)
        _note_interpretation(table, column, statuses)
        table.statuses = dict(statuses)
    return tuple(statuses[cell] for cell in column.cells.tolist())


def _statuses_of_cells(table: Table, column: StatusColumn) -> dict[str, str]:
    """The status of each different cell. The user is asked about the first that is not understood."""
    statuses = {cell: status for cell, status in column.meanings.items() if status is not None}
    word, *others = [cell for cell in column.meanings if cell not in statuses] or [""]
    if not word:
        return statuses

    row = column.cells.tolist().index(word)
    message = f"{table.where(row, column.header)}: {examples([word])} is not a status that is known. What does it mean?"
    if others:
        message += f" The same goes for {examples(others)}."
    ignore = table.cure("status", "", "make every site a candidate")
    raise AmbiguousInput(message, f"statuses.{word}", STATUSES, *_meanings_of(word), ignore)


def _meanings_of(word: str) -> list[Cure]:
    """A cure for each status that a word could stand for."""
    return [Cure(f"statuses.{word}", status, f"take it as {meaning}") for status, meaning in STATUS_MEANINGS.items()]


def _note_words_not_found(table: Table, found: list[str]) -> None:
    """Name the words that the user gave a meaning, and that are not among those `found` in the column of statuses."""
    present = {comparable(cell) for cell in found}
    absent = [word for word in table.options.statuses if comparable(word) not in present]
    if absent and table.filtered_out is None:  # They may be in rows that the user left out.
        table.note(f"No site has the status {examples(absent)}. Check the spelling, or choose the column of statuses.")


def _make_existing_sites_candidates(table: Table, column: StatusColumn, statuses: dict[str, str]) -> dict[str, str]:
    """The statuses with 'candidate' for 'required', since keeping every site open would leave nothing to choose."""
    table.note(
        f"By '{column.header}' no site is new, so the choice is among those that exist.",
        table.cure("status", column.header, "keep them all open"),
    )
    return {cell: "candidate" if status == "required" else status for cell, status in statuses.items()}


def _note_interpretation(table: Table, column: StatusColumn, statuses: dict[str, str]) -> None:
    """Tell the user what each value was taken to mean, and how many rows have it."""
    counts = Counter(column.cells.tolist())
    clauses = []
    for cell, status in statuses.items():
        value = repr(cell) if cell else "empty"
        clauses.append(f"{value} is {_IN_WORDS[status]} ({counts[cell]:,})")
    table.note(f"In '{column.header}', {', '.join(clauses[:_MOST_VALUES_IN_NOTE])}.")


def _find_column(table: Table) -> None:
    """Give the role of status to the surest column, if there is one, and point out the others that could have it."""
    likely: dict[str, Confidence] = {}
    for header in table.free:
        most_values = _MOST_DIFFERENT_VALUES + len(table.options.statuses)
        if table.cells[header].head(_SAMPLE_ROWS).nunique() > most_values:
            continue
        confidence = StatusColumn(table, header).confidence()
        if confidence > Confidence.NONE:
            likely[header] = confidence
    if likely:
        table.roles["status"] = max(likely, key=lambda header: likely[header])

    filtered = filtered_headers(table)
    for header in table.free:
        if header in filtered:
            continue
        sample = table.cells[header].head(_SAMPLE_ROWS)
        words = {answer(cell) for cell in sample.unique().tolist()}
        not_used = f"The column '{header}' is not used."
        if header in likely:
            table.skip(not_used, table.cure("status", header, "obey it instead"))
        elif not likely and _has_both_yes_and_no(words) and _is_about_sites(table, header):
            yes, _ = statuses_of_yes_and_no(header, in_file_of_sites=table.kind == "sites")
            cures = [table.cure("status", header, f"take its yes as {_IN_WORDS[yes]}")]
            if table.kind == "sites":
                says_yes = next(cell for cell in sample.tolist() if answer(cell) in YES)
                cures.append(Cure(f"where.sites:{header}", says_yes, "keep only the sites that say yes"))
            table.skip(not_used, *cures)
        elif plain(header) == "status" and words != {""}:
            cause = f"The column '{header}' was ignored, as its values are not {examples(STATUSES)} or the like."
            table.skip(cause, table.cure("status", header, "say what they mean"))


def _has_both_yes_and_no(words: set[str]) -> bool:
    """Whether some words say yes, some say no, and none says anything else."""
    return words <= YES_OR_NO and bool(words & YES) and bool(words & NO)


def _is_about_sites(table: Table, header: str) -> bool:
    """Whether a column describes sites rather than places, to judge by its file or its header."""
    return table.kind == "sites" or is_status_header(header) or bool(SITE_WORD.search(plain(header)))
