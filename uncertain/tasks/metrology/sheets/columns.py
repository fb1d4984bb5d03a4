"""The header of a budget sheet, and its cells by the role of their column."""

import re

from ....formats.tables.cells import Numbers, Uncalculated, readings
from ....formats.tables.evidence import content_of
from ....formats.tables.header_rows import Header, filled_down, header_at, letter_of, padded
from ....formats.tables.table import Row, Table
from . import units
from .figures import NUMBER, Figure, read_figure
from .words import HEADINGS, SIZES, SQUARED_DIVISORS, is_nothing, law_in

AMOUNTS = (*SIZES, "value", "standard", "contribution")  # any of which can give a row's u
_NUMERIC = (*AMOUNTS, "estimate", "divisor", "sensitivity", "dof")


def _roles_in(texts: list[str]) -> list[str]:
    """A figure or an equation shows that a row is no header."""
    if any(readings(text) or re.match(r"[\w :]{1,40}=.*[-+*/^]", text) for text in texts):
        return []
    roles = (HEADINGS.meaning(text).role for text in texts if len(text) < 120)
    return [role for role in roles if role and role != "remark"]


def is_header(texts: list[str]) -> bool:
    return len(roles := _roles_in(texts)) > 1 and not set(roles).isdisjoint((*AMOUNTS, "relative"))


def header_of(table: Table) -> Header | None:
    """Of the rows above the first that has figures under it, the one with the most roles."""
    rows, best = table.head(), None
    for index, row in enumerate(rows):
        if best and sum(bool(NUMBER.match(text.lstrip("± "))) for text in row.texts()[1:]):
            break
        if len(_roles_in(row.texts())) < 2:
            continue
        header = header_at(table, rows[index:], 0, HEADINGS)
        if is_header(header.titles) and (not best or len(header.roles) > len(best.roles)):
            best = header
    return best


class Columns:
    def __init__(self, table: Table) -> None:
        if (header := header_of(table)) is None:
            raise ValueError(
                f"{table.where} has no header of a budget: it needs a column such as Value ±, "
                "Half-width or Standard uncertainty, and one such as Source or Symbol"
            )
        self.table, self.header, self.notes = table, header, list(table.notes)
        rows = list(table.rows())
        self.above = [row for row in rows if row.number < header.first.number]
        self.body = [row for row in rows if row.number > header.last.number]
        self.titles = list(header.titles)
        if self.body and _gives_units(under := padded(self.body[0], len(self.titles))):
            self.titles = [f"{a} {b}".strip() for a, b in zip(self.titles, under)]
            del self.body[0]
        self.roles = [self._role(p) for p in range(len(self.titles))]
        settings = ("distribution", "divisor", "sensitivity", "dof", "unit")
        merged = {p for p, role in enumerate(self.roles) if role in settings}
        self.body = filled_down(table, self.body, merged)
        cells = (c for row in self.body for c, r in zip(row.cells, self.roles) if r in _NUMERIC)
        numerals = (re.findall(r"[.,]?\d+(?:[.,]\d+)*", c) for c in cells if type(c) is str)
        self.numbers = Numbers((n for each in numerals for n in each), table.delimiter)
        self._settle_roles()

    def _texts(self, position: int, rows: list[Row]) -> list[str]:
        return [padded(row, position + 1)[position] for row in rows]

    def _role(self, position: int) -> str | None:
        """A column of words under "Contribution" holds names."""
        role = self.header.meanings[position].role
        filled = [text for text in self._texts(position, self.body) if not is_nothing(text)]
        wordy = sum(not re.match(r"[-+±<=(.,\s]*[\d√]", text) for text in filled) > len(filled) / 2
        if role in (*AMOUNTS, "estimate") and wordy and not {"name", "label"} & self.header.roles:
            return "name"
        if (
            role in ("label", "name")
            and position
            and len(filled) > 1
            and all(map(readings, filled))
        ):
            return None
        if role == "total combined" and len(filled) > 1:  # of each row's own parts
            return "standard"
        if role == "result" and self.header.titles[position - 1] != "share":  # not from `to_csv`
            return None
        is_repeat = [m.role for m in self.header.meanings].count(role) > 1
        return None if is_repeat and not filled else role

    def _settle_roles(self) -> None:
        roles = self.roles
        if "relative" in roles and {*SIZES, "standard"}.isdisjoint(roles):
            plain = HEADINGS.meaning(units.RELATIVE.sub("", self.title("relative")).strip()).role
            roles[roles.index("relative")] = plain if plain in SIZES else "standard"
        if (
            self._holds_one("expanded")
            and len(set(roles) & set(AMOUNTS)) > 1
            and self._is_beside("expanded")
        ):
            roles[roles.index("expanded")] = "total expanded"
            if self._holds_one("divisor") and set(roles).isdisjoint(SIZES):
                roles[roles.index("divisor")] = "total k"
        order = [role for role in roles if role in ("standard", "sensitivity", "contribution")]
        if order == ["standard", "sensitivity", "standard"]:
            roles[len(roles) - 1 - roles[::-1].index("standard")] = "contribution"
        if "value" in roles and not {"estimate", *SIZES}.isdisjoint(roles):
            roles[roles.index("value")] = "size" if "estimate" in roles else "estimate"
        for p, role in enumerate(roles):
            if role in (*_NUMERIC, "distribution") and roles.index(role) < p:
                cause = f"it and {self.title(role)!r} both give the {role}; rename or delete one"
                raise self.table.fault(self.header.first, self.titles[p], cause)
        if not {"name", "label", "symbol"} & set(roles) and roles[0] in (None, "remark"):
            roles[0] = "label"
        elif roles[0] is None and not self.titles[0] and "symbol" not in roles:
            roles[0] = "symbol"

    def _holds_one(self, role: str) -> bool:
        return sum(bool(self.filled(row, role)) for row in self.body) == 1 < len(self.body)

    def _is_beside(self, role: str) -> bool:
        """Whether its one figure is not that of the row that it stands in."""
        (row,) = (row for row in self.body if self.filled(row, role))
        others = [r for r in ("standard", "contribution") if self.filled(row, r)]
        own = dict(self.figures(row))
        if not others or role not in own or others[0] not in own:
            return False
        k = own["divisor"].value if "divisor" in own else 2.0
        return not own[others[0]].shows(own[role].value / (k or 1))

    def settle_value(self, has_model: bool) -> None:
        """A bare "Value" is the estimate if the standard uncertainties do not follow from it."""
        if not self.has("value"):
            return
        rows = [row for row in self.body if "value" in dict(self.figures(row))]
        inputs = [row for row in rows if self.filled(row, "standard", "contribution", "divisor")]
        used = {
            role
            for row in inputs
            for role in self.filled(row, "standard", "contribution", "divisor")
        }
        if has_model and not used - {"divisor"}:
            cause = "a model needs two columns, Estimate and Uncertainty"
            raise self.fault(self.header.first, "value", cause)
        fitting = sum(map(self._divides, inputs))
        enough = len(inputs) // 2 + 1 if self.has("distribution") else len(inputs)
        is_size = "divisor" in used or fitting >= enough or not used
        self.roles[self.roles.index("value")] = "size" if is_size and not has_model else "estimate"

    def _divides(self, row: Row) -> bool:
        """Whether the row's u is its value over the divisor of its law."""
        own = dict(self.figures(row))
        value, slope = own["value"], own.get("sensitivity")
        u = own.get("standard") or own.get("contribution")
        square = SQUARED_DIVISORS.get(law_in(self.text(row, "distribution")) or "", 1)
        divisors = (square**0.5, 2 * square**0.5, 1)  # the sheet may have forgotten it
        scales = [c / divisor for c in (1, slope.value if slope else 1) for divisor in divisors]
        return bool(u and u.value and any(u.shows(value.value * s) for s in scales))

    def has(self, role: str) -> bool:
        return role in self.roles

    def title(self, role: str) -> str:
        return self.titles[self.roles.index(role)] if self.has(role) else ""

    def text(self, row: Row, role: str) -> str:
        cell = (
            row.cells[p]
            if self.has(role) and (p := self.roles.index(role)) < len(row.cells)
            else ""
        )
        if isinstance(cell, float):
            return f"{cell:.15g}"
        return cell if isinstance(cell, Uncalculated) else cell.removeprefix("'")

    def filled(self, row: Row, *roles: str) -> list[str]:
        return [role for role in roles if not is_nothing(self.text(row, role))]

    def labels(self, row: Row) -> list[str]:
        """The best name first."""
        kinds = ("name", "label", "symbol")
        found = (t for kind in kinds for t, role in zip(row.texts(), self.roles) if role == kind)
        return [text.removeprefix("'") for text in found if text]

    def symbols(self, row: Row) -> list[str]:
        """What a model may call the row."""
        own = self.text(row, "symbol")
        return [own] if own else [text.replace(" ", "_") for text in self.labels(row)]

    def fault(self, row: Row, role: str | None, cause: str) -> ValueError:
        return self.table.fault(row, self.title(role or "") or None, cause)

    def note(self, row: Row, role: str | None, cause: str) -> None:
        self.notes.append(str(self.fault(row, role, cause)))

    def unit_in_a_column(self, row: Row, role: str) -> str:
        """Of several such columns, each serves that to its left. A single one is the input's."""
        places = [p for p, each in enumerate(self.roles) if each == "unit"]
        outputs = ("sensitivity", "contribution")
        shared = [p for p in places if self.roles[p - 1] not in outputs and role not in outputs]
        own = [p for p in places if p and self.roles[p - 1] == role]
        if len(shared) > 1 and role == "standard":
            shared = [p for p in shared if p < self.roles.index(role)][-1:]
        found = own or (shared if len(shared) == 1 else [])
        text = self._texts(found[0], [row])[0] if found else ""
        return "" if is_nothing(text) or text == "1" else text

    def figure(self, row: Row, role: str) -> Figure | None:
        """The unit is that in the cell, or else in the heading."""
        if is_nothing(text := self.text(row, role)):
            return None
        try:
            found = read_figure(
                self.numbers, text, isinstance(row.cells[self.roles.index(role)], float)
            )
            scale = units.scale_in(self.title(role))
        except ValueError as error:
            raise self.fault(row, role, str(error)) from None
        unit = found.unit or units.in_heading(self.title(role))
        return Figure(found.value * scale, unit, found.step * scale, text)

    def if_figure(self, text: str, is_float: bool = False) -> Figure | None:
        try:
            return read_figure(self.numbers, text, is_float) if text else None
        except ValueError:
            return None

    def figures(self, row: Row) -> list[tuple[str | None, Figure]]:
        """Every cell that is one, with its column's role."""
        cells = zip(self.roles, row.texts(), row.cells)
        found = ((role, self.if_figure(text, isinstance(c, float))) for role, text, c in cells)
        return [(role, figure) for role, figure in found if figure]

    def report_unused(self, rows: list[Row]) -> None:
        for p, role in enumerate(self.roles):
            content = content_of(self._texts(p, rows)) if role is None else None
            if content is not None:
                cause = f"it holds {content.value}, and was not used; rename it if it should be"
                title = self.titles[p] or letter_of(p)
                self.notes.append(str(self.table.fault(self.header.first, title, cause)))


def _gives_units(texts: list[str]) -> bool:
    filled = [text for text in texts if not is_nothing(text)]
    return not texts[0][:1].isalpha() and all(
        re.fullmatch(r"[(\[].*[)\]]", t) or units.in_heading(f" {t}") == t for t in filled
    )
