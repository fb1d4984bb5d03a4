"""The one way a result prints: titled tables and notes, for a terminal, a notebook or a file."""

import csv
import dataclasses
import html
import io
import re
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple
from unicodedata import east_asian_width

from ..base import FilePath, pickled_as
from ..base.files import write_atomically
from .page import page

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


class Heading(str):
    """Of a part of a page. In text it is a plain line."""


class Title(str):
    """Of one of several reports on a page."""


class Verdict(NamedTuple):
    """`passed` is None where there is nothing to pass."""

    text: str
    passed: bool | None = None

    def __str__(self) -> str:
        return self.text


class Picture(NamedTuple):
    """Markup that only a page shows, with every user's text already escaped."""

    markup: str
    caption: str = ""


Section = Grid | str | Verdict | Picture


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

    def _printed(self) -> list[Section]:
        """What a terminal or a notebook shows. A file has all the sections."""
        return self._sections()

    def _page(self) -> tuple[str, list[Section]]:
        """The title and the sections of its page."""
        return re.sub(
            "(?<=.)[A-Z]", lambda m: " " + m[0].lower(), type(self).__name__
        ), self._sections()

    def to_html(self, path: FilePath | None = None) -> str:
        """The report as one self-contained page, which prints on A4.

        Parameters
        ----------
        path : str or path, optional
            A file to write it to.

        Returns
        -------
        str

        Examples
        --------
        >>> import uncertain as un
        >>> un.stackup(un.tolerance(1, 0.1), lower=0.9).to_html()[:15]
        '<!DOCTYPE html>'
        """
        title, sections = self._page()
        return written(page(cell(title), map(_on_a_page, sections)), path)

    def __repr__(self) -> str:
        return "\n\n".join(_rendered(self._printed(), str, _as_text))

    def _repr_html_(self) -> str:
        parts = _rendered(self._printed(), lambda text: f"<p>{html.escape(text)}</p>", _as_html)
        # The classes keep a notebook from reading $...$ in a name as mathematics.
        return '<div class="tex2jax_ignore mathjax_ignore">' + "\n".join(parts) + "</div>"


class Several(Report):
    """Reports by their names, after a table that sums them up."""

    def __init__(
        self, title: str, summary: Grid, reports: Mapping[str, Report], notes: Sequence[str]
    ) -> None:
        self.title, self.reports = title, reports
        self.summary: list[Section] = [summary, *[f"Note: {note}" for note in notes]]

    def _sections(self) -> list[Section]:
        sections = list(self.summary)
        for name, report in self.reports.items():
            sections += [f"== {name} ==", *report._sections()]
        return sections

    def _page(self) -> tuple[str, list[Section]]:
        sections = list(self.summary)
        for report in self.reports.values():
            title, own = report._page()
            sections += [Title(title), *own]
        return self.title, sections


def written(text: str, path: FilePath | None) -> str:
    if path is not None:
        write_atomically(path, text.encode())
    return text


def _rendered(
    sections: list[Section], note: Callable[[str], str], table: Callable[[Grid], str]
) -> list[str]:
    shown = [section for section in sections if not isinstance(section, Picture)]
    return [table(s) if isinstance(s, Grid) else note(cell(str(s))) for s in shown]


def _on_a_page(section: Section) -> str:
    if isinstance(section, Grid):
        return f'<div class="table">{_as_html(section, aligned=True)}</div>'
    if isinstance(section, Picture):
        return (
            f"<figure>{section.markup}<figcaption>{escaped(section.caption)}</figcaption></figure>"
        )
    if isinstance(section, Verdict):
        kind = {True: "passed", False: "failed", None: ""}[section.passed]
        return f'<p class="verdict {kind}">{escaped(section.text)}</p>'
    tag = {Title: "h1", Heading: "h2"}.get(type(section), "p")
    return f"<{tag}>{escaped(section)}</{tag}>"


def escaped(text: object) -> str:
    return html.escape(cell(text))


def _numeric_columns(grid: Grid) -> list[bool]:
    columns = zip(*grid.cells())
    return [
        bool(grid.header) and all(_NUMBER.fullmatch(c or "0") for c in cs[1:]) for cs in columns
    ]


def _as_text(grid: Grid) -> str:
    rows, numeric = grid.cells(), _numeric_columns(grid)
    widths = [max(1, *map(_width, column)) for column in zip(*rows)]

    def padded(text: str, width: int, right: bool) -> str:
        spaces = " " * (width - _width(text))
        return spaces + text if right else text + spaces

    return "\n".join("  ".join(map(padded, row, widths, numeric)).rstrip() for row in rows)


def _width(text: str) -> int:
    """A Chinese character takes two places of a terminal."""
    return len(text) + (0 if text.isascii() else sum(east_asian_width(c) in "WF" for c in text))


def _as_html(grid: Grid, aligned: bool = False) -> str:
    classes = [' class="number"' * (aligned and numeric) for numeric in _numeric_columns(grid)]

    def line(row: list[str], tag: str) -> str:
        cells = (f"<{tag}{kind}>{html.escape(c)}</{tag}>" for c, kind in zip(row, classes))
        return f"<tr>{''.join(cells)}</tr>"

    rows = grid.cells()
    head = f"<thead>{line(rows.pop(0), 'th')}</thead>" if grid.header else ""
    return f"<table>{head}" + "\n".join(line(row, "td") for row in rows) + "</table>"


def as_markdown(sections: list[Section]) -> str:
    def literal(text: str) -> str:
        return _MARKDOWN.sub(r"\\\g<0>", html.escape(text, quote=False))

    def table(grid: Grid) -> str:
        lines = ["| " + " | ".join(map(literal, row)) + " |" for row in grid.cells()]
        return "\n".join([lines[0], "|" + "---|" * len(grid.header), *lines[1:]])

    return "\n\n".join(_rendered(sections, literal, table)) + "\n"


def as_latex(sections: list[Section]) -> str:
    def literal(text: str) -> str:
        return "".join(_LATEX.get(c, c) for c in text)

    def table(grid: Grid) -> str:
        header, *rows = [" & ".join(map(literal, row)) + r" \\" for row in grid.cells()]
        start = r"\begin{tabular}{l" + "r" * (len(grid.header) - 1) + "}"
        return "\n".join([start, r"\hline", header, r"\hline", *rows, r"\hline", r"\end{tabular}"])

    return "\n\n".join(_rendered(sections, literal, table)) + "\n"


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
