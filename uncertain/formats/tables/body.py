"""The rows below the header, as numbers: by NumPy where all is regular, else cell by cell."""

import math
import re
from array import array
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator

import numpy as np

from ...base import Array
from .cells import Numbers, Uncalculated, readings
from .headings import is_comment
from .layout import Layout, label_of, listed, without_remark
from .roles import MOST_CLASSES, PICK, title
from .statistics import statistic_hinted, statistic_named, statistics_at_end
from .table import LOOKED_AT, Cell, Row, Table
from .words import MISSING, OVERLOAD, OVERLOAD_VALUES, is_value, is_word, pattern_of, split_unit


class Body:
    """Reads the `columns`. Afterwards `classes` holds each other column's different words."""

    def __init__(self, table: Table, layout: Layout, columns: list[int]) -> None:
        self.table, self.layout, self.columns = table, layout, columns
        self.numbers = Numbers((split_unit(cell)[0] for cell in self._evidence()), table.delimiter)
        self.others = [i for i in range(len(layout.names)) if i not in columns]
        self.classes: dict[int, set[str]] = {i: set() for i in self.others}
        self.units: dict[int, str] = {}
        self.remarks: dict[str, list[int]] = defaultdict(list)  # what befell which rows
        labels = Counter(map(label_of, layout.body))
        ((label, count),) = labels.most_common(1)
        self.usual_label = label if count > max(2, 0.6 * len(layout.body)) else None

    def _evidence(self) -> list[str]:
        """The cells that may prove the decimal mark: not a version or a date in another column."""
        return [
            cell
            for row in self.layout.body
            for i, cell in enumerate(row.cells)
            if isinstance(cell, str) and i in self.columns
        ]

    def notes(self) -> list[str]:
        names = self.layout.names
        return [
            *self.numbers.notes,
            *(f"{title(names, i)} is in {unit}" for i, unit in self.units.items() if unit),
            *(f"{listed(rows)}: {remark}" for remark, rows in self.remarks.items()),
        ]

    def read(self) -> Array:
        values = self._quickly()
        return self._cell_by_cell() if values is None else values

    def _quickly(self) -> Array | None:
        """None leaves any irregularity, and any short file, to the careful way."""
        table, body, width = self.table, self.layout.body, len(self.layout.names)
        if table.text is None or len(body) < LOOKED_AT / 2 or any(body[0].cells[width:]):
            return None
        if (
            any(label_of(row) != self.usual_label for row in body)
            or not self.numbers.marks
            and (table.delimiter == ";")
        ):
            return None
        text = table.text.split("\n", body[0].number - 1)[-1]
        if "#" in text and re.search(r"#\S", text):
            return None
        if spare := (table.delimiter or "") * (len(body[0].cells) - width):  # empty last columns
            text = text.replace(spare + "\n", "\n").removesuffix(spare)
        if table.delimiter != "," and "," in text:
            if "." in text or self.numbers.marks != {","}:
                return None
            text = text.replace(",", ".")
        try:
            values = np.loadtxt(
                text.splitlines(),
                delimiter=None if table.delimiter == " " else table.delimiter,
                converters={i: self._checker(i) for i in self.others} or None,
                quotechar='"',
                ndmin=2,
            )
        except (ValueError, IndexError):
            return None
        if values.shape[1] != width:
            return None
        if self.columns != list(range(width)):
            values = np.ascontiguousarray(values[:, self.columns])
        if not np.isfinite(values).all() or np.isin(np.abs(values), OVERLOAD_VALUES).any():
            return None
        if statistics_at_end(values, []):
            return None
        for row in body:
            self._note_classes(row)
        return values

    def _checker(self, column: int) -> Callable[[str], float]:
        """Of a column that is not read: its cells must go on as they began."""
        texts = {text for row in self.layout.body for text in row.texts()[column : column + 1]}
        is_varied = len(texts) > MOST_CLASSES
        known = set(map(pattern_of, texts)) if is_varied else texts

        def check(text: str) -> float:
            if (pattern_of(text.strip()) if is_varied else text.strip()) not in known:
                raise ValueError
            return 0.0

        return check

    def _cell_by_cell(self) -> Array:
        values, numbers, odd = array("d"), array("q"), set()
        for row, is_odd in self._readings():
            if (read := self._row(row)) is not None:
                values.extend(read)
                numbers.append(row.number)
                if is_odd:
                    odd.add(row.number)
        table = np.array(values).reshape(-1, len(self.columns))
        kept = len(table) - statistics_at_end(table, [number in odd for number in numbers[-20:]])
        for number in numbers[kept:]:
            self.remarks["left out, as a statistic of the rows above"].append(number)
        for number in sorted(odd.difference(numbers[kept:])):
            remark = "labelled unlike the others, but counted; delete what is no reading"
            self.remarks[remark].append(number)
        return table[:kept]

    def _readings(self) -> Iterator[tuple[Row, bool]]:
        """The rows that should hold readings, and whether each has an odd label."""
        footer: list[Row] = []
        heading, last_label, last_statistic = None, "", -1
        for row in self.table.rows():
            if row.number < self.layout.body[0].number:
                continue
            if is_comment(row):
                if re.match(r"[#%]\S", row.texts()[0]) and any(map(is_value, row.texts())):
                    self.remarks["taken for a comment, and skipped"].append(row.number)
                continue
            row = without_remark(row)
            is_plain = not self.others and all(map(_is_number, row.cells))
            statistic = None if is_plain else statistic_named(row, self.layout.ordinary)
            hint = None if is_plain else statistic_hinted(row, self.layout.body[0])
            follows_one = row.number == last_statistic + 1
            if statistic := statistic or heading or (hint if follows_one else None):
                remark = f"{statistic[:40]!r} is no reading, and was left out"
                self.remarks[remark].append(row.number)
                heading, last_statistic = statistic if self._is_heading(row) else None, row.number
            elif not is_plain and self._is_footer(row):
                footer.append(row)
            else:
                if footer:  # it was none after all, so its fault is raised
                    yield footer[0], False
                label = "" if is_plain else label_of(row)
                is_new = last_statistic > 0 and label != last_label
                is_odd = is_new if self.usual_label is None else label != self.usual_label
                yield row, is_odd or bool(hint)
                last_label = label
        for row in footer:
            self.remarks["below the readings, and skipped"].append(row.number)

    def _is_heading(self, row: Row) -> bool:
        """Whether a statistic's label stands alone among the readings, above its number."""
        texts = row.texts()
        has_number = any(re.search(r"\d", text) for text in texts)
        return not has_number and any(texts[i] for i in self.columns if i < len(texts))

    def _is_footer(self, row: Row) -> bool:
        """Blanks or prose where the readings would be, as against a slip in a number."""
        texts = row.texts()
        own = [texts[i] for i in self.columns if i < len(texts)]
        return all(
            not text or (is_word(text) and not re.match(r"[-+<>~.,]* ?\d", text)) for text in own
        )

    def _row(self, row: Row) -> list[float] | None:
        """None for a row with an overload mark."""
        names, width = self.layout.names, len(self.layout.names)
        beside = row.texts()[width:] if len(row.cells) > width else []
        too_short = self.table.delimiter and len(row.cells) <= max(self.columns)
        if too_short or (beside and is_value(beside[0])):
            cause = f"it has {len(row.cells)} cells where the table has {width} columns"
            raise self.table.fault(row, None, f"{cause}; make the rows equal")
        if any(beside):
            self.remarks["cells beside the table were skipped"].append(row.number)
        read = []
        for i in self.columns:
            try:
                read.append(self._number(row.cells[i] if i < len(row.cells) else "", i))
            except ValueError as error:
                raise self.table.fault(row, names[i] or str(i + 1), str(error)) from None
        if any(abs(value) in OVERLOAD_VALUES for value in read):
            self.remarks["left out, for an instrument's overload mark"].append(row.number)
            return None
        if row.hidden:
            remark = "hidden in the sheet, but counted; delete what is no reading"
            self.remarks[remark].append(row.number)
        self._note_classes(row)
        return read

    def _note_classes(self, row: Row) -> None:
        for i, classes in self.classes.items():
            if i < len(row.cells) and len(classes) <= MOST_CLASSES and row.cells[i] != "":
                classes.add(row.texts()[i])

    def _number(self, cell: Cell, column: int) -> float:
        if not isinstance(cell, str):
            value, unit = cell, ""
        elif cell.lower() in MISSING:
            cure = f"fill it in, delete the row, or pick other columns with {PICK}"
            raise ValueError(f"the value is missing or not finite ({cell!r}); {cure}")
        elif OVERLOAD.fullmatch(cell):
            return OVERLOAD_VALUES[0]
        else:
            numeral, unit = (
                (cell, "") if cell[-1].isdigit() and " " not in cell else split_unit(cell)
            )
            try:
                value = self.numbers.read(numeral)
            except ValueError as error:
                if isinstance(cell, Uncalculated) or readings(numeral):
                    raise
                raise ValueError(f"{error}, or pick other columns with {PICK}") from None
        if not math.isfinite(value):
            raise ValueError(f"{cell!r} is too large; delete the row")
        if abs(value) not in OVERLOAD_VALUES and self.units.setdefault(column, unit) != unit:
            above = self.units[column] or "no unit"
            raise ValueError(f"{cell!r} differs in unit from the rows above ({above}); use one")
        return value


def _is_number(cell: Cell) -> bool:
    return not isinstance(cell, str) or bool(re.fullmatch(r"[-+]?\d[-+\d.,eE]*", cell))
