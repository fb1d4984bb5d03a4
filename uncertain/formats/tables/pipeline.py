"""From a file to the table of a stack-up or a budget; or to all of them."""

from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from ...base import FilePath, warn
from ...base.files import read_bytes
from .cells import readings
from .choices import Choices, transposed
from .header_rows import Locator
from .reader import read_tables
from .table import LOOKED_AT, Table

MAX_MEGABYTES = 5
T = TypeVar("T")


def tables_in(path: FilePath, choices: Choices, locator: Locator, most_rows: int) -> list[Table]:
    """As the user cut them. One that has its headings down a column is transposed."""
    data = read_bytes(path, MAX_MEGABYTES)
    tables = read_tables(data, path, choices.sheet, most_rows, locator.is_header, choices.encoding)
    found = []
    for table in tables:
        cut = choices.cut(table)
        may_turn = not choices.transpose and len(cut.head()) < LOOKED_AT
        if may_turn and not locator.fits(cut) and locator.heads_the_rows(transposed(cut)):
            cut = choices._replace(transpose=True).cut(table)
        found.append(cut)
    return found


def title_of(table: Table) -> str:
    return table.name or Path(table.where.removesuffix(" (transposed)")).stem


def each_of(
    tables: list[Table], locator: Locator, read: Callable[[Table], dict[str, T]]
) -> tuple[dict[str, T], list[str]]:
    """What is read from every sheet with numbers, and why some could not be. Each is a warning."""
    found: dict[str, T] = {}
    errors: list[ValueError] = []
    locator.optional = {
        heading for _, heading in locator.choices if any(t.holds(heading) for t in tables)
    }
    for table in [t for t in tables if locator.fits(t) or _has_figures(t)] or tables[:1]:
        try:
            found |= read(table)
        except ValueError as error:
            errors.append(error)
    if not found:
        raise errors[0]
    refused = [f"left out, as it could not be read: {error}" for error in errors]
    for message in refused:
        warn(message)
    return found, refused


def _has_figures(table: Table) -> bool:
    return sum(sum(bool(readings(text)) for text in row.texts()) > 1 for row in table.head()) > 1
