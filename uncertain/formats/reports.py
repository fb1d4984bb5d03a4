"""The one way a result prints: titled tables and notes, for a terminal, a notebook or a file."""

import csv
import dataclasses
import html
import io
import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

from ..base import pickled_as

_NUMBER = re.compile(r"[-+]?(\d+\.?\d*(e[-+]?\d+)?|inf|nan)( ?%)?")
_MARKDOWN = re.compile(r"[\\`*\[\]|$~#!]|(?<!\w)_|_(?![^\W_])")
_LATEX = {
    **{c: "\\" + c for c in "&%$#_{}"},
    "\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}",
    "<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "[": "{[}", "]": "{]}",
    "*": "{*}", "±": r"$\pm$",
}  # fmt: skip


@pickled_as("grid")
class Grid(NamedTuple):
    """A table. Without a `header`, rows of a label and its value."""

    rows: Sequence[Sequence[object]]
    header: Sequence[str] = ()

    def cells(self) -> list[list[str]]:
        return [[cell(value) for value in row] for row in [self.header, *self.rows] if len(row)]


Section = Grid | str


def cell(value: object) -> str:
    """One line of text; control characters in a user's names cannot break the layout."""
    if value is None:
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value + 0.0:.6g}"
    if isinstance(value, tuple):
        return "[" + ", ".join(f"{x:.10g}" for x in value) + "]"
    return "".join(c if c.isprintable() else " " for c in str(value))


class Report:
    """A result that prints. By default a dataclass shows its public fields."""

    def _sections(self) -> list[Section]:
        names = [f.name for f in dataclasses.fields(self) if f.name[0] != "_"]  # type: ignore[arg-type]
        return [Grid([(name, getattr(self, name)) for name in names])]

    def __repr__(self) -> str:
        return "\n\n".join(_rendered(self._sections(), str, _as_text))

    def _repr_html_(self) -> str:
        parts = _rendered(self._sections(), lambda text: f"<p>{html.escape(text)}</p>", _as_html)
        # The classes keep a notebook from reading $...$ in a name as mathematics.
        return '<div class="tex2jax_ignore mathjax_ignore">' + "\n".join(parts) + "</div>"


def _rendered(
    sections: list[Section], note: Callable[[str], str], table: Callable[[Grid], str]
) -> list[str]:
    return [note(cell(s)) if isinstance(s, str) else table(s) for s in sections]


def _as_text(grid: Grid) -> str:
    rows = grid.cells()
    layouts = []
    for column in zip(*rows):
        numeric = grid.header and all(not c or _NUMBER.fullmatch(c) for c in column[1:])
        layouts.append(f"{'>' if numeric else '<'}{max(1, *map(len, column))}")
    return "\n".join("  ".join(map(format, row, layouts)).rstrip() for row in rows)


def _as_html(grid: Grid) -> str:
    lines = []
    for number, row in enumerate(grid.cells()):
        tag = "th" if grid.header and number == 0 else "td"
        lines.append("<tr>" + "".join(f"<{tag}>{html.escape(c)}</{tag}>" for c in row) + "</tr>")
    return "<table>" + "\n".join(lines) + "</table>"


def as_markdown(sections: list[Section]) -> str:
    def escaped(text: str) -> str:
        return _MARKDOWN.sub(r"\\\g<0>", html.escape(text, quote=False))

    def table(grid: Grid) -> str:
        lines = ["| " + " | ".join(map(escaped, row)) + " |" for row in grid.cells()]
        return "\n".join([lines[0], "|" + "---|" * len(grid.header), *lines[1:]])

    return "\n\n".join(_rendered(sections, escaped, table)) + "\n"


def as_latex(sections: list[Section]) -> str:
    def escaped(text: str) -> str:
        return "".join(_LATEX.get(c, c) for c in text)

    def table(grid: Grid) -> str:
        header, *rows = [" & ".join(map(escaped, row)) + r" \\" for row in grid.cells()]
        start = r"\begin{tabular}{l" + "r" * (len(grid.header) - 1) + "}"
        return "\n".join([start, r"\hline", header, r"\hline", *rows, r"\hline", r"\end{tabular}"])

    return "\n\n".join(_rendered(sections, escaped, table)) + "\n"


def as_csv(grid: Grid) -> str:
    """Numbers in full. Text that a spreadsheet would run as a formula gets a leading apostrophe."""

    def field(value: object) -> object:
        if not isinstance(value, str):
            return value
        text = cell(value)
        return "'" + text if text.lstrip().startswith(("=", "+", "-", "@")) else text

    out = io.StringIO()
    rows = [grid.header, *grid.rows]
    csv.writer(out, lineterminator="\n").writerows([map(field, row) for row in rows])
    return out.getvalue()
