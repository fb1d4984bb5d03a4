"""The one table reader: text in any common dialect, or XLSX, as numbered rows of cells."""

import contextlib
import csv
import io
import itertools
import re
import zipfile
from collections.abc import Callable, Iterator
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

from ...base import FilePath, checks
from ...base.warnings import ignoring
from .cells import readings, tidy
from .decoding import decode

if TYPE_CHECKING:
    from openpyxl.cell.read_only import ReadOnlyCell
    from openpyxl.worksheet._read_only import ReadOnlyWorksheet as Sheet

_DELIMITERS = "\t;,| "
_LOOKED_AT = 300  # rows, to find the dialect and the header
MAX_COLUMNS = 1000
HeaderTest = Callable[[list[str]], bool]


class Row(NamedTuple):
    """`number` is the one an editor or a spreadsheet shows. A sheet's numbers are floats."""

    number: int
    cells: list[str | float]

    def texts(self) -> list[str]:
        return [f"{cell:.15g}" if isinstance(cell, float) else cell for cell in self.cells]


class Table(NamedTuple):
    """`rows()` leaves out blank rows. `text` and `delimiter` are None for a sheet."""

    where: str
    rows: Callable[[], Iterator[Row]]
    text: str | None = None
    delimiter: str | None = None

    def head(self) -> list[Row]:
        return list(itertools.islice(self.rows(), _LOOKED_AT))

    def header(self, is_header: HeaderTest) -> Row | None:
        return next((row for row in self.head() if is_header(row.texts())), None)

    def fault(self, row: Row, column: str | None, cause: str) -> ValueError:
        place = "" if column is None else f", column {column[:40]!r}"
        return ValueError(f"{self.where}, row {row.number}{place}: {cause}")


def read_table(
    data: bytes,
    path: FilePath,
    sheet: str | int | None,
    most_rows: int,
    is_header: HeaderTest | None = None,
    is_filled: Callable[[Table], bool] = lambda table: any(map(_numeric_characters, table.head())),
) -> Table:
    """The table in a file's bytes. Of several sheets, the one that `is_filled`."""
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise ValueError(
            f"{path} is an old or password-protected Excel file: save it as XLSX or CSV"
        )
    if not data.startswith(b"PK\x03\x04"):
        if sheet is not None:
            raise ValueError(f"{path} is a text file and has no sheets: leave out the sheet")
        return _text_table(decode(data, path), str(path), most_rows, is_header)
    sheets = _sheets(data, str(path), sheet, most_rows)
    filled = [name for name, table in sheets.items() if is_filled(table)] or list(sheets)[:1]
    if len(filled) > 1:
        raise ValueError(
            f"{path} has several sheets that fit ({', '.join(map(repr, filled))}): choose one with "
            "sheet= or --sheet"
        )
    return sheets[filled[0]]


def _numeric_characters(row: Row) -> int:
    return sum(len(text) for text in row.texts()[:200] if readings(text))


def _text_table(text: str, where: str, most_rows: int, is_header: HeaderTest | None) -> Table:
    if text.count("\n") > most_rows + _LOOKED_AT:
        raise ValueError(f"{where} is over the limit of {most_rows:,} rows")
    declared = re.match(r'"?sep=(.)"?\n', text, re.IGNORECASE)

    def table(delimiter: str) -> Table:
        rows = partial(_text_rows, text, delimiter, where, bool(declared))
        return Table(where, rows, text, delimiter)

    def fit(table: Table) -> tuple[bool, bool, bool, int]:
        """First a header, then that the rows of numbers are split, then how much is numbers."""
        rows: list[Row] = []
        with contextlib.suppress(ValueError):  # the reader reports it, if this dialect is chosen
            rows.extend(itertools.islice(table.rows(), _LOOKED_AT))
        headed = is_header is not None and any(is_header(row.texts()) for row in rows)
        sizes = [(len(row.cells), size) for row in rows if (size := _numeric_characters(row))]
        split = sum(size for cells, size in sizes if cells > 1) > sum(s for _, s in sizes) / 2
        return headed, headed and table.delimiter != " ", split, sum(size for _, size in sizes)

    delimiters = declared[1] if declared and declared[1] in _DELIMITERS else _DELIMITERS
    return max(map(table, delimiters), key=fit)


def _lines(text: str) -> Iterator[str]:
    return (match[0] for match in re.finditer(r".*\n|.+", text))


def _text_rows(text: str, delimiter: str, where: str, skip_first: bool) -> Iterator[Row]:
    lines = _lines(text)
    if delimiter == " ":
        lines = (line.replace("\t", " ").replace("\xa0", " ").strip() + "\n" for line in lines)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    number = 1
    try:
        for cells in reader:
            multiline = reader.line_num > number
            if multiline and delimiter in cells[-1] and cells[-1].endswith("\n"):
                raise csv.Error("a quote is never closed")
            tidied: list[str | float] = [tidy(cell) for cell in cells]
            if any(tidied) and not (skip_first and number == 1):
                yield Row(number, tidied)
            number = reader.line_num + 1
    except csv.Error as error:
        raise ValueError(f"{where}, row {number}: {error}; check its quotes") from None


def _sheets(data: bytes, where: str, wanted: str | int | None, most_rows: int) -> dict[str, Table]:
    openpyxl = checks.optional("openpyxl", "xlsx")
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            unpacked = sum(entry.file_size for entry in archive.infolist())
        if unpacked > (limit := min(2000 * most_rows, 2**30)):
            raise _Refused(f"{where} unpacks to over the size limit of {limit // 10**6} MB")
        with ignoring(Warning):  # of styles and extensions that do not concern us
            values, formulas = (
                openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=cached)
                for cached in (True, False)
            )
            names = _chosen([sheet.title for sheet in values.worksheets], wanted, where)
            sheets = {
                name: _sheet_rows(values[name], formulas[name], where, most_rows) for name in names
            }
    except _Refused as error:
        raise ValueError(str(error)) from None
    except MemoryError:  # no fault of the file
        raise
    except Exception as error:
        raise ValueError(
            f"{where} is not a readable XLSX file ({error!r}): save it again as XLSX or CSV"
        ) from error
    return {name: Table(f"{where}, sheet {name!r}", rows.__iter__) for name, rows in sheets.items()}


class _Refused(Exception):
    """Our own refusal, as against whatever a damaged workbook makes openpyxl raise."""


def _chosen(names: list[str], wanted: str | int | None, where: str) -> list[str]:
    if wanted is None and names:
        return names
    if type(wanted) is int and 0 <= wanted < len(names):
        return [names[wanted]]
    title = str(wanted).strip().casefold()
    if matches := [name for name in names if name.strip().casefold() == title]:
        return matches[:1]
    raise _Refused(f"{where} has no sheet {wanted!r}; its sheets are {', '.join(map(repr, names))}")


def _sheet_rows(values: "Sheet", formulas: "Sheet", where: str, most_rows: int) -> list[Row]:
    values.reset_dimensions()  # the stated size is often wrong
    formulas.reset_dimensions()
    rows = []
    both = zip(values.iter_rows(), formulas.iter_rows(values_only=True))
    for number, (cells, sources) in enumerate(both, 1):
        row = [_sheet_cell(*pair) for pair in zip(cells[: MAX_COLUMNS + 1], sources)]
        if any(cell != "" for cell in row):
            rows.append(Row(number, row))
        if len(rows) > most_rows + _LOOKED_AT or number > 2**21:
            raise _Refused(f"{where} is over the limit of {most_rows:,} rows")
    return rows


def _sheet_cell(cell: "ReadOnlyCell", source: object) -> str | float:
    """A formula that was never calculated shows as its text, and a percentage with its sign."""
    value = cell.value
    if value is None:
        return "" if source is None or cell.data_type in ("str", "s") else tidy(str(source))
    if type(value) in (int, float):
        return f"{100 * value:.12g}%" if "%" in (cell.number_format or "") else float(value)
    return tidy(str(value))
