"""The results that a sheet states, and the coverage that it states them at."""

import re
from typing import NamedTuple

from ....formats.tables.table import Row
from .columns import Figures
from .figures import Figure
from .words import INFINITE, is_nothing, law_in, total_in

_INLINE = re.compile(r"([^(=]*?(?:\(.*\))?) ?[=:] ?([^=:]+?)(?:[,;]? ?\(? ?[kp] ?=.*)?")
K = re.compile(r"(?i)\bk ?[=:]? ?(\d+(?:[.,]\d+)?)|(\d+(?:[.,]\d+)?) ?(?:σ|sigma|s\b)")
LEVEL = re.compile(r"(?<![\d.,])((?:68|9[0589])(?:[.,]\d+)?) ?%")
_WITH_ITS_K = re.compile(r"(?i)(\d[\d.,e-]* ?[^\s(,;]*) ?[(,;]? ?(k ?= ?\d[\d.]*)")


class Total(NamedTuple):
    """Its kind, the words of its row, and its figures by their column's role."""

    row: Row
    kind: str
    words: str
    figures: list[tuple[str | None, Figure]]


def totals_in(columns: Figures, row: Row, pure: bool) -> list[Total]:
    """Each label in the row starts one. With `pure`, the first must say nothing else.

    In a row that has a name, only that can be the first: a remark does not say what a row is.
    """
    found: list[Total] = []
    words, is_named = " ".join(row.texts()), any(map(str.isalpha, "".join(columns.labels(row))))

    def start(kind: str, words: str = words) -> None:
        if not found or found[-1].kind != kind:
            found.append(Total(row, kind, words, []))

    for p, (text, cell, role) in enumerate(zip(row.texts(), row.cells, columns.roles)):
        figures = [columns.if_figure(cell)]
        is_law = found and role == "distribution" and law_in(text)
        is_remark = is_named and not found and p not in columns.names
        if figures[0] or is_nothing(text) or INFINITE.fullmatch(text) or is_law or is_remark:
            pass
        elif found and (worded := _WITH_ITS_K.findall(text[:200])) and not text[0].isalpha():
            for number, k in worded:  # as in "1.0 % (k = 1), 2.0 % (k = 2)"
                start("combined" if k_in(k) == 1 else "expanded", k)
                found[-1].figures.extend(
                    (role, f) for f in [columns.if_figure(number.strip())] if f
                )
        else:
            inline, role = _INLINE.fullmatch(text[:200]), None
            parts = inline[2].split("±") if inline else []
            figures = [columns.if_figure(part.strip(" (")) for part in parts if part.strip(" (")]
            kind, is_pure = total_in(inline[1] if inline and any(figures) else text)
            if kind != "k" and inline and re.search(r"\bk$", inline[1]):
                figures = []  # as in "Expanded uncertainty k = 2"
            if kind and (found or not pure or (is_pure and len(text) > 1)):  # k and U may be inputs
                start(kind)
        for index, figure in enumerate(figures if found else ()):
            if index:  # as in 10.0 ± 0.3
                start("expanded")
            found[-1].figures.extend([(role, figure)] if figure else [])
    return found


def totals_at_the_side(columns: Figures) -> list[Total]:
    return [
        Total(row, kind, columns.title(role), [(role, figure)])
        for kind in ("combined", "k", "expanded")
        for row in columns.body
        if (figure := columns.figure(row, role := f"total {kind}"))
    ]


def _decimal(text: str) -> float:
    return float(text.replace(",", "."))


def k_in(text: str) -> float | None:
    match = K.search(text)
    return _decimal(match[1] or match[2]) if match else None


def level_in(text: str) -> float | None:
    match = LEVEL.search(text)
    return _decimal(match[1]) / 100 if match else None


def stated_coverage(totals: list[Total], prose: list[str]) -> tuple[list[float], list[float]]:
    """The factors and the probabilities that the sheet gives for its result."""
    texts = [total.words for total in totals if total.kind in ("expanded", "k", "level", "result")]
    texts += prose
    ks = [
        _decimal(k[1])
        for text in texts
        for k in K.finditer(text)
        if k[1] and re.search("[=:]", k[0])
    ]
    ps = [level_in(text) for text in texts]
    for total in totals:
        values = [figure.value for _, figure in total.figures]
        if total.kind == "k":
            ks += [value for value in values if 1 < value < 15][:1]
        elif total.kind == "level":
            ps += [value / 100 if value > 1 else value for value in values[-1:]]
        elif total.kind == "expanded" and len(values) > 1:
            ks += [figure.value for role, figure in total.figures if role == "divisor"]
    factors = [k for k in dict.fromkeys(ks) if 1 < k < 15]
    return factors, [p for p in dict.fromkeys(ps) if p and 0.5 <= p < 1]
