"""Which kind of workbook a file is, and one wording for what is wrong with it."""

import io
import zipfile

from ...base.warnings import ignoring
from .ods import ods_sheets
from .sheets import Refused
from .table import Table
from .xls import xls_sheets
from .xlsx import xlsx_sheets

_ZIP, _COMPOUND_FILE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _COMPOUND_FILE))


def read_sheets(data: bytes, where: str, wanted: str | int | None, most_rows: int) -> list[Table]:
    kind, read = "XLSX", xlsx_sheets
    try:
        if data.startswith(_COMPOUND_FILE):
            kind, read = "XLS", xls_sheets
        elif "content.xml" in _parts(data, where):
            kind, read = "ODS", ods_sheets
        with ignoring(Warning):  # of styles and extensions that do not concern us
            return read(data, where, wanted, most_rows)
    except Refused as error:
        raise ValueError(str(error)) from None
    except (MemoryError, ImportError):  # no fault of the file
        raise
    except Exception as error:
        raise ValueError(
            f"{where} is not a readable {kind} file ({error!r}): save it again as XLSX or CSV, "
            "without a password"
        ) from error


def _parts(data: bytes, where: str) -> list[str]:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(entry.file_size for entry in archive.infolist()) > 2**30:
            raise Refused(f"{where} unpacks to over the size limit of 1 GB")
        return archive.namelist()
