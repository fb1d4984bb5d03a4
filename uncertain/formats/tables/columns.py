"""The rectangle under a header, by the roles of its columns, and an account of all the rest."""

import re
from collections.abc import Collection, Iterable, Iterator

from .account import Account
from .cells import Numbers, Uncalculated
from .header_rows import CHOSEN, Locator, has_number
from .refusals import Cure, Refusal, as_role
from .table import Cell, Row, Table

_NUMERAL = re.compile(r"[.,]?\d+(?:[.,]\d+)*")


class Columns:
    """`roles` begin as the headings propose. `names` are the columns of labels, the best first."""

    def __init__(self, table: Table, locator: Locator) -> None:
        if not (rows := list(table.rows())):
            raise ValueError(f"{table.where} has no header, and no rows")
        self.table, self.locator, self.header = table, locator, locator.header(table, rows)
        self.roles = [meaning.role for meaning in self.header.meanings]
        self.names: list[int] = []
        self.notes, self.skipped = list(table.notes), list(table.left_out)
        self.assumed: list[str] = []
        self.unused: list[str] = []
        self.above = [row for row in rows if row.number < self.header.first.number]
        self.body = [row for row in rows if row.number > self.header.last.number]
        self.beside: list[Row] = []
        self.numbers = Numbers([], table.delimiter)
        self._set_aside_what_is_beside()

    def _set_aside_what_is_beside(self) -> None:
        """Past an empty column, cells are outside the table unless they fill it or have a role."""
        counts, titles = filled_counts(self.body, len(self.roles)), self.header.titles
        gaps = [p for p, count in enumerate(counts) if p and not (count or titles[p])]
        gap = next((p for p in gaps if self._ends_at(p, counts)), None)
        if gap is None:
            return
        rows, self.body = [self.header.last, *self.body], []
        for row in rows:
            inside, outside = row._replace(cells=row.cells[:gap]), row.texts()[gap:]
            is_label = inside.filled() and not any(map(has_number, inside.texts()))
            if is_label and row is not rows[0] and all(map(has_number, filter(None, outside))):
                inside = row  # its figure stands far from it
            elif any(outside):
                self.beside.append(row._replace(cells=[""] * gap + row.cells[gap:]))
            if inside.filled() and row is not rows[0]:
                self.body.append(inside)
        self.header.titles[gap:] = [""] * (len(counts) - gap)

    def _ends_at(self, gap: int, counts: list[int]) -> bool:
        beyond = [text for row in self.body for text in row.texts()[gap:] if text]
        are_labelled = len(set(map(has_number, beyond))) > 1 and not any(self.header.titles[gap:])
        return not any(self.roles[gap:]) and (are_labelled or gap in gaps_in(counts))

    def settle(self, settings: Collection[str], numeric: Collection[str | None]) -> None:
        """Once the roles are known: fill merged `settings` down, and find the decimal mark."""
        rows = {row.number: row for row in self.body}
        for top, p, end, _ in self.table.merged:
            if top in rows and p < len(rows[top].cells) and self.roles[p] in settings:
                for number in rows.keys() & range(top + 1, min(end, self.body[-1].number) + 1):
                    cells = rows[number].cells + [""] * (p + 1 - len(rows[number].cells))
                    cells[p] = rows[top].cells[p]
                    rows[number] = rows[number]._replace(cells=cells)
        self.body = list(rows.values())
        texts = (c for row in self.body for c, r in zip(row.cells, self.roles) if r in numeric)
        numerals = (n for text in texts if type(text) is str for n in _NUMERAL.findall(text))
        self.numbers = Numbers(numerals, self.table.delimiter)

    def has(self, role: str) -> bool:
        return role in self.roles

    def having(self, *roles: str | None) -> list[int]:
        return [p for p, role in enumerate(self.roles) if role in roles]

    def is_chosen(self, position: int) -> bool:
        return self.header.meanings[position].rank == CHOSEN

    def title(self, role: str | None) -> str:
        return self.header.titles[self.roles.index(role)] if role and self.has(role) else ""

    def cells(self, position: int, rows: Iterable[Row]) -> list[str]:
        return [_text(_at(row, position)) for row in rows]

    def cell(self, row: Row, role: str) -> Cell:
        return _at(row, self.roles.index(role)) if self.has(role) else ""

    def text(self, row: Row, role: str) -> str:
        return _text(self.cell(row, role))

    def labels(self, row: Row) -> list[str]:
        return [text for p in self.names if (text := _text(_at(row, p)))]

    def symbols(self, row: Row) -> list[str]:
        """What a formula may call the row."""
        own = self.text(row, "symbol")
        return [own] if own else [text.replace(" ", "_") for text in self.labels(row)]

    def follows_a_gap(self, row: Row, last: int) -> bool:
        """Whether a blank row lies between it and that number. The user's own range has none."""
        between = set(range(last + 1, row.number))
        if not between or self.table.is_cut:
            return False
        between -= {other.number for other in self.body} | {n for n, _ in self.table.left_out}
        return bool(between)

    def _column(self, which: str | int | None) -> str | None:
        """One that is given by its role or its position, as a message names it."""
        if isinstance(which, str):
            which = self.roles.index(which) if self.has(which) else None
        return None if which is None else self.header.titles[which] or self.header.letters[which]

    def as_role(self, role: str, which: str | int) -> Cure:
        position = self.roles.index(which) if isinstance(which, str) else which
        return as_role(role, self.header.name_of(position))

    def up_to(self, row: Row) -> Cure:
        """The range that ends above it."""
        return Cure("cells", f"{self.header.letters[0]}1:{self.header.letters[-1]}{row.number - 1}")

    def fault(self, row: Row, column: str | int | None, cause: str, *cures: Cure) -> Refusal:
        """A fault in the header that has no other cure may go with its column."""
        if row is self.header.first and column is not None and not cures:
            refusal = self.table.fault(row, self._column(column), cause)
            refusal.cures = (self.as_role("ignore", column),)
            return refusal
        return self.table.fault(row, self._column(column), cause, *cures)

    def note(self, row: Row, column: str | int | None, cause: str) -> None:
        self.notes.append(f"{self.table.place(row, self._column(column))}: {cause}")

    def leave_out(self, row: Row, reason: str) -> None:
        self.skipped.append((row.number, f"{reason}: {row.quoted()}"))

    def account(self) -> Account:
        skipped, assumed = sorted(set(self.skipped)), list(dict.fromkeys(self.assumed))
        return Account(self.table.where, self.table.digest, assumed, skipped, self.unused)


def filled_counts(rows: list[Row], width: int) -> list[int]:
    return [sum(_at(row, p) != "" for row in rows) for p in range(width)]


def gaps_in(counts: list[int]) -> Iterator[int]:
    """The empty columns beyond which there are only sparser ones."""
    return (
        p for p, n in enumerate(counts) if p and not n and 0 < max(counts[p:]) < max(counts[:p])
    )


def _at(row: Row, position: int) -> Cell:
    return row.cells[position] if position < len(row.cells) else ""


def _text(cell: Cell) -> str:
    if isinstance(cell, float):
        return f"{cell:.15g}"
    return cell if isinstance(cell, Uncalculated) else cell.removeprefix("'")
