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
        whole, _, fraction = match[2].partition(mark)
        if any(other != mark and pattern.fullmatch(whole) for other, pattern in _GROUPED.items()):
            whole = re.sub(r"\D", "", whole)
        if (whole + fraction).isdigit():
            found[mark] = float(f"{match[1]}{whole}.{fraction}e{match[3] or 0}")
    return found


class Numbers:
    """Reads the numbers of one table. Its clear cells settle what 1,234 and 1.234 mean."""

    def __init__(self, cells: Iterable[str], delimiter: str | None) -> None:
        self.marks: set[str] = set()
        self.grouping = False  # whether some cell has both marks, as 1.234,5
        self.semicolons = delimiter == ";"
        for text in cells:
            if len(found := readings(text)) == 1:
                self.marks |= set(found)
                self.grouping |= "." in text and "," in text

    def read(self, text: str) -> float:
        """Raises ValueError with the cause and the cure."""
        if "," not in self.marks and _PLAIN.fullmatch(text):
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
        if "." in text and ("," not in self.marks or (self.marks == {","} and self.grouping)):
            return found["," if "," in self.marks else "."]
        if "," in text and (self.marks == {","} or (self.semicolons and not self.marks)):
            return found[","]
        if "," in text and self.marks == {"."} and (self.grouping or not self.semicolons):
            return found["."]
        low, high = sorted(values, key=abs)
        raise ValueError(
            f"{text!r} could be {low:g} or {high:.0f}; use one decimal mark throughout, and no "
            "thousands separators"
        )
