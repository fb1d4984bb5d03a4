"""The sheets of an XLSX workbook, by openpyxl."""

import io
import re
import zipfile
from typing import TYPE_CHECKING
from xml.parsers import expat

from ...base import checks
from .cells import Uncalculated, tidy
from .placeholders import mark_placeholders
from .sheets import Markup, as_cell, check_length, chosen, shows_percent
from .table import MAX_COLUMNS, Cell, Place, Table

if TYPE_CHECKING:
    from openpyxl.worksheet._read_only import ReadOnlyWorksheet as Sheet

_SMALL_UNIT = re.compile(r'" ?([µμun]m|mils?|thou)"')  # in a number format
_AWAITS_CALCULATION = re.compile(rb"""fullCalcOnLoad=["'](1|true)|calcCompleted=["'](0|false)""")


def xlsx_sheets(data: bytes, where: str, wanted: str | int | None, most_rows: int) -> list[Table]:
    openpyxl = checks.optional("openpyxl", "xlsx")
    values, formulas = (
        openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=cached)
        for cached in (True, False)
    )
    with zipfile.ZipFile(io.BytesIO(data)) as archive:  # openpyxl sets the flag where it is absent
        parts = [name for name in archive.namelist() if name.endswith("workbook.xml")]
        is_flagged = any(_AWAITS_CALCULATION.search(archive.read(name)) for name in parts)
    tables = []
    for name in chosen([sheet.title for sheet in values.worksheets], wanted, where):
        markup = _markup(values[name], where, most_rows)
        lines, zeros = _lines(values[name], formulas[name], markup)
        mark_placeholders(zeros, lines, is_flagged)
        tables.append(markup.table(where, name, lines.items()))
    return tables


def _markup(sheet: "Sheet", where: str, most_rows: int) -> Markup:
    """openpyxl's streaming mode passes over it. This quick pass also holds the limit on rows."""
    from openpyxl.utils import range_boundaries

    markup, filled, number = Markup(), set(), 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal number
        tag = tag.rpartition(":")[2]
        if tag in ("v", "is", "f"):
            filled.add(number)
        elif tag == "row":
            number = int(float(attributes.get("r", number + 1)))
            check_length(len(filled), number, where, most_rows)
            if attributes.get("hidden") in ("1", "true") or attributes.get("ht") == "0":
                markup.hidden_rows.add(number)
        elif tag == "col" and attributes.get("hidden") in ("1", "true"):
            last = min(int(attributes["max"]), MAX_COLUMNS)
            markup.hidden_columns.update(range(max(int(attributes["min"]) - 1, 0), last))
        elif tag == "mergeCell":
            left, top, right, bottom = range_boundaries(attributes["ref"])
            markup.merged.append((top or 1, (left or 1) - 1, bottom or number, (right or 1) - 1))

    parser = expat.ParserCreate()
    parser.StartElementHandler = start
    with sheet._get_source() as source:
        parser.ParseFile(source)
    return markup


def _lines(
    values: "Sheet", formulas: "Sheet", markup: Markup
) -> tuple[dict[int, list[Cell]], dict[Place, str]]:
    """The cells by row number, and the formulas whose stored value is 0."""
    values.reset_dimensions()  # the stated size is often wrong
    formulas.reset_dimensions()
    lines: dict[int, list[Cell]] = {}
    zeros = {}
    for number, (cells, sources) in enumerate(zip(values.iter_rows(), formulas.iter_rows()), 1):
        line = []
        for column, (cell, source) in enumerate(zip(cells[: MAX_COLUMNS + 1], sources)):
            is_number = type(cell.value) in (int, float)
            shown = as_cell(cell.value, is_number and shows_percent(cell.number_format or ""))
            if is_number and (unit := _SMALL_UNIT.search(cell.number_format or "")):
                shown = f"{cell.value:.15g} {unit[1]}"  # lest it pass for millimetres
            if is_number and cell.font.strike:
                markup.struck_rows.add(number)
            if source.data_type == "f":
                formula = tidy(str(getattr(source.value, "text", source.value)))
                if cell.value is None and cell.data_type not in ("str", "s"):
                    shown = Uncalculated(formula)
                elif is_number and cell.value == 0:
                    zeros[number, column] = formula
            line.append(shown)
        if any(cell != "" for cell in line):
            lines[number] = line
    return lines, zeros
