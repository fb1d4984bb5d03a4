"""Files of draws, as R, MATLAB, NumPy and spreadsheets write them."""

import io
import math
from dataclasses import dataclass

import numpy as np

from ...base import Array, FilePath, Floats, pickled_as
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
    """A table of draws, as `read_samples` returns it.

    `Joint.from_samples` and `normality_test` take it as it is.

    Attributes
    ----------
    values : ndarray
        One row per draw.
    names : list of str
        The names of the columns. Without a header they are x1, x2 and so on.

    Examples
    --------
    >>> import tempfile
    >>> import numpy as np
    >>> import uncertain as un
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     np.save(f"{folder}/draws.npy", np.ones((100, 2)))
    ...     samples = un.read_samples(f"{folder}/draws.npy")
    >>> samples.names, samples.values.shape
    (['x1', 'x2'], (100, 2))
    """

    values: Floats
    names: list[str]

    def _sections(self) -> list[Section]:
        return [f"{len(self.values):,} draws", Grid(self.values[:5].tolist(), self.names)]


def read_samples(path: FilePath, sheet: str | int | None = None) -> Samples:
    """Read draws from text, CSV, XLSX or NPY.

    A header, titles, comments and row names are optional. A missing value, a word or a ragged row
    raises ValueError, with its place.

    Parameters
    ----------
    path : str or Path
        The file, of up to 512 MB, with one row per draw. XLSX needs the ``xlsx`` extra.
    sheet : str or int, optional
        The sheet of a workbook, by name or by index from 0. Needed only if several sheets fit.

    Returns
    -------
    Samples
        The `values` and the `names` of their columns.

    Examples
    --------
    >>> import tempfile
    >>> import numpy as np
    >>> import uncertain as un
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     np.savetxt(f"{folder}/draws.txt", [[1.5, 2.5], [3.5, 4.5]], header="a b")
    ...     samples = un.read_samples(f"{folder}/draws.txt")
    >>> samples.names, samples.values.tolist()
    (['a', 'b'], [[1.5, 2.5], [3.5, 4.5]])
    """
    data = read_bytes(path, MAX_MEGABYTES)
    if data.startswith(b"\x93NUMPY"):
        values, names = _from_npy(data, path)
    else:
        values, names = _from_table(read_table(data, path, sheet, MAX_ROWS))
    defaults = default_names(values.shape[1])
    return Samples(values, [name or default for name, default in zip(names or defaults, defaults)])


def _from_npy(data: bytes, path: FilePath) -> tuple[Array, list[str]]:
    try:
        file, npy = io.BytesIO(data), np.lib.format
        is_first_version = npy.read_magic(file) == (1, 0)
        read_header = npy.read_array_header_1_0 if is_first_version else npy.read_array_header_2_0
        shape, _, dtype = read_header(file)
        if math.prod(shape) * max(dtype.itemsize, 1) > len(data):
            raise ValueError("it is cut short")
        array = np.load(io.BytesIO(data), allow_pickle=False)
        names = list(array.dtype.names or ())
        array = np.column_stack([array[name] for name in names]) if names else array
    except MemoryError:  # no fault of the file
        raise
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
        if "." in text or not any(len(readings(cell)) == 1 for cell in first.texts()):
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
    has_errors = "#" in text and SHEET_ERROR.search(text)
    return np.ascontiguousarray(values) if complete and not has_errors else None


def _cell_by_cell(table: Table, layout: Layout) -> Array:
    (first, *_), start, end, width, names = layout
    head = [c for row in table.head() if row.number >= first for c in row.cells[start:end]]
    numbers = Numbers((cell for cell in head if isinstance(cell, str)), table.delimiter)
    body = (row for row in table.rows() if row.number >= first and not is_comment(row))
    values: list[float] = []
    for row in map(without_remark, body):
        cells = row.cells[start:end]
        too_short = len(cells) < end - start and table.text
        if too_short or any(cell != "" for cell in row.cells[width:]):
            cause = f"it has {len(row.cells)} cells where the first row of numbers has {width}"
            raise table.fault(row, None, f"{cause}; make the rows equal")
        for column, cell in enumerate(cells + [""] * (end - start - len(cells))):
            try:
                if type(cell) is str and cell.lower() in MISSING:
                    cure = "fill it in or delete the row"
                    raise ValueError(f"the value is missing or not finite ({cell!r}); {cure}")
                value = numbers.read(cell) if isinstance(cell, str) else cell
                if not math.isfinite(value):
                    raise ValueError(f"{cell!r} is too large; delete the row")
            except ValueError as error:
                title = names[column] if names else str(column + 1)
                raise table.fault(row, title, str(error)) from None
            values.append(value)
    return np.reshape(values, (-1, end - start))
