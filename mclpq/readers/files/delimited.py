"""Read text that has commas, semicolons, tabs, bars, spaces or some other mark between its cells."""

import io
import re
from collections import Counter
from typing import NamedTuple

import pandas as pd

from mclpq.common.errors import InputError
from mclpq.readers.files.sources import refuse_large_table
from mclpq.readers.files.table import Table, make_table
from mclpq.readers.options import Options
from mclpq.readers.vocabulary import count_roles

# A cell in quotes, such as "Lisbon, ""Old"" Town". The group is what stands between the outer quotes.
_QUOTED_CELL = re.compile(r'(?<![^\s,;|])"([^"]*(?:""[^"]*)*)"')
_ANY_SEPARATOR = re.compile(r"[\s,;|]")
# The first line by which a file tells Excel its separator: 'sep=;'.
_DECLARED_SEPARATOR = re.compile(r"sep=([^\w ])\s*")
# A line of numbers with spaces between them: '1 0,5 -3.25'.
_SPACED_NUMBERS = re.compile(r" *(-?[0-9]+([.,][0-9]+)? +)*-?[0-9]+([.,][0-9]+)? *")
# Where pandas says that it failed: 'EOF inside string starting at row 7'.
_FAILED_ROW = re.compile(r"(?:row|line) (\d+)")

# A sign or a run of signs that could separate cells, such as '¬', '^' or '~|~'. The signs left out are part of numbers,
# names and addresses.
_RARE_MARK = re.compile(r"""(?:[^\w\s,;.'"’()\[\]/+%°&-]|[þ\x1c-\x1f])+""")
# A number that is no part of a word, and so marks a row of data: the 12 of 'A#1 12'.
_LONE_NUMBER = re.compile(r"\b[0-9]+\b")
# What stands for a rare mark while pandas reads the text, since it takes only one byte for a separator.
_STAND_IN = "\x1f"
_USUAL_SEPARATORS = ("\t", ";", "|", ",", " ")
_NAMED_SEPARATORS = {"tab": "\t", "\\t": "\t", "space": " "}

# How much of the text is looked at to find its width, its separator and its header. More is surer, and slower.
_WIDTH_SAMPLE_CHARACTERS = 300_000
_SEPARATOR_SAMPLE_LINES = 200
_HEADER_SAMPLE_LINES = 20
_MOST_RARE_MARKS = 4
# Names hold spaces, so a row that spaces split counts for less than a row that punctuation splits.
_SPACE_WEIGHT = 0.6
# The share of the lines that punctuation must split alike for spaces to be ruled out. The rest may be titles.
_CONVINCING_SHARE = 0.6


class _Fit(NamedTuple):
    """How well a separator splits some lines. Of two fits, the greater is the better."""

    is_convincing: bool
    rows_alike: float


def read_delimited(file: str, text: str, options: Options) -> Table:
    """Return every row of the text as a table, titles and header included. `file` names it in messages."""
    row_count = text.count("\n") + 1
    refuse_large_table(file, row_count, 1)

    sample = _first_lines(text)
    mark = _chosen_separator(options, sample) or _find_separator(sample[:_SEPARATOR_SAMPLE_LINES])
    separator = mark
    if mark not in _USUAL_SEPARATORS:
        separator = _STAND_IN
        text = text.replace(mark, separator)
        sample = _first_lines(text)

    try:
        values = _parse(file, text, separator, sample, row_count)
    except pd.errors.ParserError:
        # A row beyond the sample may be longer than the others, so measure them all.
        try:
            values = _parse(file, text, separator, _masked_lines(text), row_count)
        except pd.errors.ParserError as error:
            row = _FAILED_ROW.search(str(error))
            location = f"{file}, near row {row[1]}" if row else file
            raise InputError(f"{location}: a quotation mark is never closed. Close it or remove it.") from None

    if separator != mark:
        values = values.apply(lambda column: column.str.replace(separator, mark, regex=False))
    table = make_table(file, values, options)
    table.separator = mark
    return table


def _chosen_separator(options: Options, lines: list[str]) -> str | None:
    """Return the separator that the user gave. One for every file holds only where most rows have it."""
    given = options.chosen("separator")
    if not given:
        return None
    separator = _NAMED_SEPARATORS.get(given.lower(), given)
    if re.search('["\r\n]', separator):
        raise InputError("A quotation mark or a line end cannot be the separator. Name the mark between the cells.")

    is_in_most_rows = 2 * sum(separator in line for line in lines) > len(lines)
    return separator if options.own("separator") or is_in_most_rows else None


def _first_lines(text: str) -> list[str]:
    """Return the `_masked_lines` at the start of the text."""
    end = text.find("\n", _WIDTH_SAMPLE_CHARACTERS)
    return _masked_lines(text if end < 0 else text[: end + 1])


def _masked_lines(text: str) -> list[str]:
    """Return the lines that are not blank, with each quoted cell cut down to a word that holds no separator."""

    def mask(quoted: re.Match[str]) -> str:
        return _ANY_SEPARATOR.sub("", quoted[1][:50]) or "_"

    masked = _QUOTED_CELL.sub(mask, text)
    return [line for line in masked.split("\n") if line.strip()]


def _split(line: str, separator: str) -> list[str]:
    """Return the cells of a line. The separator ' ' stands for any run of white space."""
    return line.split(None if separator == " " else separator)


def _find_separator(lines: list[str]) -> str:
    """Return a rare mark if it splits the rows alike and reveals more than the best usual separator, or else that."""
    usual = _find_usual_separator(lines)
    marks = Counter(mark for line in lines for mark in set(_RARE_MARK.findall(line)))
    for mark, line_count in marks.most_common(_MOST_RARE_MARKS):
        if line_count < _CONVINCING_SHARE * len(lines):
            break
        # Empty cells double a mark, so its first sign alone is tried first.
        for candidate in dict.fromkeys([mark[0], mark] if len(set(mark)) == 1 else [mark]):
            if _splits_better(lines, candidate, usual):
                return mark if _is_always_within(candidate, mark, lines) else candidate
    return usual


def _splits_better(lines: list[str], mark: str, usual: str) -> bool:
    """Return whether a mark gives most rows one width, with a header that the `usual` separator does not give."""
    widths = Counter(line.count(mark) for line in lines)
    commonest, rows_alike = widths.most_common(1)[0]
    if not commonest or rows_alike < max(2, _CONVINCING_SHARE * len(lines)):
        return False

    if usual != mark and usual in mark and _is_always_within(usual, mark, lines):
        return True

    header = next(line for line in lines if line.count(mark) == commonest)
    roles_by_mark = count_roles(header.split(mark))
    roles_by_usual = max(count_roles(_split(line, usual)) for line in lines[:_HEADER_SAMPLE_LINES])
    if roles_by_mark > max(1, roles_by_usual):
        return True

    # With headers that say nothing, the mark must be in the first line, where no punctuation competes with it.
    is_unrivalled = header == lines[0] and (usual == " " or usual not in header)
    return is_unrivalled and roles_by_usual < 2 and mark != ":" and not _LONE_NUMBER.search(header)


def _is_always_within(sign: str, mark: str, lines: list[str]) -> bool:
    """Return whether a sign comes only as a part of a longer mark, as '|' does in a file separated by '||'."""
    return not any(sign in line.replace(mark, "") for line in lines)


def _find_usual_separator(lines: list[str]) -> str:
    """Return the separator that reveals a header, or else splits most rows alike. Spaces need a clear lead."""
    if lines:
        if declared := _DECLARED_SEPARATOR.fullmatch(lines[0]):
            return declared[1]
        if all(_SPACED_NUMBERS.fullmatch(line) for line in lines) and " " in lines[-1].strip():
            return " "  # Any commas are decimal marks.

    fits = {separator: _fit(lines, separator) for separator in "\t;|,"}
    best = max(fits, key=lambda separator: fits[separator])

    splits_most_rows = fits[best].rows_alike >= _CONVINCING_SHARE * len(lines)
    split_lines = [_split(line, best) for line in lines[:_HEADER_SAMPLE_LINES] if best in line]
    if splits_most_rows and any(count_roles(cells) > 0 for cells in split_lines):
        return best
    return " " if _fit(lines, " ") > fits[best] else best


def _fit(lines: list[str], separator: str) -> _Fit:
    """Return whether a separator gives a convincing table, and how many rows have its commonest width."""
    rows = [_split(line, separator) for line in lines]
    rows = [row for row in rows if len(row) > 1]
    rows_by_width = Counter(len(row) for row in rows)
    rows_alike = max(rows_by_width.values(), default=0)

    splits_most_lines = len(rows) > len(lines) / 2
    reveals_header = splits_most_lines and any(_is_header(row) for row in rows[:_HEADER_SAMPLE_LINES])

    if separator == " ":
        is_convincing = reveals_header and not any(mark in lines[len(lines) // 2] for mark in "\t;")
        return _Fit(is_convincing, rows_alike * _SPACE_WEIGHT - 0.5)

    # Decimal commas split rows evenly too, so for a comma that is no evidence.
    splits_evenly = splits_most_lines and rows_alike == len(rows) and separator != ","
    return _Fit(reveals_header or splits_evenly, rows_alike)


def _is_header(row: list[str]) -> bool:
    """Return whether a row names two roles or more. A very wide row needs more, as some of its words fit by chance."""
    return count_roles(row) > max(1, len(row) // 50)


def _parse(file: str, text: str, separator: str, lines: list[str], row_count: int) -> pd.DataFrame:
    """Return the cells of the text, in as many columns as the widest of `lines` has."""
    width = max((len(_split(line, separator)) for line in lines), default=1)
    refuse_large_table(file, row_count, width)

    # Two lines of full width go first. One is the header, and the other keeps pandas from guessing an index.
    column_numbers = separator.join(str(number) for number in range(width))
    padded = f"{column_numbers}\n{column_numbers}\n{text}".encode()
    cells = pd.read_csv(
        io.BytesIO(padded),
        sep=r"\s+" if separator == " " else separator,
        dtype="str",
        na_filter=False,
        skip_blank_lines=False,
        skipinitialspace=True,
        low_memory=False,
    )
    return cells.iloc[1:]
