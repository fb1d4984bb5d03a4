"""What the reader gives: numbered rows of cells, whatever the file was."""

import itertools
import re
from collections.abc import Callable, Collection, Iterator, Sequence
from typing import NamedTuple

from .decoding import CODE_PAGES
from .refusals import Cure, Refusal
from .vocabulary import folded

LOOKED_AT = 300  # rows, to find the dialect and the header
MAX_COLUMNS = 1000
HeaderTest = Callable[[list[str]], bool]
Cell = str | float
Place = tuple[int, int]  # row number, column index
Span = tuple[int, int, int, int]  # first row number, first column index, last row, last column
_GARBLED = re.compile("[\ufffdÂÃ]|â€")


def letter_of(position: int) -> str:
    before = letter_of(position // 26 - 1) if position >= 26 else ""
    return before + chr(ord("A") + position % 26)


def position_of(letters: str) -> int:
    return sum((ord(c) - 64) * 26**power for power, c in enumerate(reversed(letters))) - 1


class Row(NamedTuple):
    """`number` is the one an editor or a spreadsheet shows. A sheet's numbers are floats."""

    number: int
    cells: list[Cell]
    hidden: bool = False
    is_computed: bool = False  # by a formula over the column above it

    def texts(self) -> list[str]:
        return [f"{cell:.15g}" if isinstance(cell, float) else cell for cell in self.cells]

    def padded(self, width: int) -> list[str]:
        return (self.texts() + [""] * width)[:width]

    def filled(self) -> list[str]:
        return list(filter(None, self.texts()))

    def quoted(self) -> str:
        return ", ".join(self.filled())[:100]


class Table(NamedTuple):
    """`rows()` leaves out blank rows. `delimiter` is None for a sheet, whose `name` is given.

    `text` is the file's, unless the rows were cut from it. `notes` are the caller's to report.
    Column indices count from `first_column`, and a merged range has its value in its first cell.
    """

    where: str
    rows: Callable[[], Iterator[Row]]
    text: str | None = None
    delimiter: str | None = None
    name: str | None = None
    notes: Sequence[str] = ()
    merged: Sequence[Span] = ()
    hidden_columns: Collection[int] = ()
    is_hidden: bool = False
    is_guessed: bool = False  # its encoding
    digest: str = ""  # the file's SHA-256
    left_out: Sequence[tuple[int, str]] = ()  # by the user's choice
    first_column: int = 0
    is_cut: bool = False  # to a range, all of which is the table
    is_transposed: bool = False

    def head(self) -> list[Row]:
        return list(itertools.islice(self.rows(), LOOKED_AT))

    def holds(self, word: str) -> bool:
        return any(folded(word) in map(folded, row.texts()) for row in self.head())

    def place(self, row: Row, column: str | None = None) -> str:
        return f"{self.where}, row {row.number}" + (f", column {column[:40]!r}" if column else "")

    def fault(self, row: Row, column: str | None, cause: str, *cures: Cure) -> Refusal:
        """With no `cures`, the way on is to leave the row out."""
        refusal = Refusal(f"{self.place(row, column)}: {cause}", *cures)
        text = row.quoted()
        if _GARBLED.search(text) or (self.is_guessed and not text.isascii()):
            refusal.args = (f"{refusal}. If the text is garbled, give encoding= or --encoding",)
            refusal.cures += tuple(Cure("encoding", name) for name in CODE_PAGES)
        if not cures:
            label = letter_of(row.number - 1) if self.is_transposed else row.number
            refusal.cures += (Cure("skip", [label]),)
        return refusal
