"""The sheets of an OpenDocument workbook."""

import io
import re
import zipfile
from xml.parsers import expat

from .calamine import Details, calamine_sheets
from .cells import Uncalculated
from .sheets import Refused, check_length
from .table import MAX_COLUMNS, Table

_MOST_CELLS = 2 * 10**7  # calamine fills the whole rectangle


def ods_sheets(data: bytes, where: str, wanted: str | int | None, most_rows: int) -> list[Table]:
    scan, parser = _Scan(where, most_rows), expat.ParserCreate()
    parser.StartElementHandler = scan.start
    with zipfile.ZipFile(io.BytesIO(data)) as archive, archive.open("content.xml") as content:
        parser.ParseFile(content)
    return calamine_sheets(data, where, wanted, most_rows, scan.sheets)


class _Scan:
    """Collects the details, and holds the limits before any repeated cell is unfolded."""

    def __init__(self, where: str, most_rows: int) -> None:
        self.where, self.most_rows = where, most_rows
        self.sheets: dict[str, Details] = {}
        self.sheet = Details()
        self.rows = self.columns = range(0)  # that the last row and cell stand for
        self.is_hidden, self.widest = False, 0

    def start(self, tag: str, qualified: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2]
        attributes = {name.rpartition(":")[2]: value for name, value in qualified.items()}
        is_hidden = attributes.get("visibility", "visible") != "visible"
        if tag == "table":
            self.sheet = self.sheets[attributes.get("name", "")] = Details()
            self.rows, self.columns, self.widest = range(1, 1), range(0), 0
        elif tag == "table-row":
            self.rows = _following(self.rows, attributes.get("number-rows-repeated"))
            self.columns, self.is_hidden = range(0), is_hidden
        elif tag in ("table-column", "table-cell", "covered-table-cell"):
            self.columns = _following(self.columns, attributes.get("number-columns-repeated"))
            if tag != "table-column":
                self._cell(attributes)
            elif is_hidden:
                self.sheet.hidden_columns.update(self.columns[:MAX_COLUMNS])

    def _cell(self, attributes: dict[str, str]) -> None:
        top, left = self.rows.start, self.columns.start
        height, width = (int(attributes.get(f"number-{n}-spanned", 1)) for n in ("rows", "columns"))
        if height * width > 1:
            self.sheet.merged.append((top, left, top + height - 1, left + width - 1))
        kind, formula = attributes.get("value-type"), attributes.get("formula")
        if not kind and not formula:
            return
        self.widest = max(self.widest, self.columns.stop)
        check_length(self.rows.stop - 1, 0, self.where, self.most_rows)
        if self.widest * self.rows.stop > _MOST_CELLS:
            raise Refused(f"{self.where} is over the limit of {_MOST_CELLS:,} cells")
        if self.is_hidden:
            self.sheet.hidden_rows.update(self.rows)
        places = ((row, column) for row in self.rows for column in self.columns)
        if kind == "error":
            self.sheet.texts.update(dict.fromkeys(places, "#VALUE!"))
        elif formula and not kind:
            self.sheet.texts.update(dict.fromkeys(places, Uncalculated(_as_typed(formula))))
        elif formula and float(attributes.get("value", 1)) == 0:
            self.sheet.zeros.update(dict.fromkeys(places, _as_typed(formula)))
        elif kind == "percentage":
            self.sheet.percentages.update(places)


def _following(last: range, repeats: str | None) -> range:
    return range(last.stop, last.stop + int(repeats or 1))


def _as_typed(formula: str) -> str:
    """of:=SUM([.B2:.B4]) is =SUM(B2:B4)."""
    return "=" + re.sub(r"\[\.|(?<=:)\.|\]", "", formula.split("=", 1)[-1]).replace(";", ",")
