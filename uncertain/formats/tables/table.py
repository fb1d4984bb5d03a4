"""What the reader gives: numbered rows of cells, whatever the file was."""

import itertools
from collections.abc import Callable, Collection, Iterator, Sequence
from typing import NamedTuple

LOOKED_AT = 300  # rows, to find the dialect and the header
MAX_COLUMNS = 1000
HeaderTest = Callable[[list[str]], bool]
Cell = str | float
Place = tuple[int, int]  # row number, column index
Span = tuple[int, int, int, int]  # first row number, first column index, last row, last column


class Row(NamedTuple):
    """`number` is the one an editor or a spreadsheet shows. A sheet's numbers are floats."""

    number: int
    cells: list[Cell]
    hidden: bool = False

    def texts(self) -> list[str]:
        return [f"{cell:.15g}" if isinstance(cell, float) else cell for cell in self.cells]


class Table(NamedTuple):
    """`rows()` leaves out blank rows. `text` and `delimiter` are None for a sheet.

    `name` is the sheet's. `notes` say what the reader assumed, and are the caller's to report.
    Column indices count from 0, and a merged range has its value in its first cell.
    """

    where: str
    rows: Callable[[], Iterator[Row]]
    text: str | None = None
    delimiter: str | None = None
    name: str | None = None
    notes: Sequence[str] = ()
    merged: Sequence[Span] = ()
    hidden_columns: Collection[int] = ()

    def head(self) -> list[Row]:
        return list(itertools.islice(self.rows(), LOOKED_AT))

    def header(self, is_header: HeaderTest) -> Row | None:
        return next((row for row in self.head() if is_header(row.texts())), None)

    def fault(self, row: Row, column: str | None, cause: str) -> ValueError:
        place = "" if column is None else f", column {column[:40]!r}"
        return ValueError(f"{self.where}, row {row.number}{place}: {cause}")
