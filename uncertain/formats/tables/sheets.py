"""What the kinds of workbook have in common."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field

from .cells import tidy
from .table import LOOKED_AT, Cell, Row, Span, Table


class Refused(Exception):
    """Our own refusal, as against whatever a damaged workbook makes a library raise."""


@dataclass
class Markup:
    """What a sheet holds beside its values. Rows go by number, and columns by index."""

    merged: list[Span] = field(default_factory=list)
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    struck_rows: set[int] = field(default_factory=set)

    def table(self, where: str, name: str, lines: Iterable[tuple[int, list[Cell]]]) -> Table:
        rows = [
            Row(number, cells, number in self.hidden_rows)
            for number, cells in lines
            if any(cell != "" for cell in cells)
        ]
        return Table(
            f"{where}, sheet {name!r}",
            rows.__iter__,
            name=name,
            notes=[
                f"row {number} of sheet {name!r} is struck through, but was read; delete it if void"
                for number in sorted(self.struck_rows)[:20]
            ],
            merged=sorted(self.merged),
            hidden_columns=sorted(self.hidden_columns),
        )


def chosen(names: list[str], wanted: str | int | None, where: str) -> list[str]:
    if wanted is None and names:
        return names
    if type(wanted) is int and 0 <= wanted < len(names):
        return [names[wanted]]
    title = str(wanted).strip().casefold()
    if matches := [name for name in names if name.strip().casefold() == title]:
        return matches[:1]
    raise Refused(f"{where} has no sheet {wanted!r}; its sheets are {', '.join(map(repr, names))}")


def check_length(filled_rows: int, last_number: int, where: str, most_rows: int) -> None:
    if filled_rows > most_rows + LOOKED_AT or last_number > 2**21:
        raise Refused(f"{where} is over the limit of {most_rows:,} rows")


def as_cell(value: object, is_percentage: bool = False) -> Cell:
    """A percentage shows with its sign, lest 1 % pass for 0.01."""
    if isinstance(value, int | float) and not isinstance(value, bool):
        return f"{100 * value:.12g}%" if is_percentage else float(value)
    return "" if value is None else tidy(str(value))


def shows_percent(number_format: str) -> bool:
    """A quoted or escaped % is only a label, and does not scale the number."""
    return "%" in number_format and "%" in re.sub(r'"[^"]*"|[\\_*].', "", number_format)
