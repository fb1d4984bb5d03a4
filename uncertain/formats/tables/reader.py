"""The one table reader: text in any common dialect, or a workbook, as numbered rows of cells."""

import hashlib
from collections.abc import Callable
from pathlib import Path

from ...base import FilePath
from .decoding import decode
from .delimited import numeric_characters, text_table
from .refusals import Cure, Refusal
from .table import HeaderTest, Table
from .workbooks import is_workbook, read_sheets


def has_numbers(table: Table) -> bool:
    return any(map(numeric_characters, table.head()))


def read_tables(
    data: bytes,
    path: FilePath,
    sheet: str | int | None,
    most_rows: int,
    is_header: HeaderTest | None = None,
    encoding: str | None = None,
) -> list[Table]:
    """The one in a text file, or a workbook's sheets. Reports name the file without its folder."""
    name, digest = Path(path).name, hashlib.sha256(data).hexdigest()
    if is_workbook(data):
        return [each._replace(digest=digest) for each in read_sheets(data, name, sheet, most_rows)]
    if sheet is not None:
        raise ValueError(f"{name} is a text file and has no sheets: leave out the sheet")
    text, notes = decode(data, name, encoding)
    table = text_table(text, name, most_rows, is_header)
    return [table._replace(notes=notes, is_guessed=bool(notes), digest=digest)]


def one_of(tables: list[Table], *tests: Callable[[Table], bool]) -> Table:
    """The one in view that passes the first test that any does. Else one to say why not of."""
    passing = (list(filter(test, tables)) for test in tests or [has_numbers])
    fitting = next(filter(None, passing), list(filter(has_numbers, tables))[:1] or tables[:1])
    first, *others = [table for table in fitting if not table.is_hidden] or fitting
    if others:
        names = ", ".join(repr(table.name) for table in (first, *others))
        cause = f"{first.where.partition(', sheet')[0]} has several sheets that fit ({names})"
        raise Refusal(cause, *[Cure("sheet", table.name) for table in (first, *others)])
    hidden = [f"{t.where} is hidden, and was left out" for t in fitting if t is not first]
    return first._replace(notes=[*first.notes, *hidden])
