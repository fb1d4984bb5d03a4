"""A stack-up from a spreadsheet. docs/sheets.md says what is read; `sheets/` has the steps."""

from pathlib import Path

from ...base import FilePath, warn
from ...base.files import read_bytes
from ...formats import distinct
from ...formats.tables.cells import readings
from ...formats.tables.reader import Table, read_table, read_tables
from ...quantities.scalar import UncertainQuantity
from .sheets.closing import Results, closing_of, input_of, with_symbols
from .sheets.columns import Columns
from .sheets.limits import Figures
from .sheets.locating import Choices, Locator
from .sheets.preamble import Preamble
from .sheets.record import Dimension, Sheet, fingerprint, sheets_of, stated_limits
from .sheets.rows import Rows
from .sheets.unused import check_remarks, unused_columns
from .sheets.words import UNITS

__all__ = ["Dimension", "Sheet", "read_stackup", "read_stackups", "sheets_of", "stated_limits"]

MAX_MEGABYTES, MAX_ROWS = 5, 10_000


def read_stackup(
    path: FilePath,
    sheet: str | int | None = None,
    *,
    columns: Choices | None = None,
    encoding: str | None = None,
) -> UncertainQuantity:
    """The closing dimension of the stack in a text file or a workbook.

    Each row is a dimension. The headings, in any case and order and in several languages, are
    Name; Nominal with Tolerance, +tol and -tol, or Upper and Lower Tolerance; Min and Max; or
    callouts such as ``Ø25 H7``. Every other column and row is understood, plainly without effect,
    or reported: what was assumed or left out gives a warning, and what could mean two things
    raises ValueError, with the row, the column and the cure.

    Parameters
    ----------
    path : str or Path
        The file, of up to 5 MB and 10,000 rows. A workbook needs the ``xlsx`` extra.
    sheet : str or int, optional
        The sheet of a workbook, by name or by index from 0. Needed only if several sheets fit.
    columns : dict, optional
        The heading or letter of the column for a role, as ``{"direction": "Side"}``. The roles are
        name, nominal, tolerance, plus, minus, upper, lower, max, min, fit, direction, sensitivity,
        distribution, cpk, sigma, mean, std, unit, quantity, symbol, include, exclude, and ignore,
        which also takes a list.
    encoding : str, optional
        Of a text file, such as "cp1252" or "gbk", where the file does not show it.

    Returns
    -------
    UncertainQuantity
        The signed sum of the dimensions, or the sheet's formula of them. Its `stackup` uses the
        limits that the sheet states, and lists the rows as they were read.

    Examples
    --------
    >>> import tempfile
    >>> import numpy as np
    >>> import uncertain as un
    >>> rows = ["Name,Nominal,Tolerance,Direction", "housing,50,0.12,+", "shaft,49,0.09,-"]
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     np.savetxt(f"{folder}/gap.csv", rows, fmt="%s")
    ...     gap = un.read_stackup(f"{folder}/gap.csv")
    >>> print(f"{gap:.3f}")  # u = √(0.04² + 0.03²)
    1.000+/-0.050
    """
    locator, data = Locator(columns), read_bytes(path, MAX_MEGABYTES)
    tests = locator.is_header, locator.holds_a_stack
    table = read_table(data, path, sheet, MAX_ROWS, *tests, encoding=encoding)
    return _read(table, path, locator, set())


def read_stackups(
    path: FilePath, *, columns: Choices | None = None, encoding: str | None = None
) -> dict[str, UncertainQuantity]:
    """Every stack in a workbook, by sheet name. A heading in `columns` may be on some only."""
    locator, data = Locator(columns), read_bytes(path, MAX_MEGABYTES)
    tables = read_tables(data, path, None, MAX_ROWS, locator.is_header, lambda _: True, encoding)
    stacks = list(filter(locator.holds_a_stack, tables)) or tables[:1]
    cause = "holds numbers but no header of a stack, and was left out; see columns= or --column"
    left_out = [f"{t.where} {cause}" for t in tables if t not in stacks and _has_figures(t)]
    stacks[0] = stacks[0]._replace(notes=[*stacks[0].notes, *left_out])
    headers = [locator.header(table, list(table.rows())) for table in stacks]
    found = {wanted for _, wanted in locator.choices if any(h.find(wanted) for h in headers)}
    return {table.name or Path(path).stem: _read(table, path, locator, found) for table in stacks}


def _has_figures(table: Table) -> bool:
    return sum(sum(bool(readings(text)) for text in row.texts()) > 1 for row in table.head()) > 1


def _read(table: Table, path: FilePath, locator: Locator, optional: set[str]) -> UncertainQuantity:
    lines = list(table.rows())
    header = locator.applied(table, locator.header(table, lines), optional)
    columns = Columns(table, header, lines)
    preamble = Preamble(columns)
    columns.check_headings()
    rows = Rows(columns, preamble)
    if not rows.dimensions:
        raise table.fault(header.last, None, "no dimensions follow the header; add a row for each")
    if len(rows.dimensions) > MAX_ROWS:
        raise ValueError(f"{table.where} is over the limit of {MAX_ROWS:,} rows")
    columns.check_small_unit()
    names = distinct([d.name for d in rows.dimensions])
    dimensions = with_symbols(
        preamble, [d._replace(name=n) for d, n in zip(rows.dimensions, names)]
    )
    inputs = [input_of(columns, d) for d in dimensions]
    closing = closing_of(preamble, dimensions, inputs)
    unused = unused_columns(columns, dimensions)
    understood = {*preamble.rows, *[each.row.number for each in rows.statements]}
    understood |= {d.row for d in dimensions}
    check_remarks(columns, [row for row in lines if row.number not in understood])
    if preamble.formula_row:  # whose result need not have the unit of its parts
        columns.unit = UNITS.get(columns.text(preamble.formula_row, "unit").lower())
    lower, upper = Figures(columns, Results(closing)).limits(rows.statements)
    blank = sorted(set(range(1, lines[-1].number)) - {row.number for row in lines})[:100]
    record = Sheet(
        where=table.where,
        title=preamble.title or table.name or Path(path).stem,
        unit=columns.unit,
        dimensions=dimensions,
        skipped=sorted(rows.skipped + [(number, "blank") for number in blank]),
        unused_columns=unused,
        formula=preamble.formula.text if preamble.formula else None,
        lower=lower,
        upper=upper,
        notes=list(dict.fromkeys(columns.notes)),
        closing=fingerprint(closing),
    )
    for part in inputs:
        part._args[0].origin = record
    for note in record.notes:
        warn(note)
    return closing
