"""The results that a sheet states: in rows of their own, in one cell, or in side columns."""

import re
from typing import NamedTuple

from ....formats.tables.table import Row
from .columns import Columns
from .figures import Figure
from .words import INFINITE, is_nothing, law_in, total_in

_INLINE = re.compile(r"([^(=]*?(?:\(.*\))?) ?[=:] ?([^=:]+?)(?:[,;]? ?\(? ?[kp] ?=.*)?")


class Total(NamedTuple):
    """Its kind, the words of its row, and its figures by their column's role."""

    row: Row
    kind: str
    words: str
    figures: list[tuple[str | None, Figure]]


def totals_in(columns: Columns, row: Row, pure: bool) -> list[Total]:
    """Each label in the row starts one. With `pure`, the first label must say nothing else."""
    found: list[Total] = []
    words = " ".join(row.texts())

    def start(kind: str) -> None:
        if not found or found[-1].kind != kind:
            found.append(Total(row, kind, words, []))

    for text, cell, role in zip(row.texts(), row.cells, columns.roles):
        figures = [columns.if_figure(text, isinstance(cell, float))]
        is_law = found and role == "distribution" and law_in(text)
        if not (figures[0] or is_nothing(text) or INFINITE.fullmatch(text) or is_law):
            inline, role = _INLINE.fullmatch(text[:200]), None
            parts = inline[2].split("±") if inline else []
            figures = [columns.if_figure(part.strip(" (")) for part in parts if part.strip(" (")]
            kind, is_pure = total_in(inline[1] if inline and any(figures) else text)
            if kind and (found or not pure or (is_pure and len(text) > 1)):  # k and U may be inputs
                start(kind)
        for number, figure in enumerate(figures if found else ()):
            if number:  # as in 10.0 ± 0.3
                start("expanded")
            found[-1].figures.extend([(role, figure)] if figure else [])
    return found


def totals_at_the_side(columns: Columns) -> list[Total]:
    return [
        Total(row, kind, columns.title(role), [(role, figure)])
        for kind in ("combined", "k", "expanded")
        for row in columns.body
        if (figure := columns.figure(row, role := f"total {kind}"))
    ]
