"""The columns of one stack-up sheet, and the values in their cells."""

import math
import re

from ...formats.tables.cells import Numbers, readings
from ...formats.tables.reader import Row, Table
from .headers import SIZES, UNITS, meaning

_DIRECTIONS = {
    1: "+ plus pos positive add up right →",
    -1: "- minus neg negative sub subtract down left ←",
}
_SIGNS = {word: sign for sign, words in _DIRECTIONS.items() for word in words.split()}
_SAME_SIDE = {"plus": "upper", "upper": "plus", "minus": "lower", "lower": "minus"}
_WITH_UNIT = re.compile(r"(.*?[\d.]) ?([^\d.,+-][^\d,+-]*)")
_BOTH_WAYS = re.compile(r"(?:±|\+ ?/? ?-) ?(.*)")
_EACH_WAY = re.compile(r"([-+]? ?[\d.,]+)(?: ?/ ?| (?=[-+]))([-+]? ?[\d.,]+)")


class Columns:
    def __init__(self, table: Table, header: Row, body: list[Row]) -> None:
        self.table, self.header, self.body = table, header, body
        self.titles = header.texts()
        self.positions: dict[str, int] = {}
        self.name_columns: list[int] = []
        self.unit: str | None = None
        self._assign_roles()
        sizes = [
            self.text(row, role)
            for row in body
            for role in (*SIZES, "cpk", "sensitivity")
            if type(self._cell(row, role)) is str
        ]
        numerals = (n for text in sizes for n in re.findall(r"[\d.,]*\d", text))
        self.numbers = Numbers(numerals, table.delimiter)

    def _assign_roles(self) -> None:
        candidates: dict[str | None, list[tuple[int, int]]] = {}
        for position, title in enumerate(self.titles):
            role, rank, _ = meaning(title)
            if role in (None, "tol", "plus") and self._holds_signs(position, role):
                role, rank = ("direction", 99) if role else ("unexplained signs", 0)
            candidates.setdefault(role, []).append((rank, position))
        names = [position for _, position in sorted(candidates.pop("name", []))]
        if "nominal" not in candidates and not {"min", "max"} <= set(candidates):
            sizes = [
                p
                for p in names
                if self.titles[p].lower().startswith("dim")
                and any(readings(t) for t in self._column(p))
            ]
            if not sizes:
                cause = "there is no Nominal column; add one, or Min and Max"
                raise self.table.fault(self.header, None, cause)
            candidates["nominal"] = [(0, sizes[0])]
            names.remove(sizes[0])
        self.name_columns = names
        for role, found in candidates.items():
            (rank, position), *others = sorted(found)
            if not role:
                continue
            if others and role != "unexplained signs":
                next_rank, repeat = others[0]
                if next_rank == rank or role not in ("nominal", "cpk", "direction"):
                    cause = f"it repeats the column {self.titles[position]!r}; rename or remove one"
                    raise self.table.fault(self.header, self.titles[repeat], cause)
            self.positions[role] = position
        if self.has("unexplained signs") and not (self.has("direction") or self.has("sensitivity")):
            cause = "it looks like directions; head it Direction, or remove it"
            raise self.fault(self.header, "unexplained signs", cause)
        self.positions.pop("unexplained signs", None)
        for first, second in (("plus", "minus"), ("upper", "lower"), ("max", "min")):
            for there, missing in ((first, second), (second, first)):
                partner = _SAME_SIDE.get(missing, "")
                if self.has(there) and not (self.has(missing) or self.has(partner)):
                    cause = f"it has no {missing} column to go with it; add one"
                    raise self.fault(self.header, there, cause)
        if not any(map(self.has, SIZES[1:])):
            raise self.table.fault(self.header, None, "there is no Tolerance column; add one")
        for role in filter(self.has, SIZES):
            self.check_unit(self.header, role, meaning(self.titles[self.positions[role]])[2])

    def _column(self, position: int) -> list[str]:
        return [text for row in self.body for text in row.texts()[position : position + 1] if text]

    def _holds_signs(self, position: int, role: str | None) -> bool:
        """Whether a column headed "+/-", or something unknown, holds directions."""
        texts = set(self._column(position))
        unknown_or_sign = role is None or not any(c.isalpha() for c in self.titles[position])
        signs = texts <= {"+", "-", "1", "+1", "-1"}
        directed = "-1" in texts or {"+", "-"} <= texts or (bool(role) and "+" in texts)
        return unknown_or_sign and signs and directed

    @property
    def unused(self) -> list[str]:
        used = {*self.positions.values(), *self.name_columns}
        return [
            title for position, title in enumerate(self.titles) if title and position not in used
        ]

    def has(self, role: str) -> bool:
        return role in self.positions

    def _cell(self, row: Row, role: str) -> str | float:
        position = self.positions.get(role, len(row.cells))
        return row.cells[position] if position < len(row.cells) else ""

    def text(self, row: Row, role: str) -> str:
        cell = self._cell(row, role)
        return f"{cell:.15g}" if type(cell) is float else str(cell).removeprefix("'")

    def labels(self, row: Row) -> list[str]:
        texts = row.texts()
        return [texts[p] for p in self.name_columns if p < len(texts) and texts[p]]

    def fault(self, row: Row, role: str, cause: str) -> ValueError:
        position = self.positions[role]
        return self.table.fault(row, self.titles[position] or str(position + 1), cause)

    def check_unit(self, row: Row, role: str, unit: str | None) -> None:
        if unit == "%":
            cause = "percentages are not read; give the size in the nominal's unit"
            raise self.fault(row, role, cause)
        if unit in ("total", "range", "band"):
            raise self.fault(row, role, "a whole band is not read; give the ± half of it")
        if unit and self.unit and unit != self.unit:
            cause = f"the units are mixed ({unit} and {self.unit}); convert all to one unit"
            raise self.fault(row, role, cause)
        self.unit = self.unit or unit

    def number(self, row: Row, role: str, text: str | None = None) -> float:
        if text is None and type(cell := self._cell(row, role)) is float and math.isfinite(cell):
            return cell
        text = self.text(row, role) if text is None else text
        if not text:
            cause = "the cell is blank; fill it in (0 for no tolerance), or delete the row"
            raise self.fault(row, role, cause)
        if text.startswith("="):
            cause = "the formula has no stored value; open and save the sheet, or type the number"
            raise self.fault(row, role, cause)
        match = _WITH_UNIT.fullmatch(text) if role in SIZES and len(text) < 100 else None
        if match and match[2].lower() in UNITS:
            self.check_unit(row, role, UNITS[match[2].lower()])
            text = match[1]
        try:
            value = self.numbers.read(text.lstrip("Ø⌀ "))
        except ValueError as error:
            raise self.fault(row, role, str(error)) from None
        if abs(value) > 1e300:
            raise self.fault(row, role, f"{text!r} is too large; write a smaller number")
        return value

    def deviations(self, row: Row, role: str) -> tuple[float, float] | None:
        """For a cell that gives both sides itself, as ±0.1 or +0.2/-0.1: the low and the high."""
        text = self.text(row, role)[:100]
        if match := _BOTH_WAYS.fullmatch(text):
            size = abs(self.number(row, role, match[1]))
            return -size, size
        if (match := _EACH_WAY.fullmatch(text)) and re.search("[-+]", text):
            low, high = sorted(self.number(row, role, side) for side in match.groups())
            return low, high
        return None

    def _sign(self, row: Row) -> float | None:
        text = self.text(row, "direction").lower()
        return _SIGNS.get(text.strip("()")) or readings(text).get("," if "," in text else ".")

    def is_direction(self, row: Row) -> bool:
        return self._sign(row) in (1, -1)

    def direction(self, row: Row) -> int:
        if not self.is_direction(row):
            text = self.text(row, "direction")
            cause = f"{text[:40]!r} is no direction" if text else "the cell is blank"
            cure = "write +1 or -1, and any other factor under Sensitivity"
            raise self.fault(row, "direction", f"{cause}; {cure}")
        return 1 if self._sign(row) == 1 else -1
