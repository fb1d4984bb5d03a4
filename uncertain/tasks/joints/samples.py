"""Files of draws, as R, MATLAB, NumPy and spreadsheets write them."""

import io
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...base import Array, pickled_as
from ...base.files import read_bytes
from ...formats import Grid, Report, Section, default_names
from ...formats.tables.cells import Numbers, readings
from ...formats.tables.layout import (
    MISSING,
    SHEET_ERROR,
    Layout,
    find_layout,
    is_comment,
    without_remark,
)
from ...formats.tables.reader import Row, Table, read_table

MAX_MEGABYTES, MAX_ROWS = 512, 10**7


@pickled_as("table of draws")
@dataclass(frozen=True, repr=False, eq=False)
class Samples(Report):
    """`values` has a row per draw. Without a header the names are x1, x2 and so on."""

    values: Array
    names: list[str]

    def _sections(self) -> list[Section]:
        return [f"{len(self.values):,} draws", Grid(self.values[:5].tolist(), self.names)]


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


def _from_table(table: Table) -> tuple[Array, list[str]]:
    layout = find_layout(table)
    values = _quickly(table, *layout[:3])
    return _cell_by_cell(table, layout) if values is None else values, layout.names


def _quickly(table: Table, first: Row, start: int, end: int) -> Array | None:
    """NumPy's reader, for the usual file. None leaves any irregularity to the careful one."""
    if table.text is None or any(first.cells[end:]):
        return None
    text = table.text.split("\n", first.number - 1)[-1]
    if spare := (table.delimiter or "") * (len(first.cells) - end):  # empty last columns
        text = text.replace(spare + "\n", "\n").removesuffix(spare)
    if table.delimiter != "," and "," in text:
        if "." in text or not any(len(readings(cell)) == 1 for cell in first.cells):
            return None
        text = text.replace(",", ".")
    try:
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
        if complete and not ("#" in text and SHEET_ERROR.search(text))
        else None
    )


def _cell_by_cell(table: Table, layout: Layout) -> Array:
    (first, _), start, end, width, names = layout

    def rows() -> Any:
        return (
            without_remark(row)
            for row in table.rows()
            if row.number >= first and not is_comment(row)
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
        if any(cell != "" for cell in row.cells[width:]) or (
            len(cells) < end - start and table.text
        ):
            cause = (
                f"it has {len(row.cells)} cells where the first row of numbers has {width}; "
                "make the "
                "rows equal"
            )
            raise table.fault(row, None, cause)
        for column, cell in enumerate(cells + [""] * (end - start - len(cells))):
            try:
                if type(cell) is str and cell.lower() in MISSING:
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
