"""Which rows of a budget are inputs, which state results, and which holds the model."""

import math
import re
from typing import NamedTuple

from ....formats.formulas import Formula
from ....formats.tables.table import Row
from ....formats.tables.vocabulary import unaccented
from .columns import AMOUNTS, Columns, Figure, is_header
from .words import CORRELATION, INFINITE, MODEL, SECTION, SIZES, is_nothing, law_in, total_in


class Total(NamedTuple):
    """A stated result: its kind, the words of its row, and its figures by their column's role."""

    row: Row
    kind: str
    words: str
    figures: list[tuple[str | None, Figure]]


class Rows:
    def __init__(self, columns: Columns, formula: Formula | None) -> None:
        self.columns, self._is_given, self.formula = columns, formula is not None, formula
        self.inputs: list[Row] = []
        self.totals: list[Total] = []
        self.title: str | None = None
        self._symbols = {name for row in columns.body for name in self.symbols(row)}
        self._closed = False  # whether the combined uncertainty has been stated
        self._bare: list[Row] = []  # with nothing but a name, since the last input
        models = [row for row in (*columns.above, *columns.body) if self._is_model(row)]
        for row in columns.above:
            if not (row in models or self._has_totals(row, pure=True)):
                self._aside(row)
                texts = list(filter(None, row.texts()))
                self.title = self.title or (texts[0].lstrip("# ") if len(texts) == 1 else None)
        for row in columns.body:
            if row not in models:
                self._read(row)
        if not self.inputs:
            raise columns.fault(columns.header.last, None, "no inputs follow the header")

    def symbols(self, row: Row) -> list[str]:
        """What a model may call the row."""
        own = self.columns.text(row, "symbol")
        return [own] if own else [text.replace(" ", "_") for text in self.columns.labels(row)]

    def name(self, row: Row) -> str:
        known = [s for s in self.symbols(row) if self.formula and s in self.formula.symbols]
        return next(iter(known + self.columns.labels(row)), f"row {row.number}")

    def settle_value_column(self) -> None:
        """A bare "Value" is the estimate if the standard uncertainties do not follow from it."""
        columns = self.columns
        if not columns.has("value"):
            return
        used = {role for row in self.inputs for role in self._shape(row)}
        has_others = bool({"standard", "contribution"} & used)
        is_size = not self.formula and ("divisor" in used or not has_others or self._divides())
        if self.formula and not has_others:
            raise columns.fault(
                columns.header.first, "value", "a model needs two columns, Estimate and Uncertainty"
            )
        columns.roles[columns.roles.index("value")] = "size" if is_size else "estimate"

    def _divides(self) -> bool:
        """Whether most rows' u is their value over a common divisor."""
        columns, fitting = self.columns, 0
        for row in self.inputs:
            value, slope = columns.figure(row, "value"), columns.figure(row, "sensitivity")
            u = columns.figure(row, "standard") or columns.figure(row, "contribution")
            scales = [
                c / math.sqrt(n)
                for c in (1, slope.value if slope else 1)
                for n in (1, 2, 3, 4, 6, 12)
            ]
            fitting += bool(
                value and u and u.value and any(u.shows(value.value * s) for s in scales)
            )
        return 2 * fitting > len(self.inputs)

    def _read(self, row: Row) -> None:
        columns = self.columns
        given = columns.filled(row, *AMOUNTS, "estimate", "sensitivity", "divisor", "distribution")
        figures = [role for role in given if self._figure(row, columns.roles.index(role))]
        sized = not set(figures).isdisjoint(AMOUNTS)
        is_input = sized and (
            "sensitivity" in figures
            or (
                not set(figures).isdisjoint((*SIZES, "value"))
                and {"distribution", "divisor"} & set(given)
            )
        )
        label = unaccented(" ".join(columns.labels(row)))
        if not is_input and CORRELATION.search(label) and any(self._figures(row)):
            cause = "the inputs are correlated, which a table of rows cannot hold"
            raise columns.fault(row, None, f"{cause}; build the model with correlate, or use save")
        if not figures and is_header(row.texts()) and sum(map(bool, row.texts())) > 2:
            if self._closed or row.cells != columns.header.last.cells:
                raise columns.fault(
                    row, None, "a second header starts here; keep one budget to a sheet"
                )
            return
        is_named = any(len(text) > 3 and total_in(text)[1] for text in columns.labels(row))
        if (not is_input or (is_named and "sensitivity" not in figures)) and self._has_totals(
            row, pure=self._is_like_the_inputs(row)
        ):
            return
        if self._closed and is_input:
            raise columns.fault(row, None, "an input follows the total; keep one budget to a sheet")
        if self._closed or not (figures or "distribution" in given or self._says_none(row)):
            if label and not self._closed and (words := columns.filled(row, *AMOUNTS)):
                columns.note(row, words[0], "it is not a number, so the row was left out")
            self._aside(row)
            self._bare += [row] * bool(label and not SECTION.search(label) and not given)
        elif not is_input and self._is_result(row, given):
            self._add(Total(row, "combined" if sized else "result", label, self._figures(row)))
        else:
            self._add_input(row)

    def _add_input(self, row: Row) -> None:
        for bare in self._bare if self.inputs else ():
            self.columns.note(bare, None, "it has no uncertainty, and was taken for a heading")
        is_last = row is self.columns.body[-1] and len(self._shape(row)) == 1
        if is_last and not self.formula and self.name(row) in ("k", "u", "U"):
            self.columns.note(row, None, "it was counted as an input; if it is a result, say which")
        if row.hidden:
            self.columns.note(row, None, "it is hidden, but was counted, as a spreadsheet does")
        remarks = (
            t for t, role in zip(row.texts(), self.columns.roles) if role in (None, "remark")
        )
        if CORRELATION.search(unaccented(" ".join(remarks))):
            self.columns.note(
                row, None, "it speaks of correlation, but all rows were taken as independent"
            )
        self._bare = []
        self.inputs.append(row)

    def _says_none(self, row: Row) -> bool:
        return (
            any(self.columns.text(row, role) for role in AMOUNTS)
            and bool(self.columns.labels(row))
            and not self.columns.filled(row, *AMOUNTS)
        )

    def _shape(self, row: Row) -> set[str]:
        return set(self.columns.filled(row, *AMOUNTS, "sensitivity", "distribution", "divisor"))

    def _is_like_the_inputs(self, row: Row) -> bool:
        """Whether it has a cell wherever all the inputs so far have one."""
        shapes = list(filter(None, map(self._shape, self.inputs[:20])))
        return not self._closed and (not shapes or set.intersection(*shapes) <= self._shape(row))

    def _is_result(self, row: Row, given: list[str]) -> bool:
        """EA-4/02 ends a budget with the measurand's symbol, its estimate and its uncertainty."""
        if self.formula and result_name(self.formula) in self.symbols(row):
            return True
        later = [each for each in self.columns.body if each.number > row.number]
        if len(self.inputs) < 2 or any(
            "distribution" in self._shape(each) and "sensitivity" in self._shape(each)
            for each in later
        ):
            return False
        sizes = [role for role in given if role in AMOUNTS]
        if not sizes:
            return not (self.formula or any(map(self._shape, later[:1])) or "sensitivity" in given)
        parts = [
            self._figure(each, self.columns.roles.index(sizes[-1])) for each in (*self.inputs, row)
        ]
        *above, own = [abs(part.value) if part else 0.0 for part in parts]
        is_their_sum = abs(own - math.hypot(*above)) < 0.02 * own and own > 1.02 * max(above)
        if is_like := self._is_like_the_inputs(row):
            if is_their_sum and not later:
                self.columns.note(
                    row, None, "it equals the total of the rows above, and was taken for that"
                )
            return is_their_sum and not later
        return (
            not is_like
            and not {"distribution", "divisor", "sensitivity"} & set(given)
            and (is_their_sum or sizes == ["contribution"] or not self.columns.labels(row))
        )

    def _figure(self, row: Row, position: int) -> Figure | None:
        try:
            return self.columns.read(row.texts()[position], isinstance(row.cells[position], float))
        except (ValueError, IndexError):
            return None

    def _figures(self, row: Row) -> list[tuple[str | None, Figure]]:
        found = ((role, self._figure(row, p)) for p, role in enumerate(self.columns.roles))
        return [(role, figure) for role, figure in found if figure]

    def _has_totals(self, row: Row, pure: bool) -> bool:
        """Each label in the row starts a result. With `pure`, it must say nothing else."""
        found: list[Total] = []
        words = " ".join(row.texts())
        for p, text in enumerate(row.texts()):
            role = self.columns.roles[p] if p < len(self.columns.roles) else None
            figure = self._figure(row, p)
            if not (
                figure
                or is_nothing(text)
                or INFINITE.fullmatch(text)
                or (found and law_in(text) and role == "distribution")
            ):
                inline = re.fullmatch(r"([^(]*?(?:\(.*\))?) ?[=:] ?([^=:()]+)", text)
                figure = inline and self._figure(Row(0, [inline[2]]), 0)
                kind, is_pure = total_in(inline[1] if inline and figure else text)
                is_pure &= len(text) > 1  # k and U are also symbols of inputs
                if kind and (is_pure or not pure) and not (found and found[-1].kind == kind):
                    found.append(Total(row, kind, words, []))
                role = None
            if figure and found:
                found[-1].figures.append((role, figure))
        if (
            pure
            and found
            and not self._closed
            and set(self.symbols(row)) & set(self.formula.symbols if self.formula else ())
        ):
            return False
        for total in found:
            self._add(total)
        return bool(found)

    def _add(self, total: Total) -> None:
        self.totals.append(total)
        self._closed |= bool(self.inputs and total.figures) and total.kind in (
            "combined",
            "expanded",
        )

    def _aside(self, row: Row) -> None:
        if CORRELATION.search(unaccented(" ".join(row.texts()))):
            self.columns.note(
                row, None, "it speaks of correlation, but all rows were taken as independent"
            )
        elif any(figure.step and not figure.unit[4:] for _, figure in self._figures(row)):
            self.columns.note(row, None, "it holds a number, and was not used")

    def _is_model(self, row: Row) -> bool:
        """A row labelled so may only name an instrument. Another must join known symbols."""
        texts = list(filter(None, row.texts()))
        if len(texts) > 1 and self._figures(row):
            return False
        label = MODEL.match(texts[0].lstrip("# "))
        texts[0] = texts[0].lstrip("# ")[label.end() if label else 0 :].strip()
        # Saved as text, a formula is cut at its commas.
        text = (
            ", ".join(filter(None, texts))
            if texts[0].count("(") > texts[0].count(")")
            or texts[1:2]
            and texts[1].count("(") > texts[1].count(")")
            else max(texts, key=len)
        )
        right = text.partition("=")[2] or text
        known = self._symbols.intersection(re.findall(r"[^\W\d]\w*", right))
        joins = re.search(r"[-+*/^×·]|\w\(", right)
        if not (
            (label and (known or ("=" in text and joins))) or ("=" in text and known and joins)
        ):
            return False
        if self._is_given:  # the caller's takes its place
            return True
        try:
            formula = Formula(text if label else text.rpartition(":")[2])
        except ValueError as error:
            if label:
                raise self.columns.fault(row, None, str(error)) from None
            self.columns.note(row, None, f"it was not used as the model: {error}")
            return True
        if self.formula:
            raise self.columns.fault(row, None, "it is a second model; join them into one formula")
        self.formula = formula
        return True


def result_name(formula: Formula) -> str | None:
    match = re.match(r"([\w ]+)=", formula.text)
    return match[1].strip() if match else None
