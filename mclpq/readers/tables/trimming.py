"""Find the data among what surrounds it: titles, a count line, the header, units, totals and footnotes.

`trim` runs on every table as it is opened. `take_header` runs later, once it is known that the table has a header.
"""

import re
from dataclasses import replace

import pandas as pd

from mclpq.common.errors import InputError
from mclpq.readers.files.table import Table, is_unnamed
from mclpq.readers.tables.numbers import LARGEST_NUMBER, counts_rows, is_number, is_word
from mclpq.readers.tables.subtotals import ROUNDING_PARTS, has_position
from mclpq.readers.vocabulary import TOTAL, UNIT_WORDS, count_roles, plain

# The positions of the only two rows that are ever dropped, one at a time.
_FIRST = 0
_LAST = -1
# How far down the header is looked for, and how many columns are added up to test a total. More is slower.
_MOST_TITLE_ROWS = 60
_MOST_COLUMNS_ADDED = 20

# A footnote in lower case: '* estimated', 'source ...', anything with a colon, or a sentence with a full stop.
_FOOTNOTE = re.compile(r"[#*©`(\[]|(sources?|fonte|fuente|notes?|notas?|eof|end)\b|.*:|.* .*\.$")
# The first word of a footnote that was split at its spaces: '#' or 'source:'.
_FOOTNOTE_FIRST_WORD = re.compile(r"[#`]|\w+:$")
_YEAR = re.compile("(19|20)[0-9]{2}")
# A number on a count line: '55'.
_COUNT = re.compile("[1-9][0-9]{0,8}")
# A number, or the part of one after a decimal comma that was taken for a separator: '640' or '-9.1'.
_PIECE_OF_NUMBER = r"[-+0-9.,eE]*[0-9]"


def trim(table: Table) -> None:
    """Drop the rows above the header, or above the data if there is none, and those below the data."""
    if table.is_bare:
        return

    if not table.has_header:
        _drop_titles(table)

    while len(table) > 1:
        if _ends_with_footnote(table):
            _drop(table, _LAST, "a footnote")
        elif _is_totals_row(table, _LAST):
            _drop(table, _LAST, "a totals row")
        else:
            break

    if not table.has_header:
        if table.skipped:  # A column may have had nothing but a title or a footnote.
            is_filled = (table.cells != "").any()
            table.cells = table.cells.loc[:, is_filled]
        _take_count_line(table)


def starts_with_header(table: Table) -> bool:
    """Return whether the first row has a word above numbers, or has no numbers and names a role or is the only row."""
    first, *below = table.top(6)
    for column, cell in enumerate(first):
        if is_word(cell) and any(is_number(row[column]) for row in below):
            return True

    if any(is_number(cell) for cell in first):
        return False
    return count_roles(first) > 0 or not below


def is_count(labels: list[str], first: int = 0) -> bool:
    """Return whether two labels or more only count up from `first`, as pandas and R label what has no names."""
    return len(labels) > 1 and all(label == str(number) for number, label in enumerate(labels, first))


def drop_numbered_header(table: Table, could_be_data: bool) -> None:
    """Drop a first row of 0, 1, 2 and so on. If it `could_be_data`, some column below must have no whole numbers."""
    first, *below = table.top(20)
    if not below or not is_count(first):
        return

    def has_whole_number(column: tuple[str, ...]) -> bool:
        return any(cell.lstrip("-").isdigit() for cell in column)

    is_like_rows_below = all(has_whole_number(column) for column in zip(*below, strict=True))
    if not (could_be_data and is_like_rows_below):
        _drop(table, _FIRST, "a header that only numbers the columns")


def take_header(table: Table) -> None:
    """Make the first row the header, if the table has none yet, and drop a row of units or totals just below it."""
    if not table.has_header:
        names = table.top(1)[0]
        table.cells = table.cells.iloc[1:]
        if _lacks_name_for_row_labels(table, names):
            names = ["", *names[:-1]]
        table.set_headers(names)
        refuse_overflow(table)

    if len(table) > 1:
        if _starts_with_units(table):
            _drop(table, _FIRST, "a row of units or descriptions")
        elif _is_totals_row(table, _FIRST):
            _drop(table, _FIRST, "a totals row")

    if not len(table):
        raise InputError(f"{table.file} has a header but no rows. Add the data below it.")


def _drop(table: Table, position: int, reason: str) -> None:
    """Drop the first or the last row, and note that it was skipped as `reason`."""
    table.skip(f"{table.row_word.capitalize()} {table.cells.index[position]} was skipped as {reason}.")
    table.cells = table.cells.iloc[1:] if position == _FIRST else table.cells.iloc[:-1]


def _filled(row: list[str]) -> list[str]:
    return [cell for cell in row if cell]


def _drop_titles(table: Table) -> None:
    """Drop the rows above the header, or above the first row of data if there is no header."""
    rows = table.top(_MOST_TITLE_ROWS)
    start = _end_of_title_block(rows, table.cells.index[: len(rows)].tolist())
    start += _start_of_table(table, rows[start:])
    if start == 0:
        return

    title = " ".join(rows[0]).strip()[:60]
    above = "row" if start == 1 else f"{start} rows"
    table.skip(f"The {above} above the table, starting '{title}', was skipped as a title.")
    table.cells = table.cells.iloc[start:]


def _end_of_title_block(rows: list[list[str]], row_numbers: list[int]) -> int:
    """Return the index of the first row below a block of titles and of lines such as 'Units :,Persons', or 0.

    Such a line can name roles as well as a header does, so the block is told by its shape. `row_numbers` are those of
    the rows in the file, where a gap is a blank row.
    """
    last_label = -1
    for index, row in enumerate(rows[:-1]):
        filled = _filled(row)
        if len(filled) > 1 and filled[0].endswith(":") and not filled[1].endswith(":"):
            last_label = index
            continue

        has_pair_above = any(len(_filled(above)) == 2 for above in rows[:index])
        if has_pair_above and len(filled) > 1:
            follows_blank_row = row_numbers[index] - row_numbers[index - 1] > 1
            is_set_apart = follows_blank_row or (len(filled) > 2 and index > 1)
            if is_set_apart and _heads_numbers(row, rows[index + 1 : index + 4]):
                return index

        # Data has begun once two rows running hold numbers.
        is_data = index > last_label + 1 and all(any(map(is_number, each)) for each in rows[index - 1 : index + 1])
        if len(filled) > 2 or is_data:
            break
    return last_label + 1


def _heads_numbers(row: list[str], below: list[list[str]]) -> bool:
    """Return whether a row is as wide as those below it, and has a word or a year above a column of numbers."""
    if any(is_number(cell) and not _YEAR.fullmatch(cell) for cell in row) or _width(row) < _width(below[0]):
        return False
    return any(cell and all(is_number(each[column]) for each in below) for column, cell in enumerate(row))


def _start_of_table(table: Table, rows: list[list[str]]) -> int:
    """Return the index among the top `rows` of the likeliest header, or else of the first row that is no title."""
    # The table starts no lower than the first row that is mostly numbers.
    first_data = next((index for index, row in enumerate(rows) if _is_mostly_numbers(row)), len(rows) - 1)
    candidates = rows[: first_data + 1]

    chosen_names = [name for name in table.options.columns.values() if not name.isdigit()]
    chosen_names += [row_filter.column for row_filter in table.options.row_filters]
    chosen_headers = {plain(name) for name in chosen_names} - {""}
    scores = [_header_score(row, chosen_headers) for row in candidates]
    if max(scores) > 0:
        return scores.index(max(scores))

    width = max(_width(row) for row in rows[first_data:])
    for index, row in enumerate(candidates):
        is_comment = row[0].startswith("# ")
        has_words = any(is_word(cell) for cell in row)
        if not has_words or (_spans(row, width) and not is_comment):
            return index
    return 0


def _is_mostly_numbers(row: list[str]) -> bool:
    numbers = sum(is_number(cell) for cell in row)
    return numbers > 1 and numbers > len(row) / 2


def _header_score(row: list[str], chosen_headers: set[str]) -> int:
    """Return how many roles and `chosen_headers` a row names, or 0 if it does not look like a header."""
    filled = _filled(row)
    is_comment = filled[0].startswith("# ") and len(filled) < len(row)
    if is_comment:
        return 0

    words = {plain(cell) for cell in filled}
    named = count_roles(row) + len(chosen_headers & words)
    if "id" in words and len(filled) > 1:
        return named + 1

    is_half_filled = 2 * len(filled) >= len(row)
    if named > 1 and is_half_filled and not any(is_number(cell) for cell in row):
        return named
    return 0


def _width(row: list[str]) -> int:
    """Return the number of cells in a row up to its last filled one."""
    return max(number for number, cell in enumerate(row, start=1) if cell)


def _spans(row: list[str], width: int) -> bool:
    """Return whether a row fills a table of this width. The header of a matrix may lack its first or its last cell."""
    fills_all_but_first = all(row[1:width])
    fills_all_but_last = all(row[: width - 1])
    return fills_all_but_first or (fills_all_but_last and width > 3)


def _take_count_line(table: Table) -> None:
    """Move a first line such as '55' (rows) or OR-Library's '100 200 5' (nodes, edges, centres) to `table.counts`."""
    if len(table) < 2:
        return
    first, second = (_filled(row) for row in table.top(2))
    if not all(_COUNT.fullmatch(cell) for cell in first):
        return

    counts = tuple(int(cell) for cell in first)
    if len(second) == 3 and _counts_edge_list(table, counts):
        table.counts = counts
        _drop(table, _FIRST, "a count line")
        return

    is_short_line = len(first) < len(second) and table.cells.iloc[0, 0] != ""
    if not is_short_line:
        return

    rows_below = len(table) - 1
    header_follows = all(is_word(cell) for cell in second)
    if counts[0] == rows_below or (header_follows and counts[0] == rows_below - 1):
        table.counts = counts[:1]
        _drop(table, _FIRST, "a count line")
    elif len(counts) == 1 and table.separator == " ":
        raise InputError(
            f"{table.file}, row {table.cells.index[0]}: the count line says {counts[0]:,}, but {rows_below:,} rows "
            "follow. Check that the file is whole, or remove that line."
        )


def _counts_edge_list(table: Table, counts: tuple[int, ...]) -> bool:
    """Return whether the first two `counts` are the numbers of nodes and of edges in the rows below the first."""
    if len(counts) not in (2, 3):
        return False
    node_count, edge_count = counts[:2]
    if node_count < 2 or edge_count != len(table) - 1:
        return False

    ends = pd.to_numeric(table.cells.iloc[1:, :2].stack(), errors="coerce")
    return bool(ends.between(1, node_count).all())


def _ends_with_footnote(table: Table) -> bool:
    """Return whether the last row is a remark below the table."""
    row = table.cells.iloc[_LAST].tolist()
    filled = _filled(row)
    if not filled:
        return False
    text = filled[0].lower()

    if table.separator == " " and _FOOTNOTE_FIRST_WORD.match(text):
        return True

    is_labelled_remark = text.endswith(":") and len(filled) == 2 and is_word(filled[1])
    if is_labelled_remark and not table.cells.iloc[:, 0].str.endswith(":").mean() > 0.5:
        return True

    is_lone_first_cell = len(filled) == 1 and len(row) > 1 and is_word(row[0])
    if not is_lone_first_cell:
        return False
    is_sentence = text.count(" ") > 2
    return bool(_FOOTNOTE.match(text) or (is_sentence and _last_lines_follow_blank_row(table)))


def _last_lines_follow_blank_row(table: Table) -> bool:
    """Return whether a blank row stands above one of the last rows that have only their first cell filled."""
    last_rows = table.cells.tail(_MOST_TITLE_ROWS)
    for position in range(len(last_rows) - 1, 0, -1):
        if last_rows.iloc[position, 1:].ne("").any():
            return False
        if last_rows.index[position] - last_rows.index[position - 1] > 1:
            return True
    return False


def _is_totals_row(table: Table, position: int) -> bool:
    """Return whether the first or the last row adds up the others.

    The word 'Total' is not enough, as a place may have that name. The row must also lack a number that the row beside
    it has, such as a coordinate, or hold the sum of a column. A last row with no label must do both. A place or a
    site that has a position is left for `drop_subtotals` to judge.
    """
    one_row = replace(table, cells=table.cells.iloc[[position]])
    if (
        table.options.totals == "keep"
        or has_position(one_row, table.headers if table.has_header else table.first_row)[0]
    ):
        return False

    row = table.cells.iloc[position].tolist()
    neighbour = table.cells.iloc[1 if position == _FIRST else -2]
    lacks_a_number = any(is_number(other) and not is_number(cell) for cell, other in zip(row, neighbour, strict=True))

    says_total = [bool(re.match(TOTAL, cell.lower())) for cell in _filled(row)]
    if any(says_total):
        return lacks_a_number or (says_total[0] and _adds_up(table, position))

    if position == _FIRST or row[0] or not lacks_a_number or len(table) <= 3:
        return False
    others_have_labels = table.cells.iloc[:-1, 0].ne("").all()
    return bool(others_have_labels) and _adds_up(table, position)


def _adds_up(table: Table, position: int) -> bool:
    """Return whether a number in this row is the sum of the rest of its column, under either decimal mark."""
    for header in table.headers[:_MOST_COLUMNS_ADDED]:
        for thousands_separator in ("[, ]", "[. ]"):
            text = table.cells[header].str.replace(thousands_separator, "", regex=True)
            text = text.str.replace(",", ".")
            values = pd.to_numeric(text, errors="coerce").astype(float)
            values = values.clip(-LARGEST_NUMBER, LARGEST_NUMBER)

            # A column that includes its own total adds up to twice that.
            total = values.iloc[position]
            if abs(values.sum() - 2 * total) < abs(total) / ROUNDING_PARTS:
                return True
    return False


def _starts_with_units(table: Table) -> bool:
    """Return whether the first row below the header has only units, descriptions of the columns, or dashes."""
    first, second = table.top(2)
    if any(is_number(cell) for cell in first):
        return False
    if not any(is_word(cell) for cell in first):
        return True
    if all(cell.startswith("#") for cell in _filled(first)):  # The tags of the Humanitarian Exchange Language.
        return True

    words_above_numbers = [
        cell for cell, below in zip(first, second, strict=True) if is_word(cell) and is_number(below)
    ]
    if not words_above_numbers:
        return False
    names_a_unit = any(UNIT_WORDS.fullmatch(plain(word)) for word in [first[0], *words_above_numbers])
    return names_a_unit or count_roles(first) > 1


def _lacks_name_for_row_labels(table: Table, names: list[str]) -> bool:
    """Return whether the header is one cell short of every row, as when R writes a table with row labels."""
    is_one_short = all(names[:-1]) and not names[-1]
    return table.separator == " " and is_one_short and bool((table.cells.iloc[:, -1] != "").all())


def refuse_overflow(table: Table) -> None:
    """Raise for numbers beyond the last header, which mean that a separator inside a cell has pushed them along."""
    if not table.separator:
        return

    for header in reversed(table.headers[1:]):
        has_no_header = header.startswith("column ") and is_unnamed(header)
        if not has_no_header:
            return

        cells = table.cells[header]
        is_index = len(table) > 2 and counts_rows(cells)
        if not is_index:
            fault = "{} lies beyond the last header. Quote any cell that holds the separator, or name the column."
            table.refuse(cells.str.fullmatch(_PIECE_OF_NUMBER), [header], fault)
