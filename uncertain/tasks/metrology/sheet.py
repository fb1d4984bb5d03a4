"""An uncertainty budget from a spreadsheet. `sheets/` has the steps."""

from pathlib import Path
from typing import NamedTuple

from ...base import FilePath, warn
from ...base.files import read_bytes
from ...formats import distinct
from ...formats.formulas import Formula
from ...formats.tables.reader import read_table
from ...quantities.scalar import UncertainQuantity
from .sheets.checking import Checker
from .sheets.columns import Columns, header_of, is_header
from .sheets.inputs import Input, input_in
from .sheets.result import in_the_estimates_unit, modelled, weighted_sum
from .sheets.rows import Rows

MAX_MEGABYTES, MAX_ROWS = 5, 2000


class BudgetSheet(NamedTuple):
    y: UncertainQuantity
    where: str
    title: str
    model: str | None
    unit: str
    inputs: list[Input]
    notes: list[str]


def read_budget(
    path: FilePath,
    sheet: str | int | None = None,
    model: str | None = None,
    *,
    encoding: str | None = None,
) -> UncertainQuantity:
    """The result of the uncertainty budget in a text file or a workbook.

    Each row is an independent input with its own law. The figures that the sheet has worked out
    are checked. What differs, and what was assumed or left out, gives a warning with its row.

    Parameters
    ----------
    path : str or path
        A CSV or TSV file; or, with the ``xlsx`` extra, XLSX, XLS or ODS.
    sheet : str or int, optional
        The name or index of a workbook's sheet, if several hold a budget.
    model : str, optional
        A formula of the rows' symbols, in place of any in the sheet. With neither, the result is
        the sum of sensitivity × input.
    encoding : str, optional
        The code page of a text file, such as "gbk".

    Returns
    -------
    UncertainQuantity
        For `budget`, `validate_gum` or more arithmetic.

    Examples
    --------
    >>> import uncertain as un
    >>> with open("budget.csv", "w") as file:
    ...     print("Symbol,Estimate,Uncertainty,Distribution,k", file=file)
    ...     print("V,10,0.06,normal,2", file=file)
    ...     print("I,2,0.016,normal,2", file=file)
    >>> print(un.read_budget("budget.csv", model="P = V * I"))
    20.00+/-0.10
    """
    return read_budget_sheet(path, sheet, model, encoding).y


def read_budget_sheet(
    path: FilePath, sheet: str | int | None, model: str | None, encoding: str | None
) -> BudgetSheet:
    if not isinstance(model, str | None):
        raise TypeError("model must be a formula as text, such as 'V^2 / R'")
    data, formula = read_bytes(path, MAX_MEGABYTES), None if model is None else Formula(model)
    table = read_table(
        data, path, sheet, MAX_ROWS, is_header, lambda t: bool(header_of(t)), encoding
    )
    columns = Columns(table)
    rows = Rows(columns, formula)
    formula = rows.formula
    names = distinct([rows.name(row) for row in rows.inputs])
    inputs = [input_in(columns, row, name, bool(formula)) for row, name in zip(rows.inputs, names)]
    if all(each.source is None for each in inputs):
        raise columns.fault(
            columns.header.last, None, "no row under this header has an uncertainty"
        )
    result = modelled(columns, inputs, formula) if formula else weighted_sum(columns, inputs)
    Checker(columns, result, bool(formula)).check_totals(rows.totals)
    result = result if formula else in_the_estimates_unit(columns, result)
    columns.report_unused(rows.inputs)
    notes = list(dict.fromkeys([*columns.notes, *columns.numbers.notes]))
    for note in notes:
        warn(note)
    title = rows.title or table.name or Path(path).stem
    return BudgetSheet(
        result.y,
        table.where,
        title,
        formula.text if formula else None,
        result.unit,
        result.inputs,
        notes,
    )
