"""Text with commas, semicolons, tabs, bars or spaces between its cells."""

import io
import re
from collections import Counter

import pandas as pd

from mclpq.common.errors import InputError
from mclpq.readers.files.sources import refuse_large_table
from mclpq.readers.files.table import Table, make_table
from mclpq.readers.options import Options
from mclpq.readers.vocabulary import count_roles

_QUOTED = re.compile(r'(?<![^\s,;|])"([^"]*(?:""[^"]*)*)"')
_SAMPLE = 300_000


def read_delimited(file: str, text: str, options: Options) -> Table:
    """Every row of the text, titles and header included."""
    rows = text.count("\n") + 1
    refuse_large_table(file, rows, 1)
    sample = _lines(text[: text.find("\n", _SAMPLE) + 1 or None])
    separator = _separator(sample[:200])
    try:
        values = _parse(file, text, separator, sample, rows)
    except pd.errors.ParserError:
        try:  # A row beyond the sample is longer than the others.
            values = _parse(file, text, separator, _lines(text), rows)
        except pd.errors.ParserError as error:
            row = re.search(r"(?:row|line) (\d+)", str(error))
            place = f"{file}, near row {row[1]}" if row else file
            raise InputError(f"{place}: a quotation mark is never closed. Close it or remove it.") from None
    table = make_table(file, values, options)
    table.separator = separator
    return table


def _lines(text: str) -> list[str]:
    """The rows that are not blank, with the separators inside quotes taken out."""
    masked = _QUOTED.sub(lambda quoted: re.sub(r"[\s,;|]", "", quoted[1][:50]) or "_", text)
    return [line for line in masked.split("\n") if line.strip()]


def _split(line: str, separator: str) -> list[str]:
    return line.split(None if separator == " " else separator)


def _separator(lines: list[str]) -> str:
    """The separator that reveals a header, or else splits most rows alike. Spaces need a clear lead."""
    if lines and (declared := re.fullmatch(r"sep=([\t;|,])\s*", lines[0])):
        return declared[1]
    if (
        lines
        and all(re.fullmatch(r" *(-?[0-9]+([.,][0-9]+)? +)*-?[0-9]+([.,][0-9]+)? *", line) for line in lines)
        and " " in lines[-1].strip()
    ):
        return " "  # Any commas are decimal marks.

    def merit(separator: str) -> tuple[bool, float]:
        rows = [row for line in lines if len(row := _split(line, separator)) > 1]
        alike = max(Counter(map(len, rows)).values(), default=0)
        usual = len(rows) > len(lines) / 2
        header = usual and any(count_roles(row) > max(1, len(row) // 50) for row in rows[:20])
        if separator == " ":
            return header and not any(mark in lines[len(lines) // 2] for mark in "\t;"), alike * 0.6 - 0.5
        return header or (usual and alike == len(rows) and separator != ","), alike

    best = max("\t;|,", key=merit)
    if merit(best)[1] >= 0.6 * len(lines) and any(
        count_roles(_split(line, best)) > 0 and best in line for line in lines[:20]
    ):
        return best
    return max(best, " ", key=merit)


def _parse(file: str, text: str, separator: str, lines: list[str], rows: int) -> pd.DataFrame:
    width = max((len(_split(line, separator)) for line in lines), default=1)
    refuse_large_table(file, rows, width)
    numbers = separator.join(map(str, range(width)))
    return pd.read_csv(
        io.BytesIO(f"{numbers}\n{numbers}\n{text}".encode()),  # The second line keeps pandas from guessing an index.
        sep=r"\s+" if separator == " " else separator,
        dtype="str",
        na_filter=False,
        skip_blank_lines=False,
        skipinitialspace=True,
        low_memory=False,
    ).iloc[1:]
