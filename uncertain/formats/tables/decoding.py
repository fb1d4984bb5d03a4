"""The text of a file, in whichever encoding people saved it."""

import codecs

from ...base import FilePath

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]


def decode(data: bytes, path: FilePath) -> str:
    """With "\\n" for every line end. A wrong code page would garble names, not numbers."""
    encodings = [name for mark, name in _MARKS if data.startswith(mark)][:1]
    start = data[:2000]
    if not encodings and start.count(0) > len(start) / 4:  # UTF-16 without its mark
        encodings = ["utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"]
    for encoding in encodings or ["utf-8", "cp1252", "latin-1"]:
        try:
            text = data.decode(encoding).rstrip("\0\x1a")
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            text = text.replace("\ufeff", "")
            return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    raise ValueError(f"{path} is not readable text or XLSX: save it as CSV (UTF-8) or XLSX")
