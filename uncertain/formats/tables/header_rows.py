"""The header of a table: by its words or its place, in one row or two, with the user's roles."""

import itertools
import re
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import NamedTuple

from .cells import readings
from .table import MAX_COLUMNS, Row, Table, letter_of
from .vocabulary import Meaning, Vocabulary, folded

Roles = Mapping[str, str | Sequence[str]]  # the heading or the letter of a column, by its role
CHOSEN = -1  # the rank of a column that the user picked
_NUMBER = re.compile(r"[-+±Ø⌀]? ?[.,]?\d|=")
_EQUATION = re.compile(r"[\w :]{1,40}=.*[-+*/^]")
_WITHOUT_EFFECT = {"attribute", "remark"}


class Header(NamedTuple):
    """`continued` holds the columns that lie under the merged heading to their left."""

    first: Row
    last: Row
    titles: list[str]
    meanings: list[Meaning]
    letters: list[str]
    continued: frozenset[int] = frozenset()

    @property
    def roles(self) -> set[str]:
        return {meaning.role for meaning in self.meanings if meaning.role}

    def name_of(self, position: int) -> str:
        """The heading; or the column's letter, if the heading does not single it out."""
        title = self.titles[position]
        return title if title and self.titles.count(title) == 1 else self.letters[position]

    def find(self, wanted: str) -> list[int]:
        """The columns with this heading, or else the one with this letter."""
        exact = [p for p, title in enumerate(self.titles) if title == wanted.strip()]
        alike = [p for p, title in enumerate(self.titles) if folded(title) == folded(wanted) != ""]
        return exact or alike or [p for p, letter in enumerate(self.letters) if letter == wanted]


class Locator:
    """Finds the header of one kind of sheet. `suffices` says whether some roles can head one."""

    def __init__(
        self,
        words: Vocabulary,
        roles: Collection[str],
        suffices: Callable[[set[str]], bool],
        columns: Roles | None,
    ) -> None:
        if not isinstance(columns, Mapping | None):
            raise TypeError("columns must be a dict, as in {'name': 'Part'}")
        self.words, self._suffices = words, suffices
        self.choices: list[tuple[str, str]] = []
        for key, headings in (columns or {}).items():
            role = key if key in roles else words.meaning(str(key)).role
            if role is None or role not in roles:
                known = ", ".join(roles)
                raise ValueError(f"{key!r} is no role of a column; the roles are {known}")
            several = isinstance(headings, list | tuple | set)
            self.choices += [(role, str(h)) for h in (headings if several else [headings])]
        self.optional: set[str] = set()  # headings that only some sheets of a workbook have
        self._chosen = {folded(heading): role for role, heading in self.choices}

    def _roles_in(self, cells: list[str]) -> set[str]:
        """A row of headings holds no figures, as that of a goal does, and no equation."""
        if sum(map(bool, map(readings, cells))) > 1 or any(map(_EQUATION.match, cells)):
            return set()
        texts = [text for text in cells[:MAX_COLUMNS] if 0 < len(text) < 120]
        roles = (self._chosen.get(folded(t)) or self.words.meaning(t).role for t in texts)
        found = [role for role in roles if role and role not in _WITHOUT_EFFECT]
        return set(found) | ({"repeated"} if len(found) > len(set(found)) else set())

    def is_header(self, cells: list[str]) -> bool:
        return self._suffices(self._roles_in(cells))

    def fits(self, table: Table, numbers: int = 1) -> bool:
        """Whether it has a header, and below that a row with so many `numbers`."""
        below = list(itertools.dropwhile(lambda row: not self.is_header(row.texts()), table.head()))
        return any(len(re.findall(r"\d[\d.,]*", row.quoted())) >= numbers for row in below[1:])

    def heads_the_rows(self, table: Table) -> bool:
        """Whether most cells of its first row are headings: a few names may look like some."""
        first = [text for row in table.head()[:1] for text in row.filled()]
        return self.fits(table) and len(self._roles_in(first)) > 0.6 * len(first)

    def header(self, table: Table, rows: list[Row]) -> Header:
        """The fullest: a goal or the results may have a small one of their own.

        Where no row has the words, it is the one above the first numbers.
        """
        width = min(max((len(row.cells) for row in rows), default=0), MAX_COLUMNS)
        found = [i for i, row in enumerate(rows) if self.is_header(row.texts())][:50]
        headers = [self._header_at(table, rows, index, width) for index in found]
        if not headers:
            return self._with_choices(table, self._by_place(table, rows, width))
        best = max(headers, key=lambda header: (self._fullness(header), _is_direct(header, rows)))
        return self._with_choices(table, best)

    def _fullness(self, header: Header) -> int:
        return len((header.roles | self._roles_in(header.titles)) - {"attribute", "repeated"})

    def _by_place(self, table: Table, rows: list[Row], width: int) -> Header:
        last = Row(0, [])
        for row in rows:
            if len(row.filled()) > 1 and any(map(readings, row.texts())):
                break
            last = row if len(row.filled()) > 1 else last
        header = self._alone(table, last, width)
        # A lone letter says too little, where the other headings are not known.
        pairs = zip(header.titles, header.meanings)
        is_known = sum(bool(meaning.role) for meaning in header.meanings) > 1
        meanings = [m if is_known or len(t) > 1 or t == "u" else Meaning() for t, m in pairs]
        return header._replace(meanings=meanings)

    def _alone(self, table: Table, row: Row, width: int) -> Header:
        titles = row.padded(width)
        letters = [letter_of(table.first_column + p) for p in range(width)]
        meanings = list(map(self.words.meaning, titles))
        return Header(row, row, titles, meanings, letters, _continued(table, row))

    def _header_at(self, table: Table, rows: Sequence[Row], index: int, width: int) -> Header:
        """The header in `rows[index]`, joined with the row below or above if that is part of it."""
        row = rows[index]
        alone = self._alone(table, row, width)
        for top, bottom in zip(rows[max(index - 1, 0) :], rows[max(index, 1) : index + 2]):
            other = bottom if top is row else top
            if bottom.number - top.number > 1 or any(map(has_number, other.texts())):
                continue
            tops, bottoms = stacked(table, top, bottom, width)
            meanings = list(map(self.words.stacked, tops, bottoms))
            filled = list(filter(None, bottoms))
            known = sum(bool(self.words.meaning(text).role) for text in filled)
            adds = any(new.role and new != old for new, old in zip(meanings, alone.meanings))
            if top is row:
                is_part = len(filled) > 1 and 2 * known > len(filled)
            else:  # a lone word at the start of the row above is a title
                is_part = adds and any(other.texts()[1:]) and self.words.may_be_grouped
            if is_part:
                titles = [" ".join(dict.fromkeys(filter(None, p))) for p in zip(tops, bottoms)]
                return Header(top, bottom, titles, meanings, alone.letters, _continued(table, top))
        return alone

    def _with_choices(self, table: Table, header: Header) -> Header:
        taken = {role for role, _ in self.choices} - {"name"}
        meanings = [Meaning("ignore") if m.role in taken else m for m in header.meanings]
        for role, heading in self.choices:
            positions = header.find(heading)
            if not positions and heading not in self.optional:
                known = ", ".join(map(repr, filter(None, header.titles)))
                cause = f"no column is headed {heading!r}; the headings are {known}"
                raise ValueError(f"{table.place(header.first)}: {cause}")
            if len(positions) > 1 and role != "ignore":
                cause = "several columns have this heading; give the letter of one, as C"
                raise ValueError(f"{table.place(header.first, heading)}: {cause}")
            for p in positions:
                if meanings[p].rank == CHOSEN and meanings[p].role != role:
                    raise ValueError(f"{table.place(header.first, heading)}: it has two roles")
                meanings[p] = Meaning(role, CHOSEN, header.meanings[p].unit)
        return header._replace(meanings=meanings)


def has_number(text: str) -> bool:
    return bool(_NUMBER.match(text))


def _is_direct(header: Header, rows: list[Row]) -> bool:
    """Whether numbers follow it at once: a header may be repeated in another language."""
    following = (row for row in rows if row.number > header.last.number and row.filled()[1:])
    return any(map(has_number, next(following, header.last).texts()))


def _continued(table: Table, row: Row) -> frozenset[int]:
    spans = [(left, right) for top, left, end, right in table.merged if top <= row.number <= end]
    return frozenset(p for left, right in spans for p in range(left + 1, min(right + 1, 1000)))


def stacked(table: Table, top: Row, bottom: Row, width: int) -> tuple[list[str], list[str]]:
    """Two rows of headings. One that is merged is repeated over each of its columns."""
    tops, bottoms, continued = top.padded(width), bottom.padded(width), _continued(table, top)
    if "+" not in bottoms:  # else a dash is a heading, and does not stand for no unit
        bottoms = ["" if text == "-" else text for text in bottoms]
    for p in range(1, width):
        # Saved as text, a merged heading leaves blanks to its right.
        if not tops[p] and bottoms[p] and (p in continued or (bottoms[p - 1] and not continued)):
            tops[p] = tops[p - 1]
    return tops, bottoms
