"""The sheets of an Excel 97–2003 workbook. The records are those of the [MS-XLS] specification."""

from collections.abc import Iterator
from struct import iter_unpack, unpack_from

from .cells import Uncalculated
from .sheets import Markup, Refused, calamine_sheets
from .table import Place, Table, letter_of

_FORMULA, _END, _PASSWORD, _UNCALCULATED, _COLUMNS, _SHEET = 0x6, 0xA, 0x2F, 0x5E, 0x7D, 0x85
_NUMBERS, _STYLE, _NUMBER, _TRUTH_OR_ERROR, _ROW, _SHORT_NUMBER = (
    0xBD, 0xE0, 0x203, 0x205, 0x208, 0x27E,
)  # fmt: skip
_FORMAT, _BEGIN, _BIFF8 = 0x41E, 0x809, 0x600
_ERROR_RESULT, _EMPTY_RESULT, _CALCULATE_ON_LOAD = 2, 3, 0b10
_FONT, _STRUCK, _TEXT, _RANGES = 0x31, 0b1000, 0xFD, (0x25, 0x45, 0x65)
_LAST_SECTOR = 0xFFFFFFFA


def xls_sheets(data: bytes, where: str, wanted: str | int | None, most_rows: int) -> list[Table]:
    stream = _workbook_stream(data)
    records = list(_records(stream, 0))
    if not records or _word(records[0][1]) != _BIFF8 or _PASSWORD in dict(records):
        raise Refused(
            f"{where} is password-protected, or no workbook of Excel 97 or later: save it as XLSX "
            "or CSV"
        )
    formats = {9: "0%", 10: "0.00%"}  # built in
    formats |= {_word(body): _text(body[4:]) for kind, body in records if kind == _FORMAT}
    fonts = [bool(body[2] & _STRUCK) for kind, body in records if kind == _FONT]
    fonts.insert(4, False)  # no font has that number
    styles = [
        (formats.get(_word(body, 2), ""), any(fonts[_word(body) :][:1]))
        for kind, body in records
        if kind == _STYLE
    ]
    markup = {
        _text(body[7:]): _markup(stream, unpack_from("<I", body)[0], styles)
        for kind, body in records
        if kind == _SHEET
    }
    return calamine_sheets(data, where, wanted, most_rows, markup)


def _markup(stream: bytes, start: int, styles: list[tuple[str, bool]]) -> Markup:
    """A style is a number format, and whether its font is struck through."""
    sheet = Markup()
    for kind, body in _records(stream, start):
        row, column, style = unpack_from("<3H", body.ljust(6, b"\0"))
        place = row + 1, column
        if kind == _ROW and body[12] & 0x20:
            sheet.hidden_rows.add(row + 1)
        elif kind == _COLUMNS and body[8] & 1:
            sheet.hidden_columns.update(range(row, min(column, 255) + 1))  # its first and its last
        elif kind == _UNCALCULATED:
            sheet.is_flagged = True
        elif kind == _TRUTH_OR_ERROR and body[7]:
            sheet.texts[place] = "#VALUE!"
        elif kind == _FORMULA:
            _note_formula(sheet, place, body)
        own = [style] if kind in (_NUMBER, _SHORT_NUMBER, _FORMULA, _TEXT) else []
        if kind == _NUMBERS:
            own = [each for each, _ in iter_unpack("<HI", body[4:-2])]
        for offset, each in enumerate(own):
            sheet.formats[row + 1, column + offset], is_struck = styles[each]
            if is_struck:
                sheet.struck.add((row + 1, column + offset))
    blanks = [place for place, text in sheet.texts.items() if isinstance(text, Uncalculated)]
    if len(blanks) < len(sheet.formulas):  # a program that calculates wrote it, so they gave ""
        sheet.texts.update(dict.fromkeys(blanks, ""))
    return sheet


def _note_formula(sheet: Markup, place: Place, body: bytes) -> None:
    """Of its tokens, only a range at the start is read."""
    sheet.formulas[place] = "=…"
    if len(body) > 30 and body[22] in _RANGES:
        top, bottom, left = unpack_from("<3H", body, 23)
        letter = letter_of(left & 0xFF)
        sheet.formulas[place] = f"=…({letter}{top + 1}:{letter}{bottom + 1})"
    if body[12:14] != b"\xff\xff":  # its result is a number
        sheet.is_flagged |= not any(body[6:14]) and bool(body[14] & _CALCULATE_ON_LOAD)
    elif body[6] == _ERROR_RESULT:
        sheet.texts[place] = "#VALUE!"
    elif body[6] == _EMPTY_RESULT and b"\x17\x00" not in body[22:]:  # it has no "" to give
        sheet.texts[place] = Uncalculated("=…")


def _word(body: bytes, at: int = 0) -> int:
    return int.from_bytes(body[at : at + 2], "little")


def _text(flagged: bytes) -> str:
    return flagged[1:].decode("utf-16-le" if flagged[0] & 1 else "latin-1", "replace")


def _records(stream: bytes, at: int) -> Iterator[tuple[int, bytes]]:
    """Up to the end of the part that starts at `at`. Charts are parts within a sheet."""
    depth = 0
    while at + 4 <= len(stream):
        kind, size = unpack_from("<2H", stream, at)
        depth += (kind == _BEGIN) - (kind == _END)
        if depth <= 0:
            return
        if depth == 1:
            yield kind, stream[at + 4 : at + 4 + size]
        at += 4 + size


def _workbook_stream(data: bytes) -> bytes:
    """From the compound file around it, whose streams are chains of sectors. Empty if absent."""
    size = 1 << _word(data, 30)
    directory, _, cutoff, small_table, _, more, _ = unpack_from("<7I", data, 48)
    body, table_sectors = data[size:], _words(data[76:512])
    while more < _LAST_SECTOR and len(table_sectors) * size < len(data):
        *listed, more = _words(body[more * size : (more + 1) * size])
        table_sectors += listed
    table = _words(b"".join(body[i * size : (i + 1) * size] for i in dict.fromkeys(table_sectors)))
    entries = _chain(body, size, table, directory)
    for at in range(0, len(entries), 128):
        if entries[at : at + 18].decode("utf-16-le", "replace").lower() == "workbook\0":
            first, length = unpack_from("<2I", entries, at + 116)
            if length >= cutoff:
                return _chain(body, size, table, first)[:length]
            small = _chain(body, size, table, unpack_from("<I", entries, 116)[0])
            return _chain(small, 64, _words(_chain(body, size, table, small_table)), first)[:length]
    return b""


def _words(data: bytes) -> list[int]:
    return [word for (word,) in iter_unpack("<I", data)]


def _chain(body: bytes, size: int, following: list[int], sector: int) -> bytes:
    parts: dict[int, bytes] = {}
    while sector < _LAST_SECTOR and sector not in parts:
        parts[sector] = body[sector * size : (sector + 1) * size]
        sector = following[sector]
    return b"".join(parts.values())
