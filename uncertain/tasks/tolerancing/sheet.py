"""A stack-up from a spreadsheet: which rows are dimensions, and what each one says."""

import math
import re
from typing import NamedTuple

from ...base import FilePath, warn
from ...base.files import read_bytes
from ...formats import Grid, Section, distinct
from ...formats.tables.cells import readings
from ...formats.tables.reader import Row, Table, read_table
from ...graph import cache_of
from ...quantities.scalar import UncertainQuantity, exact
from .columns import Columns
from .dimensions import law_named, tolerance
from .headers import SIZES, UNITS, completeness, is_header

MAX_MEGABYTES, MAX_ROWS = 5, 10_000
_SECOND_HEADER = "a second header starts here; keep one stack to a sheet"
_SUMMARY = re.compile(
    r"(grand |sub-? ?|stack |stack-?up |nominal )?(totals?|sums?|summe|gesamt|σ|∑)( stack(-? ?up)?|"
    r" gap| tolerance)?"
    r"|rss( total| tolerance)?|worst[- ]case( total| tolerance)?|goal|requirement|"
    r"closing dimension"
)
_MAYBE_SUMMARY = re.compile(
    r"\b(totals?|sum|gap|result\w*|target|overall|net|closing|clearance|stack|end ?play)\b"
)


class Dimension(NamedTuple):
    row: int
    name: str
    nominal: float
    low: float
    high: float
    sensitivity: float  # with the direction
    dist: str
    cpk: float


class Sheet(NamedTuple):
    """What was read, and what was not."""

    where: str
    unit: str | None
    dimensions: list[Dimension]
    skipped: list[tuple[int, str]]
    unused_columns: list[str]

    def sections(self) -> list[Section]:
        rows = [(d.row, d.name, *[f"{x:.10g}" for x in d[2:5]], *d[5:]) for d in self.dimensions]
        header = ("Row", "Name", "Nominal", "Low", "High", "Sensitivity", "Law", "Cpk")
        sections: list[Section] = [
            f"As read from {self.where}" + (f" (unit: {self.unit})" if self.unit else ""),
            Grid(rows, header),
        ]
        if self.skipped:
            sections.append(Grid(self.skipped, ("Row", "Skipped")))
        if self.unused_columns:
            sections.append(f"Columns not used: {', '.join(self.unused_columns)}")
        return sections


def read_stackup(path: FilePath, sheet: str | int | None = None) -> UncertainQuantity:
    """The closing dimension of the stack in a CSV, TSV or XLSX file.

    Each row is a dimension. The headings, in any case and order, are Name; Nominal with Tolerance,
    +tol and -tol, or Upper and Lower Tolerance; or Min and Max. Direction, Distribution, Cpk,
    Sensitivity and Unit are optional. Titles, goals and totals are skipped. What could mean two
    things raises ValueError, with the row and the column.

    Parameters
    ----------
    path : str or Path
        The file, of up to 5 MB and 10,000 rows. XLSX needs the ``xlsx`` extra.
    sheet : str or int, optional
        The sheet of a workbook, by name or by index from 0. Needed only if several sheets fit.

    Returns
    -------
    UncertainQuantity
        The signed sum of the dimensions. Its `stackup` also lists the rows as they were read.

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
    data = read_bytes(path, MAX_MEGABYTES)
    read = _read_sheet(read_table(data, path, sheet, MAX_ROWS, is_header, _holds_a_stack))
    closing = exact(0.0)
    for d, name in zip(read.dimensions, distinct([d.name for d in read.dimensions])):
        part = tolerance(d.nominal, limits=(d.low, d.high), dist=d.dist, cpk=d.cpk, name=name)
        closing += d.sensitivity * part
    cache_of(closing)["sheet"] = read
    return closing


def _holds_a_stack(table: Table) -> bool:
    header = table.header(is_header)
    below = [row for row in table.head() if header and row.number > header.number]
    return any(sum(bool(re.search(r"\d", text)) for text in row.texts()) > 1 for row in below)


def _read_sheet(table: Table) -> Sheet:
    rows = list(table.rows())
    headers = [row for row in rows if is_header(row.texts())]
    if not headers:
        raise ValueError(
            f"{table.where} has no header row that names the columns; head them, for example, "
            "Name, Nominal, Tolerance, or Name, Min, Max"
        )
    # A goal above the stack may have a small header of its own.
    header = max(reversed(headers), key=lambda row: completeness(row.texts()))
    most = completeness(header.texts())
    if twins := [row for row in headers if completeness(row.texts()) == most][1:]:
        raise table.fault(twins[0], None, _SECOND_HEADER)
    end = next((row.number for row in headers if row.number > header.number), math.inf)
    columns = Columns(table, header, [row for row in rows if header.number < row.number < end])
    skipped = [
        (row.number, _quoted("above the header", row)) for row in rows if row.number < header.number
    ]
    dimensions = _dimensions(columns, skipped)
    if end < math.inf:
        raise table.fault(headers[-1], None, _SECOND_HEADER)
    if not dimensions:
        raise table.fault(header, None, "no dimensions follow the header; add a row for each")
    if len(dimensions) > MAX_ROWS:
        raise ValueError(f"{table.where} is over the limit of {MAX_ROWS:,} rows")
    blank = set(range(1, rows[-1].number)) - {row.number for row in rows}
    skipped += [(number, "blank") for number in sorted(blank)[:100]]
    return Sheet(table.where, columns.unit, dimensions, sorted(skipped), columns.unused)


def _quoted(reason: str, row: Row) -> str:
    return f"{reason}: {', '.join(filter(None, row.texts()))[:60]}"


def _dimensions(columns: Columns, skipped: list[tuple[int, str]]) -> list[Dimension]:
    dimensions: list[Dimension] = []
    after_total, sizeless = False, []
    for row in columns.body:
        texts = [columns.text(row, role) for role in SIZES]
        words = [label for label in columns.labels(row) if not re.fullmatch(r"[\d. #]+", label)]
        if (
            not any(texts)
            or (not words and set(texts) <= {"", "0", "-"})
            or (row.texts()[0].startswith("#") and not any(map(readings, texts)))
        ):
            reason = "no sizes"
            sizeless += [row] * bool(words)
        elif not dimensions and all(
            text.strip("()[]").lower() in (*UNITS, "-") for text in texts if text
        ):
            reason = "units"
            for role, text in zip(SIZES, texts):
                columns.check_unit(row, role, UNITS.get(text.strip("()[]").lower()))
        elif _is_summary(columns, row, dimensions):
            reason = "a total or a goal"
            total = re.search(r"(?<!sub)(?<!sub.)(total|sum)", " ".join(row.texts()).lower())
            after_total |= bool(dimensions and total)
        elif after_total and sum(map(bool, texts)) < 2:
            reason = "below the total"
        elif after_total:
            cause = "it follows the total; move it above if it is a dimension, or delete it"
            raise columns.table.fault(row, None, cause)
        else:
            dimensions.append(_dimension(columns, row))
            for named in sizeless if len(dimensions) > 1 else ():
                place = f"{columns.table.where}, row {named.number}"
                warn(f"{place} has a name but no sizes, and was skipped")
            sizeless = []
            continue
        skipped.append((row.number, _quoted(reason, row)))
    return dimensions


def _is_summary(columns: Columns, row: Row, above: list[Dimension]) -> bool:
    """By its label alone; or, for a label that a part might have too, by adding up."""
    labels = [
        re.sub(r"\(.*\)|[:=.]", "", text.lower()).strip()
        for text in columns.labels(row) or row.texts()
    ]
    directed = bool(columns.text(row, "direction"))
    certain = any(_SUMMARY.fullmatch(label) for label in labels)
    if certain and not columns.is_direction(row):
        return True
    unnamed = bool(columns.name_columns) and not columns.labels(row)
    possible = certain or unnamed or any(_MAYBE_SUMMARY.search(label) for label in labels)
    if len(above) < 2 or not possible:
        return False
    filled = [role for role in ("nominal", "min", "max") if columns.text(row, role)]
    try:
        sizes = [columns.number(row, role) for role in filled]
    except ValueError:
        return unnamed and columns.text(row, "nominal").startswith("=SUM")
    middle = sizes[0] if len(sizes) in (1, 3) else sum(sizes) / 2
    slack = 1e-4 * max(abs(d.nominal) for d in above)
    sums = (
        sum(d.sensitivity * d.nominal for d in above),
        sum(d.nominal for d in above),
        sum(d.sensitivity * (d.low + d.high) / 2 for d in above),
    )
    adds_up = bool(sizes) and any(abs(middle - total) <= slack for total in sums)
    if not adds_up and (certain or (not directed and {"target", "result"} & set(labels))):
        cause = "it is named like a total or a goal but does not add up; rename or delete it"
        raise columns.table.fault(row, None, cause)
    if adds_up and unnamed and any(d.name == f"row {d.row}" for d in above):
        raise columns.table.fault(row, None, "it could be a total or a dimension; name it")
    return adds_up and (certain or not directed)


def _dimension(columns: Columns, row: Row) -> Dimension:
    extra = row.texts()[len(columns.titles) :]
    if columns.table.text and any(re.fullmatch(r"[-+\d.]+", text) for text in extra):
        cause = "it has more cells than the header; quote any cell that holds the separator"
        raise columns.table.fault(row, None, cause)
    if unit := columns.text(row, "unit").lower():
        columns.check_unit(row, "unit", UNITS.get(unit, unit))
    if columns.text(row, "quantity") and columns.number(row, "quantity") != 1:
        cause = "give each part its own row, or one part's factor under Sensitivity"
        raise columns.fault(row, "quantity", cause)
    nominal, low, high, sign = _sizes(columns, row)
    factor = columns.number(row, "sensitivity") if columns.text(row, "sensitivity") else 1.0
    direction = columns.direction(row) if columns.has("direction") else 1
    if (sign < 0) + (factor < 0) + (direction < 0) > 1:
        role = "direction" if direction < 0 else "sensitivity"
        cause = "two minus signs in the row may mean one direction or cancel; keep just one"
        raise columns.fault(row, role, cause)
    cpk = columns.number(row, "cpk") if columns.text(row, "cpk") else 1.0
    if not 1e-3 <= cpk <= 1e3:
        cause = f"{cpk:g} is no process capability; write a positive one, such as 1.33"
        raise columns.fault(row, "cpk", cause)
    try:
        dist = law_named(columns.text(row, "dist") or "normal")
    except ValueError as error:
        raise columns.fault(row, "dist", str(error)) from None
    name = next(iter(columns.labels(row)), f"row {row.number}")
    return Dimension(row.number, name, nominal, low, high, sign * factor * direction, dist, cpk)


def _sizes(columns: Columns, row: Row) -> tuple[float, float, float, int]:
    """Nominal, low and high of the part itself, and the direction that the nominal's sign gives."""
    toleranced = any(columns.text(row, role) for role in ("tol", "plus", "minus", "upper", "lower"))
    limited = columns.has("min") and bool(columns.text(row, "min") or columns.text(row, "max"))
    if columns.has("min") and (
        not columns.has("nominal")
        or (not toleranced and (limited or not any(map(columns.has, SIZES[1:6]))))
    ):
        return _from_limits(columns, row)
    signed = columns.number(row, "nominal")
    sign = -1 if signed < 0 or columns.text(row, "nominal").startswith("-") else 1
    nominal = abs(signed)
    below, above = _deviations(columns, row)
    if limited:
        _, low, high, _ = _from_limits(columns, row)
        gap = max(abs(low - nominal - below), abs(high - nominal - above))
        if gap > 0.02 * (above - below) + 1e-9 * nominal:
            raise columns.fault(
                row,
                "min",
                "Min and Max disagree with the nominal and its tolerance; correct or remove them",
            )
    return nominal, nominal + below, nominal + above, sign


def _from_limits(columns: Columns, row: Row) -> tuple[float, float, float, int]:
    low, high = sorted(columns.number(row, role) for role in ("min", "max"))
    nominal = columns.number(row, "nominal") if columns.text(row, "nominal") else (low + high) / 2
    sign = -1 if nominal < 0 and (high < 0 or columns.text(row, "nominal")) else 1
    if sign < 0:
        nominal, (low, high) = -nominal, (-high, -low) if low + high < 0 else (low, high)
    if not low <= nominal <= high and abs((low + high) / 2 - nominal) > abs(nominal) / 2 > 0:
        cure = "head deviations Lower Tolerance and Upper Tolerance"
        raise columns.fault(row, "min", f"Min and Max are far from the nominal; {cure}")
    return nominal, low, high, sign


def _deviations(columns: Columns, row: Row) -> tuple[float, float]:
    """The limits less the nominal."""
    up = next(filter(columns.has, ("plus", "upper")), "")
    down = next(filter(columns.has, ("minus", "lower")), "")
    if columns.has("tol") and not (columns.text(row, up) or columns.text(row, down)):
        if both := columns.deviations(row, "tol"):
            return both
        if (size := columns.number(row, "tol")) < 0 or columns.text(row, "tol").startswith("+"):
            cause = "one sign could mean one side or both; write ±0.1, or +0.1/-0"
            raise columns.fault(row, "tol", cause)
        return -size, size
    ups, downs = columns.deviations(row, up), columns.deviations(row, down)
    if ups and not columns.text(row, down):
        return ups
    above = ups[1] if ups else columns.number(row, up)
    below = downs[0] if downs else columns.number(row, down)
    if below > 0 and not columns.text(row, down).startswith("+"):
        signed = any(
            re.match(r"-[0., ]*[1-9]", columns.text(other, down)) for other in columns.body
        )
        if down == "minus" and above >= 0 and not (signed and below < above):
            below = -below
        elif down == "minus" or not signed or below >= above:
            cure = "give it a sign (-0.1 or +0.1), or head a column of magnitudes -tol"
            cause = f"{below:g} could be a magnitude or a deviation above the nominal"
            raise columns.fault(row, down, f"{cause}; {cure}")
    if below > above:
        raise columns.fault(row, down, "the lower limit lies above the upper one; check the signs")
    return below, above
