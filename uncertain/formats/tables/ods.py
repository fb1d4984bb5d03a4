"""The sheets of an OpenDocument workbook."""

import io
import re
import zipfile
from xml.parsers import expat

from .cells import Uncalculated
from .sheets import Markup, Refused, calamine_sheets, check_length
from .table import MAX_COLUMNS, Place, Table

_MOST_CELLS = 2 * 10**7  # calamine fills the whole rectangle


def ods_sheets(data: bytes, where: str, wanted: str | int | None, most_rows: int) -> list[Table]:
    scan, parser = _Scan(where, most_rows), expat.ParserCreate()
    parser.StartElementHandler, parser.CharacterDataHandler = scan.start, scan.text
    parser.buffer_text = True
    with zipfile.ZipFile(io.BytesIO(data)) as archive, archive.open("content.xml") as content:
        parser.ParseFile(content)
    return calamine_sheets(data, where, wanted, most_rows, scan.sheets)


class _Scan:
    """Collects the markup, and holds the limits before any repeated cell is unfolded."""

    def __init__(self, where: str, most_rows: int) -> None:
        self.where, self.most_rows = where, most_rows
        self.sheets: dict[str, Markup] = {}
        self.sheet = Markup()
        self.rows = self.columns = range(0)  # that the last row and cell stand for
        self.places: list[Place] = []  # of the last cell, if it holds anything
        self.is_hidden, self.widest, self.kind, self.style = False, 0, "", ""
        self.struck_styles: set[str] = set()

    def start(self, tag: str, qualified: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2]
        attributes = {name.rpartition(":")[2]: value for name, value in qualified.items()}
        is_hidden = attributes.get("visibility", "visible") != "visible"
        if tag == "style":
            self.style = attributes.get("name", "")
        elif attributes.get("text-line-through-style", "none") != "none":
            self.struck_styles.add(self.style)
        elif tag == "table":
            self.sheet = self.sheets[attributes.get("name", "")] = Markup()
            self.rows, self.columns, self.widest = range(1, 1), range(0), 0
        elif tag == "table-row":
            self.rows = _following(self.rows, attributes.get("number-rows-repeated"))
            self.columns, self.is_hidden = range(0), is_hidden
        elif tag in ("table-column", "table-cell", "covered-table-cell"):
            self.columns = _following(self.columns, attributes.get("number-columns-repeated"))
            self._cell(attributes)
            if is_hidden:
                self.sheet.hidden_columns.update(self.columns[:MAX_COLUMNS])
        elif tag == "annotation":  # whose text is not the cell's
            self.kind = ""
        elif tag == "p" and self.kind == "formula":  # it was calculated, and gave text or ""
            self.sheet.texts.update(dict.fromkeys(self.places, ""))
        if attributes.get("style-name") in self.struck_styles:
            self.sheet.struck.update(self.places)

    def text(self, shown: str) -> None:
        """A number's format is known by what it shows after its last digit, or in their place."""
        if self.kind == "float" and shown.isalpha():
            self.sheet.texts.update(dict.fromkeys(self.places, shown))
        elif self.kind == "float" and (
            ending := re.sub(r"^\D*[\d\s.,']*\d(E[-+]?\d+)?", "", shown)
        ):
            self.sheet.formats.update(dict.fromkeys(self.places, f'0"{ending}"'))

    def _cell(self, attributes: dict[str, str]) -> None:
        top, left, sheet = self.rows.start, self.columns.start, self.sheet
        height, width = (int(attributes.get(f"number-{n}-spanned", 1)) for n in ("rows", "columns"))
        if height * width > 1:
            sheet.merged.append((top, left, top + height - 1, left + width - 1))
        formula = attributes.get("formula")
        self.kind, self.places = attributes.get("value-type", "formula" if formula else ""), []
        if not self.kind:
            return
        self.widest = max(self.widest, self.columns.stop)
        check_length(self.rows.stop - 1, 0, self.where, self.most_rows)
        if self.widest * self.rows.stop > _MOST_CELLS:
            raise Refused(f"{self.where} is over the limit of {_MOST_CELLS:,} cells")
        if self.is_hidden:
            sheet.hidden_rows.update(self.rows)
        self.places = [(row, column) for row in self.rows for column in self.columns]
        if formula:
            sheet.formulas.update(dict.fromkeys(self.places, _as_typed(formula)))
        if self.kind == "error":
            sheet.texts.update(dict.fromkeys(self.places, "#VALUE!"))
        elif formula and self.kind == "formula":
            sheet.texts.update(dict.fromkeys(self.places, Uncalculated(_as_typed(formula))))
        elif self.kind == "percentage":
            sheet.formats.update(dict.fromkeys(self.places, "0%"))


def _following(last: range, repeats: str | None) -> range:
    return range(last.stop, last.stop + int(repeats or 1))


def _as_typed(formula: str) -> str:
    """of:=SUM([.B2:.B4]) is =SUM(B2:B4)."""
    return "=" + re.sub(r"\[\.|(?<=:)\.|\]", "", formula.split("=", 1)[-1]).replace(";", ",")
