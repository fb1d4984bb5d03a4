"""Text as a table: which separator it has, and its rows."""

import contextlib
import csv
import itertools
import re
from collections.abc import Iterator
from functools import partial

from .cells import readings, tidy
from .table import LOOKED_AT, HeaderTest, Row, Table
from .words import split_unit

_DELIMITERS = "\t;,| "
_DECLARED = re.compile(r'"?sep=(.)"?\n', re.IGNORECASE)
_BLANK = re.compile(r"\t|(?<!\d)\xa0|\xa0(?!\d{3}(?!\d))")  # but not that of 1 234


def numeric_characters(row: Row) -> int:
    numerals = (split_unit(text)[0] for text in row.texts()[:200])
    return sum(len(text) for text in numerals if readings(text))


def text_table(text: str, where: str, most_rows: int, is_header: HeaderTest | None) -> Table:
    if text.count("\n") > most_rows + LOOKED_AT:
        raise ValueError(f"{where} is over the limit of {most_rows:,} rows")
    declared = _DECLARED.match(text)

    def fit(table: Table) -> tuple[bool, bool, bool, int]:
        """First a header, then that the rows of numbers are split, then how much is numbers."""
        rows: list[Row] = []
        with contextlib.suppress(ValueError):  # the reader reports it, if this dialect is chosen
            rows.extend(itertools.islice(table.rows(), LOOKED_AT))
        headed = is_header is not None and any(is_header(row.texts()) for row in rows)
        sizes = [(len(row.cells), size) for row in rows if (size := numeric_characters(row))]
        split = sum(size for cells, size in sizes if cells > 1) > sum(s for _, s in sizes) / 2
        return headed, headed and table.delimiter != " ", split, sum(size for _, size in sizes)

    delimiters = declared[1] if declared and declared[1] in _DELIMITERS else _DELIMITERS
    return max((split_at(delimiter, text, where) for delimiter in delimiters), key=fit)


def split_at(delimiter: str, text: str, where: str) -> Table:
    rows = partial(_text_rows, text, delimiter, where, bool(_DECLARED.match(text)))
    return Table(where, rows, text, delimiter)


def _lines(text: str) -> Iterator[str]:
    return (match[0] for match in re.finditer(r".*\n|.+", text))


def _text_rows(text: str, delimiter: str, where: str, skip_first: bool) -> Iterator[Row]:
    lines = _lines(text)
    if delimiter == " ":
        lines = (_BLANK.sub(" ", line).strip() + "\n" for line in lines)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    number = 1
    try:
        for cells in reader:
            multiline = reader.line_num > number
            if multiline and delimiter in cells[-1] and cells[-1].endswith("\n"):
                raise csv.Error("a quote is never closed")
            tidied: list[str | float] = [*map(tidy, cells)]
            if any(tidied) and not (skip_first and number == 1):
                yield Row(number, tidied)
            number = reader.line_num + 1
    except csv.Error as error:
        raise ValueError(f"{where}, row {number}: {error}; check its quotes") from None
