"""Where the numbers are in a file of draws: past titles, comments, headers and row names."""

import re
from collections import Counter
from typing import NamedTuple

from ...base import warn
from .cells import readings
from .table import MAX_COLUMNS, Row, Table

MISSING = {"", "na", "nan", "-nan", "n/a", "#n/a", "null", "none", "-", "inf", "-inf", "+inf"}
SHEET_ERROR = re.compile(r"^#(N/A|[A-Z/0]+[!?])", re.MULTILINE)
_REMARK = re.compile(r"([-+.,\deE]*) ?#(?!N/A|[A-Z/0]+[!?]).*")
_UNIT = re.compile(r"[(\[].*[)\]]|-?")
_DECIMAL_COMMA = re.compile(r"-?\d+,\d+([eE][-+]?\d+)?")


class Layout(NamedTuple):
    """The numbers are the cells `start` to `end` of the rows from `first` on.

    The cells from there to `width` are remarks.
    """

    first: Row
    start: int
    end: int
    width: int
    names: list[str]


def _filled(row: Row) -> list[str]:
    return [text for text in row.texts() if text]


def _is_word(text: str) -> bool:
    return not readings(text) and text.lower() not in MISSING


def is_comment(row: Row) -> bool:
    first = _filled(row)[0]
    return first.startswith(("#", "%", "//")) and not SHEET_ERROR.match(first)


def without_remark(row: Row) -> Row:
    """NumPy's readers end a line at a #."""
    for position, cell in enumerate(row.cells):
        if type(cell) is str and (match := _REMARK.fullmatch(cell)):
            return Row(row.number, row.cells[:position] + [match[1]] * bool(match[1]))
    return row


def _is_data(row: Row) -> bool:
    """Mostly numbers: a row with a gap or a slip in it must not pass for a header."""
    texts = _filled(row)
    words = list(map(_is_word, texts))
    return any(map(readings, texts)) and (not any(words[1:]) or 2 * sum(words) < len(texts))


def find_layout(table: Table) -> Layout:
    head = table.head()
    for row in head:
        if any(cell != "" for cell in row.cells[MAX_COLUMNS:]):
            cause = f"it is over the limit of {MAX_COLUMNS:,} columns"
            raise table.fault(row, None, f"{cause}; if it is transposed, give each draw a row")
    rows = [without_remark(row) for row in head if not is_comment(row)]
    body = rows[_first_data_row(table, rows) :]
    like_first = [row for row in body if len(row.cells) <= len(body[0].cells)]
    used = [i for row in like_first for i, cell in enumerate(row.cells) if cell != ""]
    start, end = min(used), max(used) + 1
    above = [row for row in head if row.number < body[0].number]
    names, labelled = _header(table, above, body, start, end)
    if table.delimiter == "," and len(names) != 2:
        lines = [",".join(row.texts()) for row in body]
        if all(map(_DECIMAL_COMMA.fullmatch, lines)):
            cause = "this could be two columns, or one with decimal commas"
            raise table.fault(body[0], None, f"{cause}; use decimal points, or name two columns")
    width = end
    while len(names) > 1 and _are_remarks([t for row in body for t in row.texts()[end - 1 : end]]):
        warn(f"{table.where}: column {names.pop()!r} holds no numbers, and was left out")
        end -= 1
    return Layout(body[0], start + labelled, end, width, names)


def _are_remarks(texts: list[str]) -> bool:
    return any(map(_is_word, texts)) and not any(map(readings, texts))


def _first_data_row(table: Table, rows: list[Row]) -> int:
    data = [i for i, row in enumerate(rows) if _is_data(row)]
    if not data:
        raise ValueError(f"{table.where} holds no rows of numbers")
    shapes = [(len(texts), _is_word(texts[0])) for texts in (_filled(rows[i]) for i in data)]
    (width, labelled), _ = Counter(shapes[::-1]).most_common(1)[0]
    for i, (own_width, own_label) in zip(data[:-1], shapes):
        # A title such as "Run 7" has a label, and is unlike the rows below or has a header there.
        headed = not labelled and any(j not in data for j in range(i, data[-1]))
        title = own_label and (own_width != width or headed)
        if not (title or _numbers_the_columns(rows[i], rows[i + 1 : i + 6])):
            return i
    return data[-1]


def _numbers_the_columns(row: Row, below: list[Row]) -> bool:
    """As pandas heads the columns that have no names: 0, 1, 2 and so on."""
    if _filled(row) != [str(i) for i in range(len(_filled(row)))]:
        return False
    if row.cells[0] == "":
        return below[0].cells[0] != ""
    return len(below) > 2 and not any(t.lstrip("-").isdigit() for r in below for t in r.texts())


def _header(
    table: Table, above: list[Row], body: list[Row], start: int, end: int
) -> tuple[list[str], bool]:
    """The columns' names, if any, and whether the first column holds the rows' labels."""
    width = end - start
    firsts = [row.texts()[start] for row in body if len(row.cells) > start] if width > 1 else [""]
    row_numbers = [[str(n + i) for i in range(len(firsts))] for n in (0, 1)]
    counts = len(firsts) > 9 and firsts in row_numbers
    certain = counts or all(map(_is_word, firsts))
    possible = certain or (all(map(str.isdigit, firsts)) and len(set(firsts)) == len(firsts))
    plain = [row for row in above if not is_comment(row)]
    if len(plain) > 1 and all(map(_UNIT.fullmatch, plain[-1].texts())):
        plain.pop()
    for row in plain[-1:] + above[-1:]:
        names, commented = _names_in(row, table.delimiter, start), is_comment(row)
        if len(names) == width and (all(names) or not names[0]):
            if any("." in name and readings(name) for name in names):
                if commented:
                    break
                raise table.fault(row, None, "it mixes numbers and words; correct or delete it")
            labelled = certain or (possible and not names[0])
            return names[labelled:], labelled
        if len(names) == width - 1 and possible and not commented:  # as R writes row names
            return names, True
        if sum(map(bool, names)) > 1 and not commented and table.delimiter != " ":
            cause = f"the header has {len(names)} names for {width} columns"
            raise table.fault(row, None, f"{cause}; give each column one")
    return [], certain


def _names_in(row: Row, delimiter: str | None, start: int) -> list[str]:
    names = row.texts()
    if is_comment(row):  # as numpy.savetxt writes a header
        line = (delimiter or ",").join(names).lstrip("#%/ \t")
        separator = "[,;\t]" if re.search("[,;\t]", line) else " +"
        names = [name.strip() for name in re.split(separator, line)]
    elif not any(names[:start]):
        names = names[start:]
    while names and not names[-1]:
        names.pop()
    return names
