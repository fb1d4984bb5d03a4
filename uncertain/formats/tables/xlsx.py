"""The sheets of an XLSX workbook, by openpyxl."""

import io
import re
import zipfile
from typing import Any
from xml.parsers import expat

from ...base import checks
from .cells import Uncalculated, tidy
from .sheets import Markup, Refused, check_length, chosen
from .table import MAX_COLUMNS, Place, Table

_AWAITS_CALCULATION = re.compile(rb"""fullCalcOnLoad=["'](1|true)|calcCompleted=["'](0|false)""")
_EMPTY_CELL = re.compile(rb"<(?:\w+:)?c r=[^<>]*?(?:/>|></(?:\w+:)?c>)")
_EMPTY_ROW = re.compile(rb"<(?:\w+:)?row r=[^<>]*?(?:/>|>\s*</(?:\w+:)?row>)")
_STRICT = re.compile(rb"http://purl\.oclc\.org/ooxml/(\w+)/")
_MOST_BYTES_IN_A_ROW = 2000


def xlsx_sheets(data: bytes, where: str, wanted: str | int | None, most_rows: int) -> list[Table]:
    openpyxl = checks.optional("openpyxl", "xlsx")
    file, is_flagged = _plain(data, where, most_rows)
    values, formulas = (
        openpyxl.load_workbook(file, read_only=True, data_only=cached) for cached in (True, False)
    )
    tables = []
    for name in chosen([sheet.title for sheet in values.worksheets], wanted, where):
        markup = _markup(values[name], where, most_rows)
        markup.is_flagged = is_flagged
        cells = _cells(values[name], formulas[name], markup)
        tables.append(markup.table(where, name, cells, values[name].sheet_state != "visible"))
    return tables


def _plain(data: bytes, where: str, most_rows: int) -> tuple[io.BytesIO, bool]:
    """The workbook as openpyxl reads it best: not strict, and with no cells that are only a format.

    Also whether it awaits calculation, which openpyxl would say where the flag is absent too.
    """
    file, is_flagged, limit = io.BytesIO(), False, _MOST_BYTES_IN_A_ROW * most_rows
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(file, "w") as new:
        for name in old.namelist():
            part = _STRICT.sub(rb"http://schemas.openxmlformats.org/\1/2006/", old.read(name))
            part = _EMPTY_ROW.sub(b"", _EMPTY_CELL.sub(b"", part))
            is_flagged |= name.endswith("workbook.xml") and bool(_AWAITS_CALCULATION.search(part))
            new.writestr(name, part)
            if len(part) > limit and name.endswith(".xml"):
                raise Refused(f"{where} unpacks to over the size limit of {limit // 10**6} MB")
    return file, is_flagged


def _markup(sheet: Any, where: str, most_rows: int) -> Markup:
    """openpyxl's streaming mode passes over it. This quick pass also holds the limit on rows."""
    from openpyxl.utils import range_boundaries

    markup, filled, number = Markup(), set(), 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal number
        tag, is_hidden = tag.rpartition(":")[2], attributes.get("hidden") in ("1", "true")
        if tag in ("v", "is", "f"):
            filled.add(number)
        elif tag == "row":
            number = int(float(attributes.get("r", number + 1)))
            check_length(len(filled), number, where, most_rows)
            if is_hidden or attributes.get("ht") == "0":
                markup.hidden_rows.add(number)
        elif tag == "col" and is_hidden:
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


def _cells(values: Any, formulas: Any, markup: Markup) -> dict[Place, object]:
    """Their formats and formulas go to the `markup`."""
    values.reset_dimensions()  # the stated size is often wrong
    formulas.reset_dimensions()
    found = {}
    for number, rows in enumerate(zip(values.iter_rows(), formulas.iter_rows()), 1):
        for column, (cell, source) in enumerate(zip(*rows)):
            if source.value is None:
                continue
            place = number, column
            found[place], markup.formats[place] = cell.value, cell.number_format or ""
            if cell.font.strike:
                markup.struck.add(place)
            if source.data_type == "f":
                markup.formulas[place] = tidy(str(getattr(source.value, "text", source.value)))
                if cell.value is None and cell.data_type not in ("str", "s"):
                    markup.texts[place] = Uncalculated(markup.formulas[place])
    return found
