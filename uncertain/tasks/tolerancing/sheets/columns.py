"""The cells of one stack-up sheet, by the role of their column."""

import math
import re

from ....formats.tables.cells import Numbers
from ....formats.tables.header_rows import Header, filled_down, letter_of
from ....formats.tables.table import Cell, Row, Table
from .locating import CHOSEN
from .roles import Roles
from .words import ANGLES, DEVIATIONS, SETTINGS, SIZES, UNITS, sign_of

_WITH_UNIT = re.compile(r"(.*?[\d.]) ?([^\d.,+-][^\d,+-]*)")
_NUMERAL = re.compile(r"[.,]?\d+(?:[.,]\d+)*")
_WHOLE_BAND = re.compile("total|range|band|full|width|zone|span|gesamt|feld|plage|总")
_LENGTHS = (*SIZES, "mean", "std")


class Columns:
    def __init__(self, table: Table, header: Header, rows: list[Row]) -> None:
        self.table, self.header, self.notes = table, header, list(table.notes)
        self.above = [row for row in rows if row.number < header.first.number]
        body = [row for row in rows if row.number > header.last.number]
        roles = Roles(table, header, body, self.notes)
        self.positions, self.name_columns = roles.positions, roles.names
        self.role_of = roles.of_column
        self.body = filled_down(table, body, {self.positions[r] for r in SETTINGS if self.has(r)})
        self.unit: str | None = None
        self._roles_with_unit: set[str | None] = set()
        self.angles: set[str] | None = None  # their units, if a formula allows them beside lengths
        numeric = (*_LENGTHS, "cpk", "sigma", "sensitivity")
        cells = (self._cell(row, role) for row in body for role in numeric)
        numerals = (n for cell in cells if type(cell) is str for n in _NUMERAL.findall(cell))
        self.numbers = Numbers(numerals, table.delimiter)

    def has(self, role: str) -> bool:
        return role in self.positions

    def is_chosen(self, role: str) -> bool:
        return self.has(role) and self.header.meanings[self.positions[role]].rank == CHOSEN

    def _cell(self, row: Row, role: str) -> Cell:
        position = self.positions.get(role, len(row.cells))
        return row.cells[position] if position < len(row.cells) else ""

    def text(self, row: Row, role: str) -> str:
        cell = self._cell(row, role)
        return f"{cell:.15g}" if isinstance(cell, float) else cell.removeprefix("'")

    def labels(self, row: Row) -> list[str]:
        texts = row.texts()
        return [texts[p] for p in self.name_columns if p < len(texts) and texts[p]]

    def fault(self, row: Row, role: str | None, cause: str) -> ValueError:
        position = self.positions.get(role or "")
        title = None if position is None else self.header.titles[position] or letter_of(position)
        return self.table.fault(row, title, cause)

    def note(self, row: Row, role: str | None, cause: str) -> None:
        self.notes.append(str(self.fault(row, role, cause)))

    def check_headings(self) -> None:
        for role in filter(self.has, _LENGTHS):
            unit = self.header.meanings[self.positions[role]].unit
            if unit and re.search(r"\d|σ|sigma", unit):
                if not re.fullmatch(r"3 ?(σ|s|sigma)", unit):
                    self.note(self.header.first, role, f"{unit!r} in the heading was not used")
            else:
                self.check_unit(self.header.first, role, unit)
                if unit and unit not in UNITS:
                    self.note(self.header.first, role, f"{unit!r} was taken for a unit")

    def check_unit(self, row: Row, role: str | None, unit: str | None) -> None:
        if unit == "%":
            cause = "percentages are not read; give the size in the nominal's unit"
            raise self.fault(row, role, cause)
        if unit and _WHOLE_BAND.search(unit):
            raise self.fault(row, role, "a whole band is not read; give the ± half of it")
        if unit in ANGLES and self.angles is not None:
            self.angles.add(unit)
        elif unit and self.unit and unit != self.unit:
            cause = f"the units are mixed ({unit} and {self.unit}); convert all to one unit"
            raise self.fault(row, role, cause)
        else:
            self.unit = self.unit or unit
            self._roles_with_unit.update([role] if unit else [])

    def check_small_unit(self) -> None:
        """Tolerances in µm often stand beside sizes in mm that do not say so."""
        if self.unit in ("µm", "nm", "mil") and self._roles_with_unit <= {*DEVIATIONS, "std"}:
            cause = f"it has no unit, and was taken in {self.unit} like the tolerances"
            self.note(
                self.header.first, "nominal", f"{cause}; convert all to one unit, and state it"
            )

    def number(self, row: Row, role: str | None, text: str | None = None) -> float:
        """The cell's number; or that of `text`, a part of the cell."""
        cell = self._cell(row, role or "")
        if text is None and type(cell) is float and math.isfinite(cell):
            return cell
        text = self.text(row, role or "") if text is None else text
        if not text:
            cause = "the cell is blank; fill it in (0 for no tolerance), or delete the row"
            raise self.fault(row, role, cause)
        if text.startswith("="):
            cause = "the formula has no calculated value; recalculate and save, or type the number"
            raise self.fault(row, role, cause)
        match = (
            _WITH_UNIT.fullmatch(text) if role in (*_LENGTHS, None) and len(text) < 100 else None
        )
        if match and match[2].lower() in UNITS:
            self.check_unit(row, role, UNITS[match[2].lower()])
            text = match[1]
        try:
            value = self.numbers.read(text.lstrip("Ø⌀øφΦ "))
        except ValueError as error:
            raise self.fault(row, role, str(error)) from None
        if abs(value) > 1e300:
            raise self.fault(row, role, f"{text!r} is too large; write a smaller number")
        return value

    def optional(self, row: Row, role: str) -> float | None:
        return None if self.text(row, role) in ("", "-", "n/a", "N/A") else self.number(row, role)

    def is_directed(self, row: Row) -> bool:
        return sign_of(self.text(row, "direction")) is not None

    def direction(self, row: Row) -> int:
        text = self.text(row, "direction")
        if sign := sign_of(text) if self.has("direction") else 1:
            return sign
        cause = f"{text[:40]!r} is no direction" if text else "the cell is blank"
        cure = "write +1 or -1, and any other factor under Sensitivity"
        raise self.fault(row, "direction", f"{cause}; {cure}")
