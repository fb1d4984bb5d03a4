"""The cells of a budget sheet as figures, each with its unit."""

import re

from ....formats.tables.columns import Columns
from ....formats.tables.header_rows import Locator, Roles
from ....formats.tables.table import Row
from . import units
from .figures import Figure, read_figure
from .words import AMOUNTS, HEADINGS, ROLES, is_nothing


def locator_of(columns: Roles | None) -> Locator:
    def suffices(roles: set[str]) -> bool:
        return len(roles) > 1 and not roles.isdisjoint((*AMOUNTS, "relative", "divisor"))

    return Locator(HEADINGS, ROLES, suffices, columns)


class Figures(Columns):
    def filled(self, row: Row, *roles: str) -> list[str]:
        return [role for role in roles if not is_nothing(self.text(row, role))]

    def unit_in_a_column(self, row: Row, role: str) -> str:
        """Of several such columns, each serves that to its left. A single one is the input's."""
        places, outputs = self.having("unit"), ("sensitivity", "contribution")
        shared = [p for p in places if self.roles[p - 1] not in outputs and role not in outputs]
        own = [p for p in places if p and self.roles[p - 1] == role]
        if len(shared) > 1 and role == "standard":
            shared = [p for p in shared if p < self.roles.index(role)][-1:]
        found = own or (shared if len(shared) == 1 else [])
        text = self.cells(found[0], [row])[0] if found else ""
        return "" if is_nothing(text) or text == "1" else text

    def figure(self, row: Row, role: str) -> Figure | None:
        """The unit is that in the cell, or else in the heading."""
        if is_nothing(text := self.text(row, role)):
            return None
        try:
            found = read_figure(self.numbers, text, isinstance(self.cell(row, role), float))
            scale = units.scale_in(self.title(role))
        except ValueError as error:
            raise self.fault(row, role, str(error)) from None
        unit = found.unit or units.in_heading(self.title(role))
        return Figure(found.value * scale, unit, found.step * scale, text)

    def if_figure(self, cell: str | float) -> Figure | None:
        is_float = isinstance(cell, float)
        try:
            text = f"{cell:.15g}" if isinstance(cell, float) else cell
            return read_figure(self.numbers, text, is_float) if re.search(r"\d", text) else None
        except ValueError:
            return None

    def figures(self, row: Row) -> list[tuple[str | None, Figure]]:
        """Every cell that is one, with its column's role."""
        found = zip(self.roles, map(self.if_figure, row.cells))
        return [(role, figure) for role, figure in found if figure]
