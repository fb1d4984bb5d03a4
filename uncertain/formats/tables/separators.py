"""Whether the comma or the space in 1,5 and 1 234 parts two columns or belongs to one number."""

import re

from .cells import readings, tidy
from .delimited import split_at
from .headings import is_comment
from .refusals import Cure
from .table import Table
from .words import UNIT, is_value, split_unit

_CURE = (
    "for one, head it with one word or save it with decimal points and no thousands separators; "
    "for several"
)


def settled(table: Table, are_several_picked: bool) -> Table:
    """The table, or the same text as one column if its header proves that. Refuses a doubt."""
    if table.text is None or table.delimiter not in (",", " ") or are_several_picked:
        return table
    head = [row for row in table.head() if not is_comment(row)]
    rows = [row for row in head if any(map(is_value, row.texts()))]
    if not rows:
        return table
    lines = table.text.split("\n", rows[-1].number)
    raw = {row.number: tidy(lines[row.number - 1]) for row in rows}
    if all(re.fullmatch(r"-?\d+,\d+(, -?\d+,\d+)+", line) for line in raw.values()):
        cause = "its commas could be decimal marks or separators"
        raise ValueError(f"{table.place(rows[0])}: {cause}; use decimal points, or semicolons")
    rows = [row for row in rows if not raw[row.number][0].isalpha()]  # past titles and settings
    if all(len(row.cells) == 1 for row in rows) or not all(
        readings(split_unit(raw[row.number])[0]) for row in rows
    ):
        return table
    header = [lines[row.number - 1].strip() for row in head if row.number < rows[0].number][-1:]
    if header:
        # "Mass (g)" and "Mass, g" are one name.
        names = re.split(f"{table.delimiter}+", re.sub(r" *[(\[].*?[)\]]", "", header[0]))
        has_unit = len(names) == 2 and names[1][:1] == " " and UNIT.fullmatch(names[1][1:])
        if len(names) == 1:
            return table._replace(rows=split_at("\t", table.text, table.where).rows, delimiter="\t")
        is_padded = any(re.match(r"0\d", text) for row in rows for text in row.texts()[1:])
        if all(len(row.cells) == len(names) for row in rows) and not (has_unit or is_padded):
            return table
    firsts, line = [row.texts()[0] for row in rows], raw[rows[0].number]
    if "," not in line or "." in line:  # no decimal comma, so at most a mark of thousands
        if len(rows) > 2 and firsts in ([str(n + i) for i in range(len(rows))] for n in (0, 1)):
            return table
        if all(re.fullmatch(r"-?\d{3}", first) for first in firsts) and len(set(firsts)) > 1:
            note = f"{line!r} was read as several numbers, not as one with its thousands set apart"
            return table._replace(notes=[*table.notes, note])
    cause = f"{line[:40]!r} could be several columns, or one with decimal commas or grouped digits"
    every = Cure("columns", list(range(1, len(rows[0].cells) + 1)))
    raise table.fault(rows[0], None, f"{cause}; {_CURE}", every)
