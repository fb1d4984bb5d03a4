"""Which rows of a budget are inputs. A row that is unlike the others never counts silently."""

import math
import re
from collections.abc import Sequence

from ....formats.formulas import Formula
from ....formats.tables.table import Row
from ....formats.tables.vocabulary import unaccented
from .columns import AMOUNTS, Columns, is_header
from .model_row import find_model, result_name
from .totals import Total, totals_at_the_side, totals_in
from .words import CORRELATION, LEFT_OUT, SECTION, SIZES, law_in, total_in

_CORRELATED = "it speaks of correlation, but all rows were taken as independent"


class _Line:
    """A first look at a row. `part` is roughly its contribution."""

    def __init__(self, columns: Columns, row: Row) -> None:
        self.row, self.labels = row, columns.labels(row)
        numbers = {role: figure.value for role, figure in columns.figures(row)}
        self.estimate = numbers.get("estimate", 0.0) * numbers.get("sensitivity", 1.0)
        self.has_estimate = "estimate" in numbers
        amounts = [role for role in AMOUNTS if role in numbers]
        self.is_sized, self.has_only_a_part = bool(amounts), amounts == ["contribution"]
        self.settings = {"sensitivity", "divisor"} & numbers.keys()
        self.settings |= {"law"} if law_in(columns.text(row, "distribution")) else set()
        # A total may have a law and a coverage factor, but no size or sensitivity.
        has_size = not set(amounts).isdisjoint(SIZES)
        self.is_full = self.is_sized and bool(
            "sensitivity" in numbers or (has_size and self.settings)
        )
        self.part = abs(numbers[amounts[-1]]) if amounts else 0.0
        if amounts and amounts[-1] != "contribution":
            divisor = numbers.get("divisor") if amounts[-1] != "standard" else None
            self.part *= abs(numbers.get("sensitivity", 1.0) / (divisor or 1.0))

    def is_total_of(self, others: Sequence["_Line"], k: float = 1.0) -> bool:
        parts = [other.part for other in others if other.part]
        is_near = len(parts) > 1 and abs(self.part - k * math.hypot(*parts)) < 0.02 * self.part
        return is_near and self.part > 1.02 * max(parts)


def _runs(lines: list[_Line]) -> list[list[_Line]]:
    """The first two, the first three and so on, as a subtotal may cover."""
    return [lines[:n] for n in range(2, min(len(lines), 30) + 1)]


class Rows:
    def __init__(self, columns: Columns, formula: Formula | None) -> None:
        self.columns = columns
        self.formula, models = find_model(columns, formula)
        columns.settle_value(bool(self.formula))
        self.totals = totals_at_the_side(columns)
        self.title: str | None = None
        for row in columns.above:
            if row not in models and not self._take(totals_in(columns, row, pure=True)):
                self._check_words(row)
                first, *rest = filter(None, row.texts())
                self.title = self.title or (None if rest else first.lstrip("# "))
        lines = [_Line(columns, row) for row in columns.body if row not in models]
        self._settled = [line for line in lines if line.is_sized and line.settings]
        self._inputs: list[_Line] = []
        self._closed = False  # whether the combined uncertainty has been stated
        self._bare: list[Row] = []  # with nothing but a name, since the last input
        for index, line in enumerate(lines):
            self._read(line, lines[index + 1 :])
        if not self._inputs:
            raise columns.fault(columns.header.last, None, "no inputs follow the header")
        self.inputs = [line.row for line in self._inputs]

    def name(self, row: Row) -> str:
        known = [s for s in self.columns.symbols(row) if self.formula and s in self.formula.symbols]
        return next(iter(known + self.columns.labels(row)), f"row {row.number}")

    def _take(self, totals: list[Total]) -> bool:
        self.totals += totals
        return bool(totals)

    def _read(self, line: _Line, later: list[_Line]) -> None:
        columns, row = self.columns, line.row
        label = unaccented(" ".join(line.labels))
        if not line.is_full and CORRELATION.search(label) and columns.figures(row):
            cause = "the inputs are correlated, which a table of rows cannot hold"
            raise columns.fault(row, None, f"{cause}; build the model with correlate, or use save")
        words = [text for text in row.texts() if text and "=" not in text]
        if is_header(words) and len(words) > 2 and not columns.figures(row):
            if self._closed or row.cells != columns.header.last.cells:
                raise columns.fault(
                    row, None, "a second header starts here; keep one budget to a sheet"
                )
            columns.note(row, None, "the header is repeated, and the rows below were counted too")
        elif totals := self._totals(line, later):
            self._take(totals)
            ends = any(t.figures and t.kind in ("combined", "expanded") for t in totals)
            self._closed |= ends and bool(self._inputs)
        elif self._closed and line.is_full:
            raise columns.fault(row, None, "an input follows the total; keep one budget to a sheet")
        elif self._closed or not (line.is_sized or line.has_estimate or line.settings):
            self._pass_over(line, label)
        elif not self._is_a_sum(line, later):
            self._count(line, later)

    def _totals(self, line: _Line, later: list[_Line]) -> list[Total]:
        row, symbols = line.row, self.columns.symbols(line.row)
        if self.formula and not self._closed and set(symbols) & set(self.formula.symbols):
            return []
        if line.is_full:
            is_named = any(len(text) > 3 and total_in(text)[1] for text in line.labels)
            is_late = len(self._inputs) > 1 and "sensitivity" not in line.settings
            is_total = is_late and (is_named or line.is_total_of(self._inputs))
            return totals_in(self.columns, row, pure=is_named) if is_total else []
        is_apart = self._closed or not line.is_sized or self._is_odd(line)
        if found := totals_in(self.columns, row, pure=not is_apart):
            return found
        if self._closed or line.settings or not (kind := self._unnamed_total(line, later)):
            return []
        return [Total(row, kind, " ".join(row.texts()), self.columns.figures(row))]

    def _is_odd(self, line: _Line) -> bool:
        """Whether it lacks what the inputs have, where no input so far has left that blank."""
        if line.settings:
            return line.has_only_a_part
        return len(self._settled) > 1 and all(x.settings for x in self._inputs if x.is_sized)

    def _unnamed_total(self, line: _Line, later: list[_Line]) -> str | None:
        """EA-4/02 ends a budget with the measurand's symbol, its estimate and its uncertainty."""
        kind = "combined" if line.is_sized else "result"
        if self.formula and result_name(self.formula) in self.columns.symbols(line.row):
            return kind
        if len(self._inputs) < 2 or any(other in self._settled for other in later):
            return None
        if not line.is_sized:
            is_last = not any(other.is_sized for other in later[:1])
            return kind if line.has_estimate and is_last and not self.formula else None
        if not self._is_odd(line):
            return None
        if line.is_total_of(self._inputs, 2.0):
            return "expanded"
        is_plain = line.is_total_of(self._inputs) or line.has_only_a_part or not line.labels
        return (
            kind if is_plain or (line.estimate and any(x.estimate for x in self._inputs)) else None
        )

    def _is_a_sum(self, line: _Line, later: list[_Line]) -> bool:
        """Of other rows, which are counted in its place."""
        sized = [other for other in later if other.is_sized]
        own = re.compile(
            "|".join(re.escape(text) + r"[._]?\d+" for text in line.row.texts()[:2] if text) or "$^"
        )
        children = [other for other in sized[:20] if any(map(own.fullmatch, other.row.texts()[:2]))]
        groups = [children] if children and children[0] is sized[0] else []
        if not line.settings and self._is_odd(line):
            groups += _runs(self._inputs[::-1]) + _runs(sized)
        elif not line.settings and not (sized and self._inputs):  # the first or the last
            groups += [sized or self._inputs]
        if found := any(map(line.is_total_of, groups)):
            self.columns.note(line.row, None, "it is the total of other rows, and was not counted")
        return found

    def _count(self, line: _Line, later: list[_Line]) -> None:
        columns, row = self.columns, line.row
        for bare in self._bare if self._inputs else ():
            columns.note(bare, None, "it has no uncertainty, and was taken for a heading")
        if row.hidden:
            columns.note(row, None, "it is hidden, but was counted, as a spreadsheet does")
        texts = zip(row.texts(), columns.roles)
        remarks = unaccented(" ".join(text for text, role in texts if role in (None, "remark")))
        if CORRELATION.search(remarks):
            columns.note(row, None, _CORRELATED)
        if line.part and LEFT_OUT.search(remarks):
            columns.note(
                row, None, "it was counted, in spite of its remark; delete it if it is void"
            )
        if not (self.formula or line.settings) and self._may_be_no_input(line, later):
            columns.note(row, None, "it was counted as an input; if it is a result, name it so")
        self._bare = []
        self._inputs.append(line)

    def _may_be_no_input(self, line: _Line, later: list[_Line]) -> bool:
        if not line.is_sized or len(self._inputs) < 2:
            return False
        sized = [other for other in self._inputs if other.is_sized]
        if len(self._settled) > 1 and sized[: len(self._settled)] == self._settled:
            return True  # it trails a table of fuller rows
        if any(map(line.is_total_of, _runs(sized[::-1]))):
            return True
        estimates = [other.estimate for other in self._inputs if other.estimate]
        is_their_sum = len(estimates) > 1 and math.isclose(
            line.estimate, sum(estimates), rel_tol=1e-4
        )
        is_suspect = (
            is_their_sum or line.is_total_of(sized, 2.0) or self.name(line.row) in ("k", "u", "U")
        )
        return is_suspect and not any(other.is_sized for other in later)

    def _pass_over(self, line: _Line, label: str) -> None:
        columns, row = self.columns, line.row
        words = columns.filled(row, *AMOUNTS)
        if label and words and not self._closed:
            columns.note(row, words[0], "it is not a number, so the row was left out")
        elif any(figure.step and not figure.unit[4:] for _, figure in columns.figures(row)):
            columns.note(row, None, "it holds a number, and was not used")
        elif (
            label
            and not SECTION.search(label)
            and not any(columns.text(row, role) for role in AMOUNTS)
        ):
            self._bare.append(row)
        self._check_words(row)

    def _check_words(self, row: Row) -> None:
        if CORRELATION.search(unaccented(" ".join(row.texts()))):
            self.columns.note(row, None, _CORRELATED)
