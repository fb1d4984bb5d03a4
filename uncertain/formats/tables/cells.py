"""Numbers as people type them, with a decimal point or a decimal comma."""

import re
from collections.abc import Iterable

_LOOKALIKES = dict.fromkeys("−–—‐‑‒﹣", "-") | dict.fromkeys("\xa0\u202f\u2009", " ")
_TO_ASCII = str.maketrans(_LOOKALIKES | {"\u200b": "", "’": "'"})
_NUMBER = re.compile(r"([-+]?) ?([0-9.,][0-9.,' ]*)(?:[eEdD]([-+]?[0-9]{1,4}))?")
_PLAIN = re.compile(r"-?[0-9]{1,30}(\.[0-9]{0,30})?(e[-+]?[0-9]{1,3})?")
_GROUPED = {mark: re.compile(rf"[1-9]\d{{0,2}}(?:{re.escape(mark)}\d{{3}})+") for mark in ".,' "}


class Uncalculated(str):
    """A workbook's formula that has no calculated value, as its text, which starts with "="."""


def tidy(text: str) -> str:
    if not text.isascii():
        text = text.translate(_TO_ASCII)
        text = "".join(chr(ord(c) - 0xFEE0) if "！" <= c <= "～" else c for c in text)  # full width
    return " ".join(text.split())


def readings(text: str) -> dict[str, float]:
    """The number that `text` is, by decimal mark: no entry, one, or two that may differ."""
    match = _NUMBER.fullmatch(text) if len(text) < 100 else None
    found = {}
    for mark in ".," if match else "":
        assert match is not None
        whole, marked, fraction = match[2].partition(mark)
        if marked and not fraction and (mark == "," or not whole.isdigit()):
            continue  # as "4.995,", whose comma parts it from the next number
        if any(other != mark and pattern.fullmatch(whole) for other, pattern in _GROUPED.items()):
            whole = re.sub(r"\D", "", whole)
        if (whole + fraction).isdigit():
            found[mark] = float(f"{match[1]}{whole}.{fraction}e{match[3] or 0}")
    return found


class Numbers:
    """Reads the numbers of one table. Its clear cells settle what 1,234 and 1.234 mean."""

    def __init__(self, cells: Iterable[str], delimiter: str | None) -> None:
        self.marks: set[str] = set()
        self.grouping = False  # whether some cell proves it, as 1.234,5 and 1,234,567 do
        self.delimiter = delimiter
        self.notes: list[str] = []  # of a mark that was taken for decimal without proof
        for text in cells:
            if len(found := readings(text)) == 1:
                self.marks |= set(found)
                self.grouping |= text.count(".") + text.count(",") > 1

    def read(self, text: str) -> float:
        """Raises ValueError with the cause and the cure."""
        semicolons = self.delimiter == ";"
        if "," not in self.marks and (self.marks or not semicolons) and _PLAIN.fullmatch(text):
            return float(text)
        if isinstance(text, Uncalculated):
            raise ValueError(
                f"the formula {text[:40]!r} has no calculated value; open the workbook in a "
                "spreadsheet program, recalculate it and save it"
            )
        found = readings(text)
        if not found:
            raise ValueError(f"{text[:40]!r} is not a number; write a plain number")
        if len(values := set(found.values())) == 1:
            return values.pop()
        own, other = (".", ",") if "." in text else (",", ".")
        if self.marks == {own}:
            return found[own]
        # A spreadsheet quotes "1,234" among commas only where that is not its decimal mark.
        if self.marks == {other} and (self.grouping or own == self.delimiter):
            return found[other]
        if not self.marks and (own == "." or semicolons):
            if semicolons and not self.notes:
                self.notes.append(
                    f"{text!r} and its like were read with {own!r} as the decimal mark; if it "
                    "marks thousands, save the file without it"
                )
            return found[own]
        low, high = sorted(values, key=abs)
        raise ValueError(
            f"{text!r} could be {low:g} or {high:.0f}; use one decimal mark throughout, and no "
            "thousands separators"
        )
