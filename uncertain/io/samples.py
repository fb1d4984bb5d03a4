"""Files of draws, as R, MATLAB, NumPy and spreadsheets write them."""

import io
import math
import re
import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..checks import Array
from ..text.report import Grid, Report, Section
from .cells import Numbers, readings
from .files import read_bytes
from .tables import Row, Table, read_table

MAX_MEGABYTES, MAX_ROWS = 512, 10**7
_SHEET_ERROR = re.compile(r"^#(N/A|[A-Z/0]+[!?])", re.MULTILINE)
_MISSING = {"", "na", "nan", "-nan", "n/a", "#n/a", "null", "none", "-", "inf", "-inf", "+inf"}


@dataclass(frozen=True, repr=False, eq=False)
class Samples(Report):
    """`values` has a row per draw. Without a header the names are x1, x2 and so on."""

    values: Array
    names: list[str]

    def _sections(self) -> list[Section]:
        return [f"{len(self.values):,} draws", Grid(self.values[:5].tolist(), self.names)]


def default_names(count: int) -> list[str]:
    return [f"x{number}" for number in range(1, count + 1)]


def read_samples(path: Any, sheet: str | int | None = None) -> Samples:
    """Read draws from text, CSV, XLSX or NPY."""
    data = read_bytes(path, MAX_MEGABYTES)
    if data.startswith(b"\x93NUMPY"):
        values, names = _from_npy(data, path)
    else:
        values, names = _from_table(read_table(data, path, sheet, MAX_ROWS))
    defaults = default_names(values.shape[1])
    return Samples(values, [name or default for name, default in zip(names or defaults, defaults)])


def _from_npy(data: bytes, path: Any) -> tuple[Array, list[str]]:
    try:
        file, formats = io.BytesIO(data), np.lib.format
        read_header = (
            formats.read_array_header_1_0
            if formats.read_magic(file) == (1, 0)
            else formats.read_array_header_2_0
        )
        shape, _, dtype = read_header(file)
        if math.prod(shape) * max(dtype.itemsize, 1) > len(data):
            raise ValueError("it is cut short")
        array = np.load(io.BytesIO(data), allow_pickle=False)
        names = list(array.dtype.names or ())
        array = np.column_stack([array[name] for name in names]) if names else array
    except Exception as error:
        raise ValueError(f"{path} is not a readable NPY file of numbers: {error}") from error
    if array.dtype.kind not in "iuf" or array.ndim not in (1, 2) or not array.size:
        raise ValueError(
            f"{path} must hold a table of real numbers, not {array.dtype} {array.shape}"
        )
    values = array.reshape(len(array), -1).astype(float)
    if not np.isfinite(values).all():
        row, column = np.argwhere(~np.isfinite(values))[0] + 1
        raise ValueError(f"{path}, row {row}, column {column}: NaN or infinity; delete that row")
    return values, names


def _is_comment(row: Row) -> bool:
    first = next(text for text in row.texts() if text)
    return first.startswith(("#", "%", "//")) and not _SHEET_ERROR.match(first)


def _without_remark(row: Row) -> Row:
    """NumPy's readers end a line at a #."""
    for position, cell in enumerate(row.cells):
        if type(cell) is str and (
            match := re.fullmatch(r"([-+.,\deE]*) ?#(?!N/A|[A-Z/0]+[!?]).*", cell)
        ):
            return Row(row.number, row.cells[:position] + [match[1]] * bool(match[1]))
    return row


def _is_data(row: Row) -> bool:
    """All numbers, but for a label in the first cell; a gap must not pass for a header."""
    texts = [text for text in _without_remark(row).texts() if text]
    numeric = [bool(readings(text)) or text.lower() in _MISSING for text in texts]
    return (
        not _is_comment(row)
        and any(map(readings, texts))
        and (all(numeric[1:]) or 2 * sum(numeric) > len(texts))
    )


def _span(rows: list[Row]) -> tuple[int, int]:
    """The first and one past the last column that any of the rows fills."""
    filled = [i for row in rows for i, cell in enumerate(row.cells) if cell != ""]
    return min(filled), max(filled) + 1


def _from_table(table: Table) -> tuple[Array, list[str]]:
    head = table.head()
    first = _first_data_row(table, head)
    body = [_without_remark(row) for row in head[first:] if not _is_comment(row)]
    start, end = _span(
        body[:1]
        if table.delimiter == " "
        else [row for row in body if len(row.cells) <= len(body[0].cells)]
    )
    names, labelled = _names(table, head[:first], body, start, end)
    if (
        table.delimiter == ","
        and len(names) != 2
        and all(re.fullmatch(r"-?\d+,\d+([eE][-+]?\d+)?", ",".join(row.cells)) for row in body)
    ):
        raise table.fault(
            body[0],
            None,
            "this could be two columns, or one with decimal commas; use decimal points, or a "
            "header with two names",
        )
    if not names and not labelled and end - start > 1 and len(body) > 9 and _counts(body, start):
        labelled = True
    start += labelled
    if start >= end:
        raise ValueError(f"{table.where} holds no numbers")
    values = _quickly(table, body[0], start, end)
    if values is None:
        values = _cell_by_cell(table, body[0].number, start, end, names)
    return values, names


def _first_data_row(table: Table, head: list[Row]) -> int:
    """Past any title: a title such as "Run 7" has a label where the rows below have none."""
    data = [i for i, row in enumerate(head) if _is_data(row)]
    if not data:
        raise ValueError(f"{table.where} holds no rows of numbers")
    first = data[0]
    for i, row in enumerate(head[: data[-1]]):
        texts = [text for text in row.texts() if text]
        labelled = all(
            not readings(next(t for t in r.texts() if t)) for r in head[first:i] if _is_data(r)
        )
        if (
            i > first
            and labelled
            and not (_is_data(row) or _is_comment(row))
            and not any(map(readings, texts))
        ):
            first = next(j for j in data if j > i)
    cells = head[first].texts()
    width = len([text for text in cells if text])
    later = [_without_remark(head[i]) for i in data if i > first][:5]
    if (
        later
        and not readings(next(t for t in cells if t))
        and all(len([t for t in r.texts() if t]) != width for r in later)
        and cells[0].lower() not in _MISSING
    ):
        return data[data.index(first) + 1]
    if (
        later
        and cells[0] == ""
        and cells[1:] == [str(i) for i in range(len(cells) - 1)]
        and later[0].cells[0] != ""
    ):
        return data[data.index(first) + 1]  # pandas numbers the columns that have no names
    if (
        len(later) > 2
        and cells == [str(i) for i in range(len(cells))]
        and not any(t.lstrip("-").isdigit() for r in later for t in r.texts())
    ):
        return data[data.index(first) + 1]
    return first


def _counts(body: list[Row], column: int) -> bool:
    """Whether a column numbers the rows."""
    texts = [row.texts()[column : column + 1] for row in body]
    return any(texts == [[str(first + i)] for i in range(len(body))] for first in (0, 1))


def _names(
    table: Table, above: list[Row], body: list[Row], start: int, end: int
) -> tuple[list[str], bool]:
    """The columns' names, if any, and whether the first column holds the rows' labels."""
    width = end - start
    texts = [row.texts()[start] for row in body if len(row.cells) > start]
    worded = width > 1 and not any(readings(text) or text.lower() in _MISSING for text in texts)
    whole = width > 1 and all(text.isdigit() for text in texts) and len(set(texts)) == len(texts)
    plain = [row for row in above if not _is_comment(row)]
    if len(plain) > 1 and all(re.fullmatch(r"[(\[].*[)\]]|-?", text) for text in plain[-1].texts()):
        plain.pop()  # a row of units
    for row in plain[-1:] + above[-1:]:
        names = row.texts()
        if _is_comment(row):  # as numpy.savetxt writes a header
            line = (table.delimiter or ",").join(names).lstrip("#%/ \t")
            names = [
                name.strip()
                for name in re.split(r"[,;\t]" if re.search("[,;\t]", line) else " +", line)
            ]
        elif len(names) == 1 and table.delimiter == "\t":
            names = names[0].split()
        else:
            names = names[start:] if not any(names[:start]) else names
        while names and not names[-1]:
            names.pop()
        if len(names) == width and (all(names) or not names[0]):
            labelled = (
                worded
                or (whole and not names[0])
                or (width > 1 and len(body) > 9 and _counts(body, start))
            )
            if any("." in name and readings(name) for name in names):
                raise table.fault(row, None, "it mixes numbers and words; correct or delete it")
            return names[labelled:], labelled
        if len(names) == width - 1 and (worded or whole) and not _is_comment(row):  # R's row names
            return names, True
        if (
            len([name for name in names if name]) > 1
            and not _is_comment(row)
            and table.delimiter != " "
        ):
            raise table.fault(
                row,
                None,
                f"the header has {len(names)} names for {width} columns; give each column one",
            )
    return [], worded


def _quickly(table: Table, first: Row, start: int, end: int) -> Array | None:
    """NumPy's reader, for the usual file. None leaves any irregularity to the careful one."""
    if table.text is None or len(first.cells) != end:
        return None
    text = table.text.split("\n", first.number - 1)[-1]
    if table.delimiter != "," and "," in text:
        if "." in text or not any(len(readings(cell)) == 1 for cell in first.cells):
            return None
        text = text.replace(",", ".")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            values = np.loadtxt(
                text.splitlines(),
                delimiter=None if table.delimiter == " " else table.delimiter,
                converters=dict.fromkeys(range(start), lambda _: 0.0) or None,
                quotechar='"',
                ndmin=2,
            )[:, start:]
    except ValueError:
        return None
    complete = values.shape[1] == end - start and np.isfinite(values).all()
    return (
        np.ascontiguousarray(values)
        if complete and not ("#" in text and _SHEET_ERROR.search(text))
        else None
    )


def _cell_by_cell(table: Table, first: int, start: int, end: int, names: list[str]) -> Array:
    def rows() -> Any:
        return (
            _without_remark(row)
            for row in table.rows()
            if row.number >= first and not _is_comment(row)
        )

    numbers = Numbers(
        (
            c
            for row in table.head()
            if row.number >= first
            for c in row.cells[start:end]
            if type(c) is str
        ),
        table.delimiter,
    )
    values: list[float] = []
    for row in rows():
        cells = row.cells[start:end]
        if any(cell != "" for cell in row.cells[end:]) or (len(cells) < end - start and table.text):
            cause = (
                f"it has {len(row.cells)} cells where the first row of numbers has {end}; make the "
                "rows equal"
            )
            raise table.fault(row, None, cause)
        for column, cell in enumerate(cells + [""] * (end - start - len(cells))):
            try:
                if type(cell) is str and cell.lower() in _MISSING:
                    raise ValueError(
                        f"the value is missing or not finite ({cell!r}); fill it in or "
                        "delete the row"
                    )
                value = cell if type(cell) is float else numbers.read(cell)
                if not math.isfinite(value):
                    raise ValueError(f"{cell!r} is too large; delete the row")
            except ValueError as error:
                raise table.fault(
                    row, names[column] if names else str(column + 1), str(error)
                ) from None
            values.append(value)
    return np.reshape(values, (-1, end - start))
