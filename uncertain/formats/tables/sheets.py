"""What the kinds of workbook have in common: cells as they are shown."""

import io
import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from ...base import checks
from .cells import tidy
from .placeholders import is_over_its_column, mark_placeholders
from .table import LOOKED_AT, MAX_COLUMNS, Cell, Place, Row, Span, Table
from .words import UNIT

_LITERAL = re.compile(r'"([^"]*)"|\\(.)|[_*].|\[.*?\]')  # in a number format
_ENDING = re.compile(r'(?:[0#?]|General)((?:"[^"]*"|\\.|[_*].|[^0#?.,"\\])*)$')  # past its digits
_MORE_UNITS = ("mil", "mils", "thou", "ppb", "‰")


class Refused(Exception):
    """Our own refusal, as against whatever a damaged workbook makes a library raise."""


@dataclass
class Markup:
    """What a sheet holds beside its values. Rows go by number, and columns by index."""

    merged: list[Span] = field(default_factory=list)
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    struck: set[Place] = field(default_factory=set)
    formats: dict[Place, str] = field(default_factory=dict)
    formulas: dict[Place, str] = field(default_factory=dict)
    texts: dict[Place, str] = field(default_factory=dict)  # which show in place of a value
    is_flagged: bool = False  # as awaiting calculation

    def table(self, where: str, name: str, values: Mapping[Place, object], hidden: bool) -> Table:
        lines: dict[int, list[Cell]] = {}
        for (number, column), value in {**values, **self.texts}.items():
            if value not in (None, "") and column <= MAX_COLUMNS:
                line = lines.setdefault(number, [])
                line += [""] * (column + 1 - len(line))
                line[column] = _shown(value, self.formats.get((number, column), ""))
        zeros = {place: text for place, text in self.formulas.items() if values.get(place) == 0}
        mark_placeholders(zeros, lines, self.is_flagged)
        computed = {at[0] for at, text in self.formulas.items() if is_over_its_column(text, at)}
        rows = [
            Row(n, cells, n in self.hidden_rows, n in computed)
            for n, cells in sorted(lines.items())
            if any(cell != "" for cell in cells)
        ]
        where = f"{where}, sheet {name!r}"
        struck = {place[0] for place in self.struck if re.search(r"\d", str(values.get(place)))}
        notes = [f"{where}, row {n}: it is struck through, but was read" for n in sorted(struck)]
        return Table(
            where,
            rows.__iter__,
            name=name,
            notes=notes[:20] + ([f"{where} is hidden, but was read"] if hidden else []),
            merged=sorted(self.merged),
            hidden_columns=sorted(self.hidden_columns),
            is_hidden=hidden,
        )


def _shown(value: object, number_format: str) -> Cell:
    """With the sign of a percentage, lest 1 % pass for 0.01, and with the unit of its format."""
    if not isinstance(value, int | float) or isinstance(value, bool):
        return value if isinstance(value, str) and value[:1] == "=" else tidy(str(value))
    if number_format in ("", "General"):
        return float(value)
    if number_format.startswith('"TRUE"'):
        return str(bool(value))
    if "%" in _LITERAL.sub("", number_format):
        return f"{100 * value:.12g}%"
    ending = _ENDING.search(number_format.split(";")[0])
    unit = tidy(_LITERAL.sub(r"\1\2", ending[1])) if ending else ""
    return f"{value:.15g} {unit}" if UNIT.fullmatch(unit) or unit in _MORE_UNITS else float(value)


def calamine_sheets(
    data: bytes, where: str, wanted: str | int | None, most_rows: int, markup: Mapping[str, Markup]
) -> list[Table]:
    """Of XLS or ODS, whose values python-calamine reads."""
    calamine = checks.optional("python_calamine", "xlsx")
    book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
    sheets = {s.name: s for s in book.sheets_metadata if s.typ == calamine.SheetTypeEnum.WorkSheet}
    tables = []
    for name in chosen(list(sheets), wanted, where):
        sheet = book.get_sheet_by_name(name)
        check_length(sheet.height, 0, where, most_rows)
        lines = enumerate(sheet.to_python(skip_empty_area=False), 1)
        values = {(n, p): value for n, line in lines for p, value in enumerate(line) if value != ""}
        for (top, left), (bottom, right) in sheet.merged_cell_ranges or ():
            markup[name].merged.append((top + 1, left, bottom + 1, right))
        is_hidden = sheets[name].visible != calamine.SheetVisibleEnum.Visible
        tables.append(markup[name].table(where, name, values, is_hidden))
    return tables


def chosen(names: list[str], wanted: str | int | None, where: str) -> list[str]:
    if not names:
        raise Refused(f"{where} holds no sheet of cells: save the table as XLSX or CSV")
    if wanted is None:
        return names
    if type(wanted) is int and 0 <= wanted < len(names):
        return [names[wanted]]
    title = str(wanted).strip().casefold()
    if matches := [name for name in names if name.strip().casefold() == title]:
        return matches[:1]
    raise Refused(f"{where} has no sheet {wanted!r}; its sheets are {', '.join(map(repr, names))}")


def check_length(filled_rows: int, last_number: int, where: str, most_rows: int) -> None:
    if filled_rows > most_rows + LOOKED_AT or last_number > 2**21:
        raise Refused(f"{where} is over the limit of {most_rows:,} rows")
