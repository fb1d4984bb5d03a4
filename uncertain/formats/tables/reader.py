"""The one table reader: text in any common dialect, or a workbook, as numbered rows of cells."""

from collections.abc import Callable

from ...base import FilePath
from .decoding import decode
from .delimited import numeric_characters, text_table
from .table import HeaderTest, Row, Table
from .workbooks import is_workbook, read_sheets

__all__ = ["Row", "Table", "read_table", "read_tables"]


def _has_numbers(table: Table) -> bool:
    return any(map(numeric_characters, table.head()))


def read_tables(
    data: bytes,
    path: FilePath,
    sheet: str | int | None,
    most_rows: int,
    is_header: HeaderTest | None = None,
    is_filled: Callable[[Table], bool] = _has_numbers,
    encoding: str | None = None,
) -> list[Table]:
    """Every sheet that `is_filled`; if none is, the first, so that the caller can say why."""
    if is_workbook(data):
        sheets = read_sheets(data, str(path), sheet, most_rows)
        return list(filter(is_filled, sheets)) or sheets[:1]
    if sheet is not None:
        raise ValueError(f"{path} is a text file and has no sheets: leave out the sheet")
    text, notes = decode(data, path, encoding)
    table = text_table(text, str(path), most_rows, is_header)
    return [table._replace(notes=[*notes, *table.notes])]


def read_table(
    data: bytes,
    path: FilePath,
    sheet: str | int | None,
    most_rows: int,
    is_header: HeaderTest | None = None,
    is_filled: Callable[[Table], bool] = _has_numbers,
    encoding: str | None = None,
) -> Table:
    """The table in a file's bytes. Of several sheets, the one that `is_filled`."""
    tables = read_tables(data, path, sheet, most_rows, is_header, is_filled, encoding)
    if len(tables) > 1:
        names = ", ".join(repr(table.name) for table in tables)
        raise ValueError(
            f"{path} has several sheets that fit ({names}): choose one with sheet= or --sheet"
        )
    return tables[0]
