"""Which row of a sheet is the header of its stack, and the columns that the user has picked."""

import re
from collections.abc import Mapping, Sequence

from ....formats.tables.header_rows import Header, header_at
from ....formats.tables.table import Row, Table
from ....formats.tables.vocabulary import Meaning, folded
from .words import DEVIATIONS, HEADINGS, ROLES

Choices = Mapping[str, str | Sequence[str]]
SECOND_HEADER = "a second header starts here; keep one stack to a sheet"
CHOSEN = -1  # the rank of a column that the user picked
_NOMINALS = {"nominal", "dimension", "mean or nominal", "limits"}


def cure(role: str, heading: str = "HEADING") -> str:
    return f"columns={{{role!r}: {heading!r}}} or --column {f'{role}={heading}'!r}"


class Locator:
    def __init__(self, columns: Choices | None) -> None:
        if not isinstance(columns, Mapping | None):
            raise TypeError("columns must be a dict, as in {'direction': 'Polarity'}")
        self.choices: list[tuple[str, str]] = []
        for key, headings in (columns or {}).items():
            role = key if key in ROLES else HEADINGS.meaning(str(key)).role
            if role is None or role not in ROLES:
                raise ValueError(
                    f"{key!r} is no role of a column; the roles are {', '.join(ROLES)}"
                )
            several = isinstance(headings, list | tuple | set)
            self.choices += [(role, str(h)) for h in (headings if several else [headings])]
        self._roles = {folded(heading): role for role, heading in self.choices}

    def _roles_in(self, cells: list[str]) -> set[str]:
        """A row of headings holds no numbers, as that of a goal does."""
        if sum(bool(re.fullmatch(r"[-+±]?[\d.,]+", cell)) for cell in cells) > 1:
            return set()
        roles = (self._roles.get(folded(c)) or HEADINGS.meaning(c).role for c in cells[:1000] if c)
        return set(filter(None, roles))

    def _is_full(self, roles: set[str]) -> bool:
        spread = roles & {*DEVIATIONS, "fit"}
        return {"min", "max"} <= roles or bool(spread and roles & {"name", *_NOMINALS})

    def is_header(self, cells: list[str]) -> bool:
        """A size and its tolerance may share a column."""
        roles = self._roles_in(cells)
        sized = roles & _NOMINALS or {"upper", "lower"} <= roles
        return self._is_full(roles) or bool(sized and len(roles - {"attribute", "remark"}) > 1)

    def holds_a_stack(self, table: Table) -> bool:
        header = table.header(self.is_header)
        below = [row for row in table.head() if header and row.number > header.number]
        return any(len(re.findall(r"\d[\d.,]*", " ".join(row.texts()))) > 1 for row in below)

    def header(self, table: Table, rows: list[Row]) -> Header:
        """The fullest header: a goal or the results may have a small one of their own."""
        found = [i for i, row in enumerate(rows) if self.is_header(row.texts())][:50]
        headers = {h.last.number: h for h in (header_at(table, rows, i, HEADINGS) for i in found)}
        if not headers:
            raise ValueError(
                f"{table.where} has no header row that names the columns; head them, for example, "
                "Name, Nominal, Tolerance, or Name, Min, Max; or give each role, as in "
                + cure("nominal")
            )

        def fullness(header: Header) -> int:
            return len(header.roles - {"attribute"} | self._roles_in(header.titles) - {"attribute"})

        most = max(map(fullness, headers.values()))
        first, *twins = (header for header in headers.values() if fullness(header) == most)
        if twins and any(char.isdigit() for char in _between(rows, first, twins[0])):
            raise table.fault(twins[0].first, None, SECOND_HEADER)
        return twins[0] if twins else first

    def applied(self, table: Table, header: Header, optional: set[str]) -> Header:
        """With the user's roles. Only the `optional` headings may be missing."""
        meanings = list(header.meanings)
        for p, meaning in enumerate(meanings):
            if meaning.role != "name" and meaning.role in {role for role, _ in self.choices}:
                meanings[p] = Meaning("displaced")
        for role, heading in self.choices:
            positions = header.find(heading)
            if not positions and heading not in optional:
                known = ", ".join(map(repr, filter(None, header.titles)))
                cause = f"no column is headed {heading!r}; the headings are {known}"
                raise table.fault(header.first, None, cause)
            if len(positions) > 1 and role != "ignore":
                cause = "several columns have this heading; give the letter of one, as C"
                raise table.fault(header.first, heading, cause)
            for p in positions:
                if meanings[p].rank == CHOSEN and meanings[p].role != role:
                    raise table.fault(header.first, heading, "it is given two roles; keep one")
                unit = header.meanings[p].unit
                meanings[p] = Meaning(role, CHOSEN, unit)
        return header._replace(meanings=meanings)


def _between(rows: list[Row], above: Header, below: Header) -> str:
    inner = (row for row in rows if above.last.number < row.number < below.first.number)
    return "".join(text for row in inner for text in row.texts())
