"""A header of one row or two, with merged cells, and the columns that a user picks in it."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from .table import Row, Table
from .vocabulary import Meaning, Vocabulary, folded


class Header(NamedTuple):
    """`continued` holds the columns that lie under the merged heading to their left."""

    first: Row
    last: Row
    titles: list[str]
    meanings: list[Meaning]
    continued: frozenset[int] = frozenset()

    @property
    def roles(self) -> set[str]:
        return {meaning.role for meaning in self.meanings if meaning.role}

    def name_of(self, position: int) -> str:
        """The heading; or the column's letter, if the heading does not single it out."""
        title = self.titles[position]
        return title if title and self.titles.count(title) == 1 else letter_of(position)

    def find(self, wanted: str) -> list[int]:
        """The columns with this heading, or else the one with this letter."""
        exact = [p for p, title in enumerate(self.titles) if title == wanted.strip()]
        alike = [p for p, title in enumerate(self.titles) if folded(title) == folded(wanted) != ""]
        return exact or alike or [p for p in range(len(self.titles)) if letter_of(p) == wanted]


def letter_of(position: int) -> str:
    before = letter_of(position // 26 - 1) if position >= 26 else ""
    return before + chr(ord("A") + position % 26)


def padded(row: Row, width: int) -> list[str]:
    return (row.texts() + [""] * width)[:width]


def header_at(table: Table, rows: Sequence[Row], index: int, words: Vocabulary) -> Header:
    """The header in `rows[index]`, joined with the row below or above if that is part of it."""
    row, width = rows[index], min(max(len(row.cells) for row in rows), 1000)
    titles = padded(row, width)
    alone = Header(row, row, titles, list(map(words.meaning, titles)), _continued(table, row))
    for top, bottom in zip(rows[max(index - 1, 0) :], rows[max(index, 1) : index + 2]):
        other = bottom if top is row else top
        if bottom.number - top.number > 1 or any(map(_has_number, other.texts())):
            continue
        both = _joined(table, top, bottom, width, words)
        filled = list(filter(None, _subheadings(other, width)))
        known = sum(bool(words.meaning(text).role) for text in filled)
        if top is row and len(filled) > 1 and 2 * known > len(filled):
            return both
        # A lone word at the start of the row above is a title.
        if top is not row and any(other.texts()[1:]) and _adds(both, alone):
            return both
    return alone


def _subheadings(row: Row, width: int) -> list[str]:
    """A dash is a heading only beside a plus; in a row of units it stands for none."""
    texts = padded(row, width)
    return texts if "+" in texts else ["" if text == "-" else text for text in texts]


def _has_number(text: str) -> bool:
    return bool(re.match(r"[-+±Ø⌀]? ?[.,]?\d|=", text))


def _adds(both: Header, alone: Header) -> bool:
    return any(new.role and new != old for new, old in zip(both.meanings, alone.meanings))


def _continued(table: Table, row: Row) -> frozenset[int]:
    spans = [(left, right) for top, left, end, right in table.merged if top <= row.number <= end]
    return frozenset(p for left, right in spans for p in range(left + 1, min(right + 1, 1000)))


def _joined(table: Table, top: Row, bottom: Row, width: int, words: Vocabulary) -> Header:
    tops, bottoms, continued = (
        padded(top, width),
        _subheadings(bottom, width),
        _continued(table, top),
    )
    for p in range(1, width):
        # Saved as text, a merged heading leaves blanks to its right.
        if not tops[p] and bottoms[p] and (p in continued or (bottoms[p - 1] and not continued)):
            tops[p] = tops[p - 1]
    titles = [" ".join(dict.fromkeys(filter(None, pair))) for pair in zip(tops, bottoms)]
    meanings = list(map(words.stacked, tops, bottoms))
    return Header(top, bottom, titles, meanings, continued)


def filled_down(table: Table, rows: Sequence[Row], positions: set[int]) -> list[Row]:
    """In these columns, a cell that is merged over several rows holds in each of them."""
    by_number = {row.number: row for row in rows}
    for top, p, end, _ in table.merged:
        if p in positions and top in by_number and p < len(by_number[top].cells):
            for number in by_number.keys() & range(top + 1, min(end, rows[-1].number) + 1):
                cells = by_number[number].cells + [""] * (p + 1 - len(by_number[number].cells))
                cells[p] = by_number[top].cells[p]
                by_number[number] = by_number[number]._replace(cells=cells)
    return list(by_number.values())
