"""The values of XLS and ODS sheets, by python-calamine, joined with what it does not tell."""

import io
from collections.abc import Mapping
from dataclasses import dataclass, field

from ...base import checks
from .placeholders import mark_placeholders
from .sheets import Markup, Refused, as_cell, check_length, chosen
from .table import MAX_COLUMNS, Cell, Place, Table


@dataclass
class Details(Markup):
    """`texts` are the errors and the uncalculated formulas, which calamine gives as blanks."""

    percentages: set[Place] = field(default_factory=set)
    texts: dict[Place, str] = field(default_factory=dict)
    zeros: dict[Place, str] = field(default_factory=dict)  # formulas stored with the value 0
    is_flagged: bool = False  # as awaiting calculation


def calamine_sheets(
    data: bytes,
    where: str,
    wanted: str | int | None,
    most_rows: int,
    details: Mapping[str, Details],
) -> list[Table]:
    calamine = checks.optional("python_calamine", "xlsx")
    book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
    names = [s.name for s in book.sheets_metadata if s.typ == calamine.SheetTypeEnum.WorkSheet]
    if not names:
        raise Refused(f"{where} holds no sheet of cells: save the table as XLSX or CSV")
    tables = []
    for name in chosen(names, wanted, where):
        sheet, known = book.get_sheet_by_name(name), details[name]
        check_length(sheet.height, 0, where, most_rows)
        lines: dict[int, list[Cell]] = {
            number: [
                as_cell(value, (number, column) in known.percentages)
                for column, value in enumerate(values[: MAX_COLUMNS + 1])
            ]
            for number, values in enumerate(sheet.to_python(skip_empty_area=False), 1)
        }
        for (number, column), text in known.texts.items():
            line = lines.setdefault(number, [])
            line += [""] * (column + 1 - len(line))
            line[column] = text
        mark_placeholders(known.zeros, lines, known.is_flagged)
        for (top, left), (bottom, right) in sheet.merged_cell_ranges or ():
            known.merged.append((top + 1, left, bottom + 1, right))
        tables.append(known.table(where, name, sorted(lines.items())))
    return tables
