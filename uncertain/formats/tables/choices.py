"""What the user says of a sheet: its range, the rows to skip, and whether it is transposed."""

import itertools
import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from .table import MAX_COLUMNS, Row, Table, letter_of, position_of

RowNames = str | int | Iterable[str | int] | None  # by their numbers or their labels
_RANGE = re.compile(r"([A-Z]{0,3})(\d{0,8}):([A-Z]{0,3})(\d{0,8})")
_MOST_LISTED = 100


def as_words(name: str, given: RowNames) -> list[str]:
    several = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    words = [] if given is None else list(several)
    if not all(isinstance(word, str) or type(word) is int for word in words):
        raise TypeError(f"{name} must be row numbers or names, not {given!r}")
    return [str(word).strip() for word in words]


class Choices(NamedTuple):
    sheet: str | int | None = None
    encoding: str | None = None
    cells: str | None = None
    skip: RowNames = None
    transpose: bool = False

    def cut(self, table: Table) -> Table:
        """Rows go by their numbers in the file. Those of a transposed table go by their letters."""
        if self.cells is not None:
            table = _within(table, self.cells)
        words = {word.casefold() for word in as_words("skip", self.skip)}
        table = _without(table, {word for word in words if word.isdecimal()})
        if self.transpose:
            table = transposed(table)
        return _without(table, {word for word in words if not word.isdecimal()})


def _within(table: Table, cells: str) -> Table:
    match = _RANGE.fullmatch(str(cells).upper().replace("$", "").strip())
    if not match:
        raise ValueError(f"{cells!r} is no range; write it as B2:F30")
    left, right = position_of(match[1] or "A"), position_of(match[3] or "ZZZ") + 1
    top, bottom = int(match[2] or 1), int(match[4] or 10**8)
    if left >= right or top > bottom:
        raise ValueError(f"{cells!r} is no range; write its upper left cell first, as in B2:F30")

    def rows() -> Iterator[Row]:
        for row in table.rows():
            if top <= row.number <= bottom and any(row.texts()[left:right]):
                yield row._replace(cells=row.cells[left:right])

    def outside() -> Iterator[tuple[int, str]]:
        for row in table.rows():
            rest = row.cells[:left] + row.cells[right:]
            other = row._replace(cells=rest) if top <= row.number <= bottom else row
            if other.filled():
                yield row.number, f"outside {cells}: {other.quoted()}"

    return table._replace(
        rows=rows,
        text=None,
        merged=[(a, p - left, b, q - left) for a, p, b, q in table.merged if p >= left],
        hidden_columns=[p - left for p in table.hidden_columns],
        left_out=list(itertools.islice(outside(), _MOST_LISTED)),
        first_column=left,
        is_cut=True,
    )


def _without(table: Table, words: set[str]) -> Table:
    if not words:
        return table
    skipped, found = {}, set()
    for row in table.rows():
        names = [letter_of(row.number - 1) if table.is_transposed else str(row.number)]
        if not all(map(str.isdecimal, words)):
            names += [text for text in row.filled() if not text.isdecimal()][:2]
        if matches := words.intersection(map(str.casefold, names)):
            skipped[row.number] = f"skipped, as asked: {row.quoted()}"
            found |= matches
    unknown = [word for word in sorted(words - found) if not word.isdecimal()]  # or it is blank
    notes = [f"{table.where} has no row {word!r} to skip" for word in unknown]
    return table._replace(
        rows=lambda: (row for row in table.rows() if row.number not in skipped),
        text=None,
        notes=[*table.notes, *notes],
        left_out=[*table.left_out, *skipped.items()],
    )


def transposed(table: Table) -> Table:
    lines = list(itertools.islice(table.rows(), MAX_COLUMNS + 1))
    if len(lines) > MAX_COLUMNS:
        raise ValueError(f"{table.where} is over the limit of {MAX_COLUMNS:,} rows to transpose")
    columns = itertools.zip_longest(*[row.cells for row in lines], fillvalue="")
    rows = [
        Row(table.first_column + p + 1, list(cells), p in table.hidden_columns)
        for p, cells in enumerate(columns)
    ]
    return table._replace(
        where=f"{table.where} (transposed)",
        rows=list(filter(Row.filled, rows)).__iter__,
        text=None,
        merged=(),
        hidden_columns=[p for p, row in enumerate(lines) if row.hidden],
        first_column=0,
        is_transposed=True,
    )
