"""The row of a budget that holds its model."""

import re

from ....formats.formulas import Formula
from ....formats.tables.table import Row
from .columns import Figures
from .words import MODEL


def result_name(formula: Formula) -> str | None:
    match = re.match(r"([\w ]+)=", formula.text)
    return match[1].strip() if match else None


def find_model(columns: Figures, given: Formula | None) -> tuple[Formula | None, list[Row]]:
    """The model, and the rows that are no part of the table. One that is `given` comes first."""
    symbols = {name for row in columns.body for name in columns.symbols(row)}
    formula, rows = given, []
    for row in (*columns.above, *columns.body):
        text, is_labelled = _formula_in(columns, row, symbols)
        rows += [row] * bool(text)
        if not text or given:
            continue
        try:
            found = Formula(text if is_labelled else text.rpartition(":")[2])
        except ValueError as error:
            if is_labelled:
                raise columns.fault(row, None, str(error)) from None
            columns.note(row, None, f"it was not used as the model: {error}")
            continue
        if formula:
            raise columns.fault(row, None, "it is a second model; join them into one formula")
        formula = found
    return formula, rows


def _formula_in(columns: Figures, row: Row, symbols: set[str]) -> tuple[str, bool]:
    """A row labelled "Model" may only name an instrument. Another must join known symbols."""
    first, *rest = filter(None, row.texts())
    if rest and columns.figures(row):
        return "", False
    label = MODEL.match(first := first.lstrip("# "))
    texts = list(filter(None, [first[label.end() if label else 0 :].strip(), *rest])) or [""]
    is_cut = texts[0].count("(") > texts[0].count(")")  # at its commas, when it was saved as text
    text = ", ".join(texts) if is_cut else max(texts, key=len)
    right = text.partition("=")[2] or text
    is_known = not symbols.isdisjoint(re.findall(r"[^\W\d]\w*", right))
    is_equation = "=" in text and bool(re.search(r"(?<!\d[eE])[-+*/^×·]|\w\(", right))
    is_model = is_known or is_equation if label else is_known and is_equation
    return text * is_model, bool(label)
